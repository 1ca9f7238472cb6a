"""The fields of a viability request. What is left out comes from a layer below."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, Tag, field_validator, model_validator

from app.analyses.base import Request
from app.analyses.evidence.estimates import MAX_DRAWS, RatesGroup
from app.analyses.forecasting.catastrophes import Catastrophes
from app.analyses.forecasting.fields import (
    MAX_YEARS,
    Conditions,
    FromRecords,
    RainfallFields,
    Replicates,
    Years,
    check_span,
)
from app.analyses.forecasting.joint import JointRates, UnexplainedLoss
from app.analyses.forecasting.rates import (
    UNCERTAIN_KEYS,
    Chance,
    Fecundity,
    MeanDeaths,
    StageSurvival,
)
from app.schema import NUMBER, Animals, Model, Probability, by_shape

MAX_STAGES = 100


def _refuse_calendar_year(year: object) -> object:
    if type(year) is int and 1900 <= year <= 2200:
        raise ValueError("Count years from 1, the first of the forecast, not by the calendar")
    return year


_NOT_CALENDAR = BeforeValidator(_refuse_calendar_year)

PresetName = Literal["lion", "kgalagadi-2001"]
Counting = Literal["expected", "rounded", "individuals"]
CountAdults = Literal["before_removals", "after_removals"]
StageName = Annotated[str, Field(pattern=r"^\w[\w +-]{0,39}$")]
SimulatedYear = Annotated[int, Field(ge=0, le=MAX_YEARS), NUMBER, _NOT_CALENDAR]
SpanYear = Annotated[Years, _NOT_CALENDAR]


class CrowdingFields(Model):
    """Room for recruits is full up to `from` adult females, and falls in a line to none at `to`."""

    start: Animals | None = Field(default=None, alias="from")
    to: Animals | None = None


class Event(Model):
    year: SimulatedYear
    """Counted from 1, not a calendar year. 0 acts on the starting numbers."""
    counts: dict[str, Animals]
    """Females by stage."""


class Plan(Model):
    """Females by stage, each year of a span or in single years."""

    per_year: dict[str, Animals] = {}
    """A fixed number of females a year, by stage."""
    events: list[Event] = Field(default=[], max_length=MAX_YEARS)
    from_year: SpanYear = 1
    """The first simulated year in which this applies."""
    to_year: SpanYear | None = None
    """The last simulated year in which this applies; null for no end."""

    @model_validator(mode="after")
    def _span_runs_forward(self) -> Self:
        check_span(self.from_year, self.to_year)
        for event in self.events:
            if not self.from_year <= max(event.year, 1) <= (self.to_year or MAX_YEARS):
                raise ValueError(f"The event in year {event.year} is outside from_year to to_year")
        return self


class RemovalPlan(Plan):
    """Females killed by people. In place of a stage, `adults` takes from all adult stages."""

    mean_per_year: dict[str, MeanDeaths] = {}
    """The mean of a Poisson number of females a year, by stage."""
    rate: dict[str, Chance] = {}
    """The share of each stage that is killed each year."""
    from_records: FromRecords | None = None


Removals = Annotated[
    Annotated[RemovalPlan, Tag("<object>")]
    | Annotated[list[RemovalPlan], Field(max_length=50), Tag("<list>")],
    by_shape('an object such as {"per_year": {"adult": 1}}, or a list of them'),
]
Supplements = Annotated[
    Annotated[Plan, Tag("<object>")] | Annotated[list[Plan], Field(max_length=50), Tag("<list>")],
    by_shape('an object such as {"per_year": {"adult": 1}}, or a list of them'),
]


class ViabilitySettings(Model):
    """The values of the stage model. A population may keep any of them as its settings."""

    preset: PresetName | None = None
    """Where values come from that nothing else gives. The default is `lion`."""
    stages: Annotated[list[StageName], Field(min_length=2, max_length=MAX_STAGES)] | None = None
    """Names of the stages, youngest first. Each is one year wide, and the last is open-ended."""
    adult_from_age: Annotated[int, Field(ge=1, lt=MAX_STAGES), NUMBER] | None = None
    """Stages from this age, in years, count as adults. By default, from the stage named
    `adult`, or else only the last."""
    survival: dict[str, StageSurvival] | None = None
    """By stage, the yearly chance of arriving in it. Like every other rate, it may be
    `{mean, sd}` in place of a number, if it is not known exactly."""
    fecundity: Fecundity | None = None
    """Cubs of both sexes per adult female per year, or per female by stage."""
    female_share: Chance | None = None
    """The share of cubs that are born female."""
    crowding: CrowdingFields | None = None
    """Send null for no crowding."""
    initial: dict[str, Animals] | None = None
    """Females by stage at the start. A stage left out has none."""
    condition: Conditions | None = None
    """Holds every year at one condition, or replays a list. Null lets rainfall decide."""
    rainfall: RainfallFields | None = None
    removals: Removals | None = None
    """One plan or several, which add up. `{}` is none; the default is the population's records."""
    supplements: Supplements | None = None
    """Females brought in, after each year's removals."""
    catastrophes: Catastrophes | None = None
    unexplained_loss: UnexplainedLoss | None = None
    """The share of every stage that is lost each year beyond survival and removals, as
    `integrated` estimates it. Negative is a gain."""
    unexplained_loss_prevented: Probability | None = None
    """A what-if: the share of that loss which is stopped. A gain is left as it is."""
    threshold: Animals | None = None
    """A replicate fails in the first year with this many adult females or fewer."""
    years: Years | None = None
    counting: Counting | None = None
    """`expected` keeps fractions of animals, `rounded` rounds them, and `individuals` draws each
    birth and death."""
    count_adults: CountAdults | None = None
    """When in the year animals are counted, for the threshold and the tables."""
    remove_from_initial: bool | None = None
    """Whether a year's removals are also taken from the starting numbers."""
    replicates: Replicates | None = None

    @field_validator("stages")
    @classmethod
    def _distinct(cls, stages: list[str] | None) -> list[str] | None:
        if stages is not None and len(set(stages)) < len(stages):
            raise ValueError("Give each stage a different name")
        if UNCERTAIN_KEYS.intersection(stages or ()):
            raise ValueError("mean and sd describe an uncertain rate. Rename that stage")
        return stages


