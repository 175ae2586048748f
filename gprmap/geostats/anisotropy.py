"""Finding a direction in which a field hardly changes from line to line, as along a subsidence crack."""

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import rms

BEARINGS_RAD = np.radians(np.arange(0, 180, 1.5))
STRETCH = 30.0  # a strip 5 m wide then reaches across 150 m
FEWEST_LINES = 3  # any spot on one line lines up with any on another
CLEAR_GAIN = 0.6  # the miss in the best direction, over that in a usual one
MOST_POINTS = 3000  # more would only slow the search


def find_stretch(points_m: Floats, values: Floats, line: Integers) -> Floats | None:
    """Geometric anisotropy, chosen by two-fold cross-validation.

    For each bearing, distances along it are divided by `STRETCH`. The odd lines then predict the even ones by their
    nearest point, and the even lines the odd ones. The bearing with the least RMS miss wins.

    Args:
        points_m: Shaped (point, 2).
        values: The field at each point.
        line: The line that each point is on.

    Returns:
        The matrix that points are multiplied by, on the right. None where no direction stands out.
    """
    lines, number = np.unique(line, return_inverse=True)
    if len(lines) < FEWEST_LINES:
        return None
    some = slice(None, None, len(values) // MOST_POINTS + 1)
    points_m, values, is_odd = points_m[some] - points_m.mean(axis=0), values[some], number[some] % 2 == 1
    if is_odd.all() or not is_odd.any():
        return None

    def miss(matrix: Floats) -> float:
        drawn = points_m @ matrix
        misses = [
            values[known][KDTree(drawn[known]).query(drawn[~known])[1]] - values[~known] for known in (is_odd, ~is_odd)
        ]
        return rms(np.concatenate(misses))

    matrices = [np.array([[np.sin(a) / STRETCH, np.cos(a)], [np.cos(a) / STRETCH, -np.sin(a)]]) for a in BEARINGS_RAD]
    misses = [miss(matrix) for matrix in matrices]
    return matrices[int(np.argmin(misses))] if min(misses) < CLEAR_GAIN * np.median(misses) else None
