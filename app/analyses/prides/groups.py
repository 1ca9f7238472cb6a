"""From a list of animals by group to the model's founders, territories and coalitions."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import cycle

from app.analyses.prides.request import MAX_AGE, PridesAnimals
from app.errors import InvalidInput
from app.records.ages import Span
from app.science.prides.parameters import EITHER, FEMALE, MALE, NONE, Founder

SEXES = {"female": FEMALE, "male": MALE, "unknown": EITHER}
# South Luangwa's mean group sizes, for animals that were counted without a group.
ADULT_FEMALES_A_PRIDE, MALES_A_COALITION = 3.3, 2


def months(years: float) -> int:
    return round(years * 12)


def month_span(span: Span) -> tuple[int, int]:
    start = months(span[0])
    return start, max(months(MAX_AGE + 1 if span[1] is None else span[1]), start + 1)


def span_of(animals: PridesAnimals) -> Span:
    assert animals.age_range, "Resolving a request gives every entry an age_range."
    return animals.age_range.from_years, animals.age_range.to_years


def adults_among(initial: Sequence[PridesAnimals], sex: str, adult_age: float) -> float:
    """Half of those whose sex is in doubt count, and half of those whose age is."""
    total = 0.0
    for animals in initial:
        start, end = month_span(span_of(animals))
        adult = 1 if start >= months(adult_age) else 0.5 * (end > months(adult_age))
        total += animals.count * adult * {sex: 1, "unknown": 0.5}.get(animals.sex, 0)
    return total


@dataclass(frozen=True)
class Groups:
    founders: tuple[Founder, ...]
    named_prides: dict[str, int]
    prides: int


def arrange(initial: Sequence[PridesAnimals], adult_age: float, independence_age: float) -> Groups:
    """A group with any animal that may be female is a pride, and its adult males are its residents.

    Animals without a group are dealt out to prides of their own, or paired as coalitions.
    """
    living = [animals for animals in initial if animals.count]
    names = dict.fromkeys(a.group for a in living if a.group and a.sex != "male")
    named = {name: number for number, name in enumerate(names)}
    ungrouped = [a for a in living if a.group is None and a.sex != "male"]
    extra = round(adults_among(ungrouped, "female", adult_age) / ADULT_FEMALES_A_PRIDE)
    prides = len(named) + (extra or int(bool(ungrouped) and not named))
    homes = range(len(named) if extra else 0, max(prides, 1))
    dealers = {adult: cycle(homes) for adult in (False, True)}

    founders: list[Founder] = []
    position: dict[str | None, int] = {}
    coalitions: dict[object, int] = {}
    lone_males: Counter[bool] = Counter()
    for animals in _parents_first(initial):
        start, end = month_span(span_of(animals))
        adult = start >= months(adult_age)
        parents = position.get(animals.mother, NONE), position.get(animals.father, NONE)
        if animals.name:
            position[animals.name] = len(founders)
        for _ in range(animals.count or bool(animals.name)):
            band: object
            if not animals.count:
                band = pride = 0
            elif animals.group in named:
                band = pride = named[animals.group]
            elif animals.sex != "male" or (end <= months(independence_age) and prides):
                band = pride = next(dealers[adult])
            else:
                pride, band = NONE, animals.group or (adult, lone_males[adult] // MALES_A_COALITION)
                lone_males[adult] += animals.group is None
            founders.append(
                Founder(
                    sex=SEXES[animals.sex] if animals.count else FEMALE,
                    from_age=start,
                    to_age=end,
                    pride=pride,
                    coalition=coalitions.setdefault(band, len(coalitions)),
                    mother=parents[0],
                    father=parents[1],
                    alive=animals.count > 0,
                )
            )
    return Groups(tuple(founders), named, prides)


def _parents_first(initial: Sequence[PridesAnimals]) -> Iterator[PridesAnimals]:
    index = {animals.name: i for i, animals in enumerate(initial) if animals.name}
    graph = {
        i: [index[parent] for parent in (animals.mother, animals.father) if parent in index]
        for i, animals in enumerate(initial)
    }
    try:
        return (initial[i] for i in list(TopologicalSorter(graph).static_order()))
    except CycleError as error:
        raise InvalidInput.at(
            "/initial",
            f"initial: {initial[error.args[1][0]].name!r:.60} is its own ancestor. "
            "Correct its mother or father.",
        ) from None
