"""What a prides run reports: its summary, tables, headline and figures."""

from pydantic import ConfigDict

from app.analyses.figures import Band, Chart, Figure, Line, Rule, column
from app.analyses.prides.caveats import is_underage, is_unfilled
from app.analyses.prides.inputs import PridesInputs, quota_by_year
from app.analyses.wording import counted, number, percent, risk
from app.db import Document
from app.schema import Interval, Model


class PridesSummary(Model):
    """Intervals are 95%, and show only the simulation's own error. What does not exist is null."""

    survival_probability: float
    """The share of replicates in which adults of both sexes stay above their thresholds."""
    survival_probability_interval: Interval
    female_survival_probability: float
    """The same for adult females alone, as in `viability`."""
    female_survival_probability_interval: Interval
    male_survival_probability: float
    male_survival_probability_interval: Interval
    mean_years_to_threshold: float | None
    """Among the replicates that fail."""
    mean_years_to_threshold_interval: Interval | None
    extinction_probability: float
    """The share of replicates with no lion in the last year."""
    extinction_probability_interval: Interval
    final_lions_mean: float
    """Lions of all ages in the last year, over all replicates."""
    final_lions_mean_interval: Interval | None
    final_adult_females_mean: float
    final_adult_females_mean_interval: Interval | None
    final_adult_males_mean: float
    final_adult_males_mean_interval: Interval | None
    trophies_per_year: float
    """Males shot, averaged over all years, closed ones included."""
    trophies_per_year_interval: Interval | None
    quota_filled: float | None
    """Males shot, as a share of the quota of the open years."""
    quota_filled_interval: Interval | None
    trophy_age_mean: float | None
    """In years."""
    trophy_age_mean_interval: Interval | None
    underage_trophy_share: float | None
    """The share of trophies that were really younger than `min_age`."""
    underage_trophy_share_interval: Interval | None
    cubs_killed_per_year: float
    """By infanticide. Deaths after eviction are in the table."""
    cubs_killed_per_year_interval: Interval | None
    takeovers_per_year: float
    """Prides that get new males, by a fight or because they had none."""
    takeovers_per_year_interval: Interval | None
    heterozygosity_retained: float | None
    """Expected heterozygosity in the last year over that at the start, where any lion is left."""
    heterozygosity_retained_interval: Interval | None
    final_inbreeding_mean: float | None
    """The mean inbreeding coefficient in the last year, where any lion is left."""
    final_inbreeding_mean_interval: Interval | None
    immigrants_per_year: float | None = None
    """Males who come from outside by themselves."""
    immigrants_per_year_interval: Interval | None = None
    immigrant_trophy_share: float | None = None
    immigrant_trophy_share_interval: Interval | None = None
    surplus_removed_per_year: float | None = None
    surplus_removed_per_year_interval: Interval | None = None


class PridesYearRow(Model):
    """Also has the mean of each other count, gain and cause of loss, and quantiles such as
    `lions_q05` of lions, adult females and adult males."""

    model_config = ConfigDict(extra="allow")

    year: int
    survival_probability: float
    lions_mean: float
    """Of all ages, at the end of the year. Year 0 is the start."""
    small_cubs_mean: float
    """Those under `takeovers.infanticide_age`, by default a year, whom field counts often omit."""
    adult_females_mean: float
    adult_males_mean: float
    trophies_mean: float
    cubs_killed_mean: float
    heterozygosity_retained: float | None
    inbreeding_mean: float | None


class PridesTables(Model):
    years: list[PridesYearRow]


def goal_in_words(inputs: PridesInputs) -> str:
    males = inputs.male_threshold
    with_males = f" and {counted(males, 'adult male')}" if males else ", with adult males,"
    females, years = counted(inputs.threshold, "adult female"), counted(inputs.years, "year")
    return f"above {females}{with_males} for {years}"


def fall_in_words(inputs: PridesInputs) -> str:
    """What follows "the risk of falling"."""
    males = (
        counted(inputs.male_threshold, "adult male") if inputs.male_threshold else "no adult males"
    )
    females, years = counted(inputs.threshold, "adult female"), counted(inputs.years, "year")
    return f"to {females}, or to {males}, within {years}"


def headline(inputs: PridesInputs, summary: Document, rows: list[Document]) -> str:
    breeds = any(row["adult_males_mean"] or row["births_mean"] for row in rows)
    if rows[0]["lions_mean"] and not breeds:
        return (
            "The starting lions include no adult males and gain none, so no cubs are born: "
            "if males were not counted, add them before reading this forecast."
        )
    hunting, shooting = inputs.hunting, "no trophy hunting"
    if quota_by_year(hunting, inputs.years).any():
        shooting = (
            f"a quota of {counted(hunting.quota, 'male')} a year aged {number(hunting.min_age)} "
            "or more"
        )
        if not quota_by_year(hunting, inputs.years)[1:].all():
            shooting += " in open years"
    elif inputs.survival_draws:
        shooting = "the estimated survival and no further hunting"
    if killed := round(rows[1]["conflict_deaths_mean"], 1):
        shooting += f", and about {counted(killed, 'other death')} a year at human hands"
    sentence = (
        f"With {shooting}, the risk of falling {fall_in_words(inputs)} is "
        f"{risk(summary['survival_probability'])}"
    )
    if surplus := summary["surplus_removed_per_year"]:
        sentence += f", and about {counted(round(surplus, 1), 'lion')} a year must be taken out"
    filled, underage = summary["quota_filled"], summary["underage_trophy_share"]
    leads = []
    if is_unfilled(summary):
        leads.append(
            "The quota is more than the population yields: hunters can fill only "
            f"{percent(filled)} of it"
        )
    if is_underage(summary):
        leads.append(
            f"The age limit does not hold: {percent(underage)} of trophies are really under "
            f"{number(hunting.min_age)}"
        )
    return ". ".join([*leads, sentence]) + "."


def figures(result: Document) -> dict[str, Figure]:
    rows, inputs = result["tables"]["years"], result["provenance"]["inputs"]
    years, x_label = column(rows, "year"), "Years from the start"

    def fan(name: str, label: str) -> list[Band | Line]:
        lower, middle, upper = (column(rows, f"{name}_{q}") for q in ("q05", "q50", "q95"))
        band = Band(x=years, lower=lower, upper=upper, series=label)
        return [band, Line(x=years, y=middle, label=label)]

    def flows(title: str, **labels: str) -> Chart:
        lines = [
            Line(
                x=years[1:], y=column(rows[1:], f"{name}_mean"), label=label, dashed=name == "quota"
            )
            for name, label in labels.items()
        ]
        return Chart(title=title, x_label=x_label, y_label="Lions a year", layers=lines)

    return {
        "trajectory": Chart(
            title="Lions in the years ahead: the median and 90% of futures",
            x_label=x_label,
            y_label="Lions",
            layers=[
                *fan("lions", "All lions"),
                *fan("adult_females", "Adult females"),
                *fan("adult_males", "Adult males"),
                Rule(y=inputs["threshold"], label="Threshold for adult females"),
            ],
        ),
        "losses": flows(
            "Losses to people and to takeovers",
            quota="Quota",
            trophies="Trophies",
            conflict_deaths="Killed in conflict",
            cubs_killed="Cubs killed by new males",
        ),
        "genetics": Chart(
            title="Genetic diversity",
            x_label=x_label,
            y_label="Share",
            y_percent=True,
            layers=[
                Line(x=years, y=column(rows, "heterozygosity_retained"), label="Heterozygosity"),
                Line(x=years, y=column(rows, "inbreeding_mean"), label="Inbreeding", dashed=True),
            ],
        ),
    }
