"""A population's status as its page and its brief tell it: the verdict, its basis, and advice."""

import math
from collections.abc import Iterator, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from app.access.roles import Caller
from app.analyses.assessment.results import named
from app.analyses.assessment.standing import FEWEST_COUNTS
from app.analyses.wording import counted, doubts, number
from app.api.results import seen_by
from app.db import Document
from app.jobs import results, status
from app.jobs.changes import ASSESSMENT
from app.jobs.tables import JobRow, Status
from app.jobs.verdicts import Verdict
from app.records.tables import PopulationRow

_FEW_COUNTS = 5


def at_a_glance(
    session: Session, population: PopulationRow, caller: Caller, read: Sequence[Verdict]
) -> Document:
    """The fields of its status as this caller may see them, given its newest verdicts."""
    whole = status.given(session, population, read).model_dump(mode="json")
    found: Document = caller.visible(whole, status.PopulationStatus)
    inputs = read[0].result["provenance"]["inputs"] if read else {}
    return found | {
        "from_counts": found["analysis"] == ASSESSMENT,
        "doubts": doubts(found["warnings"]),
        "years": inputs.get("years"),
        "threshold": inputs.get("threshold"),
        "animals": found["analysis"] == ASSESSMENT and named(inputs["species"], inputs["counted"]),
        "borrowed_trend": len(inputs.get("counts", ())) < FEWEST_COUNTS,
    }


def standing(
    session: Session, population: PopulationRow, caller: Caller, read: Sequence[Verdict]
) -> Document:
    """The same, with the verdict's `result`, its `basis`, and `advice`."""
    found = at_a_glance(session, population, caller, read)
    result = caller.visible(read[0].result, results.Result) if read else None
    from_counts = result if found["from_counts"] else None
    return found | {
        "result": result,
        "basis": list(_basis(from_counts)) if from_counts else [],
        "advice": [
            *(_advice(from_counts) if from_counts else ()),
            *_compared(session, population, caller),
        ],
    }


def _basis(result: Document) -> Iterator[tuple[str, bool, str]]:
    """What the verdict rests on, whether that is the park's own, and the detail."""
    inputs, sources = result["provenance"]["inputs"], result["provenance"]["sources"]
    any_deaths = inputs["deaths_this_year"] or any(row["count"] for row in inputs["deaths"])
    counts, years = inputs["counts"], {row["year"] for row in inputs["deaths"]}
    span = "-".join(dict.fromkeys(str(counts[end]["year"]) for end in (0, -1)))
    yield "Numbers", True, f"{counted(len(counts), 'count')}, of {span}"
    enough = len(counts) >= _FEW_COUNTS
    yield "Trend", enough, "From those counts" if enough else "Mostly from other carnivores"
    recorded = f"{counted(len(years), 'year')} of records" if years else "This year's records"
    yield "Deaths", bool(any_deaths), recorded if any_deaths else "None is recorded"
    own = sources["max_growth_rate"] != "species"
    yield "Fastest growth", own, f"{inputs['max_growth_rate']:.0%} a year"
    share = inputs["unreported_share"]
    yield "Unrecorded deaths", bool(share), f"{share:.0%} of all" if share else "Taken to be none"


def _advice(result: Document) -> Iterator[str]:
    summary, inputs = result["summary"], result["provenance"]["inputs"]
    limit, falling = summary["limit_per_year"], summary["abundance_if_trend_continues"] is not None
    killed = max(summary["recorded_deaths_per_year"], summary["deaths_this_year"])
    if doubts(result["warnings"]):
        yield "Settle the doubt in the first caveat before relying on these numbers."
    if summary["over_limit"]:
        target = f"to {limit} a year or fewer" if limit else "to none, as near as can be done"
        yield f"Cut deaths at human hands from {number(round(killed, 1))} {target}."
    if limit and summary["deaths_this_year"] > limit:
        yield f"The limit for {summary['limit_year']} is used up: allow no more hunting or control."
    if not limit:
        yield "Allow no hunting or lethal control until the limit is above zero."
    lost = (1 - summary["growth_rate"]) * summary["abundance"]
    if falling and summary["recorded_deaths_per_year"] < lost:
        yield (
            "Look for the cause: the recorded deaths are too few to explain the fall. Unrecorded "
            "killing, disease and lost prey are the usual ones."
        )
    if limit and not summary["over_limit"]:
        yield _within_the_limit(summary)
    if len(inputs["counts"]) < _FEW_COUNTS or summary["status"] == "uncertain":
        yield "Count every year, by one method: the counts so far cannot settle the trend."
    else:
        yield "Count and assess again next year. The limit holds for one year only."


def _within_the_limit(summary: Document) -> str:
    limit, so_far, year = (summary[k] for k in ("limit_per_year", "deaths_this_year", "limit_year"))
    advice = (
        f"Keep deaths at human hands in {year} to {limit} or fewer, those in conflict included."
    )
    if so_far:
        left = math.floor(limit - so_far)
        advice += f" With {number(so_far)} so far, that leaves {left or 'none'}."
    if summary["counted"] != "adult_females":
        females = summary["limit_adult_females_per_year"]
        advice += f" Of the year's total, {f'only {females}' if females else 'none'} may be "
        advice += "adult females." if females > 1 else "an adult female."
    return advice


def _compared(session: Session, population: PopulationRow, caller: Caller) -> Iterator[str]:
    query = select(JobRow).filter_by(
        population=population.number, analysis="compare", status=Status.SUCCEEDED, rerun_of=None
    )
    job = session.scalar(query.order_by(JobRow.number.desc()).limit(1))
    if job and not status.is_stale(session, population, job):
        yield f"Of the actions last compared: {seen_by(caller, session, job)['headline']}"
