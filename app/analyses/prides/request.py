"""The fields of a prides request. Defaults in the groups are described in docs/prides.md."""

from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, Tag, model_validator

from app.analyses.base import Request
from app.analyses.evidence.estimates import RatesGroup, SurvivalDraws
from app.analyses.forecasting.catastrophes import Catastrophes
from app.analyses.forecasting.fields import Conditions, FromRecords, RainfallFields, check_span
from app.records.ages import Aged, Sex
from app.schema import NUMBER, UNSTATED_DEFAULT, Animals, Model, Name, Probability, by_shape
from app.science.prides.parameters import MOST_LIONS

MAX_AGE = 40
MAX_YEARS = 500
MAX_TERRITORIES = 5_000

KnownSex = Literal["female", "male"]
AgeClass = Literal["cub", "subadult", "adult", "unknown"]
Age = Annotated[float, Field(ge=0, le=MAX_AGE), NUMBER]
LifeAge = Annotated[float, Field(ge=0.25, le=MAX_AGE), NUMBER]
Year = Annotated[int, Field(ge=1, le=MAX_YEARS), NUMBER]
Lions = Annotated[int, Field(ge=0, le=MOST_LIONS), NUMBER]
GroupSize = Annotated[int, Field(ge=1, le=MOST_LIONS), NUMBER]
LionsAYear = Annotated[float, Field(ge=0, le=MOST_LIONS), NUMBER]
Deaths = dict[Sex, dict[AgeClass, LionsAYear]]
Assumed = Literal[
    "male_mortality", "conception_chance", "male_age", "female_age", "max_pride_females",
    "challenges_per_year", "vacancy_chance", "prides_per_coalition", "odds_exponent",
    "resident_advantage", "loser_death_chance", "eviction_death_chance", "lasting_error_share",
    "coalitions_per_year",
]  # fmt: skip
Ends = Annotated[list[Annotated[float, NUMBER]], Field(min_length=2, max_length=2)]
Measure = TypeVar("Measure", "PridesHunting", "PridesContraception")


class PridesByCondition(Model):
    poor: Probability | None = None
    average: Probability | None = None
    good: Probability | None = None


YearlySurvival = Annotated[
    Annotated[Probability, Tag("<value>")] | Annotated[PridesByCondition, Tag("<object>")],
    by_shape("a number from 0 to 1, or one for each of poor, average and good"),
]
SurvivalByAge = Annotated[
    Annotated[Probability, Tag("<value>")]
    | Annotated[list[YearlySurvival], Field(min_length=1, max_length=MAX_AGE), Tag("<list>")]
    | Annotated[dict[str, YearlySurvival], Field(max_length=100), Tag("<object>")],
    by_shape("a number, a list by year of age, or an object by age class"),
]


class PridesAgeRange(Model):
    from_years: Annotated[float, Field(ge=0, le=100), NUMBER]
    to_years: Annotated[float, Field(ge=0, le=200), NUMBER] | None = None

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.to_years is not None and self.to_years < self.from_years:
            raise ValueError("to_years must not be below from_years")
        return self


class PridesAnimals(Aged):
    """Animals of one sex and age, as in a census."""

    group: Name | None = None
    """Their pride or coalition."""
    sex: Sex
    age_range: PridesAgeRange | None = None
    """In place of `age_class` or `age_years`. Each replicate draws an age within it."""
    count: Lions = 1
    """0, with a name, is a dead ancestor."""
    name: Name | None = None
    mother: Name | None = None
    father: Name | None = None
    """Parents are the names of other entries. Animals without are related to no one."""


class PridesBreeding(Model):
    adult_age: LifeAge = 4
    """Both sexes breed, and count as adults, from this age in years."""
    conception_chance: Probability = 0.33
    """Each month, for a female free to breed in a pride with an adult resident male."""
    gestation_months: Annotated[int, Field(ge=1, le=24), NUMBER] = 4
    litter_mean: Annotated[float, Field(ge=1, le=12), NUMBER] = 2.4
    litter_sd: Annotated[float, Field(ge=0, le=3), NUMBER] = 0.5
    female_share: Probability = 0.5
    independence_age: LifeAge = 2
    """A mother breeds again once her litter is dead or this many years old."""
    orphan_age: Age = 1
    """Cubs under this many years die if their pride has no independent female."""


class PridesDispersal(Model):
    male_age: LifeAge = 3
    """In years. A pride's other independent sons leave with the first to reach it."""
    female_age: LifeAge = 3
    """In years. She stays if there is room, else takes a vacant territory or is lost."""
    max_pride_females: GroupSize = 6
    """Room in a pride, in females past `female_age`."""
    max_coalition_males: GroupSize = 4


