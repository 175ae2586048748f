import os
import shutil

import numpy as np
import pytest
from rough_sites import DESIGNS, CompilerError, make_site
from rough_sites.compiler import compiled_shot
from rough_sites.solver import RELAXATION_NS, Medium, shot_traces, time_step_ns
from scipy.constants import epsilon_0, speed_of_light
from scipy.signal import hilbert

# The absorbing edge reflects a little in lossy ground, so the grid is deep enough to keep that out of the record.
CELL_M, SHAPE, OFFSET_CELLS = 0.05, (130, 96), 2
TIME_NS, PULSE_PEAK_NS = np.arange(1100) * time_step_ns(CELL_M), 15
LIGHT_M_NS = speed_of_light * 1e-9


@pytest.fixture
def compiler():
    if not shutil.which("cc"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the C compiler cc is not installed (gcc, libc6-dev)")


def flat_layer(thickness_m, debye_strength=0.0, conductivity_s_m=0.0):
    """A permittivity of 9 over one of 25."""
    depth_m = (np.indices(SHAPE)[0] + 0.5) * CELL_M
    permittivity = np.where(depth_m < thickness_m, 9.0, 25.0)
    return Medium(permittivity, np.full(SHAPE, debye_strength), np.full(SHAPE, conductivity_s_m))


def echo(thickness_m, **losses):
    """What the base of the layer adds to the trace of a 100 MHz Ricker pulse."""
    phase = np.pi * 0.1 * (TIME_NS - PULSE_PEAK_NS)
    ricker = (1 - 2 * phase**2) * np.exp(-(phase**2))
    with_base, without = (
        shot_traces(flat_layer(base_m, **losses), CELL_M, 0, [OFFSET_CELLS], ricker)[0]
        for base_m in (thickness_m, np.inf)
    )
    return with_base - without


@pytest.mark.parametrize("thickness_m", [1.5, 2.5])
def test_the_echo_of_a_flat_layer_comes_at_its_two_way_time(compiler, thickness_m):
    # A line source turns the phase of the pulse, but does not move the peak of its envelope.
    arrival_ns = TIME_NS[np.argmax(np.abs(hilbert(echo(thickness_m))))] - PULSE_PEAK_NS
    # The antennas' half cell of air adds 0.17 ns. A base that was one cell off would add or take 1 ns.
    assert arrival_ns == pytest.approx(np.hypot(2 * thickness_m, OFFSET_CELLS * CELL_M) * 3 / LIGHT_M_NS, abs=0.4)


def test_a_further_metre_of_lossy_ground_changes_the_echo_by_its_complex_wavenumber(compiler):
    shallow, deep = (np.fft.rfft(echo(base_m, debye_strength=2.0, conductivity_s_m=0.005)) for base_m in (2, 3))
    frequency_ghz = np.fft.rfftfreq(len(TIME_NS), TIME_NS[1])
    band = (frequency_ghz > 0.06) & (frequency_ghz < 0.16)
    omega = 2 * np.pi * frequency_ghz[band]
    permittivity = 9 + 2 / (1 + 1j * omega * RELAXATION_NS) - 0.005j / (omega * 1e9 * epsilon_0)
    expected = np.sqrt(2 / 3) * np.exp(-2j * omega / LIGHT_M_NS * np.sqrt(permittivity))
    # The grid and this far-field form differ by up to 6%. Leaving out the pole or the conduction would give over 50%.
    np.testing.assert_allclose(deep[band] / shallow[band], expected, rtol=0.08)


def test_a_receiver_in_the_absorbing_edge_is_refused():
    with pytest.raises(ValueError, match="Make the medium wider"):
        shot_traces(flat_layer(1), CELL_M, 0, [OFFSET_CELLS, 40], np.zeros(1))


def test_without_a_compiler_the_maker_says_what_to_install_and_writes_nothing(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    compiled_shot.cache_clear()
    with pytest.raises(CompilerError, match=r"needs the C compiler cc.*install gcc"):
        make_site(DESIGNS["dump"], 1, tmp_path / "site")
    assert not any(tmp_path.iterdir())
