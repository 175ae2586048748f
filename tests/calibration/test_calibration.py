import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.calibration.candidates import fit_cubic, held_out_errors
from gprmap.calibration.choice import Calibration, Pairs, choose_model
from gprmap.calibration.comparison import compare_models, validate
from gprmap.calibration.model import WaterModel

SEARCHES = ("cubic_ga", "cubic_pso", "cubic_sa")


def pairs_of(permittivity, water, hole=None, index_sd=0.0, water_sd=0.0, density=None):
    ones = np.ones(len(water))
    hole = np.arange(len(water)) if hole is None else np.array(hole, dtype=int)
    return Pairs(ones * permittivity, ones * water, hole, ones * index_sd, ones * water_sd, density)


def soil(curve, count, span=(4, 25), noise=0.005, seed=0):
    random = np.random.default_rng(seed)
    permittivity = random.uniform(*span, count)
    return pairs_of(permittivity, curve(permittivity) + random.normal(0, noise, count))


def straight(permittivity):
    return 0.11 * permittivity**0.5 - 0.12


def bent(permittivity):
    return 0.02 + 0.002 * permittivity + 0.0005 * permittivity**2


@pytest.fixture(scope="module")
def compared():
    pairs = replace(soil(bent, 72), hole=np.arange(72) % 4)
    return pairs, compare_models(pairs)["models"]


