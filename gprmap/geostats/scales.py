"""Round sizes for grids and contours, smoothing at a chosen scale, and standard scores."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from gprmap.core.arrays import Floats

MOST_SDS = 4  # a standardised covariate is clipped here, so that a few odd stations cannot steer a trend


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


def less_running_median(values: Floats, half_width: int) -> Floats:
    """The `values` of one line less their running median over `half_width` to each side. This keeps narrow features.

    Unlike a running mean, a median leaves no lobes of the opposite sign beside such a feature.
    """
    # A running median moves in steps, which a light smoothing removes.
    return values - smooth(median_filter(values, 2 * half_width + 1, mode="nearest"), half_width / 5)


def standardised(columns: Floats) -> Floats:
    """Each of the `columns` less its mean, over its standard deviation."""
    return np.clip((columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-9), -MOST_SDS, MOST_SDS)
