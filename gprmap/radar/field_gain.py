"""Telling whether a gain that grows with time was applied before the traces were stored."""

import numpy as np

from gprmap.radar.profile import Profile

BLOCK_PERIODS = 2.0  # the noise is measured in blocks of this length
NOISE_QUANTILE = 0.75  # a block's noise level; unlike a mean, it ignores a few strong echoes
LEAST_NOISE_COUNTS = 2.0  # rounding to whole numbers hides a smaller noise
# A receiver's noise is the same at all times. Gain that raises it this much would hide a third of a usual loss.
NOISE_RISE = 3.0
# Without gain, spreading alone keeps the RMS of a record's later half far below this share of the first arrivals.
LATE_SHARE = 0.08
LATE_PERIODS = 6.0  # a record is judged only if its later half starts at least this long after the onset


def looks_gained(centred: Profile, onset_ns: float) -> bool:
    """Whether the noise grows down the record, or the echoes do not fade. Either shows that a gain was applied.

    `centred` is the line as recorded, less each trace's DC level. `onset_ns` is when its first arrivals start.
    """
    after = centred.amplitudes[:, centred.time_ns > onset_ns]
    block_samples = round(BLOCK_PERIODS * centred.samples_per_period)
    if after.shape[1] < 2 * LATE_PERIODS * centred.samples_per_period:
        return False
    # What differs between neighbouring traces, and between neighbouring samples, is mostly noise.
    noise = np.abs(np.diff(np.diff(after, axis=0), 2, axis=1))
    levels = np.array(
        [np.quantile(part, NOISE_QUANTILE) for part in np.array_split(noise, noise.shape[1] // block_samples, axis=1)]
    )
    is_integer = np.array_equal(np.diff(after[0]), np.round(np.diff(after[0])))
    quietest = max(levels[: len(levels) // 2 + 1].min(), LEAST_NOISE_COUNTS if is_integer else 0.0)
    late_share = np.sqrt(np.mean(after[:, after.shape[1] // 2 :] ** 2, axis=1)) / (np.abs(after).max(axis=1) + 1e-30)
    return bool(np.median(levels[-2:]) > NOISE_RISE * quietest or np.median(late_share) > LATE_SHARE)
