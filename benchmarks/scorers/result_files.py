"""Reading a results folder at the points where the truth is known. What the results do not cover is NaN."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from pyproj import Transformer
from scipy.spatial import KDTree

from scorers.arrays import Floats

REACH_M = 3.0  # more than the spacing of the stations plus the GPS error, so only a real gap counts as missing


def at_stations(results: Path, layer: int, truth: pd.DataFrame, crs: str) -> pd.DataFrame:
    """The estimates at the nearest station of the same line, with a row for each row of the truth.

    Args:
        results: The folder that a run wrote.
        layer: The number of the layer, from 1 at the top.
        truth: The true stations, with `line`, `x` and `y`.
        crs: The coordinate system of `x` and `y`.
    """
    stations = gpd.read_file(results / "survey.gpkg", layer="stations").to_crs(crs)
    matches = []
    for line, points in truth.groupby("line"):
        on_line = stations[(stations.layer == layer) & (stations.line == line)].reset_index(drop=True)
        tree = KDTree(np.column_stack([on_line.geometry.x, on_line.geometry.y]))
        # Where none is within reach, the tree gives an index past the end, which `reindex` fills with NaN.
        _, nearest = tree.query(points[["x", "y"]], distance_upper_bound=REACH_M)
        matches.append(pd.DataFrame(on_line.drop(columns="geometry")).reindex(nearest).set_index(points.index))
    return pd.concat(matches).loc[truth.index]


def on_map(results: Path, name: str, truth: pd.DataFrame, crs: str) -> pd.DataFrame:
    """The `value` and the `sd` of a map, with a row for each row of the truth.

    Args:
        results: The folder that a run wrote.
        name: Which map to read, such as `water_content_layer1` or `resistivity_0-1m`.
        truth: The points, with `x` and `y`.
        crs: The coordinate system of `x` and `y`.
    """
    path, columns = results / "maps" / f"{name}.tif", ["value", "sd"]
    if not path.exists():
        return pd.DataFrame(np.nan, truth.index, columns)
    with rasterio.open(path) as raster:
        x_m, y_m = Transformer.from_crs(crs, raster.crs, always_xy=True).transform(truth.x, truth.y)
        cells = np.ma.stack(list(raster.sample(zip(x_m, y_m, strict=True), indexes=[1, 2], masked=True)))
    return pd.DataFrame(np.ma.filled(cells.astype(float), np.nan), truth.index, columns)


def in_sections(results: Path, name: str, top_m: float, bottom_m: float, truth: pd.DataFrame, crs: str) -> Floats:
    """The mean of a section's variable over a depth slice, at the trace nearest to each point.

    Absorption adds up conductivity, so the mean of `resistivity` is the harmonic one. That of `resistivity_sd` is this
    times the mean of sd / resistivity, since a section's errors at different depths are correlated.

    Args:
        results: The folder that a run wrote.
        name: The variable.
        top_m: The depth of the top of the slice.
        bottom_m: The depth of its bottom.
        truth: The points, with `line`, `x` and `y`.
        crs: The coordinate system of `x` and `y`.

    Returns:
        The means, shaped (point,). A mean is NaN if any cell of the section is blank within the slice.
    """
    means = pd.Series(np.nan, truth.index)
    for line, points in truth.groupby("line"):
        path = results / "sections" / f"{line}.nc"
        if not path.exists():
            continue
        with xr.open_dataset(path) as section:
            x_m, y_m = Transformer.from_crs(crs, section.crs_wkt, always_xy=True).transform(points.x, points.y)
            apart_m = np.hypot(section.x.values - np.c_[x_m], section.y.values - np.c_[y_m])
            inside = (section.depth.values >= top_m) & (section.depth.values < bottom_m)
            cells = section[[name, "resistivity"]].isel(distance=np.nanargmin(apart_m, axis=1), depth=inside)
            means[points.index] = _mean_over_depth(cells, name).values
    return means.to_numpy()


def _mean_over_depth(cells: xr.Dataset, name: str) -> xr.DataArray:
    if not name.startswith("resistivity"):
        return cells[name].mean("depth", skipna=False)
    harmonic_ohm_m = 1 / (1 / cells.resistivity).mean("depth", skipna=False)
    return harmonic_ohm_m * (cells[name] / cells.resistivity).mean("depth", skipna=False)
