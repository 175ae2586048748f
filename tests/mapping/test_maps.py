import numpy as np
import pytest

from gprmap.geostats.estimate import Estimate
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import krige_to_grid

GRID = Grid(west_m=0.0, north_m=100.0, cell_m=2.0, margin_m=0.0, inside=np.ones((50, 50), bool))
ALONG_M = np.arange(100) + 0.5
CROSS_M = np.vstack([np.column_stack([ALONG_M, np.full(100, 51.0)]), np.column_stack([np.full(100, 51.0), ALONG_M])])


def test_north_is_up_and_cells_are_centred():
    mapped = krige_to_grid(CROSS_M, Estimate(CROSS_M[:, 0] + 2 * CROSS_M[:, 1], np.full(200, 0.01)), GRID).mean
    assert mapped[24, 10] == pytest.approx(21 + 2 * 51, abs=0.2)
    assert mapped[5, 25] == pytest.approx(51 + 2 * 89, abs=0.2)


def test_lines_that_disagree_where_they_cross_do_not_swing_the_map():
    values = np.r_[np.sin(ALONG_M / 30), np.sin(ALONG_M / 30) - 1.5]
    mapped = krige_to_grid(CROSS_M, Estimate(values, np.full(200, 0.8)), GRID).mean
    assert values.min() - 1e-6 <= mapped.min() <= mapped.max() <= values.max() + 1e-6


def test_a_map_is_blank_around_stations_that_are():
    data = Estimate(CROSS_M[:, 1], np.ones(200)).where(CROSS_M[:, 0] > 30)
    mapped = krige_to_grid(CROSS_M, data, GRID).mean
    assert np.isnan(mapped[24, :12]).all()
    assert np.isfinite(mapped[24, 18:]).all()
