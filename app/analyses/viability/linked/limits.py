"""`sustainable-removals` on linked sites: what each can lose before it, or another, suffers."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Annotated

from pydantic import Field

from app.analyses.base import Outcome, Partial, Partials, Resolved, Tick
from app.analyses.context import Context
from app.analyses.figures import Figure
from app.analyses.forecasting.limits import SHARE_STEPS, Search, Trials, risk_curves
from app.analyses.forecasting.protocol import LimitSearch
from app.analyses.forecasting.work import check_work, part_of
from app.analyses.viability.limits import LimitPoint, SustainableLimit, SustainableSummary
from app.analyses.viability.linked.checks import check_defined
from app.analyses.viability.linked.forecast import LinkedForecast
from app.analyses.viability.linked.inputs import LinkedInputs
from app.analyses.viability.linked.request import MAX_SITES, OnSites
from app.analyses.viability.linked.resolve import resolve
from app.analyses.wording import counted, listed, number, risk, risk_aim
from app.db import Document
from app.schema import NUMBER, Caveat, Model, Name, Probability
from app.science.limits import largest_passing

_MOST_CURVES = 6
_MOST_IN_HEADLINE = 3


class SustainableSitesRequest(OnSites):
    """A limit counts all of a site's deaths at human hands, so it takes the place of that site's
    removals. Those of the other sites go on."""

    min_survival_probability: Annotated[float, Field(gt=0, le=1), NUMBER] = 0.95
    """The least acceptable chance of staying above the threshold."""
    removals_at: Annotated[list[Name], Field(min_length=1, max_length=MAX_SITES)] | None = None
    """The sites for which a limit is sought, one at a time. By default, all."""
    max_loss_elsewhere: Probability = 0.05
    """Another site suffers if its own chance of survival falls by more than this."""


class SiteLimitInputs(Model):
    baseline: LinkedInputs
    min_survival_probability: float
    removals_at: list[str]
    max_loss_elsewhere: float

    @cached_property
    def forecast(self) -> LinkedForecast:
        return LinkedForecast(self.baseline)


class SiteLimitsSummary(SustainableSummary):
    """The chance without removals, and `max_adults_per_year`, are for the last row's site."""

    judged_by: str | None
    """The site whose survival is the goal; null for all sites together."""
    baseline_survival_probability_by_site: dict[str, float]


class SiteLimit(SustainableLimit):
    """Adult females a year at one site, while the other sites' removals go on. Chances and final
    adults are those of the whole, or of `judge_by`. Intervals are 95% simulation error."""

    site: str
    max_for_site_itself: int | None
    """The most at which this site has `min_survival_probability` of staying above its own
    threshold. Null if it has not even with none."""
    max_sparing_other_sites: int | None
    """The most at which no other site suffers. Null if none ever does."""
    first_to_suffer: str | None
    """The site that suffers most at one more than that."""


class SiteLimitPoint(LimitPoint):
    site: str
    survival_probability_by_site: dict[str, float]


