"""Run and score every simulated site, and print the tables of docs/accuracy.md: accuracy.py FOLDER."""

import sys
from pathlib import Path

import pandas as pd
from running import on_every_core, scores, variant_of
from sites import SITES, written_site

DRAWS = {"development": 0, "fresh": 100}  # seed offsets; the defaults were chosen with only the first in view
COLUMNS = {
    "water_ratio": "Water ratio",
    "stated_over_true": "Stated / true error",
    "water_within_90": "Within 90%",
    "bottom_ratio": "Depth ratio",
    "map_ratio": "Map ratio",
    "permittivity_relative_rmse": "ε error",
    "resistivity_factor": "ρ factor",
    "zoned_factor": "Zoned ρ factor",
}


def scores_of(parent: Path, draw: str, name: str) -> pd.DataFrame:
    """A row of scores for each layer of one site, with the resistivity of Arévalo-Lomas et al. as `zoned_factor`.

    Args:
        parent: The folder that keeps the sites and their results.
        draw: A key of `DRAWS`.
        name: A key of `SITES`.
    """
    site = written_site(parent / draw, name, DRAWS[draw])
    zoned = variant_of(site, "zoned")
    (zoned / "survey" / "survey.toml").write_text('resistivity.method = "arevalo_lomas"\ntopsoil.skip = true\n')
    return scores(site).assign(draw=draw, site=name, zoned_factor=scores(zoned).resistivity_factor)


def main(parent: Path) -> None:
    """Print the medians over all sites, and then each site's scores.

    Args:
        parent: The folder that keeps the sites and their results.
    """
    table = on_every_core(scores_of, [(parent, draw, name) for name in SITES for draw in DRAWS])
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
