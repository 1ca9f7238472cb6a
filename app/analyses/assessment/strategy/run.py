"""One rule on some futures of one truth."""

from dataclasses import replace

import numpy as np

from app.analyses.assessment.standing import Standing
from app.analyses.assessment.strategy.request import StrategyInputs, truth_model
from app.analyses.base import Tick
from app.science.assessment.futures import AsFitted, Worlds
from app.science.assessment.limit import Rule
from app.science.assessment.model import Floats
from app.science.assessment.strategy import Management, RuleName, closed_loop
from app.science.assessment.trials import TRIALS, Ricker
from app.science.assessment.truths import OneByOne, Truth


def run(
    inputs: StrategyInputs, trial: str, name: RuleName, futures: range, tick: Tick
) -> tuple[Floats, Floats]:
    """As `closed_loop`. Every rule meets the same luck, in the population and in its counts."""
    plan = Management(
        rule=Rule(
            max_growth_rate=inputs.max_growth_rate,
            recovery_factor=inputs.recovery_factor,
            unreported_share=inputs.unreported_share,
        ),
        reference=inputs.reference,
        share=inputs.share,
        killing_years=inputs.years,
        count_cv=inputs.count_cv,
        count_bias=inputs.count_bias,
        years_between_counts=inputs.years_between_counts,
        # The limit is on recorded deaths, and the unrecorded ones come with them.
        killed_per_limit=inputs.killed_per_limit / (1 - inputs.unreported_share),
    )
    luck, errors = (np.random.default_rng([inputs.seed, futures.start, use]) for use in range(2))
    history = None
    truth: Truth
    if inputs.fitted and inputs.truth == "fitted":
        standing = Standing(inputs.fitted.model_copy(update={"deaths_per_year": 0.0}))
        history, plan = standing.filter, replace(plan, counting_years=0)
        truth = AsFitted(Worlds(history, len(futures), luck), standing.killing)
    elif (model := truth_model(inputs.truth)) and model.futures:
        scenario = model.analysis.inputs_type.model_validate(inputs.scenario)
        truth = OneByOne(model.futures(scenario, futures, plan.counting_years + inputs.years))
    else:
        plan = replace(plan, **TRIALS[trial].management)
        truth = Ricker(TRIALS[trial], len(futures), plan.counting_years, luck)
    return closed_loop(truth, name, plan, errors, history=history, tick=tick)
