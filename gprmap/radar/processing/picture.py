"""Steps that make a profile easy to read. They spoil its amplitudes, so no physics may follow them."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from gprmap.radar.processing.filters import taper
from gprmap.radar.profile import Profile, phasors, sample_traces

GAIN_SMOOTHING_PERIODS = 2.0  # slow enough that an echo still stands out from the times around it
FIRST_ARRIVAL_PERIODS = 2.5  # until then, the gain also follows quick changes of level
MIGRATED_BAND = 4.0  # times the antenna's frequency; above it there is only noise
GAIN_TRACES = 400  # at most this many set the gain, which bounds the work
FAINTEST_SHARE = 1e-6  # of the highest level; a floor, so that blank samples have a logarithm
NOISE_LEVEL = 2.0  # gain stops rising at this multiple of the quietest level, so that noise stays pale
DIP_EDGE_SHARE = 0.15  # of a range of dips, over which the filter fades out beyond each end; a sharp edge would ring


def apply_gain(profile: Profile) -> Profile:
    """Divide `profile` by its smoothed median amplitude at each time.

    One gain curve serves the whole line, so that a change along the line stays visible.
    """
    level = np.median(np.abs(profile.amplitudes[:: len(profile.amplitudes) // GAIN_TRACES + 1]), axis=0)
    level = np.maximum(level, FAINTEST_SHARE * level.max() + 1e-30)
    local_level = gaussian_filter1d(level, profile.samples_per_period / 3)
    level = np.exp(gaussian_filter1d(np.log(level), GAIN_SMOOTHING_PERIODS * profile.samples_per_period))
    # What is left of the first arrivals would otherwise outshine every echo.
    level = np.where(
        profile.time_ns < FIRST_ARRIVAL_PERIODS * profile.antenna.period_ns, np.maximum(level, local_level), level
    )
    return replace(profile, amplitudes=profile.amplitudes / np.hypot(level, NOISE_LEVEL * level.min()))


def automatic_gain(profile: Profile, window_ns: float) -> Profile:
    """Automatic gain control: divide each sample a of `profile` by the RMS of its own trace around it, a / √⟨a²⟩.

    The mean ⟨⟩ is over `window_ns`, centred on the sample. All parts of all traces then look equally strong.
    """
    samples = min(2 * round(window_ns / profile.interval_ns / 2) + 1, 2 * len(profile.time_ns) - 1)
    # In double precision, since a running sum keeps the rounding errors of the strong first arrivals.
    power = uniform_filter1d(profile.amplitudes.astype(float) ** 2, samples, axis=1)
    rms = np.sqrt(np.maximum(power, FAINTEST_SHARE**2 * power.max() + 1e-60))
    return replace(profile, amplitudes=(profile.amplitudes / rms).astype(np.float32))


def filter_dips(profile: Profile, dips_ns_m: tuple[float, float], keep: bool) -> Profile:
    """An f-k filter, which keeps or rejects the echoes within a range of dips.

    An echo at the time t = t₀ + p·x has its spectrum on the line k = −p·f, for wavenumber k and frequency f. So the
    spectrum is multiplied by W(−k/f) or by 1 − W, where W is 1 within the range and fades to 0 beyond it.

    Args:
        profile: Its traces must be evenly spaced.
        dips_ns_m: The least and the greatest p, which is positive where an echo comes later along the line.
        keep: True keeps only that range, and False rejects it.
    """
    n_traces, n_samples = profile.amplitudes.shape
    (low, high), edge = dips_ns_m, DIP_EDGE_SHARE * (dips_ns_m[1] - dips_ns_m[0])
    # The padding keeps filtered echoes from wrapping round the ends of the line and of the traces.
    shape = fft.next_fast_len(3 * n_traces // 2), fft.next_fast_len(3 * n_samples // 2, real=True)
    wavenumber, frequency = fft.fftfreq(shape[0], profile.spacing_m), fft.rfftfreq(shape[1], profile.interval_ns)
    spectrum = fft.rfft2(profile.amplitudes, shape)
    for column, at_frequency in zip(spectrum.T, np.maximum(frequency, 1e-12), strict=True):
        within = taper(-wavenumber / at_frequency, (low - edge, low, high, high + edge))
        column *= within if keep else 1 - within
    return replace(profile, amplitudes=fft.irfft2(spectrum, shape, overwrite_x=True)[:n_traces, :n_samples].copy())


def migrate(profile: Profile, velocity_m_ns: float) -> Profile:
    """Stolt's (1978) migration of `profile`: hyperbolas collapse, and dipping echoes move up to their true place.

    With P the line's spectrum over wavenumber k (cycles a metre) and frequency f, and v the one `velocity_m_ns`,

        migrated(k, f) = P(k, f′) · f / f′,   where f′ = √(f² + (vk/2)²).

    The traces must be evenly spaced. Samples before time zero are left as they are.
    """
    start = int(np.searchsorted(profile.time_ns, 0))
    traces = profile.amplitudes[:, start:]
    n_traces, n_samples = traces.shape
    # The padding keeps migrated echoes from wrapping round the ends of the line and of the traces.
    reach_traces = min(n_traces, int(velocity_m_ns * profile.time_ns[-1] / 2 / profile.spacing_m) + 1)
    width, length = fft.next_fast_len(n_traces + reach_traces), fft.next_fast_len(5 * n_samples // 2, real=True)
    frequency = fft.rfftfreq(length, profile.interval_ns)
    frequency = frequency[frequency * profile.antenna.period_ns < MIGRATED_BAND].astype(np.float32)
    # A spectrum interpolates best when its signal is centred on time zero. Interpolating also tapers it, as a sinc².
    middle_ns, first_ns = n_samples * profile.interval_ns / 2, float(profile.time_ns[start])
    taper = np.sinc((np.arange(n_samples) - n_samples / 2) / length).astype(np.float32) ** 2
    spectrum = fft.rfft(traces / taper, length)[:, : len(frequency)] * phasors(frequency * middle_ns)
    spectrum = fft.fft(spectrum, width, axis=0, overwrite_x=True)
    # A wavenumber and its opposite are mapped alike.
    half = width // 2 + 1
    wavenumber = (np.arange(half) / (width * profile.spacing_m)).astype(np.float32)[:, None]
    recorded_frequency = np.sqrt(frequency**2 + (velocity_m_ns / 2 * wavenumber) ** 2)
    factor = phasors(frequency * first_ns - recorded_frequency * (middle_ns + first_ns)) * (
        frequency / (recorded_frequency + 1e-12)
    )
    positive, negative = (slice(half), slice(None)), (slice(None, half - 1, -1), slice(1, width - half + 1))
    for rows, wavenumber_rows in (positive, negative):
        spectrum[rows] = (
            sample_traces(spectrum[rows], frequency, recorded_frequency[wavenumber_rows]) * factor[wavenumber_rows]
        )
    amplitudes = profile.amplitudes.copy()
    amplitudes[:, start:] = fft.irfft(fft.ifft(spectrum, axis=0, overwrite_x=True)[:n_traces], length)[:, :n_samples]
    return replace(profile, amplitudes=amplitudes)
