"""Ordinary kriging of many points to many targets.

Exact kriging costs the square of the points for each target. So it is done only at the nodes of a coarse lattice.
Each square is then kriged from a few dozen points and from its own nodes, which carry what all the others say.
Where the points are too many for one system, they are taken in overlapping blocks that blend without seams.
"""

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist, squareform

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.covariance import Covariance
from gprmap.geostats.estimate import Estimate

BLOCK_POINTS = 2000  # the most in one system
POINTS_PER_BLOCK, FAR_POINTS = 600, 150  # the nearest, and from each fourfold thinning, so that far lines are seen
BLOCK_OVERLAP = 0.3
TARGETS_PER_SQUARE, POINTS_PER_SQUARE = 700, 25  # the most, on average
SQUARE_REACH = 0.8  # of its side, from its middle: every point this near is used
SQUARE_POINTS = 12  # and this many more, from each thinning
THINNINGS = 4
DIRECT_POINTS = 100  # with fewer, exact kriging is the quicker
DIRECT_PAIRS = 1_000_000  # likewise, of a target and a point
NODE_JITTER = 1e-6  # of the variance; keeps the nodes of a very smooth field apart
NODES = np.array([(x, y) for x in range(3) for y in range(3)])  # of a square, in half sides


def krige(points_m: Floats, data: Estimate, covariance: Covariance, targets_m: Floats) -> Estimate:
    """The field at the targets.

    The data's own standard deviations are taken to be shared among neighbours, so they do not average out: they are
    interpolated, and added to the kriging variance.
    """
    columns, origin_m = np.column_stack([data.mean, data.sd]), points_m.mean(axis=0)
    solve = _in_one_block if len(points_m) <= BLOCK_POINTS else _in_blocks
    mean, own_sd, variance = solve(points_m - origin_m, columns, covariance, targets_m - origin_m)
    return Estimate(mean, np.sqrt(np.maximum(variance, 0) + np.clip(own_sd, data.sd.min(), data.sd.max()) ** 2))


