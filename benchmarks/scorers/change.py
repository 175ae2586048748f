"""Scores of the change between two surveys."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from scorers.measures import SDS_IN_90_PERCENT, rms
from scorers.result_files import on_map
from scorers.site_files import site_crs

SDS_IN_95_PERCENT = 1.96
UNCHANGED = 0.003  # m³/m³; ground that changed by less should not be called wetter or drier


def score_change(first: Path, later: Path, comparison: Path) -> pd.DataFrame:
    """Score the top layer's change along the lines; or the water table's, if that is what the comparison maps.

    Args:
        first, later: The two sites, each with its `truth`.
        comparison: The folder that `gprmap compare` wrote.

    Returns:
        One row: the `true_rms` change, the `bias` and the `rmse`, the share `within_90` of the error bar, and the share
        of unchanged ground that is `falsely_significant`.
    """
    before, after = (pd.read_csv(site / "truth" / "stations.csv").query("layer == 1") for site in (first, later))
    if (comparison / "maps" / "water_table_change.tif").exists():
        name, true = "water table, m", (before.bottom_m - after.bottom_m).to_numpy()
        value, sd = on_map(comparison, "water_table_change", before, site_crs(first)).to_numpy().T
    else:
        name, true = "water content, m³/m³", (after.water_content - before.water_content).to_numpy()
        stations = (
            gpd.read_file(comparison / "change.gpkg", layer="stations").query("layer == 1").to_crs(site_crs(first))
        )
        nearest = KDTree(stations.get_coordinates()).query(before[["x", "y"]])[1]
        value, sd = stations[["water_content_change", "water_content_change_sd"]].to_numpy(float)[nearest].T
    known = np.isfinite(value)
    error, is_unchanged = (value - true)[known], np.abs(true[known]) < UNCHANGED
    is_significant = np.abs(value[known]) > SDS_IN_95_PERCENT * sd[known]
    scores = {
        "true_rms": rms(true),
        "bias": error.mean(),
        "rmse": rms(error),
        "within_90": np.mean(np.abs(error) <= SDS_IN_90_PERCENT * sd[known]),
        "falsely_significant": is_significant[is_unchanged].mean() if is_unchanged.any() else np.nan,
        "missing": 1 - known.mean(),
    }
    return pd.DataFrame([scores], index=[name])
