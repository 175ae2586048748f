"""Writing every file of a comparison."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gprmap.core.file_names import safe_name
from gprmap.core.plain_data import plain
from gprmap.core.saving import csv_bytes
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Z95
from gprmap.inputs.project.frame import is_turned
from gprmap.inputs.project.results_folder import checksum
from gprmap.layers.quantities import WATER_CHANGE, WATER_TABLE_CHANGE, Quantity
from gprmap.mapping.change_maps import ChangeMap, Comparison, Interval, change_zones, comparison_warnings
from gprmap.output.colours import Scale, scales_of
from gprmap.output.contents.severity import worst_first
from gprmap.output.contents.summary import heading
from gprmap.output.export import styles
from gprmap.output.export.geopackage import write_layers
from gprmap.output.export.geotiff import write_map, write_significance
from gprmap.output.figures.map_figure import headline_figure, map_figure
from gprmap.output.figures.map_frame import Plan
from gprmap.output.figures.survey_figures import FigureTask, crs_name, draw_figures
from gprmap.output.figures.time_figure import time_figure
from gprmap.output.report.comparison_report import comparison_report
from gprmap.output.report.writing import write_reports


def summarise_comparison(comparison: Comparison, areas: Path | None) -> dict[str, Any]:
    """The content of summary.json for `comparison`. `areas` is the user's file of polygons, for its checksum."""
    grounds, dates = comparison.grounds, comparison.dates
    inputs = [*(ground.folder / "survey.gpkg" for ground in grounds), *([areas] if areas and areas.is_file() else [])]
    summary = {
        **heading("comparison"),
        "inputs": {"/".join(path.resolve().parts[-3:]): checksum(path) for path in inputs},
        "crs": grounds[0].summary["crs"],
        "client": comparison.letterhead.client,
        "author": comparison.letterhead.author,
        "surveys": [
            {
                "survey": k + 1,
                "label": label,
                "name": grounds[k].summary["name"],
                "date": str(dates[k]) if dates else None,
            }
            for k, label in enumerate(comparison.labels)
        ],
        "changes": [
            _change(interval, mapped, comparison)
            for interval in comparison.intervals
            for mapped in interval.maps
            if mapped.subject.layer
        ],
        "water_table_changes": [
            {
                "from": interval.earlier + 1,
                "to": interval.later + 1,
                "map": mapped.subject.name,
                "mean_rise_m": np.nanmean(mapped.cells.mean),
                "mean_rise_m_sd": mapped.shared_sd,
            }
            for interval in comparison.intervals
            for mapped in interval.maps
            if mapped.subject.quantity is WATER_TABLE_CHANGE
        ],
        "maps": [mapped.subject.name for mapped in comparison.maps],
        "warnings": worst_first(comparison_warnings(comparison)),
    }
    return plain(summary)


def write_comparison(folder: Path, comparison: Comparison, summary: dict[str, Any], workers: Workers) -> None:
    """Write a comparison's maps, features, table of areas, figures and reports.

    Args:
        folder: An empty one.
        comparison: The changes to write.
        summary: From `summarise_comparison`. The reports quote it; it is not written here.
        workers: They draw the figures.
    """
    scales = scales_of(
        [(change_map.subject.quantity, change_map.subject.at_stations) for change_map in comparison.maps]
    )
    crs = comparison.grounds[0].crs
    (folder / "maps").mkdir()
    for mapped in comparison.maps:
        write_map(folder / "maps", mapped, comparison.grid, crs, scales[mapped.subject.quantity])
        write_significance(folder / "maps", mapped, comparison.grid, crs)
    _write_features(folder / "change.gpkg", comparison, scales)
    table = comparison.table.copy()
    table.insert(1, "label", np.array(comparison.labels, object)[table.survey - 1])
    (folder / "areas.csv").write_bytes(csv_bytes(table))
    first, plan = comparison.maps[0], _plan(comparison)
    tasks: dict[str, FigureTask] = {"headline": (headline_figure, first, plan, scales[first.subject.quantity], {})}
    tasks |= {
        change_map.subject.name: (map_figure, change_map, plan, scales[change_map.subject.quantity])
        for change_map in comparison.maps
    }
    areas = {str(area): rows for area, rows in table.groupby("area", sort=False) if rows.water_content.notna().any()}
    names = {area: f"time_{number}_{safe_name(area)}" for number, area in enumerate(areas, 1)}
    tasks |= {names[area]: (time_figure, rows, comparison.labels, comparison.dates) for area, rows in areas.items()}
    figures = draw_figures(folder / "figures", tasks, workers)
    write_reports(
        folder, comparison_report(comparison, summary, figures, {area: figures[names[area]] for area in areas})
    )


