"""Finding where each trace begins, and lining the traces up."""

from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter

from gprmap.core.arrays import Floats, Integers
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import Profile, phasors

FIRST_LOBE_SHARE = 0.12  # of a trace's peak: over the noise before the air wave, under the air wave itself
ONSET_SHARE = 0.3  # of the first lobe: low enough to precede the ground wave, steep enough to time well
LOWER_SHARES = (0.15, 0.06)  # tried too, in case the first lobe has a shoulder near ONSET_SHARE
CREST_RANGE = 1.4  # coupling changes the first lobe by less; a crest beyond this is another lobe
BLUNDER_PERIODS = 0.25  # an onset this far from its neighbours' is on the wrong lobe
BLUNDER_NEIGHBOURS = 9  # traces in the running median that such an onset is compared with, and replaced by
LEAD_PERIODS = 2.0  # kept before time zero, so that the first arrivals stay whole


def first_breaks(traces: Floats) -> Integers:
    """Roughly the sample at which each row of `traces` begins, however weak it is beside the others."""
    size = np.abs(traces)
    return np.argmax(size > FIRST_LOBE_SHARE * size.max(axis=1, keepdims=True), axis=1)


def onsets_ns(profile: Profile) -> Floats:
    """For each trace of `profile`, the time at which the air wave's first lobe reaches ONSET_SHARE of its height."""
    traces, lobe_samples = profile.amplitudes, max(2, round(profile.samples_per_period / 2))
    start = first_breaks(traces)
    polarity = 1.0 if np.sign(_at(traces, start)).sum() >= 0 else -1.0
    signed = polarity * traces
    crests = _at(signed, _crest(signed, start, lobe_samples))
    usual_crest = float(np.median(crests))
    crests = np.clip(crests, usual_crest / CREST_RANGE, usual_crest * CREST_RANGE)
    # A level near a shoulder of the lobe is crossed before the shoulder in some traces, and after it in others. So the
    # level whose crossings vary least is used, and they are then shifted to match ONSET_SHARE on the whole.
    crossings_by_level = [_first_crossing(signed, share * crests) for share in (ONSET_SHARE, *LOWER_SHARES)]
    onset = min(crossings_by_level, key=lambda crossings: np.mean(np.abs(crossings - np.median(crossings))))
    onset = onset + np.median(crossings_by_level[0] - onset)
    usual = median_filter(onset, BLUNDER_NEIGHBOURS, mode="mirror")
    onset = np.where(np.abs(onset - usual) > BLUNDER_PERIODS * profile.samples_per_period, usual, onset)
    return profile.time_ns[0] + onset * profile.interval_ns


def set_time_zero(profile: Profile, pulse_delay_ns: float, fixed_ns: float | None = None) -> Profile:
    """Shift each trace so that an echo's centre lies at its travel time.

    The pulse left the transmitter s/c before the air wave's onset, where s is the separation. Time zero is the moment
    when its centre left: onset − s/c + delay. The shift is made in the spectrum, so it can be a part of a sample.

    Args:
        profile: The line, on the time axis of its record.
        pulse_delay_ns: The delay from the pulse's onset to its centre.
        fixed_ns: Time zero in the record, for all traces. None finds it from each trace's onset.
    """
    if fixed_ns is None:
        zero_ns = onsets_ns(profile) - profile.antenna.separation_m / LIGHT_SPEED_M_NS + pulse_delay_ns
    else:
        zero_ns = np.full(len(profile.amplitudes), fixed_ns)
    n_before_zero = int(np.ceil(LEAD_PERIODS * profile.samples_per_period))
    n_after_zero = max(int((profile.time_ns[-1] - np.median(zero_ns)) / profile.interval_ns), 2)
    length = fft.next_fast_len(
        profile.time_ns.size + n_before_zero + int(np.ptp(zero_ns) / profile.interval_ns) + 16, real=True
    )
    advance = (zero_ns - profile.time_ns[0]) / profile.interval_ns - n_before_zero
    phase_shift = phasors(fft.rfftfreq(length).astype(np.float32) * advance.astype(np.float32)[:, None])
    shifted = fft.irfft(fft.rfft(profile.amplitudes, length, axis=1) * phase_shift, length, axis=1)
    return replace(
        profile,
        amplitudes=shifted[:, : n_before_zero + n_after_zero],
        time_ns=np.arange(-n_before_zero, n_after_zero) * profile.interval_ns,
    )


def _first_crossing(signed: Floats, level: Floats) -> Floats:
    """The fractional sample at which each trace first rises above its `level`."""
    after = np.maximum(np.argmax(signed > level[:, None], axis=1), 1)
    low, high = _at(signed, after - 1), _at(signed, after)
    return after - 1 + np.clip((level - low) / np.maximum(high - low, 1e-30), 0, 1)


def _at(traces: Floats, samples: Integers) -> Floats:
    return traces[np.arange(len(traces)), np.minimum(samples, traces.shape[1] - 1)]


def _crest(signed: Floats, start: Integers, lobe_samples: int) -> Integers:
    """The highest sample of each trace among the `lobe_samples` that begin at its `start`."""
    window = np.minimum(start[:, None] + np.arange(lobe_samples), signed.shape[1] - 1)
    return np.minimum(start + np.argmax(np.take_along_axis(signed, window, axis=1), axis=1), signed.shape[1] - 1)
