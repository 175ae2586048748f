"""Comparing lines where they pass each other, to level their gains and to tell whether they are well placed."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse import coo_array
from scipy.sparse.linalg import lsqr
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats, Integers

LEVELLED_SLICES = 5  # a line's gain changes slowly with depth, and a pipe along the line fills fewer than half of these


@dataclass(frozen=True)
class Neighbours:
    """The points at which two lines pass close to each other."""

    lines: tuple[int, int]
    points: tuple[Integers, Integers]  # for each of the two lines, indices among its own points, pair by pair
    distance_m: Floats  # between the points of each pair


def find_neighbours(points_m: list[Floats], reach_m: float) -> list[Neighbours]:
    """Pair each point with the nearest point of every later line that comes within `reach_m` of it.

    `points_m` has an array shaped (point, 2) for each line.
    """
    trees, neighbours = [KDTree(points) for points in points_m], []
    for first, second in combinations(range(len(trees)), 2):
        if np.all(
            (trees[first].mins - reach_m < trees[second].maxes) & (trees[second].mins - reach_m < trees[first].maxes)
        ):
            distance_m, nearest = trees[second].query(points_m[first], distance_upper_bound=reach_m)
            if (paired := np.flatnonzero(np.isfinite(distance_m))).size:
                neighbours.append(Neighbours((first, second), (paired, nearest[paired]), distance_m[paired]))
    return neighbours


def levelled(strength_db: list[Floats], neighbours: list[Neighbours]) -> list[Floats]:
    """Each line's values less its own gain g, so that it matches its neighbours.

    In each slice the gains minimise Σ n·(gᵢ − gⱼ − dᵢⱼ)², where dᵢⱼ is the median difference over the n pairs of points
    of the lines i and j. Each line's gains are then smoothed by a running median over LEVELLED_SLICES. The top
    slice keeps its own, since it follows the coupling and the clipping more than the gain.

    Args:
        strength_db: For each line, an array shaped (point, slice).
        neighbours: From `find_neighbours`.
    """
    if not neighbours:
        return strength_db
    weights = np.sqrt([len(pair.distance_m) for pair in neighbours])
    rows, columns = np.repeat(np.arange(len(neighbours)), 2), np.ravel([pair.lines for pair in neighbours])
    design = coo_array((np.outer(weights, [1, -1]).ravel(), (rows, columns)), (len(neighbours), len(strength_db)))
    differences_db = np.array([np.median(np.subtract(*_values(strength_db, pair)), axis=0) for pair in neighbours])
    gain_db = np.column_stack([lsqr(design, weights * in_slice)[0] for in_slice in differences_db.T])
    gain_db = median_filter(gain_db, (1, LEVELLED_SLICES), mode="nearest")
    return [values - gain for values, gain in zip(strength_db, gain_db, strict=True)]


def agreement(strength_db: list[Floats], neighbours: list[Neighbours], within_m: float) -> float:
    """The correlation between the values of paired points, in the slice where it is highest. NaN if there are no pairs.

    Each pair of lines first loses its means, so that gains do not count.

    Args:
        strength_db: For each line, an array shaped (point, slice).
        neighbours: From `find_neighbours`.
        within_m: Points that are farther apart are left out.
    """
    sums = np.zeros((3, strength_db[0].shape[1]))
    for pair in neighbours:
        if (is_near := pair.distance_m <= within_m).any():
            first, second = (values[is_near] - values[is_near].mean(axis=0) for values in _values(strength_db, pair))
            sums += np.sum([first * second, first**2, second**2], axis=1)
    return float(np.max(sums[0] / np.sqrt(sums[1] * sums[2] + 1e-30))) if sums.any() else np.nan


def _values(strength_db: list[Floats], pair: Neighbours) -> list[Floats]:
    return [strength_db[line][points] for line, points in zip(pair.lines, pair.points, strict=True)]
