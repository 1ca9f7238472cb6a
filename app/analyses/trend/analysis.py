"""`trend`: growth, and the risk of falling to a threshold, from counts alone."""

import math
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from app.analyses.base import Analysis, Outcome, Partials, Request, Resolved, Tick
from app.analyses.context import Context
from app.analyses.evidence.counts import Counted, TrendCount, from_censuses
from app.analyses.figures import Band, Chart, Figure, Line, Points, Rule, column
from app.analyses.forecasting.fields import Years
from app.analyses.trend.resolve import before_extinction, checked
from app.analyses.wording import counted, listed, number, percent
from app.db import Document
from app.schema import Animals, Caveat, Interval, Model

MAX_COUNTS = 1_000
SHORT_SERIES = 10
LEVELS = (80, 90, 95)
_DEFAULTS = {"threshold": 1, "years": 50}


class TrendRequest(Request):
    counts: Annotated[list[TrendCount], Field(max_length=MAX_COUNTS)] | None = None
    """By default, the last census of each year."""
    counted: Counted | None = None
    """What to take from censuses. By default `all` animals, but `adult_females` if the threshold
    is the one in the population's settings."""
    threshold: Animals | None = None
    """The count whose risk of being reached is given. By default the population's, or else 1."""
    years: Years | None = None
    """How far past the last count the risk is given. By default the population's, or else 50."""


class TrendInputs(Model):
    counts: list[TrendCount]
    counted: Counted | None
    extinct_by: float | None = None
    """The year from which the censuses found none. Those are not among the counts."""
    threshold: float
    years: int
    seed: int


class TrendSummary(Model):
    """Intervals are 95%."""

    mu: float
    """The mean change in the logarithm of the count, a year."""
    mu_interval: Interval
    sigma2: float
    """Its variance, a year."""
    sigma2_interval: Interval
    mean_growth_rate: float
    """The geometric mean of the yearly multipliers, exp(mu). 1 is steady."""
    mean_growth_rate_interval: Interval | None
    """For the years observed, from the errors of the first and last counts; null without them."""
    long_run_growth_rate_interval: Interval
    """For years to come, from how much growth has varied: exp(mu_interval)."""
    risk: float
    """The chance of having fallen to the threshold by the last year."""
    risk_interval: Interval


class TrendRisk(Model):
    year: int
    """Counted from the last count."""
    probability: float
    """Of having fallen to the threshold by then."""
    lower: float
    """The 95% limits that follow from the doubt in mu and sigma2."""
    upper: float


class TrendGrowth(Model):
    """From one count to the next. The limits are null unless both counts have an `se`."""

    from_year: int | float
    year: int | float
    growth_rate: float
    """The yearly multiplier."""
    lower_80: float | None = None
    upper_80: float | None = None
    lower_90: float | None = None
    upper_90: float | None = None
    lower_95: float | None = None
    upper_95: float | None = None


class TrendTables(Model):
    risk: list[TrendRisk]
    growth: list[TrendGrowth]


