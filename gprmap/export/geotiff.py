"""A map as a cloud-optimised GeoTIFF with its style beside it."""

from pathlib import Path

import numpy as np
from pyproj import CRS
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from gprmap.export.colours import Scale
from gprmap.export.styles import raster_style
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map


def write_map(folder: Path, mapped: Map, grid: Grid, crs: CRS, scale: Scale) -> None:
    subject = mapped.subject
    height, width = grid.inside.shape
    # GDAL can lose a write error when it closes a file, so the bytes are made in memory and written by Python.
    with MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=width,
            height=height,
            count=2,
            dtype="float32",
            crs=crs.to_wkt(),
            transform=Affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m),
            nodata=np.nan,
            compress="deflate",
            predictor="yes",
            overview_resampling="average",
        ) as raster:
            raster.write(np.array([mapped.cells.mean, mapped.cells.sd], np.float32))
            raster.descriptions = (subject.title, "Standard deviation")
            raster.units = (subject.quantity.cf_unit,) * 2
            raster.update_tags(basis=subject.basis)
        (folder / f"{subject.name}.tif").write_bytes(memory.read())
    (folder / f"{subject.name}.qml").write_text(raster_style(scale), encoding="utf-8")
