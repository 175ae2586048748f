from dataclasses import replace

import numpy as np
import pytest
from synthetic import written

from gprmap.estimation.antenna.early_spectra import first_arrival_spectra, in_band
from gprmap.inputs.lines.line import recorded
from gprmap.inputs.lines.single_file import first_recording, read_traces
from gprmap.inputs.settings import LineSettings
from gprmap.physics.wavelets import ricker
from gprmap.radar.formats import write_radar
from gprmap.radar.processing.filters import remove_dc
from gprmap.radar.processing.onsets import onsets_ns
from gprmap.radar.profile import Antenna
from gprmap.radar.radargram import Header, Radargram

TRACE = np.arange(200)
JUMPS_NS = {
    "none": 0.0 * TRACE,
    "single": 4.0 * (TRACE % 37 == 0) - 6.0 * (TRACE % 41 == 40),
    "alternating": 4.0 * (TRACE % 2),  # two whole periods at 500 MHz
    "random": np.random.default_rng(1).uniform(-5, 5, TRACE.size),
    "steps": 2.5 * (TRACE // 40) - 5,
}


def line(jump_ns, mhz=500.0, noise=0.002, coupling=1.0, ground_wave_periods=0.8, clip=np.inf):
    """A weak air wave, a strong ground wave and an echo. The ground wave's peak is 1."""
    period_ns = 1000 / mhz
    periods = (np.arange(600) * period_ns / 20 - 7 - jump_ns[:, None]) / period_ns - 2
    ground_wave = ricker(periods - np.reshape(ground_wave_periods, (-1, 1)), 1000)
    traces = np.reshape(coupling, (-1, 1)) * (0.6 * ricker(periods, 1000) - ground_wave)
    traces += 0.1 * ricker(periods - 6, 1000) + np.random.default_rng(0).normal(0, noise, traces.shape)
    return recorded(np.clip(traces, -clip, clip).astype(np.float32), TRACE * 0.05, period_ns / 20, Antenna(mhz, 0.18))


def worst_error_periods(profile, jump_ns):
    error_ns = onsets_ns(profile) - jump_ns
    return np.abs(error_ns - np.median(error_ns)).max() / profile.antenna.period_ns


@pytest.mark.parametrize("pattern", JUMPS_NS)
@pytest.mark.parametrize("mhz", [100.0, 500.0])
@pytest.mark.parametrize(
    ("flaws", "within_periods"),
    [
        ({}, 0.01),
        ({"clip": 0.2}, 0.015),  # five times the noise over the slope of the lobe at its onset, 0.65 a period
        ({"noise": 0.05}, 0.1),  # a fifth of the first lobe; another lobe would be 0.4 periods away
        ({"coupling": 3 ** np.sin(TRACE), "ground_wave_periods": 1.2 + 0.3 * np.sin(TRACE / 9)}, 0.03),
    ],
    ids=["clean", "clipped", "noisy", "coupling"],
)
def test_onsets_follow_jumps_of_the_clock(pattern, mhz, flaws, within_periods):
    assert worst_error_periods(line(JUMPS_NS[pattern], mhz, **flaws), JUMPS_NS[pattern]) < within_periods


@pytest.mark.parametrize("pattern", ["none", "random"])
def test_a_spike_before_the_air_wave_is_no_jump(pattern):
    profile = line(JUMPS_NS[pattern])
    profile.amplitudes[::7, 20] = -3
    assert worst_error_periods(profile, JUMPS_NS[pattern]) < 0.01


def test_a_trace_without_its_first_lobe_or_of_noise_alone_keeps_its_neighbours_time():
    profile = line(JUMPS_NS["none"])
    profile.amplitudes[50, profile.time_ns < 10.6] = 0
    profile.amplitudes[90] = np.random.default_rng(2).normal(0, 0.3, 600)
    assert worst_error_periods(profile, 0) < 0.01


@pytest.mark.parametrize("path", ["frenke/rawGPR/LINE04.DT1", "gprpy_dune/FILE____032.DZT", "isola/XLINEA1.DT1"])
def test_jumps_added_to_a_real_line_are_found(shared, path):
    profile = remove_dc(read_traces(shared / "real" / path).raw)
    shift = np.random.default_rng(0).integers(0, round(8 / profile.interval_ns), len(profile.amplitudes))
    samples = np.maximum(np.arange(len(profile.time_ns)) - shift[:, None], 0)
    jumped = replace(profile, amplitudes=np.take_along_axis(profile.amplitudes, samples, axis=1))
    error_ns = onsets_ns(jumped) - shift * profile.interval_ns - onsets_ns(profile)
    assert np.quantile(np.abs(error_ns), 0.99) < 0.1


def test_the_late_traces_of_a_real_line_are_found(shared):
    onset_ns = onsets_ns(remove_dc(read_traces(shared / "real/seal_beach/beach_0004_0.iprb").raw))
    # The largest sample of two traces comes 35 ns after that of the others.
    assert np.sort(onset_ns - np.median(onset_ns))[-3:] == pytest.approx([0, 35.3, 35.3], abs=0.5)


def inspected(path, profile):
    header = Header("mala", *profile.amplitudes.shape, profile.interval_ns, 500.0, 0.18, 0.05)
    write_radar(path, Radargram(header, 60_000 * profile.amplitudes))
    return first_recording(path, LineSettings())[0]


@pytest.mark.parametrize("pattern", ["alternating", "random", "steps"])
def test_a_first_look_at_a_clipped_file_is_not_changed_by_jumps(tmp_path, pattern):
    steady, jumped = (inspected(tmp_path / f"{name}.rd3", line(JUMPS_NS[name])) for name in ("none", pattern))
    assert steady.clipped_until_ns > 0
    assert jumped.clipped_until_ns == pytest.approx(steady.clipped_until_ns, abs=0.15)  # a sample and a half
    assert np.corrcoef(jumped.first_arrival, steady.first_arrival)[0, 1] > 0.999
    assert not (jumped.header.is_gather or jumped.is_gained or jumped.looks_air_launched)


def test_traces_that_come_ever_later_and_weaker_are_a_gather(tmp_path):
    assert inspected(tmp_path / "A.rd3", line(TRACE / 20, coupling=1 / (1 + TRACE / 20))).header.is_gather


def test_the_topsoils_spectra_and_a_calibration_shot_are_not_blurred_by_jumps(tmp_path):
    steady, jumped = line(JUMPS_NS["none"]), line(JUMPS_NS["random"])
    path = written(tmp_path / "shot.sgy", 1e4 * jumped.amplitudes, jumped.interval_ns, jumped.antenna)
    expected = first_arrival_spectra(in_band(steady))[0].mean(axis=0)
    for profile, scale in ((jumped, 1), (read_traces(path).mean(), 1e4)):
        spectrum = first_arrival_spectra(in_band(profile))[0].mean(axis=0) / scale
        assert np.linalg.norm(spectrum - expected) < 0.02 * np.linalg.norm(expected)
