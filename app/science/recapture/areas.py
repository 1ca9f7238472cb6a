"""The area that an abundance refers to. Points are rows of x and y in kilometres."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from app.science.intervals import Z_95
from app.science.recapture.study import Array

MAX_GRID = 3_000
_CELLS_A_BANDWIDTH = 6
_REACH = 5
"""Bandwidths from a point beyond which its kernel is taken as zero."""
MAX_SPAN_IN_BANDWIDTHS = MAX_GRID // _CELLS_A_BANDWIDTH - 2 * _REACH


def project(latitudes: Array, longitudes: Array) -> Array:
    """Lambert's equal-area projection of WGS 84, centred on the points."""
    from pyproj import Proj

    centre = np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).mean()))
    lambert = Proj(proj="laea", lat_0=float(latitudes.mean()), lon_0=float(centre), ellps="WGS84")
    return np.column_stack(lambert(longitudes.tolist(), latitudes.tolist())) / 1_000


def reference_bandwidth(points: Array) -> float:
    """Worton (1989): h = sigma n^(-1/6), where sigma^2 is the mean of the two variances."""
    return math.sqrt(points.var(axis=0, ddof=1).mean()) * len(points) ** (-1 / 6)


def kernel_area(points: Array, bandwidth: float, isopleth: float) -> float:
    """The smallest area that holds this share of a normal kernel's utilisation distribution."""
    from scipy.ndimage import gaussian_filter

    low = points.min(axis=0) - _REACH * bandwidth
    extent = points.max(axis=0) + _REACH * bandwidth - low
    cell = min(bandwidth / _CELLS_A_BANDWIDTH, extent.max() / 500)
    counts = np.zeros((extent / cell).astype(int) + 2)
    place, within = np.divmod((points - low) / cell, 1)
    for corner in np.array([(0, 0), (0, 1), (1, 0), (1, 1)]):
        share = np.where(corner, within, 1 - within).prod(axis=1)
        np.add.at(counts, tuple((place.astype(int) + corner).T), share)
    # Sharing a point among four corners has already spread it, by a variance of 1/6 of a cell.
    sigma = math.sqrt((bandwidth / cell) ** 2 - 1 / 6)
    density = gaussian_filter(counts, sigma, mode="constant", truncate=_REACH)
    held = np.cumsum(np.sort(density[density > 0])[::-1]) / density.sum()
    return float((np.searchsorted(held, isopleth) + 0.5) * cell**2)


def union_of_circles(centres: Array, radius: float) -> tuple[float, float]:
    """The exact area and perimeter, by Green's theorem along the arcs that are not covered."""
    centres = np.unique((centres - centres.mean(axis=0)).round(9), axis=0)
    area = perimeter = 0.0
    for x, y in centres:
        offsets = centres - (x, y)
        distance = np.hypot(*offsets.T)
        near = (distance > 0) & (distance < 2 * radius)
        half = np.arccos(distance[near] / (2 * radius))
        opens = (np.arctan2(offsets[near, 1], offsets[near, 0]) - half) % math.tau
        order = np.argsort(opens)
        closes = (opens + 2 * half)[order]
        wrapped = closes.max(initial=math.tau) - math.tau
        start = np.maximum.accumulate(np.append(wrapped, closes))
        end = np.append(opens[order], math.tau)
        a, b = start[end > start], end[end > start]
        swept = radius * (b - a) + x * (np.sin(b) - np.sin(a)) - y * (np.cos(b) - np.cos(a))
        area += radius * swept.sum() / 2
        perimeter += radius * (b - a).sum()
    return float(area), float(perimeter)


def maximum_distances(tracks: Sequence[Array], pulse: Callable[[], None] = lambda: None) -> Array:
    """The farthest apart that each animal was seen, for those seen in more than one place."""
    farthest = np.zeros(len(tracks))
    for animal, track in enumerate(tracks):
        places = np.unique(track, axis=0)
        for number, place in enumerate(places[:-1]):
            pulse()
            farthest[animal] = max(farthest[animal], np.hypot(*(places[number:] - place).T).max())
    return farthest[farthest > 0]


def ratio_interval(
    abundance: float, interval: Sequence[float], area: float, area_se: float
) -> tuple[float, float]:
    """Limits of abundance / area. On each side, the two errors of the log add in quadrature."""
    area_part = Z_95 * area_se / area
    below = math.hypot(math.log(abundance / interval[0]), area_part) if interval[0] else math.inf
    above = math.hypot(math.log(interval[1] / abundance), area_part)
    return abundance / area * math.exp(-below), abundance / area * math.exp(above)
