"""The coordinates in SEG-Y trace headers: degrees, map coordinates, or only distance along the line."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.radar.formats.fixes import collect_fixes, fixes_of_traces, look_like_degrees
from gprmap.radar.formats.layout import Bytes, get_field, set_field
from gprmap.radar.formats.segy_dialects import RGPR, ZOND_ODOMETER, Places, float_places, radexplorer_places
from gprmap.radar.formats.segy_layout import TRACE_HEADER_BYTES, Layout
from gprmap.radar.radargram import GpsFixes, Header

# Offsets in a trace header. Each y follows its x.
_ELEVATION, _ELEVATION_SCALAR, _SCALAR, _SOURCE_X, _RECEIVER_X, _UNITS, _MIDPOINT_X = 40, 68, 70, 72, 80, 88, 180
_SOURCE_ELEVATION, _HOUR = 44, 160
_EXTENDED_X, _EXTENSION_NAME = (336, 352, 400), 472  # in the first extra header of revision 2, which follows that one
# No radar's traces lie this far apart, in metres or feet, and no track that is surveyed has steps this small.
_WIDEST_STEP, _FINEST_STEP = 10.0, 0.005
_MOST_COORDINATE, _MOST_HEIGHT, _NEAR_DATUM = 1e9, 30_000.0, 0.5
_LENGTH, _ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS = 1, 2, 3, 4
_ANGLES = (_ARC_SECONDS, _DEGREES, _DEGREES_MINUTES_SECONDS)
# Map grids have a false origin kilometres away. Nearer to 0, 0 the numbers are tape distances from the first peg.
_MIN_MAP_COORDINATE = 1000.0
# One spacing stands for the line while it misplaces no trace by more than this share of the length.
_UNEVEN_SHARE = 0.02


@dataclass(frozen=True)
class Geometry:
    """What the coordinates turned out to be."""

    gps: GpsFixes | None = None
    map_xy: Floats | None = None
    trace_spacing_m: float | None = None
    height_m: Floats | None = None  # where there is no GPS
    dialect: str = ""  # empty for the standard


def read_geometry(path: Path, records: Bytes, layout: Layout, warnings: list[str]) -> Geometry:
    """The traces' coordinates as GPS fixes, as map coordinates or as a spacing. docs/radar-files.md gives the rules.

    Args:
        path: The file, which the warnings name.
        records: One row of bytes for each trace, starting with its header.
        layout: Its unit converts heights and distances along the line. Map coordinates keep their own.
        warnings: Gets a note of missing coordinates or uneven spacing.
    """
    order, units = layout.order, int(get_field(records, _UNITS, f"{layout.order}i2").max())
    xy, scalars = _coordinates(records, layout), get_field(records, _SCALAR, f"{order}i2")
    if divides := bool(scalars.min() >= 10 and units not in _ANGLES and _usual_step(xy) >= _WIDEST_STEP):
        xy = xy / scalars[:, None].astype(float) ** 2
    places, along = _places_and_distances(records, order, xy, units)
    dialect = _dialect(places, divides, has_odometer_alone=units in _ANGLES and bool(along.any()))
    height_m = _heights(records, order, divides) * layout.metres_per_unit
    is_placed = places is not None and bool(np.ptp(places.xy, axis=0).any())
    spacing_m = _spacing_m(path, along * layout.metres_per_unit, is_placed, warnings)
    if places is None or not is_placed:
        return Geometry(None, None, spacing_m, _if_any(height_m), dialect)
    height_m = height_m if places.height_m is None else places.height_m
    if places.are_degrees:
        listed = fixes_of_traces(places.xy[:, 0], places.xy[:, 1], height_m, _clock_s(records, order))
        return Geometry(collect_fixes(path, listed, len(records), warnings), None, spacing_m, None, dialect)
    return Geometry(None, _without_gaps(path, places.xy, warnings), spacing_m, _if_any(height_m), dialect)


def _places_and_distances(records: Bytes, order: str, xy: Floats, units: int) -> tuple[Places | None, Floats]:
    """The traces' places on the Earth, if any, and the coordinates that only measure along the line, or zeros."""
    is_angle, source = units in _ANGLES, _pair(records, _SOURCE_X, order)
    is_absurd = (
        np.any(np.abs(_to_degrees(source, units)) > (180, 90)) if is_angle else _usual_step(source) < _FINEST_STEP
    )
    if places := float_places(records, order, bool(is_absurd)):
        odometer = _pair(records, _RECEIVER_X, order)
        return places, odometer * (not odometer[:, 1].any())
    if places := radexplorer_places(records):
        return places, xy * (not is_angle)
    if not xy[:, 1].any():
        return None, xy
    # Some exporters store degrees and leave the units at "length".
    is_angle = is_angle or look_like_degrees(xy[:, 0], xy[:, 1])
    is_map = xy.any(axis=0).all() and np.abs(xy[xy.any(axis=1)]).max(axis=1).min() > _MIN_MAP_COORDINATE
    return (Places("", _to_degrees(xy, units), is_angle), 0 * xy) if is_angle or is_map else (None, xy)


