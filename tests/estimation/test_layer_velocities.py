from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.estimation.moisture.layer_velocities import interval_index, layer_velocities
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.moveout import MoveOut
from gprmap.inputs.lines.soundings import sounding_rows
from gprmap.physics.rays import echo_time


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.floats(2, 3.5), st.floats(2, 5), st.floats(1.5, 4), st.floats(1, 3))
def test_dixs_formula_gives_back_the_lower_layers_index(upper, lower, upper_m, lower_m):
    thickness_m, index = np.array([[upper_m, lower_m]]), np.array([[upper, lower]])
    rms = np.sqrt(np.sum(thickness_m * index, axis=1) / np.sum(thickness_m / index, axis=1))
    top_ns, bottom_ns = echo_time(thickness_m[:, :1], index[:, :1], 1.0), echo_time(thickness_m, index, 1.0)
    above, sd = Estimate(np.log(index[:, 0]), np.zeros(1)), np.full(1, 0.001)
    log_index, gain = interval_index(Estimate(np.log(rms), sd), bottom_ns, above, top_ns, np.ones(1))
    assert np.exp(log_index.mean) == pytest.approx(lower, rel=0.002)
    assert gain == pytest.approx(1 + (upper_m / upper) / (lower_m / lower), rel=0.005)


def test_a_gathers_waves_on_either_side_of_a_bottom_give_the_rms_velocity_down_to_it():
    def rms_index(twt_ns):  # 20 ns at an index of 2, and then an index of 4
        return (twt_ns / (20 / 2**2 + (twt_ns - 20) / 4**2)) ** 0.5

    rows = sounding_rows(source=["a gather"], twt_ns=100.0, log_index=np.log(rms_index(100)), log_sd=0.02)
    rows = rows.assign(station=0, previous_ns=20.0, previous_log_index=np.log(2), is_hyperbola=False)
    nothing = np.full((1, 2), np.nan)
    evidence = SimpleNamespace(
        stations=SimpleNamespace(separation_m=np.ones(1)),
        echoes=SimpleNamespace(twt_ns=np.array([[50.0, 120.0]]), signal_end_ns=np.full(1, 200.0)),
        measured=SimpleNamespace(moveout=MoveOut(nothing, nothing, nothing), soundings=rows),
    )
    assert np.exp(layer_velocities(evidence, []).soundings.log_index.item()) == pytest.approx(rms_index(50))


def test_an_rms_velocity_that_no_layer_could_give_is_declined():
    slow, above = Estimate(np.log([6.0]), np.full(1, 0.01)), Estimate(np.log([2.0]), np.full(1, 0.01))
    assert np.isnan(interval_index(slow, np.array([60.0]), above, np.array([50.0]), np.ones(1))[0].mean).all()
