"""One site's life histories, and the parameters that they can speak to."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Priors = Mapping[str, tuple[float, float]]
"""The mean and standard deviation of each parameter's normal prior."""

SEXES = ("female", "male", "unknown")
FEMALE, MALE, UNKNOWN = range(3)
FATES = ("alive", "dead", "missing")
ALIVE, DEAD, MISSING = range(3)
STAYS, NATAL, SECONDARY = -1, 0, 1
"""Which gamma, if any, governs an animal's leaving."""

YOUNGEST_DISPERSAL = 1.5
"""Years. No male leaves home before this age."""
FEMALE_SHARE = {0.0: 0.51, 0.5: 0.53, 1.0: 0.55}
"""The share of females among the animals that reach each start age."""
AGE_DECIMALS = 2
"""Ages are known to a few days at best, and animals of one age share their arithmetic."""

SILER = ("a0", "a1", "c", "b0", "b1")
PARAMETERS = (
    *SILER,
    *SILER,
    *("dispersal_shape", "dispersal_rate", "secondary_shape", "secondary_rate"),
)
"""The order of a site's parameter vector: females, males, then the two gammas."""
SILER_OF = (slice(0, 5), slice(5, 10))
GAMMA_OF = (slice(10, 12), slice(12, 14))


@dataclass(frozen=True, kw_only=True)
class Histories:
    """An entry for each animal. All reached `start_age`, and none has `last_age < first_age`."""

    sex: Integers
    first_age: Floats
    last_age: Floats
    fate: Integers
    immigrant: Flags
    may_have_moved_on: Flags
    start_age: float

    @property
    def leaving(self) -> Integers:
        """The gamma that applies to each animal if it is male."""
        old_enough = (self.sex != FEMALE) & (self.last_age > YOUNGEST_DISPERSAL)
        moved_on = self.may_have_moved_on & (self.fate == MISSING)
        kind = np.where(self.immigrant, np.where(moved_on, SECONDARY, STAYS), NATAL)
        return np.where(old_enough, kind, STAYS)

    @property
    def arrived(self) -> Flags:
        """The immigrants whose age on arrival is an observed age of dispersal."""
        return self.immigrant & (self.sex == MALE) & (self.first_age > YOUNGEST_DISPERSAL)

    @property
    def sexes(self) -> list[int]:
        """The sexes that have a hazard to estimate."""
        return [sex for sex in (FEMALE, MALE) if np.isin(self.sex, (sex, UNKNOWN)).any()]

    @property
    def estimated(self) -> Flags:
        """Which of `PARAMETERS` appear in the likelihood."""
        used = np.zeros(len(PARAMETERS), dtype=bool)
        for sex in self.sexes:
            used[SILER_OF[sex]] = True
        used[GAMMA_OF[NATAL]] = (self.leaving == NATAL).any() or self.arrived.any()
        used[GAMMA_OF[SECONDARY]] = (self.leaving == SECONDARY).any()
        return used
