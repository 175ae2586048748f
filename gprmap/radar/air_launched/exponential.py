"""An exponential decay fitted by least absolute error, as Shapovalov et al. (2022) do throughout."""

import numpy as np
from scipy.optimize import minimize_scalar

from gprmap.core.arrays import Floats

MOST_E_FOLDS = 12.0  # over the span of the data, either way


def fit_decay(x: Floats, y: Floats) -> tuple[float, float]:
    """A and p that minimise Σ |y − A·exp(−p·x)|, for the points `x` and `y`. One blunder does not move them.

    For a given p, the best A is the median of y / exp(−p·x), weighted by exp(−p·x). p is found on a coarse grid, and
    then by Brent's bounded search. That search always converges, since it narrows a finite interval at every step.

    >>> x = np.arange(8.0)
    >>> np.round(fit_decay(x, 5 * np.exp(-0.3 * x) + 2 * (x == 3)), 3)
    array([5. , 0.3])
    """
    share_of_span = (x - x[0]) / np.ptp(x)

    def fit(e_folds: float) -> tuple[float, float]:
        """The sum of absolute errors, and the best level at the first point."""
        shape = np.exp(-e_folds * share_of_span)
        level = float(np.quantile(y / shape, 0.5, weights=shape, method="inverted_cdf"))
        return float(np.abs(y - level * shape).sum()), level

    coarse = min(np.arange(-MOST_E_FOLDS, MOST_E_FOLDS + 1), key=lambda e_folds: fit(e_folds)[0])
    best = minimize_scalar(lambda e_folds: fit(e_folds)[0], bounds=(coarse - 1, coarse + 1), method="bounded").x
    rate = best / np.ptp(x)
    return float(fit(best)[1] * np.exp(rate * x[0])), float(rate)
