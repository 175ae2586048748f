"""Bayesian universal kriging of a field that is known at a few scattered points.

    yᵢ = xᵢᵀβ + e(pᵢ) + noiseᵢ,

where x holds the covariates, β has a normal prior, and the residual e has a Matérn 3/2 covariance.

A few dozen holes cannot pin down a variance, a range and a nugget. So these are not fitted: predictions are averaged
over a grid of them by their posterior probability, which widens the error bars where data are scarce. Many points are
taken in compact blocks, and each target from its neighbours, so that the cost grows only with their number.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.covariance import matern
from gprmap.geostats.estimate import Estimate, mixture

RANGES = np.geomspace(0.25, 16, 8)  # in point spacings
RANGE_MEDIAN, RANGE_LOG_SD = 1.5, 1.1  # its log-normal prior; points are spaced to about resolve their field
RESIDUAL_SDS = np.geomspace(1 / 16, 6, 14)  # relative to the prior's
NOISE_FACTORS = np.array([0.6, 1.0, 1.6, 2.6])  # relative to the stated noise
NOISE_PRIOR = np.array([0.2, 0.5, 0.2, 0.1])  # the chance of each factor
DRAWS = 12  # from the posterior; more move a prediction by under a tenth of its standard deviation
TARGETS_AT_ONCE = 4096  # bounds the memory
BLOCK_POINTS = 120  # the most that are solved together
VAGUE_LEVEL_SDS = 10  # a prior on the mean that is this many times the variation leaves the mean to the data
MOST_BLOCKS = 4  # that choose among the ranges and variances; so many points leave little doubt
GROUP_POINTS, NEIGHBOURS = 12, 5  # targets are grouped by their nearest point, and use these neighbours of each
NEAREST_POINTS = 48  # and these about the group's middle


@dataclass(frozen=True)
class Prior:
    """What is expected before the data: of the residual, and of each covariate's coefficient."""

    residual_sd: float
    coefficient_mean: Floats
    coefficient_sd: Floats  # (covariate,), or (alternative, covariate) for rival sets of covariates
    residual_spread: float = 1.0  # standard deviation of the logarithm of residual_sd


@dataclass(frozen=True)
class _Block:
    """Points that lie together. Different blocks are taken to be independent."""

    apart_m: Floats
    columns: Floats  # the covariates, and last what the prior's trend leaves of the data
    noise_sd: Floats


@dataclass(frozen=True)
class _Draw:
    """One point of the grid, with the posterior of the coefficients there."""

    weight: float
    range_m: float
    variance: float
    noise_factor: float
    coefficients: Floats
    coefficient_covariance: Floats


