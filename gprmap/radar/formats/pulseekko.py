"""Sensors & Software: DT1 traces, an HD header, and positions in a GPS or GP2 file or in the trace headers."""

import re
import struct
from pathlib import Path

import numpy as np

from gprmap.radar.formats import nmea
from gprmap.radar.formats.fixes import (
    Fix,
    collect_fixes,
    fixes_of_traces,
    look_like_degrees,
    positions_of,
    read_gps_file,
)
from gprmap.radar.formats.layout import (
    Bytes,
    check_time_axis,
    damaged,
    full_scale,
    get_field,
    marked_traces,
    read_records,
    set_field,
    to_amplitudes,
    to_int16,
)
from gprmap.radar.formats.text_header import (
    TextHeader,
    find_side_file,
    header_lines,
    positive_or_none,
    read_header_beside,
    read_lines,
    write_lines,
)
from gprmap.radar.radargram import GpsFixes, Header, Radargram

_TRACE_HEADER_BYTES = 128
# Offsets in a trace header.
_NUMBER, _POSITION, _SAMPLES, _SAMPLE_BYTES, _LONGITUDE, _LATITUDE, _HEIGHT = 0, 4, 8, 20, 32, 40, 48
_MARK = 96
_SAMPLE_TYPES = {2: "<i2", 4: "<f4"}
_METRES_PER_UNIT = {r"m|met(er|re)s?|": 1.0, r"ft|feet|foot": 0.3048, r"cm": 0.01, r"in|inch(es)?": 0.0254}
_GPS_HEADING = re.compile(r"Trace #(\d{1,9}) at")
_GP2_HEADING = re.compile(r"^(\d{1,9}),", re.MULTILINE)


def read(path: Path) -> list[Radargram]:
    """The one radargram of the DT1 file at `path`."""
    warnings: list[str] = []
    text = read_header_beside(path, ".HD", "=")
    n_samples, window_ns = text.count("NUMBER OF PTS/TRC"), text.positive("TOTAL TIME WINDOW")
    if n_samples is None:
        raise text.missing("NUMBER OF PTS/TRC")
    if window_ns is None:
        raise text.missing("TOTAL TIME WINDOW")
    check_time_axis(path, n_samples, window_ns / n_samples)
    dtype = np.dtype(_SAMPLE_TYPES[_sample_bytes(path, text, n_samples)])
    record_bytes = _TRACE_HEADER_BYTES + n_samples * dtype.itemsize
    records = read_records(path, 0, record_bytes, n_samples, text.count("NUMBER OF TRACES"), warnings)
    amplitudes = to_amplitudes(path, records[:, _TRACE_HEADER_BYTES:].view(dtype), warnings)

    gps_path = find_side_file(path, ".gp2") or find_side_file(path, ".gps")
    gps = read_gps_file(gps_path, lambda log: _list_fixes(log, text, len(records), warnings), len(records), warnings)
    # The vendor's software fills trace headers from the log without dropping broken sentences, so they come second.
    gps = gps or _trace_header_fixes(path, records, warnings)
    metres_per_unit = _metres_per_unit(text, warnings)
    first_position, last_position = text.number("STARTING POSITION"), text.number("FINAL POSITION")
    is_gather, step_m = (
        bool(re.search("CMP|WARR", text.text("SURVEY MODE").upper())),
        _length_m(text, "STEP SIZE USED", metres_per_unit),
    )
    by_time = "FREE" in text.text("TRIGGER MODE").upper() and not any("REPOSITIONED" in note for note in text.notes)
    if by_time and step_m and not is_gather and step_m == metres_per_unit:
        step_m = None  # it only counts the traces
    elif by_time and step_m:
        warnings.append(
            "it was triggered by time, so its step holds only if the antennas were moved by that for each trace."
        )
    header = Header(
        format="pulseekko",
        n_traces=len(records),
        n_samples=n_samples,
        sample_interval_ns=window_ns / n_samples,
        antenna_mhz=text.positive("NOMINAL FREQUENCY"),
        separation_m=_length_m(text, "ANTENNA SEPARATION", metres_per_unit),
        trace_spacing_m=step_m,
        trace_interval_s=text.positive("TRACE INTERVAL (S)") if by_time else None,
        is_gather=is_gather,
        full_scale=full_scale(dtype),
        gps=gps,
        marks=marked_traces(get_field(records, _MARK, "<u4") != 0),
        counts_down=first_position is not None and last_position is not None and first_position > last_position,
        side_files=(text.path, gps_path) if gps_path else (text.path,),
        warnings=tuple(warnings),
    )
    return [Radargram(header, amplitudes)]


