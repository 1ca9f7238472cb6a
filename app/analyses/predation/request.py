"""What a `predator-prey` request may say, and the inputs that it resolves to."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, StrictBool, Tag

from app.analyses.base import Request
from app.schema import MAX_ANIMALS, NUMBER, Animals, CalendarYear, Model, Probability, by_shape
from app.science.predation.parameters import Calving, Community, Cull, Nomads, Predator, Prey

MAX_YEARS = 500
MAX_PREY = 30
MAX_FITTED = 40

Species = Annotated[str, Field(pattern=r"^\w[\w -]{0,39}$")]
Rate = Annotated[float, Field(ge=0, le=100), NUMBER]
Moment = Annotated[float, Field(ge=0, le=9999), NUMBER]
_Switch = Annotated[StrictBool, Tag("<value>")]


class PredationCalving(Model):
    """All births come in one Gaussian pulse a year."""

    peak: Probability = 0.8
    """The share of the year that has gone at its height."""
    sd: Annotated[float, Field(ge=0.001, le=0.15), NUMBER] = 0.014
    """Its standard deviation, in years."""


class PredationPrey(Model):
    initial: Animals | None = None
    """Animals at the start."""
    growth_rate: Rate | None = None
    """`g`, per year."""
    capacity: Annotated[float, Field(ge=1, le=MAX_ANIMALS), NUMBER] | None = None
    """`K`, in animals. Null for no limit."""
    attack_rate: Rate | None = None
    """`a`: the share of this prey that one predator kills in a year."""
    food_weight: Rate | None = None
    """`w`: what one animal is worth to the predator. 1 by default."""
    mutualism: (
        Annotated[
            dict[Species, Annotated[float, Field(ge=-100, le=100), NUMBER]],
            Field(max_length=MAX_PREY),
        ]
        | None
    ) = None
    """What one animal of each other prey adds to the yearly growth rate. Below 0, it competes."""
    calving: PredationCalving | None = None
    """Null for births all year round."""


class PredationPredator(Model):
    name: Species | None = None
    """`lion` by default."""
    initial: Animals | None = None
    """Animals at the start."""
    death_rate: Rate | None = None
    """`d`: the yearly rate of decline with no prey."""
    conversion: Rate | None = None
    """`c`: what one prey animal of weight 1 adds to the yearly growth rate."""
    interference: Rate | None = None
    """`m`, per predator: the gain from prey is divided by 1 + m y. 0 by default."""


class PredationCull(Model):
    """Years count from the start, or are calendar years."""

    per_year: Animals | None = None
    """Predators removed in a year."""
    from_year: Moment | None = None
    """By default, the start."""
    to_year: Moment | None = None
    """When it stops. By default, the end of the run."""


class PredationNomads(Model):
    per_year: Animals | None = None
    """Predators that arrive in a year."""
    below: Animals | None = None
    """They come while there are fewer predators than this."""


class PredationCount(Model):
    """A year, and a field for each species that was counted in it."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[float, Field(ge=0, le=1e9), NUMBER] | None]

    year: Moment
    """Years from the start, or a calendar year."""


class PredationFit(Model):
    parameters: (
        Annotated[
            list[Annotated[str, Field(max_length=100)]],
            Field(min_length=1, max_length=MAX_FITTED),
        ]
        | None
    ) = None
    """Such as `zebra.capacity`. By default `growth_rate`, `capacity` and `attack_rate` of each
    counted prey, and the predator's `death_rate` and `conversion`."""
    hold_out: Annotated[int, Field(ge=0, le=1000), NUMBER] | None = None
    """A second fit leaves out this many of the last counted years, and is judged on them.
    By default a quarter of them."""
    predator_range: Annotated[list[Animals], Field(min_length=2, max_length=2)] | None = None
    """The fit keeps the predator between these numbers. Null for no limits. With a Kruger preset
    and no counts of lions, the default is 150 to 700."""


class PredationRequest(Request):
    """Maps merge with the preset's, key by key. `false` or null switches a term off."""

    preset: Literal["kruger-simple", "kruger-logistic", "kruger-1972"] | None = None
    """`kruger-1972` by default, unless `prey` is sent."""
    prey: Annotated[dict[Species, PredationPrey | None], Field(max_length=MAX_PREY)] | None = None
    """By name. Null removes one of the preset's."""
    predator: PredationPredator | None = None
    logistic: bool | None = None
    """Whether each prey's `capacity` applies."""
    mutualism: bool | None = None
    """Whether each prey's `mutualism` applies."""
    calving: bool | None = None
    """Whether each prey's `calving` applies."""
    cull: (
        Annotated[
            Annotated[StrictBool | Animals, Tag("<value>")]
            | Annotated[PredationCull, Tag("<object>")],
            by_shape("an object, a number or false"),
        ]
        | None
    ) = None
    """A number is `per_year`. `true` is Kruger's cull."""
    nomads: (
        Annotated[
            _Switch | Annotated[PredationNomads, Tag("<object>")], by_shape("an object, or false")
        ]
        | None
    ) = None
    """`true` is Kruger's nomads."""
    years: Annotated[int, Field(ge=1, le=MAX_YEARS), NUMBER] | None = None
    """50 by default."""
    start_year: CalendarYear | None = None
    """The calendar year at the start."""
    counts: Annotated[list[PredationCount], Field(max_length=2000)] | None = None
    """They replace the preset's. Only those after the start are used."""
    fit: (
        Annotated[
            _Switch | Annotated[PredationFit, Tag("<object>")], by_shape("an object, or true")
        ]
        | None
    ) = None
    """Estimate parameters from `counts`, and report everything for the fitted model."""
    tolerance: Annotated[float, Field(ge=1e-13, le=1e-4), NUMBER] | None = None
    """The solver's relative error in each step. 1e-8 by default."""


class PredationInputs(Model):
    """A term that is off is null, and every year counts from the start."""

    prey: dict[str, PredationPrey]
    predator: PredationPredator
    cull: PredationCull | None = None
    nomads: PredationNomads | None = None
    years: int
    start_year: int | None = None
    counts: list[PredationCount] = []
    fit: PredationFit | None = None
    tolerance: float

    def community(self) -> Community:
        values = self.model_dump(exclude={"counts"}, exclude_none=True)
        for prey in values["prey"].values():
            if "calving" in prey:
                prey["calving"] = Calving(**prey["calving"])
        return Community(
            # Sorted, so that the numbers do not depend on how a database orders a map.
            prey={name: Prey(**prey) for name, prey in sorted(values["prey"].items())},
            predator=Predator(**values["predator"]),
            cull=Cull(**values.get("cull", {})),
            nomads=Nomads(**values.get("nomads", {})),
        )
