"""The survey's optional GIS files: drawn lines, a boundary, a terrain model and other rasters."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyogrio import list_layers
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from rasterio.errors import RasterioError
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.inputs.project.folder import find_named
from gprmap.inputs.project.frame import converted

VECTOR_EXTENSIONS = (".gpkg", ".shp", ".geojson", ".json", ".kml", ".gml", ".fgb", ".gpx", ".tab", ".dxf", ".sqlite")
UNDECLARED_GAPS = (-9999, -99999, -32767, -32768)  # programs write these, and often lose the note that they are gaps
POINTS_PER_WINDOW = 500  # a long diagonal line would otherwise read the whole terrain model at once


@dataclass(frozen=True)
class DrawnLines:
    """The tracks of radar lines, as the user drew them in a GIS."""

    path: Path
    crs: CRS | None
    vertices: dict[str, Floats]  # each shaped (vertex, 2), by the line's name, case folded


def read_drawn_lines(files: list[Path], given: Path | None = None) -> DrawnLines | None:
    """The `given` file, or else the vector file or GeoPackage layer called "lines" among the survey's `files`."""
    named = given or find_named(files, "lines", VECTOR_EXTENSIONS)
    for path in [named] if named else [f for f in files if f.suffix.lower() == ".gpkg"]:
        try:
            layers = [name for name, kind in list_layers(path) if "LineString" in str(kind) or kind == "Unknown"]
            if path.suffix.lower() in (".gpx", ".kml") and layers:
                return _drawn_lines(path, _from_every_layer(path, layers))
            layer = next((name for name in layers if name.casefold() == "lines"), None)
            if layer or named:
                return _drawn_lines(path, gpd.read_file(path, layer=layer or next(iter(layers), None)))
        except (DataSourceError, DataLayerError) as error:
            if named:
                raise InputError(
                    f"{path.name}: not a vector file that can be read. Save it again from QGIS."
                ) from error
    return None


def _from_every_layer(path: Path, layers: list[str]) -> gpd.GeoDataFrame:
    """The lines in all folders of a KML. In a GPX, a track that was walked comes before a route of its name."""
    frames = [gpd.read_file(path, layer=name).rename(columns=str.casefold) for name in layers]
    lines = gpd.GeoDataFrame(pd.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True))
    lines = lines[lines.geom_type.isin(["LineString", "MultiLineString"])]
    if path.suffix.lower() == ".kml":
        return lines
    is_track = lines.geom_type == "MultiLineString"
    lines = lines[is_track | ~lines["name"].isin(lines["name"][is_track])]
    # A receiver starts a new segment whenever it loses its fix.
    points = [shapely.get_coordinates(line) for line in lines.geometry]
    return lines.set_geometry([shapely.LineString(xy) if len(xy) > 1 else None for xy in points], crs=lines.crs)


def read_named_polygons(path: Path, crs: CRS) -> dict[str, shapely.Geometry]:
    """The polygons of the vector file at `path`, by name, converted to `crs` where that is possible.

    They are named by a "name" field, else by the first field of text, else by number. Those of one name are joined.
    """
    try:
        frame = gpd.read_file(path)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{path.name}: not a vector file that can be read. Save it again from QGIS.") from error
    if "geometry" not in frame or not (is_polygon := frame.geom_type.isin(["Polygon", "MultiPolygon"])).any():
        raise InputError(f"{path.name}: it holds no polygons. Draw each area as one.")
    if source := frame.crs:
        frame = frame.set_geometry(shapely.transform(frame.geometry.to_numpy(), lambda xy: converted(xy, source, crs)))
    fields = [name for name in frame.columns if str(name).casefold() == "name"] or list(
        frame.select_dtypes(["object", "string"])
    )
    polygons: dict[str, shapely.Geometry] = {}
    for number, row in enumerate(frame[is_polygon].to_dict("records"), 1):
        name = str(row[fields[0]]).strip() if fields and pd.notna(row[fields[0]]) else f"area {number}"
        polygons[name] = shapely.union(polygons.get(name, shapely.Polygon()), shapely.make_valid(row["geometry"]))
    return polygons