def _sample_bytes(path: Path, text: TextHeader, n_samples: int) -> int:
    """The width that puts the second trace header where one is found. The HD's DATA TYPE can be wrong."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(min(size, 2 * _TRACE_HEADER_BYTES + 4 * n_samples))
    if size < _TRACE_HEADER_BYTES + 2 * n_samples:
        raise damaged(path, f"the file does not hold one whole trace of {n_samples} samples")
    packed_count = struct.pack("<f", n_samples)
    for width in _SAMPLE_TYPES:
        record_bytes = _TRACE_HEADER_BYTES + width * n_samples
        if head[record_bytes + _SAMPLES :].startswith(packed_count):
            return width
        if size == record_bytes * (text.count("NUMBER OF TRACES") or 0) and head[_SAMPLES:].startswith(bytes(4)):
            return width  # other software may leave trace headers blank
    (declared,) = struct.unpack_from("<f", head, _SAMPLE_BYTES)
    is_single_trace = size < 2 * _TRACE_HEADER_BYTES + declared * n_samples
    if declared in _SAMPLE_TYPES and is_single_trace and head[_SAMPLES:].startswith(packed_count):
        return int(declared)
    raise damaged(path, f"its traces do not have the {n_samples} samples that {text.path.name} states")


def _metres_per_unit(text: TextHeader, warnings: list[str]) -> float | None:
    unit = text.text("POSITION UNITS")
    for spellings, metres in _METRES_PER_UNIT.items():
        if re.fullmatch(spellings, unit, re.IGNORECASE):
            return metres
    warnings.append(f'{text.path.name}: POSITION UNITS is "{unit}", so step and separation are unknown. Use m or ft.')
    return None


def _length_m(text: TextHeader, key: str, metres_per_unit: float | None) -> float | None:
    # A line that counts down has a negative step.
    return positive_or_none(abs(text.number(key) or 0) * (metres_per_unit or 0))


def _list_fixes(path: Path, text: TextHeader, n_traces: int, warnings: list[str]) -> list[Fix]:
    """The fixes of a GPS or GP2 log, numbered by stored trace.

    Reversing or merging a line reorders its traces but not its log. So the edits that the HD notes are applied to the
    log's trace numbers too.
    """
    blocks = nmea.split_log(read_lines(path), _GP2_HEADING if path.suffix.lower() == ".gp2" else _GPS_HEADING)
    n_recorded = text.count("NUMBER OF TRACES") or n_traces
    reversals = [index for index, note in enumerate(text.notes) if "PROFILE REVERSED" in note]
    merges = [index for index, note in enumerate(text.notes) if "MERGING OF" in note]
    if merges and reversals and reversals[0] < merges[-1]:
        warnings.append(
            f"{text.path.name}: a part was reversed before merging, so {path.name} cannot be matched to it."
        )
        return []
    if merges:
        blocks = _number_through(blocks)
        if blocks and blocks[-1][0] != n_recorded:
            warnings.append(
                f"{path.name}: the log of this merged line covers {blocks[-1][0]} of {n_recorded} traces, "
                "so positions after the merge may be shifted by the difference."
            )
    is_reversed = len(reversals) % 2 == 1
    return nmea.fixes_in([(n_recorded - number if is_reversed else number - 1, block) for number, block in blocks])


def _number_through(blocks: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Continue the trace numbers across the parts of a merged line, each of which starts again."""
    numbered, earlier_parts, previous = [], 0, 0
    for number, block in blocks:
        # Backing up the wheel also lowers the number, but only by a few traces.
        if number < previous / 2:
            earlier_parts += previous
        numbered.append((earlier_parts + number, block))
        previous = number
    return numbered


def _trace_header_fixes(path: Path, records: Bytes, warnings: list[str]) -> GpsFixes | None:
    lon_deg, lat_deg, height_m = (get_field(records, offset, "<f8") for offset in (_LONGITUDE, _LATITUDE, _HEIGHT))
    if not look_like_degrees(lon_deg, lat_deg):
        return None
    listed = fixes_of_traces(lon_deg, lat_deg, np.where(height_m == 0, np.nan, height_m))
    return collect_fixes(path, listed, len(records), warnings)


def write(path: Path, radargram: Radargram) -> None:
    """Write `radargram` as a 16-bit DT1 file at `path`, with its HD, and a GPS file if it has fixes."""
    header = radargram.header
    step_m = header.trace_spacing_m or 0
    heads = np.zeros((header.n_traces, _TRACE_HEADER_BYTES), np.uint8)
    set_field(heads, _NUMBER, "<f4", np.arange(header.n_traces) + 1)
    set_field(heads, _POSITION, "<f4", np.arange(header.n_traces) * step_m)
    set_field(heads, _SAMPLES, "<f4", header.n_samples)
    set_field(heads, _SAMPLE_BYTES, "<f4", 2)
    np.hstack([heads, to_int16(radargram.amplitudes).view(np.uint8)]).tofile(path)
    values: dict[str, str | float | None] = {
        "NUMBER OF TRACES": header.n_traces,
        "NUMBER OF PTS/TRC": header.n_samples,
        "TIMEZERO AT POINT": 1,
        "TOTAL TIME WINDOW": header.n_samples * header.sample_interval_ns,
        "STARTING POSITION": 0,
        "FINAL POSITION": (header.n_traces - 1) * step_m,
        "STEP SIZE USED": step_m,
        "POSITION UNITS": "m",
        "NOMINAL FREQUENCY": header.antenna_mhz or 0,
        "ANTENNA SEPARATION": header.separation_m or 0,
        "SURVEY MODE": "CMP/WARR" if header.is_gather else "Reflection",
    }
    write_lines(path.with_suffix(".HD"), ["1234", "Written by gprmap", "2000-01-01", *header_lines(values, " = ")])
    if header.gps:
        blocks = [
            f"Trace #{trace + 1} at position {trace * step_m:.6f}\r\n{nmea.gga_sentence(fix)}"
            for trace, fix in positions_of(header.gps)
        ]
        write_lines(path.with_suffix(".GPS"), blocks)
