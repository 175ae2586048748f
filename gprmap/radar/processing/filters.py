"""Steps that clean traces and keep their true amplitudes."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from gprmap.core.arrays import Flags, Floats
from gprmap.radar.profile import Profile, analytic

DEAD_STRENGTH = 0.1  # of the usual standard deviation; coupling alone never changes a first arrival tenfold
DEAD_NEIGHBOURS = 51  # the usual value is the median of this many traces, or of the whole line if that is higher
NOISE_TRACES = 300  # at most this many are used to measure the noise, which bounds the work
NOISE_START_SHARE = 0.7  # of the record; echoes are weak after it
FILTER_PADDING_PERIODS = 8  # keeps the filter's ringing from wrapping round the trace
RINGING_START_PERIODS = 3  # ringing decays from the strongest crest before this time
FILTER_ORDER = 4  # steeper edges would make the first arrivals ring into the echoes
ECHO_OVER_RINGING = 1.5  # ringing beats a little as it decays; a rise past this is an echo


def dead_traces(amplitudes: Floats) -> Flags:
    """Which traces of `amplitudes`, shaped (trace, sample), are far weaker than the others or are not finite."""
    strength = np.nan_to_num(amplitudes.std(axis=1), nan=0, posinf=0)
    usual = np.maximum(median_filter(strength, DEAD_NEIGHBOURS, mode="reflect"), np.median(strength))
    return strength <= DEAD_STRENGTH * usual


def drop_dead_traces(profile: Profile) -> Profile:
    """`profile` without its dead traces, and with a warning. `space_evenly` later fills the gaps.

    It is left as it is if fewer than two traces would remain.
    """
    live = ~dead_traces(profile.amplitudes)
    if live.all() or live.sum() < 2:
        return profile
    return replace(
        profile,
        amplitudes=profile.amplitudes[live],
        distance_m=profile.distance_m[live],
        warnings=(*profile.warnings, f"{np.sum(~live)} of {live.size} traces were dead, and were bridged."),
    )


def remove_dc(profile: Profile) -> Profile:
    """Subtract from each trace of `profile` the median of its later half, where echoes are weak."""
    late = profile.amplitudes[:, profile.amplitudes.shape[1] // 2 :]
    return replace(profile, amplitudes=profile.amplitudes - np.median(late, axis=1, keepdims=True))


def dewow(profile: Profile, window_ns: float) -> Profile:
    """Subtract the wow, the slow swell that follows the first arrivals, from each trace of `profile`.

    The wow is a Gaussian running mean, whose standard deviation σ is a third of `window_ns`. So the filter's response
    at angular frequency ω is 1 − exp(−ω²σ²/2).
    """
    count, sigma_samples = profile.amplitudes.shape[1], window_ns / profile.interval_ns / 3
    # The cosine transform mirrors each trace at its ends, so a swell that is still going there leaves no step.
    response = 1 - np.exp(-0.5 * (np.pi * np.arange(count) / count * sigma_samples) ** 2)
    return replace(
        profile, amplitudes=fft.idct(fft.dct(profile.amplitudes, axis=1) * response.astype(np.float32), axis=1)
    )


def taper(at: Floats, corners: tuple[float, float, float, float]) -> Floats:
    """A window from 0 to 1 with sin² edges, at the positions `at`.

    `corners` are the positions where it starts to rise, reaches 1, starts to fall, and reaches 0.
    """
    return np.sin(np.pi / 2 * np.interp(at, corners, [0, 1, 1, 0])) ** 2


def band_response(frequency: Floats, band: tuple[float, float]) -> Floats:
    """The gain of a Butterworth band-pass of order N = FILTER_ORDER: 1 / √((1 + (f₁/f)^2N) (1 + (f/f₂)^2N)).

    `frequency` is f, which must be above 0. `band` holds the corners f₁ and f₂, in the same unit.
    """
    low, high = ((1 + ratio ** (2 * FILTER_ORDER)) for ratio in (band[0] / frequency, frequency / band[1]))
    return 1 / np.sqrt(low * high)


def bandpass(profile: Profile, band_mhz: tuple[float, float]) -> Profile:
    """Keep the frequencies of `profile` within `band_mhz`, by a zero-phase Butterworth filter so that no echo moves."""
    count = profile.amplitudes.shape[1]
    length = fft.next_fast_len(count + int(FILTER_PADDING_PERIODS * profile.samples_per_period), real=True)
    response = band_response(np.maximum(fft.rfftfreq(length, profile.interval_ns) * 1000, 1e-6), band_mhz)
    spectra = fft.rfft(profile.amplitudes, length, axis=1) * response.astype(np.float32)
    return replace(profile, amplitudes=fft.irfft(spectra, length, axis=1)[:, :count])


def remove_background(profile: Profile) -> Profile:
    """Subtract the first arrivals and the antenna's ringing from `profile`, but keep the echo of a flat interface.

    All three are in the median trace. Ringing only decays, so its size is at most the running minimum of that trace's
    crests. Where the trace grows again it holds an echo, and only the share that ringing could explain is subtracted.
    """
    median = np.median(np.ascontiguousarray(profile.amplitudes.T), axis=1, overwrite_input=True)
    width = max(1, round(profile.samples_per_period))
    crests = maximum_filter1d(np.abs(median), width)
    strongest = int(np.argmax(np.where(profile.time_ns < RINGING_START_PERIODS * profile.antenna.period_ns, crests, 0)))
    ringing = np.concatenate([crests[:strongest], np.minimum.accumulate(crests[strongest:])])
    share = np.minimum(1, ECHO_OVER_RINGING * ringing / np.maximum(crests, 1e-30))
    background = (median * gaussian_filter1d(share, width / 8)).astype(np.float32)
    return replace(profile, amplitudes=profile.amplitudes - background, background=background)


def noise_envelope(profile: Profile) -> float:
    """The median envelope of the noise in `profile`, from the differences between neighbouring traces at late times.

    The difference of two independent noises is √2 times as large as either.
    """
    late = profile.amplitudes[:, int(NOISE_START_SHARE * profile.time_ns.size) :]
    differences = np.diff(late, axis=0)[:: len(late) // NOISE_TRACES + 1]
    return float(np.median(np.abs(analytic(differences))) / np.sqrt(2))