class InitialError(Model):
    """How well the starting total is known, in shares of it. All stages are high or low at once."""

    se_share: Annotated[float, Field(ge=0, le=1e6), NUMBER]
    """Its standard error."""
    seen_share: Probability = 0
    """The animals that were seen. No replicate starts with fewer."""


JobId = Annotated[str, Field(min_length=1, max_length=100)]
JointSurvival = dict[str, Annotated[list[Probability], Field(min_length=1, max_length=MAX_DRAWS)]]


class ViabilityRequest(ViabilitySettings, Request):
    """Values are layered: the preset, then the population's records and settings, then this."""

    rates_from: JobId | None = None
    """The id of a finished `survival`, `robust-design` or `mortality` job, whose draws of female
    survival are used. They include deaths at human hands, so `removals` come on top of those.
    Or that of an `integrated` job, which gives all the rates, crowding, yearly variation and the
    starting numbers. Recorded deaths are then `removals`, as they are without a fit."""
    rates_group: RatesGroup | None = None
    """Which of that job's groups, if it has several: `{"site": "west"}`."""
    joint_survival: JointSurvival | None = None
    """Draws by stage, in lists of one length: what `rates_from` is turned into."""
    joint_rates: JointRates | None = None
    """What `rates_from` an `integrated` job is turned into."""
    initial_from: JobId | None = None
    """The id of a finished `abundance` or `robust-design` job, in place of `initial`."""
    initial_error: InitialError | None = None
    """The uncertainty of `initial`: what `initial_from` is turned into."""

    @field_validator("joint_survival")
    @classmethod
    def _of_one_length(cls, draws: JointSurvival | None) -> JointSurvival | None:
        if len({len(each) for each in (draws or {}).values()}) > 1:
            raise ValueError("Send the same number of draws for each stage")
        return draws


class OnStages(ViabilityRequest):
    model: Literal["viability", "prides"] | None = None
    """The model whose fields describe the baseline. By default it is the preset's
    model; or, with no preset, `prides` if a field that only it has is sent or changed."""
