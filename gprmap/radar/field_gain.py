"""Telling whether a gain that grows with time was applied before the traces were stored."""

import numpy as np

from gprmap.radar.profile import Profile

BLOCK_PERIODS = 2.0
# A receiver's noise is the same at all times. Gain that raises it this much would hide a third of a usual loss.
NOISE_RISE = 3.0
# Spreading alone leaves far less than this of the first arrivals in a record's later half.
LATE_SHARE, LATE_PERIODS = 0.08, 6.0


def looks_gained(centred: Profile, onset_ns: float) -> bool:
    """Either the noise grows down the record, or the echoes do not fade."""
    after = centred.amplitudes[:, centred.time_ns > onset_ns]
    block = round(BLOCK_PERIODS * centred.samples_per_period)
    if after.shape[1] < 2 * LATE_PERIODS * centred.samples_per_period:
        return False
    # What differs between neighbouring traces, and between neighbouring samples, is mostly noise.
    rough = np.abs(np.diff(np.diff(after, axis=0), 2, axis=1))
    levels = np.array([np.quantile(part, 0.75) for part in np.array_split(rough, rough.shape[1] // block, axis=1)])
    is_whole = np.array_equal(np.diff(after[0]), np.round(np.diff(after[0])))
    quietest = max(levels[: len(levels) // 2 + 1].min(), 2.0 if is_whole else 0.0)  # rounding hides a smaller noise
    late = np.sqrt(np.mean(after[:, after.shape[1] // 2 :] ** 2, axis=1)) / (np.abs(after).max(axis=1) + 1e-30)
    return bool(np.median(levels[-2:]) > NOISE_RISE * quietest or np.median(late) > LATE_SHARE)
