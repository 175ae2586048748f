"""Areas, obstacles and drawn lines, from a file or from QGIS."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyogrio import list_layers
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from gprmap.core.errors import InputError
from gprmap.inputs.project.frame import LOCAL_GRID, WIDEST_SITE_M, Frame, choose_frame, parse_crs


@dataclass(frozen=True)
class Shapes:
    """Geometries in their own CRS, each with its name."""

    source: str  # for messages
    crs: CRS
    geometries: list[shapely.Geometry]
    names: list[str]  # empty where there is none


def read_shapes(path: Path, fallback_crs: CRS | None) -> Shapes:
    """The features of the vector file at `path`, which must have exactly one layer with features.

    `fallback_crs` is used if the file names no CRS.
    """
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Check the path.")
    try:
        layers = {name: gpd.read_file(path, layer=name) for name, kind in list_layers(path) if kind}
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{path.name}: not a vector file that can be read. Save it again from QGIS.") from error
    # A GPX file repeats each track's vertices as a layer of their own.
    filled = {name: table for name, table in layers.items() if len(table) and not name.endswith("_points")}
    if len(filled) != 1:
        held = f"several layers ({', '.join(filled)})" if filled else "no shapes"
        raise InputError(f"{path.name}: it holds {held}. Save the one layer that you mean as a file of its own.")
    (table,) = filled.values()
    crs = table.crs or fallback_crs
    if crs is None:
        raise InputError(f'{path.name}: it names no CRS. Give one with --crs, or "--crs local" for a mine grid.')
    table = table[~(table.geometry.isna() | table.geometry.is_empty)]
    columns = {str(name).casefold(): name for name in table.columns}
    column = columns.get("line", columns.get("name"))
    names = list(table[column].astype("string").fillna("")) if column else [""] * len(table)
    return Shapes(path.name, crs, list(table.geometry), names)


def sent_shapes(source: str, sent: dict[str, Any]) -> Shapes:
    """The shapes that the plugin has `sent` as {"crs", "wkt", "names"}. `source` names them in messages."""
    return Shapes(source, parse_crs(sent["crs"]), list(shapely.from_wkt(sent["wkt"])), sent["names"])


def frame_for(shapes: Shapes, wanted: CRS | None) -> Frame:
    """The frame in which to plan over `shapes`.

    Its CRS is the `wanted` one, or else that of the shapes. Another is chosen if its unit is not a metre on the ground.
    """
    if not shapes.geometries:
        raise InputError(f"{shapes.source}: it holds no shapes. Draw the area as a polygon.")
    if shapes.crs.is_engineering:
        return Frame(LOCAL_GRID, LOCAL_GRID)
    x, y = shapely.get_coordinates(shapes.geometries).mean(axis=0)
    frame = choose_frame(wanted or shapes.crs, [(x, y, shapes.crs)])
    if not math.dist(*shapely.total_bounds(projected(shapes, frame)).reshape(2, 2)) < WIDEST_SITE_M:
        raise InputError(
            f"{shapes.source}: it is over {WIDEST_SITE_M / 1000:g} km across. Check its CRS, or plan it in parts."
        )
    return frame


def projected(shapes: Shapes, frame: Frame) -> list[shapely.Geometry]:
    """The geometries of `shapes` in the CRS of `frame`."""
    if frame.accepts(shapes.crs):
        moved = shapely.transform(shapes.geometries, lambda xy: frame.project(xy[:, 0], xy[:, 1], shapes.crs))
        if np.isfinite(shapely.get_coordinates(moved)).all():
            return list(moved)
    raise InputError(f"{shapes.source}: its coordinates do not fit the survey's CRS. Check the CRS that it names.")


def polygon_union(geometries: list[shapely.Geometry]) -> shapely.Geometry:
    """The polygons among `geometries` as one shape. A drawn outline that crosses itself is repaired first."""
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(geometries)))
    return shapely.union_all([part for part in parts if part.geom_type == "Polygon"])


def keep_out(obstacles: Shapes | None, clearance_m: float, frame: Frame) -> shapely.Geometry:
    """The ground that no line or hole may be on.

    Args:
        obstacles: None gives an empty polygon. Points and lines count only if there is a clearance.
        clearance_m: The margin that is added around each obstacle.
        frame: Gives the CRS of the result.
    """
    if not 0 <= clearance_m < math.inf:
        raise InputError(f"The clearance is {clearance_m:g} m. Give 0 or more.")
    if obstacles is None or not obstacles.geometries:
        return shapely.Polygon()
    ground = polygon_union(list(shapely.buffer(shapely.make_valid(projected(obstacles, frame)), clearance_m)))
    if ground.is_empty:
        raise InputError(f"{obstacles.source}: it has no polygons. Give points and lines a clearance.")
    return ground
