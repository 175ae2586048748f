"""Water by date, for the whole site and for each of the user's polygons."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gprmap.core.arrays import Flags
from gprmap.core.errors import InputError
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.project.geodata import read_named_polygons
from gprmap.mapping.areas import area_mean, patch_area_m2
from gprmap.mapping.change_maps import Interval, layer_thickness_m
from gprmap.mapping.grid import Grid
from gprmap.mapping.stored_maps import stored_map
from gprmap.survey.baseline import StoredGround

WHOLE_SITE = "whole site"
USUAL_DRY_SHARE = 0.1  # with no threshold given, dry is what the driest tenth of the first map was


def read_areas(path: Path | None, grid: Grid, crs: CRS) -> dict[str, Flags]:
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
    """A later date's water is the first map plus the change, over the cells that every date has."""
    patch_m2 = patch_area_m2(grid, sum(line["length_m"] for line in first.summary["lines"].values()))
    rows, cell_m2 = [], grid.cell_m**2
    for number, layer in enumerate(first.layers, 1):
        before = stored_map(first.folder, f"water_content_layer{number}", grid, first.crs)
        thickness_m, nothing = layer_thickness_m(first, number, grid), 0 * before.mean
        changes = {0: (Estimate(nothing, nothing), 0.0)} | {
            each.later: (mapped.cells, mapped.shared_sd)
            for each in intervals
            if each.earlier == 0 and (mapped := each.layer_map(number))
        }
        known = np.all([np.isfinite(cells.mean + thickness_m) for cells, _ in changes.values()], axis=0)
        if not known.any():
            continue
        threshold = (
            dry_below[min(number, len(dry_below)) - 1]
            if dry_below
            else round(float(np.quantile(before.mean[known], USUAL_DRY_SHARE)), 3)
        )
        for area, inside in areas.items():
            own = inside & known
            mean, mean_sd = area_mean(before, own, grid, patch_m2, layer["calibration"]["level_sd"])
            for survey, (cells, shared_sd) in changes.items():
                change, change_sd = area_mean(cells, own, grid, patch_m2, shared_sd)
                water, usual_mm = (before.mean + cells.mean)[own], 1000 * thickness_m[own].sum() / max(own.sum(), 1)
                stored_m3 = float(np.sum(water * thickness_m[own]) * cell_m2) if own.any() else np.nan
                rows.append(
                    {
                        "survey": survey + 1,
                        "area": area,
                        "layer": number,
                        "soil": layer["soil"],
                        "area_m2": own.sum() * cell_m2,
                        "water_content": mean + change,
                        "water_content_sd": np.hypot(mean_sd, change_sd),
                        "water_content_change": change,
                        "water_content_change_sd": change_sd,
                        "stored_water_mm": 1000 * stored_m3 / max(own.sum() * cell_m2, 1e-30),
                        "stored_water_mm_sd": usual_mm * np.hypot(mean_sd, change_sd),
                        "stored_water_m3": stored_m3,
                        "dry_below": threshold,
                        "dry_area_m2": np.sum(water < threshold) * cell_m2 if own.any() else np.nan,
                    }
                )
    return pd.DataFrame(rows).sort_values("survey", kind="stable", ignore_index=True)
