"""Ordinary kriging of many points to many targets, in overlapping tiles that blend without seams."""

import numpy as np
from scipy.linalg import blas, cholesky, lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gprmap.arrays import Floats, Integers
from gprmap.geostats.covariance import Covariance
from gprmap.geostats.estimate import Estimate

EXACT_POINTS = 1000  # up to here one system for all points is quicker than tiles
POINTS_PER_TILE = 40
NEAR_POINTS = 160  # covers a tile and the eight around it where points are spread evenly
FAR_POINTS = 50  # from each fourfold thinning of the points, so that the next line over is always seen
PAIRS_AT_ONCE = 150_000  # of a target and a point; they then stay in the processor's cache


def krige(points_m: Floats, data: Estimate, covariance: Covariance, targets_m: Floats) -> Estimate:
    """The field at the targets.

    The data's own standard deviations are taken to be shared among neighbours, so they do not average out: they are
    interpolated, and added to the kriging variance.
    """
    if len(points_m) <= EXACT_POINTS:
        mean, variance = _solve(points_m, data, covariance, targets_m)
        return Estimate(mean, np.sqrt(variance))
    order = np.random.default_rng(0).permutation(len(points_m))
    levels = [order[: len(order) // 4**level] for level in range(4)]
    trees = [KDTree(points_m[level]) for level in levels]
    tile_m = _tile_size_m(trees[0], targets_m)
    moments = np.zeros((2, len(targets_m)))
    for node_m, members, weights in _tiles(targets_m, tile_m):
        counts = (NEAR_POINTS, *[FAR_POINTS] * (len(levels) - 1))
        found = [
            level[tree.query(node_m, k=min(count, tree.n))[1]]
            for level, tree, count in zip(levels, trees, counts, strict=True)
        ]
        near = np.unique(np.concatenate(found))
        moments[:, members] += weights * _solve(points_m[near], data[near], covariance, targets_m[members])
    return Estimate(moments[0], np.sqrt(moments[1]))


def _tile_size_m(tree: KDTree, targets_m: Floats) -> float:
    probes_m = targets_m[:: max(1, len(targets_m) // 200)]
    return float(np.median(tree.query(probes_m, k=[POINTS_PER_TILE])[0])) * 1.2 + 1e-9


def _tiles(targets_m: Floats, tile_m: float) -> list[tuple[Floats, Integers, Floats]]:
    """Each lattice node with the targets within a tile of it, and its share in them. The shares sum to one."""
    origin_m = targets_m.min(axis=0)
    cell, fraction = np.divmod((targets_m - origin_m) / tile_m, 1)
    rising = fraction**2 * (3 - 2 * fraction)
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])[:, None]
    nodes = (cell + corners).reshape(-1, 2).astype(np.int64)
    weights = np.where(corners, rising, 1 - rising).prod(axis=-1).ravel()
    keys = nodes[:, 0] * (nodes[:, 1].max() + 1) + nodes[:, 1]
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    return [(origin_m + nodes[group[0]] * tile_m, group % len(targets_m), weights[group]) for group in groups]


def _solve(points_m: Floats, data: Estimate, covariance: Covariance, targets_m: Floats) -> Floats:
    """Rows of mean and variance."""
    lower = cholesky(covariance(cdist(points_m, points_m)) + covariance.nugget * np.eye(len(points_m)), lower=True)
    whiten = lapack.dtrtri(lower, lower=True)[0]
    ones, columns = whiten.sum(axis=1), whiten @ np.column_stack([data.mean, data.sd])
    level = ones @ columns / (ones @ ones)
    weights = whiten.T @ np.column_stack([columns - np.outer(ones, level), ones])
    # Single precision is three times as quick, and its error is under a hundredth of a standard deviation.
    weights, whiten = weights.astype(np.float32), np.asfortranarray(whiten, np.float32)
    moments, count = np.empty((2, len(targets_m))), max(PAIRS_AT_ONCE // len(points_m), 64)
    for start in range(0, len(targets_m), count):
        part = slice(start, start + count)
        between = covariance(cdist(targets_m[part], points_m).astype(np.float32))
        mean, own_sd, explained = (between @ weights + [*level, 0]).T
        reach = blas.strmm(1.0, whiten, between.T, lower=True, overwrite_b=True)
        variance = covariance.variance - np.einsum("ij,ij->j", reach, reach) + (1 - explained) ** 2 / (ones @ ones)
        moments[:, part] = mean, np.maximum(variance, 0) + np.clip(own_sd, data.sd.min(), data.sd.max()) ** 2
    return moments
