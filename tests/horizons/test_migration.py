import numpy as np
import pytest

from gprmap.horizons.migration import vertical_times_ns
from gprmap.inputs.lines.stations import Stations

X_M, VELOCITY_M_NS = np.arange(0, 60, 0.25), 0.1
MIDDLE = slice(80, -80)


def depth_m(range_m, elevation_m=0 * X_M, quality=1.0):
    count = len(X_M)
    stations = Stations(0.25, np.zeros(count, int), X_M, np.zeros((count, 2)), elevation_m, 0 * X_M, 0 * X_M + 10)
    return (
        vertical_times_ns(stations, 2 * range_m / VELOCITY_M_NS, quality + 0 * X_M, VELOCITY_M_NS) * VELOCITY_M_NS / 2
    )


@pytest.mark.parametrize("dip_deg", [15, 25, -30])
def test_a_dipping_plane_is_put_at_its_true_depth(dip_deg):
    true_m = 20 + (X_M - 30) * np.tan(np.radians(dip_deg))
    range_m = true_m * np.cos(np.radians(dip_deg))
    rows = slice(110, 130)
    assert depth_m(range_m)[rows] == pytest.approx(true_m[rows], rel=0.002)
    assert depth_m(range_m, quality=0.0) == pytest.approx(range_m)


def test_a_level_bed_under_a_slope_is_not_moved():
    surface_m = 0.3 * X_M / 6
    assert depth_m(2 + surface_m, surface_m)[MIDDLE] == pytest.approx((2 + surface_m)[MIDDLE], rel=0.001)


def test_a_bed_that_follows_a_slope_is_deeper_than_its_range():
    slope_rad = np.radians(20)
    assert depth_m(2 + 0 * X_M, X_M * np.tan(slope_rad))[MIDDLE] == pytest.approx(2 / np.cos(slope_rad), rel=0.002)
