"""SEG-Y as radar software writes it: in either byte order, with picoseconds where the standard has microseconds."""

import re
import struct
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.core.errors import InputError
from gprmap.radar.formats import segy_layout as at
from gprmap.radar.formats.layout import check_time_axis, full_scale, get_field, read_records, set_field, to_amplitudes
from gprmap.radar.formats.segy_geometry import read_geometry, write_geometry
from gprmap.radar.formats.text_header import TextHeader, header_lines, parse_header, positive_or_none
from gprmap.radar.radargram import Header, Radargram

_CARD_WIDTH, _CLOSING_CARDS = 80, ("SEG Y REV1", "END TEXTUAL HEADER")
_TRACE_NUMBER, _TRACE_NUMBER_IN_FILE, _TRACE_CODE = 0, 4, 28  # offsets in a trace header
_LIVE_TRACE, _METRES = 1, 1
_EBCDIC = "cp037"
# What OKO's GeoScan32 writes into the text header, by the key that `write` uses for it.
_OKO_PHRASES = {
    "ANTENNA SEPARATION M": "distance from transmitter to receiver",
    "TRACE SPACING M": "trace by trace step",
    "TIME WINDOW NS": "time depth",
}
_OKO_UNITS = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "ns": 1.0}


def read(path: Path) -> list[Radargram]:
    """The one radargram of the SEG-Y file at `path`."""
    warnings: list[str] = []
    layout = at.read_layout(path)
    n_samples, dtype, (text, is_oko) = layout.n_samples, layout.dtype, _text_header(path, layout.text)
    interval_ns = _sample_interval_ns(text, layout.interval, n_samples, warnings)
    check_time_axis(path, n_samples, interval_ns)
    record_bytes = layout.header_bytes + n_samples * dtype.itemsize
    records = read_records(path, layout.start, record_bytes, n_samples, None, warnings, layout.trailer_bytes)
    if (
        n_samples < 2**16
        and not np.isin(get_field(records, at.TRACE_SAMPLES, f"{layout.order}u2"), (0, n_samples)).all()
    ):
        raise InputError(f"{path.name}: not every trace has {n_samples} samples. Export it with a fixed trace length.")
    samples = records[:, layout.header_bytes :].view(dtype)
    if layout.is_ibm:
        samples = _from_ibm(samples)
    elif dtype.kind == "u":
        samples = samples - 2.0 ** (8 * dtype.itemsize - 1)
    amplitudes = to_amplitudes(path, samples, warnings)
    geometry = read_geometry(path, records, layout, warnings)
    if dialect := geometry.dialect or "OKO, with its settings in the text header" * is_oko:
        warnings.append(f"it is read in the SEG-Y dialect of {dialect}.")
    header = Header(
        format="segy",
        n_traces=len(records),
        n_samples=n_samples,
        sample_interval_ns=interval_ns,
        antenna_mhz=text.positive("ANTENNA MHZ"),
        separation_m=text.positive("ANTENNA SEPARATION M"),
        trace_spacing_m=geometry.trace_spacing_m or text.positive("TRACE SPACING M"),
        is_gather=text.text("SURVEY MODE") == "CMP/WARR",
        full_scale=None if layout.is_ibm else full_scale(dtype),
        gps=geometry.gps,
        map_xy=geometry.map_xy,
        height_m=geometry.height_m,
        dialect=dialect or f"the standard, revision {layout.revision}",
        warnings=tuple(warnings),
    )
    return [Radargram(header, amplitudes)]


def _sample_interval_ns(text: TextHeader, interval: float, n_samples: int, warnings: list[str]) -> float:
    """The exact interval if the file has one, or else that of the binary field, with a warning."""
    if 0 < interval < 1:  # only revision 2 can hold a radar's interval in the standard's microseconds
        return 1000 * interval
    exact_ns = text.positive("SAMPLE INTERVAL NS") or (text.positive("TIME WINDOW NS") or 0) / max(n_samples, 1)
    # Other software keeps the text when it resamples, so the exact value counts only while the field agrees.
    if exact_ns and abs(exact_ns * 1000 - interval) <= 1:
        return exact_ns
    warnings.append(
        f"{text.path.name}: the sample interval {interval:g} is taken as picoseconds, which gives a time window of "
        f"{n_samples * interval / 1000:g} ns. If that is wrong, set the line's sample interval in survey.toml."
    )
    return interval / 1000


def _text_header(path: Path, block: bytes) -> tuple[TextHeader, bool]:
    """The values that SEG-Y has no field for, as `write` or OKO's software adds them; and whether they are OKO's."""
    text = max(
        (block.decode(code) for code in ("latin-1", _EBCDIC)), key=lambda text: len(re.findall("[A-Za-z ]", text))
    )
    cards = [text[start + len("C 1 ") : start + _CARD_WIDTH] for start in range(0, at.TEXT_BYTES, _CARD_WIDTH)]
    of_oko = [
        f"{key} = {size}"
        for key, phrase in _OKO_PHRASES.items()
        if (match := re.search(rf"{phrase}\W*(\d+(?:[.,]\d+)?) *(mm|cm|m|ns)\b", text, re.IGNORECASE))
        and (size := positive_or_none(float(match[1].replace(",", ".")) * _OKO_UNITS[match[2].lower()]))
    ]
    return parse_header(path, [*of_oko, *cards], "="), bool(of_oko)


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
    head = bytearray(_text_block(header).ljust(at.FILE_HEADER_BYTES, b"\0"))
    fields = {
        at.INTERVAL: interval_ps,
        at.SAMPLES: header.n_samples,
        at.FORMAT: at.IEEE_FLOAT,
        at.SYSTEM: _METRES,
        at.REVISION: 0x0100,
        at.FIXED_LENGTH: 1,
    }
    for offset, value in fields.items():
        struct.pack_into(">H", head, offset, value)
    heads = np.zeros((header.n_traces, at.TRACE_HEADER_BYTES), np.uint8)
    for offset in (_TRACE_NUMBER, _TRACE_NUMBER_IN_FILE):
        set_field(heads, offset, ">i4", np.arange(header.n_traces) + 1)
    set_field(heads, _TRACE_CODE, ">i2", _LIVE_TRACE)
    set_field(heads, at.TRACE_SAMPLES, ">u2", header.n_samples)
    set_field(heads, at.TRACE_INTERVAL, ">u2", interval_ps)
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
    lines += [""] * (at.TEXT_BYTES // _CARD_WIDTH - len(lines) - len(_CLOSING_CARDS)) + list(_CLOSING_CARDS)
    return "".join(f"C{number:2} {line}".ljust(_CARD_WIDTH) for number, line in enumerate(lines, 1)).encode(_EBCDIC)
