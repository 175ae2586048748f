"""Contour lines of a map, at round values."""

import numpy as np
import shapely
from contourpy import LineType, contour_generator

from gprmap.geostats.scales import round_step
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

USUAL_LEVELS = 8  # about this many contours show a map's pattern without crowding it
FINEST_STEP_SDS = 0.5  # of the map's median error; closer contours would show detail that is not known


def contour_levels(mapped: Map) -> list[float]:
    """Round, evenly spaced values within the range of the map `mapped`. Empty if it cannot be contoured."""
    values = mapped.cells.mean
    if min(values.shape) < 2 or np.isnan(values).all():
        return []
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    step = round_step(max((high - low) / USUAL_LEVELS, FINEST_STEP_SDS * float(np.nanmedian(mapped.cells.sd)), 1e-9))
    return [float(f"{k * step:.6g}") for k in range(int(low // step) + 1, int(high // step) + 1)]


def contour_lines(mapped: Map, grid: Grid) -> list[tuple[float, shapely.MultiLineString]]:
    """Each contour level of the map `mapped`, with its lines in the coordinates of `grid`."""
    if not (levels := contour_levels(mapped)):
        return []
    values = np.ma.masked_invalid(mapped.cells.mean)
    generator = contour_generator(grid.x_m, grid.y_m, values, line_type=LineType.Separate)
    return [(level, shapely.MultiLineString(lines)) for level in levels if (lines := generator.lines(level))]
