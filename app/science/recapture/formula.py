"""Model formulas as RMark users write them, such as `~sex*time + effort`. Parsed, never evaluated.

sum         = ["-" "1" "+"] product {"+" product | "-" "1"}
product     = interaction {"*" interaction}
interaction = atom {":" atom}
atom        = name | "1" | "0" | "(" sum ")"
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from app.science.errors import ModelError

Term = tuple[str, ...]
"""The names in one interaction, sorted. The empty term is the intercept."""

MAX_TERMS = 64
MAX_DEPTH = 8

_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(rf"{_NAME}|`[^`]+`|\d+|\S")
_GRAMMAR = "Use only names, 1, +, :, * and brackets, as in ~sex*time"


@dataclass(frozen=True)
class Formula:
    terms: tuple[Term, ...]
    """The intercept, then main effects, then interactions."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for term in self.terms for name in term))


def parse(text: str) -> Formula:
    """Raises `ModelError` for anything outside the grammar."""
    parser = _Parser(_TOKEN.findall(text))
    parser.take("~")
    terms = parser.sum(0)
    if parser.tokens:
        raise ModelError(f"{parser.tokens[-1]!r:.40} cannot stand there. {_GRAMMAR}")
    terms = [(), *terms] if parser.intercept else [term for term in terms if term]
    if not terms:
        raise ModelError("The formula has no terms. Write ~1 for a constant")
    return Formula(tuple(sorted(_distinct(terms), key=len)))


def _distinct(terms: Iterable[Term]) -> list[Term]:
    found = list(dict.fromkeys(terms))
    if len(found) > MAX_TERMS:
        raise ModelError(f"The formula expands to more than {MAX_TERMS} terms. Simplify it")
    return found


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    return _distinct(tuple(sorted({*a, *b})) for a in left for b in right)


class _Parser:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens = tokens[::-1]
        self.intercept = True

    def take(self, token: str) -> bool:
        found = self.tokens[-1:] == [token]
        if found:
            self.tokens.pop()
        return found

    def sum(self, depth: int) -> list[Term]:
        terms = [] if self.tokens[-1:] == ["-"] else self.product(depth)
        while True:
            if self.take("+"):
                terms = _distinct(terms + self.product(depth))
            elif self.take("-"):
                if not self.take("1"):
                    raise ModelError(f"Only the intercept can be taken away, as -1. {_GRAMMAR}")
                self.intercept = False
            else:
                return terms

    def product(self, depth: int) -> list[Term]:
        terms = self.interaction(depth)
        while self.take("*"):
            right = self.interaction(depth)
            terms = _distinct(terms + right + _crossed(terms, right))
        return terms

    def interaction(self, depth: int) -> list[Term]:
        terms = self.atom(depth)
        while self.take(":"):
            terms = _crossed(terms, self.atom(depth))
        return terms

    def atom(self, depth: int) -> list[Term]:
        if not self.tokens:
            raise ModelError("The formula ends where a term should be. Write ~1 for a constant")
        token = self.tokens.pop()
        if token == "(":
            if depth == MAX_DEPTH:
                raise ModelError(f"Brackets are nested more than {MAX_DEPTH} deep. Simplify them")
            terms = self.sum(depth + 1)
            if not self.take(")"):
                raise ModelError(f"A bracket is not closed. {_GRAMMAR}")
            return terms
        if token in ("0", "1"):
            self.intercept &= token == "1"
            return [()]
        if re.fullmatch(f"{_NAME}|`.+`", token):
            return [(token.strip("`"),)]
        raise ModelError(f"{token!r:.40} is not a term. {_GRAMMAR}")
