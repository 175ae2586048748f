import numpy as np
import pytest

from gprmap.estimation.moisture.verdict import compare_with_drilling
from gprmap.geostats.estimate import Estimate

DRILLING_SD, NOISE_SD = 0.02, 0.008


def verdicts(ratio, count, shared=0.5):
    """Of many simulated surveys, in which the two methods' errors are correlated by `shared`."""
    for common, separate, noise in np.random.default_rng(0).normal(size=(300, 3, count)):
        radar = ratio * DRILLING_SD * (shared * common + (1 - shared**2) ** 0.5 * separate)
        yield compare_with_drilling(Estimate(NOISE_SD * noise, np.full(count, NOISE_SD)), radar, DRILLING_SD * common)


@pytest.mark.parametrize(("ratio", "count"), [(0.7, 16), (1.0, 16), (0.5, 70)])
def test_the_interval_holds_the_true_ratio(ratio, count):
    assert np.mean([verdict.low <= ratio <= verdict.high for verdict in verdicts(ratio, count)]) > 0.85


def test_sixteen_holes_seldom_call_a_useful_radar_useless_or_a_useless_one_better():
    assert np.mean([verdict.finding == "no_better" for verdict in verdicts(0.7, 16)]) < 0.02
    assert np.mean([verdict.finding == "better" for verdict in verdicts(1.0, 16)]) < 0.08


def test_many_holes_decide():
    assert np.mean([verdict.finding == "better" for verdict in verdicts(0.5, 100)]) > 0.95
    assert np.mean([verdict.finding == "no_better" for verdict in verdicts(1.0, 200, shared=0.99)]) > 0.95


def test_two_holes_give_no_verdict():
    assert compare_with_drilling(Estimate(np.zeros(2), np.ones(2)), np.ones(2), np.ones(2)) is None
