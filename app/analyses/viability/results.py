"""What a viability run reports: its summary, tables, headline and figures."""

import numpy as np
from pydantic import ConfigDict

from app.analyses.figures import Band, Chart, Figure, Line, Rule, column
from app.analyses.forecasting.results import ForecastSummary
from app.analyses.viability.inputs import ViabilityInputs, stage_model
from app.analyses.wording import counted, listed, number, risk
from app.db import Document
from app.schema import Interval, Model
from app.science.steady import mean_removals
from app.science.viability.parameters import Floats, StageModel
from app.science.viability.summary import by_year
from app.science.viability.tally import Tally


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
        upper, lower = map(risk, interval)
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
        fate += weather_in_words(inputs).rstrip(",")
        return f"With {killing_in_words(inputs)} and nothing left to chance, the population {fate}."
    return (
        f"With {killing_in_words(inputs)}, the risk of {fall_in_words(inputs)} is "
        f"{risk(summary.survival_probability)}{doubt}."
    )


def goal_in_words(inputs: ViabilityInputs) -> str:
    return f"{counted(inputs.threshold, 'adult female')} for {counted(inputs.years, 'year')}"


def fall_in_words(inputs: ViabilityInputs) -> str:
    females, years = counted(inputs.threshold, "adult female"), counted(inputs.years, "year")
    return f"falling to {females} within {years}{weather_in_words(inputs)}"


def killing_in_words(inputs: ViabilityInputs) -> str:
    model = stage_model(inputs)
    killing = _removals_in_words(model, inputs)
    helped = " and others brought in" if killing else " and with females brought in"
    helped *= bool(model.supplements.any())
    if inputs.unexplained_loss is not None:
        kind = "loss" if model.unexplained_loss >= 0 else "gain"
        helped += f", and an unexplained {kind} of about {abs(model.unexplained_loss):.0%} a year"
    if not inputs.joint_survival:
        return (killing or "no females killed by people (males are left out)") + helped
    studied = "survival as estimated, deaths at human hands included"
    return (f"{studied}, and on top of that {killing}" if killing else studied) + helped


def _removals_in_words(model: StageModel, inputs: ViabilityInputs) -> str | None:
    if model.removals.rate.any():
        return "a share of the females killed by people"
    by_stage = mean_removals(model)
    if not (killed := by_stage.sum(axis=1)).any():
        return None
    if killed[1] >= 0.1 and np.allclose(killed[1:], killed[1]):
        return f"about {_females(by_stage[1:].mean(axis=0), inputs)} a year killed by people"
    return f"about {_females(by_stage.sum(axis=0), inputs)} killed by people in all"


def _females(by_stage: Floats, inputs: ViabilityInputs) -> str:
    """A cub and an adult are not the same loss, so it says which."""
    total, adults = by_stage.sum(), by_stage[inputs.adult_from_age :].sum()
    if np.isclose(adults, total):
        return counted(total, "adult female")
    if np.count_nonzero(by_stage) == 1:
        return counted(total, f"{inputs.stages[by_stage.argmax()].replace('_', ' ')} female")
    return f"{counted(total, 'female')} ({number(adults) if adults else 'none'} adult)"


def weather_in_words(inputs: ViabilityInputs) -> str:
    """To follow the goal, where droughts are ruled out."""
    is_kind = inputs.condition in ("average", "good")
    return f" if every year is {inputs.condition}, with no droughts," if is_kind else ""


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
    over_time = Chart(
        title="Risk over time",
        x_label="Years from the start",
        y_label="Risk",
        y_percent=True,
        layers=[
            Line(x=years, y=fallen, label="Has fallen to the threshold"),
            Line(x=years, y=column(rows, "extinction_probability"), label="Extinct", dashed=True),
        ],
    )
    return {"trajectory": trajectory, "risk": over_time}
