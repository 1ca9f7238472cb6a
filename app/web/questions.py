"""Pages that start analyses: short forms for a manager's questions, and a full one for any."""

from fastapi import Response
from sqlalchemy import select

from app.analyses.registry import ANALYSES
from app.analyses.wording import field_in_words
from app.jobs import lifecycle, results
from app.jobs.tables import JobRow, Status
from app.records import populations
from app.records.ages import LION_STAGES
from app.records.species import LION, species_named
from app.web.pages import Visiting, page_router
from app.web.populations import tab_page

router = page_router()

_MOST_EARLIER_JOBS = 50
_BY_STAGE = ("removals.per_year", "supplements.per_year", "survival")
"""What a comparison or a sweep most often changes."""


@router.get("/populations/{slug}/questions")
def questions_page(visit: Visiting, slug: str) -> Response:
    listed = {
        name: {"title": a.title, "description": a.description} for name, a in ANALYSES.items()
    }
    with visit.db.reading() as session:
        species = populations.get(session, visit.caller.organisation, slug).species
    values = {"analyses": listed, "of_lions": species_named(species) is LION}
    return tab_page(visit, slug, "questions", values)


@router.get("/populations/{slug}/questions/{name}")
def analysis_page(visit: Visiting, slug: str, name: str) -> Response:
    analysis = results.analysis_named(name)
    with visit.db.reading() as session:
        population = populations.get(session, visit.caller.organisation, slug)
        done = select(JobRow).filter_by(population=population.number, status=Status.SUCCEEDED)
        newest = session.scalars(done.order_by(JobRow.number.desc()).limit(_MOST_EARLIER_JOBS))
        earlier = [lifecycle.described(row) for row in newest]
    stages = population.settings.get("stages") or LION_STAGES
    paths = [f"{start}.{stage}" for start in _BY_STAGE for stage in reversed(stages)]
    offered = [(path, field_in_words(path)) for path in (*paths, "fecundity")]
    about = {"name": name, "title": analysis.title, "description": analysis.description}
    values = {"analysis": about, "earlier": earlier, "paths": offered}
    return tab_page(visit, slug, "questions", values, template="analysis")
