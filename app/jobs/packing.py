"""Partial results as bytes: a line of JSON, then the arrays in NumPy's own format. No pickle."""

import io
import json
from typing import Any

import numpy as np

from app.analyses.base import Partial

_ARRAY = "$array"


def pack(partial: Partial) -> bytes:
    arrays: list[Any] = []

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"A partial result cannot hold a {type(value).__name__}")
        arrays.append(value)
        return {_ARRAY: len(arrays) - 1}

    buffer = io.BytesIO()
    buffer.write(json.dumps(partial, default=set_aside).encode() + b"\n")
    for array in arrays:
        np.lib.format.write_array(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def unpack(packed: bytes) -> Partial:
    buffer = io.BytesIO(packed)
    outline = buffer.readline()
    arrays = []
    while buffer.tell() < len(packed):
        arrays.append(np.lib.format.read_array(buffer, allow_pickle=False))
    partial: Partial = json.loads(
        outline, object_hook=lambda item: arrays[item[_ARRAY]] if _ARRAY in item else item
    )
    return partial
