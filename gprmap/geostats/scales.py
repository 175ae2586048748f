"""Round sizes for grids and contours, and smoothing at a chosen scale."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Floats


def round_step(size: float) -> float:
    """The nearest number to a positive `size` that is 1, 2 or 5 times a power of ten.

    >>> round_step(0.034), round_step(8.0)
    (0.05, 10.0)
    """
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(size))
    return float(f"{steps[np.argmin(np.abs(np.log(steps / size)))]:.1g}")


def smooth(values: Floats, sigma: float, weights: Floats | None = None) -> Floats:
    """A running mean by normalised convolution: G∗(w·values) / G∗w, where G is a Gaussian.

    Args:
        values: Smoothed along the first axis. NaN has no weight, and the result is NaN only far from any value.
        sigma: The standard deviation of G, in samples.
        weights: w, one for each row. They are equal by default.
    """
    given = (np.isfinite(values).T * (1.0 if weights is None else weights)).T
    sigma = max(sigma, 1e-3)
    total = gaussian_filter1d(given, sigma, axis=0, mode="constant")
    summed = gaussian_filter1d(np.where(given > 0, values, 0) * given, sigma, axis=0, mode="constant")
    return np.where(total > 1e-9, summed / np.maximum(total, 1e-9), np.nan)
