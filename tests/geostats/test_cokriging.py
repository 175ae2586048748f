import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import gamma, kv
from scipy.stats import multivariate_normal

from gprmap.geostats import cokriging_fit
from gprmap.geostats.cokriging import CokrigingModel, LogNormal, Observations, Structure
from gprmap.geostats.cokriging_fit import DENSE, DENSE_WEIGHT, Objective, Transect, fit_cokriging
from gprmap.geostats.estimate import rms

STEP_M = 2.0
MODEL = CokrigingModel(
    structures=[
        Structure(0, LogNormal(0.6, 1.0), LogNormal(40, 0.8)),
        Structure(0, LogNormal(0.2, 0.7), LogNormal(6, 0.5)),
        Structure(1, LogNormal(0.4, 0.9), LogNormal(15, 0.6)),
    ],
    noise_factors=[LogNormal(1, 0.3), LogNormal(0.8, 0.5)],
    coefficient_mean=np.array([1.0, -0.5, 0.2]),
    coefficient_sd=np.array([2.0, 0.4, 0.7]),
    coefficient_group=np.array([0, 1, 1]),
    group_factors=[LogNormal(1, 0.4), LogNormal(1, 0.8)],
)


def two_transects(seed):
    """Each has 20 dense observations, and 4 sparse ones at stations that have a dense one too."""
    random = np.random.default_rng(seed)
    steps = np.sort(np.r_[np.arange(0, 40, 2), 4, 10, 22, 30])
    kind = np.tile(np.diff(steps, prepend=-1) == 0, 2).astype(int)
    points_m = np.column_stack([STEP_M * np.tile(steps, 2), np.repeat([0, 30], 24)])
    observed = Observations(
        points_m=points_m,
        value=random.normal(size=48),
        loadings=random.uniform(0.3, 2, (48, 2)),
        covariates=random.normal(size=(48, 3)),
        noise_sd=random.uniform(0.2, 0.5, 48),
        kind=kind,
    )
    return observed, [Transect(np.arange(24), steps), Transect(np.arange(24, 48), steps)]


def field_covariance(hyperparameters, field, first_m, second_m):
    """By Matérn's general form with a Bessel function, and not the closed form that the product uses."""
    distance_m, total = np.linalg.norm(first_m[:, None] - second_m, axis=2), 0
    for structure, sd, range_m in zip(MODEL.structures, hyperparameters.sds, hyperparameters.ranges_m, strict=True):
        r = np.maximum(5**0.5 * distance_m / range_m, 1e-9)
        total = total + (structure.field == field) * sd**2 * 2**-1.5 / gamma(2.5) * r**2.5 * kv(2.5, r)
    return total


def covariance_among(hyperparameters, observed):
    noise = np.diag((observed.noise_sd * hyperparameters.noise_factors[observed.kind]) ** 2)
    return noise + sum(
        np.outer(loading, loading) * field_covariance(hyperparameters, field, observed.points_m, observed.points_m)
        for field, loading in enumerate(observed.loadings.T)
    )


def coefficient_prior(hyperparameters):
    return np.diag((MODEL.coefficient_sd * hyperparameters.group_factors[MODEL.coefficient_group]) ** 2)


def log_density(hyperparameters, observed):
    """Of one multivariate normal, less its constant. The two transects share only the trend."""
    on_first, covariates = observed.points_m[:, 1] == 0, observed.covariates
    residuals = block_diag(*(covariance_among(hyperparameters, observed[rows]) for rows in (on_first, ~on_first)))
    covariance = residuals + covariates @ coefficient_prior(hyperparameters) @ covariates.T
    density = multivariate_normal(covariates @ MODEL.coefficient_mean, covariance).logpdf(observed.value)
    return density + len(covariates) / 2 * np.log(2 * np.pi)


