"""The terrain model that comes with a survey."""

from pathlib import Path

import numpy as np
import rasterio
from numpy.random import Generator
from rasterio.transform import from_origin

from rough_sites.designs import Design
from rough_sites.grounds.ground import Ground

CELLS_PER_PIXEL = 20  # 1 m at 100 MHz, as from a drone survey
MARGIN_PIXELS = 20  # maps reach beyond the outer lines
HEIGHT_SD_M = 0.02


def write_terrain(path: Path, design: Design, ground: Ground, random: Generator) -> None:
    """Write the elevation as a GeoTIFF, to the nearest centimetre.

    Args:
        path: The file to write.
        design: The survey.
        ground: The ground under it.
        random: Draws the error of each pixel.
    """
    pixel_m = CELLS_PER_PIXEL * design.cell_m
    east_m, north_m = (
        np.arange(-MARGIN_PIXELS, extent_m / pixel_m + (MARGIN_PIXELS + 1)) * pixel_m for extent_m in design.size_m
    )
    shape = len(north_m), len(east_m)
    points_m = np.stack(np.meshgrid(east_m, north_m[::-1]), axis=-1).reshape(-1, 2)
    elevation_m = ground.elevation_m(points_m).reshape(shape) + random.normal(0, HEIGHT_SD_M, shape)
    west_edge_m = design.origin_m[0] + east_m[0] - pixel_m / 2
    north_edge_m = design.origin_m[1] + north_m[-1] + pixel_m / 2
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=len(east_m),
        height=len(north_m),
        count=1,
        crs=design.crs,
        transform=from_origin(west_edge_m, north_edge_m, pixel_m, pixel_m),
        dtype="float32",
        compress="deflate",
    ) as raster:
        raster.write(elevation_m.round(2).astype("float32"), 1)
