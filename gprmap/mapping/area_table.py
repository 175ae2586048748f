"""Water by date, for the whole site and for each of the user's polygons."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gprmap.calibration.choice import SOIL_SD
from gprmap.core.arrays import Flags
from gprmap.core.errors import InputError
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.project.geodata import read_named_polygons
from gprmap.inputs.project.stored_results import line_lengths_m
from gprmap.mapping.areas import area_mean, patch_area_m2, stored_water_mm
from gprmap.mapping.change_maps import Interval, layer_thickness_m
from gprmap.mapping.grid import Grid
from gprmap.mapping.stored_maps import stored_map
from gprmap.survey.baseline import StoredGround

WHOLE_SITE = "whole site"
USUAL_DRY_SHARE = 0.1  # with no threshold given, the driest tenth of the first map counts as dry


@dataclass(frozen=True)
class _LayerHistory:
    """One layer's rasters through all the surveys."""

    first_water: Estimate
    first_stored_mm: Estimate
    first_entry: dict[str, Any]  # in the first survey's summary
    thickness_m: Estimate
    changes: dict[int, tuple[Estimate, float]]  # by survey, from 0: the change since the first, and its shared error
    known: Flags  # the cells that every survey has


def read_areas(path: Path | None, grid: Grid, crs: CRS) -> dict[str, Flags]:
    """By name, a raster that is true in each area: first the whole site, then each polygon.

    Args:
        path: A vector file of named polygons. None gives the whole site alone.
        grid: A cell is in a polygon if its centre is.
        crs: That of the grid.
    """
    areas = {WHOLE_SITE: grid.inside}
    for name, polygon in read_named_polygons(path, crs).items() if path else []:
        areas[f"{name} (polygon)" if name == WHOLE_SITE else name] = (
            shapely.contains_xy(polygon, grid.x_m, grid.y_m[:, None]) & grid.inside
        )
    if path and not any(inside.any() for inside in list(areas.values())[1:]):
        raise InputError(f"{path.name}: none of its polygons lies on the maps. Check its CRS.")
    return areas


def area_table(
    first: StoredGround, intervals: list[Interval], grid: Grid, areas: dict[str, Flags], dry_below: list[float] | None
) -> pd.DataFrame:
    """The water in a table with a row for each survey, layer and area.

    A later survey's water is the first map plus the change. Only the cells that every survey has are counted.

    Args:
        first: The first survey's results.
        intervals: The mapped changes. Only those since the first survey are used.
        grid: The grid of those maps.
        areas: From `read_areas`.
        dry_below: For each layer, the water content under which it is dry; the last serves for any deeper layers. With
            none, USUAL_DRY_SHARE sets it.
    """
    patch_m2 = patch_area_m2(grid, sum(line_lengths_m(first.summary)))
    rows = []
    for number, layer in enumerate(first.layers, 1):
        history = _layer_history(first, intervals, grid, number)
        if not history.known.any():
            continue
        threshold = (
            dry_below[min(number, len(dry_below)) - 1]
            if dry_below
            else round(float(np.quantile(history.first_water.mean[history.known], USUAL_DRY_SHARE)), 3)
        )
        for area, inside in areas.items():
            known = inside & history.known
            first_means = _first_means(history, known, grid, patch_m2)
            for survey in history.changes:
                figures = _water_figures(history, survey, first_means, known, grid, patch_m2, threshold)
                rows.append({"survey": survey + 1, "area": area, "layer": number, "soil": layer["soil"], **figures})
    if not rows:  # only a water table is compared
        return pd.DataFrame({"survey": np.zeros(0, int), "area": "", "layer": 0, "area_m2": 0.0, "water_content": 0.0})
    return pd.DataFrame(rows).sort_values("survey", kind="stable", ignore_index=True)


def _layer_history(first: StoredGround, intervals: list[Interval], grid: Grid, number: int) -> _LayerHistory:
    first_water = stored_map(first.folder, f"water_content_layer{number}", grid, first.crs)
    thickness_m, no_change = layer_thickness_m(first, number, grid), 0 * first_water.mean
    changes = {0: (Estimate(no_change, no_change), 0.0)} | {
        interval.later: (mapped.cells, mapped.shared_sd)
        for interval in intervals
        if interval.earlier == 0 and (mapped := interval.layer_map(number))
    }
    known = np.all([np.isfinite(cells.mean + thickness_m.mean) for cells, _ in changes.values()], axis=0)
    stored_mm = stored_water_mm(first_water, thickness_m)
    return _LayerHistory(first_water, stored_mm, first.layers[number - 1], thickness_m, changes, known)


def _first_means(history: _LayerHistory, inside: Flags, grid: Grid, patch_m2: float) -> tuple[float, float, float]:
    """The first survey's mean water content over the cells `inside`, its error, and that of the stored water in mm.

    No error is less than the one that the first survey's own report gives for the whole site.
    """
    site, thickness_m = history.first_entry["site"] or {}, history.thickness_m
    shared_sd = float(np.hypot(history.first_entry["calibration"]["level_sd"], SOIL_SD))
    mean, sd = area_mean(history.first_water, inside, grid, patch_m2, shared_sd)
    shared_sd_mm = 1000 * shared_sd * thickness_m.mean[inside].sum() / max(inside.sum(), 1)
    stored_mm, stored_sd_mm = area_mean(history.first_stored_mm, inside, grid, patch_m2, shared_sd_mm)
    site_share = (site.get("stored_water_mm_sd") or 0) / (site.get("stored_water_mm") or np.inf)
    return mean, np.maximum(sd, site.get("water_content_sd") or 0), np.maximum(stored_sd_mm, site_share * stored_mm)


def _water_figures(
    history: _LayerHistory,
    survey: int,
    first_means: tuple[float, float, float],
    inside: Flags,
    grid: Grid,
    patch_m2: float,
    dry_below: float,
) -> dict[str, float]:
    """The numbers in one row of the table: one layer's water at one survey, over the cells `inside`."""
    cells, shared_sd = history.changes[survey]
    first_mean, first_sd, first_stored_sd_mm = first_means
    change, change_sd = area_mean(cells, inside, grid, patch_m2, shared_sd)
    water, thickness_m = (history.first_water.mean + cells.mean)[inside], history.thickness_m.mean[inside]
    mean_thickness_mm, cell_m2 = 1000 * thickness_m.sum() / max(inside.sum(), 1), grid.cell_m**2
    stored_m3 = float(np.sum(water * thickness_m) * cell_m2) if inside.any() else np.nan
    return {
        "area_m2": inside.sum() * cell_m2,
        "water_content": first_mean + change,
        "water_content_sd": np.hypot(first_sd, change_sd),
        "water_content_change": change,
        "water_content_change_sd": change_sd,
        "stored_water_mm": 1000 * stored_m3 / max(inside.sum() * cell_m2, 1e-30),
        "stored_water_mm_sd": np.hypot(first_stored_sd_mm, mean_thickness_mm * change_sd),
        "stored_water_m3": stored_m3,
        "dry_below": dry_below,
        "dry_area_m2": np.sum(water < dry_below) * cell_m2 if inside.any() else np.nan,
    }
