"""Fitting a cokriging model: the hyperparameters of greatest posterior probability, with the trend integrated out.

The observations are cut into transects along the lines. Given the trend, these are taken to be independent (a composite
likelihood), so the cost grows only with their number. The symbols are those of `cokriging`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack
from scipy.optimize import minimize

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.cokriging import (
    Cokriging,
    CokrigingModel,
    Hyperparameters,
    Observations,
    correlation,
    correlation_slope,
)

DENSE = 0  # the kind of the observations that are made all along a transect
# Dense observations far outnumber the rest, and would bend the fields to fit their own fine shape. So only this share
# of their own likelihood counts, beside all of how well they predict the rest.
DENSE_WEIGHT = 0.15
SEARCH_LIMIT_SDS = 3.5  # from each prior's median; this keeps the matrices well conditioned
MOST_ITERATIONS = 40  # simulated sites need 2 to 15
# For each standard deviation of a prior. The cost is then within about 0.1 of its least, which data cannot tell apart.
GRADIENT_TOLERANCE = 0.15
COST_TOLERANCE = 1e-5  # relative
REMEMBERED_STEPS = 20  # by L-BFGS; more than there are hyperparameters, so it loses no curvature


@dataclass(frozen=True)
class Transect:
    """Observations along one line, each a whole number of steps from its start."""

    members: Integers  # their rows among all the observations
    steps: Integers


def fit_cokriging(
    model: CokrigingModel,
    observed: Observations,
    transects: Sequence[Transect],
    step_m: float,
    start: Hyperparameters | None = None,
) -> Cokriging:
    """Minimise the `Objective` by L-BFGS-B.

    Args:
        model: The priors.
        observed: The data. Only those in a transect are used.
        transects: The groups of observations that are taken to be independent.
        step_m: The length of a transect's step.
        start: Those of an earlier fit to nearly the same data, which saves time. None starts from the priors' medians.
    """
    objective, count = Objective(model, observed, transects, step_m), len(model.priors)
    values = start.as_vector() if start and len(start.as_vector()) == count else objective.medians
    search = minimize(
        objective.cost_and_gradient,
        np.log(values / objective.medians) / objective.log_sds,
        jac=True,
        method="L-BFGS-B",
        bounds=[(-SEARCH_LIMIT_SDS, SEARCH_LIMIT_SDS)] * count,
        options={
            "maxiter": MOST_ITERATIONS,
            "gtol": GRADIENT_TOLERANCE,
            "ftol": COST_TOLERANCE,
            "maxcor": REMEMBERED_STEPS,
        },
    )
    best = objective.hyperparameters(search.x)
    trend = _likelihood(model, best, objective.blocks, objective.lag_m).trend
    return Cokriging(model, best, model.coefficient_mean + trend.shift, trend.covariance, bool(search.success))


class Objective:
    """Minus the log posterior, but for a constant. The arguments are those of `fit_cokriging`.

    Each hyperparameter is θ = median · exp(log_sd · z), so its score z has a standard normal prior. With w the
    `DENSE_WEIGHT`, and since p(all) = p(sparse | dense) p(dense),

        cost = −ln p(sparse | dense) − w ln p(dense) + ½ zᵀz = −ln p(all) + (1 − w) ln p(dense) + ½ zᵀz.
    """

    def __init__(
        self, model: CokrigingModel, observed: Observations, transects: Sequence[Transect], step_m: float
    ) -> None:
        self.model = model
        self.medians, self.log_sds = np.array([(prior.median, prior.log_sd) for prior in model.priors]).T
        self.blocks = [_Block(observed[transect.members], transect.steps, model) for transect in transects]
        self.dense_blocks = [
            _Block(observed[transect.members[is_dense]], transect.steps[is_dense], model)
            for transect in transects
            if (is_dense := observed.kind[transect.members] == DENSE).any()
        ]
        self.lag_m = step_m * np.arange(max((block.lags.max() for block in self.blocks), default=0) + 1)

    def hyperparameters(self, scores: Floats) -> Hyperparameters:
        """θ, from the `scores` z."""
        return self.model.hyperparameters(self.medians * np.exp(self.log_sds * scores))

    def cost_and_gradient(self, scores: Floats) -> tuple[float, Floats]:
        """The cost at the `scores` z, and its gradient by them."""
        trial = self.hyperparameters(scores)
        of_all = _likelihood(self.model, trial, self.blocks, self.lag_m)
        of_dense = _likelihood(self.model, trial, self.dense_blocks, self.lag_m)
        cost = of_all.cost - (1 - DENSE_WEIGHT) * of_dense.cost
        gradient = of_all.gradient.as_vector() - (1 - DENSE_WEIGHT) * of_dense.gradient.as_vector()
        return cost + 0.5 * float(scores @ scores), gradient * self.log_sds + scores


class _Block:
    """What does not change for a transect from one trial of the hyperparameters to the next."""

    def __init__(self, observed: Observations, steps: Integers, model: CokrigingModel) -> None:
        self.observed = observed
        # The matrices are symmetric, so only their upper halves are kept. A pair off the diagonal stands for two.
        self.pairs = np.triu(np.ones((len(steps),) * 2, bool))
        first, second = np.nonzero(self.pairs)
        self.lags, self.multiplicity = np.abs(steps[first] - steps[second]), np.where(first == second, 1.0, 2.0)
        self.loading_products = [loading[first] * loading[second] for loading in observed.loadings.T]
        # Z = [X r], where r = y − Xβ₀ is what the prior's trend leaves.
        self.columns = np.column_stack(
            [observed.covariates, observed.value - observed.covariates @ model.coefficient_mean]
        )


@dataclass(frozen=True)
class _SolvedBlock:
    noise_variance: Floats
    half_log_determinant: float  # ½ ln|K|
    inverse: Floats  # K⁻¹; only its upper half is valid
    weighted_columns: Floats  # K⁻¹Z


@dataclass(frozen=True)
class _Trend:
    """The coefficients' posterior."""

    prior_sd: Floats  # s
    shift: Floats  # δ, from the prior's mean
    covariance: Floats  # B


