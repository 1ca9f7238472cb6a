"""Everyday words for sexes, ages, causes of death and species.

A word is matched whole, after `fold`. One that is not here is refused, not guessed at.
"""

import json
import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise

from app.imports.numbers import small_number
from app.imports.questions import about_value
from app.imports.report import Disqualified, Skip, Unreadable
from app.records import causes
from app.records.ages import Span
from app.records.names import fold
from app.records.species import SPECIES, species_named


def vocabulary(**words: str) -> dict[str, str]:
    """Each meaning, and each of the words given for it, to that meaning."""
    return {fold(w): meaning for meaning, text in words.items() for w in [meaning, *text.split()]}


_UNKNOWN = "u unk unkn undetermined indeterminate undet notknown unsure uncertain notrecorded"
SEXES = vocabulary(
    female="f fem females lioness lionesses femelle femea",
    male="m males macho",
    unknown=f"{_UNKNOWN} unsexed unknownsex sexunknown mixed",
) | {"♀": "female", "♂": "male", "?": "unknown"}
_AGES = vocabulary(
    adult="a ad adults adulte mature",
    subadult="sa sub subad subadults subadulte",
    cub="cubs juvenile juveniles juv young pup pups kitten kittens",
    unknown=f"{_UNKNOWN} unaged unknownage ageunknown",
) | {"?": "unknown"}
FATES = vocabulary(
    alive="a living live c censored", dead="d died deceased killed", missing="disappeared lost"
)
ORIGINS = vocabulary(native="natal resident born", immigrant="immigrated imm")
YES_OR_NO = vocabulary(true="yes y t 1", false="no n f 0")
PRESENCE = vocabulary(present="detected", absent="notdetected")
VITALITY = vocabulary(
    alive="live living injured wounded released survived escaped treated injury",
    dead="carcass killed died mortality death",
    unknown=f"{_UNKNOWN} mixedlot notassessed",
)

_OTHER_CARNIVORES = vocabulary(
    pantheraonca="jaguar jaguars", pantherauncia="snowleopard snowleopards"
)
_CARNIVORES = {fold(each.scientific_name) for each in SPECIES} | set(_OTHER_CARNIVORES.values())
_NOT_THE_WILD_ONE = re.compile(r"\b(spelaea|atrox|fossilis|familiaris|dingo)\b", re.IGNORECASE)
_OTHER_ANIMALS = re.compile(
    r"(elephant|buffalo|zebra|giraffe|wildebeest|impala|kudu|eland|warthog|hippo|rhino|gazelle|"
    r"waterbuck|topi|oryx|gemsbok|springbok|hartebeest|bushbuck|duiker|baboon|ostrich|vulture|"
    r"crocodile|jackal|hyena|hyaena|caracal|serval|fox|coyote|bobcat|bear|deer|elk|moose|bison|"
    r"boar|cattle|cow|goat|sheep|donkey|dog)(e?s)?"
)


def key(text: str) -> str:
    """A value as it is looked up. Without letters, its punctuation is all that it has."""
    return fold(text) if re.search(r"[^\W\d_]", text) else text


def not_known(text: str, field: str, choices: list[str], likely: str | None = None) -> Unreadable:
    """With no `likely` meaning, the advice is to claim nothing: unknown, or else skip the rows."""
    if likely is None and "unknown" in choices and field != "cause":
        likely = "unknown"
    mapping = json.dumps({"values": {field: {text[:60]: likely}}}, ensure_ascii=False)
    return Unreadable(
        f"{text!r:.60} is not a known {field}. Write one of {', '.join(choices)}, or send "
        f"mapping={mapping} with its meaning (null skips such rows)."
    ).asking(about_value(field, text, choices, likely))


def choice(field: str, words: Mapping[str, str], text: str) -> str:
    if meaning := words.get(key(text)):
        return meaning
    raise not_known(text, field, list(dict.fromkeys(words.values())), nearest(text, words))


def nearest(text: str, words: Mapping[str, str]) -> str | None:
    """The meaning of what seems to be a misspelling. It is only ever suggested."""
    close = get_close_matches(word := key(text)[:40], words, n=1, cutoff=0.8)
    # "Unnatural" is near to "natural", and "not shot" to "shot".
    return words[close[0]] if close and close[0][0] == word[:1] else None


class UnknownCause(Skip):
    def __init__(self) -> None:
        super().__init__("The cause of death is not known, so it is not counted as persecution.")


def is_cause(text: str) -> bool:
    return causes.meaning(text) not in (None, "unknown", "survived")


