"""Run and score every simulated site, and print the table of docs/accuracy.md: accuracy.py FOLDER [SEED_OFFSET].

The scorer is the trial site's, read from ../shared beside the checkout.
"""

import runpy
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import pandas as pd
from sites import SITES, written_site

import gprmap

SCORER = Path(__file__).resolve().parents[2] / "shared" / "trial" / "score.py"
COLUMNS = {
    "water_rmse": "Water RMSE",
    "stated_rmse": "Stated",
    "water_ratio": "Water ratio",
    "water_within_90": "Within 90%",
    "bottom_ratio": "Depth ratio",
    "map_ratio": "Map ratio",
    "permittivity_relative_rmse": "ε error",
    "resistivity_factor": "ρ factor",
}


def scores_of(name: str, parent: Path, seed_offset: int) -> pd.DataFrame:
    site = written_site(parent, name, seed_offset)
    results = gprmap.run(site / "survey", out=site / "results")
    table = pd.DataFrame(runpy.run_path(str(SCORER))["score"](site, results.folder)).T
    table["stated_rmse"] = [layer["expected_water_rmse"] for layer in results.summary["layers"]]
    return table.set_axis([f"{name} ({results.summary['n_holes']}), {layer.split()[1]}" for layer in table.index])


def main(parent: Path, seed_offset: int) -> None:
    if not SCORER.exists():
        sys.exit(f"The scorer is not at {SCORER}.")
    with ProcessPoolExecutor() as pool:
        table = pd.concat(pool.map(scores_of, SITES, repeat(parent), repeat(seed_offset)))
    table.to_csv(parent / "scores.csv")
    print("| Site (holes), layer |", " | ".join(COLUMNS.values()), "|\n|---|" + "---:|" * len(COLUMNS))
    for name, row in [*table.iterrows(), ("**Median**", table.median())]:
        cells = (f"{row[key]:.{4 if key.endswith('_rmse') and 'relative' not in key else 2}f}" for key in COLUMNS)
        print(f"| {name} |", " | ".join(cells), "|")
    print(f"\nWorst water ratio: {table.water_ratio.max():.2f}")
    print(f"Median gap between stated and true error: {(table.stated_rmse / table.water_rmse - 1).abs().median():.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 0)
