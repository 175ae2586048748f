"""The coordinates in SEG-Y trace headers: degrees, map coordinates, or only distance along the line."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.radar.formats.fixes import collect_fixes, fixes_of_traces, look_like_degrees
from gprmap.radar.formats.layout import Bytes, get_field, set_field
from gprmap.radar.radargram import GpsFixes, Header

# Offsets in a trace header. Each y follows its x.
_ELEVATION, _ELEVATION_SCALAR, _SCALAR, _SOURCE_X, _RECEIVER_X, _UNITS, _MIDPOINT_X = 40, 68, 70, 72, 80, 88, 180
_LENGTH, _ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS = 1, 2, 3, 4
# Map grids have a false origin kilometres away. Nearer to 0, 0 the numbers are tape distances from the first peg.
_MIN_MAP_COORDINATE = 1000.0
# One spacing stands for the line while it misplaces no trace by more than this share of the length.
_UNEVEN_SHARE = 0.02


@dataclass(frozen=True)
class Geometry:
    """What the coordinates turned out to be. At most one field is set."""

    gps: GpsFixes | None = None
    map_xy: Floats | None = None
    trace_spacing_m: float | None = None


def read_geometry(path: Path, records: Bytes, order: str, metres_per_unit: float, warnings: list[str]) -> Geometry:
    """The traces' coordinates as GPS fixes, as map coordinates or as a spacing. docs/radar-files.md gives the rules.

    Args:
        path: The file, which the warnings name.
        records: One row of bytes for each trace, starting with its header.
        order: The byte order, "<" or ">".
        metres_per_unit: Converts heights and distances along the line. Map coordinates keep their own unit.
        warnings: Gets a note of missing coordinates or uneven spacing.
    """
    xy = _coordinates(records, order)
    if not np.ptp(xy, axis=0).any():
        return Geometry()
    units = get_field(records, _UNITS, f"{order}i2").max()
    # Some exporters store degrees and leave the units at "length".
    if units in (_ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS) or look_like_degrees(xy[:, 0], xy[:, 1]):
        lon_deg, lat_deg = _to_degrees(xy, units).T
        height_m = _scaled(records, _ELEVATION, _ELEVATION_SCALAR, order) * metres_per_unit
        listed = fixes_of_traces(lon_deg, lat_deg, np.where(height_m == 0, np.nan, height_m))
        return Geometry(gps=collect_fixes(path, listed, len(records), warnings))
    known = xy.any(axis=1)
    if xy.any(axis=0).all() and np.abs(xy[known]).max(axis=1).min() > _MIN_MAP_COORDINATE:
        if not known.all():
            warnings.append(f"{path.name}: {np.sum(~known)} traces have no coordinates, and are placed by neighbours.")
        trace = np.arange(len(xy))
        return Geometry(map_xy=np.column_stack([np.interp(trace, trace[known], axis) for axis in xy[known].T]))
    distance_m = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum()) * metres_per_unit
    if np.abs(distance_m - np.linspace(0, distance_m[-1], len(xy))).max() > _UNEVEN_SHARE * distance_m[-1]:
        warnings.append(f"{path.name}: the traces are unevenly spaced, and their mean spacing is used.")
    return Geometry(trace_spacing_m=float(distance_m[-1] / (len(xy) - 1)))


def _coordinates(records: Bytes, order: str) -> Floats:
    """Midway between the antennas, or whichever position the exporter filled in."""
    source, receiver, midpoint = (
        np.column_stack([_scaled(records, offset + shift, _SCALAR, order) for shift in (0, 4)])
        for offset in (_SOURCE_X, _RECEIVER_X, _MIDPOINT_X)
    )
    moving = [xy for xy in (source, receiver) if np.ptp(xy, axis=0).any()]
    return np.mean(moving, axis=0) if moving else midpoint


def _scaled(records: Bytes, offset: int, scalar_offset: int, order: str) -> Floats:
    """A coordinate of every trace. A positive scalar multiplies it, a negative one divides it, and 0 means 1."""
    scalar = get_field(records, scalar_offset, f"{order}i2").astype(float)
    return get_field(records, offset, f"{order}i4") * np.maximum(scalar, 1) / np.maximum(-scalar, 1)


def _to_degrees(angles: Floats, units: int) -> Floats:
    if units == _DEGREES_MINUTES_SECONDS:
        degrees, rest = np.divmod(np.abs(angles), 10_000)
        return np.sign(angles) * (degrees + rest // 100 / 60 + rest % 100 / 3600)
    return angles / 3600 if units == _ARC_SECONDS else angles


def write_geometry(heads: Bytes, header: Header) -> None:
    """Put the coordinates of `header` into `heads`, the big-endian trace headers, shaped (trace, byte).

    GPS fixes come first, then map coordinates, then distance along the line. Traces without a fix stay at 0, 0.
    """
    xy = np.zeros((header.n_traces, 2))
    if header.gps:
        xy[header.gps.trace] = np.column_stack([header.gps.lon_deg, header.gps.lat_deg]) * 3600
        height_mm = np.zeros(header.n_traces)
        height_mm[header.gps.trace] = np.nan_to_num(header.gps.height_m) * 1000
        set_field(heads, _ELEVATION, ">i4", np.rint(height_mm))
        set_field(heads, _ELEVATION_SCALAR, ">i2", -1000)
    elif header.map_xy is not None:
        xy[:] = header.map_xy
    else:
        xy[:, 0] = np.arange(header.n_traces) * (header.trace_spacing_m or 0)
    # The finest scalar at which the coordinates still fit in 32 bits.
    divisor = next((power for power in (10_000, 1000, 100, 10) if np.abs(xy).max() * power < 2**31 - 1), 1)
    set_field(heads, _SCALAR, ">i2", -divisor)
    set_field(heads, _UNITS, ">i2", _ARC_SECONDS if header.gps else _LENGTH)
    for offset in (_SOURCE_X, _RECEIVER_X, _MIDPOINT_X):
        set_field(heads, offset, ">i4", np.rint(xy[:, 0] * divisor))
        set_field(heads, offset + 4, ">i4", np.rint(xy[:, 1] * divisor))
