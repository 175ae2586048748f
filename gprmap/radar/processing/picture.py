"""Steps that make a profile easy to read. They spoil its amplitudes, so no physics may follow them."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from gprmap.radar.profile import Profile, sample_traces

GAIN_SMOOTHING_PERIODS = 2.0  # slow enough that an echo still stands out from the times around it
FIRST_ARRIVAL_PERIODS = 2.5
NOISE_LEVEL = 2.0  # gain stops rising at this multiple of the quietest level, so that noise stays pale


def apply_gain(profile: Profile) -> Profile:
    """One gain curve for the whole line, so that a change along it stays visible."""
    level = np.median(np.abs(profile.amplitudes), axis=0)
    level = np.maximum(level, 1e-6 * level.max() + 1e-30)
    near = gaussian_filter1d(level, profile.samples_per_period / 3)
    level = np.exp(gaussian_filter1d(np.log(level), GAIN_SMOOTHING_PERIODS * profile.samples_per_period))
    # What is left of the first arrivals would otherwise outshine every echo.
    level = np.where(
        profile.time_ns < FIRST_ARRIVAL_PERIODS * profile.antenna.period_ns, np.maximum(level, near), level
    )
    return replace(profile, amplitudes=profile.amplitudes / np.hypot(level, NOISE_LEVEL * level.min()))


def migrate(profile: Profile, velocity_m_ns: float) -> Profile:
    """Stolt's (1978) migration at one velocity: hyperbolas collapse, and dipping echoes move up to their place."""
    start = int(np.searchsorted(profile.time_ns, 0))
    traces = profile.amplitudes[:, start:]
    count, samples = traces.shape
    reach = min(count, int(velocity_m_ns * profile.time_ns[-1] / 2 / profile.spacing_m) + 1)
    width, length = fft.next_fast_len(count + reach), fft.next_fast_len(3 * samples, real=True)
    frequency = fft.rfftfreq(length, profile.interval_ns)
    wavenumber = fft.fftfreq(width, profile.spacing_m)[:, None]
    # A spectrum interpolates best when its signal is centred on time zero.
    middle_ns = samples * profile.interval_ns / 2
    spectrum = fft.rfft2(traces, (width, length)) * np.exp(2j * np.pi * frequency * middle_ns).astype(np.complex64)
    recorded = np.hypot(frequency, velocity_m_ns / 2 * wavenumber)
    first_ns = profile.time_ns[start]
    phase = np.exp(-2j * np.pi * (recorded * (middle_ns + first_ns) - frequency * first_ns))
    mapped = sample_traces(spectrum, frequency, recorded) * phase * frequency / np.maximum(recorded, 1e-12)
    amplitudes = profile.amplitudes.copy()
    amplitudes[:, start:] = fft.irfft2(mapped, (width, length))[:count, :samples]
    return replace(profile, amplitudes=amplitudes)
