import numpy as np
import pytest

from gprmap.geostats.estimate import Estimate
from gprmap.mapping.grid import Grid
from gprmap.mapping.interpolation import krige_to_grid

GRID = Grid(west_m=0.0, north_m=100.0, cell_m=2.0, margin_m=0.0, inside=np.ones((50, 50), bool))
ALONG_M = np.arange(100) + 0.5
CROSS_M = np.vstack([np.column_stack([ALONG_M, np.full(100, 51.0)]), np.column_stack([np.full(100, 51.0), ALONG_M])])


def test_north_is_up_and_cells_are_centred():
    mapped = krige_to_grid(CROSS_M, Estimate(CROSS_M[:, 0] + 2 * CROSS_M[:, 1], np.full(200, 0.01)), GRID).mean
    assert mapped[24, 10] == pytest.approx(21 + 2 * 51, abs=0.2)
    assert mapped[5, 25] == pytest.approx(51 + 2 * 89, abs=0.2)


def test_lines_that_disagree_where_they_cross_do_not_swing_the_map():
    """The lines read 1 and 0. A few far stations read 3 and -2, so that clipping to their range hides no swing."""
    values = np.r_[np.ones(100), np.zeros(100)]
    values[[0, 1]], values[[98, 99]] = 3, -2
    mapped = krige_to_grid(CROSS_M, Estimate(values, np.full(200, 0.8)), GRID).mean
    assert mapped[24, 25] == pytest.approx(0.5, abs=0.05)
    assert (mapped[24, 15], mapped[15, 25]) == pytest.approx((1, 0), abs=0.05)
    assert -0.05 < mapped[15:35, 15:35].min() < mapped[15:35, 15:35].max() < 1.05
    assert -1.9 < mapped.min() < mapped.max() < 2.9  # no cell has needed clipping


def test_a_slope_is_not_carried_on_past_the_last_station():
    on_line = CROSS_M[20:60]
    mapped = krige_to_grid(on_line, Estimate(on_line[:, 0], np.full(40, 0.01)), GRID).mean
    assert mapped[24, 30] == pytest.approx(59, abs=0.1)  # the last cell's mean; the slope would give 61


def test_a_map_is_blank_around_stations_that_are():
    data = Estimate(CROSS_M[:, 1], np.ones(200)).where(CROSS_M[:, 0] > 30)
    mapped = krige_to_grid(CROSS_M, data, GRID).mean
    assert np.isnan(mapped[24, :12]).all()
    assert np.isfinite(mapped[24, 18:]).all()
