"""What holes and antennas are worth on the same simulated ground, for docs/field-advice.md: advice.py FOLDER."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from running import on_every_core, scores, variant_of

import gprmap

SEEDS = (201, 202, 203, 204)
USUAL_MHZ, OTHER_MHZ = 100, (50, 250)
FEWER_HOLES = (4, 8, 16)
COLUMNS = {
    "water_rmse": "Along the lines",
    "water_drill_only": "By drilling alone",
    "map_rmse": "Between the lines",
    "bottom_rmse": "Depth, m",
    "water_within_90": "Within 90%",
}
ROUGHER = ("bottom_rmse", "water_within_90")


def cases_of(parent: Path, seed: int, antenna_mhz: int) -> pd.DataFrame:
    """A row of scores for each layer, with all holes and, for the usual antenna, with fewer.

    Args:
        parent: The folder that keeps the sites and their results.
        seed: It fixes the ground.
        antenna_mhz: The antenna's frequency.
    """
    site = parent / f"{seed}_{antenna_mhz}"
    if not (site / "truth" / "site.json").exists():
        gprmap.simulate(site, gprmap.SiteDesign(seed=seed, antenna_mhz=antenna_mhz, thickness_m=(2.5, 1.5)))
    sites = [site, *(with_holes(site, count) for count in FEWER_HOLES if antenna_mhz == USUAL_MHZ)]
    return pd.concat(map(scores, sites)).assign(antenna_mhz=antenna_mhz)


def with_holes(site: Path, count: int) -> Path:
    """A copy of a site that keeps only some holes, taken evenly through the list.

    Args:
        site: The folder that holds `survey` and `truth`.
        count: How many holes to keep.
    """
    copy, names = variant_of(site, f"{count}_holes"), pd.read_csv(site / "survey" / "holes.csv").hole
    kept = names[((np.arange(count) + 0.5) * len(names) / count).astype(int)]
    for table in ("holes.csv", "layers.csv", "samples.csv"):
        rows = pd.read_csv(site / "survey" / table)
        rows[rows.hole.isin(kept)].to_csv(copy / "survey" / table, index=False)
    return copy


def main(parent: Path) -> None:
    """Print the mean scores for each antenna and number of holes.

    Args:
        parent: The folder that keeps the sites and their results.
    """
    table = on_every_core(cases_of, [(parent, seed, mhz) for mhz in (USUAL_MHZ, *OTHER_MHZ) for seed in SEEDS])
    print("| MHz | Holes |", " | ".join(COLUMNS.values()), "|\n|---:|---:|" + "---|" * len(COLUMNS))
    for (antenna_mhz, holes), rows in table.groupby(["antenna_mhz", "holes"]):
        by_layer = rows[list(COLUMNS)].groupby(level=0).mean()
        cells = [", ".join(f"{value:.{2 if key in ROUGHER else 3}f}" for value in by_layer[key]) for key in COLUMNS]
        print(f"| {antenna_mhz} | {holes} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
