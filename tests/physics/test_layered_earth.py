from dataclasses import replace
from pathlib import Path

import empymod
import numpy as np
import pytest
from scipy.constants import c, epsilon_0

from gprmap.physics.dielectrics import Relaxation
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field, layered_traces
from gprmap.physics.wavelets import ricker

AIR = Layers(np.empty(0), np.ones(1), np.zeros(1))
SOIL = Layers(np.array([0.6, 0.9]), np.array([5.0, 16.0, 7.0]), np.array([0.002, 0.03, 0.001]))
ANTENNAS = [(50, 2.0, 0.01), (50, 1.0, 0.5), (100, 1.0, 0.05), (500, 0.18, 0.01), (2000, 0.06, 0.01), (2000, 0.3, 0.5)]


def pulse(mhz, n_samples=512):
    """Times in ns, and a Ricker current that peaks after two periods."""
    time_ns = np.arange(n_samples) * 40 / mhz
    return time_ns, ricker(time_ns - 2000 / mhz, mhz)


def dipole_in_free_space(time_ns, mhz, distance_m):
    """The textbook static, induction and radiation terms, for the current of `pulse`."""
    t = (time_ns - 2000 / mhz) * 1e-9 - distance_m / c
    a = (np.pi * mhz * 1e6) ** 2
    charge, current, rate = np.array([t, 1 - 2 * a * t**2, 2 * a * t * (2 * a * t**2 - 3)]) * np.exp(-a * t**2)
    return -(charge / distance_m**3 + current / (c * distance_m**2) + rate / (c**2 * distance_m)) / (
        4 * np.pi * epsilon_0
    )


def misfit(computed, expected):
    return np.abs(computed - expected).max() / np.abs(expected).max()


def test_free_space_gives_the_dipole_formula():
    time_ns, current = pulse(100)
    trace = layered_traces(AIR, DipolePair(1.0, 0.1), current, time_ns[1])
    assert misfit(trace, dipole_in_free_space(time_ns, 100, 1.0)) < 1e-4  # the band limit, with the damping undone


@pytest.mark.parametrize(("mhz", "separation_m", "height_m"), ANTENNAS)
@pytest.mark.parametrize("gap_wavelengths", [0, 4])
def test_metal_acts_as_an_opposite_image_dipole(mhz, separation_m, height_m, gap_wavelengths):
    gap_m = gap_wavelengths * 300 / mhz
    buried_metal = Layers(np.array([gap_m]), np.ones(2), np.array([0, 1e12]))
    time_ns, current = pulse(mhz)
    trace = layered_traces(buried_metal, DipolePair(separation_m, height_m), current, time_ns[1])
    echo = trace - dipole_in_free_space(time_ns, mhz, separation_m)
    image = -dipole_in_free_space(time_ns, mhz, np.hypot(separation_m, 2 * (height_m + gap_m)))
    assert misfit(echo, image) < 2e-4  # the sum is good to 1e-5 of the air wave, which dwarfs a deep echo


@pytest.mark.parametrize(("separation_m", "height_m"), [(1.0, 0.01), (1.0, 0.5), (0.2, 0.05)])
def test_laplace_field_agrees_with_empymod(separation_m, height_m):
    s_per_ns = np.array([0.05, 0.1, 0.3, 0.6])
    permittivity = [1, *SOIL.permittivity]
    expected = empymod.dipole(
        src=[0, 0, -height_m],
        rec=[0, separation_m, -height_m],
        depth=[0, *SOIL.thickness_m.cumsum()],
        res=[1e20, *1 / SOIL.conductivity_s_m],
        freqtime=-s_per_ns * 1e9,  # a negative frequency is empymod's way to ask for the Laplace domain
        epermH=permittivity,
        epermV=permittivity,
        xdirect=True,
        htarg={"dlf": "key_401_2009"},
        verb=0,
    )
    np.testing.assert_allclose(layered_field(SOIL, DipolePair(separation_m, height_m), s_per_ns), expected, rtol=1e-6)


