"""The measures of error that both scorers report."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scorers.kriging import krige

SDS_IN_90_PERCENT = 1.645  # nine in ten normal errors are within this many standard deviations
LEVEL_SPREAD = 1e-3  # of ln ρ; values that vary less are one level, but for rounding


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


def compare_resistivity(prefix: str, ohm_m: ArrayLike, sd_ohm_m: ArrayLike, true_ohm_m: ArrayLike) -> dict[str, float]:
    """The errors of a resistivity ρ, as those of ln ρ, whose standard deviation is sd / ρ. Missing values are left out.

    Args:
        prefix: The first words of each score's name.
        ohm_m: What the run gives at each point of the truth, shaped (point,). NaN is missing.
        sd_ohm_m: The standard deviation that the run states there.
        true_ohm_m: The truth there.

    Returns:
        The RMS factor by which it is off (`_factor`), its correlation with the truth, which is NaN for a level
        (`_correlation`), the share of true values inside the 90% error bar (`_within_90`), and the share with no
        estimate (`_missing`).
    """
    ohm_m, sd_ohm_m, true_ohm_m = (np.asarray(values, float) for values in (ohm_m, sd_ohm_m, true_ohm_m))
    known = np.isfinite(ohm_m + true_ohm_m)
    logs, true_logs = pd.Series(np.log(ohm_m[known])), pd.Series(np.log(true_ohm_m[known]))
    is_within = (logs - true_logs).abs() <= SDS_IN_90_PERCENT * (sd_ohm_m / ohm_m)[known]
    return {
        f"{prefix}_factor": float(np.exp(rms(logs - true_logs))),
        f"{prefix}_correlation": float(logs.corr(true_logs)) if logs.std() > LEVEL_SPREAD else np.nan,
        f"{prefix}_within_90": float(is_within.mean()),
        f"{prefix}_missing": float(np.isnan(ohm_m).mean()),
    }
