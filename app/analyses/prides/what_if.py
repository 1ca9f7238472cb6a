"""Changed fields laid over a prides scenario's frozen inputs, for decisions.

The inputs are a whole request, so a case is that request, edited and resolved again.
"""

from copy import deepcopy

from app.analyses.base import Resolved
from app.analyses.context import Context, FinishedJob
from app.analyses.forecasting.layers import Layer, without_nulls
from app.analyses.forecasting.paths import blaming, set_at
from app.analyses.prides.assumptions import is_set
from app.analyses.prides.inputs import PridesInputs, lion_labels
from app.analyses.prides.presets import SOUTH_LUANGWA
from app.analyses.prides.request import PridesRequest
from app.analyses.prides.resolve import MERGED_BY_KEY, resolve
from app.analyses.prides.survival import survival_table
from app.db import Document
from app.errors import InvalidInput, pointer_to
from app.schema import Caveat, parse

_OF_THE_WHOLE_REQUEST = (
    *("model", "preset", "population", "seed", "replicates"),
    *("start_from", "rates_from", "rates_group"),
)


def changed(baseline: PridesInputs, changes: Document) -> PridesInputs:
    """Keys are fields or dotted paths. Raises `InvalidInput` with pointers into `changes`."""
    context = Context(seed=baseline.seed, records=None, finished_job=_no_job)
    return _resolved(baseline, changes, context).inputs if changes else baseline


def pinned(
    baseline: PridesInputs, changes: Document, context: Context
) -> tuple[Document, list[Caveat]]:
    """The same changes, with what they ask of the population's records written out."""
    population = context.records and context.records.population.slug
    shared = {"seed": baseline.seed, "replicates": baseline.replicates, "population": population}
    shared |= {"model": "prides", "preset": SOUTH_LUANGWA.name}
    changes = {k: v for k, v in changes.items() if k not in shared or v != shared[k]}
    for path in changes:
        if (field := path.split(".")[0]) in _OF_THE_WHOLE_REQUEST:
            raise InvalidInput.at(
                pointer_to(path), f"All cases share one {field}. Set it for the whole request."
            )
    conflict = {k: v for k, v in changes.items() if k.split(".")[0] == "conflict"}
    if "from_records" not in str(conflict):
        return changes, []
    found = _resolved(baseline, conflict, context)
    others = {k: v for k, v in changes.items() if k not in conflict}
    return others | {"conflict": found.inputs.conflict.model_dump(mode="json")}, [
        each for each in found.warnings if each.code in ("no_monitored_years", "no_recorded_deaths")
    ]


def _no_job(job_id: str, pointer: str) -> FinishedJob:
    raise InvalidInput.at(pointer, "All cases share one rates_from. Set it for the whole request.")


def _resolved(
    baseline: PridesInputs, changes: Document, context: Context
) -> Resolved[PridesInputs]:
    fields = baseline.model_dump(mode="json")
    table = Layer("baseline", {"survival": fields.pop("survival")})
    # A constant that a case sets is no longer drawn.
    fields["assumptions"] = {
        k: v for k, v in fields["assumptions"].items() if not is_set(k, changes)
    }
    with blaming(changes):
        for path in sorted(changes, key=lambda path: path.count(".")):
            _lay(fields, path.split("."), deepcopy(changes[path]))
        request = parse(PridesRequest, without_nulls(fields))
        if request.survival and request.survival_draws:
            raise InvalidInput.at(
                "/survival", "survival: the baseline's comes from rates_from, so it cannot change."
            )
        layers = [
            table,
            Layer("changes", request.model_dump(include={"survival"}, exclude_none=True)),
        ]
        labels = lion_labels((request.breeding or baseline.breeding).adult_age)
        fields["survival"] = {
            sex: survival_table(layers, sex, request.max_age or baseline.max_age, labels)[0]
            for sex in ("female", "male")
        }
        return resolve(parse(PridesRequest, without_nulls(fields)), context)


def _lay(fields: Document, keys: list[str], value: object) -> None:
    """Groups of fields merge key by key. Null, or `{}` for hunting, restores the default."""
    if len(keys) == 1 and keys[0] in MERGED_BY_KEY and isinstance(value, dict) and value:
        # New rainfall values go first, since they discard the old weights.
        for key in sorted(value, key=lambda key: key != "values_mm"):
            _lay(fields, [*keys, key], value[key])
    elif value != {} or keys[0] not in MERGED_BY_KEY or keys[0] == "hunting":
        set_at(fields, keys, value)
    if keys == ["rainfall", "values_mm"]:
        fields["rainfall"].pop("weights", None)
    if keys == ["conflict", "from_records", "years"]:
        fields["conflict"]["from_records"].pop("deaths", None)