@dataclass(frozen=True)
class _Likelihood:
    cost: float  # minus its logarithm, but for a constant
    gradient: Hyperparameters  # of the cost, by the logarithm of each hyperparameter
    trend: _Trend


def _likelihood(model: CokrigingModel, trial: Hyperparameters, blocks: list[_Block], lag_m: Floats) -> _Likelihood:
    """The marginal likelihood, with the coefficients integrated out.

    With sums over the blocks, let A = Σ XᵀK⁻¹X, b = Σ XᵀK⁻¹r and S = diag(s). Then B = (S⁻² + A)⁻¹, δ = Bb, and

        cost = ½ Σ ln|K| + ½ ln|I + SAS| + ½ (Σ rᵀK⁻¹r − δᵀb).
    """
    field_of = np.array([structure.field for structure in model.structures])
    variances, lag_ranges = trial.sds[:, None] ** 2, lag_m / trial.ranges_m[:, None]
    # Distances are whole steps, so each covariance is a table by lag. These two are shaped (structure, lag).
    covariances, range_slopes = variances * correlation(lag_ranges), variances * correlation_slope(lag_ranges)
    field_covariances = [covariances[field_of == field].sum(axis=0) for field in range(field_of.max() + 1)]
    prior_sd = model.coefficient_sd * trial.group_factors[model.coefficient_group]

    solved = [_solve_block(block, field_covariances, trial.noise_factors) for block in blocks]
    products, cost = np.zeros((len(prior_sd) + 1,) * 2), 0.0  # Σ ZᵀK⁻¹Z holds A, b and Σ rᵀK⁻¹r
    for block, solution in zip(blocks, solved, strict=True):
        cost += solution.half_log_determinant
        products += block.columns.T @ solution.weighted_columns
    factor = cho_factor(np.eye(len(prior_sd)) + products[:-1, :-1] * np.outer(prior_sd, prior_sd))
    covariance = np.outer(prior_sd, prior_sd) * cho_solve(factor, np.eye(len(prior_sd)))
    trend = _Trend(prior_sd, covariance @ products[:-1, -1], covariance)
    cost += np.log(factor[0].diagonal()).sum() + 0.5 * (products[-1, -1] - trend.shift @ products[:-1, -1])

    by_lag, by_noise = _sensitivities(
        blocks, solved, trend, (len(field_covariances), len(lag_m)), len(model.noise_factors)
    )
    # ∂cost / ∂ ln sⱼ = 1 − (δⱼ² + Bⱼⱼ) / sⱼ²
    by_coefficient = 1 - (trend.shift**2 + covariance.diagonal()) / prior_sd**2
    gradient = Hyperparameters(
        sds=np.sum(by_lag[field_of] * covariances, axis=1),  # ∂K / ∂ ln σ is twice that structure's part of K
        ranges_m=0.5 * np.sum(by_lag[field_of] * range_slopes, axis=1),
        noise_factors=by_noise,
        group_factors=np.bincount(model.coefficient_group, by_coefficient, len(model.group_factors)).astype(float),
    )
    return _Likelihood(float(cost), gradient, trend)


