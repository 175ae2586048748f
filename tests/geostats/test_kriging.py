import numpy as np
import pytest
from pykrige.ok import OrdinaryKriging
from scipy.spatial.distance import cdist

from gprmap.geostats import kriging
from gprmap.geostats.covariance import Covariance, fit_covariance
from gprmap.geostats.estimate import Estimate, rms
from gprmap.geostats.field import Prior, fit_field, interpolate

TRUE = Covariance(0.3, 15.0, 1.0, 80.0, 1e-3)


def along_lines(count):
    return np.column_stack([np.tile(np.linspace(0, 900, count), 4), np.repeat([0.0, 100, 200, 400], count)])


def draw(points_m, seed):
    matrix = TRUE(cdist(points_m, points_m)) + TRUE.nugget * np.eye(len(points_m))
    return 5 + np.linalg.cholesky(matrix) @ np.random.default_rng(seed).normal(size=len(points_m))


def exact(values):
    return Estimate(values, np.zeros(len(values)))


def test_kriging_agrees_with_pykrige():
    points_m, targets_m = along_lines(40), np.random.default_rng(0).uniform(0, 400, (200, 2))
    values = draw(points_m, 1)
    peer = OrdinaryKriging(
        *points_m.T,
        values,
        variogram_model="custom",
        variogram_parameters=[0],
        variogram_function=lambda _, d: TRUE.variance + TRUE.nugget - TRUE(d),
    )
    mean, variance = peer.execute("points", *targets_m.T)
    ours = kriging.krige(points_m, exact(values), TRUE, targets_m)
    # Ours is in single precision, and leaves the nugget out of the field.
    assert ours.mean == pytest.approx(np.asarray(mean), abs=1e-3)
    assert ours.sd**2 + TRUE.nugget == pytest.approx(np.asarray(variance), abs=1e-3)


@pytest.mark.parametrize(("block_points", "tolerance"), [(2000, 0.02), (800, 0.04)], ids=["one block", "many"])
def test_a_fine_grid_stays_near_exact_kriging_and_shows_no_seam(monkeypatch, block_points, tolerance):
    points_m = along_lines(400)
    data = exact(draw(points_m, 2))
    grid_m = np.stack(np.meshgrid(np.linspace(0, 900, 450), np.linspace(0, 400, 200)), axis=-1)
    monkeypatch.setattr(kriging, "BLOCK_POINTS", block_points)
    kriged = kriging.krige(points_m, data, TRUE, grid_m.reshape(-1, 2))
    monkeypatch.undo()
    rows = np.arange(grid_m.size // 2).reshape(grid_m.shape[:2])[20::70]
    kriged = kriged[rows.ravel()]
    whole = kriging.krige(points_m, data, TRUE, grid_m.reshape(-1, 2)[rows.ravel()])  # few targets are kriged exactly
    miss = (kriged.mean - whole.mean) / whole.sd
    assert 0 < rms(miss) < tolerance
    assert kriged.sd == pytest.approx(whole.sd, rel=0.05)
    assert np.abs(np.diff(miss.reshape(rows.shape))).max() < 0.08  # far under one step of a colour scale


def test_error_of_the_data_is_carried_into_the_map():
    points_m = along_lines(100)
    kriged = kriging.krige(points_m, Estimate(draw(points_m, 3), np.full(400, 0.5)), TRUE, points_m[::7])
    assert kriged.sd == pytest.approx(0.5, abs=0.01)


def test_fitted_covariance_gives_error_bars_that_hold():
    points_m, misses = np.vstack([along_lines(150), np.random.default_rng(4).uniform(0, 400, (300, 2))]), []
    for seed in range(4):
        values = draw(points_m, seed)
        kriged = kriging.krige(
            points_m[:600], exact(values[:600]), fit_covariance(points_m[:600], values[:600]), points_m[600:]
        )
        misses.append((kriged.mean - values[600:]) / kriged.sd)
    assert rms(np.array(misses)) == pytest.approx(1, abs=0.2)


def test_a_constant_field_maps_as_that_constant():
    points_m, values = along_lines(20), np.full(80, 0.2)
    kriged = kriging.krige(points_m, exact(values), fit_covariance(points_m, values), np.array([[50.0, 50.0]]))
    assert kriged.mean == pytest.approx(0.2)


def test_error_bars_hold_with_ten_holes():
    misses = []
    for seed in range(30):
        points_m = np.random.default_rng(seed).uniform(0, 300, (40, 2))
        values = draw(points_m, seed)
        kriged = interpolate(points_m[:10], Estimate(values[:10], np.full(10, 0.05)), points_m[10:], typical_sd=0.5)
        misses.append((kriged.mean - values[10:]) / kriged.sd)
    assert 0.82 < np.mean(np.abs(misses) < 1.645) < 0.96


def test_a_covariates_coefficient_is_recovered():
    random = np.random.default_rng(5)
    points_m, covariates = random.uniform(0, 900, (80, 2)), np.column_stack([np.ones(80), random.normal(size=80)])
    data = Estimate(0.3 * draw(points_m, 5) + 2 * covariates[:, 1], np.full(80, 0.05))
    field = fit_field(points_m, data, covariates, Prior(0.5, np.zeros(2), np.array([10.0, 3.0])))
    at_zero_and_one = field.predict(np.zeros((2, 2)), np.array([[1.0, 0], [1, 1]])).mean
    assert np.diff(at_zero_and_one) == pytest.approx(2, abs=0.1)
