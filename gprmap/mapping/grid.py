"""The cells that maps are made on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from gprmap.core.arrays import Flags, Floats
from gprmap.core.errors import InputError
from gprmap.geostats.scales import round_step
from gprmap.inputs.lines.line import Line
from gprmap.inputs.project.geodata import read_boundary
from gprmap.inputs.settings import Maps

USUAL_CELLS = 25_000  # enough for a sharp printed map; the lines are too far apart to support finer cells
MOST_CELLS = 25_000_000  # each raster then takes 100 MB, and a run holds dozens
FEWEST_CELLS = 4  # that a boundary must leave
MARGIN_SHARE = 0.025  # the default margin around the lines, as a share of the survey's diagonal


@dataclass(frozen=True)
class Grid:
    """A raster of square cells. Row 0 is the northernmost."""

    west_m: float
    north_m: float
    cell_m: float
    margin_m: float
    inside: Flags  # (row, column): true within the lines' convex hull and the margin around it, and any boundary

    @property
    def x_m(self) -> Floats:
        """The x of each column's centre."""
        return self.west_m + (np.arange(self.inside.shape[1]) + 0.5) * self.cell_m

    @property
    def y_m(self) -> Floats:
        """The y of each row's centre."""
        return self.north_m - (np.arange(self.inside.shape[0]) + 0.5) * self.cell_m

    @property
    def centres_m(self) -> Floats:
        """The centres of the cells that are `inside`, shaped (cell, 2)."""
        rows, columns = np.nonzero(self.inside)
        return np.column_stack([self.x_m[columns], self.y_m[rows]])

    def filled(self, values: Floats) -> Floats:
        """A raster that has the `values` at `centres_m`, and NaN elsewhere."""
        raster = np.full(self.inside.shape, np.nan, np.float32)
        raster[self.inside] = values
        return raster


def lay_grid(lines: Sequence[Line], settings: Maps) -> Grid | None:
    """A grid over the `lines`, with the cell size and margin of `settings`, or else ones that suit the survey's size.

    It is None if no line has coordinates. Cell edges are at multiples of the cell size, so repeat surveys share them.
    """
    tracks = [shapely.LineString(line.track.points_m) for line in lines if line.track.is_placed]
    if not tracks:
        return None
    hull = shapely.MultiLineString(tracks).convex_hull
    margin_m = settings.margin_m
    if margin_m is None:
        margin_m = round_step(MARGIN_SHARE * float(np.hypot(*np.ptp(np.reshape(hull.bounds, (2, 2)), axis=0))))
    cell_m = settings.cell_size_m or round_step(np.sqrt(max(hull.buffer(margin_m).area, hull.length) / USUAL_CELLS))
    area = hull.buffer(max(margin_m, cell_m))
    west, south = np.floor(np.array(area.bounds[:2]) / cell_m)
    east, north = np.ceil(np.array(area.bounds[2:]) / cell_m)
    if (cells := (east - west) * (north - south)) > MOST_CELLS:
        raise InputError(
            f"survey.toml: cells of {cell_m:g} m would make maps of {cells:,.0f} cells; the limit is {MOST_CELLS:,}. "
            f"Set cell_size_m under [maps] to {1.05 * cell_m * np.sqrt(cells / MOST_CELLS):.2g} or more."
        )
    x_m, y_m = (np.arange(west, east) + 0.5) * cell_m, (np.arange(north, south, -1) - 0.5) * cell_m
    return Grid(west * cell_m, north * cell_m, cell_m, margin_m, shapely.contains_xy(area, x_m, y_m[:, None]))


def within_boundary(grid: Grid, path: Path, crs: CRS) -> Grid:
    """The grid without the cells whose centres lie outside the user's boundary.

    Args:
        grid: From `lay_grid`.
        path: A vector file of polygons.
        crs: That of the grid.
    """
    inside = grid.inside & shapely.contains_xy(read_boundary(path, crs), grid.x_m, grid.y_m[:, None])
    if inside.sum() < FEWEST_CELLS:
        raise InputError(
            f"{path.name}: its polygons hold none of the ground around the lines. Check their CRS and position."
        )
    return replace(grid, inside=inside)