def _plan(comparison: Comparison) -> Plan:
    last = comparison.grounds[-1]
    tracks_m = {str(number): last.points_m[last.line == number] for number in np.unique(last.line)}
    return Plan(comparison.grid, crs_name(last.crs), tracks_m, np.empty((0, 2)), is_turned(last.crs))


def _change(interval: Interval, mapped: ChangeMap, comparison: Comparison) -> dict[str, Any]:
    """The summary's entry for one layer's change over one interval."""
    significance, cell_m2 = mapped.significance, comparison.grid.cell_m**2
    return {
        "from": interval.earlier + 1,
        "to": interval.later + 1,
        "layer": mapped.subject.layer,
        "soil": comparison.grounds[0].layers[int(mapped.subject.layer or 1) - 1]["soil"],
        "map": mapped.subject.name,
        "basis": mapped.subject.basis,
        "area_m2": np.isfinite(significance).sum() * cell_m2,
        "drying_area_m2": np.sum(significance < 0) * cell_m2,
        "wetting_area_m2": np.sum(significance > 0) * cell_m2,
        "detectable_change": Z95 * np.nanmedian(mapped.cells.sd),
    }


def _write_features(path: Path, comparison: Comparison, scales: dict[Quantity, Scale]) -> None:
    """Write the zones and the stations of every layer's change, each with a style that shows one map at a time."""
    crs, zones, stations, titles = comparison.grounds[0].crs, [], [], []
    for interval in comparison.intervals:
        for mapped in interval.maps:
            if not (layer := int(mapped.subject.layer or 0)):
                continue
            labels = {
                "map": mapped.subject.name,
                "from_survey": interval.earlier + 1,
                "to_survey": interval.later + 1,
                "layer": layer,
            }
            titles.append((mapped.subject.name, mapped.subject.scope))
            zones += [
                [*labels.values(), zone.kind, zone.outline.area, zone.mean_change, zone.greatest_change, zone.outline]
                for zone in change_zones(mapped, comparison.grid)
            ]
            points = shapely.points(comparison.grounds[interval.later].points_m)
            columns = labels | _station_columns(comparison, interval, layer)
            stations.append(gpd.GeoDataFrame(columns, geometry=points, crs=crs))
    types = {"map": "string", "from_survey": int, "to_survey": int, "layer": int, "kind": "string"}
    types |= dict.fromkeys(["area_m2", "mean_change", "greatest_change"], float)
    zone_table = gpd.GeoDataFrame(pd.DataFrame(zones, columns=[*types, "geometry"]).astype(types), crs=crs)
    layers = {"zones": (zone_table, "Polygon", styles.zone_style(titles))}
    if stations:  # there are none where only a water table is compared
        groups = [(f"\"map\" = '{name}'", title, scales[WATER_CHANGE]) for name, title in titles]
        station_style = styles.station_style("water_content_change", groups)
        layers["stations"] = (pd.concat(stations, ignore_index=True), "Point", station_style)
    write_layers(path, layers)


def _station_columns(comparison: Comparison, interval: Interval, layer: int) -> dict[str, Any]:
    """The change in one layer, counted from 1, at the later survey's stations."""
    later = comparison.grounds[interval.later]
    change = interval.change.water_content[:, layer - 1].where(interval.change.is_measured[:, layer - 1])
    return {
        "line": np.array(list(later.summary["lines"]), object)[later.line],
        "distance_m": later.distance_m,
        "offset_m": interval.change.match.offset_m.round(2),
        "water_content_change": change.mean,
        "water_content_change_sd": change.sd,
    }
