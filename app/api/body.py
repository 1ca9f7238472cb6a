"""Reading a request's body within stated limits, and refusing JSON that cannot be stored."""

import json
import math
import re
from typing import Any

from fastapi import Request

from app.errors import InvalidInput, TooLarge, UnsupportedMedia, pointer_to

MAX_DEPTH = 32
MAX_FIELDS = 50_000
"""In one object. Each unknown field becomes an error, which costs far more than its bytes."""
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


async def read_body(request: Request, limit: int) -> bytes:
    refusal = TooLarge(f"The body is over the limit of {limit:,} bytes. Send it in parts.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise refusal
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > limit:
            raise refusal
    return bytes(body)


def parse_json(body: bytes, content_type: str) -> Any:
    if not re.match(r"application/([\w.+-]+\+)?json\s*(;|$)", content_type, re.IGNORECASE):
        raise UnsupportedMedia("Send JSON, with the header Content-Type: application/json.")
    try:
        document = json.loads(body, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise _too_deep([]) from None
    except ValueError as error:
        raise InvalidInput.at("", f"The body is not valid JSON: {error}.") from None
    _check(document, [])
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MAX_FIELDS:
        raise InvalidInput.at("", f"An object may have {MAX_FIELDS:,} fields. Send fewer.")
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise InvalidInput.at("", f"The field {key!a:.60} appears twice. Keep one.")
        document[key] = value
    return document


def _too_deep(path: list[str | int]) -> InvalidInput:
    detail = f"The JSON is nested more than {MAX_DEPTH} levels deep. Flatten it."
    return InvalidInput.at(pointer_to(*path), detail)


def _check(value: Any, path: list[str | int]) -> None:
    fault = None
    if isinstance(value, dict | list):
        if len(path) >= MAX_DEPTH:
            raise _too_deep(path)
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            _check(step, path)
            _check(item, [*path, step])
    elif isinstance(value, str):
        fault = _UNSTORABLE.search(value) and "remove the NUL or broken Unicode character"
    elif isinstance(value, float):
        fault = None if math.isfinite(value) else "send a finite number, not NaN or infinity"
    elif isinstance(value, int) and abs(value) >= 2**63:
        fault = "send a smaller number"
    if fault:
        name = ".".join(map(str, path)) or "The body"
        raise InvalidInput.at(pointer_to(*path), f"{name}: {fault}.")


def require_empty(body: bytes, cure: str) -> None:
    """Ignoring a body would let a client believe that its rerun had taken another seed."""
    if body.translate(None, b" \t\r\n") not in (b"", b"{}", b"null"):
        raise InvalidInput.at("", f"This route takes no fields, so send no body. {cure}")
