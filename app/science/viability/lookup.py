"""Reading small binomial and Poisson variates from a table, instead of searching for them.

The row samplers of `streams` give the quantile of their uniform, which rises with the uniform and
with the chance or the mean. So if it is the same at the lowest and the highest corner of a small
cell, it is the same all through it, and the table holds it. The few draws that fall in other cells
go to those samplers, and every variate is exactly the one that they would have given.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.science import streams
from app.science.compiling import compiled
from app.science.streams import WORK_ROWS, Floats, Keys

Draws = tuple[Keys, int, int]
"""Which uniforms to use: the keys, year and slot of `streams.uniforms`."""
Places = NDArray[np.uint64]
Table = NDArray[np.uint8]
"""A row of cells for each number of trials and step of chance, and then for each step of mean."""

NO_TABLE: Table = np.empty(0, dtype=np.uint8)

# Rows of the scratch array, after those that the samplers use.
_PLACES, _US, _TRIALS, _PARAMETERS, _FOUND, LOOKUP_ROWS = range(WORK_ROWS, WORK_ROWS + 6)
_CELL, _KEYS = _US, _FOUND  # Each is finished with before its row is used again.

_CELLS = 256
_MOST_TRIALS, _CHANCE_STEPS = 63, 512
_MOST_MEAN, _STEPS_A_UNIT = 48, 64
_ROWS_A_TRIAL = _CHANCE_STEPS + 1  # A chance of 1 has a row of its own.
# The last row of each distribution is all unknown, and stands for whatever lies beyond it.
_LAST_BINOMIAL_ROW = (_MOST_TRIALS + 1) * _ROWS_A_TRIAL
_FIRST_POISSON_ROW = _LAST_BINOMIAL_ROW + 1
_LAST_POISSON_ROW = _FIRST_POISSON_ROW + _MOST_MEAN * _STEPS_A_UNIT
_UNKNOWN = 255
_TOP_BITS = np.uint64(0x8080808080808080)
"""Of eight bytes. No value in the table is so large that it has this bit, but `_UNKNOWN` is."""
_VECTOR = 8
_MARGIN = 1e-9
"""Around a cell: far more than the rounding error of the samplers, or of the sums here."""
_WHOLE = 2.0**52
"""Added to this, a whole number stands in the last bits of the float."""


@functools.cache
def quantile_table() -> Table:
    """About 9 MB, of which one scenario reads very little."""
    parts = []
    chances = np.minimum(np.arange(_ROWS_A_TRIAL + 1) / _CHANCE_STEPS, 1.0)[:, np.newaxis]
    at_most = np.empty((len(chances), 0))
    for _ in range(_MOST_TRIALS + 1):
        parts.append(_cells(at_most))
        # With one more trial, there are at most k successes if it fails, or there were fewer.
        padded = np.hstack([np.zeros_like(chances), at_most, np.ones_like(chances)])
        at_most = (1 - chances) * padded[:, 1:] + chances * padded[:, :-1]
    means = np.arange(_MOST_MEAN * _STEPS_A_UNIT + 1)[:, np.newaxis] / _STEPS_A_UNIT
    ratios = np.hstack([np.exp(-means), means / np.arange(1, 2 * _MOST_MEAN)])
    poisson = _cells(ratios.cumprod(axis=1).cumsum(axis=1))
    poisson[:, -1] = _UNKNOWN  # It has no largest value.
    beyond = np.full((1, _CELLS), _UNKNOWN, dtype=np.uint8)
    return np.concatenate([*parts, beyond, poisson, beyond]).ravel()


def _cells(at_most: Floats) -> Table:
    """A row between each two rows of `at_most`, whose column k is the chance of k or fewer."""
    rows, values = len(at_most) - 1, at_most.shape[1] + 1
    # Each value has a run of cells, perhaps empty, and then a run of those that are in doubt.
    edges = np.full((rows, 2 * values + 1), _CELLS, dtype=np.int16)
    starts, ends = edges[:, :-1:2], edges[:, 1::2]
    starts[:, 0] = 0
    starts[:, 1:] = np.minimum(np.ceil((at_most[:-1] + _MARGIN) * _CELLS), _CELLS)
    ends[:, :-1] = np.maximum(np.floor((at_most[1:] - _MARGIN) * _CELLS), starts[:, :-1])
    runs = np.full((rows, 2 * values), _UNKNOWN, dtype=np.uint8)
    runs[:, ::2] = np.arange(values)
    return np.repeat(runs, np.diff(edges).ravel()).reshape(rows, _CELLS)


@compiled
def _cell(row: float, last_row: float, key: np.uint64, year: int, slot: int) -> np.uint64:
    """Its index is in the lower half of the bits. The column is the first byte of the uniform."""
    row = row if row < last_row else last_row
    row = row if row > 0.0 else 0.0
    column = streams.substream(key, (year << 32) + slot) >> np.uint64(56)
    return np.float64(row + _WHOLE).view(np.uint64) << np.uint64(8) | column


@compiled
def _read(table: Table, work: Floats, out: Floats) -> int:
    """Read the cells in `work[_CELL]`, and note the places of those that are unknown.

    Returns their number, rounded up to whole vectors; or `len(out)` if they are many.
    """
    cells, found = work[_CELL].view(np.uint64), work[_FOUND].view(np.uint8)
    if len(table) == 0 or len(out) < 4 * _VECTOR:
        return len(out)
    for i in range(len(out)):
        found[i] = table[np.uint32(cells[i])]
    for i in range(len(out)):
        out[i] = found[i]
    # Most groups of eight have none, which shows in one test of their bytes together.
    words, groups, doubtful = work[_FOUND].view(np.uint64), cells, np.uint64(0)
    for group in range((len(out) + 7) // 8):
        groups[doubtful] = group
        doubtful += np.uint64(words[group] & _TOP_BITS != 0)
    places, unknown, width = work[_PLACES].view(np.uint64), np.uint64(0), np.uint64(len(out))
    for group in groups[:doubtful]:
        for offset in range(8):
            i = np.uint64(8) * group + np.uint64(offset)
            places[unknown] = i
            unknown += np.uint64((found[i] == _UNKNOWN) & (i < width))
        if 2 * np.int64(unknown) > len(out):
            return len(out)
    left = np.int64(unknown)
    for i in range(_VECTOR):
        places[np.uint64(left + i)] = 0  # The first is drawn again, to the same end.
    return int(left + -left % _VECTOR)


@compiled
def _gather(row: NDArray[Any], places: Places, out: NDArray[Any]) -> None:
    for i in range(len(out)):
        out[i] = row[places[i]]


@compiled
def _scatter(found: Floats, places: Places, row: Floats) -> None:
    for i in range(len(found)):
        row[places[i]] = found[i]


@compiled
def binomials(
    table: Table, draws: Draws, trials: Floats, chances: Floats, out: Floats, work: Floats
) -> None:
    """As `streams.binomials`, with `LOOKUP_ROWS` rows of `work`."""
    (keys, year, slot), cells = draws, work[_CELL].view(np.uint64)
    for i in range(len(out)):
        row = trials[i] * _ROWS_A_TRIAL + np.floor(chances[i] * _CHANCE_STEPS)
        cells[i] = _cell(row, float(_LAST_BINOMIAL_ROW), keys[i], year, slot)
    left = _read(table, work, out)
    found, places = out, work[_PLACES].view(np.uint64)[:left]
    if left < len(out):
        _gather(keys, places, work[_KEYS, :left].view(np.uint64))
        keys, found = work[_KEYS].view(np.uint64), work[_FOUND, :left]
        _gather(trials, places, work[_TRIALS, :left])
        _gather(chances, places, work[_PARAMETERS, :left])
        trials, chances = work[_TRIALS], work[_PARAMETERS]
    streams.uniforms(keys, year, slot, work[_US, :left])
    streams.binomials(work[_US], trials, chances, found, work)
    if left < len(out):
        _scatter(found, places, out)


@compiled
def poissons(table: Table, draws: Draws, means: Floats, out: Floats, work: Floats) -> None:
    """As `streams.poissons`, with `LOOKUP_ROWS` rows of `work`."""
    (keys, year, slot), cells = draws, work[_CELL].view(np.uint64)
    for i in range(len(out)):
        row = _FIRST_POISSON_ROW + np.floor(means[i] * _STEPS_A_UNIT)
        cells[i] = _cell(row, float(_LAST_POISSON_ROW), keys[i], year, slot)
    left = _read(table, work, out)
    found, places = out, work[_PLACES].view(np.uint64)[:left]
    if left < len(out):
        _gather(keys, places, work[_KEYS, :left].view(np.uint64))
        keys, found = work[_KEYS].view(np.uint64), work[_FOUND, :left]
        _gather(means, places, work[_PARAMETERS, :left])
        means = work[_PARAMETERS]
    streams.uniforms(keys, year, slot, work[_US, :left])
    streams.poissons(work[_US], means, found, work)
    if left < len(out):
        _scatter(found, places, out)
