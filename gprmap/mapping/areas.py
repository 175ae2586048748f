"""A map's mean over an area, and the areas in which it passes a test."""

import numpy as np
import shapely
from rasterio.features import shapes
from scipy.ndimage import label, value_indices

from gprmap.core.arrays import Flags, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.mapping.grid import Grid
from gprmap.mapping.stored_maps import grid_transform

PATCH_SPACINGS = 2.0  # a map's errors are taken to be alike over a square this many line spacings wide


def patch_area_m2(grid: Grid, line_length_m: float) -> float:
    spacing_m = grid.inside.sum() * grid.cell_m**2 / line_length_m
    return float((PATCH_SPACINGS * spacing_m) ** 2)


def area_mean(cells: Estimate, inside: Flags, grid: Grid, patch_m2: float, shared_sd: float) -> tuple[float, float]:
    """The mean and its standard deviation. Errors average out between patches, but for a part that all cells share."""
    own = cells[inside & np.isfinite(cells.mean)]
    if not len(own.mean):
        return np.nan, np.nan
    variance, patches = float(np.mean(own.sd**2)), max(len(own.mean) * grid.cell_m**2 / patch_m2, 1.0)
    shared = min(shared_sd**2, variance)
    return float(own.mean.mean()), float(np.sqrt(shared + (variance - shared) / patches))


def zones_of(passes: Flags, grid: Grid) -> list[tuple[shapely.Polygon, tuple[Integers, ...]]]:
    """Each connected piece, the largest first: its outline, and the rows and columns of its cells."""
    labels = label(passes)[0].astype(np.int32)
    cells = value_indices(labels, ignore_value=0)
    outlines = shapes(labels, mask=passes, transform=grid_transform(grid))
    return sorted(
        ((shapely.geometry.shape(outline), cells[int(k)]) for outline, k in outlines), key=lambda zone: -zone[0].area
    )
