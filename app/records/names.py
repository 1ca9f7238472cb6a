"""The names of animals and stations: those that name nobody, and those that differ in spelling."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Container, Iterable


def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text[:300]).casefold())


def loosely(name: str) -> str:
    """A name without its letter case, the form of its accents, or the choice among a space, a
    hyphen and an underscore."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFC", name).casefold()).strip()


class Spellings:
    """Finds the listed name that another spelling stands for."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._alike: defaultdict[str, list[str]] = defaultdict(list)
        for name in self._names:
            self._alike[loosely(name)].append(name)

    def of(self, written: str) -> str | None:
        """None if it is like no listed name, or like several."""
        if written in self._names:
            return written
        alike = self._alike.get(loosely(written), ())
        return alike[0] if len(alike) == 1 else None


_UNKNOWN = re.compile(
    r"unk(n|now|n?ou?wn|own)?s?|unids?|unident\w*|unassigned|unmarked|unnamed|unmatched|unrecogni\w+"
    r"|undetermined|indet(erminate)?|unclear|uncertain|unsure|noid|noname|nonid|notid(ed|entified)?"
    r"|inconnue?|desconocid[oa]|desconhecid[oa]|onbekend|unbekannt"
)
_NO_VALUE = frozenset({"", "na", "nan", "null", "none", "nil", "missing", "tbd", "tbc"})
_DESCRIBES = re.compile(
    r"(lion|leopard|cheetah|tiger|jaguar|puma|hya?ena|(fe)?male|(sub)?adult|cub|pup|juvenile"
    r"|yearling|individual|animal)s?|lioness(es)?|sub|new|na"
)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).casefold())


def _says_unknown(name: str) -> bool:
    words = _words(name)
    return any(map(_UNKNOWN.fullmatch, [*words, "".join(words)]))


def _has_number(name: str) -> bool:
    return any(map(str.isdigit, name))


def names_nobody(name: str) -> bool:
    """Whether it is written where the animal is not known: `?`, `NA`, `UNID`, `Unknown male`."""
    if _has_number(name):
        return False
    return _says_unknown(name) or "".join(_words(name)) in _NO_VALUE


def is_placeholder(name: str, listed: Container[str]) -> bool:
    """Also `Adult female`. Such a name, or `Na`, is an animal's own if it is `listed`."""
    if _has_number(name):
        return False
    if name in listed:
        return _says_unknown(name)
    return all(map(_DESCRIBES.fullmatch, _words(name))) or names_nobody(name)


def may_be_placeholder(name: str) -> bool:
    """`Unknown 3` may be one animal without a name, or the third that could not be told."""
    return _has_number(name) and (_says_unknown(name) or "?" in name)


def names_no_parent(name: str, listed: Container[str]) -> bool:
    """Pedigree programs write 0 or -9 for a parent that is not known."""
    no_number = re.fullmatch(r"0+([.,]0)?|-(1|9+)", name.strip()) and name not in listed
    return bool(no_number) or is_placeholder(name, listed)


def a_few(names: Iterable[str], most: int = 5) -> str:
    """The first few, each once, for a message."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(name[:150] for name in distinct[:most]) + more
