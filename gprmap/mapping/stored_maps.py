"""A run's maps, read back."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.geostats.estimate import Estimate
from gprmap.mapping.grid import Grid


@dataclass(frozen=True)
class _Raster:
    bands: Floats  # the mean and the standard deviation, each shaped (row, column)
    transform: Affine
    crs: rasterio.CRS


def stored_grid(results: Path, name: str) -> Grid:
    """The grid of the map called `name` in the folder `results`. Its known cells count as inside."""
    raster = _read(results, name)
    transform = raster.transform
    return Grid(transform.c, transform.f, transform.a, 0.0, np.isfinite(raster.bands[0]))


def stored_map(results: Path, name: str, grid: Grid, crs: CRS) -> Estimate:
    """A stored map, resampled by nearest neighbour. It is NaN everywhere if the run made no such map.

    Args:
        results: The run's results folder.
        name: The map's file name, without its extension.
        grid: The cells to read it onto.
        crs: That of the grid.
    """
    cells = np.full((2, *grid.inside.shape), np.nan, np.float32)
    if (results / "maps" / f"{name}.tif").exists():
        raster = _read(results, name)
        # Between two local grids only the cells differ, and any one CRS will do for both.
        source, target = ("EPSG:3857",) * 2 if crs.is_engineering else (raster.crs, crs.to_wkt())
        options = {"src_nodata": np.nan, "dst_nodata": np.nan, "resampling": Resampling.nearest}
        reproject(
            raster.bands,
            cells,
            raster.transform,
            src_crs=source,
            dst_transform=grid_transform(grid),
            dst_crs=target,
            **options,
        )
    return Estimate(*cells)


def grid_transform(grid: Grid) -> Affine:
    """The affine transform from a column and row of `grid` to map coordinates."""
    return Affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m)


def _read(results: Path, name: str) -> _Raster:
    path = results / "maps" / f"{name}.tif"
    try:
        with rasterio.open(path) as raster:
            return _Raster(raster.read([1, 2]), raster.transform, raster.crs)
    except (RasterioError, IndexError) as error:
        raise InputError(f"{path}: it is missing or cannot be read. Run that survey again.") from error