class _System:
    """The equations of some points, solved for their columns of values."""

    def __init__(self, points_m: Floats, columns: Floats, covariance: Covariance, matrix: Floats) -> None:
        self.points_m, self.covariance = points_m, covariance
        lower, failed = lapack.dpotrf(matrix.T, lower=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("The covariance of the points is not positive definite.")
        solved = lapack.dpotrs(lower, np.column_stack([columns, np.ones(len(columns))]), lower=True)[0]
        self.total = solved[:, 2].sum()
        self.level = np.append(solved[:, :2].sum(axis=0) / self.total, 0)
        self.weights = solved - np.outer(solved[:, 2], self.level)
        # Single precision is twice as quick, and its error is under a hundredth of a standard deviation.
        self.lower = lower.astype(np.float32, order="F")

    def at(self, targets_m: Floats) -> tuple[Floats, Floats, Floats]:
        """Rows of the two columns and the kriging variance; the whitened covariances; and the unknown mean's share."""
        between = self.covariance(cdist(targets_m, self.points_m).astype(np.float32))
        first, second, explained = (between @ self.weights + self.level).T
        reach = blas.strsm(1.0, self.lower, between.T, lower=True, overwrite_b=True)
        unexplained = (1 - explained) / self.total**0.5
        variance = self.covariance.variance - np.einsum("ij,ij->j", reach, reach) + unexplained**2
        return np.array([first, second, variance]), reach, unexplained


class _Thinned:
    """The points, and ever fewer of them, for choosing those near a place along with a sample of the far ones."""

    def __init__(self, points_m: Floats) -> None:
        order = np.random.default_rng(0).permutation(len(points_m))
        self.levels = [order[: max(len(order) // 4**level, 1)] for level in range(THINNINGS)]
        self.trees = [KDTree(points_m[level]) for level in self.levels]

    def nearest(self, places_m: Floats, counts: list[int]) -> Integers:
        sets = zip(self.levels, self.trees, counts, strict=True)
        return np.hstack(
            [level[tree.query(places_m, [*range(1, min(count, tree.n) + 1)])[1]] for level, tree, count in sets]
        )


def _in_one_block(points_m: Floats, columns: Floats, covariance: Covariance, targets_m: Floats) -> Floats:
    matrix = squareform(covariance(pdist(points_m))) if len(points_m) > 1 else np.zeros((1, 1))
    np.fill_diagonal(matrix, covariance.variance + covariance.nugget)
    whole = _System(points_m, columns, covariance, matrix)
    if len(points_m) * len(targets_m) < DIRECT_PAIRS or len(points_m) < DIRECT_POINTS or len(targets_m) < len(points_m):
        parts = np.array_split(targets_m, len(targets_m) // (4 * TARGETS_PER_SQUARE) + 1)
        return np.hstack([whole.at(part)[0] for part in parts])
    side_m, corner_m = _square_side_m(targets_m, len(points_m)), targets_m.min(axis=0)
    squares, members = _grouped(np.floor((targets_m - corner_m) / side_m).astype(int))
    nodes, node = np.unique((2 * squares[:, None] + NODES).reshape(-1, 2) @ [1, 1j], return_inverse=True)
    nodes_m = corner_m + np.column_stack([nodes.real, nodes.imag]) * side_m / 2
    exact, reach, unexplained = whole.at(nodes_m)
    middles_m, thinned = corner_m + (squares + 0.5) * side_m, _Thinned(points_m)
    within = thinned.trees[0].query_ball_point(middles_m, SQUARE_REACH * side_m, p=np.inf)
    others, found = thinned.nearest(middles_m, [SQUARE_POINTS] * THINNINGS), np.empty((3, len(targets_m)))
    among = covariance(cdist(NODES, NODES) * side_m / 2)
    for own, at, inside, far in zip(members, node.reshape(-1, len(NODES)), within, others, strict=True):
        near = np.union1d(thinned.levels[0][inside], far)
        places_m, count = np.vstack([points_m[near], nodes_m[at]]), len(near)
        own_matrix = np.empty((len(places_m),) * 2)
        own_matrix[:count, :count] = matrix[near[:, None], near]
        own_matrix[count:] = covariance(cdist(nodes_m[at], places_m))
        own_matrix[:count, count:] = own_matrix[count:, :count].T
        own_matrix[count:, count:] += NODE_JITTER * covariance.variance * np.eye(len(NODES))
        local = _System(places_m, np.vstack([columns[near], exact[:2, at].T]), covariance, own_matrix)
        values, own_reach, own_unexplained = local.at(targets_m[own])
        # The nodes are not known exactly, so their error is added in proportion to their weights.
        node_weights = blas.strsm(1.0, local.lower[count:, count:], own_reach[count:], lower=True, trans_a=True)
        node_weights = node_weights + np.outer(local.weights[count:, 2], own_unexplained / local.total**0.5)
        node_reach = reach[:, at].astype(float)
        node_covariance = among - node_reach.T @ node_reach + np.outer(unexplained[at], unexplained[at])
        values[2] += np.einsum("ij,ij->j", node_covariance @ node_weights, node_weights)
        found[:, own] = values
    return found


def _square_side_m(targets_m: Floats, point_count: int) -> float:
    side_m = float(np.ptp(targets_m, axis=0).max()) / 16 + 1e-9
    some_m = targets_m[:: len(targets_m) // 5000 + 1]
    area_m2 = len(_grouped(np.floor(some_m / side_m).astype(int))[0]) * side_m**2
    return float(np.sqrt(area_m2 * min(TARGETS_PER_SQUARE / len(targets_m), POINTS_PER_SQUARE / point_count)))


def _grouped(cells: Integers) -> tuple[Integers, list[Integers]]:
    """The distinct rows, and where each occurs."""
    keys = (cells[:, 0] - cells[:, 0].min()) * (np.ptp(cells[:, 1]) + 1) + cells[:, 1]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=keys.min() - 1))
    return cells[order[starts]], np.split(order, starts[1:])


def _in_blocks(points_m: Floats, columns: Floats, covariance: Covariance, targets_m: Floats) -> Floats:
    thinned, found = _Thinned(points_m), np.zeros((3, len(targets_m)))
    probes_m = targets_m[:: len(targets_m) // 200 + 1]
    # The nearest points then reach well past a block's corners.
    side_m = 0.85 * float(np.quantile(thinned.trees[0].query(probes_m, [POINTS_PER_BLOCK])[0], 0.25)) + 1e-9
    cell, fraction = np.divmod(targets_m / side_m, 1)
    rising = np.clip((fraction - 0.5) / BLOCK_OVERLAP + 0.5, 0, 1)
    rising = rising**2 * (3 - 2 * rising)
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])[:, None]
    shares = np.where(corners, rising, 1 - rising).prod(axis=-1).ravel()
    shared = np.flatnonzero(shares > 0)
    blocks, members = _grouped((cell + corners).reshape(-1, 2).astype(int)[shared])
    chosen = thinned.nearest(blocks * side_m, [POINTS_PER_BLOCK, *[FAR_POINTS] * (THINNINGS - 1)])
    for own, candidates in zip(members, chosen, strict=True):
        near, targets = np.unique(candidates), shared[own] % len(targets_m)
        found[:, targets] += shares[shared[own]] * _in_one_block(
            points_m[near], columns[near], covariance, targets_m[targets]
        )
    return found
