"""Sensitivity by lowering one rate at a time (Herrmann 2004, section 3.8)."""

from app.analyses.base import Outcome, Partial, Partials, Tick
from app.analyses.figures import Estimates, Figure, gains_as_risk, spread
from app.analyses.forecasting.cases import Cases
from app.analyses.forecasting.pairs import Pairs
from app.analyses.forecasting.protocol import PairedGain
from app.analyses.viability.forecast import DecisionInputs
from app.analyses.viability.inputs import ViabilityInputs
from app.analyses.viability.sensitivity.scaling import rates_by_path, scaled
from app.analyses.wording import field_in_words, number, risk
from app.db import Document
from app.schema import Model

_MOST_BARS = 30


class _Reduced(Model):
    parameter: str
    reduction: float
    """The share taken off the rate, in every condition: 0.05 turns 0.97 into 0.9215."""


class OneAtATimeEffect(PairedGain, _Reduced):
    pass


def _cases(baseline: ViabilityInputs, reductions: list[float]) -> list[Document]:
    rates = rates_by_path(baseline)
    return [scaled(path, rates[path], 1 - each) for path in rates for each in reductions]


class OneAtATime(Model):
    reductions: list[float]
    pairs: Pairs

    @classmethod
    def of(cls, reductions: list[float], cases: Cases) -> "OneAtATime":
        for changes in _cases(cases.baseline.resolved.inputs, reductions):
            cases.check(changes)
        return cls(reductions=reductions, pairs=Pairs.of(cases))

    @property
    def chunks(self) -> int:
        return self.pairs.chunks

    def run_chunk(self, inputs: DecisionInputs, index: int, tick: Tick) -> Partial:
        cases = _cases(inputs.baseline, self.reductions)
        return self.pairs.run_chunk(inputs.forecast, cases, index, tick)

    def conclude(self, inputs: DecisionInputs, partials: Partials, tick: Tick) -> Outcome:
        cases = _cases(inputs.baseline, self.reductions)
        baseline, gains = self.pairs.gains(inputs.forecast, cases, partials)
        tried = [(path, r) for path in rates_by_path(inputs.baseline) for r in self.reductions]
        rows = [
            OneAtATimeEffect(parameter=path, reduction=reduction, **gain)
            for (path, reduction), gain in zip(tried, gains, strict=True)
        ]
        # Where no change in the chance stands out from the simulation's error, numbers decide.
        on_chance = any(not row.gain_interval[0] <= 0 <= row.gain_interval[1] for row in rows)
        effects = dict.fromkeys(rates_by_path(inputs.baseline), 0.0)
        for row in rows:
            effects[row.parameter] += abs(row.gain if on_chance else row.final_adults_gain)
        ranking = sorted(filter(effects.get, effects), key=lambda path: -effects[path])
        headline = "None of these reductions changes the forecast."
        if ranking:
            top = max((r for r in rows if r.parameter == ranking[0]), key=lambda r: r.reduction)
            headline = _headline(top, baseline, inputs.forecast.fall, on_chance)
        return Outcome(
            headline=headline,
            summary={
                "method": "one_at_a_time",
                "output": "survival_probability" if on_chance else "final_adults_mean",
                "most_worth_measuring": ranking[0] if ranking else None,
                "ranking": ranking,
                "baseline_survival_probability": baseline["survival_probability"],
                "baseline_final_adults_mean": baseline["final_adults_mean"],
            },
            tables={"effects": rows},
        )


def _headline(top: OneAtATimeEffect, baseline: Document, fall: str, on_chance: bool) -> str:
    lead = (
        f"The forecast depends most on {field_in_words(top.parameter)}, so that is most worth "
        f"measuring: were it {number(100 * top.reduction)}% lower, "
    )
    if on_chance:
        return (
            f"{lead}the risk of {fall} would be {risk(top.survival_probability)} "
            f"instead of {risk(baseline['survival_probability'])}."
        )
    return (
        f"{lead}{number(top.final_adults_mean)} adult females would be left instead of "
        f"{number(baseline['final_adults_mean'])}."
    )


def figure(rows: list[Document], output: str) -> Figure:
    on_chance = output == "survival_probability"
    field = "gain" if on_chance else "final_adults_gain"
    rows = sorted(rows, key=lambda row: -abs(row[field]))[:_MOST_BARS]
    return Estimates(
        title="The effect of lowering each rate",
        x_label="Change in the risk of falling to the threshold"
        if on_chance
        else "Change in adult females in the last year",
        names=[
            f"{field_in_words(row['parameter'])} less {number(100 * row['reduction'])}%"
            for row in rows
        ],
        **(gains_as_risk(rows) if on_chance else spread(rows, field)),
        bars_from=0,
        x_percent=on_chance,
        lower_is_better=on_chance,
    )
