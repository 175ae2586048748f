import numpy as np
import pytest
import shapely

from gprmap.geostats.estimate import Estimate
from gprmap.mapping.contours import contour_levels, contour_lines
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

GRID = Grid(west_m=1000.0, north_m=2100.0, cell_m=2.0, margin_m=0.0, inside=np.ones((50, 60), bool))
TIP_M = np.array([1041.0, 2071.0])  # off the middle, so that a flipped or shifted grid shows


def cone(sd):
    """It rises by 0.002 for each metre from its tip, and is blank from 40 m on."""
    x_m, y_m = np.meshgrid(1001 + 2 * np.arange(60), 2099 - 2 * np.arange(50))
    radius_m = np.hypot(x_m - TIP_M[0], y_m - TIP_M[1])
    return Map(None, Estimate(0.103 + 0.002 * radius_m, np.full(radius_m.shape, sd)).where(radius_m < 40))


def test_the_contours_of_a_cone_are_circles_at_round_values():
    contours = dict(contour_lines(cone(sd=0.001), GRID))
    assert list(contours) == [0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18]
    for value, lines in contours.items():
        radius_m = np.linalg.norm(shapely.get_coordinates(lines) - TIP_M, axis=1)
        # Linear interpolation across a 2 m cell errs by up to cell² / 8r, and the smallest circle has r = 3.5 m.
        assert radius_m == pytest.approx((value - 0.103) / 0.002, abs=0.15)
    assert contours[0.15].length == pytest.approx(2 * np.pi * 23.5, rel=0.01)


def test_an_uncertain_map_gets_fewer_contours():
    assert contour_levels(cone(sd=0.1)) == [0.15]
