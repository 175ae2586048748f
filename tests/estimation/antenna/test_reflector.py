"""The clay lens of Oden et al. (2008): Cole–Cole clay 8 m down in lossless ground of permittivity 10."""

import json
from functools import partial

import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.optimize import least_squares
from scipy.signal import butter, sosfiltfilt
from synthetic import written
from typer.testing import CliRunner

import gprmap
from gprmap.cli.main import app
from gprmap.physics.dielectrics import Relaxation
from gprmap.physics.layered_earth import DipolePair, Layers, layered_traces
from gprmap.physics.wavelets import ricker
from gprmap.radar.profile import Antenna

ANTENNA, PAIR, INTERVAL_NS = Antenna(200, 0.3), DipolePair(0.3, 0.02), 0.25
TIME_NS = np.arange(960) * INTERVAL_NS
RELAXING = Relaxation(np.array([0, 75.0, 0]), np.full(3, 3.0), np.full(3, 0.8))
LENS = Layers(np.array([8.0, 2.0]), np.array([10, 25.0, 10]), np.array([0, 0.1, 0]), RELAXING)


def trace_over(ground):
    return layered_traces(ground, PAIR, ricker(TIME_NS - 12, 160), INTERVAL_NS)


def clay(frequency_mhz):
    omega = 2e6 * np.pi * frequency_mhz.to_numpy()
    permittivity = 25 + 75 / (1 + (1j * omega * 3e-9) ** 0.8) - 0.1j / (omega * epsilon_0)
    return permittivity, np.abs((10**0.5 - permittivity**0.5) / (10**0.5 + permittivity**0.5))


@pytest.fixture(scope="module")
def lens():
    return trace_over(LENS)


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    trace = trace_over(Layers(np.empty(0), np.ones(1), np.zeros(1)))
    return written(tmp_path_factory.mktemp("shot") / "air.sgy", trace, INTERVAL_NS, ANTENNA)


def measured(path, trace, **options):
    reflector = gprmap.measure_reflector(
        written(path, trace, INTERVAL_NS, ANTENNA), permittivity=10, height_m=0.02, **options
    )
    return reflector.sel(frequency_mhz=slice(75, 325))


@pytest.mark.parametrize("has_shot", [True, False])
def test_the_clean_lens_is_recovered(lens, air, tmp_path, has_shot):
    reflector = measured(tmp_path / "lens.sgy", lens, air_shot=air if has_shot else None, cole_cole=True)
    permittivity, reflection = clay(reflector.frequency_mhz)
    assert reflector.frequency_mhz[[0, -1]].to_numpy().tolist() == [75, 325]
    assert reflector.measured_reflection.to_numpy() == pytest.approx(reflection, rel=0.05)
    assert reflector.reflection.to_numpy() == pytest.approx(reflection, rel=0.05)
    assert reflector.depth_m == pytest.approx(8, abs=0.02)
    for name in ("permittivity", "cole_cole_permittivity"):
        assert (reflector[name] - 1j * reflector[f"{name}_loss"]).to_numpy() == pytest.approx(permittivity, rel=0.15)


def test_a_cole_cole_fit_that_is_cut_short_says_so(lens, air, tmp_path, monkeypatch):
    assert "converge" not in measured(tmp_path / "lens.sgy", lens, air_shot=air, cole_cole=True).notes
    monkeypatch.setattr("gprmap.estimation.antenna.deconvolution.least_squares", partial(least_squares, max_nfev=2))
    assert "did not converge" in measured(tmp_path / "lens.sgy", lens, air_shot=air, cole_cole=True).notes


def test_the_lens_is_recovered_at_a_signal_to_noise_ratio_of_ten(lens, air, tmp_path):
    # The ratio is the echo's peak over the noise's standard deviation, in a receiver band of 1 GHz.
    noise = sosfiltfilt(butter(6, 0.5, output="sos"), np.random.default_rng(0).normal(size=(20, len(lens))))
    noise *= np.abs(lens[TIME_NS > 150]).max() / 10 / noise.std()
    misses = []
    for draw in noise:
        reflector = measured(tmp_path / "lens.sgy", lens + draw, air_shot=air)
        misses.append(reflector.reflection.to_numpy() / clay(reflector.frequency_mhz)[1] - 1)
        assert reflector.depth_m == pytest.approx(8, abs=0.05)
    assert np.median([np.abs(miss).max() for miss in misses]) < 0.15
    assert max(np.sqrt(np.mean(miss**2)) for miss in misses) < 0.15


def test_a_drier_ground_below_is_told_from_a_wetter_one(air, tmp_path):
    trace = trace_over(Layers(np.array([3.0]), np.array([10, 4.0]), np.array([0.003, 0.0012])))
    path = written(tmp_path / "dry.sgy", trace, INTERVAL_NS, ANTENNA)
    options = f"--permittivity 10 --conductivity-s-m 0.003 --height-m 0.02 --air-shot {air} --figure {tmp_path}/a.png"
    printed = json.loads(CliRunner().invoke(app, ["reflector", str(path), "--json", *options.split()]).stdout)
    assert printed["depth_m"] == pytest.approx(3, abs=0.02)
    assert printed["ranges"]["permittivity"]["median"] == pytest.approx(4, rel=0.05)


def test_an_echo_under_the_noise_is_refused(lens, air, tmp_path):
    noise = np.random.default_rng(0).normal(0, 10 * np.abs(lens[TIME_NS > 150]).max(), len(lens))
    with pytest.raises(gprmap.InputError, match="too near the noise"):
        measured(tmp_path / "lens.sgy", lens + noise, air_shot=air, twt_ns=169)
