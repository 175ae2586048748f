"""Steps that mend single samples. They need the values as recorded, so they come before every other step."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import binary_opening, maximum_filter1d, median_filter

from gprmap.core.arrays import Flags, Floats
from gprmap.radar.profile import Profile

CLIPPED_LEVEL = 0.995  # of full scale; a clipped sample may be stored a little below it
LONGEST_CLIP_PERIODS = 1.0  # the ground can stretch a lobe to this; the flanks of a longer run do not tell its height
SPIKE_SAMPLES = 2  # the widest spike; it is a fault of the sampler, so it does not scale with the antenna
SPIKE_REACH_PERIODS = 1.0  # an echo has other lobes within this time of its crest, and a spike has none
SHARED_SPIKE = 0.5  # an excursion is an echo if a neighbouring trace has this share of it at the same time


def clipped_samples(amplitudes: Floats, full_scale: float) -> Flags:
    """Which of the recorded `amplitudes` are at `full_scale`, of either sign."""
    return np.abs(amplitudes) >= CLIPPED_LEVEL * full_scale


def declip(raw: Profile, full_scale: float) -> Profile:
    """`raw` with each crest that was cut off at `full_scale` redrawn by a cubic spline through the other samples.

    No sample is made smaller. Runs of over LONGEST_CLIP_PERIODS, and those at an end of the record, stay as they are.
    """
    clipped = clipped_samples(raw.amplitudes, full_scale)
    too_long = np.ones((1, int(LONGEST_CLIP_PERIODS * raw.samples_per_period) + 1), bool)
    is_kept = binary_opening(raw.amplitudes * clipped > 0, too_long) | binary_opening(
        raw.amplitudes * clipped < 0, too_long
    )
    guessed = _bridged(raw.amplitudes, clipped)
    is_taller = np.sign(raw.amplitudes) * (guessed - raw.amplitudes) > 0
    return replace(raw, amplitudes=np.where(is_taller & ~is_kept, guessed, raw.amplitudes))


def despike(raw: Profile, threshold: float) -> Profile:
    """`raw` with its spikes bridged by a cubic spline. Every other sample stays exactly as it is.

    With d a sample less the running median of its trace, the sample is a spike if both of these hold:

    - |d| > `threshold` · s, where s is the largest step between samples within SPIKE_REACH_PERIODS, once the steps that
      one spike would make are left out. s is at least the trace's mean step over its later half, which is its noise.
    - Neither neighbouring trace has SHARED_SPIKE of |d| within a sample of that time.
    """
    traces = raw.amplitudes
    excursion = np.abs(traces - median_filter(traces, (1, 2 * SPIKE_SAMPLES + 1), mode="mirror"))
    steps = np.abs(np.diff(traces, axis=1))
    noise = steps[:, steps.shape[1] // 2 :].mean(axis=1, keepdims=True)
    beside = np.pad(maximum_filter1d(excursion, 3, axis=1), ((1, 1), (0, 0)))
    is_alone = np.maximum(beside[:-2], beside[2:]) < SHARED_SPIKE * excursion
    trace, sample = np.nonzero(is_alone & (excursion > threshold * noise))
    reach = max(round(SPIKE_REACH_PERIODS * raw.samples_per_period), 2 * SPIKE_SAMPLES)
    near = np.pad(steps, ((0, 0), (reach, reach)))[trace[:, None], sample[:, None] + np.arange(2 * reach)]
    is_spike = np.zeros(traces.shape, bool)
    is_spike[trace, sample] = excursion[trace, sample] > threshold * np.sort(near, axis=1)[:, -SPIKE_SAMPLES - 2]
    return replace(raw, amplitudes=_bridged(traces, is_spike))


def _bridged(traces: Floats, is_bad: Flags) -> Floats:
    """`traces` with each bad sample that has good ones on both sides taken from a cubic spline through the good."""
    bridged = traces.copy()
    for row in np.flatnonzero(is_bad.any(axis=1)):
        good, bad = np.flatnonzero(~is_bad[row]), np.flatnonzero(is_bad[row])
        if len(good) > 1:
            inside = bad[(bad > good[0]) & (bad < good[-1])]
            bridged[row, inside] = CubicSpline(good, traces[row, good])(inside)
    return bridged