def read_boundary(path: Path, crs: CRS) -> shapely.Geometry:
    """All the polygons of the vector file at `path` as one, converted to `crs` where that is possible."""
    return shapely.union_all(list(read_named_polygons(existing(path), crs).values()))


def existing(path: Path) -> Path:
    """The `path` of a file that the settings name. If there is none, an InputError says so."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Correct its name in survey.toml.")
    return path


@contextmanager
def opened_raster(path: Path) -> Iterator[rasterio.DatasetReader]:
    """The raster at `path`. A failure to read it becomes an InputError."""
    try:
        with rasterio.open(existing(path)) as raster:
            yield raster
    except RasterioError as error:
        raise InputError(f"{path.name}: not a raster that can be read. Save it again as a GeoTIFF.") from error


def raster_values(path: Path, points_m: Floats, crs: CRS, limits: tuple[float, float] = (-1e30, 1e30)) -> Floats:
    """Values by bilinear interpolation in a raster, such as a terrain model. NaN off it and in its gaps.

    Args:
        path: A raster, whose first band is read.
        points_m: Shaped (n, 2).
        crs: That of the points. If either is on a local grid, or the raster has no CRS, the two are taken as the same.
        limits: A value outside these is a gap, as is any of UNDECLARED_GAPS.
    """
    with opened_raster(path) as raster:
        x, y = (converted(points_m, crs, CRS(raster.crs.to_wkt()).to_2d()) if raster.crs else points_m).T
        column, row, _ = np.reshape(~raster.transform, (3, 3)) @ [x, y, np.ones(len(x))]
        cells = np.array_split(np.array([row, column]) - 0.5, len(x) // POINTS_PER_WINDOW + 1, axis=1)
        return np.concatenate([_bilinear(raster, part, limits) for part in cells])


def _bilinear(terrain: rasterio.DatasetReader, cells: Floats, limits: tuple[float, float]) -> Floats:
    """Values at fractional rows and columns, shaped (2, n), in which a cell's centre is a whole number."""
    size = np.array(terrain.shape)[:, None]
    inside = np.all((cells >= -0.5) & (cells <= size - 0.5), axis=0)
    elevation_m = np.full(cells.shape[1], np.nan)
    if inside.any():
        cells = np.clip(cells[:, inside], 0, size - 1)
        low, high = np.floor(cells.min(axis=1)).astype(int), np.ceil(cells.max(axis=1)).astype(int) + 1
        window = terrain.read(1, window=Window.from_slices(*zip(low, high, strict=True)), masked=True)
        values = window.astype(float).filled(np.nan) * terrain.scales[0] + terrain.offsets[0]
        values[np.isin(window.data, UNDECLARED_GAPS) | (values < limits[0]) | (values > limits[1])] = np.nan
        elevation_m[inside] = map_coordinates(values, cells - low[:, None], order=1, mode="nearest")
    return elevation_m


def _drawn_lines(path: Path, frame: gpd.GeoDataFrame) -> DrawnLines:
    columns = {str(name).casefold(): name for name in frame.columns}
    column = columns.get("line", columns.get("name"))
    if column is None or "geometry" not in frame:
        raise InputError(f'{path.name}: it needs lines with a "line" field that holds each radar file\'s name.')
    vertices, problems = {}, []
    for name, geometry in zip(frame[column], frame.geometry, strict=True):
        if name is None or geometry is None or geometry.is_empty:
            continue
        key = str(name).strip().casefold()
        joined = shapely.line_merge(geometry, directed=True)
        if joined.geom_type != "LineString":
            problems.append(f'{path.name}: "{name}" is not one unbroken line. Draw it as a single line.')
        elif key in vertices:
            problems.append(f'{path.name}: "{name}" is drawn twice. Delete or rename one.')
        else:
            vertices[key] = shapely.get_coordinates(joined)
    if problems:
        raise InputError(*problems)
    return DrawnLines(path, frame.crs, vertices)
