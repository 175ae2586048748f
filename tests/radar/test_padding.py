import numpy as np
import pytest
from synthetic import echo, profile_of

from gprmap.radar.padding import without_padding
from gprmap.radar.radargram import Header, Radargram

RECORDED = profile_of(echo(3.0, 9000), echo(60.0, 500), noise=5).amplitudes


def unpadded(amplitudes):
    return without_padding(Radargram(Header("segy", *amplitudes.shape, 0.5), amplitudes))


@pytest.mark.parametrize("value", [0, -32768])
def test_padding_at_the_end_is_left_out(value):
    radargram = unpadded(np.pad(RECORDED, [(0, 0), (0, 40)], constant_values=value))
    assert np.array_equal(radargram.amplitudes, RECORDED)
    assert "last 40 samples" in radargram.header.warnings[0]


def test_statics_are_undone():
    shifted = np.array([np.pad(trace, (k // 10, 50 - k // 10)) for k, trace in enumerate(RECORDED)])
    assert np.array_equal(unpadded(shifted).amplitudes, RECORDED)


@pytest.mark.parametrize("amplitudes", [RECORDED, np.rint(echo(3.0, 9000) + echo(60.0, 500)), 0 * RECORDED])
def test_a_recording_and_a_simulation_that_fades_to_zero_are_kept(amplitudes):
    assert unpadded(amplitudes).amplitudes is amplitudes
