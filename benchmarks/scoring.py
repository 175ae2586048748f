"""Running a simulated site and scoring it, with the trial site's scorer from ../shared beside the checkout."""

import runpy
import shutil
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

import gprmap

SCORER = Path(__file__).resolve().parents[2] / "shared" / "trial" / "score.py"


def scores(site: Path) -> pd.DataFrame:
    """A row for each layer."""
    results = gprmap.run(site / "survey", out=site / "results")
    table = pd.DataFrame(runpy.run_path(str(SCORER))["score"](site, results.folder)).T
    stated = [layer["expected_water_rmse"] for layer in results.summary["layers"]]
    return table.assign(stated_over_true=stated / table.water_rmse, holes=results.summary["n_holes"])


def variant_of(site: Path, name: str) -> Path:
    """A copy to change."""
    copy = site.with_name(f"{site.name}_{name}")
    for part in ("survey", "truth"):
        shutil.copytree(site / part, copy / part, dirs_exist_ok=True)
    return copy


def on_every_core(task: Callable[..., pd.DataFrame], cases: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    if not SCORER.exists():
        sys.exit(f"The scorer is not at {SCORER}.")
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(task, *zip(*cases, strict=True)))
