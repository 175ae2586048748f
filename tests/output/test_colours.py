import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gprmap.geostats.estimate import Estimate
from gprmap.layers.quantities import RESISTIVITY, WATER_CHANGE, WATER_CONTENT, WATER_TABLE_ELEVATION
from gprmap.output.colours import Scale, scales_of


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.floats(-500, 5000), st.floats(1e-3, 1e3))
def test_a_scale_has_evenly_spaced_round_stops_that_span_its_values_closely(low, width):
    values = np.array([value for value, _ in Scale(WATER_TABLE_ELEVATION, low, low + width).rounded().stops()])
    step = values[1] - values[0]
    assert values[0] <= low + 1e-6 < low + width - 1e-6 <= values[-1]
    assert 4 <= len(values) <= 12
    assert np.ptp(values) < 1.6 * width
    assert np.diff(values) == pytest.approx(step, rel=1e-5)
    assert f"{step:.3e}"[:5] in ("1.000", "2.000", "5.000")


@pytest.mark.parametrize(
    ("low", "high", "values"),
    [(110, 155, [110, 115, 120, 125, 130, 135, 140, 145, 150, 155]), (35, 420, [30, 50, 70, 100, 150, 200, 300, 500])],
)
def test_a_logarithmic_scale_has_round_stops_too(low, high, values):
    assert [value for value, _ in Scale(RESISTIVITY, low, high).rounded().stops()] == values


def test_a_scale_is_never_so_narrow_that_it_paints_noise_and_a_change_is_centred():
    flat = Estimate(np.linspace(0.1, 0.1001, 50), np.full(50, 0.02))
    scales = scales_of([(WATER_CONTENT, flat), (WATER_CHANGE, flat)])
    assert scales[WATER_CONTENT].high - scales[WATER_CONTENT].low >= 0.04
    assert scales[WATER_CHANGE].low == -scales[WATER_CHANGE].high
    assert 0 in [value for value, _ in scales[WATER_CHANGE].stops()]