def _dialect(places: Places | None, divides: bool, has_odometer_alone: bool) -> str:
    if places and places.dialect:
        return places.dialect
    return RGPR if divides else ZOND_ODOMETER if has_odometer_alone else ""


def _without_gaps(path: Path, xy: Floats, warnings: list[str]) -> Floats:
    """Traces at 0, 0 are placed between their neighbours."""
    known, trace = xy.any(axis=1), np.arange(len(xy))
    if not known.all():
        warnings.append(f"{path.name}: {np.sum(~known)} traces have no coordinates, and are placed by neighbours.")
    return np.column_stack([np.interp(trace, trace[known], axis) for axis in xy[known].T])


def _spacing_m(path: Path, xy: Floats, is_placed: bool, warnings: list[str]) -> float | None:
    """From distances along the line. An uneven odometer is of no use to a line that has positions."""
    distance_m = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum())
    is_uneven = np.abs(distance_m - np.linspace(0, distance_m[-1], len(xy))).max() > _UNEVEN_SHARE * distance_m[-1]
    if not distance_m[-1] or (is_uneven and is_placed):
        return None
    if is_uneven:
        warnings.append(f"{path.name}: the traces are unevenly spaced, and their mean spacing is used.")
    return float(distance_m[-1] / (len(xy) - 1))


def _usual_step(xy: Floats) -> float:
    """The mean of the middle half of the steps between traces that have coordinates."""
    steps = np.sort(np.hypot(*np.diff(xy[xy.any(axis=1)], axis=0).T))
    return float(steps[len(steps) // 4 : len(steps) - len(steps) // 4].mean()) if len(steps) else 0.0


def _coordinates(records: Bytes, layout: Layout) -> Floats:
    """Midway between the antennas, or whichever position the exporter filled in. Revision 2 may have finer ones."""
    pairs = [_pair(records, offset, layout.order) for offset in (_SOURCE_X, _RECEIVER_X, _MIDPOINT_X)]
    if layout.header_bytes > TRACE_HEADER_BYTES and bytes(records[0, _EXTENSION_NAME:][:8]) == b"SEG00001":
        for pair, offset in zip(pairs, _EXTENDED_X, strict=True):
            finer = np.column_stack([get_field(records, offset + shift, f"{layout.order}f8") for shift in (0, 8)])
            np.copyto(pair, finer, where=(np.abs(finer) < _MOST_COORDINATE) & (finer != 0))
    moving = [xy for xy in pairs[:2] if np.ptp(xy, axis=0).any()]
    return np.mean(moving, axis=0) if moving else pairs[2]


def _pair(records: Bytes, offset: int, order: str) -> Floats:
    return np.column_stack([_scaled(records, offset + shift, _SCALAR, order) for shift in (0, 4)])


def _heights(records: Bytes, order: str, divides: bool) -> Floats:
    """At the receiver, or else at the source. 0 is unknown, unless the heights around it are near 0 too."""
    receiver, source = (
        _scaled(records, offset, _ELEVATION_SCALAR, order) for offset in (_ELEVATION, _SOURCE_ELEVATION)
    )
    heights = receiver if receiver.any() else source
    if divides:
        heights = heights / np.maximum(get_field(records, _ELEVATION_SCALAR, f"{order}i2"), 1.0) ** 2
    is_near_datum = heights.any() and np.abs(heights[heights != 0]).min() < _NEAR_DATUM
    return np.where(((heights != 0) | is_near_datum) & (np.abs(heights) < _MOST_HEIGHT), heights, np.nan)


def _if_any(height_m: Floats) -> Floats | None:
    return height_m if np.isfinite(height_m).any() else None


def _clock_s(records: Bytes, order: str) -> Floats:
    return np.column_stack([get_field(records, _HOUR + shift, f"{order}i2") for shift in (0, 2, 4)]) @ [3600.0, 60, 1]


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
    height_m = np.zeros(header.n_traces) if header.height_m is None else header.height_m.copy()
    if header.gps:
        xy[header.gps.trace] = np.column_stack([header.gps.lon_deg, header.gps.lat_deg]) * 3600
        height_m[header.gps.trace] = header.gps.height_m
    elif header.map_xy is not None:
        xy[:] = header.map_xy
    else:
        xy[:, 0] = np.arange(header.n_traces) * (header.trace_spacing_m or 0)
    for offset in (_ELEVATION, _SOURCE_ELEVATION):
        set_field(heads, offset, ">i4", np.rint(1000 * np.nan_to_num(height_m)))
    set_field(heads, _ELEVATION_SCALAR, ">i2", -1000)
    # The finest scalar at which the coordinates still fit in 32 bits.
    divisor = next((power for power in (10_000, 1000, 100, 10) if np.abs(xy).max() * power < 2**31 - 1), 1)
    set_field(heads, _SCALAR, ">i2", -divisor)
    set_field(heads, _UNITS, ">i2", _ARC_SECONDS if header.gps else _LENGTH)
    for offset in (_SOURCE_X, _RECEIVER_X, _MIDPOINT_X):
        set_field(heads, offset, ">i4", np.rint(xy[:, 0] * divisor))
        set_field(heads, offset + 4, ">i4", np.rint(xy[:, 1] * divisor))
