"""The radar's gain, from its first arrivals through the full-wave model."""

import numpy as np
from scipy import fft

from gprmap.core.arrays import Floats
from gprmap.horizons.echo_grid import HIGHEST_FREQUENCY
from gprmap.horizons.line_echoes import FIRST_ARRIVAL_PERIODS
from gprmap.inputs.lines.line import Line
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field
from gprmap.physics.rays import echo_spreading
from gprmap.radar.air_launched.plate import Plate
from gprmap.radar.processing import filters
from gprmap.radar.profile import Profile, analytic
from gprmap.radar.pulse import TOPSOIL_CONDUCTIVITY_S_M, pulse_spectrum

SAMPLES_PER_PERIOD = 16
RECORD_PERIODS = 32
LEAD_PERIODS = 6  # before time zero, so that the filters have room
HIGHEST_CYCLES = 4  # per period; the pulse has no energy above this
DAMPING_PER_PERIOD = 0.05  # a complex frequency, undone afterwards; it weakens what wraps around the record
TRIAL_REFLECTION = 0.1  # weak enough to have no multiples
DEPTH_WAVELENGTHS = (1.0, 4.0)  # deeper than this the ray is exact, so the model need not go there


def system_gain(line: Line, first_arrivals: Floats, thickness_m: float, index: float) -> float:
    """A lossless echo's amplitude, over its reflection coefficient and `echo_spreading`.

    The model gives the first arrivals and an echo from under the usual top layer. Both pass the line's filters. The
    recorded first arrivals over the modelled ones then scale that echo.

    Args:
        line: Gives the antenna, the pulse and the filters.
        first_arrivals: As recorded, shaped (station, sample).
        thickness_m, index: Usual for the top layer.
    """
    antenna, pulse = line.antenna, line.pulse
    depth_m = np.clip([thickness_m], *(antenna.wavelength_m * np.array(DEPTH_WAVELENGTHS)))
    below = index * (1 + TRIAL_REFLECTION) / (1 - TRIAL_REFLECTION)
    grounds = Layers(
        depth_m,
        np.array([[pulse.topsoil_index] * 2, [index, index], [index, below]]) ** 2,
        np.array([[TOPSOIL_CONDUCTIVITY_S_M] * 2, [0, 0], [0, 0]]),
    )
    time_ns = (np.arange(RECORD_PERIODS * SAMPLES_PER_PERIOD) / SAMPLES_PER_PERIOD - LEAD_PERIODS) * antenna.period_ns
    cycles = np.arange(1, HIGHEST_CYCLES * RECORD_PERIODS) / RECORD_PERIODS
    damping_per_ns = DAMPING_PER_PERIOD / antenna.period_ns
    pair = DipolePair(antenna.dipole_separation_m, pulse.height_m)
    fields = layered_field(grounds, pair, 2j * np.pi * cycles / antenna.period_ns + damping_per_ns, tolerance=1e-4)
    spectra = np.array([fields[0], fields[2] - fields[1]]) * pulse_spectrum(cycles, LEAD_PERIODS, *pulse.shape)
    traces = fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), len(time_ns)) * np.exp(damping_per_ns * time_ns)

    profile = _filtered(line, Profile(traces, np.arange(2.0), time_ns, antenna))
    direct = np.interp(FIRST_ARRIVAL_PERIODS * antenna.period_ns, time_ns, profile.amplitudes[0])
    scale = np.median(np.linalg.norm(first_arrivals, axis=1)) / np.linalg.norm(direct)
    spreading = echo_spreading(depth_m, np.array([index]), antenna.separation_m)[0]
    return float(scale * _tracked_size(profile) / TRIAL_REFLECTION / spreading)


def mirror_from_air(line: Line, plate: Plate, surface_echoes: Floats, thickness_m: Floats, index: Floats) -> Floats:
    """The echo that metal at each layer's base would give through lossless ground, shaped (station, layer).

    It is the plate's echo at the apparent height H + Σ h/n, times 4n₁ / (n₁ + 1)² for crossing the surface twice.

    Args:
        line: Gives the antenna's height H, and the filters.
        plate: If it is no real calibration, the surface's echo stands in, and falls as 1 / height.
        surface_echoes: As recorded, shaped (station, sample).
        thickness_m, index: h and n, shaped (station, layer).
    """
    height_m = line.pulse.height_m
    apparent_m, through = height_m + np.cumsum(thickness_m / index, axis=1), 4 * index[:, :1] / (index[:, :1] + 1) ** 2
    if not plate.is_calibrated:
        return through * np.abs(surface_echoes).max(axis=1, keepdims=True) * height_m / apparent_m
    wavelet = np.pad(plate.echo, len(plate.echo))[None]
    profile = _filtered(line, Profile(wavelet, np.zeros(1), np.arange(wavelet.size) * plate.interval_ns, line.antenna))
    return through * _tracked_size(profile) * plate.amplitude(apparent_m) / plate.amplitude(np.array(height_m))


def _filtered(line: Line, profile: Profile) -> Profile:
    if "dewow" in line.recipe.steps:
        profile = filters.dewow(profile, line.recipe.dewow_ns)
    return filters.bandpass(profile, line.recipe.band_mhz) if "bandpass" in line.recipe.steps else profile


def _tracked_size(profile: Profile) -> float:
    """Of the last trace's echo, in the tracker's band."""
    narrowed = filters.bandpass(profile, (0, HIGHEST_FREQUENCY * profile.antenna.frequency_mhz))
    return float(np.abs(analytic(narrowed.amplitudes[-1])).max())