class Trend(Analysis[TrendRequest, TrendInputs]):
    name = "trend"
    title = "Trend"
    description = "Whether counts are rising or falling, and the risk if they go on as they have."
    method = (
        "The logarithm of the count is taken to move by a normal step each year, whose mean and "
        "variance are estimated from the series, allowing for uneven gaps. The risk of having "
        "reached the threshold follows from these. Growth between two counts has a parametric "
        "bootstrap interval, with each count normal about its estimate and above zero."
    )
    citations = (
        "Dennis et al. (1991), the diffusion approximation, as in the R package popbio 2.8.",
        "Rosenblatt's thesis on the lions and leopards of South Luangwa, chapter 2.",
    )
    example = {
        "counts": [
            {"year": 2008, "count": 102, "se": 8.08},
            {"year": 2009, "count": 125, "se": 14.1},
            {"year": 2010, "count": 118, "se": 8.81},
            {"year": 2011, "count": 116, "se": 12.8},
            {"year": 2012, "count": 94, "se": 2.93},
        ],
        "threshold": 50,
        "years": 20,
        "seed": 1,
    }
    summary_type = TrendSummary
    tables_type = TrendTables

    def resolve(self, request: TrendRequest, context: Context) -> Resolved[TrendInputs]:
        settings = dict(context.records.population.settings) if context.records else {}
        if request.counts is not None or request.counted == "all":
            settings.pop("threshold", None)  # It is in adult females, which these may not be.
        values, sources = {}, {}
        for source, layer in (
            ("default", _DEFAULTS),
            ("population settings", settings),
            ("request", vars(request)),
        ):
            for field in (field for field in _DEFAULTS if layer.get(field) is not None):
                values[field], sources[field] = layer[field], source
        what: Counted | None = None
        extinct_by = None
        if request.counts is not None:
            series, extinct_by = before_extinction(sorted(request.counts, key=lambda c: c.year))
            warnings = list[Caveat]()
        else:
            own_threshold = sources["threshold"] == "population settings"
            what = request.counted or ("adult_females" if own_threshold else "all")
            series, warnings = from_censuses(context.require_records("counts"), what)
            series, extinct_by = before_extinction(series)
        if zeros := [f"{each.year:g}" for each in series if not each.count]:
            message = (
                f"Growth from or to zero has no rate, so the count of {listed(zeros)} is left out, "
                "which understates the risk. An assessment takes zeros."
            )
            warnings.append(Caveat(code="zeros_left_out", message=message))
        if request.counts is None:
            counts = checked(series, "/population", indexed=False)
        else:
            counts = checked(request.counts, "/counts", indexed=True)
        # A count never reaches 0 in this model, so extinction is the fall to one animal.
        values["threshold"] = values["threshold"] or 1
        inputs = TrendInputs(
            counts=counts, counted=what, extinct_by=extinct_by, seed=context.seed, **values
        )
        sources["counts"] = "censuses" if what else "request"
        return Resolved(inputs, sources, warnings + _caveats(inputs))

    def conclude(self, inputs: TrendInputs, partials: Partials, tick: Tick) -> Outcome:
        from app.science import trend  # Loads SciPy.

        counts, random = inputs.counts, np.random.default_rng(inputs.seed)
        fitted = trend.fit(
            np.array([each.year for each in counts]), np.array([each.count for each in counts])
        )
        ahead = np.arange(1.0, inputs.years + 1)
        last = counts[-1].count if inputs.extinct_by is None else inputs.threshold
        distance = math.log(last) - math.log(inputs.threshold)
        chances = trend.risk(fitted.mu, fitted.sigma2, distance, ahead)
        lower, upper = trend.risk_interval(fitted, distance, ahead, random)
        risk = [
            TrendRisk(year=t + 1, probability=p, lower=min(lower[t], p), upper=max(upper[t], p))
            for t, p in enumerate(chances)
        ]

        def growth(earlier: TrendCount, later: TrendCount) -> TrendGrowth:
            tick(0)
            gap, limits = later.year - earlier.year, {}
            if earlier.se is not None and later.se is not None:
                before = trend.bootstrap_counts(earlier.count, earlier.se, random)
                after = trend.bootstrap_counts(later.count, later.se, random)
                for level in LEVELS:
                    interval = trend.growth_interval(before, after, gap, level / 100)
                    limits[f"lower_{level}"], limits[f"upper_{level}"] = interval
            rate = (later.count / earlier.count) ** (1 / gap)
            return TrendGrowth(from_year=earlier.year, year=later.year, growth_rate=rate, **limits)

        overall = growth(counts[0], counts[-1])
        summary = TrendSummary(
            mu=fitted.mu,
            mu_interval=fitted.mu_interval,
            sigma2=fitted.sigma2,
            sigma2_interval=fitted.sigma2_interval,
            mean_growth_rate=overall.growth_rate,
            mean_growth_rate_interval=None
            if overall.lower_95 is None
            else (overall.lower_95, overall.upper_95),
            long_run_growth_rate_interval=np.exp(fitted.mu_interval).tolist(),
            risk=risk[-1].probability,
            risk_interval=(risk[-1].lower, risk[-1].upper),
        )
        return Outcome(
            headline=_headline(inputs, summary),
            summary=summary,
            tables=TrendTables(risk=risk, growth=[growth(*pair) for pair in pairwise(counts)]),
        )

    def figures(self, result: Document) -> dict[str, Figure]:
        inputs, risk = result["provenance"]["inputs"], result["tables"]["risk"]
        counts, growth = inputs["counts"], result["tables"]["growth"]
        ahead = column(risk, "year")
        observed = Points(x=column(counts, "year"), y=column(counts, "count"), label="Count")
        change, least, most = (
            [None if rate is None else rate - 1 for rate in column(growth, name)]
            for name in ("growth_rate", "lower_95", "upper_95")
        )
        years, threshold = column(growth, "year"), number(inputs["threshold"])
        rates = Points(x=years, y=change, lower=least, upper=most, label="Since the count before")
        lower, upper = column(risk, "lower"), column(risk, "upper")
        band = Band(x=ahead, lower=lower, upper=upper, label="95% interval", series="Risk")
        return {
            "counts": Chart(
                title="The counts",
                x_label="Year",
                y_label="Animals",
                layers=[observed, Rule(y=inputs["threshold"], label=f"Threshold ({threshold})")],
            ),
            "growth": Chart(
                title="Growth",
                x_label="Year",
                y_label="Change a year",
                y_percent=True,
                y_from_zero=False,
                layers=[rates, Rule(y=0, label="Steady")],
            ),
            "risk": Chart(
                title=f"The risk of having fallen to {threshold}",
                x_label="Years after the last count",
                y_label="Risk",
                y_percent=True,
                layers=[band, Line(x=ahead, y=column(risk, "probability"), label="Risk")],
            ),
        }


