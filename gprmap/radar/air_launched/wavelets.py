"""Traces on a time axis that starts just before the direct wave, and finding a known wavelet in them."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.radar.processing import filters
from gprmap.radar.profile import Profile, analytic

SAMPLES_PER_PERIOD = 16
LEAD = 2 * SAMPLES_PER_PERIOD  # the direct wave's sample
HALF_WAVELET = 3 * SAMPLES_PER_PERIOD
BAND = (0.1, 2.2)  # of the antenna's frequency
DIRECT_SHARE = 0.1  # of the strongest arrival; a horn's direct wave can be weaker than its echoes
# A gradual boundary gives a blurred wavelet. In periods: the standard deviation of the blur.
BLURS = (0.0, 0.1, 0.2, 0.35)
BLUR_PENALTY = 0.02  # of the energy explained, for each step; a sharp boundary is not blurred to fit noise


def from_direct_wave(raw: Profile, direct: Floats | None = None) -> Floats:
    """Filtered traces at SAMPLES_PER_PERIOD, with the direct wave at LEAD: matched to `direct`, if that is known."""
    low, high = np.multiply(BAND, raw.antenna.frequency_mhz)
    traces = filters.bandpass(filters.remove_dc(raw), (low, high)).amplitudes
    envelope = np.abs(analytic(traces))
    first = _first_peak(envelope, DIRECT_SHARE, round(raw.samples_per_period))
    position = first + _between_samples(envelope, first)
    count = LEAD + int((traces.shape[1] - position.max()) / raw.samples_per_period * SAMPLES_PER_PERIOD)
    length = fft.next_fast_len(traces.shape[1] + int(4 * raw.samples_per_period), real=True)
    cycles = fft.rfftfreq(length) * raw.samples_per_period
    kept = cycles < 2 * BAND[1]
    spectra = fft.rfft(traces, length)[:, kept] * np.exp(
        2j * np.pi * np.outer(position / raw.samples_per_period, cycles[kept])
    )
    at = np.exp(2j * np.pi * np.outer(cycles[kept], (np.arange(max(count, 2 * LEAD)) - LEAD) / SAMPLES_PER_PERIOD))
    aligned = (spectra @ at).real * (2 / length)
    if direct is None:
        return aligned
    front = np.pad(direct[: LEAD + SAMPLES_PER_PERIOD], (HALF_WAVELET - LEAD, HALF_WAVELET + 1 - SAMPLES_PER_PERIOD))
    near = np.abs(np.arange(aligned.shape[1]) - LEAD) < SAMPLES_PER_PERIOD / 3
    return shifted(aligned, LEAD - strongest_echo(aligned, front, near, polarity=1).sample)


def shifted(traces: Floats, later_samples: Floats, count: int | None = None) -> Floats:
    count = count or traces.shape[-1]
    length = fft.next_fast_len(
        max(count, traces.shape[-1]) + int(np.abs(later_samples).max()) + 2 * HALF_WAVELET, real=True
    )
    turn = np.exp(-2j * np.pi * np.outer(later_samples, fft.rfftfreq(length)))
    return fft.irfft(fft.rfft(traces, length) * turn, length)[:, :count]


@dataclass(frozen=True)
class Echo:
    """One in each trace."""

    sample: Floats
    amplitude: Floats  # as a multiple of the wavelet, before any blur
    traces: Floats  # the echo alone


def strongest_echo(traces: Floats, wavelet: Floats, allowed: Flags, polarity: int = 0, may_blur: bool = False) -> Echo:
    """The place, size and blur at which the wavelet explains most. A polarity of 1 allows only its own sign."""
    shapes = _blurred(wavelet, BLURS if may_blur else BLURS[:1])
    norms, rows = np.linalg.norm(shapes, axis=1), np.arange(len(traces))
    matches = _matches(traces, shapes / norms[:, None])
    scores = (matches if polarity else np.abs(matches)) * (1 - BLUR_PENALTY * np.arange(len(shapes)))[:, None]
    best = np.where(np.asarray(allowed)[..., None, :], scores, -np.inf).reshape(len(traces), -1).argmax(axis=1)
    blur, sample = np.unravel_index(best, matches.shape[1:])
    position = sample + _between_samples(scores[rows, blur], sample)
    unit = shifted(shapes[blur], position - HALF_WAVELET, traces.shape[1])
    amplitude = np.sum(unit * traces, axis=1) / np.sum(unit**2, axis=1)
    return Echo(position, amplitude, amplitude[:, None] * unit)


def first_echo(traces: Floats, wavelet: Floats, earliest: int, share: float) -> Echo:
    """The first of the wavelet's own sign that is at least this share of the strongest."""
    matches = _matches(traces, wavelet[None])[:, 0] * (np.arange(traces.shape[1]) >= earliest)
    # The wavelet's own side lobes come a period before it, at up to a third of its size.
    sample = _first_peak(matches, share, 5 * SAMPLES_PER_PERIOD // 2)
    return strongest_echo(traces, wavelet, np.abs(np.arange(traces.shape[1]) - sample[:, None]) <= 1, polarity=1)


def _matches(traces: Floats, shapes: Floats) -> Floats:
    length = fft.next_fast_len(traces.shape[1] + shapes.shape[1], real=True)
    product = fft.rfft(traces, length)[:, None] * fft.rfft(shapes[:, ::-1], length)
    return fft.irfft(product, length)[..., HALF_WAVELET : HALF_WAVELET + traces.shape[1]]


def _blurred(wavelet: Floats, blurs: tuple[float, ...]) -> Floats:
    cycles = fft.rfftfreq(len(wavelet)) * SAMPLES_PER_PERIOD
    return fft.irfft(fft.rfft(wavelet) * np.exp(-2 * (np.pi * np.outer(blurs, cycles)) ** 2), len(wavelet))


def _first_peak(values: Floats, share: float, width: int) -> Integers:
    is_peak = values >= maximum_filter1d(values, max(width, 3), axis=1)
    return np.argmax(is_peak & (values >= share * values.max(axis=1, keepdims=True)), axis=1)


def _between_samples(values: Floats, peak: Integers) -> Floats:
    """Where a parabola through the peak and its neighbours is highest."""
    at = np.clip(peak[:, None] + np.arange(-1, 2), 0, values.shape[1] - 1).astype(int)
    before, middle, after = np.take_along_axis(values, at, axis=1).T
    return np.clip((after - before) / (2 * np.maximum(2 * middle - before - after, 1e-30)), -0.5, 0.5)
