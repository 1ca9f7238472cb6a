"""Searching for the most deaths that one kind of animal can bear."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from app.analyses.base import Tick
from app.analyses.figures import Band, Chart, Line, Rule, column, with_risk
from app.analyses.forecasting.cases import merged
from app.analyses.forecasting.protocol import Cullable, Forecast, Futures, Killing
from app.analyses.wording import number
from app.db import Document
from app.schema import MAX_ANIMALS
from app.science.limits import largest_passing

SHARE_STEPS = 1_000
_CURVE_STEPS = 4
_MOST_TIMES_THE_REPLICATES, _MOST_FURTHER_STEPS = 64, 250_000_000
_ROUGH_BELOW = 1_000
"""A request for fewer replicates wants a quick answer, and gets no more."""
_SURE = 1.5
"""Times the 95% margin, so three standard errors: another seed will seldom disagree."""

Sought = Literal["number", "share", "additional"]
Status = Literal["found", "fails_at_zero", "no_limit"]


@dataclass(frozen=True)
class Search:
    target: str
    sought: Sought

    @property
    def most(self) -> int:
        return SHARE_STEPS if self.sought == "share" else MAX_ANIMALS

    def forecast_at(self, baseline: Cullable, amount: int) -> Forecast:
        if self.sought == "share":
            return baseline.with_killing(Killing(target=self.target, share=amount / SHARE_STEPS))
        on_top = self.sought == "additional"
        return baseline.with_killing(Killing(target=self.target, per_year=amount, on_top=on_top))

    def likely_runs(self, baseline: Cullable) -> int:
        """If the limit is below the number alive. A search never takes more than 55."""
        scale = SHARE_STEPS if self.sought == "share" else min(int(baseline.animals()), self.most)
        return 2 * scale.bit_length() + 2 + _CURVE_STEPS * (self.sought == "number")

    def run(self, baseline: Cullable, least_survival: float, tick: Tick) -> Document:
        """`status` and `limit`, with the summaries `at_zero`, `at` the limit and one `above`,
        and for a number the points of a `curve` around it."""
        # A share moves in such small steps that its edge is always close, and matters little.
        goals = {} if self.sought == "share" else {"survival_probability": least_survival}
        forecast_at = partial(self.forecast_at, baseline)
        trials = Trials(forecast_at, self.likely_runs(baseline), tick, goals=goals)

        def passes(amount: int) -> bool:
            return bool(trials.at(amount)["survival_probability"] >= least_survival)

        found: Document = {"limit": None, "at_zero": trials.at(0), "at": {}, "above": {}}
        if passes(0) and passes(self.most):
            return found | {"status": "no_limit", "curve": []}
        limit = largest_passing(passes, self.most) if passes(0) else None
        if self.sought == "number":
            step = -(-2 * ((limit or 0) + 1) // _CURVE_STEPS)
            for point in range(1, _CURVE_STEPS + 1):
                trials.at(min(point * step, self.most))
            found["curve"] = trials.curve(up_to=_CURVE_STEPS * step)
        if limit is None:
            return found | {"status": "fails_at_zero"}
        around = {"at": trials.at(limit), "above": trials.at(limit + 1)}
        return found | around | {"status": "found", "limit": limit}


@dataclass
class Trials:
    """The forecasts of one search, each run once."""

    forecast_at: Callable[[int], Forecast]
    likely_runs: int
    tick: Tick
    _summaries: dict[int, Document] = field(default_factory=dict)
    goals: Mapping[str, float] = field(default_factory=dict)
    """By field of the summary. A forecast that is too close to one to tell gets more replicates."""
    most_times: int = _MOST_TIMES_THE_REPLICATES

    def at(self, amount: int) -> Document:
        if amount not in self._summaries:
            done = min(len(self._summaries) / self.likely_runs, 0.99)
            forecast = self.forecast_at(amount)
            self._summaries[amount] = _settled(
                forecast, self.goals, self.most_times, lambda _: self.tick(done)
            )
        return self._summaries[amount]

    def curve(self, up_to: int) -> list[Document]:
        tried = sorted(amount for amount in self._summaries if amount <= up_to)
        return [{"per_year": amount} | self._summaries[amount] for amount in tried]


def _settled(
    forecast: Forecast, goals: Mapping[str, float], most_times: int, tick: Tick
) -> Document:
    """The summary, with the replicates doubled until it is clear of each goal or too costly."""

    def run(start: int, end: int) -> Futures:
        size = forecast.replicates_a_chunk
        pieces = (forecast.run(n, min(size, end - n), tick) for n in range(start, end, size))
        return merged(forecast, (each.to_partial() for each in pieces))

    done = forecast.replicates
    most = min(most_times * done, done + _MOST_FURTHER_STEPS // forecast.steps)
    futures, goals = run(0, done), goals if done >= _ROUGH_BELOW else {}
    while _in_doubt(summary := futures.summary(), goals) and 2 * done <= most:
        futures, done = futures.merge(run(done, 2 * done)), 2 * done
    return summary


def _in_doubt(summary: Document, goals: Mapping[str, float]) -> bool:
    return any(
        lower < upper and lower < summary[name] + (goal - summary[name]) / _SURE < upper
        for name, goal in goals.items()
        for lower, upper in [summary.get(f"{name}_interval") or (0, 0)]
    )


def risk_curves(
    curves: Mapping[str, list[Document]], least: float, *, title: str, x_label: str
) -> Chart:
    """`least` is the least acceptable survival probability."""
    risks = {label: with_risk(rows) for label, rows in curves.items()}
    y_label = "Risk of falling to the threshold"
    return curve_chart(risks, "risk", 1 - least, title=title, x_label=x_label, y_label=y_label)


def curve_chart(
    curves: Mapping[str, list[Document]],
    name: str,
    goal: float,
    *,
    title: str,
    x_label: str,
    y_label: str,
) -> Chart:
    """The column `name` against `per_year`, with its interval, for each labelled curve."""
    layers: list[Line | Band | Rule] = []
    for label, rows in curves.items():
        x, intervals = column(rows, "per_year"), column(rows, f"{name}_interval")
        if all(intervals):  # A mean of one replicate has none.
            lower, upper = zip(*intervals, strict=True)
            layers.append(Band(x=x, lower=lower, upper=upper, series=label))
        layers.append(Line(x=x, y=column(rows, name), label=label))
    layers.append(Rule(y=goal, label=f"Goal ({number(100 * goal)}%)"))
    return Chart(title=title, x_label=x_label, y_label=y_label, layers=layers, y_percent=True)
