"""The inversion of echo losses, against a general least-squares solver on the same equations."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from gprmap.estimation.resistivity import loss_inversion
from gprmap.estimation.resistivity.loss_inversion import EchoLosses, invert_losses

SHAPE = (12, 2)  # stations, layers
LEVELS, GAIN_SD = [-2.0, -0.3], 0.08


def simulated(seed):
    random = np.random.default_rng(seed)
    log_water, log_index = random.normal(0, 0.15, SHAPE), random.normal(0, 0.05, SHAPE)
    log_attenuation = np.log([0.08, 0.9]) + 1.3 * log_water - log_index + random.normal(0, 0.3, SHAPE)
    path_m, sd = random.uniform(2, 5, SHAPE), random.uniform(0.1, 0.3, SHAPE)
    log_ratio = random.normal(-np.cumsum(np.exp(log_attenuation) * path_m, axis=1), sd)
    return EchoLosses(log_ratio, sd, path_m, log_water, log_index)


@pytest.mark.parametrize("seed", [0, 5])
def test_the_values_and_their_errors_are_those_of_solving_for_everything_at_once(seed):
    echoes = simulated(seed)
    prior_mean = np.r_[LEVELS, [loss_inversion.ARCHIE_EXPONENT] * 2, np.zeros(3 + 24)]
    prior_sd = np.repeat(
        [loss_inversion.LEVEL_SD, loss_inversion.ARCHIE_EXPONENT_SD, GAIN_SD, loss_inversion.BEDROCK_SD,
         loss_inversion.BEDROCK_SLOPE_SD, loss_inversion.LOCAL_SD],
        [2, 2, 1, 1, 1, 24],
    )  # fmt: skip

    def log_attenuation(unknowns):
        return unknowns[:2] + unknowns[2:4] * echoes.log_water - echoes.log_index + unknowns[7:].reshape(SHAPE)

    def residuals(unknowns):
        gain, bedrock, slope = unknowns[4:7]
        log_ratio = gain - np.cumsum(np.exp(log_attenuation(unknowns)) * echoes.path_m, axis=1)
        log_ratio[:, -1] += bedrock + slope * echoes.log_index[:, -1]
        of_echoes = (log_ratio - echoes.log_ratio) / echoes.sd
        return np.r_[of_echoes.ravel(), (unknowns - prior_mean) / prior_sd]

    best = least_squares(residuals, prior_mean, jac="3-point", xtol=1e-12, ftol=1e-14)
    linear = np.array([(log_attenuation(unit) - log_attenuation(0 * unit)).ravel() for unit in np.eye(31)])
    sd = np.sqrt(np.diag(linear.T @ np.linalg.inv(best.jac.T @ best.jac) @ linear))

    inverted = invert_losses(echoes, LEVELS, GAIN_SD, weight=1)
    assert inverted.has_converged
    assert inverted.log_np_m.mean == pytest.approx(log_attenuation(best.x), abs=1e-5)
    assert inverted.log_np_m.sd.ravel() == pytest.approx(sd, rel=1e-4)
    by_local = best.jac[:, 7:]
    assert inverted.local.sd.ravel() == pytest.approx(np.diag(np.linalg.inv(by_local.T @ by_local)) ** 0.5, rel=1e-4)


def test_an_inversion_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(loss_inversion, "ITERATIONS", 2)
    assert not invert_losses(simulated(0), LEVELS, GAIN_SD, weight=1).has_converged
