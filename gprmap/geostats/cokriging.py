"""Several hidden fields, observed as weighted sums of one another.

Each field is a linear trend plus Matérn structures. Variances, ranges and noise levels are those of greatest posterior
probability, with the trend integrated out. For that fit the observations are cut into runs along lines, which are
taken to be independent, so the cost grows only with their number.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.linalg import blas, cho_factor, cho_solve, lapack, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist, squareform

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import Estimate

# Dense observations far outnumber the rest, and would bend the fields to fit their own fine shape. So only this share
# of their own likelihood counts, beside all of how well they predict the rest.
DENSE_WEIGHT = 0.15
FARTHEST_RANGES = 9.0  # the correlation is under 1e-6 by here
DENSE = 0  # their kind
PRIOR_REACH = 3.5  # standard deviations; the search goes no farther, which keeps the matrices well conditioned


@dataclass(frozen=True)
class Belief:
    """A log-normal prior."""

    median: float
    spread: float


@dataclass(frozen=True)
class Structure:
    field: int
    sd: Belief
    range_m: Belief


@dataclass(frozen=True)
class Model:
    structures: Sequence[Structure]
    noise_factors: Sequence[Belief]  # one for each kind of observation
    coefficient_mean: Floats
    coefficient_sd: Floats
    coefficient_group: Integers  # each group's standard deviations are scaled together
    group_factors: Sequence[Belief]

    @property
    def beliefs(self) -> list[Belief]:
        sds, ranges = [each.sd for each in self.structures], [each.range_m for each in self.structures]
        return [*sds, *ranges, *self.noise_factors, *self.group_factors]


@dataclass(frozen=True)
class Observations:
    points_m: Floats
    value: Floats
    loadings: Floats  # (observation, field): how much of each field it holds
    covariates: Floats  # of the same sum's trend
    noise_sd: Floats
    kind: Integers

    def __getitem__(self, where: Flags | Integers) -> "Observations":
        return Observations(*(getattr(self, each.name)[where] for each in fields(self)))

    def __add__(self, other: "Observations") -> "Observations":
        return Observations(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))


@dataclass(frozen=True)
class Run:
    """Observations along one line, each a whole number of steps from its start."""

    members: Integers
    steps: Integers


@dataclass(frozen=True)
class MixedFields:
    model: Model
    parameters: Floats  # in the order of `model.beliefs`
    coefficients: Floats
    coefficient_covariance: Floats

    def predict(
        self, near: Observations, targets_m: Floats, trends: Sequence[Floats], with_error: Flags
    ) -> tuple[list[Estimate], Floats]:
        """The first fields at the targets, given each one's covariates there, and the covariance of the first two.

        Errors cost far more than means, so they are given only `with_error`, and are NaN elsewhere.
        """
        _, _, noise_factors, _ = _split(self.model, self.parameters)
        matrix = np.diag((near.noise_sd * noise_factors[near.kind]) ** 2)
        apart_m, reach_m = pdist(near.points_m), cdist(near.points_m, targets_m).astype(np.float32)
        for field, loading in enumerate(near.loadings.T):
            among = squareform(self._covariance(field, apart_m))[: len(matrix), : len(matrix)]
            np.fill_diagonal(among, self._covariance(field, np.zeros(1)))
            matrix += among * loading * loading[:, None]
        lower = np.linalg.cholesky(matrix)
        weights = cho_solve((lower, True), near.value - near.covariates @ self.coefficients, check_finite=False)
        covariates = solve_triangular(lower, near.covariates, lower=True, check_finite=False)
        estimates, reaches, novelties = [], [], []
        for field, trend in enumerate(trends):
            between = self._covariance(field, reach_m) * near.loadings[:, [field]]
            reach = solve_triangular(lower, between[:, with_error], lower=True, check_finite=False)
            novel, variance = trend[with_error] - reach.T @ covariates, np.full(len(trend), np.nan)
            variance[with_error] = self._covariance(field, np.zeros(1)) - np.sum(reach**2, axis=0)
            variance[with_error] += np.sum(novel @ self.coefficient_covariance * novel, axis=1)
            estimates.append(Estimate(trend @ self.coefficients + weights @ between, np.sqrt(np.maximum(variance, 0))))
            reaches.append(reach)
            novelties.append(novel)
        shared = np.full(len(targets_m), np.nan)
        shared[with_error] = np.sum(novelties[0] @ self.coefficient_covariance * novelties[1], axis=1)
        shared[with_error] -= np.sum(reaches[0] * reaches[1], axis=0)
        return estimates, shared

    def _covariance(self, field: int, distance_m: Floats) -> Floats:
        sds, ranges_m, _, _ = _split(self.model, self.parameters)
        total, flat_m = np.zeros(distance_m.size, distance_m.dtype), distance_m.ravel()
        for sd, range_m, structure in zip(sds.tolist(), ranges_m.tolist(), self.model.structures, strict=True):
            if structure.field == field:
                # Most pairs lie far beyond a short range.
                near = np.flatnonzero(flat_m < FARTHEST_RANGES * range_m)
                total[near] += sd**2 * _correlation(flat_m[near] / range_m)
        return total.reshape(distance_m.shape)


def fit_mixed_fields(model: Model, observed: Observations, runs: Sequence[Run], step_m: float) -> MixedFields:
    medians, spreads = np.array([(belief.median, belief.spread) for belief in model.beliefs]).T
    blocks = [_Block(observed[run.members], run.steps, model) for run in runs]
    dense = [
        _Block(observed[run.members[kept]], run.steps[kept], model)
        for run in runs
        if (kept := observed.kind[run.members] == DENSE).any()
    ]
    lag_m = step_m * np.arange(max((block.lags.max() for block in blocks), default=0) + 1)

    def cost(standard: Floats) -> tuple[float, Floats]:
        parameters = medians * np.exp(spreads * standard)
        value, gradient, _ = _evaluate(model, parameters, blocks, lag_m)
        dense_value, dense_gradient, _ = _evaluate(model, parameters, dense, lag_m)
        value, gradient = value - (1 - DENSE_WEIGHT) * dense_value, gradient - (1 - DENSE_WEIGHT) * dense_gradient
        return value + 0.5 * float(standard @ standard), gradient * spreads + standard

    bounds = [(-PRIOR_REACH, PRIOR_REACH)] * len(medians)
    options = {"maxiter": 40, "gtol": 0.15, "ftol": 1e-5, "maxcor": 20}
    best = minimize(cost, np.zeros(len(medians)), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return _evaluate(model, medians * np.exp(spreads * best.x), blocks, lag_m)[2]


class _Block:
    """What does not change for a run from one trial of the parameters to the next."""

    def __init__(self, observed: Observations, steps: Integers, model: Model) -> None:
        self.observed = observed
        # The matrices are symmetric, so only their upper halves are kept.
        self.pairs = np.triu(np.ones((len(steps),) * 2, bool))
        first, second = np.nonzero(self.pairs)
        self.lags, self.mirrored = np.abs(steps[first] - steps[second]), np.where(first == second, 1.0, 2.0)
        self.products = [loading[first] * loading[second] for loading in observed.loadings.T]
        self.columns = np.column_stack(
            [observed.covariates, observed.value - observed.covariates @ model.coefficient_mean]
        )


def _split(model: Model, parameters: Floats) -> list[Floats]:
    return np.split(parameters, np.cumsum([len(model.structures)] * 2 + [len(model.noise_factors)]))


def _correlation(scaled: Floats) -> Floats:
    """Matérn 5/2."""
    root = np.clip(5**0.5 * scaled, 0, 60)
    return (1 + root * (1 + root / 3)) * np.exp(-root)


def _correlation_slope(scaled: Floats) -> Floats:
    """Its derivative by the logarithm of the range."""
    root = np.clip(5**0.5 * scaled, 0, 60)
    return root**2 * (1 + root) / 3 * np.exp(-root)


def _evaluate(
    model: Model, parameters: Floats, blocks: list[_Block], lag_m: Floats
) -> tuple[float, Floats, MixedFields]:
    """Minus the log likelihood, its gradient by the parameters' logarithms, and the fields that they give."""
    sds, ranges_m, noise_factors, group_factors = _split(model, parameters)
    field_of = np.array([structure.field for structure in model.structures])
    shapes, slopes = (sds[:, None] ** 2 * of(lag_m / ranges_m[:, None]) for of in (_correlation, _correlation_slope))
    tables = [shapes[field_of == field].sum(axis=0) for field in range(field_of.max() + 1)]
    prior_sd = model.coefficient_sd * group_factors[model.coefficient_group]

    solved, products, cost = [], np.zeros((len(prior_sd) + 1,) * 2), 0.0
    for block in blocks:
        noise = (block.observed.noise_sd * noise_factors[block.observed.kind]) ** 2
        matrix = np.diag(noise)
        matrix[block.pairs] += sum(table[block.lags] * own for table, own in zip(tables, block.products, strict=True))
        lower, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The covariance of a run is not positive definite.")
        cost += np.log(lower.diagonal()).sum()
        inverse = lapack.dpotri(lower, lower=True, overwrite_c=True)[0]
        weighted = blas.dsymm(1.0, inverse, block.columns, lower=True)
        products += block.columns.T @ weighted
        solved.append((noise, inverse.T, weighted))

    factor = cho_factor(np.eye(len(prior_sd)) + products[:-1, :-1] * np.outer(prior_sd, prior_sd))
    covariance = np.outer(prior_sd, prior_sd) * cho_solve(factor, np.eye(len(prior_sd)))
    change = covariance @ products[:-1, -1]
    cost += np.log(factor[0].diagonal()).sum() + 0.5 * (products[-1, -1] - change @ products[:-1, -1])

    by_lag, by_noise = np.zeros((len(tables), len(lag_m))), np.zeros(len(noise_factors))
    second_moment = np.outer([*-change, 1], [*-change, 1]) + np.pad(covariance, (0, 1))
    for block, (noise, inverse, weighted) in zip(blocks, solved, strict=True):
        sensitivity = inverse - weighted @ second_moment @ weighted.T
        of_pairs = sensitivity[block.pairs] * block.mirrored
        for field, product in enumerate(block.products):
            by_lag[field] += np.bincount(block.lags, of_pairs * product, len(lag_m))
        by_noise += np.bincount(block.observed.kind, sensitivity.diagonal() * noise, len(noise_factors))
    by_group = np.bincount(
        model.coefficient_group, 1 - (change**2 + covariance.diagonal()) / prior_sd**2, len(group_factors)
    )
    by_sd, by_range = np.sum(by_lag[field_of] * shapes, axis=1), 0.5 * np.sum(by_lag[field_of] * slopes, axis=1)
    fitted = MixedFields(model, parameters, model.coefficient_mean + change, covariance)
    return float(cost), np.concatenate([by_sd, by_range, by_noise, by_group]), fitted
