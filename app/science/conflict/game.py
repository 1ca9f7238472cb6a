"""A two-by-two game between farmers and authorities.

Rows are the farmers' choices (tolerate, retaliate) and columns the authorities' (support, ignore),
in both matrices. `x` is the share of farmers who tolerate, and `y` of authorities who support.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

Matrix = Sequence[Sequence[float]]
Stability = Literal["stable", "saddle", "centre", "degenerate"]

# Payoffs that differ by less than this share are a tie that rounding has split.
_TIE = 1e-12


@dataclass(frozen=True)
class Advantage:
    """What a side gains by its first choice over its second, given what the other side does."""

    if_none: float
    if_all: float

    def at(self, share: float) -> float:
        """When this share of the other side makes its first choice."""
        return self.if_none * (1 - share) + self.if_all * share

    def turning_points(self) -> list[float]:
        """The share, strictly between 0 and 1, at which the advantage changes sign, if any."""
        if min(self.if_none, self.if_all) < 0 < max(self.if_none, self.if_all):
            return [self.if_none / (self.if_none - self.if_all)]
        return []

    def best_reply(self, share: float) -> float | None:
        """1 for the first choice, 0 for the second, and None where they pay the same."""
        if share in self.turning_points() or self.at(share) == 0:
            return None
        return float(self.at(share) > 0)


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    tolerance: float
    support: float
    evolutionarily_stable: bool
    stability: Stability


@dataclass(frozen=True)
class Game:
    farmers: Matrix
    authorities: Matrix

    @property
    def tolerating(self) -> Advantage:
        tolerate, retaliate = self.farmers
        return Advantage(_gap(tolerate[1], retaliate[1]), _gap(tolerate[0], retaliate[0]))

    @property
    def supporting(self) -> Advantage:
        tolerated, retaliated = self.authorities
        return Advantage(_gap(*retaliated), _gap(*tolerated))

    def equilibria(self) -> list[Equilibrium]:
        """Every Nash equilibrium. Where a tie makes a whole line of them, its ends.

        Between two populations, only a strict equilibrium is evolutionarily stable, and only those
        attract the replicator dynamics. A mixed one is a saddle, or a centre that they circle.
        """
        farmers, authorities = self.tolerating, self.supporting
        found = []
        for x, y in product(
            [1.0, *authorities.turning_points(), 0.0], [1.0, *farmers.turning_points(), 0.0]
        ):
            best_x, best_y = farmers.best_reply(y), authorities.best_reply(x)
            if best_x not in (x, None) or best_y not in (y, None):
                continue
            strict = (best_x, best_y) == (x, y)
            stability: Stability = "stable" if strict else "degenerate"
            if 0 < x < 1 and 0 < y < 1:
                alike = (farmers.if_all > 0) == (authorities.if_all > 0)
                stability = "saddle" if alike else "centre"
            found.append(
                Equilibrium(
                    tolerance=x, support=y, evolutionarily_stable=strict, stability=stability
                )
            )
        return found


@dataclass(frozen=True, kw_only=True)
class Payoffs:
    """Money for one farm in one year, apart from the three shares."""

    livestock_loss: float
    enclosures: float
    """The share of the loss that enclosures prevent."""
    retaliation_saves: float
    """The share of the remaining loss that killing lions prevents."""
    compensation: float
    tourism_income: float
    """Earned only where farmers tolerate and authorities support."""
    farmers_tourism_share: float
    fines: float
    enforcement_cost: float

    def game(self) -> Game:
        loss = self.livestock_loss * (1 - self.enclosures)
        loss_after_killing = loss * (1 - self.retaliation_saves)
        farmers_income = self.tourism_income * self.farmers_tourism_share
        authorities_income = self.tourism_income - farmers_income
        return Game(
            farmers=[
                [self.compensation + farmers_income - loss, -loss],
                [-loss_after_killing - self.fines, -loss_after_killing],
            ],
            authorities=[
                [authorities_income - self.compensation - self.enforcement_cost, 0.0],
                [self.fines - self.enforcement_cost, 0.0],
            ],
        )

    def stable_compensation(self) -> tuple[float, float] | None:
        """Between these, tolerance with support is stable: farmers gain by it, and so do payers."""
        game = self.game()
        least = max(0.0, self.compensation - game.tolerating.if_all)
        most = self.compensation + game.supporting.if_all
        return (least, most) if least < most else None


def _gap(first: float, second: float) -> float:
    tied = abs(first - second) <= _TIE * max(abs(first), abs(second))
    return 0.0 if tied else first - second
