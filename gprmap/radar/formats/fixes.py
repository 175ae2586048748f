"""From the positions that a file lists to the valid fixes of a line."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.radar.radargram import GpsFixes

# About 100 m: more than lies between two traces of any survey, and less than any spacing counted in metres.
_MAX_STEP_DEG = 1e-3


class Position(NamedTuple):
    """A place in WGS 84. The height is NaN where it is unknown."""

    lon_deg: float
    lat_deg: float
    height_m: float
    time_s: float = math.nan  # of the day


# The index of a stored trace, and its position: None where the record is broken or has no fix.
Fix = tuple[int, Position | None]


def collect_fixes(source: Path, listed: Sequence[Fix], n_traces: int, warnings: list[str]) -> GpsFixes | None:
    """The first valid fix of each trace, or None if there is none at all.

    Args:
        source: The file that lists them, which the warnings name.
        listed: Its fixes, valid or not.
        n_traces: How many traces the line has. A fix of any other trace is dropped.
        warnings: Gets a count of the fixes that were broken or outside the line.
    """
    valid = [(trace, position) for trace, position in listed if position and _is_on_earth(position)]
    inside = [(trace, position) for trace, position in valid if 0 <= trace < n_traces]
    dropped = {"broken or without a fix": len(listed) - len(valid), "past the end": len(valid) - len(inside)}
    causes = ", ".join(f"{count} {cause}" for cause, count in dropped.items() if count)
    if not inside:
        detail = f" ({causes})" if causes else ""
        warnings.append(f"{source.name}: no usable GPS position{detail}. The line is read without it.")
        return None
    if causes:
        warnings.append(f"{source.name}: {len(listed) - len(inside)} of {len(listed)} GPS fixes dropped ({causes}).")
    trace, first = np.unique([trace for trace, _ in inside], return_index=True)
    lon_deg, lat_deg, height_m, time_s = np.array([position for _, position in inside])[first].T
    return GpsFixes(trace, lon_deg, lat_deg, np.where(np.isfinite(height_m), height_m, np.nan), time_s)


def read_gps_file(
    path: Path | None, list_fixes: Callable[[Path], list[Fix]], n_traces: int, warnings: list[str]
) -> GpsFixes | None:
    """The fixes of an optional side file. If it cannot be used, the result is None and the line can still be read.

    Args:
        path: The side file, or None if there is none.
        list_fixes: The parser for its format.
        n_traces: How many traces the line has.
        warnings: Gets what was dropped, or why the file was not used.
    """
    if path is None:
        return None
    try:
        return collect_fixes(path, list_fixes(path), n_traces, warnings)
    except OSError as error:
        warnings.append(f"{path.name}: cannot be opened ({error.strerror}). The line is read without it.")
        return None


def fixes_of_traces(lon_deg: Floats, lat_deg: Floats, height_m: Floats, time_s: Floats | None = None) -> list[Fix]:
    """A fix for every trace, from arrays with one value for each.

    Args:
        lon_deg, lat_deg: In WGS 84. They are not checked here.
        height_m: NaN where it is unknown.
        time_s: Of the day, if it is known.
    """
    rows = np.column_stack([lon_deg, lat_deg, height_m, *([] if time_s is None else [time_s])]).tolist()
    return [(trace, Position(*row)) for trace, row in enumerate(rows)]


def positions_of(gps: GpsFixes) -> list[tuple[int, Position]]:
    """Each fix of `gps` as its trace, from 0, and its position."""
    rows = zip(gps.trace.tolist(), gps.lon_deg.tolist(), gps.lat_deg.tolist(), gps.height_m.tolist(), strict=True)
    return [(trace, Position(*row)) for trace, *row in rows]


def look_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether the traces' coordinates `x` and `y` move as degrees do, and not as metres on a small local grid."""
    known = (x != 0) & (y != 0) & (np.abs(x) <= 180) & (np.abs(y) <= 90)
    steps = np.hypot(np.diff(x[known]), np.diff(y[known]))
    return bool(steps.any() and np.median(steps[steps > 0]) < _MAX_STEP_DEG)


def _is_on_earth(position: Position) -> bool:
    # Receivers write 0, 0 until they have a fix.
    return abs(position.lon_deg) <= 180 and abs(position.lat_deg) <= 90 and any(position[:2])
