"""A field known at few points: a linear trend in covariates plus a Matérn residual.

A few dozen holes cannot pin down a variance, a range and a nugget. So these are not fitted: predictions are averaged
over them by their posterior probability, which widens the error bars where data are scarce.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from gprmap.arrays import Floats
from gprmap.geostats.covariance import matern
from gprmap.geostats.estimate import Estimate, mixture

RANGES = np.geomspace(0.25, 16, 8)  # in point spacings
RANGE_PRIOR = (1.5, 1.1)  # median in point spacings, and standard deviation of its logarithm
RESIDUAL_SDS = np.geomspace(1 / 16, 6, 14)  # relative to the prior's
NOISE_FACTORS = np.array([0.6, 1.0, 1.6, 2.6])  # relative to the stated noise
NOISE_PRIOR = np.array([0.2, 0.5, 0.2, 0.1])
DRAWS = 12  # from the posterior; more move a prediction by under a tenth of its standard deviation
TARGETS_AT_ONCE = 8192


@dataclass(frozen=True)
class Prior:
    """What is expected before the data: of the residual, and of each covariate's coefficient."""

    residual_sd: float
    coefficient_mean: Floats
    coefficient_sd: Floats  # (covariate,), or (alternative, covariate) for rival sets of covariates
    residual_spread: float = 1.0  # standard deviation of the logarithm of residual_sd


@dataclass(frozen=True)
class _Draw:
    weight: float
    range_m: float
    variance: float
    whiten: Floats
    white_covariates: Floats
    white_residual: Floats
    coefficients: Floats
    coefficient_covariance: Floats


@dataclass(frozen=True)
class Field:
    points_m: Floats
    draws: tuple[_Draw, ...]

    def predict(self, targets_m: Floats, covariates: Floats) -> Estimate:
        """The field, free of measurement noise, at the targets."""
        parts = [
            self._predict(targets_m[start : start + TARGETS_AT_ONCE], covariates[start : start + TARGETS_AT_ONCE])
            for start in range(0, max(len(targets_m), 1), TARGETS_AT_ONCE)
        ]
        return Estimate(np.concatenate([part.mean for part in parts]), np.concatenate([part.sd for part in parts]))

    def _predict(self, targets_m: Floats, covariates: Floats) -> Estimate:
        apart_m = cdist(targets_m, self.points_m)
        correlations = {range_m: matern(apart_m, range_m) for range_m in {draw.range_m for draw in self.draws}}
        rivals = []
        for draw in self.draws:
            reach = correlations[draw.range_m] @ (draw.variance * draw.whiten.T)
            novel = covariates - reach @ draw.white_covariates
            variance = draw.variance - np.einsum("ij,ij->i", reach, reach)
            variance += np.einsum("ij,ij->i", novel @ draw.coefficient_covariance, novel)
            mean = covariates @ draw.coefficients + reach @ draw.white_residual
            rivals.append(Estimate(mean, np.sqrt(np.maximum(variance, 0))))
        return mixture(rivals, [draw.weight for draw in self.draws])


def point_spacing_m(points_m: Floats, otherwise_m: float = 50.0) -> float:
    """The usual distance from a point to its neighbours. The second nearest counts, because holes are often twinned."""
    distinct_m = np.unique(points_m[np.isfinite(points_m).all(axis=1)], axis=0)
    if len(distinct_m) < 2:
        return otherwise_m
    return float(np.median(KDTree(distinct_m).query(distinct_m, k=[3 if len(distinct_m) > 3 else 2])[0]))


