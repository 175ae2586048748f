"""Universal cokriging of several hidden fields, which are observed as weighted sums of one another.

Field f is a linear trend plus a Gaussian residual, and observation i holds the share Lᵢf of it, its loading:

    z_f(x) = t_f(x)ᵀβ + e_f(x),        yᵢ = Σ_f Lᵢf z_f(xᵢ) + noiseᵢ.

The residuals of different fields are independent. Each is a sum of nested Matérn 5/2 structures s, so its covariance is
C_f(d) = Σ σ_s² ρ(d / range_s). Two observations then have the covariance

    Kᵢⱼ = Σ_f Lᵢf Lⱼf C_f(dᵢⱼ) + δᵢⱼ noiseᵢ².

This is a linear model of coregionalisation. The trend's coefficients β have a Gaussian prior, as in Bayesian kriging.
`cokriging_fit` finds them, with the variances and ranges.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.spatial.distance import cdist

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import Estimate

LARGEST_EXPONENT = 30  # beyond this the correlation is nothing, and smaller numbers would slow single precision
ROWS_AT_ONCE = 64  # of a matrix, so that the work stays in the processor's cache
ROUNDING_NUGGET = 1e-5  # of the variance; it keeps a matrix that was made in single precision positive definite


@dataclass(frozen=True)
class LogNormal:
    """The prior of a positive number."""

    median: float
    log_sd: float  # of its natural logarithm


@dataclass(frozen=True)
class Structure:
    """One Matérn part of a field's residual, with the priors of its size and its range."""

    field: int
    sd: LogNormal
    range_m: LogNormal


@dataclass(frozen=True)
class Hyperparameters:
    """What the covariances depend on. A gradient has the same form."""

    sds: Floats  # of each structure
    ranges_m: Floats  # of each structure
    noise_factors: Floats  # times the stated noise, for each kind of observation
    group_factors: Floats  # times the prior standard deviations, for each group of coefficients

    def as_vector(self) -> Floats:
        """In the order of `CokrigingModel.priors`, for an optimiser."""
        return np.concatenate([self.sds, self.ranges_m, self.noise_factors, self.group_factors])


@dataclass(frozen=True)
class CokrigingModel:
    """All that is expected before the data."""

    structures: Sequence[Structure]
    noise_factors: Sequence[LogNormal]  # one for each kind of observation
    coefficient_mean: Floats
    coefficient_sd: Floats
    coefficient_group: Integers  # the standard deviations of a group are scaled together
    group_factors: Sequence[LogNormal]

    @property
    def priors(self) -> list[LogNormal]:
        """One for each hyperparameter."""
        sds, ranges = [part.sd for part in self.structures], [part.range_m for part in self.structures]
        return [*sds, *ranges, *self.noise_factors, *self.group_factors]

    def hyperparameters(self, vector: Floats) -> Hyperparameters:
        """The named parts of a `vector` that is in the order of `priors`."""
        return Hyperparameters(*np.split(vector, np.cumsum([len(self.structures)] * 2 + [len(self.noise_factors)])))


@dataclass(frozen=True)
class Observations:
    """Each array has a row for each observation."""

    points_m: Floats
    value: Floats
    loadings: Floats  # (observation, field): how much of each field it holds
    covariates: Floats  # (observation, coefficient): Σ_f Lᵢf t_f(xᵢ)
    noise_sd: Floats
    kind: Integers  # observations of one kind share a noise factor

    def __getitem__(self, where: Flags | Integers) -> "Observations":
        return Observations(*(getattr(self, column.name)[where] for column in fields(self)))

    def __add__(self, other: "Observations") -> "Observations":
        names = [column.name for column in fields(self)]
        return Observations(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))


