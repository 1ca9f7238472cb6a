"""What `abundance`, `survival` and `robust-design` share: a set of models, fitted in chunks."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar

from app.analyses.base import Analysis, Outcome, Partial, Resolved, Tick
from app.analyses.context import Context
from app.analyses.figures import Figure
from app.analyses.recapture import charts
from app.analyses.recapture.conclusion import Conclusion
from app.analyses.recapture.fits import fit_model
from app.analyses.recapture.formulas import AnyRequest
from app.analyses.recapture.inputs import RecaptureInputs
from app.analyses.recapture.plan import Plan
from app.analyses.recapture.resolve import resolve
from app.db import Document
from app.science.recapture.study import Kind

BURNHAM_ANDERSON_2004 = "Burnham and Anderson (2004), equation 4, as cited by Rosenblatt."
ROSENBLATT = (
    "Rosenblatt, E. G. Thesis on the lions and leopards of South Luangwa National Park, Zambia, "
    "chapters 2 and 3."
)
AVERAGING = (
    "Each model is fitted by maximum likelihood and weighted by AICc, or by QAICc if a c-hat is "
    "applied. Estimates are averaged over the models, and their intervals include the models' "
    "disagreement."
)

_ENTRIES_A_CHUNK = 200_000
_MOST_MODELS_A_CHUNK = 18


def models_a_chunk(inputs: RecaptureInputs) -> int:
    entries = len(inputs.histories) * sum(inputs.season_sizes)
    return min(max(_ENTRIES_A_CHUNK // entries, 1), _MOST_MODELS_A_CHUNK)


class ModelSet(Analysis[AnyRequest, RecaptureInputs]):
    design: ClassVar[Kind]
    inputs_type = RecaptureInputs

    def resolve(self, request: AnyRequest, context: Context) -> Resolved[RecaptureInputs]:
        return resolve(request, context, self.design)

    def count_chunks(self, inputs: RecaptureInputs) -> int:
        return -(-len(inputs.models) // models_a_chunk(inputs))

    def run_chunk(self, inputs: RecaptureInputs, index: int, tick: Tick) -> Partial:
        plan, size = Plan(inputs), models_a_chunk(inputs)
        models = plan.models[index * size : (index + 1) * size]
        return {
            "fits": [
                fit_model(plan, model, partial(tick, done / len(models)))
                for done, model in enumerate(models)
            ]
        }

    def conclude(self, inputs: RecaptureInputs, partials: Iterator[Partial], tick: Tick) -> Outcome:
        return Conclusion(
            Plan(inputs), [fit for each in partials for fit in each["fits"]]
        ).outcome()

    def figures(self, result: Document) -> dict[str, Figure]:
        return charts.figures(result)


def simulated(counts: dict[str, int]) -> list[Document]:
    """Invented histories, for an example."""
    return [{"history": history, "count": count} for history, count in counts.items()]