def test_the_cubic_and_its_held_out_error_agree_with_polyfit(compared):
    pairs, models = compared
    x, y = pairs.permittivity, pairs.water_content
    errors = [
        np.polyval(np.polyfit(x[~out], y[~out], 3), x[out]) - y[out] for out in (pairs.hole == k for k in range(4))
    ]
    assert models["cubic"]["coefficients"][::2] == pytest.approx(np.polyfit(x, y, 3)[::-1])
    assert models["cubic"]["held_out_rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_comes_within_a_percent_of_least_squares_by_its_own_path(compared, name):
    cubic, searched = compared[1]["cubic"], compared[1][name]
    assert 1 + 1e-9 < searched["rmse"] / cubic["rmse"] < 1.01
    assert searched["held_out_rmse"] != cubic["held_out_rmse"]
    assert searched["held_out_rmse"] == pytest.approx(cubic["held_out_rmse"], rel=0.05)


def test_searches_repeat_and_converge_on_a_narrow_range_with_little_scatter():
    pairs = replace(soil(straight, 20, span=(5, 6), noise=1e-4), hole=np.zeros(20, dtype=int))
    models = compare_models(pairs)["models"]
    assert models == compare_models(pairs)["models"]
    assert max(models[name]["rmse"] for name in SEARCHES) < 1.01 * models["cubic"]["rmse"]


def test_repeated_samples_of_a_hole_do_not_predict_each_other():
    single = soil(straight, 10, noise=0.02)
    rows = np.repeat(np.arange(10), 5)
    repeated = pairs_of(single.permittivity[rows], single.water_content[rows], rows)
    assert held_out_errors(fit_cubic, repeated) == pytest.approx(held_out_errors(fit_cubic, single)[rows])


def test_a_bent_soil_gets_the_cubic_unless_its_pairs_are_few():
    model = choose_model(soil(bent, 60)).model
    assert model.name == "cubic"
    assert model.water_content(np.array([3.0, 4.0])) == pytest.approx([0.0785, 0.18], abs=0.004)
    assert choose_model(soil(bent, 8)).model.name == "line"


def test_straight_soils_seldom_leave_the_line():
    names = [choose_model(soil(straight, 30, noise=0.015, seed=seed)).model.name for seed in range(30)]
    assert names.count("line") >= 26


def test_a_cubic_that_falls_is_not_chosen_however_well_it_fits():
    assert choose_model(soil(lambda x: 0.1 + 0.002 * (x - 10) ** 2, 60, span=(4, 22))).model.name != "cubic"


def test_noise_in_the_index_does_not_flatten_the_model():
    random = np.random.default_rng(1)
    index = random.normal(3, 0.2, 2000)
    seen = index * np.exp(random.normal(0, 0.04, 2000))  # would flatten a plain fit to 0.081
    model = choose_model(pairs_of(seen**2, straight(index**2), index_sd=0.04, water_sd=0.002)).model
    assert model.slope(np.array(3.0)) == pytest.approx(0.11, abs=0.006)


@pytest.mark.parametrize("noise", [0.01, 0.03])
def test_unknown_scatter_is_estimated_from_the_residuals(noise):
    assert choose_model(soil(straight, 400, noise=noise)).level_sd == pytest.approx(noise / 20, rel=0.15)


@pytest.mark.parametrize("count", [0, 1, 2, 20])
def test_few_or_identical_pairs_give_a_model_and_nulls(count):
    result = compare_models(pairs_of([9.0] * count, [0.2] * count))
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert set(result["models"]["cubic_ga"].values()) == {None}
    assert result["chosen"] == "topp" if count == 0 else result["models"]["line"]["rmse"] < 0.01


def test_malicki_needs_a_bulk_density():
    assert "malicki" not in compare_models(pairs_of([16], [0.3]))["models"]
    malicki = compare_models(pairs_of([16], [0.3], density=1.5))["models"]["malicki"]
    assert malicki["mean_error"] == pytest.approx(2.57125 / 8.94 - 0.3)


@pytest.mark.parametrize(("wettest", "saturated"), [(0.3, 0.4), (0.45, 0.45)])
def test_saturation_is_the_porosity_or_the_wettest_pair(wettest, saturated):
    model = choose_model(pairs_of([9, 20], [0.15, wettest], density=1.59)).model
    assert model.water_content(np.array(9.0)) == pytest.approx(saturated)


def test_validation_gives_the_figures_worked_by_hand():
    saved = Calibration(WaterModel("line", (-0.1, 0.1), (4.0, 10.0)), 0.0, 0.0)
    figures = validate(saved, pairs_of([4, 9, 25], [0.08, 0.25, 0.444]))  # it gives 0.1, 0.2 and 0.44042
    assert (figures["pairs"], figures["outside_range"]) == (3, 1)
    assert [figures[key] for key in ("max_error", "min_error", "mean_error", "rmse")] == pytest.approx(
        [0.05, 0.00358, -0.01119, 0.03116], abs=1e-5
    )
    assert [figures["max_error_rate_percent"], figures["mean_error_rate_percent"]] == pytest.approx([25, 1.4], abs=0.01)
    assert figures["topp"]["min_error"] == pytest.approx(0.08 - 0.0553, abs=5e-5)


ROWS = st.tuples(st.floats(1, 88), st.floats(0, 1), st.integers(0, 30), st.floats(0, 0.3), st.floats(0, 0.1))
DENSITIES = st.none() | st.floats(0.03, 5)


def assert_rises_within_bounds(pairs):
    calibration = choose_model(pairs)
    index, model = np.linspace(1, 10, 500), calibration.model
    water = model.water_content(index)
    assert np.all(np.diff(water) >= 0) and np.all(model.slope(index) > 0)
    assert 0 <= water[0] <= water[-1] <= model.porosity <= 1
    assert np.all(pairs.water_content <= model.porosity)
    assert np.isfinite([calibration.level_sd, calibration.slope_sd]).all()


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(ROWS, max_size=30), DENSITIES)
def test_the_mapped_model_rises_within_bounds_for_any_pairs(rows, density):
    assert_rises_within_bounds(pairs_of(*np.reshape(rows, (-1, 5)).T, density))


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(0, 0.7), min_size=4, max_size=4), st.floats(1, 40), st.floats(1e-3, 40), DENSITIES)
def test_the_mapped_model_rises_within_bounds_for_pairs_on_any_cubic(knots, lowest, width, density):
    along = np.linspace(0, 1, 24)
    water = np.polyval(np.polyfit(np.linspace(0, 1, 4), knots, 3), along).clip(0, 1)
    assert_rises_within_bounds(pairs_of(lowest + width * along, water, density=density))
