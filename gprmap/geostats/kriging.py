"""Ordinary kriging of many points to many targets.

Exact kriging costs the square of the points for each target. So it is done only at the nodes of a coarse lattice.
Each square is then kriged from a few dozen points and from its own nodes, which carry what all the others say.
Where the points are too many for one system, they are taken in overlapping blocks that blend without seams.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist, squareform

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.covariance import Covariance
from gprmap.geostats.estimate import Estimate

BLOCK_POINTS = 2000  # the most in one system
POINTS_PER_BLOCK, FAR_POINTS = 600, 150  # the nearest, and from each fourfold thinning, so that far lines are seen
BLOCK_OVERLAP = 0.3  # of a block's side, over which it blends into the next
BLOCK_SIDE = 0.85  # of the radius that holds its nearest points, so that those reach well past its corners
TARGETS_PER_SQUARE, POINTS_PER_SQUARE = 700, 25  # the most, on average
SQUARE_REACH = 0.8  # of its side, from its middle: every point this near is used
SQUARE_POINTS = 12  # and this many more, from each thinning
THINNINGS = 4  # all the points, a quarter of them, and so on
DIRECT_POINTS = 100  # with fewer, exact kriging is the quicker
DIRECT_PAIRS = 1_000_000  # likewise, of a target and a point
NODE_JITTER = 1e-6  # of the variance; keeps the nodes of a very smooth field apart
NODES = np.array([(x, y) for x in range(3) for y in range(3)])  # of a square, in half sides


def krige(points_m: Floats, data: Estimate, covariance: Covariance, targets_m: Floats) -> Estimate:
    """Ordinary kriging. With K the points' covariance, k theirs with a target, and 1 a column of ones,

        mean = μ + kᵀK⁻¹(y − μ1),   where μ = 1ᵀK⁻¹y / 1ᵀK⁻¹1,
        variance = C(0) − kᵀK⁻¹k + (1 − 1ᵀK⁻¹k)² / 1ᵀK⁻¹1.

    Args:
        points_m: Shaped (point, 2).
        data: y at each point. Its errors are taken to be shared among neighbours, so they do not average out: the
            standard deviations are kriged too, and their squares are added to the variance.
        covariance: C, as a function of distance.
        targets_m: Shaped (target, 2).
    """
    columns, origin_m = np.column_stack([data.mean, data.sd]), points_m.mean(axis=0)
    solve = _in_one_block if len(points_m) <= BLOCK_POINTS else _in_blocks
    mean, data_sd, variance = solve(points_m - origin_m, columns, covariance, targets_m - origin_m)
    return Estimate(mean, np.sqrt(np.maximum(variance, 0) + np.clip(data_sd, data.sd.min(), data.sd.max()) ** 2))


@dataclass(frozen=True)
class _Kriged:
    """Each array has a column for each target."""

    rows: Floats  # the kriged value, the kriged standard deviation of the data, and the kriging variance
    whitened: Floats  # L⁻¹k, where LLᵀ = K
    mean_error: Floats  # (1 − 1ᵀK⁻¹k) / √(1ᵀK⁻¹1): the standard deviation that the unknown mean adds, with its sign


class _System:
    """The kriging equations of some points, solved for two columns: their values and their standard deviations."""

    def __init__(self, points_m: Floats, columns: Floats, covariance: Covariance, matrix: Floats) -> None:
        self.points_m, self.covariance = points_m, covariance
        lower, failed = lapack.dpotrf(matrix.T, lower=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("The covariance of the points is not positive definite.")
        solved = lapack.dpotrs(lower, np.column_stack([columns, np.ones(len(columns))]), lower=True)[0]
        self.mean_precision = solved[:, 2].sum()
        self.level = np.append(solved[:, :2].sum(axis=0) / self.mean_precision, 0)
        self.weights = solved - np.outer(solved[:, 2], self.level)
        # Single precision is twice as quick, and its error is under a hundredth of a standard deviation.
        self.lower = lower.astype(np.float32, order="F")

    def at(self, targets_m: Floats) -> _Kriged:
        between = self.covariance(cdist(targets_m, self.points_m).astype(np.float32))
        value, data_sd, weight_sum = (between @ self.weights + self.level).T
        if len(targets_m) > 2 * len(self.lower):  # a product is much quicker than a solution, and so repays the inverse
            whitened = blas.strmm(
                1.0, lapack.strtri(self.lower, lower=True)[0], between.T, lower=True, overwrite_b=True
            )
        else:
            whitened = blas.strsm(1.0, self.lower, between.T, lower=True, overwrite_b=True)
        mean_error = (1 - weight_sum) / self.mean_precision**0.5
        variance = self.covariance.variance - np.einsum("ij,ij->j", whitened, whitened) + mean_error**2
        return _Kriged(np.array([value, data_sd, variance]), whitened, mean_error)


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
    """The `rows` of a `_Kriged`: exactly where that is cheap, and else square by square."""
    matrix = squareform(covariance(pdist(points_m))) if len(points_m) > 1 else np.zeros((1, 1))
    np.fill_diagonal(matrix, covariance.variance + covariance.nugget)
    whole = _System(points_m, columns, covariance, matrix)
    if len(points_m) * len(targets_m) < DIRECT_PAIRS or len(points_m) < DIRECT_POINTS or len(targets_m) < len(points_m):
        parts = np.array_split(targets_m, len(targets_m) // (4 * TARGETS_PER_SQUARE) + 1)
        return np.hstack([whole.at(part).rows for part in parts])
    return _by_squares(whole, matrix, columns, targets_m)


def _by_squares(whole: _System, matrix: Floats, columns: Floats, targets_m: Floats) -> Floats:
    """Each square from the points near it and its nine nodes, which are kriged exactly from all the points."""
    points_m, covariance = whole.points_m, whole.covariance
    side_m, corner_m = _square_side_m(targets_m, len(points_m)), targets_m.min(axis=0)
    squares, members = _grouped(np.floor((targets_m - corner_m) / side_m).astype(int))
    nodes, node = np.unique((2 * squares[:, None] + NODES).reshape(-1, 2) @ [1, 1j], return_inverse=True)
    nodes_m = corner_m + np.column_stack([nodes.real, nodes.imag]) * side_m / 2
    exact = whole.at(nodes_m)
    middles_m, thinned = corner_m + (squares + 0.5) * side_m, _Thinned(points_m)
    within = thinned.trees[0].query_ball_point(middles_m, SQUARE_REACH * side_m, p=np.inf)
    others, rows = thinned.nearest(middles_m, [SQUARE_POINTS] * THINNINGS), np.empty((3, len(targets_m)))
    among = covariance(cdist(NODES, NODES) * side_m / 2)
    for targets, at, inside, far in zip(members, node.reshape(-1, len(NODES)), within, others, strict=True):
        near = np.union1d(thinned.levels[0][inside], far)
        places_m, count = np.vstack([points_m[near], nodes_m[at]]), len(near)
        local_matrix = np.empty((len(places_m),) * 2)
        local_matrix[:count, :count] = matrix[near[:, None], near]
        local_matrix[count:] = covariance(cdist(nodes_m[at], places_m))
        local_matrix[:count, count:] = local_matrix[count:, :count].T
        local_matrix[count:, count:] += NODE_JITTER * covariance.variance * np.eye(len(NODES))
        local = _System(places_m, np.vstack([columns[near], exact.rows[:2, at].T]), covariance, local_matrix)
        kriged = local.at(targets_m[targets])
        # The nodes are not known exactly. With w their kriging weights and E their errors' covariance, wᵀEw is added.
        node_weights = blas.strsm(1.0, local.lower[count:, count:], kriged.whitened[count:], lower=True, trans_a=True)
        node_weights = node_weights + np.outer(local.weights[count:, 2], kriged.mean_error / local.mean_precision**0.5)
        node_whitened, node_mean_error = exact.whitened[:, at].astype(float), exact.mean_error[at]
        node_covariance = among - node_whitened.T @ node_whitened + np.outer(node_mean_error, node_mean_error)
        kriged.rows[2] += np.einsum("ij,ij->j", node_covariance @ node_weights, node_weights)
        rows[:, targets] = kriged.rows
    return rows


def _square_side_m(targets_m: Floats, point_count: int) -> float:
    """So that a square holds few enough targets and points. The area is counted on a coarse grid of some targets."""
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
    """As `_in_one_block`, in overlapping blocks. A target's shares of its four blocks rise as 3t² − 2t³."""
    thinned, rows = _Thinned(points_m), np.zeros((3, len(targets_m)))
    probes_m = targets_m[:: len(targets_m) // 200 + 1]
    side_m = BLOCK_SIDE * float(np.quantile(thinned.trees[0].query(probes_m, [POINTS_PER_BLOCK])[0], 0.25)) + 1e-9
    cell, fraction = np.divmod(targets_m / side_m, 1)
    rising = np.clip((fraction - 0.5) / BLOCK_OVERLAP + 0.5, 0, 1)
    rising = rising**2 * (3 - 2 * rising)
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])[:, None]
    shares = np.where(corners, rising, 1 - rising).prod(axis=-1).ravel()
    shared = np.flatnonzero(shares > 0)
    blocks, members = _grouped((cell + corners).reshape(-1, 2).astype(int)[shared])
    chosen = thinned.nearest(blocks * side_m, [POINTS_PER_BLOCK, *[FAR_POINTS] * (THINNINGS - 1)])
    for in_block, candidates in zip(members, chosen, strict=True):
        near, targets = np.unique(candidates), shared[in_block] % len(targets_m)
        rows[:, targets] += shares[shared[in_block]] * _in_one_block(
            points_m[near], columns[near], covariance, targets_m[targets]
        )
    return rows
