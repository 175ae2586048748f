"""Run and score every simulated site, and print the tables of docs/accuracy.md: accuracy.py FOLDER.

The scorer is the trial site's, read from ../shared beside the checkout.
"""

import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from sites import SITES, written_site

import gprmap

SCORER = Path(__file__).resolve().parents[2] / "shared" / "trial" / "score.py"
DRAWS = {"development": 0, "fresh": 100}  # seed offsets; the defaults were chosen with only the first in view
COLUMNS = {
    "water_ratio": "Water ratio",
    "stated_over_true": "Stated / true error",
    "water_within_90": "Within 90%",
    "bottom_ratio": "Depth ratio",
    "map_ratio": "Map ratio",
    "permittivity_relative_rmse": "ε error",
    "resistivity_factor": "ρ factor",
}


def scores_of(parent: Path, draw: str, name: str) -> pd.DataFrame:
    site = written_site(parent / draw, name, DRAWS[draw])
    results = gprmap.run(site / "survey", out=site / "results")
    table = pd.DataFrame(runpy.run_path(str(SCORER))["score"](site, results.folder)).T
    stated = [layer["expected_water_rmse"] for layer in results.summary["layers"]]
    return table.assign(
        stated_over_true=stated / table.water_rmse, draw=draw, site=name, holes=results.summary["n_holes"]
    )


def main(parent: Path) -> None:
    if not SCORER.exists():
        sys.exit(f"The scorer is not at {SCORER}.")
    with ProcessPoolExecutor() as pool:
        futures = [pool.submit(scores_of, parent, draw, name) for name in SITES for draw in DRAWS]
        table = pd.concat(future.result() for future in futures)
    table.to_csv(parent / "scores.csv")
    print("| Draw | Layers | Worst water ratio | Gap in stated error |", " | ".join(COLUMNS.values()), "|")
    print("|---|" + "---:|" * (3 + len(COLUMNS)))
    for draw, rows in [*table.groupby("draw"), ("both", table)]:
        gap = (rows.stated_over_true - 1).abs().median()
        medians = " | ".join(f"{rows[key].median():.2f}" for key in COLUMNS)
        print(f"| {draw} | {len(rows)} | {rows.water_ratio.max():.2f} | {gap:.0%} | {medians} |")
    print("\n| Site | Holes | Draw |", " | ".join(COLUMNS.values()), "|\n|---|---:|---|" + "---|" * len(COLUMNS))
    for (name, holes, draw), rows in table.groupby(["site", "holes", "draw"], sort=False):
        cells = " | ".join(", ".join(f"{value:.2f}" for value in rows[key]) for key in COLUMNS)
        print(f"| {name} | {holes} | {draw} | {cells} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
