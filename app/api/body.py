"""Reading a request's body within stated limits, and refusing JSON that cannot be stored."""

import gc
import json
import re
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from fastapi import Request
from pydantic import BaseModel

from app.api import json_checks
from app.errors import InvalidInput, TooLarge, UnsupportedMedia
from app.validating import parse_large

MAX_DEPTH = json_checks.MAX_DEPTH
MAX_FIELDS = 50_000
"""In one object. Each unknown field becomes an error, which costs far more than its bytes."""
MAX_LISTS = 1_700_000
MAX_OBJECTS = 400_000
MAX_FIELDS_IN_ALL = 2_500_000
"""In a body, and in proportion in one above 16 MiB. Genotypes that fill it have the most lists and
fields that any route accepts."""
_USUAL_BYTES = 16 * 2**20
LARGE_BYTES = 2**15
_collector = threading.Lock()
_NOT_A_SIGN = bytes(set(range(256)) - set(b'"[{:'))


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
        if not (encoding := json.detect_encoding(body)).startswith("utf-8"):
            body = body.decode(encoding, "surrogatepass").encode(errors="surrogatepass")
        containers = _count_containers(body)
        document = _loaded(body)
    except RecursionError:
        raise json_checks.too_deep([]) from None
    except ValueError as error:
        raise InvalidInput.at("", f"The body is not valid JSON: {error}.") from None
    json_checks.check(document, body, containers)
    return document


def _count_containers(body: bytes) -> int:
    """At most how many lists and objects there are. Parsed, each takes 30 times its least text."""
    scale = max(len(body) / _USUAL_BYTES, 1)
    limits = {b"[": MAX_LISTS * scale, b"{": MAX_OBJECTS * scale, b":": MAX_FIELDS_IN_ALL * scale}
    counts = {sign: body.count(sign) if sign in body else 0 for sign in limits}
    if any(counts[sign] > limit for sign, limit in limits.items()):
        bare = _without_text(body)
        counts = {sign: bare.count(sign) for sign in limits}
    for (sign, limit), name in zip(limits.items(), ("lists", "objects", "fields"), strict=True):
        if counts[sign] > limit:
            raise InvalidInput.at("", f"A body may have {limit:,.0f} {name}. Send fewer.")
    return counts[b"["] + counts[b"{"]


def _without_text(body: bytes) -> bytes:
    if b"\\" in body:
        body = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    signs = np.frombuffer(body.translate(None, _NOT_A_SIGN), np.uint8)
    return signs[~np.logical_xor.accumulate(signs == ord('"'))].tobytes()


def _loaded(body: bytes) -> Any:
    """Each field has one colon, so counting those shows a repeat without keeping every pair."""
    fields = 0

    def counting(document: dict[str, Any]) -> dict[str, Any]:
        nonlocal fields
        if (size := len(document)) > MAX_FIELDS:
            raise _too_wide()
        fields += size
        return document

    document = json.loads(body, object_hook=counting)
    if fields and fields < body.count(b":") and fields < _without_text(body).count(b":"):
        del document
        return json.loads(body, object_pairs_hook=_without_repeats)
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MAX_FIELDS:
        raise _too_wide()
    document = dict(pairs)
    if len(document) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InvalidInput.at("", f"The field {key!a:.60} appears twice. Keep one.")
    return document


def _too_wide() -> InvalidInput:
    return InvalidInput.at("", f"An object may have {MAX_FIELDS:,} fields. Send fewer.")


def parsed_as(model: Any, document: Any) -> Any:
    """A large document as its model. FastAPI would validate it in the event loop, to its end."""
    if isinstance(model, type) and issubclass(model, BaseModel):
        return parse_large(model, document) if isinstance(document, dict) else document
    return document


@contextmanager
def without_collecting() -> Iterator[None]:
    """Python would search a growing body for cycles over and over, which costs more than parsing.

    Only the first of several requests holds the collector off, so that it runs between them.
    """
    first = gc.isenabled() and _collector.acquire(blocking=False)
    if first:
        gc.disable()
    try:
        yield
    finally:
        if first:
            gc.enable()
            _collector.release()


def require_empty(body: bytes, cure: str) -> None:
    """Ignoring a body would let a client believe that its rerun had taken another seed."""
    if body.translate(None, b" \t\r\n") not in (b"", b"{}", b"null"):
        raise InvalidInput.at("", f"This route takes no fields, so send no body. {cure}")
