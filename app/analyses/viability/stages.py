"""A scenario's stages, and the rule that shares a range of ages among them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from app.errors import InvalidInput, pointer_to
from app.records.ages import Span

ANY_ADULT = "adults"
"""In removals, stands for all the adult stages together."""

_OLDEST_AGE = 200


@dataclass(frozen=True)
class Stages:
    names: tuple[str, ...]
    first_adult: int

    @property
    def adult_names(self) -> tuple[str, ...]:
        return self.names[self.first_adult :]

    def adults_in(self, counts: Mapping[str, float]) -> float:
        return sum(counts.get(name, 0) for name in self.adult_names)

    def removal_column(self, name: str) -> int:
        """The column of a stage in the model's removals; the one after the last is any adult."""
        if name in self.names:
            return self.names.index(name)
        return len(self.names) if len(self.adult_names) > 1 else self.first_adult

    def check(self, given: Iterable[str], pointer: str, *, any_adult: bool = False) -> None:
        for name in given:
            if name not in self.names and not (any_adult and name in (ANY_ADULT, "adult")):
                raise InvalidInput.at(
                    pointer + pointer_to(name),
                    f"{name!r:.60} is not a stage. Use one of {', '.join(self.names)}, "
                    "or send your own under stages.",
                )


class AgeSharing:
    """Shares animals of uncertain age among stages, as a steady population holds them.

    Each year of age weighs the chance of living to it under average conditions.
    """

    def __init__(self, stages: Stages, average_survival: Sequence[float]) -> None:
        self.stages = stages
        self._survival = average_survival

    def shares(self, span: Span) -> dict[str, float]:
        names, last = self.stages.names, len(self.stages.names) - 1
        start, end = span
        first_age = int(start)
        end_age = _OLDEST_AGE if end is None else max(int(end), first_age + 1)
        weights: dict[str, float] = {}
        alive = 1.0
        for age in range(first_age, end_age):
            name = names[min(age, last)]
            weights[name] = weights.get(name, 0) + alive
            alive *= self._survival[min(age + 1, last)]
        total = sum(weights.values())
        return {name: weight / total for name, weight in weights.items()}
