"""Variation over a few cells, which scatters the waves. It is drawn along the lines only."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter

from rough_sites.arrays import Flags, Floats

HEIGHT_PER_RADIUS, WIDTH_PER_RADIUS = 0.8, 1.25  # stones and roots lie flat


def grain(random: Generator | None, shape: tuple[int, ...], *, sd: float, size_cells: tuple[int, int]) -> Floats:
    """White noise that is smoothed by a Gaussian filter.

    Args:
        random: The source of the noise. None gives zeros.
        shape: The shape of the result, (depth, point).
        sd: The standard deviation of the result.
        size_cells: The standard deviation of the filter, down and along the line.
    """
    if random is None:
        return np.zeros(shape)
    noise = gaussian_filter(random.normal(size=shape), size_cells)
    return sd * (noise / noise.std())


def inclusions(random: Generator | None, chance: Floats, *, radius_cells: tuple[float, float]) -> Flags:
    """Which cells lie inside scattered ellipses, such as stones or roots.

    Args:
        random: The source of their places and sizes. None gives no ellipses.
        chance: The probability that an ellipse is centred on each cell, shaped (depth, point) like the result.
        radius_cells: The smallest and the largest radius.
    """
    inside = np.zeros(chance.shape, bool)
    if random is None:
        return inside
    for row, column in np.argwhere(random.random(chance.shape) < chance):
        radius = random.uniform(*radius_cells)
        reach = int(2 * radius)
        rows = np.arange(max(0, row - reach), min(chance.shape[0], row + reach + 1))
        columns = np.arange(max(0, column - reach), min(chance.shape[1], column + reach + 1))
        down = (rows[:, None] - row) / (HEIGHT_PER_RADIUS * radius)
        along = (columns - column) / (WIDTH_PER_RADIUS * radius)
        inside[np.ix_(rows, columns)] |= np.hypot(down, along) < 1
    return inside
