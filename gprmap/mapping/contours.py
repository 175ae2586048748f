"""Contour lines of a map, at round values."""

import numpy as np
import shapely
from contourpy import LineType, contour_generator

from gprmap.geostats.scales import round_step
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

USUAL_LEVELS = 8
FINEST_STEP_SDS = 0.5  # closer contours would draw detail that the map does not know


def contour_levels(mapped: Map) -> list[float]:
    values = mapped.cells.mean
    if min(values.shape) < 2 or np.isnan(values).all():
        return []
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    step = round_step(max((high - low) / USUAL_LEVELS, FINEST_STEP_SDS * float(np.nanmedian(mapped.cells.sd)), 1e-9))
    return [float(f"{k * step:.6g}") for k in range(int(low // step) + 1, int(high // step) + 1)]


def contour_lines(mapped: Map, grid: Grid) -> list[tuple[float, shapely.MultiLineString]]:
    if not (levels := contour_levels(mapped)):
        return []
    values = np.ma.masked_invalid(mapped.cells.mean)
    generator = contour_generator(grid.x_m, grid.y_m, values, line_type=LineType.Separate)
    return [(level, shapely.MultiLineString(lines)) for level in levels if (lines := generator.lines(level))]
