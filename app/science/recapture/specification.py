"""What a user asks to have fitted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from app.science.recapture.formula import Formula
from app.science.recapture.study import LEAVE, STAY_AWAY, Study

SHARES_WITH = {"c": "p", STAY_AWAY: LEAVE}
"""Left without a formula, recapture equals first capture, and emigration is random."""


@dataclass(frozen=True)
class Specification:
    formulas: Mapping[str, Formula]
    """By parameter. `pi` makes a mixture of two classes, and LEAVE allows emigration."""
    age_groupings: Collection[str] = ()

    def source(self, parameter: str) -> str | None:
        """The parameter whose formula gives this one its values, if the model has it at all."""
        name = parameter if parameter in self.formulas else SHARES_WITH.get(parameter)
        return name if name in self.formulas else None

    def names(self, parameter: str) -> tuple[str, ...]:
        """The variables by which the parameter differs. Pooled ages are told by `age_class`."""
        source = self.source(parameter)
        names = self.formulas[source].names if source else ()
        by_age = any(name in self.age_groupings for name in names)
        return (*names, "age_class") if by_age and "age_class" not in names else names

    @property
    def reported(self) -> list[str]:
        """The parameters that have values of their own."""
        return list(dict.fromkeys([*self.formulas, *["c"] * ("c" in self.names("p"))]))


def shared_grids(models: Sequence[Specification]) -> dict[str, tuple[str, ...]]:
    """For each parameter, the variables by which any of the models lets it differ."""
    return {
        parameter: tuple(dict.fromkeys(n for model in models for n in model.names(parameter)))
        for parameter in dict.fromkeys(p for model in models for p in model.reported)
    }


def with_time(study: Study, names: tuple[str, ...]) -> tuple[str, ...]:
    """Adds `time` if any of these changes with it, so that each interval is a cell of its own."""
    varies = any(name in ("Time", "session", *study.occasion) for name in names)
    return (*names, "time") if varies and "time" not in names else names
