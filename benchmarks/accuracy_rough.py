"""Make, run and score the rough sites, and print their tables of docs/accuracy.md."""

import argparse
import sys
from pathlib import Path

import pandas as pd
from rough_sites import DESIGNS, CompilerError, make_repeat, make_site
from running import on_every_core
from scorers import score_change, score_layers, score_slices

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
CHANGE_COLUMNS = {
    "true_rms": "True change, RMS",
    "bias": "Bias",
    "rmse": "RMSE",
    "within_90": "Within 90%",
    "falsely_significant": "Falsely significant",
    "missing": "Blank",
}
LAYER_COLUMNS = {
    "bottom_ratio": "Depth ratio",
    "bottom_within_90": "Within 90%",
    "map_ratio": "Map ratio",
    "permittivity_relative_rmse": "ε error",
}
TABLES = [
    ("Layer", WATER_COLUMNS | LAYER_COLUMNS),
    ("Slice", WATER_COLUMNS | {"water_missing": "Blank"}),
    ("Layer", RESISTIVITY_COLUMNS | MAP_COLUMNS),
    ("Slice", RESISTIVITY_COLUMNS),
    ("Change", CHANGE_COLUMNS),
]
# Errors in m³/m³ are small. All other scores get two decimals.
DECIMALS = dict.fromkeys(["water_rmse", "water_drill_only", "true_rms", "bias", "rmse"], 4)


def scores_of(parent: Path, kind: str, seed: int, has_repeat: bool) -> pd.DataFrame:
    """A row of scores for each layer and each slice of one site. The site is made unless it is already there.

    Args:
        parent: The folder that keeps the sites and their results.
        kind: A key of `DESIGNS`.
        seed: It fixes the site.
        has_repeat: Also make a later survey with another pulse, and score the change.
    """
    site = parent / f"{kind}_{seed}"
    if not (site / "truth" / "site.json").exists():
        print(f"Making {site}, which takes a few minutes.", file=sys.stderr)
        make_site(DESIGNS[kind], seed, site)
    results = gprmap.run(site / "survey", out=site / "results").folder
    tables = {"Layer": score_layers(site, results), "Slice": score_slices(site, results)}
    if has_repeat:
        later = parent / f"{kind}_{seed}_repeat"
        if not (later / "truth" / "site.json").exists():
            print(f"Making {later}, which takes a few minutes.", file=sys.stderr)
            make_repeat(DESIGNS[kind], seed, later)
        repeat = gprmap.run(later / "survey", out=later / "results", baseline=results).folder
        tables["Change"] = score_change(site, later, gprmap.compare([results, repeat], out=later / "change").folder)
    return pd.concat(tables, names=["by", "part"]).reset_index().assign(kind=kind, seed=seed)


def print_tables(scores: pd.DataFrame) -> None:
    """Print water and then resistivity, each by layer and by slice, and then any change.

    With several seeds, a row of medians follows.

    Args:
        scores: The rows of `scores_of`, for all sites.
    """
    for by, columns in (table for table in TABLES if (scores.by == table[0]).any()):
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
    parser.add_argument("--repeat-seeds", nargs="*", type=int, default=[1], help="those to survey twice; default: 1")
    arguments = parser.parse_args()
    if min(arguments.seeds) < 0:
        parser.error(f"One seed is {min(arguments.seeds)}. Choose whole numbers from 0 up.")
    # A case that is named twice must run once, or two processes would write to one folder.
    cases = dict.fromkeys(
        (arguments.folder, kind, seed, seed in arguments.repeat_seeds)
        for kind in arguments.kinds
        for seed in arguments.seeds
    )
    try:
        scores = on_every_core(scores_of, list(cases))
    except CompilerError as error:
        sys.exit(str(error))
    scores.to_csv(arguments.folder / "scores.csv", index=False)
    print_tables(scores)


if __name__ == "__main__":
    main()
