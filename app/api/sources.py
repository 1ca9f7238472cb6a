"""Routes for the systems that records are pulled from, and the logs of their pulls."""

from typing import Annotated, Any

from fastapi import Body, Response
from pydantic import model_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from app.access.roles import Role
from app.api.body import require_empty
from app.api.call import Called, Page, Paged, Reply
from app.api.guard import AdminRoute, v1_router
from app.api.named import ChosenName, as_sent
from app.jobs.sources import saved
from app.jobs.sources.saved import Pull, Source, StoredSource
from app.jobs.sources.tables import PullRow, SourceRow


class SourceRoute(AdminRoute):
    """A pull's log can quote an event's coordinates. Viewers have the population's status."""

    role_to_read = Role.CONTRIBUTOR


router = v1_router("Sources", SourceRoute)

_ALL = "/populations/{slug}/sources"
_ONE = f"{_ALL}/{{name}}"
EXAMPLE = {"type": "earthranger", "url": "https://park.example", "token": "TOKEN"}


class SentSource(Source):
    """A source. One that was fetched may be sent back: what the service added is dropped."""

    @model_validator(mode="before")
    @classmethod
    def _drop_added_fields(cls, value: Any) -> Any:
        return as_sent(value, Source, StoredSource)


@router.get(_ALL, response_model=Page[StoredSource])
def list_sources(call: Called, slug: str, wanted: Paged) -> Response:
    """The systems that deaths are pulled from."""
    with call.reading() as session:
        query = saved.of(call.population(session, slug))
        return call.page(session, query, SourceRow.number, wanted, saved.described)


@router.put(
    _ONE,
    response_model=StoredSource,
    responses={201: {"model": StoredSource, "description": "Created"}},
)
def save_source(
    call: Called,
    slug: str,
    name: ChosenName,
    source: Annotated[SentSource, Body(examples=[EXAMPLE])],
) -> Response:
    """Pulls an EarthRanger site's carcass reports as persecutions: at once, then on a schedule."""
    with call.reading() as session:
        call.population(session, slug)
    allow_private = call.service.settings.allow_private_webhooks
    source.url = saved.checked_url(source.url, allow_private=allow_private)

    def save(session: Session) -> Reply:
        row, created = saved.save(session, call.population(session, slug, lock=True), name, source)
        return Reply(saved.described(row), 201 if created else 200)

    return call.write(save)


@router.get(_ONE, response_model=StoredSource)
def get_source(call: Called, slug: str, name: str) -> Response:
    """Its settings and health, without its credentials."""
    with call.reading() as session:
        return call.json(saved.described(saved.get(session, call.population(session, slug), name)))


@router.delete(_ONE, status_code=204)
def delete_source(call: Called, slug: str, name: str) -> Response:
    """Its token and its log go. The records that it pulled stay."""

    def delete(session: Session) -> Reply:
        session.delete(saved.get(session, call.population(session, slug, lock=True), name))
        return Reply()

    return call.write(delete)


@router.post(f"{_ONE}/pulls", response_model=StoredSource)
def start_pull(call: Called, slug: str, name: str) -> Response:
    """Makes a full pull due now. Its report appears in the log when it has ended."""

    def start(session: Session) -> Reply:
        row = saved.get(session, call.population(session, slug, lock=True), name)
        require_empty(call.body, "To change the source, PUT it.")
        session.refresh(row, with_for_update={"key_share": True})
        saved.pull_now(row)
        return Reply(saved.described(row))

    return call.write(start)


@router.get(f"{_ONE}/pulls", response_model=Page[Pull])
def list_pulls(call: Called, slug: str, name: str, wanted: Paged) -> Response:
    """The last 500, newest first."""
    with call.reading() as session:
        source = saved.get(session, call.population(session, slug), name)
        query = select(PullRow).filter_by(source=source.number)
        return call.page(
            session, query, PullRow.number, wanted, lambda row: row.report, newest_first=True
        )