@dataclass(frozen=True)
class Field:
    """A fitted field, ready to predict."""

    points_m: Floats
    data: Estimate
    covariates: Floats
    draws: tuple[_Draw, ...]

    def predict(self, targets_m: Floats, covariates: Floats) -> Estimate:
        """The field, free of measurement noise, at `targets_m`, where its `covariates` are (target, covariate)."""
        whole = Estimate(np.empty(len(targets_m)), np.empty(len(targets_m)))
        for near, targets in self._neighbourhoods(targets_m):
            for part in np.array_split(targets, len(targets) // TARGETS_AT_ONCE + 1):
                predicted = self._predict(near, targets_m[part], covariates[part])
                whole.mean[part], whole.sd[part] = predicted.mean, predicted.sd
        return whole

    def _neighbourhoods(self, targets_m: Floats) -> list[tuple[Integers, Integers]]:
        """Pairs of the points to krige from, and the targets that they serve."""
        if len(self.points_m) <= BLOCK_POINTS:
            return [(np.arange(len(self.points_m)), np.arange(len(targets_m)))]
        tree, groups = KDTree(self.points_m), _blocks(self.points_m, GROUP_POINTS)
        group_of = np.empty(len(self.points_m), int)
        group_of[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        target_group = group_of[tree.query(np.nan_to_num(targets_m))[1]]
        ends = np.cumsum(np.bincount(target_group, minlength=len(groups)))
        by_group = np.split(np.argsort(target_group, kind="stable"), ends[:-1])
        return [
            (
                np.union1d(tree.query(points_m, NEIGHBOURS)[1], tree.query(points_m.mean(axis=0), NEAREST_POINTS)[1]),
                targets,
            )
            for group, targets in zip(groups, by_group, strict=True)
            if len(targets)
            for points_m in [self.points_m[group]]
        ]

    def _predict(self, near: Integers, targets_m: Floats, covariates: Floats) -> Estimate:
        """The mixture over the draws of mean = xᵀβ + kᵀK⁻¹(y − Xβ) and variance = σ² − kᵀK⁻¹k + uᵀBu.

        K is the points' covariance, k theirs with the target, B that of β, and u = x − XᵀK⁻¹k.
        """
        points_m, data, at_points = self.points_m[near], self.data[near], self.covariates[near]
        apart_m, to_targets_m = _apart_m(points_m), cdist(targets_m, points_m).astype(np.float32)
        ranges_m = {draw.range_m for draw in self.draws}
        among = {range_m: matern(apart_m, range_m) for range_m in ranges_m}
        between = {range_m: matern(to_targets_m, range_m) for range_m in ranges_m}
        rivals = []
        for draw in self.draws:
            whiten = _whitening(draw.variance * among[draw.range_m], draw.noise_factor * data.sd)
            whitened = between[draw.range_m] @ (draw.variance * whiten.T).astype(np.float32)
            columns = np.column_stack([at_points, data.mean - at_points @ draw.coefficients])
            kriged = whitened @ (whiten @ columns).astype(np.float32)  # the covariates, and last the residual
            trend_gap = covariates - kriged[:, :-1]
            variance = draw.variance - np.einsum("ij,ij->i", whitened, whitened)
            variance = variance + np.einsum("ij,ij->i", trend_gap @ draw.coefficient_covariance, trend_gap)
            rivals.append(Estimate(covariates @ draw.coefficients + kriged[:, -1], np.sqrt(np.maximum(variance, 0))))
        return mixture(rivals, [draw.weight for draw in self.draws])


def point_spacing_m(points_m: Floats, otherwise_m: float = 50.0) -> float:
    """The median distance from each of `points_m` to its neighbours, or `otherwise_m` if there are not two of them.

    The second nearest neighbour counts, because holes are often twinned.
    """
    distinct_m = np.unique(points_m[np.isfinite(points_m).all(axis=1)], axis=0)
    if len(distinct_m) < 2:
        return otherwise_m
    return float(np.median(KDTree(distinct_m).query(distinct_m, k=[3 if len(distinct_m) > 3 else 2])[0]))


def fit_field(points_m: Floats, data: Estimate, covariates: Floats, prior: Prior) -> Field:
    """The posterior of the range, the variance, the noise and the coefficients.

    Args:
        points_m: Shaped (point, 2). NaN is a point with no position.
        data: The value at each point, with its measurement noise, which must be positive.
        covariates: Shaped (point, covariate). A constant is one more covariate.
        prior: What is expected before the data.
    """
    ranges_m = RANGES * point_spacing_m(points_m)
    if len(points_m) > BLOCK_POINTS:
        placed = np.isfinite(points_m[:, 0])
        points_m, data, covariates = points_m[placed], data[placed], covariates[placed]
    variances = (RESIDUAL_SDS * prior.residual_sd) ** 2
    alternatives = np.atleast_2d(prior.coefficient_sd)
    columns = np.column_stack([covariates, data.mean - covariates @ prior.coefficient_mean])
    blocks = [
        _Block(_apart_m(points_m[rows]), columns[rows], data.sd[rows]) for rows in _blocks(points_m, BLOCK_POINTS)
    ]
    log_prior = (
        _log_normal(RANGES / RANGE_MEDIAN, RANGE_LOG_SD)[:, None, None, None]
        + _log_normal(RESIDUAL_SDS, prior.residual_spread)[:, None, None]
        + np.log(NOISE_PRIOR)[:, None]
    )
    some = blocks[:: (len(blocks) - 1) // MOST_BLOCKS + 1]
    log_posterior = log_prior + np.array([_log_likelihoods(some, r, variances, alternatives) for r in ranges_m])
    posterior = np.exp(log_posterior - log_posterior.max()).ravel()
    # Evenly spaced quantiles stand in for random draws, so that a run repeats exactly.
    quantiles = np.searchsorted(np.cumsum(posterior), (np.arange(DRAWS) + 0.5) / DRAWS * posterior.sum())
    grid = list(product(ranges_m, variances, NOISE_FACTORS, alternatives))
    draws = []
    for chosen, count in zip(*np.unique(quantiles, return_counts=True), strict=True):
        range_m, variance, factor, sd = grid[chosen]
        white = np.vstack(
            [
                _whitening(variance * matern(block.apart_m, range_m), factor * block.noise_sd) @ block.columns
                for block in blocks
            ]
        )
        products = white.T @ white
        covariance = np.outer(sd, sd) * np.linalg.inv(np.eye(len(sd)) + products[:-1, :-1] * np.outer(sd, sd))
        coefficients = prior.coefficient_mean + covariance @ products[:-1, -1]
        draws.append(_Draw(count / DRAWS, range_m, variance, factor, coefficients, covariance))
    return Field(points_m, data, covariates, tuple(draws))


def interpolate(points_m: Floats, data: Estimate, targets_m: Floats, typical_sd: float) -> Estimate:
    """Kriging with an unknown mean and no other covariate.

    Args:
        points_m, data: As in `fit_field`.
        targets_m: Shaped (target, 2).
        typical_sd: The variation to expect where the data are too few to show it.
    """
    level = float(np.mean(data.mean))
    prior = Prior(typical_sd, np.array([level]), np.array([VAGUE_LEVEL_SDS * typical_sd]))
    return fit_field(points_m, data, np.ones((len(points_m), 1)), prior).predict(
        targets_m, np.ones((len(targets_m), 1))
    )


def _blocks(points_m: Floats, most: int) -> list[Integers]:
    """The rows of compact groups of at most `most` points, made by halving across the longer side."""
    blocks: list[Integers] = [np.arange(len(points_m))]
    while len(blocks[-1]) > most or len(blocks[0]) > most:
        orders = [
            rows[np.argsort(points_m[rows, np.argmax(np.ptp(points_m[rows], axis=0))], kind="stable")]
            for rows in blocks
        ]
        blocks = [half for order in orders for half in np.array_split(order, 2)]
    return blocks


def _apart_m(points_m: Floats) -> Floats:
    apart_m = cdist(points_m, points_m)
    np.fill_diagonal(apart_m, 0)
    return apart_m


def _whitening(covariance: Floats, noise_sd: Floats) -> Floats:
    """L⁻¹, where LLᵀ is the covariance with the noise added."""
    if not len(noise_sd):
        return covariance
    return lapack.dtrtri(np.linalg.cholesky(covariance + np.diag(noise_sd**2)), lower=True)[0]


def _log_normal(ratios: Floats, spread: float) -> Floats:
    """The log prior of each grid value, from its ratio to the median. The grid is even in the logarithm."""
    density = -0.5 * (np.log(ratios) / spread) ** 2
    return density - np.log(np.exp(density).sum())


def _log_likelihoods(blocks: list[_Block], range_m: float, variances: Floats, alternatives: Floats) -> Floats:
    """The log marginal likelihood, but for a constant, shaped (variance, noise factor, alternative).

    With R the correlation and N the stated noise, let N⁻¹RN⁻¹ = QΛQᵀ. The covariance at variance σ² and noise factor f
    is then NQ(σ²Λ + f²)QᵀN, so one eigendecomposition of a block serves the whole grid.
    """
    parts = []
    for block in blocks:
        eigenvalues, vectors = np.linalg.eigh(matern(block.apart_m, range_m) / np.outer(block.noise_sd, block.noise_sd))
        parts.append(np.column_stack([eigenvalues, vectors.T @ (block.columns / block.noise_sd[:, None])]))
    eigenvalues, rotated = np.hsplit(np.vstack(parts), [1])
    spectrum = variances[:, None, None] * np.maximum(eigenvalues[:, 0], 0) + NOISE_FACTORS[:, None] ** 2
    products = (rotated.T / spectrum[:, :, None, :]) @ rotated
    scales = np.column_stack([alternatives, np.ones(len(alternatives))])
    scaled = products[:, :, None] * scales[:, :, None] * scales[:, None, :] + np.eye(scales.shape[1])
    # The factor's last pivot is 1 + the misfit with the coefficients integrated out; the others give their determinant.
    pivots = np.diagonal(np.linalg.cholesky(scaled), axis1=-2, axis2=-1)
    log_determinant = np.log(spectrum).sum(axis=-1)[..., None] + 2 * np.log(pivots[..., :-1]).sum(axis=-1)
    return -0.5 * (pivots[..., -1] ** 2 + log_determinant)
