import numpy as np
import pytest

from gprmap.estimation.moisture.new_samples import level_shift
from gprmap.geostats.estimate import Estimate


def test_a_level_is_shifted_as_far_as_the_samples_are_surer_than_the_clock():
    misses = Estimate(np.array([0.008, 0.012, 0.01, 0.01, np.nan]), np.full(5, 0.006))
    # The four have a standard error of 0.003, and the level one of 0.004, so the gain is 16 / (16 + 9).
    shift = level_shift(misses, prior_sd=0.004, shared_sd=0)
    assert (shift.mean, shift.sd, shift.n_holes) == pytest.approx((0.0064, 0.0024, 4))
    assert level_shift(misses, prior_sd=0.004, shared_sd=1).mean == pytest.approx(0, abs=1e-6)
    assert level_shift(misses[4:], prior_sd=0.004, shared_sd=0).sd == 0.004
