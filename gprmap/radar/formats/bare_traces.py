"""What MALA and ImpulseRadar share: integer traces with no binary header, described by the same text keys."""

from pathlib import Path

import numpy as np

from gprmap.radar.formats import cor
from gprmap.radar.formats.fixes import read_gps_file
from gprmap.radar.formats.layout import check_time_axis, full_scale, read_records, to_int16
from gprmap.radar.formats.marks import read_marks
from gprmap.radar.formats.text_header import TextHeader, find_side_file, header_lines, write_lines
from gprmap.radar.radargram import Header, Radargram

# Headers round the time window, but never by as much as this share of it.
_WINDOW_TOLERANCE = 0.02
_MOST_OFFSET_M = 100.0  # no array is towed this far from its GPS


def read(
    path: Path,
    text: TextHeader,
    cor_path: Path | None,
    *,
    format_name: str,
    sample_bytes: int | None,
    antenna_mhz: float | None,
    by_distance: bool,
) -> Radargram:
    """Read a file of little-endian integer traces.

    Args:
        path: The file of samples.
        text: Its text header.
        cor_path: Its file of GPS fixes, or None if it has none.
        format_name: The name to give in `Header.format`.
        sample_bytes: The declared width of a sample, or None. A width that explains the file's length overrules it.
        antenna_mhz: What the vendor's own keys give, or None.
        by_distance: Whether a wheel triggered the traces. If not, the header's spacing is ignored.
    """
    warnings: list[str] = []
    n_samples = text.count("SAMPLES")
    if n_samples is None:
        raise text.missing("SAMPLES")
    interval_ns = _sample_interval_ns(text, n_samples, warnings)
    check_time_axis(path, n_samples, interval_ns)
    dtype = np.dtype(f"<i{_proven_sample_bytes(path, text, n_samples, sample_bytes, warnings)}")
    records = read_records(path, 0, n_samples * dtype.itemsize, n_samples, text.count("LAST TRACE"), warnings)
    gps = read_gps_file(cor_path, cor.list_fixes, len(records), warnings)
    mrk_path = find_side_file(path, ".mrk") or (cor_path and find_side_file(cor_path, ".mrk"))
    marks = read_marks(mrk_path, len(records), warnings)
    header = Header(
        format=format_name,
        n_traces=len(records),
        n_samples=n_samples,
        sample_interval_ns=interval_ns,
        antenna_mhz=antenna_mhz,
        separation_m=text.positive("ANTENNA SEPARATION"),
        trace_spacing_m=text.positive("DISTANCE INTERVAL") if by_distance else None,
        full_scale=full_scale(dtype),
        gps=gps,
        trace_interval_s=None if by_distance else text.positive("TIME INTERVAL"),
        offset_m=(_offset_m(text, "CH_Y_OFFSET"), _offset_m(text, "CH_X_OFFSET")),
        marks=marks,
        side_files=tuple(filter(None, (text.path, cor_path, None if marks is None else mrk_path))),
        warnings=tuple(warnings),
    )
    return Radargram(header, records.view(dtype).astype(np.float32))


def _offset_m(text: TextHeader, key: str) -> float:
    offset_m = text.number(key) or 0.0
    return offset_m if abs(offset_m) < _MOST_OFFSET_M else 0.0


def _sample_interval_ns(text: TextHeader, n_samples: int, warnings: list[str]) -> float:
    rate_mhz, window_ns = text.positive("FREQUENCY"), text.positive("TIMEWINDOW")
    if rate_mhz is None:
        if window_ns is None:
            raise text.missing("FREQUENCY")
        return window_ns / n_samples
    interval_ns = 1000 / rate_mhz
    if window_ns and abs(n_samples * interval_ns / window_ns - 1) > _WINDOW_TOLERANCE:
        warnings.append(
            f"{text.path.name}: TIMEWINDOW is {window_ns:g} ns, but SAMPLES and FREQUENCY give "
            f"{n_samples * interval_ns:g} ns, which is used. Check that SAMPLES is right."
        )
    return interval_ns


def _proven_sample_bytes(
    path: Path, text: TextHeader, n_samples: int, declared: int | None, warnings: list[str]
) -> int:
    """The width that explains the file's length exactly, else the declared one."""
    stated_samples = n_samples * (text.count("LAST TRACE") or 0)
    proven = next((width for width in (2, 4) if width * stated_samples == path.stat().st_size), declared)
    if proven is None:
        raise text.missing("DATA VERSION")
    if declared and proven != declared:
        warnings.append(
            f"{path.name}: its length shows {8 * proven}-bit samples, not {8 * declared}-bit, and it is read so."
        )
    return proven


def write(
    path: Path, radargram: Radargram, header_extension: str, vendor_values: dict[str, str | float | None]
) -> None:
    """Write 16-bit traces, their text header, and a cor file if there are GPS fixes.

    Args:
        path: The file of samples. The side files take its stem.
        radargram: Its amplitudes are rounded and clipped to 16 bits.
        header_extension: That of the text header, with its dot.
        vendor_values: The header's keys that only this vendor has. A value of None is left out.
    """
    header = radargram.header
    values = vendor_values | {
        "SAMPLES": header.n_samples,
        "FREQUENCY": 1000 / header.sample_interval_ns,
        "TIMEWINDOW": header.n_samples * header.sample_interval_ns,
        "LAST TRACE": header.n_traces,
        "DISTANCE INTERVAL": header.trace_spacing_m or 0,
        "ANTENNA SEPARATION": header.separation_m or 0,
    }
    to_int16(radargram.amplitudes).tofile(path)
    write_lines(path.with_suffix(header_extension), header_lines(values, ": "))
    if header.gps:
        cor.write(path.with_suffix(".cor"), header.gps)
