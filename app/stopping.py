"""Ending a process that has finished its own clean-up."""

import os
import sys
from contextlib import suppress
from typing import NoReturn


def exit_now(code: int = 0) -> NoReturn:
    """Python's own exit waits for each thread, and one in Numba's compiler cannot be stopped."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)
