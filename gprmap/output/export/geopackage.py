"""survey.gpkg: the features, each layer with its QGIS style inside."""

import warnings
from pathlib import Path

import pandas as pd
from pyogrio import read_info, write_dataframe
from pyogrio.errors import DataLayerError, DataSourceError

from gprmap.layers.quantities import BOTTOM, RESISTIVITY, WATER_CONTENT, Quantity
from gprmap.mapping.findings import Findings
from gprmap.output.colours import Scale, map_scales
from gprmap.output.contents import tables
from gprmap.output.export import styles

VERSION = "1.2"  # the GDAL of QGIS 3.22 warns at newer ones
COLOURED_FIELDS = {WATER_CONTENT: "water_content", RESISTIVITY: "resistivity_ohm_m", BOTTOM: "bottom_m"}


def write_geopackage(path: Path, findings: Findings, stations: pd.DataFrame, scales: dict[Quantity, Scale]) -> None:
    """Write a run's lines, holes, logs, samples, stations and contours, and any topsoil, soundings and markers.

    Args:
        path: A file that does not exist yet.
        findings: The run's results.
        stations: Their `station_table`.
        scales: The stations are coloured by the first of COLOURED_FIELDS that has one, as their layer's map is.
    """
    shown = next((quantity for quantity in COLOURED_FIELDS if quantity in scales), None)
    contours, of_maps = tables.contour_table(findings), map_scales(findings)
    subjects = [mapped.subject for mapped in findings.maps]
    contoured = [(subject.name, subject.title) for subject in subjects if subject.name in set(contours["map"])]
    station_style = styles.point_style(1)
    if shown is not None:
        groups = [
            (f'"layer" = {k}', f"{shown.title}, layer {k}", of_maps.get(f"{shown.name}_layer{k}", scales[shown]))
            for k in range(1, len(findings.ground.layers) + 1)
        ]
        station_style = styles.station_style(COLOURED_FIELDS[shown], groups)
    layers = {
        "lines": (tables.line_table(findings), "LineString", styles.line_style("line")),
        "holes": (tables.hole_table(findings), "Point", styles.point_style(2.4, "hole")),
        "logs": (tables.log_table(findings), "Point", styles.point_style(1.2)),
        "beds": (tables.bed_table(findings), "Point", styles.point_style(1.2)),
        "samples": (tables.sample_table(findings), "Point", styles.point_style(1.2)),
        "stations": (stations, "Point", station_style),
        "contours": (contours, "MultiLineString", styles.contour_style(contoured)),
    }
    if findings.topsoil is not None:
        style = (
            styles.graded_style("water_content", of_maps.get("water_content_topsoil", scales[WATER_CONTENT]))
            if WATER_CONTENT in scales
            else styles.point_style(1)
        )
        layers["topsoil"] = (tables.topsoil_table(findings, findings.topsoil), "Point", style)
    if len(soundings := tables.sounding_table(findings)):
        layers["soundings"] = (soundings, "Point", styles.point_style(1.6))
    if findings.tracking.markers:
        layers["markers"] = (tables.marker_table(findings), "Point", styles.point_style(1))
    write_layers(path, layers)


def write_layers(path: Path, layers: dict[str, tuple[pd.DataFrame, str, str]]) -> None:
    """Write a GeoPackage with a default style for each layer, and raise an OSError if it is not complete.

    Args:
        path: A file that does not exist yet.
        layers: By name: each layer's table, its type of geometry (such as "Point") and its style in QML.
    """
    style_rows = pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": list(layers),
            "f_geometry_column": "geom",
            "styleName": list(layers),
            "styleQML": [style for _, _, style in layers.values()],
            "styleSLD": "",
            "useAsDefault": True,
            "description": "",
            "owner": "",
            "ui": "",
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
    )
    try:
        # GDAL tells of some failures, such as a full disk at the last write, only by a warning.
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            for name, (table, kind, _) in layers.items():
                write_dataframe(table, path, layer=name, geometry_type=kind, dataset_options={"VERSION": VERSION})
            write_dataframe(style_rows, path, layer="layer_styles", layer_options={"FID": "id"})
            counts = [
                read_info(path, layer=name, force_feature_count=True)["features"] for name in [*layers, "layer_styles"]
            ]
    except (DataSourceError, DataLayerError, RuntimeWarning) as error:
        raise OSError(f"{path.name} could not be completed; is the disk full?") from error
    if counts != [*(len(table) for table, _, _ in layers.values()), len(layers)]:
        raise OSError(f"{path.name} could not be completed; is the disk full?")
