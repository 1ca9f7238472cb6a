"""Differences between two scenarios that ran through the same futures."""

import math

from app.science.intervals import Z_95, Interval


def paired_share_interval(gained: float, lost: float, pairs: int) -> Interval:
    """95% interval for a difference of two shares, from the pairs in which they disagree.

    It is Wald's, with one added to each kind of disagreement, so that it has a width even where
    none was seen.
    """
    up, down = (gained + 1) / (pairs + 2), (lost + 1) / (pairs + 2)
    half_width = Z_95 * math.sqrt((up + down - (up - down) ** 2) / (pairs + 2))
    return max(up - down - half_width, -1.0), min(up - down + half_width, 1.0)