def _search(inputs: SiteLimitInputs, site: str, tick: Tick) -> Partial:
    """The three limits on numbers share their runs."""
    forecast, least, search = (
        inputs.forecast,
        inputs.min_survival_probability,
        Search(site, "number"),
    )
    at = partial(search.forecast_at, forecast)
    goals = {"survival_probability": least}
    trials = Trials(at, search.likely_runs(forecast), part_of(tick, 0, 0.5), goals=goals)

    def by_site(amount: int) -> dict[str, float]:
        chances: dict[str, float] = trials.at(amount)["survival_probability_by_site"]
        return chances

    def worst_loss(amount: int) -> tuple[float, str]:
        others = (name for name in by_site(0) if name != site)
        return max(((by_site(0)[n] - by_site(amount)[n], n) for n in others), default=(0.0, ""))

    def limit(passes: Callable[[int], bool]) -> int | None:
        bounded = passes(0) and not passes(search.most)
        return largest_passing(passes, search.most) if bounded else None

    def meets_goal(amount: int) -> bool:
        return bool(trials.at(amount)["survival_probability"] >= least)

    most = limit(meets_goal)
    sparing = limit(lambda amount: worst_loss(amount)[0] <= inputs.max_loss_elsewhere)
    itself = limit(lambda amount: by_site(amount)[site] >= least)
    found, above = ({}, {}) if most is None else (trials.at(most), trials.at(most + 1))
    share = Search(site, "share").run(forecast, least, part_of(tick, 0.5, 0.5))
    steps = SHARE_STEPS if share["status"] == "no_limit" else share["limit"]
    room = most
    if forecast.has_removals(site):
        room = Search(site, "additional").run(forecast, least, lambda _: tick(0.99))["limit"]
    row = SiteLimit(
        site=site,
        stage=forecast.adults,
        final_adults_mean=found.get("final_adults_mean"),
        final_adults_mean_at_max_share=share["at"].get("final_adults_mean"),
        survival_probability_above_interval=above.get("survival_probability_interval"),
        years_to_threshold_above=above.get("mean_years_to_threshold"),
        max_additional_per_year=room,
        max_per_year=most,
        status="found" if found else "no_limit" if meets_goal(0) else "fails_at_zero",
        survival_probability=found.get("survival_probability"),
        survival_probability_interval=found.get("survival_probability_interval"),
        survival_probability_above=above.get("survival_probability"),
        max_share=None if steps is None else steps / SHARE_STEPS,
        max_for_site_itself=itself,
        max_sparing_other_sites=sparing,
        first_to_suffer=None if sparing is None else worst_loss(sparing + 1)[1],
        baseline_per_year=forecast.killed_a_year(site),
    )
    intervals = (each["survival_probability_interval"] for each in (found, above) if each)
    return {
        "row": row.model_dump(),
        "curve": trials.curve(up_to=search.most - 1),
        "close": any(lower < least <= upper for lower, upper in intervals),
    }


def _verdict(row: SiteLimit, curve: list[Document], inputs: SiteLimitInputs) -> str:
    if row.status == "fails_at_zero":
        left = risk(curve[0]["survival_probability"])
        fate = "it falls short" if inputs.forecast.deterministic else f"the risk is {left}"
        return f"{row.site} can lose none, as even then {fate}"
    most = row.max_per_year
    verdict = f"{row.site} could lose all its adult females"
    if most is not None:
        verdict = f"{row.site} can lose at most {counted(most, 'adult female')} a year"
        share = f"{number(100 * (row.max_share or 0))}% of them"
        verdict += f" (or {share})"
        if most == 0:
            verdict = f"{row.site} cannot lose even one adult female every year (at most {share})"
    buts = []
    sparing, itself = row.max_sparing_other_sites, row.max_for_site_itself
    if sparing is not None and (most is None or sparing < most):
        buts.append(f"{row.first_to_suffer} suffers above {sparing} a year")
    if curve[0]["survival_probability_by_site"][row.site] < inputs.min_survival_probability:
        buts.append("it is not safe itself even with none")
    elif itself is not None and (most is None or itself < most):
        buts.append(f"it is safe itself only up to {itself} a year")
    return f"{verdict}, but {listed(buts)}" if buts else verdict


def _headline(inputs: SiteLimitInputs, summary: SiteLimitsSummary, verdicts: list[str]) -> str:
    fall, least = inputs.forecast.fall, inputs.min_survival_probability
    aim = f"To avoid {fall}" if inputs.forecast.deterministic else risk_aim(least, fall)
    if more := verdicts[_MOST_IN_HEADLINE:]:
        verdicts = [
            *verdicts[:_MOST_IN_HEADLINE],
            f"the table has {counted(len(more), 'more site')}",
        ]
    now = summary.baseline_survival_probability
    missed = f"As things are, the goal is missed, with a risk of {risk(now)}. " * (now < least)
    return f"{missed}{aim}, {'; '.join(verdicts)}."


def _figures(result: Document) -> dict[str, Figure]:
    curves: dict[str, list[Document]] = {}
    for point in result["tables"]["curve"]:
        curves.setdefault(point["site"], []).append(point)
    chart = risk_curves(
        dict(list(curves.items())[:_MOST_CURVES]),
        result["summary"]["min_survival_probability"],
        title="How the risk rises as more are killed at one site",
        x_label="Adult females killed a year",
    )
    return {"curve": chart}


