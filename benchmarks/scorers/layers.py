"""Scores by layer: the stations along the lines, and the maps between them."""

from pathlib import Path

import numpy as np
import pandas as pd

from scorers.measures import compare, rms
from scorers.result_files import at_stations, on_map
from scorers.site_files import drilled_layers, site_crs


def score_layers(site: Path, results: Path) -> pd.DataFrame:
    """Score each true layer against the layer of the same number in the results.

    Args:
        site: The folder that holds `survey` and `truth`.
        results: The folder that a run wrote.

    Returns:
        A row for each layer, named like `1 sand`. The columns are those of `compare` for `water` and `bottom` along
        the lines and for the water `map` between them, and then the errors of permittivity and resistivity.
    """
    crs, drilled = site_crs(site), drilled_layers(site)
    between_lines, scores = pd.read_csv(site / "truth" / "between_lines.csv"), {}
    for layer, truth in pd.read_csv(site / "truth" / "stations.csv").groupby("layer"):
        holes, map_truth = drilled[drilled.layer == layer], between_lines[between_lines.layer == layer]
        stations, mapped = at_stations(results, layer, truth, crs), on_map(results, f"layer{layer}", map_truth, crs)
        scores[f"{layer} {truth.soil.iloc[0]}"] = {
            **compare("water", stations.water_content, stations.water_content_sd, truth, holes, "water_content"),
            **compare("bottom", stations.bottom_m, stations.bottom_m_sd, truth, holes, "bottom_m"),
            **compare("map", mapped.water_content, mapped.water_content_sd, map_truth, holes, "water_content"),
            **_electrical_scores(stations, truth),
        }
    return pd.DataFrame.from_dict(scores, orient="index")


def _electrical_scores(stations: pd.DataFrame, truth: pd.DataFrame) -> dict[str, float]:
    """The errors are those of the logarithms. The holes give no baseline here, and missing values are left out."""
    permittivity, resistivity_ohm_m = stations.permittivity.astype(float), stations.resistivity_ohm_m.astype(float)
    return {
        "permittivity_relative_rmse": rms(np.log(permittivity / truth.permittivity)),
        "resistivity_factor": float(np.exp(rms(np.log(resistivity_ohm_m / truth.resistivity_ohm_m)))),
        "resistivity_correlation": float(np.log(resistivity_ohm_m).corr(np.log(truth.resistivity_ohm_m))),
        "resistivity_missing": float(resistivity_ohm_m.isna().mean()),
    }
