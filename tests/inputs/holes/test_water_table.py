import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from gprmap.inputs.drilling.checks import doubtful_samples
from gprmap.inputs.holes.fringe import Fringe, mean_saturation
from gprmap.inputs.holes.layer_samples import fringe_of, rings_of, summarise_layer
from gprmap.inputs.holes.water_table import Collars, with_water_table
from gprmap.inputs.soils.correlation import Correlation
from gprmap.inputs.soils.strata import strata_of

COUNT = 20
RANDOM = np.random.default_rng(0)
POINTS_M, LEVEL_M = RANDOM.uniform(0, 200, (COUNT, 2)), RANDOM.uniform(2.2, 3.6, COUNT)
DRAINED = RANDOM.uniform(0.05, 0.09, COUNT)
NO_LEVELS = np.full(COUNT, np.nan)


def van_genuchten(height_m, drained, scale_m=0.3, n=5, saturated=0.34):
    return drained + (saturated - drained) * (1 + (np.maximum(height_m, 0) / scale_m) ** n) ** (1 / n - 1)


def sampled(bottom_m, water):
    rows = [(hole, depth_m) for hole in range(COUNT) for depth_m in np.arange(0.25, bottom_m[hole], 0.5)]
    hole, depth_m = np.transpose(rows)
    noise = np.random.default_rng(1).normal(0, 0.005, len(rows))
    hole = hole.astype(int)
    return pd.DataFrame({"hole": hole, "depth_m": depth_m, "water_content": water(hole, depth_m) + noise})


def above_water(hole, depth_m):
    return van_genuchten(LEVEL_M[hole] - depth_m, DRAINED[hole])


def found(bottoms_m, water, levels_m=NO_LEVELS, setting="inferred"):
    """The strata of holes whose layers end at `bottoms_m`, by soil."""
    ends_m = np.column_stack([np.broadcast_to(end_m, COUNT) for end_m in bottoms_m.values()])
    hole, layer = np.indices(ends_m.shape).reshape(2, -1)
    top_m = np.column_stack([np.zeros(COUNT), ends_m[:, :-1]])
    beds = pd.DataFrame({"hole": hole, "layer": layer, "top_m": top_m.ravel(), "bottom_m": ends_m.ravel()})
    logs = Correlation(strata_of(beds, tuple(bottoms_m), COUNT), beds, {})
    collars = Collars(POINTS_M, 100 + LEVEL_M, levels_m)  # the water lies level, at 100 m
    return with_water_table(logs, collars, sampled(ends_m[:, -1], water), setting).strata


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.floats(0.1, 40), st.floats(2.5, 8))
def test_the_mean_saturation_is_the_integral_of_the_curve(thickness_scales, n):
    integral = quad(lambda x: (1 + x**n) ** (1 / n - 1), 0, thickness_scales, points=[min(1, thickness_scales)])[0]
    assert mean_saturation(np.array(thickness_scales), n) == pytest.approx(integral / thickness_scales, rel=1e-6)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.floats(1, 10), st.floats(0.02, 0.2))
def test_the_drained_water_is_found_again_from_the_layers_mean(thickness_m, drained):
    fringe = Fringe(0.3, 4, 0.8, 0.07, 0.35)
    whole = fringe.whole_water(np.array([thickness_m]), np.array([drained]))
    assert whole > drained
    assert fringe.drained_water(np.array([thickness_m]), whole) == pytest.approx(drained, abs=1e-5)


def test_a_fringe_is_fitted_and_the_layers_mean_no_longer_depends_on_where_the_rings_fell():
    samples, bottom_m = sampled(LEVEL_M, above_water), LEVEL_M[:, None]
    fringe = fringe_of(rings_of(samples, bottom_m, 0))
    assert abs(np.log(fringe.scale_m / 0.3)) < 1.645 * fringe.scale_log_sd < 0.2
    assert fringe.saturated == pytest.approx(0.34, abs=0.03)
    true = [
        quad(van_genuchten, 0, level_m, args=(dry,))[0] / level_m for level_m, dry in zip(LEVEL_M, DRAINED, strict=True)
    ]
    assert np.abs(summarise_layer(samples, bottom_m, 0, fringe).whole_water(LEVEL_M).mean - true).max() < 0.012
    assert np.abs(samples.groupby("hole").water_content.mean() - true).max() > 0.012


