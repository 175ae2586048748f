"""Finding where each trace begins.

A threshold on the air wave's first lobe times a trace well, as that lobe precedes the ground wave. But noise, a spike
or a change of coupling can put it on another lobe. The neighbouring traces cannot tell which lobe is right, because an
instrument's clock can jump. So the lobe is found by matching each trace to the line's median waveform, and each jump is
checked against the whole of the first arrivals.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import median_filter

from gprmap.core.arrays import Floats, Integers
from gprmap.radar.profile import Profile, sample_traces

FIRST_LOBE_SHARE = 0.12  # of a trace's peak: over the noise before the air wave, under the air wave itself
ONSET_SHARE = 0.3  # of the first lobe: low enough to precede the ground wave, steep enough to time well
LOWER_SHARES = (0.15, 0.06)  # tried too, in case the first lobe has a shoulder near ONSET_SHARE
CLEARLY_STEADIER = 0.7  # a lower share is used only if its crossings scatter by less than this share as much
CREST_RANGE = 1.4  # the first lobe varies by less, beside the trace's own strength; a crest beyond this is another lobe
LOBE_PERIODS = 0.5  # the length of one lobe
NOISE_SDS = 4.0  # noise alone seldom reaches this many standard deviations
QUIET_QUANTILE = 0.2  # of a record's times hold little but noise, even where a gain was applied
SDS_PER_MEDIAN_DIFFERENCE = 1.048  # for two independent normal noises: 1 / (0.6745·√2)
WAVEFORM_PERIODS = (-1.0, 0.4)  # about the first break: the quiet before it, and the first lobe
WAVEFORM_TRACES = 200  # at most about this many make the median waveform, which bounds the work
SATURATION = 2.0  # times the level of the first break; about the height of a weak air wave
MATCHING_ROUNDS = 2  # the first waveform is blurred by first breaks on other lobes, and the second is sharp
FAINTEST_MATCH = 0.7  # of the waveform's size; anything fainter is noise or an offset, however alike
LEAST_LIKENESS = 0.6  # a trace that is nowhere this like the waveform has no first arrivals to time
BLUNDER_PERIODS = 0.15  # a threshold crossed this far from where the waveform puts it was crossed by something else
MOST_NOISE_PERIODS = 0.015  # where noise moves a crossing by more, the whole waveform times a trace better
NEIGHBOURS = 9  # traces in the running median that an onset is compared with
JUMP_PERIODS = 0.1  # an onset this far from its neighbours' must be borne out by the rest of the first arrivals
FAINT_AIR_SHARE, FAINT_AIR_SDS = 0.04, 6.0  # a wide air wave has begun where it is over both: of the peak, and of noise
AIR_WAVE_PERIODS = 1.5
ARRIVAL_PERIODS = (-0.5, 2.5)  # about the onset: all of the first arrivals


@dataclass(frozen=True)
class _Match:
    """Where the line's median waveform lies in each trace."""

    sample: Floats  # (trace,): the fractional sample at which the waveform's step 0 lies
    likeness: Floats  # (trace,): 1 for a trace that is quiet until a copy of the waveform
    waveform: Floats  # at `steps`
    steps: Integers  # in samples


def first_breaks(traces: Floats, noise_sd: float = 0.0) -> Integers:
    """Roughly the sample at which each row of `traces` begins, however weak it is beside the others.

    Noise whose standard deviation is `noise_sd` is passed over.
    """
    size = np.abs(traces)
    return np.argmax(size > _break_level(size.max(axis=1, keepdims=True), noise_sd), axis=1)


