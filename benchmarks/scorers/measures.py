"""The measures of error that both scorers report."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scorers.kriging import krige

SDS_IN_90_PERCENT = 1.645  # nine in ten normal errors are within this many standard deviations


def rms(values: ArrayLike) -> float:
    """The root of the mean square. Values that are NaN are left out.

    Args:
        values: The errors, shaped (point,).
    """
    return float(np.sqrt(pd.Series(np.square(values)).mean()))


def compare(
    prefix: str, estimate: ArrayLike, sd: ArrayLike, truth: pd.DataFrame, holes: pd.DataFrame, column: str
) -> dict[str, float]:
    """The errors of an estimate, beside those of kriging the holes.

    A missing estimate is replaced by the mean of the truth, so a blank costs as much as a constant map would.

    Args:
        prefix: The first word of each score's name.
        estimate: What the run gives at each point of the truth, shaped (point,). NaN is missing.
        sd: The standard deviation that the run states there, shaped (point,).
        truth: The points, with `x`, `y` and the true values.
        holes: The holes, with `x`, `y` and the measured values.
        column: The name of the quantity in `truth` and in `holes`.

    Returns:
        The RMS error (`_rmse`), that of kriging the holes (`_drill_only`), the first over the second (`_ratio`), the
        share of true values inside the 90% error bar (`_within_90`), and the share with no estimate (`_missing`).
    """
    estimate, sd, true_values = np.asarray(estimate, float), np.asarray(sd, float), truth[column].to_numpy()
    holes = holes.dropna(subset=column)
    baseline = krige(holes[["x", "y"]].to_numpy(), holes[column].to_numpy(), truth[["x", "y"]].to_numpy())
    error = np.where(np.isnan(estimate), true_values.mean(), estimate) - true_values
    rmse, baseline_rmse = rms(error), rms(baseline - true_values)
    return {
        f"{prefix}_rmse": rmse,
        f"{prefix}_drill_only": baseline_rmse,
        f"{prefix}_ratio": rmse / baseline_rmse,
        f"{prefix}_within_90": float(np.mean(np.abs(error) <= SDS_IN_90_PERCENT * sd)),
        f"{prefix}_missing": float(np.isnan(estimate).mean()),
    }
