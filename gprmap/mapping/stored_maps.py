"""A run's maps, read back."""

from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from gprmap.core.errors import InputError
from gprmap.geostats.estimate import Estimate
from gprmap.mapping.grid import Grid


def stored_grid(results: Path, name: str) -> Grid:
    bands, transform, _ = _read(results, name)
    return Grid(transform.c, transform.f, transform.a, 0.0, np.isfinite(bands[0]))


def stored_map(results: Path, name: str, grid: Grid, crs: CRS) -> Estimate:
    """On the given grid. NaN everywhere if the run made no such map."""
    cells = np.full((2, *grid.inside.shape), np.nan, np.float32)
    if (results / "maps" / f"{name}.tif").exists():
        bands, transform, own_crs = _read(results, name)
        # Between two local grids only the cells differ, and any one CRS will do for both.
        source, target = ("EPSG:3857",) * 2 if crs.is_engineering else (own_crs, crs.to_wkt())
        options = {"src_nodata": np.nan, "dst_nodata": np.nan, "resampling": Resampling.nearest}
        reproject(
            bands, cells, transform, src_crs=source, dst_transform=grid_transform(grid), dst_crs=target, **options
        )
    return Estimate(*cells)


def grid_transform(grid: Grid) -> Affine:
    return Affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m)


def _read(results: Path, name: str) -> tuple[np.ndarray, Affine, rasterio.CRS]:
    path = results / "maps" / f"{name}.tif"
    try:
        with rasterio.open(path) as raster:
            return raster.read([1, 2]), raster.transform, raster.crs
    except (RasterioError, IndexError) as error:
        raise InputError(f"{path}: it is missing or cannot be read. Run that survey again.") from error