def _caveats(inputs: TrendInputs) -> list[Caveat]:
    notes = {}
    if len(inputs.counts) < SHORT_SERIES:
        notes["short_series"] = (
            f"With {len(inputs.counts)} counts, fewer than {SHORT_SERIES}, the variance is poorly "
            "known. Read the risk's interval, not its estimate."
        )
    if any(each.se for each in inputs.counts):
        notes["counting_error_in_variance"] = (
            "The errors of the counts are taken for real changes, which widens the forecast."
        )
    if inputs.extinct_by is not None:
        notes["already_extinct"] = (
            f"The censuses from {int(inputs.extinct_by)} on found none, so the risk is 100%. A "
            "fall to zero has no rate: the growth rates describe the years before it."
        )
    elif inputs.counts[-1].count <= inputs.threshold:
        notes["starts_at_threshold"] = (
            "The last count is already at or below the threshold, so the risk is 100%."
        )
    return Caveat.for_each(notes)


def _headline(inputs: TrendInputs, summary: TrendSummary) -> str:
    change = round(100 * (summary.mean_growth_rate - 1), 1)
    past = f"{'rose' if change > 0 else 'fell'} by {number(abs(change))}% a year"
    if not change:
        past = "was steady"
    elif summary.mu_interval[0] < 0 < summary.mu_interval[1]:
        past += ", which could be chance"
    what = "adult female" if inputs.counted == "adult_females" else "animal"
    if inputs.extinct_by is not None:
        return f"The count {past}, and in {int(inputs.extinct_by)} no {what} was left."
    lower, upper = map(percent, summary.risk_interval)
    doubt = f" (it could be from {lower} to {upper})" if lower != upper else ""
    halving = ""
    if change <= -1:
        years = counted(round(math.log(0.5) / math.log(summary.mean_growth_rate)) or 1, "year")
        halving = f"it halves every {years}"
    if halving and inputs.threshold <= 1:
        # A count can fall a long way without reaching one animal, so that risk would reassure.
        return f"The count {past}; if it goes on as it has, {halving}."
    return (
        f"The count {past}; if it goes on as it has, {halving and halving + ', and '}"
        "the risk of falling to "
        f"{counted(inputs.threshold, what)} within {counted(inputs.years, 'year')} is "
        f"{percent(summary.risk)}{doubt}."
    )


ANALYSIS = Trend()
