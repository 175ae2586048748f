"""Where a SEG-Y file's traces lie, and how they are sampled, in revisions 0 to 2."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gprmap.core.errors import InputError
from gprmap.radar.formats.layout import damaged

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
# Offsets in the file header, in its part for revision 2, and in a trace header.
INTERVAL, SAMPLES, FORMAT, SYSTEM, REVISION, FIXED_LENGTH, _EXTRA_TEXT = 3216, 3220, 3224, 3254, 3500, 3502, 3504
_LONG_SAMPLES, _LONG_INTERVAL, _EXTRA_HEADERS, _FIRST_TRACE, _TRAILERS = 3268, 3272, 3506, 3520, 3528
TRACE_SAMPLES, TRACE_INTERVAL = 114, 116
IBM_FLOAT, IEEE_FLOAT = 1, 5
_SAMPLE_TYPES = {
    IBM_FLOAT: "u4",
    2: "i4",
    3: "i2",
    IEEE_FLOAT: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    16: "u1",
}
_FEET = 2  # the code at SYSTEM
_END_OF_TEXT = "((SEG: EndText))"


@dataclass(frozen=True)
class Layout:
    """What the file header says."""

    text: bytes
    order: str  # "<" or ">"
    revision: int
    dtype: np.dtype[Any]
    is_ibm: bool
    n_samples: int
    interval: float  # in the file's own unit, which the standard takes as microseconds
    metres_per_unit: float
    start: int  # the byte of the first trace
    header_bytes: int  # of each trace
    trailer_bytes: int


def read_layout(path: Path) -> Layout:
    """That of the file at `path`."""
    with path.open("rb") as file:
        head = file.read(FILE_HEADER_BYTES)
    if path.stat().st_size < FILE_HEADER_BYTES + TRACE_HEADER_BYTES:
        raise damaged(path, "the file ends before its first trace")
    order = _byte_order(path, head)

    def value(kind: str, offset: int) -> Any:
        return struct.unpack_from(order + kind, head, offset)[0]

    # Its major number is the first byte, but little-endian writers often swap the two.
    revision = head[REVISION] or head[REVISION + 1]
    revision = 2 if revision == 2 else min(revision, 1)
    is_new = revision == 2  # before that, these fields were unassigned and may hold anything
    start = (is_new and value("Q", _FIRST_TRACE)) or _after_text(path, value("h", _EXTRA_TEXT) if revision else 0)
    with path.open("rb") as file:
        file.seek(min(start, path.stat().st_size))
        first = file.read(TRACE_HEADER_BYTES).ljust(TRACE_HEADER_BYTES, b"\0")
    in_trace = struct.unpack_from(f"{order}2H", first, TRACE_SAMPLES)
    # Revision 2.0 counts the extra trace headers in four bytes, and 2.1 in two.
    extra_headers = is_new * (value("H", _EXTRA_HEADERS) or value("I", _EXTRA_HEADERS) * (head[REVISION + 1] != 1))
    return Layout(
        head[:TEXT_BYTES],
        order,
        revision,
        np.dtype(order + _SAMPLE_TYPES[value("H", FORMAT)]),
        value("H", FORMAT) == IBM_FLOAT,
        (is_new and value("I", _LONG_SAMPLES)) or value("H", SAMPLES) or in_trace[0],
        (is_new and value("d", _LONG_INTERVAL)) or value("H", INTERVAL) or in_trace[1],
        0.3048 if value("H", SYSTEM) == _FEET else 1.0,
        start,
        TRACE_HEADER_BYTES * (1 + extra_headers),
        TEXT_BYTES * max(value("i", _TRAILERS), 0) * is_new,
    )


def _after_text(path: Path, n_blocks: int) -> int:
    """The byte after the extra blocks of text. With a count of −1, the last block says that it is the last."""
    if n_blocks >= 0:
        return FILE_HEADER_BYTES + TEXT_BYTES * n_blocks
    with path.open("rb") as file:
        file.seek(FILE_HEADER_BYTES)
        while block := file.read(TEXT_BYTES):
            if any(_END_OF_TEXT.encode(code) in block for code in ("ascii", "cp037")):
                return file.tell()
    raise damaged(path, "its extra text headers have no end")


def _byte_order(path: Path, head: bytes) -> str:
    # Every format code is below 256, so it is valid in one order only.
    for order in "><":
        if struct.unpack_from(f"{order}H", head, FORMAT)[0] in _SAMPLE_TYPES:
            return order
    raise InputError(f"{path.name}: not SEG-Y, or an unusual sample format. Export it as SEG-Y with IEEE floats.")
