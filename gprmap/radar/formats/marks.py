"""The operator's marks in side files: GSSI's DZX, and the mrk of MALA and ImpulseRadar."""

import re
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Integers
from gprmap.radar.formats.text_header import read_lines

_WAY_POINT = re.compile(r"<WayPt>(.*?)</WayPt>", re.DOTALL)
_SCAN, _MARK = re.compile(r"<scan>\s*(\d{1,9})\s*</scan>"), re.compile(r"<mark>\s*(User|Combo)", re.IGNORECASE)
_MRK_ROW = re.compile(r"(\d{1,9})(?:[\s,;]|$)")


def read_marks(path: Path | None, n_traces: int, warnings: list[str]) -> Integers | None:
    """The marked traces, from 0. None if there are none.

    A DZX also has way points at the ends of the line and at fixed distances, which are not marks. A row of a mrk starts
    with its trace, from 1.

    Args:
        path: The side file, or None if there is none.
        n_traces: How many the line has.
        warnings: Gets what could not be used.
    """
    try:
        lines = read_lines(path) if path else []
    except OSError as error:
        warnings.append(f"{Path(error.filename).name}: cannot be opened ({error.strerror}), so its marks are not used.")
        return None
    if path and path.suffix.lower() == ".dzx":
        points = [point for point in _WAY_POINT.findall(" ".join(lines)) if _MARK.search(point)]
        traces = [int(scan[1]) for scan in map(_SCAN.search, points) if scan]
    else:
        traces = [max(int(row[1]) - 1, 0) for row in map(_MRK_ROW.match, lines) if row]
    inside = [trace for trace in traces if trace < n_traces]
    if path and len(inside) < len(traces):
        warnings.append(f"{path.name}: {len(traces) - len(inside)} of its marks lie past the end, and are not used.")
    return np.unique(inside) if inside else None
