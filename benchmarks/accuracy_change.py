"""The errors of change on the sample site, for docs/monitoring.md: accuracy_change.py WORK_FOLDER."""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio

import gprmap
from gprmap.geostats.estimate import Z95, rms

SAMPLES = Path(__file__).resolve().parents[1] / "sample_surveys"
UNCHANGED = gprmap.SiteDesign(visit=3, line_offset_m=2, reversed_lines=True, trace_spacing_m=1)


def layer_cells(site: Path, comparison: Path, layer: int) -> list[str]:
    """One layer's figure for each column of the table.

    Args:
        site: The later one, with its `truth`.
        comparison: The folder that `gprmap compare` wrote.
        layer: From 1.
    """
    along, between = (
        pd.read_csv(site / "truth" / f"{name}.csv").query(f"layer == {layer}") for name in ("stations", "between_lines")
    )
    stations = gpd.read_file(comparison / "change.gpkg", layer="stations")
    both = stations.merge(along, on=["line", "distance_m", "layer"], suffixes=("", "_true"))
    miss = (both.water_content_change - both.water_content_change_true).dropna()
    with rasterio.open(comparison / "maps" / f"water_content_change_layer{layer}.tif") as raster:
        mapped, (change, sd) = np.array([*raster.sample(between[["x", "y"]].to_numpy())])[:, 0], raster.read()
    return [
        f"{rms(miss.to_numpy()):.4f}",
        f"{np.mean(miss.abs() < Z95 * both.water_content_change_sd[miss.index]):.2f}",
        f"{rms(mapped - between.water_content_change.to_numpy()):.4f}",
        f"{np.sum(np.abs(change) > Z95 * sd) / np.isfinite(change).sum():.0%}",
    ]


if __name__ == "__main__":
    work = Path(sys.argv[1])
    if not (work / "unchanged" / "truth" / "site.json").exists():
        gprmap.simulate(work / "unchanged", UNCHANGED)
    sites = {f"Before, {name}": SAMPLES / "mine_repeat" / name for name in ("during", "after")}
    first = gprmap.run(SAMPLES / "mine" / "survey", out=work / "first", gis_only=True).folder
    print("| Pair | RMSE along the lines | Within 95% | RMSE between them | Area called significant |\n|" + "---|" * 5)
    for pair, site in (sites | {"No change, 2 m off": work / "unchanged"}).items():
        later = gprmap.run(site / "survey", baseline=first, out=work / "later", gis_only=True).folder
        comparison = gprmap.compare([first, later], out=work / "change").folder
        columns = zip(*(layer_cells(site, comparison, layer) for layer in (1, 2)), strict=True)
        print(f"| {pair} | {' | '.join(map(', '.join, columns))} |")