def _solve_block(block: _Block, field_covariances: list[Floats], noise_factors: Floats) -> _SolvedBlock:
    noise_variance = (block.observed.noise_sd * noise_factors[block.observed.kind]) ** 2
    matrix = np.diag(noise_variance)
    matrix[block.pairs] += sum(
        by_lag[block.lags] * product for by_lag, product in zip(field_covariances, block.loading_products, strict=True)
    )
    # LAPACK is called directly, since it needs only half of the matrix, and can work in place.
    lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The covariance of a transect is not positive definite.")
    half_log_determinant = np.log(lower.diagonal()).sum()
    inverse = lapack.dpotri(lower, lower=True, overwrite_c=True)[0]
    weighted_columns = blas.dsymm(1.0, inverse, block.columns, lower=True)
    return _SolvedBlock(noise_variance, half_log_determinant, inverse.T, weighted_columns)


def _sensitivities(
    blocks: list[_Block], solved: list[_SolvedBlock], trend: _Trend, fields_by_lags: tuple[int, int], n_kinds: int
) -> tuple[Floats, Floats]:
    """How the cost follows the covariances.

    For any θ, ∂cost/∂θ = ½ Σ tr(W ∂K/∂θ). Here W = K⁻¹ − K⁻¹Z M ZᵀK⁻¹, and M is the posterior mean of vvᵀ, where
    v = (β₀ − β, 1), so that Zv is the residual y − Xβ.

    Returns:
        Σ Wᵢⱼ Lᵢf Lⱼf over the pairs at each lag, shaped (field, lag); and Σ Wᵢᵢ noiseᵢ² for each kind of observation.
    """
    by_lag, by_noise = np.zeros(fields_by_lags), np.zeros(n_kinds)
    second_moment = np.outer([*-trend.shift, 1], [*-trend.shift, 1]) + np.pad(trend.covariance, (0, 1))
    for block, solution in zip(blocks, solved, strict=True):
        sensitivity = solution.inverse - solution.weighted_columns @ second_moment @ solution.weighted_columns.T
        of_pairs = sensitivity[block.pairs] * block.multiplicity
        for field, product in enumerate(block.loading_products):
            by_lag[field] += np.bincount(block.lags, of_pairs * product, by_lag.shape[1])
        by_noise += np.bincount(block.observed.kind, sensitivity.diagonal() * solution.noise_variance, n_kinds)
    return by_lag, by_noise
