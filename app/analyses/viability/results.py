"""What a viability run reports: its summary, tables, headline and figures."""

import numpy as np
from pydantic import ConfigDict

from app.analyses.figures import Band, Chart, Figure, Line, Rule, column
from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.analyses.wording import counted, listed, number, percent
from app.db import Document
from app.schema import Interval, Model
from app.science.steady import mean_removals
from app.science.viability.parameters import StageModel
from app.science.viability.summary import by_year
from app.science.viability.tally import Tally


class ForecastSummary(Model):
    """Intervals are 95%, and show only the simulation's own error. What does not exist is null."""

    survival_probability: float
    """The share of replicates that stay above the threshold in every year."""
    survival_probability_interval: Interval
    mean_years_to_threshold: float | None
    """Among the replicates that fail."""
    mean_years_to_threshold_interval: Interval | None
    median_years_to_threshold: float | None
    """The first year by which half of all replicates have failed."""
    extinction_probability: float
    """The share of replicates with less than one female of any age in the last year."""
    extinction_probability_interval: Interval
    final_adults_mean: float
    """Adult females in the last year, over all replicates."""
    final_adults_mean_interval: Interval | None
    expected_minimum_adults: float
    """The mean of each replicate's lowest number of adult females."""
    expected_minimum_adults_interval: Interval | None
    stochastic_growth_rate: float | None
    """The yearly multiplier of all females, as a geometric mean while any are left. 1 is steady."""
    stochastic_growth_rate_interval: Interval | None


class ViabilitySummary(ForecastSummary):
    """Intervals are 95%. All but `survival_probability_rates_interval` show only the simulation's
    own error. What does not exist is null, as the last five are without uncertain rates. In
    those five, uncertain starting numbers count among the rates."""

    survival_probability_rates_interval: Interval | None = None
    """Where the chance of staying above the threshold lies, given how well the rates are known."""
    survival_variance_share_from_rates: float | None = None
    """Of the variance in whether a replicate fails, the share due to the rates and not chance."""
    final_adults_variance_share_from_rates: float | None = None
    final_adults_sd_from_rates: float | None = None
    """The spread in the last year's adult females that knowing the rates would remove."""
    final_adults_sd_from_chance: float | None = None
    """The spread that would be left."""


class YearRow(Model):
    """Also has a column `STAGE_mean` for each stage. `adults_q05` is the 5% quantile, and so on."""

    model_config = ConfigDict(extra="allow")

    year: int
    survival_probability: float
    extinction_probability: float
    adults_mean: float
    adults_q025: float
    adults_q05: float
    adults_q25: float
    adults_q50: float
    adults_q75: float
    adults_q95: float
    adults_q975: float


class ViabilityTables(Model):
    years: list[YearRow]


def year_rows(inputs: ViabilityInputs, tally: Tally) -> list[Document]:
    series = by_year(tally)
    stage_means = series.pop("stage_means")
    columns = {"year": np.arange(inputs.years + 1), **series}
    for index, stage in enumerate(inputs.stages):
        columns.setdefault(f"{stage}_mean", stage_means[:, index])
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def headline(inputs: ViabilityInputs, summary: ViabilitySummary) -> str:
    doubt = ""
    if interval := summary.survival_probability_rates_interval:
        lower, upper = map(percent, interval)
        unsure = ["rates"] * any(rate.sd for rate in inputs.uncertain_rates)
        unsure += ["starting numbers"] * bool(inputs.initial_error)
        if unsure and lower != upper:
            doubt = f"; as the {listed(unsure)} are uncertain, it could be from {lower} to {upper}"
    if inputs.deterministic:
        year = summary.mean_years_to_threshold
        fate = (
            f"stays above {goal_in_words(inputs)}"
            if year is None
            else f"falls to {counted(inputs.threshold, 'adult female')} or fewer in year {year:.0f}"
        )
        return f"With {killing_in_words(inputs)} and nothing left to chance, the population {fate}."
    return (
        f"With {killing_in_words(inputs)}, the chance that the population stays above "
        f"{goal_in_words(inputs)} is {percent(summary.survival_probability)}{doubt}."
    )


def goal_in_words(inputs: ViabilityInputs) -> str:
    return f"{counted(inputs.threshold, 'adult female')} for {counted(inputs.years, 'year')}"


def killing_in_words(inputs: ViabilityInputs) -> str:
    model = stage_model(inputs)
    killing = _removals_in_words(model)
    helped = " and others brought in" if killing else " and with females brought in"
    helped *= bool(model.supplements.any())
    if not inputs.joint_survival:
        return (killing or "no yearly deaths at human hands") + helped
    studied = "survival as estimated, deaths at human hands included"
    return (f"{studied}, and on top of that {killing}" if killing else studied) + helped


def _removals_in_words(model: StageModel) -> str | None:
    if model.removals.rate.any():
        return "a share of the females killed by people"
    killed = mean_removals(model).sum(axis=1)
    if not killed.any():
        return None
    if killed[1] >= 0.1 and np.allclose(killed[1:], killed[1]):
        return f"about {counted(killed[1], 'female')} a year killed by people"
    return f"about {counted(killed.sum(), 'female')} killed by people in all"


def figures(result: Document) -> dict[str, Figure]:
    rows, threshold = result["tables"]["years"], result["provenance"]["inputs"]["threshold"]
    years = column(rows, "year")
    bands = [
        Band(x=years, lower=column(rows, low), upper=column(rows, high), label=label, series="fan")
        for low, high, label in (
            ("adults_q05", "adults_q95", "90% of futures"),
            ("adults_q25", "adults_q75", "50% of futures"),
        )
    ]
    trajectory = Chart(
        title="Adult females in the years ahead",
        x_label="Years from the start",
        y_label="Adult females",
        layers=[
            *bands,
            Line(x=years, y=column(rows, "adults_q50"), label="Median", series="fan"),
            Rule(y=threshold, label=f"Threshold ({number(threshold)})"),
        ],
    )
    fallen = [1 - row["survival_probability"] for row in rows]
    risk = Chart(
        title="Risk over time",
        x_label="Years from the start",
        y_label="Chance",
        y_percent=True,
        layers=[
            Line(x=years, y=fallen, label="Has fallen to the threshold"),
            Line(x=years, y=column(rows, "extinction_probability"), label="Extinct", dashed=True),
        ],
    )
    return {"trajectory": trajectory, "risk": risk}
