"""The page of a population's settings: itself, its schedule, its sources, links and keys."""

import calendar

from fastapi import Request, Response
from sqlalchemy import select

from app import clock
from app.access.roles import Role
from app.access.shares import ShareRow
from app.access.tables import KeyRow
from app.db import Document
from app.jobs import emails, scenarios, webhooks
from app.jobs.sources import saved as sources
from app.records import populations
from app.web.pages import Visiting, page_router
from app.web.populations import tab_page

router = page_router()

YEARLY = "yearly-assessment"
"""The scenario that this page keeps."""
_MONTHS = {f"0 6 15 {month} *": calendar.month_name[month] for month in range(1, 13)}
_MOST_LISTED = 200


@router.get("/populations/{slug}/settings")
def settings_page(visit: Visiting, request: Request, slug: str) -> Response:
    caller, now = visit.caller, clock.now()
    values: Document = {"scenario": YEARLY, "months": _MONTHS, "keys": None}
    with visit.db.reading() as session:
        population = populations.get(session, caller.organisation, slug)
        if not caller.may(Role.CONTRIBUTOR):
            return tab_page(visit, slug, "settings", values)
        saved = session.scalar(scenarios.of(population).filter_by(name=YEARLY))
        links = select(ShareRow).filter_by(population=population.number)
        values |= {
            "yearly": saved and scenarios.described(saved),
            "sources": list(map(sources.described, session.scalars(sources.of(population)))),
            "shares": [
                {"id": row.id, "expires_at": row.expires_at}
                for row in session.scalars(
                    links.where(ShareRow.expires_at > now).limit(_MOST_LISTED)
                )
            ],
            "sends_email": request.app.state.service.settings.smtp_url is not None,
        }
        if caller.may(Role.ADMIN) and not caller.limited:
            keys = select(KeyRow).filter_by(organisation=caller.organisation, revoked_at=None)
            values["keys"] = [
                {field: getattr(row, field) for field in ("id", "name", "role", "expires_at")}
                | {"own": row.id == caller.key_id}
                for row in session.scalars(keys.order_by(KeyRow.number.desc()).limit(_MOST_LISTED))
            ]
            values["emails"] = [
                {"id": row.id, "address": row.url.removeprefix(emails.SCHEME)}
                for row in session.scalars(webhooks.of(caller.organisation))
                if row.url.startswith(emails.SCHEME)
            ]
    return tab_page(visit, slug, "settings", values)
