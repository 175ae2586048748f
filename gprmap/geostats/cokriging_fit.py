"""Fitting a cokriging model: the hyperparameters of greatest posterior probability, with the trend integrated out.

The observations are cut into transects along the lines. Given the trend, these are taken to be independent (a composite
likelihood), so the cost grows only with their number. The symbols are those of `cokriging`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, lapack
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
SMALLEST_HALF = 24  # rows of a matrix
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
    trend = objective.trend_at(search.x)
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
        self.lag_m = step_m * np.arange(max((block.lags.max() for block in self.blocks), default=0) + 1)
        self._trends: dict[bytes, _Trend] = {}

    def hyperparameters(self, scores: Floats) -> Hyperparameters:
        """θ, from the `scores` z."""
        return self.model.hyperparameters(self.medians * np.exp(self.log_sds * scores))

    def trend_at(self, scores: Floats) -> "_Trend":
        """The posterior of the coefficients at these `scores`, from all the observations."""
        if scores.tobytes() not in self._trends:
            self.cost_and_gradient(scores)
        return self._trends[scores.tobytes()]

    def cost_and_gradient(self, scores: Floats) -> tuple[float, Floats]:
        """The cost at the `scores` z, and its gradient by them."""
        model, trial = self.model, self.hyperparameters(scores)
        field_of = np.array([structure.field for structure in model.structures])
        variances, lag_ranges = trial.sds[:, None] ** 2, self.lag_m / trial.ranges_m[:, None]
        # Distances are whole steps, so each covariance is a table by lag. These two are shaped (structure, lag).
        covariances, range_slopes = variances * correlation(lag_ranges), variances * correlation_slope(lag_ranges)
        field_covariances = np.array([covariances[field_of == k].sum(axis=0) for k in range(field_of.max() + 1)])
        prior_sd = model.coefficient_sd * trial.group_factors[model.coefficient_group]

        solved = [_solve_block(block, field_covariances, trial.noise_factors) for block in self.blocks]
        of_all = self._trends[scores.tobytes()] = _trend([part.whitened for part in solved], prior_sd)
        of_dense = _trend([part.whitened[: part.block.n_dense] for part in solved], prior_sd)
        cost = sum(part.half_log_determinant for part in solved) + of_all.cost - (1 - DENSE_WEIGHT) * of_dense.cost

        by_lag, by_noise = np.zeros_like(field_covariances), np.zeros(len(model.noise_factors))
        for part in solved:
            block, sensitivity = part.block, _sensitivity(part, of_all, of_dense)
            of_pairs = sensitivity.take(block.pairs) * block.multiplicity
            by_lag += [
                np.bincount(block.lags, of_pairs * product, len(self.lag_m)) for product in block.loading_products
            ]
            by_noise += np.bincount(block.observed.kind, sensitivity.diagonal() * part.noise_variance, len(by_noise))
        by_coefficient = of_all.gradient - (1 - DENSE_WEIGHT) * of_dense.gradient
        by_logarithms = Hyperparameters(
            sds=np.sum(by_lag[field_of] * covariances, axis=1),  # ∂K / ∂ ln σ is twice that structure's part of K
            ranges_m=0.5 * np.sum(by_lag[field_of] * range_slopes, axis=1),
            noise_factors=by_noise,
            group_factors=np.bincount(model.coefficient_group, by_coefficient, len(model.group_factors)).astype(float),
        )
        return float(cost + 0.5 * scores @ scores), by_logarithms.as_vector() * self.log_sds + scores


class _Block:
    """What does not change for a transect from one trial of the hyperparameters to the next.

    The dense observations come first. Their own Cholesky factor is then the corner of that of all, so one factor serves
    both likelihoods.
    """

    def __init__(self, observed: Observations, steps: Integers, model: CokrigingModel) -> None:
        order = np.argsort(observed.kind != DENSE, kind="stable")
        self.observed, steps = observed[order], steps[order]
        self.n_dense = np.count_nonzero(observed.kind == DENSE)
        self.row_weights = np.where(self.observed.kind == DENSE, DENSE_WEIGHT, 1.0)  # D
        # The matrices are symmetric, so only their upper halves are kept. A pair off the diagonal stands for two.
        first, second = np.triu_indices(len(steps))
        self.pairs = first * len(steps) + second  # in the flattened matrix
        self.lags, self.multiplicity = np.abs(steps[first] - steps[second]), np.where(first == second, 1.0, 2.0)
        self.loading_products = [loading[first] * loading[second] for loading in self.observed.loadings.T]
        # Z = [X r], where r = y − Xβ₀ is what the prior's trend leaves.
        covariates = self.observed.covariates
        self.columns = np.column_stack([covariates, self.observed.value - covariates @ model.coefficient_mean])


@dataclass(frozen=True)
class _SolvedBlock:
    """With the Cholesky factor L, for which LLᵀ = K."""

    block: _Block
    noise_variance: Floats
    half_log_determinant: float  # Σ Dᵢ ln Lᵢᵢ, which is ½ ln|K| less (1 − w) times the same of the dense observations
    inverse_lower: Floats  # L⁻¹
    whitened: Floats  # L⁻¹Z


@dataclass(frozen=True)
class _Trend:
    """The coefficients' posterior, and what integrating them out adds to the cost."""

    shift: Floats  # δ, from the prior's mean
    covariance: Floats  # B
    second_moment: Floats  # M, the posterior mean of vvᵀ, where v = (β₀ − β, 1), so that Zv is the residual y − Xβ
    cost: float
    gradient: Floats  # of the cost, by the logarithm of each prior standard deviation


