"""What `strategy` reports: its summary, table, headline and figures."""

from app.analyses.assessment.conclude import verdict_of
from app.analyses.assessment.results import verdict
from app.analyses.assessment.standing import Standing
from app.analyses.assessment.strategy.request import StrategyInputs
from app.analyses.figures import Estimates, Figure, spread
from app.analyses.wording import counted, listed, percent
from app.db import Document
from app.schema import Interval, Model
from app.science.assessment.strategy import RuleName
from app.science.assessment.trials import TRIALS
from app.science.intervals import mean_interval, wilson_interval

SAFE_HARM = 0.05
_RULES = {
    "assessment": "the yearly limit",
    "fixed": "a fixed {share} of the first count",
    "proportional": "{share} of each year's count",
    "none": "no killing",
}
_WORLDS = {
    "standard": "of an invented population",
    "viability": "of the stage model",
    "prides": "of the pride model",
}


class _Effect(Model):
    harm_probability: float
    """Of ending below half of what the same future has with no killing."""
    harm_probability_interval: Interval
    deaths_per_year: float
    deaths_per_year_interval: Interval | None


class _Case(Model):
    trial: str
    rule: RuleName


class StrategyRow(_Effect, _Case):
    """Intervals are 95% simulation error."""

    deaths_share_of_capacity: float | None
    """A year, in a standard trial."""
    final_abundance_mean: float


class StrategySummary(_Effect):
    """Of one rule: its harm in its worst trial, and its deaths in the first."""

    rule: RuleName
    """`assessment`, if it was among the rules."""
    worst_trial: str


class StrategyTables(Model):
    rules: list[StrategyRow]


def row(trial: str, rule: RuleName, futures: int, sums: list[float]) -> StrategyRow:
    harmed, deaths, squares, last = sums
    return StrategyRow(
        trial=trial,
        rule=rule,
        harm_probability=harmed / futures,
        harm_probability_interval=wilson_interval(int(harmed), futures),
        deaths_per_year=deaths / futures,
        deaths_per_year_interval=mean_interval(deaths, squares, futures),
        deaths_share_of_capacity=deaths / futures / TRIALS[trial].capacity
        if trial in TRIALS
        else None,
        final_abundance_mean=last / futures,
    )


def summary(rows: list[StrategyRow]) -> StrategySummary:
    """Of one rule's rows."""
    first, worst = rows[0], max(rows, key=lambda row: row.harm_probability)
    return StrategySummary(
        rule=first.rule,
        worst_trial=worst.trial,
        **worst.model_dump(include={"harm_probability", "harm_probability_interval"}),
        **first.model_dump(include={"deaths_per_year", "deaths_per_year_interval"}),
    )


def headline(inputs: StrategyInputs, summaries: list[StrategySummary]) -> str:
    """Harm is measured against no killing, so a rule can be harmless in a park that is being lost.
    The park's own verdict therefore comes first."""
    first, *others = [each for each in summaries if each.rule != "none"] or summaries
    names = {rule: text.format(share=f"{100 * inputs.share:g}%") for rule, text in _RULES.items()}
    standing = Standing(inputs.fitted) if inputs.fitted else None
    own = f"{verdict(standing, verdict_of(standing))} " if standing else ""
    where = f" in the worst of {len(inputs.trials)} trials" * (len(inputs.trials) > 1)
    unsafe = "is not safe: it " if first.harm_probability > SAFE_HARM else ""
    rivals = listed(f"{percent(each.harm_probability)} with {names[each.rule]}" for each in others)
    return (
        f"{own}In {counted(inputs.years, 'simulated year')} {_world(inputs, standing)}, "
        f"{names[first.rule]} {unsafe}leaves under half as many as no killing would in "
        f"{percent(first.harm_probability)} of futures{where}{rivals and f', against {rivals}'}. "
        f"Its mean of {counted(round(first.deaths_per_year, 1), 'death')} a year"
        f"{' in the first trial' * bool(where)} is no quota."
    )


def _world(inputs: StrategyInputs, standing: Standing | None) -> str:
    if standing and inputs.truth == "fitted":
        falling = standing.status == "declining" or standing.fall_from_peak
        return "in which the fall is expected to ease" if falling else "of this population"
    return _WORLDS[inputs.truth]


def figures(result: Document) -> dict[str, Figure]:
    rows = result["tables"]["rules"]
    rows = [row for row in rows if row["rule"] != "none"] or rows
    share = f"{100 * result['provenance']['inputs']['share']:g}%"
    names = [_RULES[row["rule"]].format(share=share) for row in rows]
    if len({row["trial"] for row in rows}) > 1:
        trials = (row["trial"].replace("_", " ") for row in rows)
        names = [f"{trial}: {name}" for trial, name in zip(trials, names, strict=True)]
    return {
        "harm": Estimates(
            title="How often each rule halves the population",
            x_label="Share of futures",
            names=names,
            **spread(rows, "harm_probability"),
            bars_from=0,
            x_percent=True,
        ),
        "deaths": Estimates(
            title="What each rule allows",
            x_label="Deaths a year",
            names=names,
            **spread(rows, "deaths_per_year"),
            bars_from=0,
        ),
    }
