"""What the separate words of a heading show, where the whole of it is not a known one."""

import re
from functools import lru_cache

from app.imports import words
from app.imports.limits import MAX_FILLED_COLUMNS
from app.records.names import fold


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


COUNTING = _set(
    "population pop popn abundance estimate estimated est count counts counted census "
    "individuals animals nhat"
)
KILLING = _set("killed kills dead deaths died mortalities mortality carcasses")
FILLER = _set("of in the no nr num number n total size year yr y x")
GROUPS = _set("pride pack clan coalition group")
LIMITS = _set("lower upper low high min max lcl ucl lci uci ci cl se sd cv error limit bound")
_MEASURES = _set(
    "id objectid fid code serial case ref row index page area km km2 sqkm ha hectares density "
    "effort hours days nights duration stations transects surveys visits samples cameras "
    "altitude elevation temp temperature rain rainfall precipitation mm humidity wind weight "
    "mass kg length cm distance dist percent percentage pct proportion rate ratio growth lambda "
    "change trend variance probability score accuracy precision time week lat lon long latitude "
    "longitude utm easting northing prides packs clans groups coalitions pairs litters births "
    "cost budget price usd quota capacity target photos phone county country zip"
)
_OTHERS = _set(
    "observer observers ranger rangers scout scouts reporter recorder staff team patrol owner "
    "victim suspect suspects poacher poachers hunter hunters people human humans person "
    "livestock stock cattle cow cows goat goats sheep donkeys prey predator killer mother father "
    "collar collars snare snares trap traps camera vehicle vehicles road weapon weapons arrests "
    "habitat vegetation weather report notes subjects investigation case tourists visitors"
)
_NUMBERED_PLACE = re.compile(r"(zone|area|block|sector|unit|region)\W*(\d\d?|[a-z])", re.I)


def words_in(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d{4})", " ", heading[:100])
    return [fold(word) for word in re.findall(r"[^\W_]+", spaced.replace("%", " percent "))]


def names_a_group(heading: str) -> bool:
    """As `Marsh pride` and `Zone 2` do, and `Pride size` does not."""
    found = set(words_in(heading))
    named = found & GROUPS and len(found) > 1 and not found & (FILLER | {"id", "mean", "average"})
    return bool(named or _NUMBERED_PLACE.fullmatch(heading))


def is_about_others(heading: str) -> bool:
    """Whether it describes someone or something other than the row's animals."""
    return not _OTHERS.isdisjoint(words_in(heading))


def is_measure(heading: str) -> bool:
    """Whether the numbers under it are something other than a count of our animals."""
    if names_a_group(heading):
        return False
    found = set(words_in(heading))
    return bool(found & (_MEASURES | _OTHERS) or (found & GROUPS and len(found) > 1))


def split_species(heading: str) -> tuple[str | None, tuple[str, ...]]:
    """The carnivore that a heading names, and its other words."""
    return _split_species(tuple(words_in(heading)))


@lru_cache(MAX_FILLED_COLUMNS)
def _split_species(found: tuple[str, ...]) -> tuple[str | None, tuple[str, ...]]:
    for size in (3, 2, 1):
        for start in range(len(found) - size + 1):
            name = "".join(found[start : start + size])
            if name not in words.SEXES and words.is_carnivore(name):
                return words.species(name), found[:start] + found[start + size :]
    return None, found
