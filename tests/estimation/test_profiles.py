import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.calibration.choice import choose_model
from gprmap.calibration.pairs import NO_PAIRS
from gprmap.estimation.moisture.profiles import skins_at_holes, with_fringe
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.holes.fringe import Fringe
from gprmap.inputs.holes.layer_samples import summarise_layer
from gprmap.layers.column import at_depths, columns_of
from gprmap.layers.layer import Basis, Layer

THICKNESS_M = 3.0
DEPTH_M = (np.arange(600) + 0.5) / 600 * THICKNESS_M


def layer_of(water, **profile):
    def one(value):
        return Estimate(np.array([value]), np.array([0.01]))

    model = choose_model(NO_PAIRS)
    return Layer(
        "sand",
        Basis.HOLES,
        True,
        one(THICKNESS_M),
        one(THICKNESS_M),
        one(2.3),
        one(water),
        np.ones(1),
        model,
        **profile,
    )


def water_with_depth(layer):
    return at_depths(columns_of([layer]), DEPTH_M).water.mean[0]


def test_above_a_water_table_the_section_is_the_retention_curve():
    layer = with_fringe(layer_of(0.07), Fringe(0.3, 5, 1, 0.07, 0.35))
    expected = 0.07 + 0.28 * (1 + ((THICKNESS_M - DEPTH_M) / 0.3) ** 5) ** -0.8
    assert water_with_depth(layer) == pytest.approx(expected, abs=1e-4)
    assert layer.water_content.mean == pytest.approx(expected.mean(), abs=1e-4)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(0.01, 0.3), st.lists(st.floats(-0.2, 0.2), min_size=4, max_size=4), st.booleans())
def test_any_profile_keeps_the_layers_mean_and_is_never_negative(water, sizes, has_fringe):
    layer = layer_of(water, water_trend=np.array(sizes[:2]), local_profile=np.array([sizes[2:]]))
    layer = with_fringe(layer, Fringe(0.3, 4, 0.5, 0.07, 0.35) if has_fringe else None)
    with_depth = water_with_depth(layer)
    assert with_depth.mean() == pytest.approx(layer.water_content.mean[0], abs=2e-4)
    assert with_depth.min() > -0.001


def test_a_wet_surface_and_perched_water_are_each_found_in_their_own_hole():
    depth_m = np.arange(0.1, THICKNESS_M, 0.2)
    extra = [0.06 * np.exp(-depth_m / 0.375), 0.06 * np.exp((depth_m - THICKNESS_M) / 0.375), *[0 * depth_m] * 18]
    samples = pd.DataFrame(
        {
            "hole": np.repeat(range(20), len(depth_m)),
            "depth_m": np.tile(depth_m, 20),
            "water_content": 0.1 + np.ravel(extra),
        }
    )
    skins = skins_at_holes(summarise_layer(samples, np.full((20, 1), THICKNESS_M), 0)).mean
    assert skins[:3] == pytest.approx(np.array([[0.06, 0], [0, 0.06], [0, 0]]), abs=0.006)
