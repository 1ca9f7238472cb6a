"""The values of the model, in animals and years. The equations are in `equations.py`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Calving:
    """Births as a Gaussian pulse in each year."""

    peak: float
    sd: float


@dataclass(frozen=True, kw_only=True)
class Prey:
    initial: float
    growth_rate: float
    capacity: float = math.inf
    attack_rate: float
    food_weight: float = 1.0
    mutualism: Mapping[str, float] = field(default_factory=dict)
    calving: Calving | None = None


@dataclass(frozen=True, kw_only=True)
class Predator:
    name: str
    initial: float
    death_rate: float
    conversion: float
    interference: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Cull:
    per_year: float = 0.0
    from_year: float = 0.0
    to_year: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Nomads:
    per_year: float = 0.0
    below: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Community:
    """Arrays of animals have the prey in this order, and then the predator."""

    prey: Mapping[str, Prey]
    predator: Predator
    cull: Cull = Cull()
    nomads: Nomads = Nomads()

    @property
    def species(self) -> list[str]:
        return [*self.prey, self.predator.name]

    @property
    def initial(self) -> list[float]:
        return [*(prey.initial for prey in self.prey.values()), self.predator.initial]

    @property
    def mutualism(self) -> list[list[float]]:
        """Row i has what each prey adds to the growth of prey i."""
        return [[p.mutualism.get(name, 0.0) for name in self.prey] for p in self.prey.values()]

    def parameters(self) -> dict[str, float]:
        """Those that a fit can estimate, by name: the ones that are switched on."""
        values = {"cull.per_year": self.cull.per_year, "nomads.per_year": self.nomads.per_year}
        for name, prey in self.prey.items():
            for key in ("initial", "growth_rate", "capacity", "attack_rate", "food_weight"):
                values[f"{name}.{key}"] = getattr(prey, key)
            values |= {f"{name}.mutualism.{k}": value for k, value in prey.mutualism.items()}
        for key in ("initial", "death_rate", "conversion", "interference"):
            values[f"{self.predator.name}.{key}"] = getattr(self.predator, key)
        return {name: value for name, value in values.items() if 0 < value < math.inf}

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        prey, predator, cull, nomads = dict(self.prey), self.predator, self.cull, self.nomads
        for name, value in values.items():
            owner, key, *partner = name.split(".")
            change: dict[str, Any] = {key: value}
            if partner:
                change = {key: {**prey[owner].mutualism, partner[0]: value}}
            if owner in prey:
                prey[owner] = replace(prey[owner], **change)
            elif owner == "cull":
                cull = replace(cull, **change)
            elif owner == "nomads":
                nomads = replace(nomads, **change)
            else:
                predator = replace(predator, **change)
        return replace(self, prey=prey, predator=predator, cull=cull, nomads=nomads)