class SiteLimits(LimitSearch[SustainableSitesRequest, SiteLimitInputs]):
    summary_type, limit_type, point_type = SiteLimitsSummary, SiteLimit, SiteLimitPoint
    draw = staticmethod(_figures)

    def resolve(
        self, request: SustainableSitesRequest, context: Context
    ) -> Resolved[SiteLimitInputs]:
        own = resolve(request, context)
        for index, name in enumerate(request.removals_at or ()):
            check_defined(name, own.inputs.sites, "removals_at", index)
        inputs = SiteLimitInputs(
            baseline=own.inputs,
            min_survival_probability=request.min_survival_probability,
            removals_at=list(dict.fromkeys(request.removals_at or own.inputs.sites)),
            max_loss_elsewhere=request.max_loss_elsewhere,
        )
        forecast, site = inputs.forecast, inputs.removals_at[0]
        searches = (Search(site, "number"), Search(site, "share"), Search(site, "additional"))
        runs = len(inputs.removals_at) * sum(each.likely_runs(forecast) for each in searches)
        check_work(runs * forecast.replicates * forecast.steps, runs=f"about {runs:,} runs")
        return Resolved(inputs, own.sources, own.warnings)

    def count_chunks(self, inputs: SiteLimitInputs) -> int:
        return len(inputs.removals_at) + 1

    def run_chunk(self, inputs: SiteLimitInputs, index: int, tick: Tick) -> Partial:
        if index == 0:
            return Trials(lambda _: inputs.forecast, 1, tick).at(0)
        return _search(inputs, inputs.removals_at[index - 1], tick)

    def conclude(self, inputs: SiteLimitInputs, partials: Partials, tick: Tick) -> Outcome:
        baseline, *found = partials
        rows = [SiteLimit(**each["row"]) for each in found]
        without, sites = found[-1]["curve"][0], [row.site for row in rows]
        summary = SiteLimitsSummary(
            baseline_removals="replaced"
            if any(map(inputs.forecast.has_removals, sites))
            else "none",
            on_top_of_present_deaths=any(inputs.baseline.sites[n].joint_survival for n in sites),
            survival_probability_without_removals=without["survival_probability"],
            survival_probability_without_removals_interval=without["survival_probability_interval"],
            min_survival_probability=inputs.min_survival_probability,
            judged_by=inputs.baseline.judge_by,
            max_adults_per_year=rows[-1].max_per_year,
            baseline_survival_probability=baseline["survival_probability"],
            baseline_survival_probability_interval=baseline["survival_probability_interval"],
            baseline_survival_probability_by_site=baseline["survival_probability_by_site"],
        )
        pairs = list(zip(rows, found, strict=True))
        curve = [
            {name: point.get(name) for name in SiteLimitPoint.model_fields}
            | {"site": row.site, "stage": row.stage}
            for row, each in pairs
            for point in each["curve"]
        ]
        return Outcome(
            headline=_headline(
                inputs, summary, [_verdict(r, x["curve"], inputs) for r, x in pairs]
            ),
            summary=summary,
            tables={"limits": rows, "curve": curve},
            warnings=_caveats(inputs, [row.site for row, each in pairs if each["close"]]),
        )


def _caveats(inputs: SiteLimitInputs, close: list[str]) -> list[Caveat]:
    notes = {
        "limits_do_not_add_up": "Each limit takes the place of that site's removals, of all "
        "stages, while those of the other sites go on as they are. Limits of different sites "
        "cannot be taken together: use compare to try a mixture."
    }
    if studied := [n for n in inputs.removals_at if inputs.baseline.sites[n].joint_survival]:
        notes["limit_on_top_of_present_deaths"] = (
            f"At {listed(studied)}, the limit is on top of the deaths at human hands of the years "
            "studied, which the estimated survival includes."
        )
    if close:
        notes["limit_within_simulation_error"] = (
            f"For {listed(close)}, the risk at or next to the limit is too close to the goal "
            "to tell them apart. Send more replicates."
        )
    return Caveat.for_each(notes)
