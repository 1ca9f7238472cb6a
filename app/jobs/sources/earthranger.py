"""Asking an EarthRanger site for its events. Nothing here touches the database."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from http import HTTPStatus
from http.client import HTTPException
from time import sleep
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from app import __version__, clock
from app.db import Document
from app.jobs import targets

PAGE_SIZE = 500
MAX_PAGES = 400
MAX_REPLY_BYTES = 32 * 2**20
REQUEST_SECONDS = 60
TRIES = 3
LONGEST_PAUSE_SECONDS = 10
"""A site that asks for a longer one fails the pull, which is tried again after that time."""
PASSES = 4

TOKEN = re.compile(r"[!-~]{1,4000}")
_API = "/api/v1.0/activity"
_MOST_TYPES_IN_A_URL = 50
_BUSY = (429, 500, 502, 503, 504)
_QUIETLY = {"include_updates": "false", "include_files": "false", "include_notes": "false"}
"""These parts carry the names of staff."""
_NAME = re.compile(r"[^\x00\ud800-\udfff]{1,200}")
_READ = ("id", "serial_number", "event_type", "is_collection", "state", "time", "location")


class PullFailed(Exception):
    """The message names the cause and the cure. Viewers read it, so it never quotes the site."""

    def __init__(self, message: str, *, final: bool = False, wait_seconds: float = 0) -> None:
        """A `final` failure is not tried again ahead of the schedule."""
        super().__init__(message)
        self.final, self.wait_seconds = final, wait_seconds


@dataclass(frozen=True)
class Event:
    id: str
    type: str
    updated_at: datetime | None
    content: Document
    """What the reader of uploads takes from it."""


@dataclass(frozen=True)
class Listing:
    events: dict[str, Event]
    whole: bool
    """False if the pages kept shifting, so that an event may have been missed."""


class Site:
    def __init__(
        self, url: str, credentials: Document, *, allow_private: bool, alive: Callable[[], None]
    ) -> None:
        """`alive` is called before each request, and may raise to end the pull."""
        self._url, self._allow_private, self._alive = url, allow_private, alive
        self.credentials = dict(credentials)
        self._types: list[Document] = []

    def type_ids(self, names: list[str]) -> list[str]:
        """The filter takes ids, and with none would give every event of the site."""
        found: dict[str, str] = {}
        for path in (f"{_API}/events/eventtypes", "/api/v2.0/activity/eventtypes"):
            # A retired type's old reports still count. An older site has no v2.0.
            answer = self._get(f"{path}?include_inactive=true")
            data = [] if answer.status == HTTPStatus.NOT_FOUND else _data(answer)
            for each in _objects(data.get("results") if isinstance(data, dict) else data):
                self._types.append(each)
                if each.get("value") in names and each.get("id"):
                    found[each["value"]] = str(each["id"])
            if not (missing := [name for name in names if name not in found]):
                return list(found.values())
        raise PullFailed(
            f"The site shows this account no event type {', '.join(missing)}. Check the url, "
            "event_types, and the account's permissions."
        )

    def events(self, type_ids: list[str], since: datetime | None) -> Listing:
        """Pages are numbered, so a change on the site can hide an event between two of them.

        Several pages are therefore read until two passes give the same events.
        """
        wanted: Document = {"event_type": type_ids, "sort_by": "serial_number"} | _QUIETLY
        wanted |= {"updated_since": since.isoformat()} if since else {}
        query = urlencode(wanted | {"page_size": PAGE_SIZE}, doseq=True)
        seen: dict[str, Event] = {}
        before = None
        for _ in range(PASSES):
            listing, pages = self._one_pass(query)
            if listing.whole and (listing.events.keys() == before or (pages == 1 and not seen)):
                return listing
            seen, before = seen | listing.events, listing.events.keys()
        return Listing(seen, whole=False)

    def shows_events_beside(self, names: list[str]) -> bool:
        """Whether the account sees an event of another type in the categories of these, by which
        permissions go. Ask for `type_ids` first."""
        categories = [each.get("category") for each in self._types if each.get("value") in names]
        others = [
            str(each["id"])
            for each in self._types
            if each.get("id") and each.get("value") not in names
            if each.get("category") in categories
        ]
        if not others:
            return False
        wanted = {"event_type": others[:_MOST_TYPES_IN_A_URL], "page_size": 1} | _QUIETLY
        page = _data(self._get(f"{_API}/events?{urlencode(wanted, doseq=True)}"))
        return isinstance(page, dict) and bool(_objects(page.get("results")))

    def event(self, event_id: str) -> Event | HTTPStatus:
        """The event; or NOT_FOUND if it was deleted, or FORBIDDEN if it is only out of sight."""
        answer = self._get(f"{_API}/event/{quote(event_id, safe='')}?{urlencode(_QUIETLY)}")
        if answer.status in (HTTPStatus.NOT_FOUND, HTTPStatus.FORBIDDEN):
            return HTTPStatus(answer.status)
        return _event(_data(answer))

    def _one_pass(self, query: str) -> tuple[Listing, int]:
        events: dict[str, Event] = {}
        counts = []
        for pages in range(1, MAX_PAGES + 1):
            answer = self._get(f"{_API}/events?{query}")
            if pages > 1 and answer.status == HTTPStatus.NOT_FOUND:  # The last page has gone.
                return Listing(events, whole=False), pages
            if not isinstance(page := _data(answer), dict):
                raise _not_earthranger()
            events |= {each.id: each for each in map(_event, _objects(page.get("results")))}
            counts.append(page.get("count"))
            if not page.get("next"):
                return Listing(events, all(each in (None, len(events)) for each in counts)), pages
            query = _query_of(page["next"])
        raise PullFailed(
            f"The site has over {MAX_PAGES} pages. Name fewer event_types.", final=True
        )

    def _get(self, path: str) -> targets.Answer:
        def ask() -> targets.Answer:
            return self._send("GET", path, {"Authorization": f"Bearer {self.credentials['token']}"})

        answer = ask() if "token" in self.credentials else None
        if "password" in self.credentials and (answer is None or answer.status == 401):
            self._sign_in()
            answer = ask()
        if answer is None or answer.status == HTTPStatus.UNAUTHORIZED:
            raise PullFailed(
                "The source has no token that the site accepts: it may have expired. PUT the "
                "source with a new token, or with a username and password.",
                final=True,
            )
        return answer

    def _sign_in(self) -> None:
        form = {name: self.credentials[name] for name in ("username", "password")}
        body = urlencode(form | {"grant_type": "password", "client_id": "das_web_client"})
        as_form = {"Content-Type": "application/x-www-form-urlencoded"}
        answer = self._send("POST", "/oauth2/token", as_form, body.encode())
        if answer.status in (400, 401, 403):
            raise PullFailed(
                "The site refused the username and password. PUT the source with others.",
                final=True,
            )
        token = _document(answer).get("access_token")
        if not isinstance(token, str) or not TOKEN.fullmatch(token):
            raise _not_earthranger()
        self.credentials["token"] = token

    def _send(
        self, method: str, path: str, headers: dict[str, str], body: bytes | None = None
    ) -> targets.Answer:
        headers = headers | {"Accept": "application/json", "User-Agent": f"Pridecast/{__version__}"}
        for tries in range(1, TRIES + 1):
            self._alive()
            try:
                answer = targets.send(
                    method,
                    self._url + path,
                    headers,
                    body,
                    allow_private=self._allow_private,
                    max_reply_bytes=MAX_REPLY_BYTES,
                    timeout_seconds=REQUEST_SECONDS,
                )
            except targets.BadTarget as error:
                raise PullFailed(str(error), final=True) from None
            except OSError as error:
                raise PullFailed(f"The site could not be reached: {error}") from None
            except HTTPException:
                raise _not_earthranger() from None
            if answer.status not in _BUSY:
                return answer
            asked = answer.retry_after_seconds(clock.now())
            pause = tries if asked is None else asked
            if tries == TRIES or pause > LONGEST_PAUSE_SECONDS:
                break
            sleep(pause)
        raise PullFailed(f"The site is busy or down ({answer.status}).", wait_seconds=pause)


def _not_earthranger() -> PullFailed:
    return PullFailed("The site's answer was not that of EarthRanger's API. Check the url.")


def _document(answer: targets.Answer) -> Document:
    if answer.status != HTTPStatus.OK:
        cure = "the account's permissions" if answer.status == 403 else "the url"
        unfollowed = " Redirects are not followed." if 300 <= answer.status < 400 else ""
        raise PullFailed(
            f"The site answered {answer.status}.{unfollowed} Check {cure}.",
            final=answer.status < 500,
        )
    try:
        document = json.loads(answer.body)
    except (ValueError, RecursionError):
        raise _not_earthranger() from None
    return document if isinstance(document, dict) else {"data": document}


def _data(answer: targets.Answer) -> Any:
    document = _document(answer)
    return document.get("data", document)


def _objects(value: Any) -> list[Document]:
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise _not_earthranger()
    return value


def _query_of(next_url: Any) -> str:
    """The rest of the site's own link is not used, so that the token goes nowhere else."""
    try:
        return urlsplit(str(next_url)).query
    except ValueError:
        raise _not_earthranger() from None


def _event(sent: Any) -> Event:
    names = [sent.get("id"), sent.get("event_type")] if isinstance(sent, dict) else [None]
    if not all(isinstance(name, str) and _NAME.fullmatch(name) for name in names):
        raise _not_earthranger()
    details = sent["event_details"] if isinstance(sent.get("event_details"), dict) else {}
    content = {name: sent.get(name) for name in _READ}
    content["event_details"] = {key: value for key, value in details.items() if key != "updates"}
    try:
        updated_at = datetime.fromisoformat(sent["updated_at"]).astimezone(UTC)
    except (KeyError, TypeError, ValueError, OverflowError):
        updated_at = None
    return Event(sent["id"], sent["event_type"], updated_at, content)
