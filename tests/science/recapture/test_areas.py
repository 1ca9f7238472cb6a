import math

import numpy as np
import pytest
from pyproj import Geod

from app.science.recapture import areas


def test_two_circles_cover_both_less_their_lens():
    area, perimeter = areas.union_of_circles(np.array([[0, 0], [1.0, 0], [1.0, 0]]), 1.0)
    assert area == pytest.approx(2 * math.pi - (2 * math.pi / 3 - math.sqrt(3) / 2))
    assert perimeter == pytest.approx(8 * math.pi / 3)


def test_many_circles_with_holes_cover_what_a_fine_grid_says():
    centres = np.random.default_rng(1).uniform(1, 9, (40, 2))
    x, y = np.meshgrid(*[np.arange(0.005, 10, 0.01)] * 2, sparse=True)
    covered = sum((x - a) ** 2 + (y - b) ** 2 < 0.9**2 for a, b in centres) > 0
    assert areas.union_of_circles(centres, 0.9)[0] == pytest.approx(covered.mean() * 100, rel=1e-3)


@pytest.mark.parametrize("points", [[[3, 4]], [[0, 0], [300, 100]]])
def test_the_isopleth_of_separate_kernels_is_that_of_a_normal(points):
    exact = len(points) * -2 * math.pi * 2.0**2 * math.log(0.05)
    assert areas.kernel_area(np.array(points, float), 2.0, 0.95) == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("longitudes", [(31.6, 31.9), (179.9, -179.8)])
def test_projected_distances_are_those_on_the_ground(longitudes):
    a, b = areas.project(np.array([-13.0, -13.2]), np.array(longitudes))
    metres = Geod(ellps="WGS84").inv(longitudes[0], -13.0, longitudes[1], -13.2)[2]
    assert math.dist(a, b) == pytest.approx(metres / 1_000, rel=1e-5)
