"""From where a population stands, and its simulated futures, to the result."""

import math
from functools import reduce

import numpy as np

from app.analyses.assessment import caveats, deaths, results
from app.analyses.assessment.forecast import CountFutures
from app.analyses.assessment.request import AssessmentInputs
from app.analyses.assessment.results import AssessmentSummary, Verdict
from app.analyses.assessment.standing import Standing
from app.analyses.base import Outcome, Partial
from app.db import Document
from app.science.assessment.futures import Paths
from app.science.assessment.mixtures import Mixture
from app.science.assessment.model import TAU, Floats, animals

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_ENDS = (0.025, 0.5, 0.975)


def by_year(paths: Paths) -> Floats:
    """The columns of the years ahead. Those of chunks are averaged, which for quantiles of
    thousands of replicates each is as good as pooling them."""
    lowest, today = np.minimum.accumulate(paths.true[1:]), paths.true[0]
    falls = [(lowest <= left * today).mean(axis=1) for left in (0.7, 0.5)]
    both = np.sort([paths.true[1:], paths.counted[1:]], axis=-1)
    ranks = np.round(np.array(SHARES) * (len(today) - 1)).astype(int)
    return np.array([*both[0][:, ranks].T, *both[1][:, ranks].T, *falls])


def conclude(inputs: AssessmentInputs, partials: list[Partial]) -> Outcome:
    standing = Standing(inputs)
    futures = reduce(CountFutures.merge, map(CountFutures.from_partial, partials))
    weights = [each["replicates"] for each in partials]
    ahead = np.average([each["by_year"] for each in partials], axis=0, weights=weights)
    summary = _summary(standing, futures.summary())
    hindcasts = _hindcasts(standing)
    return Outcome(
        headline=results.headline(standing, summary),
        summary=summary,
        tables={"years": _years(standing, summary, ahead), "hindcasts": hindcasts},
        warnings=caveats.of_the_result(inputs, summary, standing.limit.unrounded, hindcasts),
    )


def verdict_of(standing: Standing) -> Verdict:
    inputs, limit = standing.inputs, standing.limit
    fewest, abundance, most = animals(standing.filter.now.quantiles(_ENDS)[:, 0]).tolist()
    slowest, growth, fastest = np.exp(standing.growth.quantiles(_ENDS)).tolist()
    recorded = deaths.recorded_a_year(inputs)
    return Verdict(
        status=standing.status,
        abundance=abundance,
        abundance_interval=[fewest, most],
        growth_rate=growth,
        growth_rate_interval=[slowest, fastest],
        limit_per_year=limit.per_year,
        limit_adult_females_per_year=min(
            math.floor(limit.unrounded * inputs.adult_female_share + 1e-9), limit.per_year
        ),
        recorded_deaths_per_year=recorded,
        deaths_this_year=inputs.deaths_this_year,
        over_limit=max(recorded, inputs.deaths_this_year) > limit.per_year,
    )


def _summary(standing: Standing, risks: Document) -> AssessmentSummary:
    inputs, limit, verdict = standing.inputs, standing.limit, verdict_of(standing)
    falling = standing.status == "declining" or standing.fall_from_peak
    left = verdict.abundance * math.exp(standing.recent_growth * inputs.years)
    return AssessmentSummary(
        **{name: risks[name] for name in results.RiskSummary.model_fields},
        **vars(verdict),
        abundance_if_trend_continues=left if falling else None,
        counted=inputs.counted,
        last_count_year=standing.last_year,
        limit_year=inputs.limit_year,
        cautious_abundance=limit.cautious_abundance,
        reference=limit.reference,
        ramp=limit.ramp,
    )


def _named(name: str, quantiles: Floats) -> Document:
    return {
        f"{name}_q{100 * share:02.0f}": q
        for share, q in zip(SHARES, quantiles.tolist(), strict=True)
    }


def _years(standing: Standing, summary: AssessmentSummary, ahead: Floats) -> list[Document]:
    observed, past = {each.year: each.animals for each in standing.counts}, standing.past
    stated = {each.year: each.log_sd for each in standing.counts}
    years = range(standing.first_year, standing.last_year + 1)
    errors = np.maximum(TAU, [[[stated.get(year, standing.log_sd)]] for year in years]) ** 2
    counts = Mixture(past.weights, past.means, past.variances + errors)
    true, found = (animals(each.quantiles(SHARES)[..., 0]).T for each in (past, counts))
    rows = [
        {"year": year, "observed": observed.get(year)} | _named("abundance", a) | _named("count", c)
        for year, a, c in zip(years, true, found, strict=True)
    ]
    last = len(rows) - 1
    for step, values in enumerate(ahead.T, 1):
        row: Document = {"year": standing.last_year + step, "observed": None}
        row |= _named("abundance", values[:5]) | _named("count", values[5:10])
        rows.append(
            row | {"decline_30_probability": values[10], "decline_50_probability": values[11]}
        )
    if summary.abundance_if_trend_continues is not None:
        growth = standing.recent_growth
        for step, row in enumerate(rows[last:]):
            row["if_trend_continues"] = summary.abundance * math.exp(growth * step)
    return rows


def _hindcasts(standing: Standing) -> list[Document]:
    if len(standing.counts) < 2:
        return []
    bands = animals(standing.filter.hindcasts().quantiles(SHARES)[..., 0]).T
    return [
        {"year": each.year, "observed": each.animals, **_named("count", band)}
        | {"inside_band": bool(band[0] <= each.animals <= band[-1])}
        for each, band in zip(standing.counts[1:], bands, strict=True)
    ]