def cause(text: str) -> str:
    match causes.meaning(text):
        case "natural":
            raise Disqualified(f"A natural death ({text:.60}) is not a persecution.")
        case "livestock":
            raise Disqualified("An attack on livestock is not a persecution.")
        case "survived":
            raise Disqualified(f"The animal lived ({text:.60}), so it is not a persecution.")
        case "unknown":
            raise UnknownCause
        case str(found):
            return found
    raise not_known(text, "cause", causes.CHOICES, causes.likely(text))


@lru_cache(maxsize=4_096)
def _species(text: str) -> str:
    words = re.findall(r"[^\W\d_]+", text)
    if _NOT_THE_WILD_ONE.search(text):
        return fold(text)
    start = "".join(words[:2])
    # A list may put the noun first, as in "Lion, African".
    for name in (text, re.sub(r"\(.*", "", text), start, "".join(words[1::-1])):
        if found := species_named(name):
            return fold(found.scientific_name)
        if fold(name) in _OTHER_CARNIVORES:
            return _OTHER_CARNIVORES[fold(name)]
    return fold(start)


def species(text: str) -> str:
    """One spelling for a species' names, with or without a subspecies or an author."""
    return _species(text[:200])


def is_carnivore(text: str) -> bool:
    return species(text) in _CARNIVORES


def is_animal(text: str) -> bool:
    return is_carnivore(text) or bool(_OTHER_ANIMALS.fullmatch(fold(text.rpartition(" ")[2])))


def mentions(text: str, name: str) -> bool:
    """Whether a name that is not known has this species in it, as `Lion cub` has."""
    words = re.findall(r"[^\W\d_]+", text[:200])
    names = (*words, *map(" ".join, pairwise(words)))
    known = is_carnivore(text) or _NOT_THE_WILD_ONE.search(text[:200])
    # Puma yagouaroundi and Lynx rufus only share a genus with the puma and the lynx.
    genus = len(words) > 1 and species(name).startswith(fold(words[0]))
    genus = genus and not describes(text, name)
    return not (known or genus) and species(name) in map(species, names)


def describes(text: str, name: str) -> bool:
    """Whether it has only this species' name, and words for a sex, an age or a state."""
    words = re.findall(r"[^\W\d_]+", text[:200])
    known = SEXES | _AGES | VITALITY
    return all(fold(word) in known or species(word) == species(name) for word in words)


class Ages:
    """Reads an age as one of a population's classes, or as years."""

    def __init__(self, labels: Mapping[str, Span]) -> None:
        self._labels = labels
        by_span = {span: label for label, span in labels.items()}
        self._words = (
            _AGES
            | {f"{start:g}-{end:g}": label for (start, end), label in by_span.items() if end}
            | dict.fromkeys(
                ["yearling", "yearlings"] if (1, 2) in by_span else [], by_span.get((1, 2), "")
            )
            | {key(label) + plural: label for plural in ("s", "") for label in labels}
        )

    def label(self, text: str) -> str | None:
        return text if text in self._labels else self._words.get(key(text))

    def __call__(self, text: str) -> str | float:
        if label := self.label(text):
            return label
        plain = re.sub(r"(?i)^(~|c\.|ca\.?|about) ?| ?(years?|yrs?|y)\.?( old)?$", "", text[:60])
        try:
            if months := re.fullmatch(r"(?i)([\d.,]+) ?(months?|mos?|mths?)\.?( old)?", plain):
                return round(small_number(months[1]) / 12, 3)
            return self._holding(plain) or small_number(plain)
        except Unreadable:
            raise not_known(
                text, "age_class", list(self._labels), nearest(text, self._words)
            ) from None

    def _holding(self, text: str) -> str | None:
        """The narrowest class that holds all of a range of years, such as 5-7, <1 or 10+."""
        if found := re.fullmatch(r"(\d\d?(?:\.\d)?) ?(?:[-\u2013]|to) ?(\d\d?(?:\.\d)?)", text):
            start, end = sorted(map(float, found.groups()))
        elif found := re.fullmatch(r"< ?(\d\d?)", text):
            start, end = 0, float(found[1])
        elif found := re.fullmatch(r">=? ?(\d\d?)|(\d\d?) ?\+", text):
            start, end = float(found[1] or found[2]), math.inf
        else:
            return None
        widths = {
            label: (last or 1_000) - first
            for label, (first, last) in self._labels.items()
            if first <= start and end <= (last or math.inf) and label != "unknown"
        }
        return min(widths, key=lambda label: widths[label], default=None)
