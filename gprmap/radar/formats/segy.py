"""SEG-Y as radar software writes it: in either byte order, with picoseconds where the standard has microseconds."""

import struct
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.core.errors import InputError
from gprmap.radar.formats.layout import (
    check_time_axis,
    damaged,
    full_scale,
    get_field,
    read_records,
    set_field,
    to_amplitudes,
)
from gprmap.radar.formats.segy_geometry import read_geometry, write_geometry
from gprmap.radar.formats.text_header import TextHeader, header_lines, parse_header
from gprmap.radar.radargram import Header, Radargram

_TEXT_BYTES, _FILE_HEADER_BYTES, _TRACE_HEADER_BYTES, _CARD_WIDTH = 3200, 3600, 240, 80
# Offsets in the file header, and in a trace header.
_INTERVAL, _SAMPLES, _FORMAT, _SYSTEM, _REVISION, _FIXED_LENGTH, _EXTRA_TEXT = 3216, 3220, 3224, 3254, 3500, 3502, 3504
_TRACE_NUMBER, _TRACE_SAMPLES, _TRACE_INTERVAL = 0, 114, 116
_IBM_FLOAT, _IEEE_FLOAT = 1, 5
_SAMPLE_TYPES = {_IBM_FLOAT: "u4", 2: "i4", 3: "i2", _IEEE_FLOAT: "f4", 6: "f8", 8: "i1"}
_METRES, _FEET = 1, 2  # the codes at _SYSTEM
_METRES_PER_FOOT = 0.3048
_EBCDIC = "cp037"


def read(path: Path) -> list[Radargram]:
    """The one radargram of the SEG-Y file at `path`."""
    warnings: list[str] = []
    with path.open("rb") as file:
        head = file.read(_FILE_HEADER_BYTES + _TRACE_HEADER_BYTES)
    if len(head) < _FILE_HEADER_BYTES + _TRACE_HEADER_BYTES:
        raise damaged(path, "the file ends before its first trace")
    order = _byte_order(path, head)

    def word(offset: int) -> int:
        return struct.unpack_from(f"{order}H", head, offset)[0]

    n_samples = word(_SAMPLES) or word(_FILE_HEADER_BYTES + _TRACE_SAMPLES)
    interval_ps = word(_INTERVAL) or word(_FILE_HEADER_BYTES + _TRACE_INTERVAL)
    text = _text_header(path, head)
    interval_ns = _sample_interval_ns(text, interval_ps, n_samples, warnings)
    check_time_axis(path, n_samples, interval_ns)

    dtype = np.dtype(order + _SAMPLE_TYPES[word(_FORMAT)])
    # Before revision 1 the count of extra text blocks was unassigned, and may hold anything.
    start = _FILE_HEADER_BYTES + (_TEXT_BYTES * word(_EXTRA_TEXT) if word(_REVISION) else 0)
    records = read_records(path, start, _TRACE_HEADER_BYTES + n_samples * dtype.itemsize, n_samples, None, warnings)
    if not np.isin(get_field(records, _TRACE_SAMPLES, f"{order}u2"), (0, n_samples)).all():
        raise InputError(f"{path.name}: not every trace has {n_samples} samples. Export it with a fixed trace length.")
    samples = records[:, _TRACE_HEADER_BYTES:].view(dtype)
    is_ibm = word(_FORMAT) == _IBM_FLOAT
    amplitudes = to_amplitudes(path, _from_ibm(samples) if is_ibm else samples, warnings)
    geometry = read_geometry(path, records, order, _METRES_PER_FOOT if word(_SYSTEM) == _FEET else 1.0, warnings)
    header = Header(
        format="segy",
        n_traces=len(records),
        n_samples=n_samples,
        sample_interval_ns=interval_ns,
        antenna_mhz=text.positive("ANTENNA MHZ"),
        separation_m=text.positive("ANTENNA SEPARATION M"),
        trace_spacing_m=geometry.trace_spacing_m or text.positive("TRACE SPACING M"),
        is_gather=text.text("SURVEY MODE") == "CMP/WARR",
        full_scale=None if is_ibm else full_scale(dtype),
        gps=geometry.gps,
        map_xy=geometry.map_xy,
        warnings=tuple(warnings),
    )
    return [Radargram(header, amplitudes)]


