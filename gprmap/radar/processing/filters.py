"""Steps that clean traces and keep their true amplitudes."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter

from gprmap.core.arrays import Flags, Floats
from gprmap.radar.profile import Profile, analytic

DEAD_STRENGTH = 0.1  # of the neighbours' spread; coupling alone never changes a first arrival tenfold
DEAD_NEIGHBOURS = 51
NOISE_TRACES = 300
FILTER_ORDER = 4  # steeper edges would make the first arrivals ring into the echoes
ECHO_OVER_RINGING = 1.5  # ringing beats a little as it decays; a rise past this is an echo


def dead_traces(amplitudes: Floats) -> Flags:
    strength = np.nan_to_num(amplitudes.std(axis=1), nan=0, posinf=0)
    usual = np.maximum(median_filter(strength, DEAD_NEIGHBOURS, mode="reflect"), np.median(strength))
    return strength <= DEAD_STRENGTH * usual


def drop_dead_traces(profile: Profile) -> Profile:
    """Even spacing later fills the gaps from the neighbours."""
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
    """Subtract each trace's level in its later half, where echoes are weak."""
    late = profile.amplitudes[:, profile.amplitudes.shape[1] // 2 :]
    return replace(profile, amplitudes=profile.amplitudes - np.median(late, axis=1, keepdims=True))


def dewow(profile: Profile, window_ns: float) -> Profile:
    """Subtract the slow swell that follows the first arrivals: a Gaussian mean about `window_ns` wide."""
    count, sigma = profile.amplitudes.shape[1], window_ns / profile.interval_ns / 3
    # The cosine transform mirrors each trace at its ends, so a swell that is still going there leaves no step.
    kept = 1 - np.exp(-0.5 * (np.pi * np.arange(count) / count * sigma) ** 2)
    return replace(profile, amplitudes=fft.idct(fft.dct(profile.amplitudes, axis=1) * kept.astype(np.float32), axis=1))


def taper(at: Floats, corners: tuple[float, float, float, float]) -> Floats:
    """The corners are where it starts to rise, is fully open, starts to fall, and is shut."""
    return np.sin(np.pi / 2 * np.interp(at, corners, [0, 1, 1, 0])) ** 2


def band_response(frequency: Floats, band: tuple[float, float]) -> Floats:
    low, high = ((1 + ratio ** (2 * FILTER_ORDER)) for ratio in (band[0] / frequency, frequency / band[1]))
    return 1 / np.sqrt(low * high)


def bandpass(profile: Profile, band_mhz: tuple[float, float]) -> Profile:
    """Zero-phase Butterworth filter, so that no echo moves."""
    count = profile.amplitudes.shape[1]
    length = fft.next_fast_len(count + int(8 * profile.samples_per_period), real=True)
    response = band_response(np.maximum(fft.rfftfreq(length, profile.interval_ns) * 1000, 1e-6), band_mhz)
    spectra = fft.rfft(profile.amplitudes, length, axis=1) * response.astype(np.float32)
    return replace(profile, amplitudes=fft.irfft(spectra, length, axis=1)[:, :count])


def remove_background(profile: Profile) -> Profile:
    """Subtract the first arrivals and the antenna's ringing, but not a flat interface.

    Both are in the median trace. Ringing only dies away, so wherever that trace swells again it holds an echo, and
    only as much is subtracted as the ringing could have had left.
    """
    median = np.median(np.ascontiguousarray(profile.amplitudes.T), axis=1, overwrite_input=True)
    width = max(1, round(profile.samples_per_period))
    crests = maximum_filter1d(np.abs(median), width)
    first = int(np.argmax(np.where(profile.time_ns < 3 * profile.antenna.period_ns, crests, 0)))
    ringing = np.concatenate([crests[:first], np.minimum.accumulate(crests[first:])])
    share = np.minimum(1, ECHO_OVER_RINGING * ringing / np.maximum(crests, 1e-30))
    background = (median * gaussian_filter1d(share, width / 8)).astype(np.float32)
    return replace(profile, amplitudes=profile.amplitudes - background, background=background)


def noise_envelope(profile: Profile) -> float:
    """The usual envelope of what differs from one trace to the next, late in the record."""
    late = profile.amplitudes[:, int(0.7 * profile.time_ns.size) :]
    differences = np.diff(late, axis=0)[:: len(late) // NOISE_TRACES + 1]
    return float(np.median(np.abs(analytic(differences))) / np.sqrt(2))
