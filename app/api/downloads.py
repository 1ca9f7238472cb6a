"""Replies that are files."""

import re
from typing import Any

from fastapi import Response

CSV_RESPONSE: dict[int | str, dict[str, Any]] = {
    200: {"content": {"text/csv": {"schema": {"type": "string"}}}}
}


def csv_file(name: str, content: bytes) -> Response:
    filename = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    headers = {"Content-Disposition": f'attachment; filename="{filename}.csv"'}
    return Response(content, headers=headers, media_type="text/csv")


def prefers_csv(accept: str) -> bool:
    """Whether an Accept header names CSV, and ranks it no lower than JSON."""
    weights: dict[str, float] = {}
    for offer in accept.lower().split(","):
        weight = re.search(r";\s*q=(\d(\.\d*)?)", offer)
        weights[offer.partition(";")[0].strip()] = float(weight[1]) if weight else 1
    return 0 < weights.get("text/csv", 0) >= weights.get("application/json", 0)
