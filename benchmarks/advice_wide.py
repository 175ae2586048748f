"""What a second separation is worth in holes, on the ground of advice.py: advice_wide.py FOLDER."""

import sys
from pathlib import Path

import pandas as pd
from advice import SEEDS, with_holes
from running import on_every_core, scores

import gprmap

HOLES_BY_SEPARATION_M = {2.0: (8,), 3.5: (4, 8, 16), 6.0: (8,)}


def cases_of(parent: Path, seed: int, separation_m: float) -> pd.DataFrame:
    """A row of scores for each layer and each number of holes.

    Args:
        parent: The folder that keeps the sites and their results.
        seed: It fixes the ground.
        separation_m: The second separation.
    """
    site = parent / f"{seed}_wide_{separation_m:g}"
    if not (site / "truth" / "site.json").exists():
        gprmap.simulate(site, gprmap.SiteDesign(seed=seed, thickness_m=(2.5, 1.5), wide_separation_m=separation_m))
    sites = [with_holes(site, count) for count in HOLES_BY_SEPARATION_M[separation_m]]
    return pd.concat(map(scores, sites)).assign(separation_m=separation_m)


def main(parent: Path) -> None:
    """Print the mean scores for each separation and number of holes.

    Args:
        parent: The folder that keeps the sites and their results.
    """
    table = on_every_core(cases_of, [(parent, seed, metres) for metres in HOLES_BY_SEPARATION_M for seed in SEEDS])
    print("| Second separation, m | Holes | Along the lines | Depth, m | Within 90% |\n|---:|---:|---|---|---|")
    for (separation_m, holes), rows in table.groupby(["separation_m", "holes"]):
        by_layer = rows[["water_rmse", "bottom_rmse", "water_within_90"]].groupby(level=0).mean()
        cells = [
            ", ".join(f"{value:.{3 if key == 'water_rmse' else 2}f}" for value in by_layer[key]) for key in by_layer
        ]
        print(f"| {separation_m:g} | {holes} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
