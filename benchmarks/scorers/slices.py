"""Scores by depth slice, which do not depend on how the run divided the ground into layers."""

from pathlib import Path

import pandas as pd

from scorers.measures import compare, compare_resistivity
from scorers.result_files import in_sections, on_map
from scorers.site_files import drilled_slice, site_crs


def score_slices(site: Path, results: Path) -> pd.DataFrame:
    """Score the sections in each depth slice of the truth.

    Args:
        site: The folder that holds `survey` and `truth`. Only a rough site has true slices.
        results: The folder that a run wrote.

    Returns:
        A row for each slice, named like `0-1 m`. The columns are those of `compare` for `water` along the lines,
        and those of `compare_resistivity` if the truth has resistivity by slice.
    """
    crs, scores = site_crs(site), {}
    for (top_m, bottom_m), truth in pd.read_csv(site / "truth" / "slices.csv").groupby(["top_m", "bottom_m"]):
        depths = f"{top_m:g}-{bottom_m:g}"
        estimate = in_sections(results, "water_content", top_m, bottom_m, truth, crs)
        # A section's errors at different depths are correlated, so the slice's error bar comes from its map.
        sd = on_map(results, f"water_content_{depths}m", truth, crs).sd
        holes = drilled_slice(site, top_m, bottom_m)
        scores[f"{depths} m"] = compare("water", estimate, sd, truth, holes, "water_content")
        if "resistivity_ohm_m" in truth:
            ohm_m, sd_ohm_m = (
                in_sections(results, name, top_m, bottom_m, truth, crs) for name in ("resistivity", "resistivity_sd")
            )
            scores[f"{depths} m"] |= compare_resistivity("resistivity", ohm_m, sd_ohm_m, truth.resistivity_ohm_m)
    return pd.DataFrame.from_dict(scores, orient="index")