def onsets_ns(profile: Profile) -> Floats:
    """For each trace of `profile`, the time at which the air wave's first lobe reaches ONSET_SHARE of its height.

    The traces must have no DC offset. Their onsets may differ by any amount.
    """
    per_period = profile.samples_per_period
    traces = _equally_strong(profile.amplitudes, per_period)
    some = slice(None, None, len(traces) // WAVEFORM_TRACES + 1)
    noise_sd = _noise_sd(traces[some])
    if profile.antenna.is_wide:
        traces = _air_wave_alone(traces, per_period, noise_sd)
    peak = float(np.median(np.abs(traces[some]).max(axis=1)))
    match = _match_waveform(traces, per_period, noise_sd, SATURATION * float(_break_level(peak, noise_sd)))
    onset = _time_first_lobe(traces, match, per_period, noise_sd, peak)
    is_timed = match.likeness >= LEAST_LIKENESS
    if is_timed.any() and not is_timed.all():
        usual = median_filter(onset[is_timed], NEIGHBOURS, mode="mirror")
        onset[~is_timed] = np.interp(np.flatnonzero(~is_timed), np.flatnonzero(is_timed), usual)
    return profile.time_ns[0] + _without_false_jumps(traces, onset, per_period) * profile.interval_ns


def without_jumps(profile: Profile, onset_ns: Floats) -> Profile:
    """`profile` with each trace moved so that its `onset_ns` lies at their median.

    Traces move by whole samples, so that the values stay as recorded. Beyond the record's ends, its first and last
    samples are repeated.
    """
    shift = np.round((onset_ns - np.median(onset_ns)) / profile.interval_ns).astype(int)
    samples = np.clip(shift[:, None] + np.arange(len(profile.time_ns)), 0, len(profile.time_ns) - 1)
    return replace(profile, amplitudes=np.take_along_axis(profile.amplitudes, samples, axis=1))


def _equally_strong(traces: Floats, per_period: float) -> Floats:
    """Each trace divided by the amplitude that it exceeds for half a lobe in all, which a spike hardly changes."""
    rank = min(max(2, round(LOBE_PERIODS / 2 * per_period)), traces.shape[1])
    return traces / (np.partition(np.abs(traces), -rank, axis=1)[:, -rank, None] + 1e-20)


def _air_wave_alone(traces: Floats, per_period: float, noise_sd: float) -> Floats:
    """Each trace cut off after its first wave. Between wide antennas, later waves can be far stronger than that one."""
    size = np.abs(traces - np.median(traces[:, : max(2, round(LOBE_PERIODS * per_period / 2))], axis=1, keepdims=True))
    level = np.maximum(FAINT_AIR_SHARE * size.max(axis=1, keepdims=True), FAINT_AIR_SDS * noise_sd)
    start = np.argmax(size >= np.minimum(level, size.max(axis=1, keepdims=True)), axis=1)
    end = np.maximum(start, median_filter(start, NEIGHBOURS, mode="mirror")) + AIR_WAVE_PERIODS * per_period
    return traces * (np.arange(traces.shape[1]) < end[:, None])


def _break_level(peak: Floats | float, noise_sd: float) -> Floats:
    """The amplitude at which a trace has begun: clear of the noise, but never above half its `peak`."""
    return np.clip(NOISE_SDS * noise_sd, FIRST_LOBE_SHARE * peak, peak / 2)


def _noise_sd(traces: Floats) -> float:
    """The noise's standard deviation, from the differences between traces at the record's quietest times."""
    if len(traces) < 2:
        return 0.0
    differences = np.median(np.abs(np.diff(traces, axis=0)), axis=0)
    return SDS_PER_MEDIAN_DIFFERENCE * float(np.quantile(differences, QUIET_QUANTILE))


def _match_waveform(traces: Floats, per_period: float, noise_sd: float, saturation: float) -> _Match:
    """Slide the median waveform w along each trace x, and find the shift τ with the highest likeness,

        L(τ) = Σₜ x(τ + t)·w(t) / √(Σₜ w(t)² · E(τ)),

    where E is the energy of x from the record's start to the waveform's end. So a later lobe or an echo scores low,
    however alike it is. Both x and w are first flattened by tanh(a / `saturation`). A weak air wave then counts as much
    as a strong ground wave, and neither clipping nor a spike counts for much.
    """
    steps = np.arange(round(WAVEFORM_PERIODS[0] * per_period), round(WAVEFORM_PERIODS[1] * per_period) + 1)
    sample: Floats = first_breaks(traces, noise_sd).astype(float)
    early = traces[:, : int(sample.max()) + len(steps) + 1]
    # Wow leaves the start of a trace a little off zero, which would count as energy.
    is_quiet = np.arange(early.shape[1]) < sample[:, None] - LOBE_PERIODS * per_period
    offset = np.sum(early * is_quiet, axis=1) / np.maximum(is_quiet.sum(axis=1), LOBE_PERIODS * per_period)
    flattened = np.tanh((early - offset[:, None].astype(early.dtype)) / (saturation + 1e-30))
    energy = np.cumsum(flattened**2, axis=1)
    n_padded = next_fast_len(energy.shape[1] + len(steps), real=True)
    spectra = rfft(flattened, n_padded, axis=1)
    for _ in range(MATCHING_ROUNDS):
        waveform = _median_waveform(flattened, sample, steps).astype(flattened.dtype)
        size = float(np.linalg.norm(waveform)) + 1e-15
        # Column k holds the match that ends at sample k.
        products = irfft(spectra * rfft(waveform[::-1], n_padded), n_padded, axis=1)[:, : energy.shape[1]]
        scores = products / (size * np.sqrt(np.maximum(energy, (FAINTEST_MATCH * size) ** 2)))
        best = np.argmax(scores, axis=1)
        before, likeness, after = (_at(scores, best + step) for step in (-1, 0, 1))
        vertex = (after - before) / (2 * np.maximum(2 * likeness - before - after, 1e-12))
        sample = best + vertex - steps[-1]
    whole_lobe = np.arange(steps[0], steps[-1] + round(LOBE_PERIODS * per_period), dtype=int)
    return _Match(sample, likeness, _median_waveform(traces, sample, whole_lobe), whole_lobe)


def _median_waveform(traces: Floats, sample: Floats, steps: Integers) -> Floats:
    some = slice(None, None, len(traces) // WAVEFORM_TRACES + 1)
    return np.median(_between(traces[some], sample[some, None] + steps), axis=0)


def _time_first_lobe(traces: Floats, match: _Match, per_period: float, noise_sd: float, peak: float) -> Floats:
    """The fractional sample of each onset: by a threshold on the matched lobe, or by the match where that fails."""
    lobe_samples, waveform = max(2, round(LOBE_PERIODS * per_period)), match.waveform
    stack_sd = noise_sd / np.sqrt(min(len(traces), WAVEFORM_TRACES / 2))
    start = int(np.argmax(np.abs(waveform) > _break_level(peak, stack_sd)))
    polarity = 1.0 if waveform[start] >= 0 else -1.0
    usual_crest = float((polarity * waveform[start : start + lobe_samples]).max())
    in_waveform = float(_first_crossing(polarity * waveform[None], np.array([ONSET_SHARE * usual_crest]))[0])
    matched = match.sample + match.steps[0] + in_waveform
    after = int(in_waveform) + 1
    slope = abs(waveform[min(after, len(waveform) - 1)] - waveform[after - 1])
    if noise_sd > MOST_NOISE_PERIODS * per_period * slope:
        return matched

    lobe_end = match.sample + match.steps[0] + start + lobe_samples - 1
    first = np.floor(lobe_end).astype(int) - 2 * lobe_samples + 1
    window = np.clip(first[:, None] + np.arange(2 * lobe_samples), 0, traces.shape[1] - 1)
    signed = polarity * np.take_along_axis(traces, window, axis=1)
    # A lobe that is still rising at its end is measured there, between two samples.
    at_end = polarity * _between(traces, lobe_end[:, None])[:, 0]
    crests = np.clip(np.maximum(signed.max(axis=1), at_end), usual_crest / CREST_RANGE, usual_crest * CREST_RANGE)
    # A level near a shoulder of the lobe is crossed before the shoulder in some traces, and after it in others. So the
    # level whose crossings follow the match best is used, and they are then shifted to ONSET_SHARE on the whole.
    lags = [first + _first_crossing(signed, share * crests) - matched for share in (ONSET_SHARE, *LOWER_SHARES)]
    scatter = np.array([np.mean(np.abs(lag - np.median(lag))) for lag in lags])
    lag = lags[int(np.argmin(scatter)) if scatter.min() < CLEARLY_STEADIER * scatter[0] else 0]
    lag = lag - np.median(lag)
    usual_lag = np.median(lags[0] - lag)
    tolerance = BLUNDER_PERIODS * per_period
    return matched + np.where(np.abs(lag) < tolerance, lag, 0) + (usual_lag if abs(usual_lag) < tolerance else 0)


def _without_false_jumps(traces: Floats, onset: Floats, per_period: float) -> Floats:
    """The fractional samples `onset`, less the jumps that the first arrivals as a whole do not share.

    A trace is correlated with the median of its lined-up neighbours, once from its own onset and once from their median
    onset. The better of the two is kept.
    """
    usual = median_filter(onset, NEIGHBOURS, mode="mirror")
    jumped = np.flatnonzero(np.abs(onset - usual) > JUMP_PERIODS * per_period)
    steps = np.arange(*np.multiply(ARRIVAL_PERIODS, per_period))
    near = np.clip(jumped[:, None] + np.arange(NEIGHBOURS) - NEIGHBOURS // 2, 0, len(traces) - 1)
    arrivals = _between(traces, onset[:, None] + steps)
    reference = np.median(arrivals[near], axis=1)
    faintest = FAINTEST_MATCH * np.linalg.norm(reference, axis=1) + 1e-20
    with_jump, without_jump = (
        np.sum(cut * reference, axis=1) / np.maximum(np.linalg.norm(cut, axis=1), faintest)
        for cut in (arrivals[jumped], _between(traces[jumped], usual[jumped, None] + steps))
    )
    return np.where(np.isin(np.arange(len(onset)), jumped[without_jump > with_jump]), usual, onset)


def _first_crossing(signed: Floats, level: Floats) -> Floats:
    """The fractional sample at which each trace first rises above its `level`."""
    after = np.maximum(np.argmax(signed > level[:, None], axis=1), 1)
    low, high = _at(signed, after - 1), _at(signed, after)
    return after - 1 + np.clip((level - low) / np.maximum(high - low, 1e-30), 0, 1)


def _between(traces: Floats, samples: Floats) -> Floats:
    return sample_traces(traces, np.arange(float(traces.shape[1])), samples)


def _at(traces: Floats, samples: Integers) -> Floats:
    return traces[np.arange(len(traces)), np.clip(samples, 0, traces.shape[1] - 1)]
