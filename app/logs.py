"""Logs as lines of JSON, which carry ids and never what a user sent."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_FIELDS = ("job_id", "analysis", "chunk", "webhook_id", "method", "route", "status", "duration_ms")
"""What may be passed as `extra`. Anything else, such as a library's own, is left out."""

_request: ContextVar[dict[str, Any]] = ContextVar("request")


def begin_request(request_id: str) -> None:
    _request.set({"request_id": request_id})


def note(**ids: str | None) -> None:
    """Add ids to each later line of the current request, from any of its threads."""
    _request.get({}).update(ids)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().strip(),
            **_request.get({}),
            **{field: getattr(record, field) for field in _FIELDS if hasattr(record, field)},
        }
        if record.exc_info and record.exc_info[1]:
            line["exception"] = _chain(record.exc_info[1])
        return json.dumps(line, default=str)


def _chain(error: BaseException | None) -> list[dict[str, Any]]:
    """Types and places only: an exception's message can quote a record, coordinates and all."""
    seen: list[BaseException] = []
    while error is not None and error not in seen:
        seen.append(error)
        error = error.__cause__ or error.__context__
    return [
        {
            "type": type(each).__name__,
            "frames": [
                f"{frame.filename}:{frame.lineno} {frame.name}"
                for frame in traceback.extract_tb(each.__traceback__)
            ],
        }
        for each in seen
    ]


def configure(level: str) -> None:
    """Send this process's logs to standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in ("app", "worker", "uvicorn"):
        logging.getLogger(name).setLevel(level.upper())