def _sample_interval_ns(text: TextHeader, interval_ps: int, n_samples: int, warnings: list[str]) -> float:
    """The exact interval that `write` puts in the text header, or else the binary field's, with a warning."""
    exact_ns = text.positive("SAMPLE INTERVAL NS")
    # Other software keeps the text when it resamples, so the exact value counts only while the field agrees.
    if exact_ns and abs(exact_ns * 1000 - interval_ps) <= 1:
        return exact_ns
    interval_ns = interval_ps / 1000
    warnings.append(
        f"{text.path.name}: the sample interval {interval_ps} is taken as picoseconds, which gives a time window of "
        f"{n_samples * interval_ns:g} ns. If that is wrong, set the line's sample interval in survey.toml."
    )
    return interval_ns


def _byte_order(path: Path, head: bytes) -> str:
    # Every format code is below 256, so it is valid in one order only.
    for order in "><":
        if struct.unpack_from(f"{order}H", head, _FORMAT)[0] in _SAMPLE_TYPES:
            return order
    raise InputError(f"{path.name}: not SEG-Y, or an unusual sample format. Export it as SEG-Y with IEEE floats.")


def _text_header(path: Path, head: bytes) -> TextHeader:
    """The values that `write` adds because SEG-Y has no field for them."""
    text = head[:_TEXT_BYTES].decode("latin-1" if head.startswith(b"C") else _EBCDIC)
    cards = [text[start : start + _CARD_WIDTH] for start in range(0, _TEXT_BYTES, _CARD_WIDTH)]
    return parse_header(path, [card[len("C 1 ") :] for card in cards], "=")


def _from_ibm(words: Integers) -> Floats:
    """The values of IBM floats. Each has a sign bit, a 7-bit power of 16 biased by 64, and a 24-bit fraction."""
    exponent = (words >> 24 & 0x7F).astype(np.int32) - 64
    magnitude = np.ldexp((words & 0xFFFFFF).astype(float), 4 * exponent - 24)
    return np.where(words >> 31, -magnitude, magnitude)


def write(path: Path, radargram: Radargram) -> None:
    """Write `radargram` to `path` as big-endian SEG-Y, revision 1, with IEEE floats."""
    header = radargram.header
    interval_ps = round(header.sample_interval_ns * 1000)
    if max(interval_ps, header.n_samples) >= 2**16:
        raise InputError(f"{path.name}: SEG-Y holds at most 65535 samples, 65.5 ns apart. Choose another format.")
    head = bytearray(_text_block(header).ljust(_FILE_HEADER_BYTES, b"\0"))
    fields = {
        _INTERVAL: interval_ps,
        _SAMPLES: header.n_samples,
        _FORMAT: _IEEE_FLOAT,
        _SYSTEM: _METRES,
        _REVISION: 0x0100,
        _FIXED_LENGTH: 1,
    }
    for offset, value in fields.items():
        struct.pack_into(">H", head, offset, value)
    heads = np.zeros((header.n_traces, _TRACE_HEADER_BYTES), np.uint8)
    set_field(heads, _TRACE_NUMBER, ">i4", np.arange(header.n_traces) + 1)
    set_field(heads, _TRACE_SAMPLES, ">u2", header.n_samples)
    set_field(heads, _TRACE_INTERVAL, ">u2", interval_ps)
    write_geometry(heads, header)
    samples = radargram.amplitudes.astype(">f4", order="C")
    path.write_bytes(head + np.hstack([heads, samples.view(np.uint8)]).tobytes())


def _text_block(header: Header) -> bytes:
    values: dict[str, str | float | None] = {
        "SAMPLE INTERVAL NS": header.sample_interval_ns,
        "ANTENNA MHZ": header.antenna_mhz,
        "ANTENNA SEPARATION M": header.separation_m,
        "TRACE SPACING M": header.trace_spacing_m,
        "SURVEY MODE": "CMP/WARR" if header.is_gather else None,
    }
    lines = ["GROUND-PENETRATING RADAR. SAMPLE INTERVAL FIELDS ARE IN PICOSECONDS.", *header_lines(values, " = ")]
    lines += [""] * (_TEXT_BYTES // _CARD_WIDTH - len(lines))
    return "".join(f"C{number:2} {line}".ljust(_CARD_WIDTH) for number, line in enumerate(lines, 1)).encode(_EBCDIC)
