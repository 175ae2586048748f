"""Maps between five simulated lines, 30 m apart."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, map_coordinates

from gprmap.geostats.anisotropy import find_bearing_deg
from gprmap.geostats.estimate import Estimate, rms
from gprmap.mapping.grid import Grid
from gprmap.mapping.interpolation import Aids, Scattered, interpolate_map, narrow_along_lines

GRID = Grid(0, 120, 4, 0, np.ones((30, 50), bool))
LINE = np.repeat(range(5), 100)
POINTS_M = np.column_stack([np.tile(np.arange(0, 200, 2.0), 5), 30.0 * LINE])
NARROW_STATIONS = 10


def field(seed, length_m):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(260, 260)), length_m, mode="wrap")
    return lambda points_m: map_coordinates(noise / noise.std(), points_m.T, order=1)


def cracks(points_m):
    across_m = points_m[:, 0] - 0.4 * points_m[:, 1]  # so they run at a bearing of 21.8°
    return -2 * np.exp(-0.5 * ((across_m[:, None] - [15, 62, 88, 140]) / 3) ** 2).sum(axis=1)


def mapped(truth, rasters=None, bearing_deg=None):
    rasters = rasters or {}
    at_points, at_cells = (
        np.column_stack([np.empty((len(points_m), 0)), *(raster(points_m) for raster in rasters.values())])
        for points_m in (POINTS_M, GRID.centres_m)
    )
    data = Scattered(POINTS_M, Estimate(truth(POINTS_M), np.full(len(LINE), 0.05)), LINE)
    result = interpolate_map(data, Aids(tuple(rasters), at_points, at_cells, NARROW_STATIONS, bearing_deg), GRID)
    error = result.cells.mean.ravel() - truth(GRID.centres_m)
    assert np.mean(np.abs(error) < 1.645 * result.cells.sd.ravel()) > 0.8
    return result, rms(error)


def bearing_of(truth):
    return find_bearing_deg(POINTS_M, narrow_along_lines(truth(POINTS_M), LINE, NARROW_STATIONS), LINE)


def test_a_map_follows_the_raster_that_explains_it_and_no_other():
    terrain, rest = field(1, 5), field(2, 25)

    def truth(points_m):
        return terrain(points_m) + 0.5 * rest(points_m)

    result, error = mapped(truth, {"unrelated.tif": field(3, 5), "the terrain": terrain})
    assert result.note == "; between the lines it follows the terrain"
    assert error < 0.3 * mapped(truth)[1]


def test_cracks_that_cross_the_lines_are_drawn_as_strips_and_not_as_spots():
    def truth(points_m, rest=field(4, 25)):  # noqa: B008
        return cracks(points_m) + rest(points_m)

    assert bearing_of(truth) == pytest.approx(21.8, abs=2)
    result, error = mapped(truth, bearing_deg=bearing_of(truth))
    assert "at a bearing of 2" in result.note
    assert error < 0.6 * mapped(truth)[1]


def test_spots_with_no_direction_are_seldom_given_one():
    assert sum(bearing_of(field(seed, 3)) is not None for seed in range(12)) <= 1
    assert mapped(field(0, 3), bearing_deg=21.8)[0].note == ""
