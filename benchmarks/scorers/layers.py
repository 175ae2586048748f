"""Scores by layer: the stations along the lines, and the maps between them."""

from pathlib import Path

import numpy as np
import pandas as pd

from scorers.measures import compare, compare_resistivity, rms
from scorers.result_files import at_stations, on_map
from scorers.site_files import drilled_layers, site_crs


def score_layers(site: Path, results: Path) -> pd.DataFrame:
    """Score each true layer against the layer of the same number in the results.

    Args:
        site: The folder that holds `survey` and `truth`.
        results: The folder that a run wrote.

    Returns:
        A row for each layer, named like `1 sand`. The columns are those of `compare` for `water` and `bottom` along
        the lines and for the water `map` between them, then the error of permittivity, and those of
        `compare_resistivity` for `resistivity` along the lines and for the `resistivity_map`.
    """
    crs, drilled = site_crs(site), drilled_layers(site)
    between_lines, scores = pd.read_csv(site / "truth" / "between_lines.csv"), {}
    for layer, truth in pd.read_csv(site / "truth" / "stations.csv").groupby("layer"):
        holes, map_truth = drilled[drilled.layer == layer], between_lines[between_lines.layer == layer]
        stations = at_stations(results, layer, truth, crs)
        water, resistivity = (
            on_map(results, f"{quantity}_layer{layer}", map_truth, crs) for quantity in ("water_content", "resistivity")
        )
        scores[f"{layer} {truth.soil.iloc[0]}"] = {
            **compare("water", stations.water_content, stations.water_content_sd, truth, holes, "water_content"),
            **compare("bottom", stations.bottom_m, stations.bottom_m_sd, truth, holes, "bottom_m"),
            **compare("map", water.value, water.sd, map_truth, holes, "water_content"),
            "permittivity_relative_rmse": rms(np.log(stations.permittivity.astype(float) / truth.permittivity)),
            **compare_resistivity(
                "resistivity", stations.resistivity_ohm_m, stations.resistivity_ohm_m_sd, truth.resistivity_ohm_m
            ),
            **compare_resistivity("resistivity_map", resistivity.value, resistivity.sd, map_truth.resistivity_ohm_m),
        }
    return pd.DataFrame.from_dict(scores, orient="index")
