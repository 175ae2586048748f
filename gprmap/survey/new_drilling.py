"""The samples and water levels that a repeat survey brings of its own."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags
from gprmap.core.notices import Notices
from gprmap.inputs.drilling import Drilling
from gprmap.inputs.project.stored_results import stored_table
from gprmap.survey.baseline import StoredGround


def new_drilling(drilled: Drilling, baseline: StoredGround, earlier: Drilling, notices: Notices) -> Drilling | None:
    """A repeat survey's own samples and water levels, with their holes and no logs. None if it has none.

    A folder is often made by copying the last one. So a value that the baseline also has is taken to be the old one.

    Args:
        drilled: The folder's drill tables. With no table of holes, its samples are from the baseline's holes.
        baseline: The earlier run's results.
        earlier: From `baseline_drilling`.
        notices: Gets a warning for what is not used.
    """
    has_holes = bool(drilled.holes.x.notna().any())
    if has_holes and drilled.problems:
        notices.warn(
            f"The folder's own samples are not used, because its drill tables have a problem: {drilled.problems[0]}"
        )
        return None
    holes = drilled.holes if has_holes else earlier.holes
    old_samples, old_holes = (stored_table(baseline.folder, layer) for layer in ("samples", "holes"))
    samples = drilled.samples[drilled.samples.hole.isin(holes.hole)]
    is_old = _is_among(samples, old_samples, ["depth_m", "water_content"])
    is_old_level = _is_among(holes, old_holes.reindex(columns=["hole", "water_level_m"]), ["water_level_m"])
    # Measurements can repeat by chance, but not most of them.
    has_old_samples, has_old_levels = (
        is_old.sum() > len(is_old) / 2,
        is_old_level.sum() > holes.water_level_m.count() / 2,
    )
    if has_old_samples or has_old_levels:
        notices.warn("The folder's own samples or water levels are copies of the baseline's, so those are not used.")
    samples = samples[~(is_old & has_old_samples)]
    holes = holes.assign(water_level_m=holes.water_level_m.mask(is_old_level & has_old_levels))
    if samples.empty and holes.water_level_m.isna().all():
        return None
    return replace(
        drilled,
        holes=holes,
        holes_crs=drilled.holes_crs if has_holes else earlier.holes_crs,
        logs=earlier.logs,
        samples=samples,
    )


def _is_among(new: pd.DataFrame, old: pd.DataFrame, columns: list[str]) -> Flags:
    """Whether each row of `new` is also in `old`, by its hole and by the numbers in the `columns`."""
    keys = [list(zip(table.hole, *table[columns].to_numpy(float).round(6).T, strict=True)) for table in (new, old)]
    known = set(keys[1])
    return np.array([key in known for key in keys[0]], bool) & new[columns].notna().all(axis=1).to_numpy()
