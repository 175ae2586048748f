import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.horizons.first_arrivals import arrival_hints, weakening_and_delay
from gprmap.horizons.line_echoes import FIRST_ARRIVAL_PERIODS
from gprmap.horizons.pulse_matching import PulseShapes, lateness_periods
from gprmap.horizons.tracker import WAVELET_PERIODS


def pulse(periods, width=0.3, pitch=1.0, phase_rad=0.0):
    return np.exp(-0.5 * (periods / width) ** 2) * np.cos(2 * np.pi * pitch * periods + phase_rad)


def first_arrival(ground_periods=0.75, late_periods=0.0, **shape):
    at = FIRST_ARRIVAL_PERIODS - late_periods
    return pulse(at - 0.3, **shape) - 0.4 * pulse(at - ground_periods, **shape)


def shapes(clock_periods=0.0, pick_periods=0.0, sign=1, **shape):
    """Every arrival is late by the clock, and the pick lies that much after the echo's centre."""
    echo = pulse(WAVELET_PERIODS + pick_periods, **shape)
    return PulseShapes(100, 1, sign * first_arrival(late_periods=clock_periods, **shape), sign * echo[None])


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.floats(-0.12, 0.12),
    st.floats(-0.1, 0.1),
    st.floats(0.27, 0.33),
    st.floats(0.85, 1.1),
    st.floats(-1, 1),
    st.booleans(),
)
def test_the_lateness_of_another_pulse_is_found_whatever_its_shape(clock, pick, width, pitch, phase_rad, is_reversed):
    later = shapes(clock, pick, -1 if is_reversed else 1, width=width, pitch=pitch, phase_rad=phase_rad)
    assert lateness_periods(shapes(), later, 0)[0] == pytest.approx(clock + pick, abs=0.015)


def test_an_echo_that_has_changed_its_sign_or_vanished_is_not_matched():
    same = shapes()
    assert lateness_periods(same, PulseShapes(100, 1, same.first_arrival, -same.echoes), 0) is None
    assert lateness_periods(same, PulseShapes(100, 1, same.first_arrival, 0 * same.echoes), 0) is None


def test_a_weaker_arrival_is_measured_in_nepers_and_a_shift_of_time_zero_is_no_delay():
    usual = first_arrival()
    weakening, delay_rad = weakening_and_delay(np.array([usual / 2, first_arrival(late_periods=0.03)]), usual)
    assert weakening[0] == pytest.approx(np.log(2), abs=1e-4)
    assert np.abs(delay_rad).max() < 0.05  # the shift itself is 0.19 rad


@pytest.mark.parametrize("clip", [np.inf, 0.5])
def test_the_wetness_rises_as_the_ground_wave_slows_even_in_clipped_arrivals(clip):
    wet = np.random.default_rng(0).uniform(0, 1, 200)
    arrivals = np.array([(1 - 0.3 * share) * first_arrival(0.7 + 0.15 * share) for share in wet])
    assert np.corrcoef(arrival_hints(np.clip(arrivals, -clip, clip), np.full(200, 10.0)).wetness, wet)[0, 1] > 0.95
