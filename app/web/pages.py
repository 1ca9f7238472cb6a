"""What every dashboard page shares: who is looking, the templates, and errors as pages."""

from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic_core import to_jsonable_python

from app import __version__
from app.access import sessions
from app.access.roles import Caller, Role
from app.analyses.wording import percent
from app.api.guard import GuardedRoute
from app.api.proxy import link
from app.db import Database
from app.errors import InvalidInput, PridecastError, Unauthenticated
from app.jobs.reach import Reach
from app.web import formatting
from app.web.remedies import remedy

templates = Environment(
    loader=PackageLoader("app.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.filters.update(
    label=formatting.label,
    shown=formatting.shown,
    moment=formatting.moment,
    percent=percent,
    plain=formatting.plain,
    for_a_reader=formatting.for_a_reader,
    kind_name=formatting.kind_name,
    remedy=remedy,
)
templates.globals.update(version=__version__, link=link)

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def render(template: str, *, status: int = 200, **values: Any) -> HTMLResponse:
    return _response(template, values, status)


def _response(template: str, values: dict[str, Any], status: int = 200) -> HTMLResponse:
    page = templates.get_template(template).render({"csrf": None, "section": None} | values)
    return HTMLResponse(page, status, _HEADERS)


def database(request: Request) -> Database:
    db: Database = request.app.state.service.db
    return db


@dataclass(frozen=True)
class Visit:
    db: Reach
    caller: Caller
    csrf: str

    def page(self, template: str, **values: Any) -> HTMLResponse:
        """Every value passes the same filter as the API's JSON, so a viewer sees no more here."""
        shown = self.caller.visible(to_jsonable_python(values))
        may_write = self.caller.may(Role.CONTRIBUTOR)
        return _response(
            template, shown | {"csrf": self.csrf, "role": self.caller.role, "may_write": may_write}
        )


def _visit(request: Request) -> Visit:
    cookie, db = request.cookies.get(sessions.COOKIE, ""), database(request)
    with db.reading() as session:
        caller = request.state.caller = sessions.authenticate(session, cookie)
    return Visit(Reach(db, caller), caller, sessions.csrf_token(cookie))


Visiting = Annotated[Visit, Depends(_visit)]


def _to_sign_in(request: Request) -> Response:
    path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
    back = "" if path == "/" or request.method != "GET" else f"?{urlencode({'next': path})}"
    return RedirectResponse(f"/signin{back}", 303)


class DocumentRoute(GuardedRoute):
    """A page under /v1, whose link people pass on. A browser with no session must sign in."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def or_sign_in(request: Request) -> Response:
            try:
                return await handler(request)
            except Unauthenticated:
                accepted, headers = request.headers.get("accept", ""), request.headers
                if "text/html" in accepted and "authorization" not in headers:
                    return _to_sign_in(request)
                raise

        return or_sign_in


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def errors_as_pages(request: Request) -> Response:
            try:
                if "\x00" in request.scope["path"]:
                    raise InvalidInput.at("", "Remove the NUL character from the address.")
                response = await handler(request)
                if caller := getattr(request.state, "caller", None):
                    await request.app.state.witness.key_used(caller)
                    await request.app.state.witness.replied(request, caller, response)
                return response
            except Unauthenticated:
                return _to_sign_in(request)
            except PridecastError as error:
                return render("error.html", status=error.status, error=error)

        return errors_as_pages


def page_router() -> APIRouter:
    return APIRouter(route_class=_PageRoute, include_in_schema=False)
