"""A map as a cloud-optimised GeoTIFF with its style beside it."""

from pathlib import Path

import numpy as np
from pyproj import CRS
from rasterio.io import MemoryFile

from gprmap.core.arrays import Floats
from gprmap.mapping.change_maps import ChangeMap
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map
from gprmap.mapping.stored_maps import grid_transform
from gprmap.output.colours import Scale
from gprmap.output.export.styles import raster_style, significance_style


def write_map(folder: Path, mapped: Map, grid: Grid, crs: CRS, scale: Scale) -> None:
    """Write the `map_files` of a map into a folder.

    Args:
        folder: It must exist.
        mapped, grid, crs, scale: As for `map_files`.
    """
    for name, content in map_files(mapped, grid, crs, scale).items():
        (folder / name).write_bytes(content)


def map_files(mapped: Map, grid: Grid, crs: CRS, scale: Scale) -> dict[str, bytes]:
    """By file name: a map's GeoTIFF, whose two bands are its value and its standard deviation, and its QGIS style.

    Args:
        mapped: The map.
        grid, crs: Where its cells lie.
        scale: The colours of the style.
    """
    name = mapped.subject.name
    return {f"{name}.tif": map_geotiff(mapped, grid, crs), f"{name}.qml": raster_style(scale).encode()}


def map_geotiff(mapped: Map, grid: Grid, crs: CRS) -> bytes:
    """The GeoTIFF of the map `mapped`, on this `grid` and `crs`."""
    subject = mapped.subject
    bands = {subject.title: mapped.cells.mean, "Standard deviation": mapped.cells.sd}
    return _geotiff(bands, subject.quantity.cf_unit, subject.basis, grid, crs, "average")


def write_significance(folder: Path, mapped: ChangeMap, grid: Grid, crs: CRS) -> None:
    """Write where a change is significant as a GeoTIFF of −1 (drier), 0 and 1 (wetter), and its QGIS style.

    Args:
        folder: The files go here, named `significant_` and the map's name.
        mapped: The map of change.
        grid, crs: Where its cells lie.
    """
    name, bands = f"significant_{mapped.subject.name}", {"-1 drier, 1 wetter, at the 95% level": mapped.significance}
    (folder / f"{name}.tif").write_bytes(_geotiff(bands, "1", mapped.subject.basis, grid, crs, "nearest"))
    (folder / f"{name}.qml").write_text(significance_style(), encoding="utf-8")


def _geotiff(bands: dict[str, Floats], unit: str, basis: str, grid: Grid, crs: CRS, resampling: str) -> bytes:
    height, width = grid.inside.shape
    # GDAL can lose a write error when it closes a file, so the bytes are made in memory and written by Python.
    with MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=width,
            height=height,
            count=len(bands),
            dtype="float32",
            crs=crs.to_wkt(),
            transform=grid_transform(grid),
            nodata=np.nan,
            compress="deflate",
            level=1,
            predictor="yes",
            overview_resampling=resampling,
        ) as raster:
            raster.write(np.array(list(bands.values()), np.float32))
            raster.descriptions, raster.units = tuple(bands), (unit,) * len(bands)
            raster.update_tags(basis=basis)
        return memory.read()