@dataclass(frozen=True)
class Cokriging:
    """A fitted model, ready to predict."""

    model: CokrigingModel
    hyperparameters: Hyperparameters
    coefficients: Floats  # β, the posterior mean
    coefficient_covariance: Floats  # B, its posterior covariance
    has_converged: bool  # if not, the hyperparameters are the best that the search reached

    def predict(
        self, near: Observations, targets_m: Floats, trends: Sequence[Floats], with_error: Flags
    ) -> tuple[list[Estimate], Floats]:
        """The fields at the targets.

        Let X be the observations' covariates, k_f their covariances with field f at a target, and u_f = t_f − XᵀK⁻¹k_f:

            mean of z_f = t_fᵀβ + k_fᵀK⁻¹(y − Xβ),
            covariance of z_f and z_g = δ_fg C_f(0) − k_fᵀK⁻¹k_g + u_fᵀB u_g.

        Args:
            near: The observations to predict from. They need not be those of the fit.
            targets_m: Shaped (target, 2).
            trends: The covariates t_f, shaped (target, coefficient), for the first two fields or more.
            with_error: The targets that need errors, which cost far more than means. Elsewhere they are NaN.

        Returns:
            An estimate for each field in `trends`, and the covariance of the errors of the first two.
        """
        lower = cholesky(self._covariance_among(near).T, overwrite_a=True, check_finite=False).T
        to_targets_m = cdist(near.points_m, targets_m).astype(np.float32)
        weights = cho_solve((lower.T, False), near.value - near.covariates @ self.coefficients, check_finite=False)
        whitened_covariates = solve_triangular(lower, near.covariates, lower=True, check_finite=False)
        estimates, whitened_of, trend_gap_of = [], [], []
        for field, trend in enumerate(trends):
            between = self._covariance(field, to_targets_m) * near.loadings[:, [field]].astype(np.float32)
            whitened = solve_triangular(lower, between[:, with_error], lower=True, check_finite=False)
            trend_gap = trend[with_error] - whitened.T @ whitened_covariates
            variance = np.full(len(trend), np.nan)
            variance[with_error] = self._covariance(field, np.zeros(1)) - np.sum(whitened**2, axis=0)
            variance[with_error] += np.sum(trend_gap @ self.coefficient_covariance * trend_gap, axis=1)
            estimates.append(Estimate(trend @ self.coefficients + weights @ between, np.sqrt(np.maximum(variance, 0))))
            whitened_of.append(whitened)
            trend_gap_of.append(trend_gap)
        covariance = np.full(len(targets_m), np.nan)
        covariance[with_error] = np.sum(trend_gap_of[0] @ self.coefficient_covariance * trend_gap_of[1], axis=1)
        covariance[with_error] -= np.sum(whitened_of[0] * whitened_of[1], axis=0)
        return estimates, covariance

    def _covariance_among(self, observed: Observations) -> Floats:
        """The matrix K. Only its lower half is valid."""
        matrix = np.diag((observed.noise_sd * self.hyperparameters.noise_factors[observed.kind]) ** 2)
        points_m, loadings = observed.points_m, observed.loadings.astype(np.float32)
        for start in range(0, len(matrix), ROWS_AT_ONCE):
            rows, columns = slice(start, start + ROWS_AT_ONCE), slice(start + ROWS_AT_ONCE)
            apart_m = cdist(points_m[rows], points_m[columns]).astype(np.float32)
            matrix[rows, columns] += sum(
                self._covariance(field, apart_m) * loading[columns] * loading[rows, None]
                for field, loading in enumerate(loadings.T)
            )
        matrix[np.diag_indices_from(matrix)] *= 1 + ROUNDING_NUGGET
        return matrix

    def _covariance(self, field: int, distance_m: Floats) -> Floats:
        """C_f(d)."""
        sds, ranges_m = self.hyperparameters.sds.tolist(), self.hyperparameters.ranges_m.tolist()
        total = np.zeros_like(distance_m)
        for sd, range_m, structure in zip(sds, ranges_m, self.model.structures, strict=True):
            if structure.field == field:
                total += sd**2 * correlation(distance_m * (1 / range_m))
        return total


def correlation(distance_ranges: Floats) -> Floats:
    """Matérn 5/2: ρ = (1 + r + r²/3) e⁻ʳ, where r is √5 times `distance_ranges`, the distance over the range."""
    minus_r = (-(5**0.5) * distance_ranges).clip(-LARGEST_EXPONENT, 0)
    return ((minus_r * (1 / 3) - 1) * minus_r + 1) * np.exp(minus_r)


def correlation_slope(distance_ranges: Floats) -> Floats:
    """∂ρ / ∂ ln(range) = r² (1 + r) e⁻ʳ / 3, with `distance_ranges` and r as in `correlation`."""
    r = np.clip(5**0.5 * distance_ranges, 0, LARGEST_EXPONENT)
    return r**2 * (1 + r) / 3 * np.exp(-r)
