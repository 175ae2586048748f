import numpy as np
import pandas as pd
import pytest

from gprmap.geostats.estimate import rms
from gprmap.inputs.holes.layer_samples import summarise_layer


@pytest.mark.parametrize("slope", [0.0, 0.02])
def test_samples_at_two_fixed_depths_give_a_mean_whose_error_is_stated(slope):
    """Nine holes sample only the lower part of a layer whose true mean is 0.1."""
    misses = []
    for seed in range(100):
        random, hole, depth_m = np.random.default_rng(seed), np.repeat(np.arange(9), 2), np.tile([2.2, 2.7], 9)
        top_m = random.uniform(1.1, 1.9, 9)
        water = 0.1 + slope * (2 * (depth_m - top_m[hole]) / (3 - top_m[hole]) - 1) + random.normal(0, 0.02, 18)
        samples = pd.DataFrame({"hole": hole, "depth_m": depth_m, "water_content": water})
        summary = summarise_layer(samples, np.column_stack([top_m, np.full(9, 3.0)]), 1)
        misses.append((summary.water.mean.mean() - 0.1) / np.hypot(summary.level_sd, rms(summary.water.sd) / 3))
    assert 0.5 < rms(np.array(misses)) < 1.2