def test_holes_that_stop_in_a_fringe_stop_at_the_water_table():
    water_table = found({"sand": LEVEL_M}, above_water).water_table
    assert (water_table.layer, water_table.basis, water_table.splits_a_soil) == (0, "the samples", False)
    assert found({"sand": LEVEL_M}, above_water, setting="none").water_table is None


@pytest.mark.parametrize(
    ("bottoms_m", "water"),
    [
        ({"loam": LEVEL_M}, lambda hole, depth_m: 0.12 + 0.2 * depth_m / LEVEL_M[hole]),
        ({"sand": LEVEL_M}, lambda hole, depth_m: 0.07 + 0.12 * np.exp((depth_m - LEVEL_M[hole]) / 0.3)),
        ({"sand": LEVEL_M, "clay": 6}, above_water),
        ({"sand": LEVEL_M}, lambda hole, depth_m: np.where(LEVEL_M[hole] - depth_m < 0.08, 0.33, 0.07)),
    ],
    ids=["a steady trend", "perched water", "grading into clay", "rings of the soil below"],
)
def test_other_ground_that_is_wetter_at_depth_is_no_water_table(bottoms_m, water):
    assert found(bottoms_m, water).water_table is None


def test_levels_inside_a_soil_split_it_and_a_missing_one_is_kriged_as_an_elevation():
    levels_m = np.where(np.arange(COUNT) < 15, LEVEL_M, np.nan)
    strata = found({"sand": 5, "clay": 6}, above_water, levels_m)
    assert (strata.soils, strata.water_table.layer) == (("sand", "sand", "clay"), 0)
    assert strata.bottom_m == pytest.approx(np.column_stack([LEVEL_M, np.full((COUNT, 2), [5, 6])]), abs=0.01)
    assert strata.last_layer.tolist() == [2] * COUNT


def test_levels_at_a_logged_bottom_mark_it():
    strata = found({"sand": LEVEL_M, "gravel": 6}, above_water, LEVEL_M + 0.1)
    assert (strata.soils, strata.water_table.layer, strata.water_table.basis) == (
        ("sand", "gravel"),
        0,
        "the water levels",
    )


def test_levels_in_a_clay_that_is_as_wet_above_them_split_nothing():
    assert found({"clay": 6}, lambda hole, _: 0.3 + 0 * hole, LEVEL_M).water_table is None


def test_a_step_to_saturation_in_the_samples_gives_the_levels():
    strata = found({"sand": 6}, above_water)
    assert (strata.soils, strata.water_table.basis) == (("sand", "sand"), "the samples")
    assert np.mean(np.abs(strata.bottom_m[:, 0] - LEVEL_M) < 2 * strata.water_table.extra_sd_m) > 0.9


def test_wet_samples_in_a_fringe_are_no_outliers_but_a_slip_higher_up_is():
    samples = sampled(LEVEL_M, above_water).astype({"hole": str})
    logs = pd.DataFrame({"hole": np.arange(COUNT).astype(str), "top_m": 0.0, "bottom_m": LEVEL_M, "soil": "sand"})
    assert doubtful_samples(None, samples, logs) == []
    dry_hole = samples.groupby("hole").water_content.max().idxmin()
    samples.loc[(samples.hole == dry_hole) & (samples.depth_m == 0.75), "water_content"] = 0.7
    samples.loc[(samples.hole == dry_hole) & (samples.depth_m > 1), "water_content"] = 0.07
    assert f"check {dry_hole} at 0.75 m" in doubtful_samples(None, samples, logs)[0]
