"""95% intervals for the Monte Carlo error of a simulated share or mean."""

import math

Interval = tuple[float, float]

Z_95 = 1.959963984540054
"""The 97.5% point of the standard normal distribution."""

ROUNDING_NOISE = 1e-13
"""A variance this small beside the mean square is what summing equal floats leaves behind."""


def wilson_interval(successes: float, trials: float) -> Interval:
    """Wilson's score interval for a share. Without trials it is all of 0 to 1."""
    if trials <= 0:
        return 0.0, 1.0
    centre = (successes + Z_95**2 / 2) / (trials + Z_95**2)
    spread = math.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4)
    half_width = Z_95 * spread / (trials + Z_95**2)
    lower = 0.0 if successes == 0 else centre - half_width
    upper = 1.0 if successes == trials else centre + half_width
    return float(lower), float(upper)


def mean_interval(total: float, sum_of_squares: float, n: int) -> Interval | None:
    """Normal interval for the mean of `n` values; None for fewer than two."""
    if n < 2:
        return None
    mean = total / n
    squared_deviations = sum_of_squares - total * mean
    if squared_deviations <= ROUNDING_NOISE * sum_of_squares:
        return float(mean), float(mean)
    half_width = Z_95 * math.sqrt(squared_deviations / (n - 1) / n)
    return float(mean - half_width), float(mean + half_width)