class PridesTakeovers(Model):
    challenges_per_year: Annotated[float, Field(ge=0, le=12), NUMBER] = 1
    """By each nomadic coalition that has an adult."""
    vacancy_chance: Probability = 0.5
    """Each month, that a coalition finds a pride without males, if there is one."""
    prides_per_coalition: GroupSize = 2
    strength_by_age: list[Annotated[float, Field(ge=0.01, le=100), NUMBER]] = Field(
        default=[0.01, 0.1, 0.25, 0.5, 0.8, 1, 1, 1, 1, 0.8, 0.6, 0.4],
        min_length=1,
        max_length=MAX_AGE,
    )
    """A male's weight in a fight, by year of age. The last holds for older males."""
    odds_exponent: Annotated[float, Field(ge=0, le=10), NUMBER] = 2
    resident_advantage: Annotated[float, Field(ge=0.01, le=1000), NUMBER] = 3
    """Challengers' odds are (their strength / the residents') ^ `odds_exponent` over this."""
    loser_death_chance: Probability = 0.1
    """For each male of the side that loses a fight."""
    infanticide_age: Age = 1
    """New males kill cubs under this many years."""
    cub_death_chance: Probability = 1
    """For each of those cubs."""
    eviction_death_chance: Probability = 0.5
    """For older cubs, which they drive out before independence."""


def _span_runs_forward(measure: Measure) -> Measure:
    check_span(measure.from_year, measure.to_year)
    return measure


class PridesRotation(Model):
    """Open years, then closed years, over and over from `from_year`."""

    open_years: Year
    closed_years: Year


class PridesHunting(Model):
    quota: LionsAYear = 0
    """Males a year. A fraction is met on average."""
    min_age: Age = 3
    """The age, in years, that a male must appear to be."""
    ageing_error_sd: Annotated[float, Field(ge=0, le=10), NUMBER] = 0
    """The standard deviation of hunters' error in judging age, in years."""
    lasting_error_share: Annotated[Probability, UNSTATED_DEFAULT] = 0.9
    """The share of that error's variance that is in a male's looks, and stays with him. If left
    out, it is drawn around 0.9."""
    judgements_per_year: Annotated[int, Field(ge=1, le=12), NUMBER] = 12
    """How often the rest is drawn afresh. By default each month's hunters judge for themselves."""
    closed_years: list[Year] = Field(default=[], max_length=MAX_YEARS)
    """Simulated years, counted from 1, without hunting: [1, 2, 3] is a three-year ban."""
    rotation: PridesRotation | None = None
    from_year: Year = 1
    to_year: Year | None = None

    _span = model_validator(mode="after")(_span_runs_forward)


class PridesFromRecords(FromRecords):
    """Each simulated year repeats one recorded year's deaths. Male trophies are left out."""

    deaths: Annotated[list[Deaths], Field(min_length=1, max_length=300)] | None = None  # type: ignore[assignment]
    """By sex and age class, an entry a year, to use in place of the population's records."""


class PridesConflict(Model):
    """Deaths at human hands other than trophies, by sex and age class. `unknown` means any."""

    per_year: Deaths = {}
    """Such as `{"female": {"adult": 1}}`. A fraction is met on average."""
    rate: dict[Sex, dict[AgeClass, Probability]] = {}
    """The share of those at the edge that is killed each year."""
    from_records: PridesFromRecords | None = None


class PridesTranslocation(Aged):
    """Animals moved at the start of a year. With no age they are adults."""

    year: Year
    """Counted from 1, not a calendar year."""
    every_years: Year | None = None
    """Repeats it at this interval."""
    direction: Literal["in", "out"] = "in"
    sex: KnownSex
    count: Lions = 1
    group: Name | None = None
    """The pride that arriving females join. By default it is the territory with fewest."""


class PridesImmigration(Model):
    """Young adult males from outside. A coalition stays only if it finds a pride without males."""

    coalitions_per_year: Annotated[float, Field(ge=0, le=120), NUMBER, UNSTATED_DEFAULT] = 0
    """How many pass by, which is the most that can settle."""
    males_per_coalition: Annotated[int, Field(ge=1, le=10), NUMBER] = 2


class PridesEmigration(Model):
    nomad_share: Probability = 0
    """The yearly chance that a coalition without a pride leaves for good."""


