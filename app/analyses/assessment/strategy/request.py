"""What a `strategy` request may say, and the inputs that are frozen from it."""

from typing import Annotated, Any, Literal, TypeAlias, get_args

from pydantic import Field

from app.analyses.assessment.request import AssessmentInputs, AssessmentRequest
from app.analyses.forecasting.protocol import ForecastModel
from app.analyses.forecasting.registry import models
from app.db import Document
from app.schema import NUMBER, Model, Probability
from app.science.assessment.strategy import RuleName
from app.science.assessment.trials import TRIALS
from app.secrecy import Shaped

FUTURES_A_CHUNK = 20

TrialName: TypeAlias = Literal[tuple(TRIALS)]  # type: ignore[valid-type]
TruthName = Literal["standard", "fitted", "viability", "prides"]


def truth_model(name: object) -> ForecastModel | None:
    return next((each for each in models() if each.futures and each.analysis.name == name), None)


def _type_of_the_truth(part: str) -> Shaped:
    def declared(*holders: Document) -> Any:
        model = truth_model(holders[0].get("truth"))
        return model and getattr(model.analysis, part)

    return Shaped(declared)


class Loop(Model):
    rules: Annotated[list[RuleName], Field(min_length=1, max_length=4)] = list(get_args(RuleName))
    """`assessment` is its limit, set again each year. `fixed` kills `share` of the first count
    every year, and `proportional` that share of the latest."""
    share: Probability = 0.04
    count_cv: Annotated[float, Field(ge=0, le=2), NUMBER] = 0.15
    """The error of each count, as a share of the true number."""
    count_bias: Annotated[float, Field(gt=0, le=10), NUMBER] = 1
    """1.5 makes the counts 50% too high."""
    years_between_counts: Annotated[int, Field(ge=1, le=20), NUMBER] = 1
    killed_per_limit: Annotated[float, Field(ge=0, le=10), NUMBER] = 1
    """2 kills twice the limit."""


class StrategyRequest(Loop, AssessmentRequest):
    """The fields of `assessment` set the rule, and describe a `fitted` truth. Here `years` are
    those of killing, 25 by default, and `replicates` are 500 futures for each trial, or 200 of
    the stage or pride model."""

    truth: TruthName | None = None
    """By default `fitted` if there is a population or `counts`, and else the `standard` trials."""
    trials: Annotated[list[TrialName], Field(min_length=1, max_length=len(TRIALS))] | None = None
    """Some of the standard trials. By default, all ten."""
    scenario: Annotated[Document, _type_of_the_truth("request_type")] | None = None
    """The fields of `viability` or `prides`, as the truth. The rule's deaths replace their own."""


class StrategyInputs(Loop):
    truth: TruthName
    trials: list[str]
    fitted: AssessmentInputs | None = None
    """The population's own counts. They lead the headline, whichever the truth."""
    scenario: Annotated[Document, _type_of_the_truth("inputs_type")] | None = None
    years: int
    max_growth_rate: float
    recovery_factor: float
    unreported_share: float
    reference: float | None
    replicates: int
    seed: int

    @property
    def blocks(self) -> int:
        return -(-self.replicates // FUTURES_A_CHUNK)
