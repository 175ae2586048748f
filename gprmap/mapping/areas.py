"""A map's mean over an area, and the areas in which it passes a test."""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.features import shapes
from scipy.ndimage import label, value_indices

from gprmap.core.arrays import Flags, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.mapping.grid import Grid
from gprmap.mapping.stored_maps import grid_transform

PATCH_SPACINGS = 2.0  # a map's errors are taken to be alike over a square this many line spacings wide


@dataclass(frozen=True)
class Region:
    """A connected set of cells."""

    outline: shapely.Polygon
    cells: tuple[Integers, ...]  # their rows and their columns, to index a raster with


def patch_area_m2(grid: Grid, line_length_m: float) -> float:
    """The area over which a map's errors are alike.

    Args:
        grid: Gives the mapped area.
        line_length_m: The total length of the lines. Their spacing is taken as the mapped area over this.
    """
    spacing_m = grid.inside.sum() * grid.cell_m**2 / line_length_m
    return float((PATCH_SPACINGS * spacing_m) ** 2)


def area_mean(cells: Estimate, inside: Flags, grid: Grid, patch_m2: float, shared_sd: float) -> tuple[float, float]:
    """A map's mean over an area, and the standard deviation of that mean. Both are NaN if no cell there is known.

    The variance is S + (V − S) / N. V is the cells' mean variance, S the part of it that they all share, and N the
    number of patches in the area, whose errors are taken to be independent.

    Args:
        cells: The map, as rasters on the grid.
        inside: A raster that is true in the area.
        grid: Gives the size of a cell.
        patch_m2: From `patch_area_m2`.
        shared_sd: √S, such as the water model's error. Infinity means that no error averages out.
    """
    counted = cells[inside & np.isfinite(cells.mean)]
    if not len(counted.mean):
        return np.nan, np.nan
    variance, patches = float(np.mean(counted.sd**2)), max(len(counted.mean) * grid.cell_m**2 / patch_m2, 1.0)
    shared_variance = min(shared_sd**2, variance)
    return float(counted.mean.mean()), float(np.sqrt(shared_variance + (variance - shared_variance) / patches))


def mapped_thickness_m(bottoms_m: list[Estimate]) -> Estimate:
    """That of the last layer, from the rasters `bottoms_m` of the layers from the top. Those above it may be absent."""
    top_m = Estimate(np.zeros(1), np.zeros(1))
    for above in bottoms_m[:-1]:
        is_there = np.isfinite(above.mean)
        top_m = Estimate(np.where(is_there, above.mean, top_m.mean), np.where(is_there, above.sd, top_m.sd))
    return Estimate(np.maximum(bottoms_m[-1].mean - top_m.mean, 0), np.hypot(bottoms_m[-1].sd, top_m.sd))


def stored_water_mm(water: Estimate, thickness_m: Estimate) -> Estimate:
    """θ·h in mm, with the errors of the `water` content θ and of `thickness_m`, h, taken as independent."""
    sd_m = np.hypot(water.sd * thickness_m.mean, water.mean * thickness_m.sd)
    return Estimate(1000 * water.mean * thickness_m.mean, 1000 * sd_m)


def connected_regions(passes: Flags, grid: Grid) -> list[Region]:
    """The connected regions in which the raster `passes` is true on `grid`, the largest first."""
    labels = label(passes)[0].astype(np.int32)
    cells = value_indices(labels, ignore_value=0)
    outlines = shapes(labels, mask=passes, transform=grid_transform(grid))
    regions = [Region(shapely.geometry.shape(outline), cells[int(number)]) for outline, number in outlines]
    return sorted(regions, key=lambda region: -region.outline.area)
