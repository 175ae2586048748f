"""GSSI: a DZT with its own binary header, and DZG positions."""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.radar.formats import nmea
from gprmap.radar.formats.fixes import Fix, positions_of, read_gps_file
from gprmap.radar.formats.layout import check_time_axis, damaged, full_scale, marked_traces, read_records, to_int16
from gprmap.radar.formats.marks import read_marks
from gprmap.radar.formats.pauses import without_pauses
from gprmap.radar.formats.text_header import (
    find_side_file,
    frequency_in_name,
    positive_or_none,
    read_lines,
    write_lines,
)
from gprmap.radar.radargram import Header, Radargram

_BLOCK_BYTES = 1024
_HEADER = struct.Struct("<4H2x3f4xf22xH44x14s")  # the fields of _ChannelHeader
_TAG = 0x00FF
_SAMPLE_TYPES = {8: "u1", 16: "<u2", 32: "<i4"}
_MAX_CHANNELS = 8  # of the largest control unit, the SIR-30
_TAG_SAMPLES = 2  # a counter and a mark word start each trace
_MODELS = {  # by the frequency in MHz
    100: "3207",
    200: "5106 200HS",
    270: "5104 50270",
    300: "50300 D50300",
    350: "350 350HS D400HS",
    400: "5103 50400",
    800: "800 D50800",
    900: "3101",
    1600: "51600 SSMINI",
    2000: "62000",
    2300: "62300",
    2600: "52600",
}
_MODEL_MHZ = {model: float(mhz) for mhz, models in _MODELS.items() for model in models.split()}
_DZG_HEADING = re.compile(r"\$GSSIS,(\d{1,9})")


class _ChannelHeader(NamedTuple):
    """The fields that are used of a channel's header block, in the file's order."""

    tag: int
    offset_code: int  # where the data start, in blocks; from _BLOCK_BYTES up, it means one block for each channel
    n_samples: int
    bits: int
    traces_per_s: float
    traces_per_m: float
    m_per_mark: float
    range_ns: float
    n_channels: int
    antenna: bytes


def read(path: Path) -> list[Radargram]:
    """A radargram for each channel of the DZT file at `path`."""
    warnings: list[str] = []
    with path.open("rb") as file:
        head = file.read(_MAX_CHANNELS * _BLOCK_BYTES)
    if len(head) < _BLOCK_BYTES:
        raise damaged(path, "the file ends inside its header")
    first = _ChannelHeader(*_HEADER.unpack_from(head))
    n_samples, bits = first.n_samples, first.bits
    n_channels = first.n_channels or 1  # converters leave it unset
    start = _BLOCK_BYTES * (first.offset_code if first.offset_code < _BLOCK_BYTES else n_channels)
    if bits not in _SAMPLE_TYPES or not n_samples or n_channels > _MAX_CHANNELS or start < n_channels * _BLOCK_BYTES:
        raise damaged(path, f"not a DZT header ({n_channels} channels, {n_samples} samples, {bits} bits)")
    dtype = np.dtype(_SAMPLE_TYPES[bits])
    records = read_records(path, start, n_channels * n_samples * dtype.itemsize, n_samples, None, warnings)
    samples = records.view(dtype).reshape(len(records), n_channels, n_samples)
    dzg_path = find_side_file(path, ".dzg")
    gps = read_gps_file(dzg_path, lambda log: _list_fixes(log, len(records), warnings), len(records), warnings)
    dzx_path, marks = None, marked_traces(samples[:, 0, 1] != 0)
    if marks is None:
        marks = read_marks(dzx_path := find_side_file(path, ".dzx"), len(records), warnings)
    by_time = not positive_or_none(first.traces_per_m) and positive_or_none(first.traces_per_s)

    radargrams = []
    for channel in range(n_channels):
        block = _ChannelHeader(*_HEADER.unpack_from(head, channel * _BLOCK_BYTES))
        check_time_axis(path, n_samples, block.range_ns / n_samples)
        header = Header(
            format="gssi",
            n_traces=len(records),
            n_samples=n_samples,
            sample_interval_ns=block.range_ns / n_samples,
            antenna_mhz=_antenna_mhz(block.antenna),
            trace_spacing_m=1 / first.traces_per_m if positive_or_none(first.traces_per_m) else None,
            full_scale=full_scale(dtype),
            gps=gps,
            trace_interval_s=1 / first.traces_per_s if by_time else None,
            marks=marks,
            mark_spacing_m=positive_or_none(first.m_per_mark),
            side_files=tuple(filter(None, (dzg_path, None if marks is None else dzx_path))),
            warnings=tuple(warnings),
        )
        radargrams.append(Radargram(header, _amplitudes(samples[:, channel])))
    return radargrams


def _amplitudes(samples: Integers) -> Floats:
    """One channel's samples centred on 0, with each trace's tags replaced by its first true sample."""
    amplitudes = samples.astype(np.float32)
    if samples.dtype.kind == "u":
        amplitudes -= 2 ** (8 * samples.dtype.itemsize - 1)
    amplitudes[:, :_TAG_SAMPLES] = amplitudes[:, [_TAG_SAMPLES]]
    return amplitudes


def _antenna_mhz(field: bytes) -> float | None:
    name = field.partition(b"\0")[0].decode("latin-1").strip()
    # Letters after a model number mark its revision, as in 5103A.
    model = name.upper().replace(" ", "")
    return frequency_in_name(name) or _MODEL_MHZ.get(model) or _MODEL_MHZ.get(re.sub(r"(?<=\d)\D.*", "", model))


def _list_fixes(path: Path, n_traces: int, warnings: list[str]) -> list[Fix]:
    return without_pauses(nmea.fixes_in(nmea.split_log(read_lines(path), _DZG_HEADING)), n_traces, warnings)


def write(path: Path, radargram: Radargram) -> None:
    """Write `radargram` as a 16-bit DZT file at `path`, with a DZG file if it has fixes."""
    header = radargram.header
    traces_per_m = 1 / header.trace_spacing_m if header.trace_spacing_m else 0
    range_ns = header.n_samples * header.sample_interval_ns
    antenna = f"{header.antenna_mhz:g}MHz" if header.antenna_mhz else ""
    block = _ChannelHeader(
        tag=_TAG,
        offset_code=_BLOCK_BYTES,
        n_samples=header.n_samples,
        bits=16,
        traces_per_s=0,
        traces_per_m=traces_per_m,
        m_per_mark=0,
        range_ns=range_ns,
        n_channels=1,
        antenna=antenna.encode(),
    )
    head = _HEADER.pack(*block)
    samples = (to_int16(radargram.amplitudes).astype(np.int32) + 2**15).astype("<u2")
    samples[:, :_TAG_SAMPLES] = (0xFFFF, 0)
    path.write_bytes(head.ljust(_BLOCK_BYTES, b"\0") + samples.tobytes())
    if header.gps:
        blocks = [f"$GSSIS,{trace},-1\r\n{nmea.gga_sentence(fix)}\r\n" for trace, fix in positions_of(header.gps)]
        write_lines(path.with_suffix(".DZG"), blocks)
