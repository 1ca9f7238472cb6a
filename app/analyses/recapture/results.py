"""The summaries and tables of `abundance`, `survival` and `robust-design`. Intervals are 95%."""

from typing import Literal

from pydantic import ConfigDict

from app.schema import Interval, Model


class RecaptureModelRow(Model):
    model: str
    parameters: int
    """The estimable ones: a confounded pair counts once, and one at a boundary still counts."""
    minus_2_log_likelihood: float
    aicc: float | None
    """Null if the sample is too small for this many parameters."""
    qaicc: float | None
    """With the c-hat that was applied; equal to `aicc` if none was."""
    delta: float | None
    """QAICc above the best model's."""
    weight: float
    converged: bool


class AbundanceModelRow(RecaptureModelRow):
    abundance: float | None
    """Animals. Null if this model cannot estimate it."""
    abundance_se: float | None
    abundance_lower: float | None
    abundance_upper: float | None
    abundance_interval: Interval | None
    """Log-normal, and never below the number seen."""


class RecaptureValue(Model):
    """Also has a column for each variable that the value depends on, such as `sex` or `time`."""

    model_config = ConfigDict(extra="allow")

    group: str
    """Those variables' values in words, or `all`."""
    estimate: float | None
    se: float | None
    """Null at a boundary, where the limits come from the profile likelihood."""
    lower: float | None
    upper: float | None
    status: Literal["estimated", "boundary", "confounded", "diverged", "not_converged", "no_data"]


class _OfParameter(Model):
    parameter: str
    """`phi` and `S` are per year, `p` and `c` per occasion, and `abundance` is in animals."""


class _OfModel(Model):
    model: str


# The fields of the last base come first, and so lead the CSV columns.
class RecaptureAverageRow(RecaptureValue, _OfParameter):
    model_config = ConfigDict(extra="allow")


class RecaptureEstimateRow(RecaptureAverageRow, _OfModel):
    model_config = ConfigDict(extra="allow")


class RecaptureAbundanceRow(RecaptureValue):
    """Model-averaged animals. A robust design also has the column `season`, counted from 1."""

    seen: int


class RecaptureCoefficientRow(Model):
    model: str
    parameter: str
    term: str
    estimate: float | None
    """On the logit scale. Null if it is infinite or confounded."""
    se: float | None


class RecaptureChiSquare(Model):
    chi2: float
    df: int
    p: float | None
    c_hat: float | None
    """chi2 / df."""


class RecaptureFitRow(RecaptureChiSquare):
    group: str
    """`all` pools the animals. The others are the groups that the formulas tell apart."""
    test: str
    """`3.SR`, `3.Sm`, `2.CT`, `2.CL` or `total`."""


class RecaptureTables(Model):
    estimates: list[RecaptureEstimateRow]
    averages: list[RecaptureAverageRow]
    """Over the models that can estimate each value, by weight, with unconditional errors."""
    coefficients: list[RecaptureCoefficientRow]


class AbundanceTables(RecaptureTables):
    models: list[AbundanceModelRow]
    abundance: list[RecaptureAbundanceRow]


class SurvivalTables(RecaptureTables):
    models: list[RecaptureModelRow]
    yearly_survival: list[RecaptureValue]
    """Model-averaged, by group and age class, as a geometric mean over time."""
    goodness_of_fit: list[RecaptureFitRow]


class RobustDesignTables(SurvivalTables):
    abundance: list[RecaptureAbundanceRow]


class RecaptureSummary(Model):
    best_model: str | None
    animals: int
    """Different animals seen in the whole study."""
    occasions: int
    effective_sample_size: int
    """The n of AICc."""
    c_hat_applied: float
    """What every variance was multiplied by."""


class AbundanceSummary(RecaptureSummary):
    abundance: float | None
    """Animals, model-averaged. In a robust design, those present in the last season."""
    abundance_se: float | None
    abundance_interval: Interval | None
    seen: int
    """Of those animals. It includes known deaths."""


class SurvivalSummary(RecaptureSummary):
    survival: float | None
    """Per year, model-averaged. Null if it differs by group or age: see `yearly_survival`."""
    survival_interval: Interval | None
    goodness_of_fit: RecaptureChiSquare
    """Tests 2 and 3, summed over the groups that the formulas tell apart."""
    c_hat: float | None
    """As given, or else from the tests: without 3.SR if every model has survival by age."""


class RobustDesignSummary(AbundanceSummary, SurvivalSummary):
    pass
