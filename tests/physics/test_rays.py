import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from gprmap.physics.rays import echo_time, layer_index, layer_thickness
from gprmap.physics.waves import LIGHT_SPEED_M_NS


def test_top_layer_matches_the_published_check_value():
    index = layer_index(np.array(50.0), np.array([3.0]), np.empty(0), 1.0)
    assert LIGHT_SPEED_M_NS / index == pytest.approx(0.12166, abs=1e-5)
    assert index**2 == pytest.approx(6.073, abs=1e-3)


def test_ray_through_two_layers_takes_fermats_least_time():
    def path_m(crossing_m):
        return 2 * (2.0 * np.hypot(1.0, crossing_m) + 5.0 * np.hypot(0.7, 1.5 - crossing_m))

    least_ns = minimize_scalar(path_m, bounds=(0, 1.5), method="bounded").fun / LIGHT_SPEED_M_NS
    assert echo_time(np.array([1.0, 0.7]), np.array([2.0, 5.0]), 3.0) == pytest.approx(least_ns, rel=1e-7)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.floats(0.3, 6), st.floats(1.5, 7)), min_size=1, max_size=3), st.floats(0, 2))
def test_index_and_thickness_undo_the_echo_time(layers, separation_m):
    thickness_m, index = np.array(layers).T
    twt_ns = echo_time(thickness_m, index, separation_m)
    assert layer_index(twt_ns, thickness_m, index[:-1], separation_m) == pytest.approx(index[-1], rel=1e-9)
    assert layer_thickness(twt_ns, thickness_m[:-1], index, separation_m) == pytest.approx(thickness_m[-1], rel=1e-3)


def test_a_shallow_reflector_under_a_wide_separation_gives_its_index():
    twt_ns = 3.0 * np.hypot(2 * 0.25, 1.0) / LIGHT_SPEED_M_NS
    assert layer_index(np.array(twt_ns), np.array([0.25]), np.empty(0), 1.0) == pytest.approx(3.0, rel=1e-9)


def test_an_echo_that_is_faster_than_light_gives_no_index():
    assert np.isnan(layer_index(np.array(15.0), np.array([3.0]), np.empty(0), 1.0))


def test_an_echo_before_the_one_above_gives_no_thickness():
    assert layer_thickness(np.array(30.0), np.array([3.0]), np.array([2.5, 3.5]), 1.0) == 0
