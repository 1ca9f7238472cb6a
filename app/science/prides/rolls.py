"""Lists of the lions, prides or coalitions that pass a test, in the order of their slots.

The test's results are gathered as bits, 64 at a time. A branch on each would often be mispredicted,
which is also why the tests join their parts by `&` and not by `and`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from app.science.compiling import compiled, inlined

WORD = 64


@inlined
def select(
    roll: NDArray[Any], records: Any, count: int, fits: Callable[[Any, Any], bool], given: Any
) -> int:
    """List on `roll` those of the first `count` for which `fits(record, given)`, and count them."""
    length = 0
    for first in range(0, count, WORD):
        bits, slot = np.uint64(0), np.uint64(min(first + WORD, count))
        while slot > np.uint64(first):
            slot -= np.uint64(1)
            bits = bits + bits + np.uint64(fits(records[slot], given))
        length = append_bits(roll, length, first, bits)
    return length


@compiled
def append_bits(roll: NDArray[Any], length: int, first: int, bits: np.uint64) -> int:
    """Bit 0 stands for slot `first`. Returns the new length of `roll`."""
    while bits:
        roll[np.uint64(length)] = first + np.int64(trailing_zeros(bits))
        bits &= bits - np.uint64(1)
        length += 1
    return length


@compiled
def set_bit(words: NDArray[np.uint64], slot: int, value: bool) -> None:
    word, place = np.uint64(slot) // np.uint64(WORD), np.uint64(slot) % np.uint64(WORD)
    words[word] = words[word] & ~(np.uint64(1) << place) | np.uint64(value) << place