def test_trace_agrees_with_gprmax_in_absolute_amplitude():
    time_ns, expected = np.loadtxt(Path(__file__).parent / "gprmax" / "two_layers.txt", unpack=True)
    ground = Layers(np.array([0.4]), np.array([4.0, 9.0]), np.array([0.002, 0.01]))
    # gprMax's dipole carries 1 A along one cell of 1 cm, and its Ricker wavelet peaks after √2 periods.
    current = 0.01 * ricker(time_ns - np.sqrt(2) * 5, 200)
    trace = layered_traces(ground, DipolePair(0.5, 0.05), current, time_ns[1])
    # The grid has 30 cells to a wavelength at 500 MHz in the upper layer, so its own error is some tenths of 1%.
    assert misfit(trace, expected) < 0.005
    echo = time_ns > 13
    assert misfit(trace[echo], expected[echo]) < 0.01  # the grid's dispersion grows with the path


def test_splitting_layers_and_adding_empty_ones_changes_nothing():
    split = Layers(
        np.array([0.0, 0.25, 0.35, 0.0, 0.9]),
        np.array([30.0, 5.0, 5.0, 1.0, 16.0, 7.0]),
        np.array([0.1, 0.002, 0.002, 0.0, 0.03, 0.001]),
    )
    time_ns, current = pulse(100)
    whole, parts = (layered_traces(ground, DipolePair(1.0, 0.02), current, time_ns[1]) for ground in (SOIL, split))
    assert misfit(parts, whole) < 2e-4  # twice the single-precision error at the end of a trace


def test_many_grounds_in_one_call_give_the_same_as_each_alone():
    random = np.random.default_rng(1)
    thickness_m, permittivity = random.uniform(0, 2, (3, 5, 2)), random.uniform(3, 25, (3, 5, 3))
    time_ns, current = pulse(100)
    pair = DipolePair(1.0, 0.02)
    together = layered_traces(Layers(thickness_m, permittivity, SOIL.conductivity_s_m), pair, current, time_ns[1])
    assert together.shape == (3, 5, 512)
    for at in np.ndindex(3, 5):
        ground = Layers(thickness_m[at], permittivity[at], SOIL.conductivity_s_m)
        assert misfit(together[at], layered_traces(ground, pair, current, time_ns[1])) < 2e-4


def test_an_echo_after_the_window_does_not_wrap_into_it():
    time_ns, current = pulse(100, n_samples=128)  # 51 ns
    metal_at_100_ns = Layers(np.array([15.0]), np.ones(2), np.array([0, 1e12]))
    trace = layered_traces(metal_at_100_ns, DipolePair(1.0, 0.1), current, time_ns[1])
    assert misfit(trace, dipole_in_free_space(time_ns, 100, 1.0)) < 1e-4  # undamped, the echo would be 0.03


def test_a_thickness_for_the_bottomless_layer_is_refused():
    with pytest.raises(ValueError, match="n - 1 thicknesses"):
        layered_field(Layers(np.ones(2), np.ones(2), np.ones(2)), DipolePair(1.0, 0.1), np.ones(1))


def test_cole_cole_layers_agree_with_empymod():
    # In the Laplace domain a Cole–Cole permittivity is a real number at each s.
    relaxing = Relaxation(np.array([0, 75.0, 4.0]), np.array([1, 3.0, 0.5]), np.array([1, 0.8, 1]))
    for s_per_ns in (0.05, 0.3):
        permittivity = [1, 5, 16 + 75 / (1 + (3 * s_per_ns) ** 0.8), 7 + 4 / (1 + 0.5 * s_per_ns)]
        depth_m, resistivity = [0, *SOIL.thickness_m.cumsum()], [1e20, *1 / SOIL.conductivity_s_m]
        options = {"epermH": permittivity, "epermV": permittivity, "htarg": {"dlf": "key_401_2009"}, "verb": 0}
        expected = empymod.dipole(
            [0, 0, -0.1], [0, 1, -0.1], depth_m, resistivity, -s_per_ns * 1e9, xdirect=True, **options
        )
        computed = layered_field(replace(SOIL, relaxation=relaxing), DipolePair(1.0, 0.1), np.array([s_per_ns]))
        np.testing.assert_allclose(computed, expected, rtol=1e-6)
