"""The method of Arévalo-Lomas et al. (2022), on traces drawn from its own model, and the signs of field gain."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.constants import c, epsilon_0
from synthetic import written
from typer.testing import CliRunner

import gprmap
from gprmap.cli.main import app
from gprmap.estimation.resistivity.zoned_decay import remove_late_median, zone
from gprmap.physics.waves import empirical_permittivity, empirical_resistivity
from gprmap.radar.formats import read_radar, write_radar
from gprmap.radar.profile import Antenna, Profile

ANTENNA, TIME_NS = Antenna(500, 0.18), np.arange(512) * 0.176
DEPTH_M = np.maximum(0.04 * TIME_NS - 0.03, 1e-3)


def ringing(envelope, noise):
    """A 500 MHz wave under the paper's propagation function and the given envelope."""
    trace = np.sin(np.pi * TIME_NS) * envelope * 1000 * DEPTH_M / (DEPTH_M**2 + 0.09**2) ** 1.5
    traces = trace + np.random.default_rng(0).normal(0, noise, (40, len(trace)))
    return Profile(traces.astype(np.float32), np.arange(40) * 0.05, TIME_NS, ANTENNA)


def test_two_zones_get_their_own_attenuation_per_metre_travelled():
    upper, lower = np.exp(-1.0 * 2 * DEPTH_M), 0.6 * np.exp(-0.5 * 2 * (DEPTH_M - 1.6))
    zoned = zone(ringing(np.where(DEPTH_M < 1.6, upper, lower), 0.01), DEPTH_M)
    resistivity_ohm_m = zoned.resistivity_ohm_m[20, np.searchsorted(DEPTH_M, [0.6, 1.2, 2.2, 3.0])]
    assert resistivity_ohm_m == pytest.approx([45, 45, 99.9, 99.9], rel=0.06)


def test_what_lies_under_the_noise_is_blank():
    zoned = zone(ringing(np.exp(-2 * DEPTH_M), 10.0), DEPTH_M)
    assert np.nanmedian(zoned.attenuation_np_m[:, DEPTH_M < 1]) == pytest.approx(1, rel=0.15)
    assert np.isnan(zoned.resistivity_ohm_m[:, DEPTH_M > 2.2]).all()


def test_the_dc_level_is_the_median_after_the_strong_arrivals():
    profile = ringing(np.exp(-6 * DEPTH_M), 0.01)
    lopsided = profile.amplitudes + 5000 * (TIME_NS < 3)
    assert remove_late_median(replace(profile, amplitudes=lopsided - 780)).amplitudes == pytest.approx(
        lopsided, abs=0.05
    )


def test_the_empirical_formula_follows_from_the_full_one():
    resistivity, omega = np.array([10, 100, 1000.0]), 2 * np.pi * 500e6
    permittivity = empirical_permittivity(resistivity)
    attenuation = omega / c * np.sqrt(permittivity - 1j / (resistivity * omega * epsilon_0)).imag * -1
    assert empirical_resistivity(attenuation) == pytest.approx(resistivity, rel=0.15)  # the paper rounded its fit


def test_the_command_writes_a_section_and_its_figure(tmp_path):
    onset = np.pad(ringing(np.exp(-2 * DEPTH_M), 0.01).amplitudes, ((0, 0), (30, 0)))
    path = written(tmp_path / "line.sgy", onset, 0.176, ANTENNA, trace_spacing_m=0.05)
    said = CliRunner().invoke(app, f"resistivity {path} --out {tmp_path}/a.nc --figure {tmp_path}/a.svg".split())
    assert "velocity is assumed (0.08 m/ns)" in said.stdout
    with xr.open_dataset(tmp_path / "a.nc") as section:
        assert float(section.resistivity_ohm_m.median()) == pytest.approx(45, rel=0.2)


@pytest.mark.parametrize("gain", [lambda t: 1 + t**2 / 200, lambda t: np.exp(t / 40), lambda t: 1 + t / 3])
def test_gain_in_the_field_is_noticed(sample_site, tmp_path, gain):
    (raw,) = read_radar(sample_site / "survey" / "radar" / "X1.rd3")
    time_ns = np.maximum(np.arange(raw.header.n_samples) * raw.header.sample_interval_ns - 20, 0)
    level = np.median(raw.amplitudes)
    write_radar(tmp_path / "X1.sgy", replace(raw, amplitudes=(raw.amplitudes - level) * gain(time_ns)))
    assert any("gained in the field" in warning for warning in gprmap.check(tmp_path).warnings)
    with pytest.raises(gprmap.InputError, match="gained in the field"):
        gprmap.measure_resistivity(tmp_path / "X1.sgy")
