"""Traces on a time axis that starts just before the direct wave, and finding a known wavelet in them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.radar.processing import filters
from gprmap.radar.profile import Profile, analytic

# Saved plates hold their wavelets on this axis, so these three values are part of that file format.
SAMPLES_PER_PERIOD = 16
DIRECT_SAMPLE = 2 * SAMPLES_PER_PERIOD  # where the direct wave peaks
HALF_WAVELET = 3 * SAMPLES_PER_PERIOD  # a wavelet has this many samples on each side of its centre
BAND = (0.1, 2.2)  # of the antenna's frequency
DIRECT_SHARE = 0.1  # of the strongest arrival; a horn's direct wave can be weaker than its echoes
# A gradual boundary gives a blurred wavelet. In periods: the standard deviation of the blur.
BLURS = (0.0, 0.1, 0.2, 0.35)
BLUR_PENALTY = 0.02  # of the match, for each step of blur, so that a sharp echo is not blurred to fit noise
# A wavelet's side lobes come a period before it, at up to a third of its size. A first echo must be the highest in a
# window this wide, so that they are not taken for it.
SIDE_LOBE_WINDOW = 5 * SAMPLES_PER_PERIOD // 2
DIRECT_SEARCH_SAMPLES = SAMPLES_PER_PERIOD / 3  # under half a cycle, so that matching cannot slip to another lobe


def from_direct_wave(raw: Profile, direct: Floats | None = None) -> Floats:
    """The traces of `raw`, filtered and resampled to SAMPLES_PER_PERIOD, with the direct wave at DIRECT_SAMPLE.

    The direct wave is first placed by its envelope's peak. If its shape `direct` is given, each trace is then aligned
    with that. The result is shaped (trace, sample).
    """
    low, high = np.multiply(BAND, raw.antenna.frequency_mhz)
    traces = filters.bandpass(filters.remove_dc(raw), (low, high)).amplitudes
    envelope = np.abs(analytic(traces))
    first = _first_peak(envelope, DIRECT_SHARE, round(raw.samples_per_period))
    position = first + _between_samples(envelope, first)
    count = DIRECT_SAMPLE + int((traces.shape[1] - position.max()) / raw.samples_per_period * SAMPLES_PER_PERIOD)
    length = fft.next_fast_len(traces.shape[1] + int(4 * raw.samples_per_period), real=True)
    # Shift and resample at once: move the direct wave to time 0 in the spectrum, and sum that at the new times.
    cycles = fft.rfftfreq(length) * raw.samples_per_period
    kept = cycles < 2 * BAND[1]
    spectra = fft.rfft(traces, length)[:, kept] * np.exp(
        2j * np.pi * np.outer(position / raw.samples_per_period, cycles[kept])
    )
    to_time = np.exp(
        2j
        * np.pi
        * np.outer(cycles[kept], (np.arange(max(count, 2 * DIRECT_SAMPLE)) - DIRECT_SAMPLE) / SAMPLES_PER_PERIOD)
    )
    aligned = (spectra @ to_time).real * (2 / length)
    if direct is None:
        return aligned
    # Only the direct wave's early part is matched, since the surface's echo may overlap the rest.
    early_part = np.pad(
        direct[: DIRECT_SAMPLE + SAMPLES_PER_PERIOD],
        (HALF_WAVELET - DIRECT_SAMPLE, HALF_WAVELET + 1 - SAMPLES_PER_PERIOD),
    )
    near = np.abs(np.arange(aligned.shape[1]) - DIRECT_SAMPLE) < DIRECT_SEARCH_SAMPLES
    return shifted(aligned, DIRECT_SAMPLE - strongest_echo(aligned, early_part, near, polarity=1).sample)


def shifted(traces: Floats, later_samples: Floats, count: int | None = None) -> Floats:
    """Traces delayed by any part of a sample, through their spectra. Shaped (trace, count).

    Args:
        traces: Shaped (trace, sample).
        later_samples: Each trace's delay. A negative one moves it earlier.
        count: How many samples to return. None keeps the length.
    """
    count = count or traces.shape[-1]
    length = fft.next_fast_len(
        max(count, traces.shape[-1]) + int(np.abs(later_samples).max()) + 2 * HALF_WAVELET, real=True
    )
    phase_shift = np.exp(-2j * np.pi * np.outer(later_samples, fft.rfftfreq(length)))
    return fft.irfft(fft.rfft(traces, length) * phase_shift, length)[:, :count]


@dataclass(frozen=True)
class Echo:
    """One echo in each trace."""

    sample: Floats  # of its centre; fractional
    amplitude: Floats  # as a multiple of the wavelet, before any blur
    traces: Floats  # the echo alone


def strongest_echo(traces: Floats, wavelet: Floats, allowed: Flags, polarity: int = 0, may_blur: bool = False) -> Echo:
    """In each trace, the place, size and blur at which the wavelet explains most. This is a matched filter.

    The place is the peak of the correlation with the wavelet at norm 1. With w the wavelet moved there and y the trace,
    the amplitude is the least-squares one, Σ wy / Σ w².

    Args:
        traces: Shaped (trace, sample).
        wavelet: Centred on HALF_WAVELET.
        allowed: Where the echo's centre may lie, shaped (sample,) or (trace, sample).
        polarity: 1 looks only for the wavelet's own sign, and 0 for either sign.
        may_blur: Whether to try all of BLURS, or only the sharp wavelet.
    """
    shapes = _blurred(wavelet, BLURS if may_blur else BLURS[:1])
    norms, rows = np.linalg.norm(shapes, axis=1), np.arange(len(traces))
    matches = _matches(traces, shapes / norms[:, None])
    scores = (matches if polarity else np.abs(matches)) * (1 - BLUR_PENALTY * np.arange(len(shapes)))[:, None]
    best = np.where(np.asarray(allowed)[..., None, :], scores, -np.inf).reshape(len(traces), -1).argmax(axis=1)
    blur, sample = np.unravel_index(best, matches.shape[1:])
    position = sample + _between_samples(scores[rows, blur], sample)
    placed = shifted(shapes[blur], position - HALF_WAVELET, traces.shape[1])
    amplitude = np.sum(placed * traces, axis=1) / np.sum(placed**2, axis=1)
    return Echo(position, amplitude, amplitude[:, None] * placed)


def first_echo(traces: Floats, wavelet: Floats, earliest: int, share: float) -> Echo:
    """In each trace, the first strong echo that has the wavelet's own sign.

    Args:
        traces: Shaped (trace, sample).
        wavelet: Centred on HALF_WAVELET.
        earliest: The first sample at which it may lie.
        share: Its match must be at least this share of the trace's best.
    """
    matches = _matches(traces, wavelet[None])[:, 0] * (np.arange(traces.shape[1]) >= earliest)
    sample = _first_peak(matches, share, SIDE_LOBE_WINDOW)
    return strongest_echo(traces, wavelet, np.abs(np.arange(traces.shape[1]) - sample[:, None]) <= 1, polarity=1)


def _matches(traces: Floats, shapes: Floats) -> Floats:
    """The cross-correlation of each trace with each shape centred on each sample, shaped (trace, shape, sample)."""
    length = fft.next_fast_len(traces.shape[1] + shapes.shape[1], real=True)
    product = fft.rfft(traces, length)[:, None] * fft.rfft(shapes[:, ::-1], length)
    return fft.irfft(product, length)[..., HALF_WAVELET : HALF_WAVELET + traces.shape[1]]


def _blurred(wavelet: Floats, blurs: tuple[float, ...]) -> Floats:
    """The wavelet under each Gaussian blur σ, which multiplies its spectrum by exp(−2π²σ²f²)."""
    cycles = fft.rfftfreq(len(wavelet)) * SAMPLES_PER_PERIOD
    return fft.irfft(fft.rfft(wavelet) * np.exp(-2 * (np.pi * np.outer(blurs, cycles)) ** 2), len(wavelet))


def _first_peak(values: Floats, share: float, width: int) -> Integers:
    """In each row, the first sample that is the highest within `width` and reaches `share` of the row's maximum."""
    is_peak = values >= maximum_filter1d(values, max(width, 3), axis=1)
    return np.argmax(is_peak & (values >= share * values.max(axis=1, keepdims=True)), axis=1)


def _between_samples(values: Floats, peak: Integers) -> Floats:
    """The offset from `peak`, within half a sample, of the top of a parabola through it and its two neighbours."""
    at = np.clip(peak[:, None] + np.arange(-1, 2), 0, values.shape[1] - 1).astype(int)
    before, middle, after = np.take_along_axis(values, at, axis=1).T
    return np.clip((after - before) / (2 * np.maximum(2 * middle - before - after, 1e-30)), -0.5, 0.5)
