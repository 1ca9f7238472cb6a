"""What a `predator-prey` run reports: its summary, tables, headline and figures."""

from pydantic import ConfigDict

from app.analyses.figures import Chart, Estimates, Figure, Line, Points, column
from app.analyses.wording import listed
from app.db import Document
from app.schema import Interval, Model
from app.science.predation.equilibrium import Kind


class PredationEigenvalue(Model):
    """Per year."""

    real: float
    imaginary: float


class PredationError(Model):
    """Means of |modelled - counted| / counted, over counts of one or more. 0.1 is 10%."""

    mean: float | None
    by_species: dict[str, float]


class PredationEstimate(Model):
    name: str
    start: float
    """The value from the preset or the request."""
    estimate: float
    interval: Interval | None
    """95%, by Wald's method on the log scale. Null where the counts do not settle the value."""


class PredationHeldOut(Model):
    """Errors on the last counted years."""

    years: Interval
    """The first and last of them, from the start."""
    error: PredationError | None
    """Of a second fit that never saw them. Null if its forecast blows up."""
    starting_error: PredationError
    """Of the values from the preset or the request."""
    no_change_error: PredationError
    """Of repeating each species' last earlier count. A useful model does better."""


class PredationFitSummary(Model):
    parameters: list[PredationEstimate]
    error: PredationError
    """On all the counts, to which it was fitted."""
    starting_error: PredationError
    """Of the values from the preset or the request, on all the counts."""
    held_out: PredationHeldOut | None
    predator_range: Interval
    """The fewest and the most predators up to the last count."""
    converged: bool


class PredationSummary(Model):
    """In animals. With `fit`, all is of the fitted model. What does not exist is null."""

    equilibrium: dict[str, float] | None
    """Where all the species coexist, without calving pulses, cull or nomads."""
    equilibrium_interval: dict[str, Interval | None] | None
    """95%, from the uncertainty of the fitted parameters. Only with `fit`."""
    stable: bool | None
    stability: Kind | None
    eigenvalues: list[PredationEigenvalue] | None
    critical_cull: float | None
    """The most predators a year that can be culled without their ever reaching zero."""
    critical_cull_interval: Interval | None
    """95%, from the uncertainty of the fitted parameters. Only with `fit`."""
    critical_cull_years: Interval
    """When that cull starts and stops: as `cull` says, or else the whole run."""
    final: dict[str, float]
    died_out: list[str]
    """The species that fall to zero at some time, even if nomads bring them back."""
    error: PredationError | None
    """Against the counts after the start."""
    fit: PredationFitSummary | None


class PredationYearRow(Model):
    """Also has a column of animals for each species."""

    model_config = ConfigDict(extra="allow")

    year: int
    calendar_year: int | None


class PredationCountRow(Model):
    year: float
    species: str
    counted: float
    modelled: float
    held_out_forecast: float | None
    """By the second fit, for the years that it never saw."""


class PredationTables(Model):
    years: list[PredationYearRow]
    counts: list[PredationCountRow]


def headline(summary: PredationSummary, predator: str) -> str:
    if summary.equilibrium is None:
        text = "the species have no single balance at which all coexist"
    else:
        numbers = listed((f"{n:,.0f} {name}" for name, n in summary.equilibrium.items()), most=5)
        kind = "a stable" if summary.stable else "an unstable"
        text = f"there is {'a neutral' if summary.stability == 'neutral' else kind} balance at "
        text += numbers
    if summary.died_out:
        text += f", but in this run {listed(summary.died_out, most=5)} numbers fall to zero"
    elif summary.critical_cull is not None:
        start, stop = summary.critical_cull_years
        cull = f"{summary.critical_cull:,.1f}"
        what = "almost any cull" if cull == "0.0" else f"a cull of over {cull} a year"
        if interval := summary.critical_cull_interval:
            what += f" (95% interval {interval[0]:,.0f} to {interval[1]:,.0f})"
        text += f", and {what} from year {start:g} to {stop:g} would leave no {predator}"
    if summary.error is None or summary.error.mean is None:
        return f"In this model {text}."
    miss = f"misses the counts by {summary.error.mean:.0%} on average"
    if summary.fit is None:
        return f"In this model, which {miss}, {text}."
    unseen = summary.fit.held_out and summary.fit.held_out.error
    if unseen and unseen.mean is not None:
        miss += f" ({unseen.mean:.0%} on years held out)"
    return f"In the fitted model, which {miss}, {text}."


def figures(result: Document) -> dict[str, Figure]:
    inputs, tables = result["provenance"]["inputs"], result["tables"]
    start = inputs["start_year"] or 0

    def chart(title: str, species: list[str]) -> Chart:
        layers: list[Line | Points] = []
        years = [start + year for year in column(tables["years"], "year")]
        for name in species:
            layers.append(Line(x=years, y=column(tables["years"], name), label=name))
            if counts := [row for row in tables["counts"] if row["species"] == name]:
                x, y = [start + row["year"] for row in counts], column(counts, "counted")
                layers.append(Points(x=x, y=y, label=f"{name}, counted", series=name))
        x_label = "Year" if start else "Years from the start"
        return Chart(title=title, x_label=x_label, y_label="Animals", layers=layers)

    charts: dict[str, Figure] = {
        "prey": chart("Prey", list(inputs["prey"])),
        "predator": chart("Predator", [inputs["predator"]["name"]]),
    }
    if (fit := result["summary"]["fit"]) and (held_out := fit["held_out"]):
        errors = {
            "All counts: fitted": fit["error"],
            "All counts: starting values": fit["starting_error"],
            "Held out: fitted to earlier years": held_out["error"],
            "Held out: starting values": held_out["starting_error"],
            "Held out: no change": held_out["no_change_error"],
        }
        charts["errors"] = Estimates(
            title="Error against the counts",
            x_label="Mean error",
            names=list(errors),
            values=[error and error["mean"] for error in errors.values()],
            bars_from=0,
            x_percent=True,
        )
    return charts