@pytest.mark.parametrize("seed", range(3))
def test_the_cost_is_that_of_the_multivariate_normal(seed):
    observed, transects = two_transects(seed)
    objective, scores = Objective(MODEL, observed, transects, STEP_M), np.random.default_rng(seed).normal(size=10)
    trial = objective.hyperparameters(scores)
    of_all, of_dense = log_density(trial, observed), log_density(trial, observed[observed.kind == DENSE])
    expected = -(of_all - of_dense) - DENSE_WEIGHT * of_dense + scores @ scores / 2
    assert objective.cost_and_gradient(scores)[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_is_that_of_central_differences(seed):
    objective = Objective(MODEL, *two_transects(seed), STEP_M)
    scores = np.random.default_rng(seed).normal(size=10)
    differences = [
        (objective.cost_and_gradient(scores + step)[0] - objective.cost_and_gradient(scores - step)[0]) / 2e-5
        for step in 1e-5 * np.eye(10)
    ]
    # Their own error is the cost's rounding, about 1e-13, over the step.
    assert objective.cost_and_gradient(scores)[1] == pytest.approx(differences, abs=1e-6)


def test_the_prediction_is_the_conditional_normal():
    observed, transects = two_transects(0)
    observed = observed[transects[0].members]
    fitted = fit_cokriging(MODEL, observed, transects[:1], STEP_M)
    target_m, trends = np.array([[13.0, 3.0]]), np.array([[1.0, 0.3, 0.0], [0.0, 0.0, -0.8]])
    (first, second), shared = fitted.predict(observed, target_m, trends[:, None], np.ones(1, bool))

    best, covariates = fitted.hyperparameters, observed.covariates
    prior = coefficient_prior(best)
    among = covariance_among(best, observed) + covariates @ prior @ covariates.T
    between = trends @ prior @ covariates.T
    between += [observed.loadings[:, f] * field_covariance(best, f, target_m, observed.points_m)[0] for f in (0, 1)]
    at_target = (
        np.diag([field_covariance(best, f, target_m, target_m)[0, 0] for f in (0, 1)]) + trends @ prior @ trends.T
    )
    residual = observed.value - covariates @ MODEL.coefficient_mean
    mean = trends @ MODEL.coefficient_mean + between @ np.linalg.solve(among, residual)
    covariance = at_target - between @ np.linalg.solve(among, between.T)
    # Covariances with the targets are in single precision.
    assert [*first.mean, *second.mean] == pytest.approx(mean, abs=1e-5)
    assert [*first.sd**2, *shared, *second.sd**2] == pytest.approx(covariance[np.triu_indices(2)], abs=1e-5)


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    assert fit_cokriging(MODEL, *two_transects(0), STEP_M).has_converged
    monkeypatch.setattr(cokriging_fit, "MOST_ITERATIONS", 1)
    assert not fit_cokriging(MODEL, *two_transects(0), STEP_M).has_converged


@pytest.mark.parametrize("rough", [0, 1])
def test_detail_in_a_sum_goes_to_the_field_that_the_sparse_data_show_to_be_rough(rough):
    x_m, random = np.arange(0, 600, 2.0), np.random.default_rng(1)
    fields = np.array([np.sin(x_m / 90)] * 2)
    fields[rough] = 0.5 * np.sin(x_m / 7) + 0.3 * np.cos(x_m / 11)
    at = np.r_[np.arange(300), np.arange(5, 300, 15)]
    loadings = np.where(np.arange(len(at))[:, None] < 300, [1.0, 1.0], [1.0, 0.0])
    points_m = np.column_stack([x_m, 0 * x_m])
    value = np.sum(loadings * fields.T[at], axis=1) + random.normal(0, 0.02, len(at))
    observed = Observations(points_m[at], value, loadings, loadings, np.full(len(at), 0.02), (loadings[:, 1] == 0) * 1)
    alike = [Structure(field, LogNormal(0.5, 1), LogNormal(50, 1.2)) for field in (0, 1)]
    model = CokrigingModel(
        alike, [LogNormal(1, 0.2)] * 2, np.zeros(2), np.ones(2), np.zeros(2, int), [LogNormal(1, 0.1)]
    )

    fitted = fit_cokriging(model, observed, [Transect(np.arange(len(at)), at)], step_m=2.0)
    trends = [np.tile(row, (300, 1)) for row in np.eye(2)]
    (first, second), covariance = fitted.predict(observed, points_m, trends, with_error=np.ones(300, bool))

    assert rms(first.mean - fields[0]) < 0.05
    assert rms(second.mean - fields[1]) < 0.05
    assert np.all(covariance < 0)  # their sum is known, so too much of one is too little of the other
