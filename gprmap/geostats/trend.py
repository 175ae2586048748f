"""A map's trend on covariates that are known everywhere, for regression kriging."""

import numpy as np
from scipy.spatial.distance import cdist

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.covariance import fit_covariance

MOST_POINTS = 500  # enough for a few coefficients
COEFFICIENT_SD = 1.0  # the prior, in standard deviations of the field for each of a covariate
FEWEST_LINES = 3  # with fewer, stretches are held out in place of lines
STRETCHES = 6
LEAST_GAIN = 0.03  # of the RMS miss; a covariate that gains less is not worth explaining in a report
FEWEST_POINTS = 24
LEAST_NUGGET = 0.01  # of the variance, so that the finest wiggles along a line do not set a coefficient


def choose_trend(points_m: Floats, values: Floats, covariates: Floats, line: Integers) -> Floats:
    """The coefficient of each covariate. It is zero unless cross-validation favours that covariate.

    Covariates are added one at a time, the best first. Each trial is universal kriging, with whole lines held out.

    Args:
        points_m: Shaped (point, 2).
        values: The field at each point, with no NaN.
        covariates: Shaped (point, covariate), with no NaN.
        line: The line that each point is on. The points are in order along the lines.
    """
    coefficients, spread = np.zeros(covariates.shape[1]), covariates.std(axis=0)
    if len(values) < FEWEST_POINTS or not spread.any() or not np.ptp(values) > 0:
        return coefficients
    some = slice(None, None, len(values) // MOST_POINTS + 1)
    scales = COEFFICIENT_SD * values.std() / np.where(spread > 0, spread, np.inf)
    points_m, values, columns = points_m[some], values[some], ((covariates - covariates.mean(axis=0)) * scales)[some]
    has_lines = len(np.unique(line)) >= FEWEST_LINES
    group = line[some] if has_lines else np.arange(len(values)) * STRETCHES // len(values)

    chosen, (least_miss, _) = list[int](), _cross_validated(points_m, values, columns[:, :0], group)
    while rest := [k for k in np.flatnonzero(spread).tolist() if k not in chosen]:
        trials = [_cross_validated(points_m, values, columns[:, [*chosen, k]], group) for k in rest]
        best = int(np.argmin([miss for miss, _ in trials]))
        if trials[best][0] > (1 - LEAST_GAIN) * least_miss:
            break
        chosen.append(rest[best])
        least_miss, coefficients[chosen] = trials[best][0], trials[best][1] * scales[chosen]
    return coefficients


def _cross_validated(points_m: Floats, values: Floats, columns: Floats, group: Integers) -> tuple[float, Floats]:
    """The RMS miss at held-out groups, and the coefficients with all of them.

    The coefficients have a standard normal prior, so the data have the covariance K = C + XXᵀ. C is that of the
    residual, with a vague mean. With P = K⁻¹, the coefficients are XᵀPy, and group g is missed by (P_gg)⁻¹(Py)_g.
    """
    centred, apart_m = values - values.mean(), cdist(points_m, points_m)
    coefficients = np.linalg.lstsq(np.diff(columns, axis=0), np.diff(centred))[0] if columns.size else np.zeros(0)
    covariance = fit_covariance(points_m, centred - columns @ coefficients)
    nugget = max(covariance.nugget, LEAST_NUGGET * covariance.variance)
    precision = np.linalg.inv(
        covariance(apart_m) + nugget * np.eye(len(values)) + columns @ columns.T + 10 * values.var()
    )
    weighted = precision @ centred
    members = [np.flatnonzero(group == number) for number in np.unique(group)]
    misses = np.concatenate([np.linalg.solve(precision[np.ix_(rows, rows)], weighted[rows]) for rows in members])
    return float(np.sqrt(np.mean(misses**2))), columns.T @ weighted
