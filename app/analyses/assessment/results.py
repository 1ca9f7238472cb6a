"""What an assessment reports: its summary, tables, headline and figure."""

from app import clock
from app.analyses.assessment.request import AssessmentInputs
from app.analyses.assessment.standing import FEWEST_COUNTS, Standing, Status
from app.analyses.evidence.series import Unit
from app.analyses.figures import Band, Chart, Figure, Line, Points, Rule, column
from app.analyses.wording import counted, number, percent
from app.db import Document
from app.records.species import species_named
from app.schema import Interval, Model


class RiskSummary(Model):
    """The intervals of these chances show only the simulation's own error."""

    decline_30_probability: float
    """That the true number falls 30% below today's at any time within `years`."""
    decline_30_probability_interval: Interval
    decline_50_probability: float
    decline_50_probability_interval: Interval
    risk: float
    """The chance of falling to `threshold`; without one, `decline_30_probability`."""
    risk_interval: Interval
    survival_probability: float
    """1 - `risk`."""
    survival_probability_interval: Interval


class Verdict(Model):
    status: Status
    """Over the last ten years of the record."""
    abundance: float
    """The true number in the year of the last count, of the kind that is `counted`."""
    abundance_interval: Interval
    growth_rate: float
    """The yearly multiplier over those ten years. 1 is steady."""
    growth_rate_interval: Interval
    limit_per_year: int
    """All deaths at human hands in `limit_year`, of the kind that is `counted`. It assumes that
    they fall evenly on the sexes and ages, and is safe only if it is set again each year."""
    limit_adult_females_per_year: int
    """The part of the limit that may be adult females."""
    recorded_deaths_per_year: float
    """The mean of the last five years of records that have ended."""
    deaths_this_year: float
    over_limit: bool
    """Whether that mean, or this year's deaths so far, exceed the limit."""


class AssessmentSummary(RiskSummary, Verdict):
    """Intervals are 95%."""

    abundance_if_trend_continues: float | None
    """In the last year, if a decline does not ease as the forecast expects. Null if none."""
    counted: Unit
    last_count_year: int
    limit_year: int
    cautious_abundance: float
    """The 20th percentile of the number in `limit_year`, on which the limit rests."""
    reference: float
    ramp: float
    """From 0 at half of `reference` to 1 at 80% of it. It multiplies the limit."""


class _CountBand(Model):
    count_q05: float
    """`count_q05` to `count_q95` are quantiles of what a census would find."""
    count_q25: float
    count_q50: float
    count_q75: float
    count_q95: float


class _Observed(Model):
    year: int
    observed: float | None


class _AbundanceBand(Model):
    abundance_q05: float
    """The 5% quantile of the true number, and so on."""
    abundance_q25: float
    abundance_q50: float
    abundance_q75: float
    abundance_q95: float


class AssessmentYear(_CountBand, _AbundanceBand, _Observed):
    if_trend_continues: float | None = None
    decline_30_probability: float | None = None
    """By this year."""
    decline_50_probability: float | None = None


class AssessmentHindcast(_CountBand, _Observed):
    """A count beside what the counts before it foretold."""

    inside_band: bool
    """Whether it lies from `count_q05` to `count_q95`."""


class AssessmentTables(Model):
    years: list[AssessmentYear]
    hindcasts: list[AssessmentHindcast]


def animals_in_words(inputs: AssessmentInputs) -> str:
    return named(inputs.species, inputs.counted)


def named(name: str, unit: Unit) -> str:
    species = species_named(name)
    kind = {"all": "", "adults": "adult ", "adult_females": "adult female "}[unit]
    return kind + (species.plural if species else "animals")


def _about(animals: float) -> str:
    return f"{animals:,.0f}"


def verdict(standing: Standing, summary: Verdict) -> str:
    """What has happened, and then the limit beside the recorded deaths."""
    past = _past(standing, summary)
    return f"{past[0].upper()}{past[1:]} {_limit(standing, summary)}"


def headline(standing: Standing, summary: AssessmentSummary) -> str:
    sentences = [verdict(standing, summary)]
    inputs = standing.inputs
    end = standing.last_year + inputs.years
    if (left := summary.abundance_if_trend_continues) is not None and summary.abundance >= 1:
        remain = "none" if left < 0.5 else f"about {_about(left)}"
        sentences.append(f"If the fall does not ease, {remain} will be left in {end}.")
    if inputs.deaths_per_year is not None or inputs.threshold is not None:
        fall = "by 30%" if inputs.threshold is None else f"to {number(inputs.threshold)}"
        lead = "The" if inputs.deaths_per_year is None else f"With {_what_if(inputs)}, the"
        sentences.append(f"{lead} risk of a fall {fall} by {end} is {percent(summary.risk)}.")
    return " ".join(sentences)


