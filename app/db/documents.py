"""How a document is written to a JSON column."""

import json
from typing import Any

from pydantic_core import PydanticSerializationError, to_json


def as_text(document: Any) -> str:
    """Several times as fast as `json.dumps`, which is the larger part of storing a large body."""
    try:
        return to_json(document, ensure_ascii=True).decode()
    except PydanticSerializationError:
        return json.dumps(document)  # Only this can write half of a surrogate pair.
