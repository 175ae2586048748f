"""Running gprmap on simulated sites, and handing the results to the scorer."""

import shutil
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
from scorers import score_layers

import gprmap


def scores(site: Path) -> pd.DataFrame:
    """Run a site's survey into its `results` folder, and score it by layer.

    Args:
        site: The folder that holds `survey` and `truth`.

    Returns:
        The table of `score_layers`, with the error that the run states over its true error, and the number of holes.
    """
    results = gprmap.run(site / "survey", out=site / "results", gis_only=True)
    table = score_layers(site, results.folder)
    stated = [layer["expected_water_rmse"] for layer in results.summary["layers"]]
    return table.assign(stated_over_true=stated / table.water_rmse, holes=results.summary["n_holes"])


def variant_of(site: Path, name: str) -> Path:
    """The folder of a copy of a site, which the caller may change.

    Args:
        site: The folder that holds `survey` and `truth`.
        name: What the copy adds to the site's name.
    """
    copy = site.with_name(f"{site.name}_{name}")
    for part in ("survey", "truth"):
        shutil.copytree(site / part, copy / part, dirs_exist_ok=True)
    return copy


def on_every_core(task: Callable[..., pd.DataFrame], cases: Sequence[tuple[Any, ...]]) -> pd.DataFrame:
    """The tables of all cases, joined in their order.

    Args:
        task: Makes the table of one case, in a process of its own.
        cases: The arguments of each call.
    """
    with ProcessPoolExecutor() as pool:
        return pd.concat(pool.map(task, *zip(*cases, strict=True)))