def _what_if(inputs: AssessmentInputs) -> str:
    wanted = inputs.deaths_per_year or 0
    if isinstance(wanted, dict):
        wanted = sum(count for by_age in wanted.values() for count in by_age.values())
    return f"{counted(wanted, 'death')} a year" if wanted else "no deaths"


def _past(standing: Standing, summary: Verdict) -> str:
    inputs, now = standing.inputs, _about(summary.abundance)
    animals, counts, since = animals_in_words(inputs), inputs.counts, standing.trend_from
    if not counts[-1].count:
        found = [each for each in counts if each.count]
        before = f", down from {_about(found[-1].count)} in {found[-1].year}" if found else ""
        return f"No {animals} were found in {counts[-1].year}{before}."
    if len(counts) < FEWEST_COUNTS:
        seen = " and ".join(f"{_about(each.count)} in {each.year}" for each in counts)
        few = "one count" if len(counts) == 1 else "two counts"
        return (
            f"With only {few} of {animals} ({seen}), the trend is unknown and the forecast is the "
            "prior, which comes from other carnivore populations."
        )
    rate = f"about {abs(summary.growth_rate - 1):.0%} a year since {since}, to about {now}"
    if summary.status in ("declining", "increasing"):
        return f"{animals} have {'fallen' if summary.growth_rate < 1 else 'risen'} {rate}."
    if fall := standing.fall_from_peak:
        return f"{animals} have fallen about {fall.share:.0%} since {fall.year}, to about {now}."
    if summary.status == "stable":
        return f"{animals} have held steady since {since}, at about {now}."
    lower, upper = (f"{end - 1:+.0%}" for end in summary.growth_rate_interval)
    return (
        f"There are about {now} {animals}, and the counts cannot tell their trend since {since}: "
        f"it may be from {lower} to {upper} a year."
    )


def _limit(standing: Standing, summary: Verdict) -> str:
    inputs, limit = standing.inputs, summary.limit_per_year
    when = "this year" if is_current(inputs.limit_year) else f"in {inputs.limit_year}"
    spared = f"At most {counted(limit, 'death')}" if limit else "No deaths"
    females = ""
    if limit and inputs.counted != "adult_females":
        part = summary.limit_adult_females_per_year
        females = f" ({f'at most {part}' if part else 'none'} of them adult females)"
        females = " (not an adult female)" if (limit, part) == (1, 0) else females
    yearly = round(summary.recorded_deaths_per_year, 1)
    recorded = f"{number(yearly)} a year {'is' if yearly == 1 else 'are'} recorded"
    if not inputs.deaths or not summary.recorded_deaths_per_year:
        recorded = "none is recorded"
    if so_far := summary.deaths_this_year:
        before = f"{recorded}, and " if inputs.deaths and summary.recorded_deaths_per_year else ""
        verb = "" if before else f" {'is' if so_far == 1 else 'are'} recorded"
        recorded = f"{before}{number(so_far)}{verb} so far this year"
    over = ", which is too many" if summary.over_limit and limit else ""
    return f"{spared} can be spared {when}{females}; {recorded}{over}."


def is_current(year: int) -> bool:
    return year >= clock.now().year - 1


def figures(result: Document) -> dict[str, Figure]:
    rows, summary, inputs = (
        result["tables"]["years"],
        result["summary"],
        result["provenance"]["inputs"],
    )
    years, name = column(rows, "year"), named(inputs["species"], inputs["counted"]).capitalize()
    seen = [row for row in rows if row["observed"] is not None]
    layers: list[Line | Band | Points | Rule] = [
        Band(x=years, lower=column(rows, low), upper=column(rows, high), label=label, series="fit")
        for low, high, label in (
            ("abundance_q05", "abundance_q95", "90% band"),
            ("abundance_q25", "abundance_q75", "50% band"),
        )
    ]
    layers += [
        Line(x=years, y=column(rows, "abundance_q50"), label="Fitted, then forecast", series="fit"),
    ]
    if summary["abundance_if_trend_continues"] is not None:
        trend = column(rows, "if_trend_continues")
        layers.append(Line(x=years, y=trend, label="If the fall does not ease", dashed=True))
    layers.append(Points(x=column(seen, "year"), y=column(seen, "observed"), label="Count"))
    if (threshold := inputs["threshold"]) is not None:
        layers.append(Rule(y=threshold, label=f"Threshold ({number(threshold)})"))
    title = f"{name}: the counts, and the years ahead"
    if len(seen) < FEWEST_COUNTS:
        title = f"{name}: too few counts, so the years ahead are those of other populations"
    return {"trajectory": Chart(title=title, x_label="Year", y_label=name, layers=layers)}
