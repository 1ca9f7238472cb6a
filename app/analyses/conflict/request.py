"""What a `conflict` request may say, and the inputs that it resolves to."""

from typing import Annotated, Literal

from pydantic import Field

from app.analyses.base import Request
from app.schema import MAX_ANIMALS, NUMBER, Model, Name, Probability

MAX_YEARS = 1000

Behaviour = Literal["decay", "replicator"]
Money = Annotated[float, Field(ge=0, le=1e12), NUMBER]
Lions = Annotated[float, Field(ge=1, le=MAX_ANIMALS), NUMBER]
YearlyRate = Annotated[float, Field(ge=0, le=5), NUMBER]
DecayRate = Annotated[float, Field(ge=0, le=1), NUMBER]
_TWO = Field(min_length=2, max_length=2)
_Payoff = Annotated[float, Field(ge=-1e12, le=1e12), NUMBER]
PayoffMatrix = Annotated[list[Annotated[list[_Payoff], _TWO]], _TWO]


class ConflictPayoffs(Model):
    """Money for one farm in one year, in any one currency; or else the two matrices."""

    livestock_loss: Money | None = None
    """What a farmer who tolerates lions loses to them, without enclosures."""
    enclosures: Probability | None = None
    """The share of that loss that enclosures prevent."""
    retaliation_saves: Probability | None = None
    """The share of the remaining loss that a farmer prevents by killing lions."""
    compensation: Money | None = None
    """What a supporting authority pays a tolerant farmer."""
    tourism_income: Money | None = None
    """Earned where the farmer tolerates and the authority supports."""
    farmers_tourism_share: Probability | None = None
    """The farmer's share of that income. The authority has the rest."""
    fines: Money | None = None
    """What a retaliating farmer can expect to pay a supporting authority."""
    enforcement_cost: Money | None = None
    """What supporting costs the authority."""
    farmers: PayoffMatrix | None = None
    """The farmers' payoffs. Rows: they tolerate, retaliate. Columns: support, ignore."""
    authorities: PayoffMatrix | None = None
    """The authorities' payoffs, with the same rows and columns as `farmers`."""


class ConflictLevers(Model):
    """The values that an intervention can change."""

    conflict_mortality: YearlyRate | None = None
    """`m`: deaths per lion per year if nobody tolerates or supports them."""
    tolerance_decay: DecayRate | None = None
    """`a`: the share of farmers who stop tolerating for each added person. For `decay`."""
    support_decay: DecayRate | None = None
    """`b`: the share of authorities who stop supporting for each added person. For `decay`."""
    min_tolerance: Probability | None = None
    """The share of farmers who always tolerate. For `decay`."""
    min_support: Probability | None = None
    """The share of authorities who always support. For `decay`."""
    payoffs: ConflictPayoffs | None = None
    """For `replicator`. Those left out are illustrative."""


class ConflictIntervention(ConflictLevers):
    """New values that hold from a year onwards."""

    name: Name | None = None
    from_year: Annotated[float, Field(ge=0, le=MAX_YEARS), NUMBER] = 0
    """Years from the start."""


class ConflictInputs(ConflictLevers):
    """Once resolved, only the values that the behaviour does not use are null."""

    behaviour: Behaviour | None = None
    """`decay`, the published schedule, or `replicator`, a game. Sending `payoffs` implies it."""
    lions: Lions | None = None
    """Lions at the start."""
    growth_rate: YearlyRate | None = None
    """`r`, per year."""
    capacity: Lions | None = None
    """`K`, in lions."""
    people: Annotated[float, Field(ge=0, le=1e11), NUMBER] | None = None
    """`H0`: people at the start."""
    people_growth_rate: Annotated[float, Field(ge=-0.1, le=0.1), NUMBER] | None = None
    """`g`, per year: 0.01 is 1%."""
    threshold: Lions | None = None
    """In lions."""
    years: Annotated[int, Field(ge=1, le=MAX_YEARS), NUMBER] | None = None
    initial_tolerance: Probability | None = None
    """The share of farmers who tolerate lions at the start. For `replicator`."""
    initial_support: Probability | None = None
    """The share of authorities who support them at the start. For `replicator`."""
    learning_rate: Annotated[float, Field(gt=0, le=1000), NUMBER] | None = None
    """The yearly change in a choice's log odds for each unit of its advantage. For `replicator`.
    By default 0.5 / `livestock_loss`, or 1 with matrices."""
    interventions: Annotated[list[ConflictIntervention], Field(max_length=20)] = []
    """Each is run alone, and all are run together."""


class ConflictRequest(Request, ConflictInputs):
    preset: Literal["south-africa-2025"] = "south-africa-2025"