def fit_field(points_m: Floats, data: Estimate, covariates: Floats, prior: Prior) -> Field:
    """The posterior field. `data.sd` is measurement noise, and must be positive. A constant is one more covariate."""
    ranges_m = RANGES * point_spacing_m(points_m)
    variances = (RESIDUAL_SDS * prior.residual_sd) ** 2
    alternatives = np.atleast_2d(prior.coefficient_sd)
    apart_m = cdist(points_m, points_m)
    np.fill_diagonal(apart_m, 0)
    centred = data.mean - covariates @ prior.coefficient_mean

    log_prior = (
        _log_normal(RANGES / RANGE_PRIOR[0], RANGE_PRIOR[1])[:, None, None, None]
        + _log_normal(RESIDUAL_SDS, prior.residual_spread)[:, None, None]
        + np.log(NOISE_PRIOR)[:, None]
        - np.log(len(alternatives))
    )
    log_posterior = log_prior + np.array(
        [_log_likelihoods(matern(apart_m, r), centred, data.sd, covariates, variances, alternatives) for r in ranges_m]
    )
    posterior = np.exp(log_posterior - log_posterior.max()).ravel()
    # Evenly spaced quantiles stand in for random draws, so that a run repeats exactly.
    quantiles = np.searchsorted(np.cumsum(posterior), (np.arange(DRAWS) + 0.5) / DRAWS * posterior.sum())
    grid = list(product(ranges_m, variances, NOISE_FACTORS, alternatives))

    draws = []
    for chosen, count in zip(*np.unique(quantiles, return_counts=True), strict=True):
        range_m, variance, factor, sd = grid[chosen]
        lower = cholesky(variance * matern(apart_m, range_m) + np.diag((factor * data.sd) ** 2), lower=True)
        whiten = solve_triangular(lower, np.eye(len(lower)), lower=True) if len(lower) else lower
        white = whiten @ covariates
        covariance = np.outer(sd, sd) * np.linalg.inv(np.eye(len(sd)) + (white * sd).T @ (white * sd))
        change = covariance @ white.T @ (whiten @ centred)
        residual, coefficients = whiten @ centred - white @ change, prior.coefficient_mean + change
        draws.append(_Draw(count / DRAWS, range_m, variance, whiten, white, residual, coefficients, covariance))
    return Field(points_m, tuple(draws))


def interpolate(points_m: Floats, data: Estimate, targets_m: Floats, typical_sd: float) -> Estimate:
    """Kriging with no covariates. `typical_sd` is the variation to expect where the data are too few to show it."""
    level = float(np.mean(data.mean))
    prior = Prior(typical_sd, np.array([level]), np.array([10 * typical_sd]))
    return fit_field(points_m, data, np.ones((len(points_m), 1)), prior).predict(
        targets_m, np.ones((len(targets_m), 1))
    )


def _log_normal(ratios: Floats, spread: float) -> Floats:
    density = -0.5 * (np.log(ratios) / spread) ** 2
    return density - np.log(np.exp(density).sum())


def _log_likelihoods(
    correlation: Floats, values: Floats, noise_sd: Floats, covariates: Floats, variances: Floats, alternatives: Floats
) -> Floats:
    """Shaped (variance, noise factor, alternative). One eigendecomposition serves them all."""
    eigenvalues, vectors = np.linalg.eigh(correlation / np.outer(noise_sd, noise_sd))
    rotated = vectors.T @ (np.column_stack([covariates, values]) / noise_sd[:, None])
    spectrum = variances[:, None, None] * np.maximum(eigenvalues, 0) + NOISE_FACTORS[:, None] ** 2
    products = (rotated.T / spectrum[:, :, None, :]) @ rotated
    scales = np.column_stack([alternatives, np.ones(len(alternatives))])
    scaled = products[:, :, None] * scales[:, :, None] * scales[:, None, :] + np.eye(scales.shape[1])
    # The factor's last pivot is 1 + the misfit with the coefficients integrated out; the others give their determinant.
    pivots = np.diagonal(np.linalg.cholesky(scaled), axis1=-2, axis2=-1)
    log_determinant = np.log(spectrum).sum(axis=-1)[..., None] + 2 * np.log(pivots[..., :-1]).sum(axis=-1)
    return -0.5 * (pivots[..., -1] ** 2 - 1 + log_determinant) - np.log(noise_sd).sum()