def _trend(whitened: list[Floats], prior_sd: Floats) -> _Trend:
    """With sums over the blocks, let A = Σ XᵀK⁻¹X, b = Σ XᵀK⁻¹r and S = diag(s) for the prior's standard deviations s.

    Then B = (S⁻² + A)⁻¹, δ = Bb, and

        cost = ½ ln|I + SAS| + ½ (Σ rᵀK⁻¹r − δᵀb),        ∂cost / ∂ ln sⱼ = 1 − (δⱼ² + Bⱼⱼ) / sⱼ².
    """
    products = sum((part.T @ part for part in whitened), np.zeros((len(prior_sd) + 1,) * 2))
    factor = cho_factor(np.eye(len(prior_sd)) + products[:-1, :-1] * np.outer(prior_sd, prior_sd))
    covariance = np.outer(prior_sd, prior_sd) * cho_solve(factor, np.eye(len(prior_sd)))
    shift = covariance @ products[:-1, -1]
    second_moment = np.outer([*-shift, 1], [*-shift, 1]) + np.pad(covariance, (0, 1))
    cost = np.log(factor[0].diagonal()).sum() + 0.5 * (products[-1, -1] - shift @ products[:-1, -1])
    return _Trend(shift, covariance, second_moment, cost, 1 - (shift**2 + covariance.diagonal()) / prior_sd**2)


def _solve_block(block: _Block, field_covariances: Floats, noise_factors: Floats) -> _SolvedBlock:
    noise_variance = (block.observed.noise_sd * noise_factors[block.observed.kind]) ** 2
    matrix = np.zeros((len(noise_variance),) * 2)
    matrix.ravel()[block.pairs] = sum(
        by_lag.take(block.lags) * product
        for by_lag, product in zip(field_covariances, block.loading_products, strict=True)
    )
    matrix.ravel()[:: len(matrix) + 1] += noise_variance
    # LAPACK is called directly, since it needs only half of the matrix, and can work in place.
    lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
    if failed:
        raise np.linalg.LinAlgError("The covariance of a transect is not positive definite.")
    half_log_determinant = block.row_weights @ np.log(lower.diagonal())
    inverse = _inverse_of_lower(lower)
    return _SolvedBlock(block, noise_variance, half_log_determinant, inverse, inverse @ block.columns)


def _inverse_of_lower(lower: Floats) -> Floats:
    """[A 0; B C]⁻¹ = [A⁻¹ 0; −C⁻¹BA⁻¹ C⁻¹], in place. At these sizes it is twice as quick as LAPACK's own routine."""
    if (half := len(lower) // 2) < SMALLEST_HALF:
        lower[:] = lapack.dtrtri(lower, lower=True)[0]
    else:
        first, last = _inverse_of_lower(lower[:half, :half]), _inverse_of_lower(lower[half:, half:])
        lower[half:, :half] = -last @ lower[half:, :half] @ first
    return lower


def _sensitivity(solved: _SolvedBlock, of_all: _Trend, of_dense: _Trend) -> Floats:
    """The matrix W for which ∂cost/∂θ = ½ Σ tr(W ∂K/∂θ), for any θ. Only its upper half is valid.

    For one likelihood, W = K⁻¹ − K⁻¹Z M ZᵀK⁻¹. The two likelihoods' inverses together are L⁻ᵀ D L⁻¹.
    """
    inverse, n_dense = solved.inverse_lower, solved.block.n_dense
    weighted, dense = inverse.T @ solved.whitened, inverse[:n_dense].T @ solved.whitened[:n_dense]
    moments = np.hstack([weighted @ of_all.second_moment, (DENSE_WEIGHT - 1) * dense @ of_dense.second_moment])
    precision = lapack.dlauum(inverse * np.sqrt(solved.block.row_weights)[:, None], lower=True, overwrite_c=True)[0]
    return precision.T - moments @ np.hstack([weighted, dense]).T
