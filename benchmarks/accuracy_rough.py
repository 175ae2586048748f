"""Make, run and score the rough sites, and print their tables of docs/accuracy.md."""

import argparse
import sys
from pathlib import Path

import pandas as pd
from rough_sites import DESIGNS, CompilerError, make_site
from running import on_every_core
from scorers import score_layers, score_slices

import gprmap

WATER_COLUMNS = {
    "water_rmse": "Water RMSE",
    "water_drill_only": "By drilling alone",
    "water_ratio": "Water ratio",
    "water_within_90": "Within 90%",
}
RESISTIVITY_COLUMNS = {
    "resistivity_factor": "ρ factor",
    "resistivity_within_90": "Within 90%",
    "resistivity_correlation": "Correlation",
    "resistivity_missing": "Blank",
}
MAP_COLUMNS = {"resistivity_map_within_90": "Map within 90%", "resistivity_map_correlation": "Map correlation"}
LAYER_COLUMNS = {"bottom_ratio": "Depth ratio", "map_ratio": "Map ratio", "permittivity_relative_rmse": "ε error"}
TABLES = [
    ("Layer", WATER_COLUMNS | LAYER_COLUMNS),
    ("Slice", WATER_COLUMNS | {"water_missing": "Blank"}),
    ("Layer", RESISTIVITY_COLUMNS | MAP_COLUMNS),
    ("Slice", RESISTIVITY_COLUMNS),
]
DECIMALS = {"water_rmse": 4, "water_drill_only": 4}  # errors in m³/m³ are small; all other scores get two decimals


def scores_of(parent: Path, kind: str, seed: int) -> pd.DataFrame:
    """A row of scores for each layer and each slice of one site. The site is made unless it is already there.

    Args:
        parent: The folder that keeps the sites and their results.
        kind: A key of `DESIGNS`.
        seed: It fixes the site.
    """
    site = parent / f"{kind}_{seed}"
    if not (site / "truth" / "site.json").exists():
        print(f"Making {site}, which takes a few minutes.", file=sys.stderr)
        make_site(DESIGNS[kind], seed, site)
    results = gprmap.run(site / "survey", out=site / "results").folder
    tables = {"Layer": score_layers(site, results), "Slice": score_slices(site, results)}
    return pd.concat(tables, names=["by", "part"]).reset_index().assign(kind=kind, seed=seed)


def print_tables(scores: pd.DataFrame) -> None:
    """Print water and then resistivity, each by layer and by slice. With several seeds, a row of medians follows.

    Args:
        scores: The rows of `scores_of`, for all sites.
    """
    for by, columns in TABLES:
        print(f"| Site | {by} | Seed |", " | ".join(columns.values()), "|\n|---|---|" + "---:|" * (1 + len(columns)))
        for (kind, part), draws in scores[scores.by == by].groupby(["kind", "part"], sort=False):
            rows = draws.set_index("seed").reindex(columns=list(columns))
            if len(rows) > 1:
                rows.loc["median"] = rows.median()
            for seed, row in rows.iterrows():
                cells = " | ".join(f"{row[key]:.{DECIMALS.get(key, 2)}f}" for key in columns).replace("nan", "–")
                print(f"| {kind} | {part} | {seed} | {cells} |")
        print()


def main() -> None:
    """Score the sites that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="keeps the sites, their results and scores.csv")
    parser.add_argument("--kinds", nargs="+", choices=DESIGNS, default=list(DESIGNS), help="default: all")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1], help="default: 1")
    arguments = parser.parse_args()
    if min(arguments.seeds) < 0:
        parser.error(f"One seed is {min(arguments.seeds)}. Choose whole numbers from 0 up.")
    # A case that is named twice must run once, or two processes would write to one folder.
    cases = dict.fromkeys((arguments.folder, kind, seed) for kind in arguments.kinds for seed in arguments.seeds)
    try:
        scores = on_every_core(scores_of, list(cases))
    except CompilerError as error:
        sys.exit(str(error))
    scores.to_csv(arguments.folder / "scores.csv", index=False)
    print_tables(scores)


if __name__ == "__main__":
    main()
