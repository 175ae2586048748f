"""Simulated gathers and lines whose velocities are known."""

import sys
from pathlib import Path

import numpy as np
from synthetic import written

from gprmap.physics.layered_earth import DipolePair, Layers, layered_traces
from gprmap.physics.wavelets import ricker
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import Antenna, Profile


def antenna_of(mhz):
    return Antenna(mhz, 100 / mhz)


def full_wave_gather(mhz, velocities_m_ns, twt_periods, first=1.0, step=0.3, count=36, noise=3e-4, seed=0):
    """Arguments for analyse_gather. `first` and `step` are in wavelengths, and `twt_periods` is each layer's own."""
    antenna, velocities_m_ns = antenna_of(mhz), np.array(velocities_m_ns)
    period_ns, wavelength_m = antenna.period_ns, antenna.wavelength_m
    layers = Layers(
        velocities_m_ns[:-1] * np.array(twt_periods) * period_ns / 2,
        (LIGHT_SPEED_M_NS / velocities_m_ns) ** 2,
        np.full(len(velocities_m_ns), 2e-5 * mhz),
    )
    interval_ns = period_ns / 12
    current = ricker(np.arange(300) * interval_ns - 2 * period_ns, 0.8 * mhz)
    pairs = [DipolePair((first + k * step) * wavelength_m, 0.02 * wavelength_m) for k in range(count)]
    traces = np.array([layered_traces(layers, pair, current, interval_ns) for pair in pairs])
    traces = traces / np.abs(traces).max() + np.random.default_rng(seed).normal(0, noise, traces.shape)
    return traces, interval_ns, step * wavelength_m, antenna


def noisy_line(mhz=250, spacing=0.125, count=400, noise=0.03, seed=0):
    """Noise in the antenna's band. `spacing` is in wavelengths."""
    antenna = antenna_of(mhz)
    time_ns = np.arange(-32, 480) * antenna.period_ns / 20
    white = np.random.default_rng(seed).normal(size=(count, time_ns.size))
    band = np.fft.irfft(np.fft.rfft(white) * np.abs(np.fft.rfft(ricker(time_ns, mhz))))
    return Profile(noise * band / band.std(), np.arange(count) * spacing * antenna.wavelength_m, time_ns, antenna)


def echo(line, arrival_ns, strength=1.0):
    return np.reshape(strength, (-1, 1)) * ricker(line.time_ns - arrival_ns[:, None], line.antenna.frequency_mhz)


def diffraction(line, distance_m, depth_m, velocity_m_ns, radius_m=0.0, late_ns=0.0):
    """From the top of a body at `depth_m`, fading with spreading and obliquity."""
    half_m, centre_m = line.antenna.separation_m / 2, depth_m + radius_m
    path_m = sum(np.hypot(line.distance_m + side - distance_m, centre_m) for side in (-half_m, half_m))
    return echo(line, (path_m - 2 * radius_m) / velocity_m_ns + late_ns, (path_m.min() / path_m) ** 3)


if __name__ == "__main__":  # for the plugin's tests, whose Python lacks the engine
    traces, interval_ns, step_m, antenna = full_wave_gather(100, [0.125, 0.07], [8.0])
    written(Path(sys.argv[1]), 30_000 * traces, interval_ns, antenna, trace_spacing_m=step_m)
