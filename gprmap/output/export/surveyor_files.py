"""A run's contours and stations as DXF or Shapefiles, for CAD and mine planning programs."""

import re
import warnings
from collections.abc import Sequence
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ezdxf
import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from ezdxf.document import Drawing

from gprmap.core.errors import InputError
from gprmap.core.saving import csv_bytes, replace_file
from gprmap.inputs.project.stored_results import stored_table, survey_summary
from gprmap.output.export.surveyor_format import SurveyorFormat

# A Shapefile's field has at most ten letters. Any other long name is cut.
SHORT_NAMES = {
    "elevation_m": "elev_m",
    "bottom_m_sd": "bottom_sd",
    "velocity_m_ns": "vel_m_ns",
    "permittivity": "perm",
    "permittivity_sd": "perm_sd",
    "water_content": "water",
    "water_content_sd": "water_sd",
    "attenuation_np_m": "atten_np_m",
    "resistivity_ohm_m": "res_ohm_m",
    "resistivity_ohm_m_sd": "res_sd",
    "resistivity_is_level": "res_level",
    "resistivity_by_moisture_ohm_m": "res_moist",
    "extrapolated": "extrapol",
    "signal_end_ns": "sig_end_ns",
    "moveout_velocity_m_ns": "mo_vel",
    "moveout_velocity_m_ns_sd": "mo_vel_sd",
}
TEXT_SHARE = 1 / 200  # the height of a label, over the site's width
STATION_TEXT_SHARE = 0.2  # and that of a station's, over the stations' spacing, so that they do not overlap


def export_features(results: Path, out: Path, kind: SurveyorFormat, maps: Sequence[str] = ()) -> list[Path]:
    """Write a run's contours and stations, and in a DXF its lines and holes. Returns the files that one opens.

    Args:
        results: The folder that the run wrote.
        out: A folder. Files of an earlier export in it are replaced.
        kind: Of the files.
        maps: The names of the maps whose contours are wanted. With none, all are written.
    """
    summary = survey_summary(results)
    if unknown := [name for name in maps if name not in summary["maps"]]:
        known = ", ".join(summary["maps"]) or "none"
        raise InputError(f'{results}: it has no map called "{unknown[0]}". Its maps are: {known}.')
    tables = {name: stored_table(results, name) for name in ("contours", "stations", "lines", "holes")}
    tables = {name: table[table.geometry.notna()] for name, table in tables.items()}
    if tables["stations"].empty:
        raise InputError(f"{results}: no line has coordinates, so there is nothing to place in a drawing.")
    if maps:
        tables["contours"] = tables["contours"][tables["contours"]["map"].isin(maps)]
    files = _shapefiles(tables) if kind is SurveyorFormat.SHP else {"survey.dxf": _dxf(tables, summary)}
    for name, content in files.items():
        replace_file(out / name, content)
    return [out / name for name in files if name.endswith(f".{kind}")]


def _shapefiles(tables: dict[str, gpd.GeoDataFrame]) -> dict[str, bytes]:
    kinds = {"contours": "MultiLineString", "stations": "Point"}
    tables = {name: tables[name] for name in kinds}  # files called "lines" and "holes" could pass for a survey's input
    fields = [
        {"file": f"{name}.shp", "field": SHORT_NAMES.get(column, column[:10]), "name": column}
        for name, table in tables.items()
        for column in table.columns.drop("geometry")
    ]
    # GDAL can lose a write error, so the files are made elsewhere and written by Python.
    with TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        for name, table in tables.items():
            short = table.rename(columns={field["name"]: field["field"] for field in fields})
            short.to_file(Path(scratch) / f"{name}.shp", encoding="UTF-8", geometry_type=kinds[name])
        files = {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}
    return files | {"fields.csv": csv_bytes(pd.DataFrame(fields))}


def _dxf(tables: dict[str, gpd.GeoDataFrame], summary: dict[str, Any]) -> bytes:
    """A DXF has no attributes and no CRS. So values are heights and labels, and a note names the CRS."""
    drawing, stations = ezdxf.new("R2010", units=ezdxf.units.M), tables["stations"]
    west, south, east, north = stations.total_bounds
    text_m, has_heights = TEXT_SHARE * max(east - west, north - south), bool(stations.elevation_m.notna().all())
    for contour in tables["contours"].itertuples():
        layer = _on(drawing, f"contours_{contour.map}")
        for part in shapely.get_parts(contour.geometry):
            drawing.modelspace().add_lwpolyline(part.coords, dxfattribs=layer | {"elevation": contour.value})
            middle = part.interpolate(0.5, normalized=True)
            _label(drawing, layer, f"{contour.value:g}", (middle.x, middle.y, contour.value), text_m)
    _add_stations(drawing, stations, has_heights)
    for line in tables["lines"].itertuples():
        drawing.modelspace().add_lwpolyline(line.geometry.coords, dxfattribs=_on(drawing, "lines"))
        _label(drawing, _on(drawing, "lines"), line.line, line.geometry.coords[0], text_m)
    for hole in tables["holes"].itertuples():
        place = (hole.geometry.x, hole.geometry.y, np.nan_to_num(hole.elevation_m or 0) * has_heights)
        drawing.modelspace().add_point(place, dxfattribs=_on(drawing, "holes"))
        _label(drawing, _on(drawing, "holes"), hole.hole, place, text_m)
    heights = "Points are at their elevations" if has_heights else "There are no elevations, so the ground is at Z = 0"
    note = f"{summary['name']}. {stations.crs.name}, in metres. {heights}. The Z of a contour is its value."
    _label(drawing, _on(drawing, "notes"), note, (west, south - 12 * text_m), text_m)
    drawing.set_modelspace_vport(1.3 * max(east - west, north - south), ((west + east) / 2, (south + north) / 2))
    drawing.write(text := StringIO())
    return drawing.encode(text.getvalue())


def _add_stations(drawing: Drawing, stations: gpd.GeoDataFrame, has_heights: bool) -> None:
    """For each layer: a point on its bottom, and its water content as a label at the surface."""
    spacing_m = stations.groupby(["line", "layer"]).distance_m.diff().median()
    for station in stations.itertuples():
        x, y, surface_m = station.geometry.x, station.geometry.y, station.elevation_m if has_heights else 0.0
        if pd.notna(station.bottom_m):
            layer = _on(drawing, f"stations_bottom_layer{station.layer}")
            drawing.modelspace().add_point((x, y, surface_m - station.bottom_m), dxfattribs=layer)
        if pd.notna(station.water_content):
            layer = _on(drawing, f"stations_water_content_layer{station.layer}")
            _label(drawing, layer, f"{station.water_content:.3f}", (x, y, surface_m), STATION_TEXT_SHARE * spacing_m)


def _on(drawing: Drawing, name: str) -> dict[str, Any]:
    """The attributes of an entity on the CAD layer of this name, which is added if it is new."""
    if name not in drawing.layers:
        drawing.layers.add(name, color=len(drawing.layers) % 6 + 1)
    return {"layer": name}


def _label(drawing: Drawing, layer: dict[str, Any], text: str, place: Sequence[float], height_m: float) -> None:
    drawing.modelspace().add_text(re.sub(r"\s", " ", text), height=height_m, dxfattribs=layer | {"insert": place})
