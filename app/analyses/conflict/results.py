"""What a `conflict` run reports: its summary, tables, headline and figures."""

from app.analyses.conflict.request import ConflictInputs
from app.analyses.figures import Chart, Figure, Line, Rule, column
from app.analyses.wording import counted, number
from app.db import Document
from app.schema import Interval, Model
from app.science.conflict.game import Stability


class ConflictEquilibrium(Model):
    """A Nash equilibrium."""

    tolerance: float
    """The share of farmers who tolerate lions."""
    support: float
    """The share of authorities who support them."""
    evolutionarily_stable: bool
    stability: Stability
    """A `centre` is circled for ever. A `degenerate` one rests on a tie between payoffs."""


class ConflictEffect(Model):
    """One intervention, run alone."""

    name: str
    from_year: float
    years_to_threshold: float | None
    years_gained: float | None
    """Over no intervention. Null unless both runs reach the threshold."""
    years_gained_at_least: float | None
    """Given instead when only the run with no intervention reaches it."""
    final_lions: float
    tolerance_stable: bool | None
    """Whether tolerance with support is evolutionarily stable once it has started."""


class ConflictSummary(Model):
    """The model is deterministic, so nothing has an interval. What does not exist is null."""

    years_to_threshold: float | None
    """When the lions first fall to the threshold, with all the interventions."""
    baseline_years_to_threshold: float | None
    """The same with none of them."""
    calibrated: bool
    """Whether a decay rate is the one chosen to give the published 66 years."""
    final_lions: float
    total_conflict_deaths: float
    interventions: list[ConflictEffect]
    equilibria: list[ConflictEquilibrium] | None = None
    """Of the game before any intervention, as are the fields below."""
    payoff_matrices: dict[str, list[list[float]]] | None = None
    """Of `farmers` and `authorities`. Rows: tolerate, retaliate. Columns: support, ignore."""
    tolerance_stable: bool | None = None
    """Whether tolerance with support is evolutionarily stable."""
    stable_compensation: Interval | None = None
    """It is so when compensation lies between these amounts, and all else stays the same."""


class ConflictYearRow(Model):
    year: int
    lions: float
    people: float
    tolerance: float
    support: float
    conflict_deaths: float
    """Lions killed in the twelve months before."""
    baseline_lions: float
    """With no intervention."""


class ConflictTables(Model):
    years: list[ConflictYearRow]


def headline(inputs: ConflictInputs, summary: ConflictSummary) -> str:
    def fate(years: float | None) -> str:
        if years is None:
            return f"stay above {inputs.threshold:,.0f} for all {inputs.years} years"
        return f"fall to {inputs.threshold:,.0f} after about {counted(round(years), 'year')}"

    if summary.years_to_threshold == 0:
        return f"The lions start at or below the threshold of {inputs.threshold:,.0f}."
    text = f"the lions {fate(summary.years_to_threshold)}"
    if inputs.interventions:
        without = fate(summary.baseline_years_to_threshold)
        alike = without == fate(summary.years_to_threshold)
        text += " with intervention" + (" or without" if alike else f", and {without} without")
    if inputs.behaviour == "replicator":
        return f"If farmers and authorities follow these payoffs, {text}."
    label = " (from a calibrated rate of decline, not a measured one)" if summary.calibrated else ""
    return f"If tolerance declines as people increase, {text}{label}."


def figures(result: Document) -> dict[str, Figure]:
    rows, inputs = result["tables"]["years"], result["provenance"]["inputs"]
    years = column(rows, "year")

    def line(name: str, label: str, dashed: bool = False) -> Line:
        return Line(x=years, y=column(rows, name), label=label, dashed=dashed)

    def chart(title: str, y_label: str, *layers: Line | Rule, percent: bool = False) -> Chart:
        x_label = "Years from the start"
        return Chart(
            title=title, x_label=x_label, y_label=y_label, layers=layers, y_percent=percent
        )

    baseline = [line("baseline_lions", "With no intervention", dashed=True)]
    return {
        "trajectory": chart(
            "Lions in the years ahead",
            "Lions",
            line("lions", "Lions"),
            *(baseline if inputs["interventions"] else []),
            Rule(y=inputs["threshold"], label=f"Threshold ({number(inputs['threshold'])})"),
        ),
        "behaviour": chart(
            "Tolerance and support",
            "Share",
            line("tolerance", "Farmers who tolerate"),
            line("support", "Authorities who support", dashed=True),
            percent=True,
        ),
        "deaths": chart(
            "Lions killed in conflict", "Lions a year", line("conflict_deaths", "Conflict deaths")
        ),
    }
