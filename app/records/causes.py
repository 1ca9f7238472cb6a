"""Causes of death, from a word or from a phrase all of whose words are known."""

import re

from app.records.names import fold

# A shot or a spear says nothing of the motive, so those are `other`.
_WORDS = {
    "retaliation": "retaliatory retaliated revenge retribution",
    "poison": "poisoned poisoning poisons strychnine carbofuran",
    "snare": "snared snares snaring wiresnare trap traps trapped trapping gintrap",
    "poaching": "poached poacher poachers illegal illegally illegalhunting illegalhunt",
    "trophy": "trophyhunt trophyhunting trophyhunted trophyhunter sporthunting safarihunting "
    "legalhunting legalhunt sporthunt hunterkill legalharvest hunterharvest",
    "control": "pac problemanimal problemanimalcontrol lethalcontrol culled cull culling "
    "animalcontrol managementremoval lethalremoval depredationpermit",
    "vehicle": "road roadkill roadaccident car caraccident carcollision hitcar hitvehicle truck "
    "vehiclecollision vehiclestrike vehicleaccident traffic train traincollision vehicular "
    "vehicles rail railway runover trafficaccident",
    "other": "shot shooting gunshot firearm firearms gun speared spear spears spearing arrow "
    "arrows hunting hunted electrocution electrocuted persecuted human humans people anthropogenic "
    "persecution weapon weapons community villagers farmer farmers herder herders selfdefence "
    "selfdefense humanwildlifeconflict humanconflict hwc harvest harvested ritual "
    "legal legally lawful",
    "natural": "disease diseases illness sickness sick infection oldage age old senescence "
    "starvation starved predation predator predated infanticide fight fighting fightinjury "
    "territorialfight intraspecific intraspecificfight intraspecificconflict lion lions "
    "leopard leopards snake territorial "
    "otherlions hyena hyenas hyaena buffalo crocodile snakebite drowning drowned drought "
    "lightning rabies cdv distemper caninedistemper tb tuberculosis bovinetuberculosis anthrax "
    "dehydration thirst malnutrition emaciation mange parvovirus pneumonia cancer infighting "
    "intraspecificaggression intraspecificstrife interspecific avalanche flood",
    "livestock": "livestockattack livestockdepredation livestockpredation depredation "
    "livestockloss cattleattack cattledepredation attackonlivestock",
    "unknown": "u unk unkn undetermined indeterminate undet notknown unsure uncertain notrecorded "
    "notdetermined",
}
_MEANINGS = {word: meaning for meaning, text in _WORDS.items() for word in [meaning, *text.split()]}
CHOICES = [meaning for meaning in _WORDS if meaning != "livestock"]

_OF_PEOPLE = frozenset(CHOICES) - {"natural", "unknown"}
_A_VICTIM = re.compile(r"\b(lions?|leopards?|hya?enas?)\b", re.IGNORECASE)
"""These kill, but in a longer phrase they may be what was killed, as in "problem lion"."""

_FILLER = re.compile(r"\b(kill|killed|killing|died|death|causes?|by|of|from|in|a|an|the)\b", re.I)
_NEUTRAL = re.compile(
    r"suspected|probable|probably|possible|possibly|likely|confirmed|presumed|or|and|with|"
    r"traditional|trauma|wounds?|hit|run|over|struck|collision|strike|caught|wire|local|caused|"
    r"related|infectious|degenerative|mortality|other|dead|motor"
)
_NEGATED = re.compile(r"\b(not?|non|never|without|ruled)\b", re.IGNORECASE)
_NOT_FATAL = re.compile(r"\b(not|non)[ -]?(fatal|lethal)|\b(survived|released)\b", re.IGNORECASE)
_UNSPECIFIED = frozenset({"other", "others", "othercause", "othercauses"})


def meaning(text: str) -> str | None:
    """One of `CHOICES`, `livestock` or `survived`; None if the text is not understood."""
    text = text[:300]
    if _NOT_FATAL.search(text):
        return "survived"
    word = fold(_FILLER.sub("", text))
    if word.startswith(("nonhuman", "nonanthropogenic")):
        return "natural"
    if word.startswith(("unnatural", "nonnatural", "notnatural")):
        rest = word.partition("natural")[2]
        named = _MEANINGS.get(rest) or _agreed(_words(text)[1:]) or "other"
        return "other" if named in ("natural", "livestock", "unknown") else named
    if word.startswith("natural"):
        # "Natural or poisoned" decides nothing.
        blamed = {_MEANINGS.get(each) for each in _words(text)} & _OF_PEOPLE
        return None if blamed else "natural"
    if text == "?":
        return "unknown"
    if word in _UNSPECIFIED:
        return "other"
    words = _words(text)
    spellings = (word, "".join(words), word.removeprefix("other"))
    return next((_MEANINGS[each] for each in spellings if each in _MEANINGS), _agreed(words))


def likely(text: str) -> str | None:
    """What the known words of a phrase suggest, if they agree on it or all blame people."""
    known = [word for word in _words(_A_VICTIM.sub("", text[:300])) if word in _MEANINGS]
    if _NEGATED.search(text[:300]):
        return None
    found = [_MEANINGS[word] for word in known]
    if "retaliation" in found:  # What it was for does not matter.
        found = [each for each in found if each != "livestock"]
    if found and set(found) <= _OF_PEOPLE:
        return next((each for each in found if each != "other"), "other")
    return _agreed(known)


def is_unspecified(text: str) -> bool:
    """Whether it says only "other", which in a list of all deaths need not mean people."""
    return fold(text) in _UNSPECIFIED


def _words(text: str) -> list[str]:
    words = map(fold, re.findall(r"[^\W_]+", _FILLER.sub("", text)))
    return [word for word in words if not _NEUTRAL.fullmatch(word)]


def _agreed(words: list[str]) -> str | None:
    found = {_MEANINGS.get(word) for word in words}
    if len(found) == 2 and "other" in found and not found & {"natural", "livestock", "unknown"}:
        found.remove("other")
    return found.pop() if len(found) == 1 else None
