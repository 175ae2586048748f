import numpy as np
import pytest

from gprmap.geostats.cokriging import Belief, Model, Observations, Run, Structure, fit_mixed_fields
from gprmap.geostats.estimate import rms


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
    alike = [Structure(field, Belief(0.5, 1), Belief(50, 1.2)) for field in (0, 1)]
    model = Model(alike, [Belief(1, 0.2)] * 2, np.zeros(2), np.ones(2), np.zeros(2, int), [Belief(1, 0.1)])

    fitted = fit_mixed_fields(model, observed, [Run(np.arange(len(at)), at)], step_m=2.0)
    trends = [np.tile(row, (300, 1)) for row in np.eye(2)]
    (first, second), covariance = fitted.predict(observed, points_m, trends, with_error=np.ones(300, bool))

    assert rms(first.mean - fields[0]) < 0.05
    assert rms(second.mean - fields[1]) < 0.05
    assert np.all(covariance < 0)  # their sum is known, so too much of one is too little of the other
