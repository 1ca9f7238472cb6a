"""The two ways in which fractions of animals become whole."""

import numpy as np

from app.science.compiling import apart, compiled
from app.science.streams import Floats

# 45 * 0.7 is 31.499999999999996 in floats, but a half on paper and in Excel.
HALF = 0.5 + 1e-9


@compiled
def round_half_up(females: Floats) -> None:
    # This makes 16 adults immortal at 97% survival (15.52 -> 16), so it flatters small populations.
    for i in range(len(females)):
        females[i] = np.floor(females[i] + HALF)


@apart
def round_at_random(females: Floats, draws: Floats) -> None:
    """Round each stage up with the chance of its fraction, using up one draw per replicate.

    The fractions are carried from stage to stage (systematic sampling), so that the total is as
    close as it can be: two halves make exactly one animal.
    """
    for stage in range(len(females)):
        row = females[stage]
        for i in range(len(row)):
            whole = np.floor(row[i])
            carried = draws[i] + (row[i] - whole)
            extra = 1.0 if carried >= 1.0 else 0.0
            row[i] = whole + extra
            draws[i] = carried - extra
