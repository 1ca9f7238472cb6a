"""Compiling with Numba: serial, releasing the GIL, and cached on disk where that is possible."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counts (`_nrt`) a view of a row is free, but no array can be allocated.
_LEAN = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Let a kernel call `function`, which must not allocate arrays."""
    return cast(Function, register_jitable(**_LEAN)(function))


def inlined(function: Function) -> Function:
    """As `compiled`, for a function whose arguments are so large that passing them takes time."""
    return cast(Function, register_jitable(**_LEAN, forceinline=True)(function))


def apart(function: Function) -> Function:
    """As `compiled`, for a long function that an `inlined` one calls.

    Numba would otherwise inline it too, with all that it calls, and compile each copy anew.
    """
    return cast(Function, register_jitable(**_LEAN, forceinline=False)(function))


def as_kernel(run: Function, name: str, sources: Iterable[Path], *, cache: bool) -> Function:
    """Compile `run`, which calls `compiled` functions from the files in `sources`."""
    # Numba names the cache file after the function, and watches only that function's own file.
    text = b"".join(path.read_bytes() for path in [Path(__file__), *sorted(sources)])
    run.__qualname__ = f"{name}_{hashlib.sha256(text).hexdigest()[:12]}"
    return _njit(run, cache=cache, **_LEAN)


def native(function: Function) -> Function:
    """Compile a function that may allocate, and that calls only functions of its own file."""
    return _njit(function, cache=True, error_model="numpy")


def _njit(function: Function, *, cache: bool, **options: object) -> Function:
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=cache, **options))
    except RuntimeError:  # There is no folder that the cache can be written to.
        return cast(Function, numba.njit(function, nogil=True, **options))
