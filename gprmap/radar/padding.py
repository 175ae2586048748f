"""The zeros that processing software pads traces with. They are no signal, and their edge would pass for an echo."""

from dataclasses import replace

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.radar.radargram import Radargram

FEWEST_SAMPLES = 4  # a shorter run of one value may be chance
LEAST_NOISE = 1e-4  # of the peak; the last true sample of a recording varies by more from trace to trace
LEAST_SHARE = 0.9  # of the traces must be padded alike


def without_padding(radargram: Radargram) -> Radargram:
    """The traces of a `radargram` as they were before any padding.

    Static shifts leave each trace's samples in a window of one length, at different times. Removing the time before the
    first arrival leaves the same run of one value at the end of every trace.
    """
    amplitudes = radargram.amplitudes
    n_samples, is_end_flat = amplitudes.shape[1], np.ptp(amplitudes[:, -FEWEST_SAMPLES:], axis=1) == 0
    if not (is_end_flat | ~amplitudes[:, :FEWEST_SAMPLES].any(axis=1)).mean() >= LEAST_SHARE:
        return radargram
    is_live = np.ptp(amplitudes, axis=1) > 0
    if not is_live.any():
        return radargram
    before, after = (amplitudes != 0).argmax(axis=1), (amplitudes[:, ::-1] != 0).argmax(axis=1)
    length = _shared(n_samples - (before + after)[is_live])
    if length and length <= n_samples - FEWEST_SAMPLES and np.ptp(np.percentile(before[is_live], [5, 95])) > 1:
        rows = np.minimum(before, n_samples - length)[:, None] + np.arange(length)
        note = "its traces were shifted by statics. They are read as recorded, without those."
        return _with(radargram, np.take_along_axis(amplitudes, rows, axis=1), note)
    length = _shared(n_samples - (amplitudes[:, ::-1] != amplitudes[:, -1:]).argmax(axis=1)[is_live])
    # A simulation with no noise ends in zeros too, but it fades into them.
    if length and length <= n_samples - FEWEST_SAMPLES and _is_cut_off(amplitudes[is_live], length):
        note = f"the last {n_samples - length} samples of each trace are padding, and are left out."
        return _with(radargram, amplitudes[:, :length], note)
    return radargram


def _shared(lengths: Integers) -> int | None:
    """The length that nearly all traces have. A true sample beside the padding may be zero too."""
    usual = int(np.median(lengths))
    return usual if usual >= FEWEST_SAMPLES and np.mean(np.abs(lengths - usual) <= 1) >= LEAST_SHARE else None


def _is_cut_off(amplitudes: Floats, length: int) -> bool:
    last = amplitudes[:, length - 1] - amplitudes[:, -1]
    return bool(np.std(last) > LEAST_NOISE * np.abs(amplitudes).max())


def _with(radargram: Radargram, amplitudes: Floats, note: str) -> Radargram:
    header = radargram.header
    return Radargram(replace(header, n_samples=amplitudes.shape[1], warnings=(*header.warnings, note)), amplitudes)
