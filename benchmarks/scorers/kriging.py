"""The baseline: kriging of the drill data alone."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from scorers.arrays import Floats

# The likelihood can have several peaks, so the fit starts from short, middle and long correlation lengths.
START_LENGTHS_M = (20, 80, 300)
START_LOG_NUGGET = -2
LOG_LENGTH_LIMITS = (1, 8)  # 3 m to 3 km: from well under any hole spacing to beyond any site
LOG_NUGGET_LIMITS = (-8, 2)  # from data that are almost exact to data that are almost all noise


def krige(holes_m: Floats, values: Floats, targets_m: Floats) -> Floats:
    """Simple kriging around the mean of the data, with a covariance that is fitted by maximum likelihood.

    The estimate is m + kᵀ K⁻¹ r. Here m is the mean of the n values, and r is the values less m. K holds the
    correlations between the holes, plus a nugget on its diagonal, and k holds those between the holes and a target.
    The correlation length and the nugget minimise n/2 · ln(rᵀ K⁻¹ r) + ½ ln det K.

    Args:
        holes_m: Easting and northing of the holes, shaped (hole, 2).
        values: What was measured there, shaped (hole,).
        targets_m: Easting and northing of the points to estimate, shaped (target, 2).

    Returns:
        The estimates, shaped (target,).
    """
    apart_m, residuals = cdist(holes_m, holes_m), values - values.mean()

    def cholesky(log_length: float, log_nugget: float) -> tuple[Floats, bool]:
        return cho_factor(_matern(apart_m, np.exp(log_length)) + np.exp(log_nugget) * np.eye(len(holes_m)))

    def cost(parameters: Floats) -> float:
        factor = cholesky(*parameters)
        return len(holes_m) / 2 * np.log(residuals @ cho_solve(factor, residuals)) + np.log(np.diag(factor[0])).sum()

    fits = [
        minimize(cost, [np.log(length_m), START_LOG_NUGGET], bounds=[LOG_LENGTH_LIMITS, LOG_NUGGET_LIMITS])
        for length_m in START_LENGTHS_M
    ]
    log_length, log_nugget = min(fits, key=lambda fit: fit.fun).x
    weights = cho_solve(cholesky(log_length, log_nugget), residuals)
    return values.mean() + _matern(cdist(targets_m, holes_m), np.exp(log_length)) @ weights


def _matern(distance_m: Floats, length_m: float) -> Floats:
    """The Matérn 3/2 correlation (1 + s) exp(−s), where s = √3 · distance / length."""
    scaled = np.sqrt(3) * distance_m / length_m
    return (1 + scaled) * np.exp(-scaled)
