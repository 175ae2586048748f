"""Binary traces: checking a header's layout against the file's length, and converting samples."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.core.errors import InputError

Bytes = NDArray[np.uint8]

# Fewer samples cannot hold one wavelet, so the header is wrong.
MIN_SAMPLES = 4
# A hundred times beyond the fastest concrete scanners and the slowest ice radars.
INTERVAL_RANGE_NS = (1e-4, 1e4)
# Instruments store up to 32,768 samples, and a simulation some more. A file at the last limit takes 4 GB to hold.
MOST_SAMPLES, MOST_TRACES, MOST_VALUES = 2**17, 5_000_000, 10**9
_MOST_MARKED = 0.25  # a flag that is set on this share of the traces or more is not the operator's mark
_INT16_LIMIT = 32767


def damaged(path: Path, cause: str) -> InputError:
    """The error to raise for a damaged file at `path`. `cause` is a clause without a full stop."""
    return InputError(f"{path.name}: {cause}. Copy the line from the instrument again, with its side files.")


def check_size(path: Path, n_traces: int, n_samples: int) -> None:
    """Refuse a file that is too large to hold in memory.

    Args:
        path: The file, which the error names.
        n_traces, n_samples: Its traces, and the samples in each.
    """
    if n_samples > MOST_SAMPLES:
        raise damaged(path, f"the header gives {n_samples:,} samples a trace, and the limit is {MOST_SAMPLES:,}")
    if n_traces > MOST_TRACES or n_traces * n_samples > MOST_VALUES:
        raise InputError(
            f"{path.name}: it has {n_traces:,} traces of {n_samples:,} samples. The limits for one file are "
            f"{MOST_TRACES:,} traces and {MOST_VALUES:,} samples in all. Split it into shorter lines."
        )


def check_time_axis(path: Path, n_samples: int, interval_ns: float) -> None:
    """Refuse a time axis that no radar has.

    Args:
        path: The file, which the error names.
        n_samples, interval_ns: The samples in a trace and the time between them, as the header gives them.
    """
    check_size(path, 1, n_samples)
    if n_samples < MIN_SAMPLES:
        raise damaged(path, f"the header gives only {n_samples} samples a trace")
    if not INTERVAL_RANGE_NS[0] <= interval_ns <= INTERVAL_RANGE_NS[1]:
        raise damaged(path, f"the header gives a sample interval of {interval_ns:g} ns, which no radar has")


def read_records(
    path: Path,
    start: int,
    record_bytes: int,
    n_samples: int,
    stated_traces: int | None,
    warnings: list[str],
    trailer_bytes: int = 0,
) -> Bytes:
    """The whole traces in a file, one row of bytes each. The file's length decides how many, never the header.

    Args:
        path: The data file.
        start: The byte at which the first trace starts.
        record_bytes: The length of one trace, with any header of its own.
        n_samples: The samples in a trace, for the check of size.
        stated_traces: The header's count of traces, or None if it has none.
        warnings: Gets a note if the last trace is cut short, or the stated count is wrong.
        trailer_bytes: Those after the last trace.
    """
    n_traces, spare_bytes = divmod(max(path.stat().st_size - start - trailer_bytes, 0), record_bytes)
    if n_traces == 0:
        raise damaged(path, f"the file does not hold one whole trace of {record_bytes} bytes")
    check_size(path, n_traces, n_samples)
    if spare_bytes and stated_traces and n_traces > stated_traces:
        raise damaged(path, f"its length does not fit the header's {stated_traces} traces of {record_bytes} bytes")
    if spare_bytes:
        warnings.append(f"{path.name}: the last trace is cut short. The {n_traces} whole traces are used.")
    if stated_traces and stated_traces != n_traces and not (spare_bytes and stated_traces == n_traces + 1):
        warnings.append(f"{path.name}: the header says {stated_traces} traces, but the file holds {n_traces}.")
    return np.fromfile(path, np.uint8, n_traces * record_bytes, offset=start).reshape(n_traces, record_bytes)


def marked_traces(is_marked: Flags) -> Integers | None:
    """The trace at which each mark starts, from the traces' flags `is_marked`. None if there are none, or too many.

    A button that is held down flags a few traces in a row, and that counts as one mark.
    """
    marks = np.flatnonzero(is_marked & ~np.append(False, is_marked[:-1]))
    return marks if len(marks) and is_marked.mean() < _MOST_MARKED else None


def get_field(records: Bytes, offset: int, dtype: str) -> NDArray[Any]:
    """One field of every trace header, as a view.

    Args:
        records: One row of bytes for each trace.
        offset: The field's first byte in a row.
        dtype: Its numpy type with the byte order, such as "<f4".
    """
    return records[:, offset : offset + np.dtype(dtype).itemsize].view(dtype)[:, 0]


def set_field(records: Bytes, offset: int, dtype: str, values: Any) -> None:
    """Set one field of every trace header, in place.

    Args:
        records, offset, dtype: As for `get_field`.
        values: One for each trace, or one for all.
    """
    get_field(records, offset, dtype)[:] = values


def to_amplitudes(path: Path, samples: NDArray[Any], warnings: list[str]) -> Floats:
    """A float32 copy of the samples, with 0 in place of any that is not finite.

    Args:
        path: The file, which the warning names.
        samples: Of any numeric type.
        warnings: Gets a count of the samples that were replaced.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        amplitudes = samples.astype(np.float32)
    broken = ~np.isfinite(amplitudes)
    if broken.any():
        warnings.append(f"{path.name}: {broken.sum()} samples are not numbers, and are set to 0.")
        amplitudes[broken] = 0
    return amplitudes


def full_scale(dtype: np.dtype[Any]) -> float | None:
    """The amplitude at which centred samples of `dtype` clip, or None for floats."""
    return None if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1) - 1


def to_int16(amplitudes: Floats) -> NDArray[np.int16]:
    """`amplitudes` rounded and clipped to little-endian 16-bit integers."""
    return np.rint(amplitudes).clip(-_INT16_LIMIT, _INT16_LIMIT).astype("<i2", order="C")