class PridesContraception(Model):
    share: Probability = 0
    """Of the females. The same ones are treated from year to year, and cannot conceive."""
    if_independent_above: Lions | None = None
    """It is used only in years that begin with more independent lions than this."""
    from_year: Year = 1
    to_year: Year | None = None

    _span = model_validator(mode="after")(_span_runs_forward)


class PridesSurplus(Model):
    max_independent: Lions | None = None
    """At the end of each year, independent lions beyond this many are taken out: subadults first,
    then adults other than resident males."""


class PridesMaleSwaps(Model):
    """At the start of a year, all independent males go, and unrelated young adults come."""

    every_years: Year | None = None
    year: Year | None = None
    """The first. By default it follows `every_years` whole years."""
    count: Lions = 2
    """The males who come."""


class PridesSettings(Model):
    """The values of the pride model."""

    preset: Literal["south-luangwa-2012"] | None = None
    """Where values come from that nothing else gives."""
    start_from: Literal["census", "individuals"] | None = None
    """Which of a population's records give `initial`. By default its census, if it has one."""
    initial: Annotated[list[PridesAnimals], Field(max_length=MOST_LIONS)] | None = None
    """The animals at the start."""
    territories: Annotated[int, Field(ge=1, le=MAX_TERRITORIES), NUMBER] | None = None
    """The most prides that there is room for. By default, those at the start."""
    edge_prides: Annotated[list[Name], Field(max_length=MAX_TERRITORIES)] | None = None
    """The prides that hunting and conflict reach, by default all. Nomads are always reached."""
    survival: dict[KnownSex, SurvivalByAge] | None = None
    """Yearly survival without deaths at human hands. A list is by year of age, and its last value
    holds to `max_age`. An object changes only the years of age or classes that it names."""
    max_age: Annotated[int, Field(ge=1, le=MAX_AGE), NUMBER] | None = None
    """No lion lives past this age, in years."""
    rates_from: Name | None = None
    """The id of a finished `mortality` or `survival` job, whose draws replace `survival`."""
    rates_group: RatesGroup | None = None
    """Picks one of that job's groups, such as `{"site": "north"}`."""
    survival_draws: dict[KnownSex, SurvivalDraws] | None = None
    """What `rates_from` fetches. Each replicate takes one row, the same for both sexes."""
    survival_includes_takeovers: bool | None = None
    """Whether survival already counts infanticide, evictions and fights, as they are without
    hunting. By default only estimated survival does."""
    condition: Conditions | None = None
    """Holds every year at one condition, or replays a list. Null lets rainfall decide."""
    rainfall: RainfallFields | None = None
    breeding: PridesBreeding | None = None
    dispersal: PridesDispersal | None = None
    takeovers: PridesTakeovers | None = None
    infanticide: bool | None = None
    """False makes a takeover harmless to the young."""
    hunting: PridesHunting | None = None
    """`{}` is none. By default, the trophies in the population's records, or else none."""
    conflict: PridesConflict | None = None
    """`{}` is none; the default is the population's records."""
    translocations: Annotated[list[PridesTranslocation], Field(max_length=100)] | None = None
    immigration: PridesImmigration | None = None
    """`{}` is none, which is the default unless the starting lions are the preset's."""
    emigration: PridesEmigration | None = None
    contraception: PridesContraception | None = None
    surplus: PridesSurplus | None = None
    male_swaps: PridesMaleSwaps | None = None
    catastrophes: Catastrophes | None = None
    """They multiply the year's survival, and the size of its litters."""
    steady_start: bool | None = None
    """By default the females start at all points of their breeding cycle. False starts all those
    without cubs free to conceive, as after a release."""
    assumptions: dict[Assumed, Ends] | None = None
    """By constant, the lower and upper end between which each replicate draws it. Those that you do
    not send have ranges by default; `{}` draws none."""
    lethal_equivalents: Annotated[float, Field(ge=0, le=100), NUMBER] | None = None
    """Per diploid genome: first-year survival is multiplied by exp(-F x this / 2)."""
    loci: Annotated[int, Field(ge=1, le=64), NUMBER] | None = None
    """Unlinked loci at which founder alleles are followed."""
    threshold: Animals | None = None
    """A replicate fails in the first year that ends with this many adult females or fewer.
    By default, half of those at the start."""
    male_threshold: Animals | None = None
    """It also fails with this many adult males or fewer."""
    years: Year | None = None
    replicates: Annotated[int, Field(ge=1, le=1_000_000), NUMBER] | None = None


class PridesRequest(PridesSettings, Request):
    """Values are layered: the preset, then the population's records and settings, then this."""


class OnPrides(PridesRequest):
    model: Literal["prides"] | None = None
