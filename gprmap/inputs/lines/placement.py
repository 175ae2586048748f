"""Choosing among a line's sources of position, and making its track."""

from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS
from scipy.interpolate import make_interp_spline

from gprmap.core.arrays import Floats, Integers
from gprmap.core.errors import InputError
from gprmap.core.notices import Notices
from gprmap.inputs.lines.antenna_offsets import shifted, without_delay
from gprmap.inputs.lines.coordinate_tables import CoordinateTable
from gprmap.inputs.lines.track import Track, at_every_trace, distance_along, heights_at_every_trace, jumps, stride_m
from gprmap.inputs.project.datums import east_and_north
from gprmap.inputs.project.frame import WGS84, Frame
from gprmap.inputs.settings import LineSettings, Placing, PositionSource
from gprmap.radar.radargram import Header

LENGTH_TOLERANCE = 0.05  # a wheel on rough ground is good to a few percent
FARTHEST_FROM_GPS_M = 200.0  # past any GPS error, so the table must be in another CRS
LEAST_COVER = 0.5  # fixes on less of a line than this would leave most of it guessed
KINDS = {"table": "the coordinate table", "gps": "the recorded track", "lines": "the drawn line"}


@dataclass(frozen=True)
class Positions:
    """One source's points for a line, in its own CRS (None where it names none)."""

    source: PositionSource
    name: str  # as a message calls it
    trace: Integers | None  # None for a drawn line, whose vertices are not tied to traces
    x: Floats
    y: Floats
    height_m: Floats
    crs: CRS | None


def positions_as_meant(positions: Positions, named: CRS | None, name: str, notices: Notices) -> Positions:
    """The positions with x as the easting, and no number of a zone that the CRS lacks.

    Args:
        positions: They are left alone if they name their own CRS.
        named: The CRS that the user named, if any.
        name: That of the line or the gather.
        notices: Gets what was done.
    """
    x, y, warning = east_and_north(positions.x, positions.y, named if positions.crs is None else None)
    if warning:
        notices.warn(warning, name)
    return replace(positions, x=x, y=y)


def position_sources(header: Header, table: CoordinateTable | None, drawn: Positions | None) -> list[Positions]:
    """A line's sources of position, in order of precedence.

    Args:
        header: Its GPS fixes, or else the coordinates of its traces, come second.
        table: The line's coordinate table, which comes first.
        drawn: The line as it was drawn on a map, which comes last.
    """
    sources, of_table = [], list[Positions]()
    if table is not None:
        crs = WGS84 if table.is_geographic else None
        of_table = [Positions("table", table.path.name, table.trace, table.x, table.y, table.elevation_m, crs)]
    if header.gps is not None:
        gps = header.gps
        sources.append(Positions("gps", "GPS", gps.trace, gps.lon_deg, gps.lat_deg, gps.height_m, WGS84))
    elif header.map_xy is not None:
        x_m, y_m = header.map_xy.T
        sources.append(
            Positions("gps", "its trace headers", np.arange(header.n_traces), x_m, y_m, _heights_m(header), None)
        )
    return [*of_table, *sources, *filter(None, [drawn])]


def _heights_m(header: Header) -> Floats:
    return np.full(header.n_traces, np.nan) if header.height_m is None else header.height_m


def place_line(
    name: str, header: Header, sources: list[Positions], frame: Frame, settings: LineSettings, placing: Placing
) -> tuple[Track, list[str]]:
    """The track from the first source that can be used, and warnings about it.

    With no such source, the track has distances from the odometer or the marks, and no coordinates.

    Args:
        name: The line's, for messages.
        header: Gives the number of traces, their spacing and their marks.
        sources: From `position_sources`.
        frame: The coordinate system of the track.
        settings: The line's, which may choose a source, space the marks or reverse the line.
        placing: The survey's, with the place and the delay of its GPS antenna.

    Raises:
        InputError: Nothing says how far apart the traces are, or marks_m does not fit the marks.
    """
    warnings: list[str] = []
    spacing_m = header.trace_spacing_m
    odometer_m = _by_marks(name, header, settings, warnings) if spacing_m is None or settings.marks_m else None
    if odometer_m is None and spacing_m is not None:
        odometer_m = np.arange(header.n_traces) * spacing_m
    for positions in sources:
        if settings.positions not in (None, positions.source):
            continue
        points_m = frame.project(positions.x, positions.y, positions.crs) if frame.accepts(positions.crs) else None
        flaw = (
            "it cannot be put on a local grid without control_points"
            if points_m is None
            else _flaw(positions, points_m, header, frame)
        )
        if points_m is None or flaw:
            warnings.append(f"{KINDS[positions.source]} was not used: {flaw}.")
            continue
        track = _track(positions, points_m, header.n_traces, odometer_m, warnings)
        if track.length_m > 0:
            if positions.source == "gps":  # its fixes belong to their traces whichever way the line was walked
                return _of_radar(track, header, settings, placing, warnings), warnings
            return (_flipped(track) if settings.reversed else track), warnings
        warnings.append(f"{KINDS[positions.source]} was not used: its positions never move.")
    if odometer_m is None:
        by_marks = "" if header.marks is None else "mark_spacing_m or "
        raise InputError(
            f"its traces were triggered by time, and nothing says where they lie. Draw it in a lines file, or set "
            f'{by_marks}trace_spacing_m under [lines."{name}"] in survey.toml.'
        )
    nowhere = np.full(header.n_traces, np.nan)
    track = Track(odometer_m, np.column_stack([nowhere, nowhere]), nowhere, "none")
    track = _flipped(track) if header.counts_down != settings.reversed else track
    elevation_m = heights_at_every_trace(np.arange(header.n_traces), _heights_m(header), header.n_traces)
    return replace(track, elevation_m=elevation_m), warnings


def _of_radar(track: Track, header: Header, settings: LineSettings, placing: Placing, warnings: list[str]) -> Track:
    """From the track of the GPS antenna. A line's own offset also takes the place of its channel's."""
    if placing.gps_delay_s:
        track = without_delay(track, header, placing.gps_delay_s, warnings)
    ahead_m, right_m, up_m = (*(settings.gps_offset_m or placing.gps_offset_m or (0, 0)), 0)[:3]
    channel_m = (0, 0) if settings.gps_offset_m else header.offset_m
    if any(channel_m):
        warnings.append("it is set off from the GPS by its channel's offsets, with X to the right and Y ahead.")
    return shifted(track, channel_m[0] - ahead_m, channel_m[1] - right_m, -up_m)


def _by_marks(name: str, header: Header, settings: LineSettings, warnings: list[str]) -> Floats | None:
    """Each trace's distance from the first, by linear interpolation between marks. None without spaced marks.

    Trace i between marks at traces a and b is at dₐ + (d_b − dₐ)(i − a) / (b − a). Before the first mark and after the
    last, the nearest pair is extrapolated.
    """
    marks = np.empty(0, int) if header.marks is None else header.marks
    spacing_m = settings.mark_spacing_m or header.mark_spacing_m
    if settings.marks_m and len(settings.marks_m) != len(marks):
        raise InputError(
            f'it has {len(marks)} marks, and marks_m under [lines."{name}"] lists {len(settings.marks_m)}.'
        )
    if len(marks) < 2 or not (settings.marks_m or spacing_m):
        return None
    if not (settings.marks_m or settings.mark_spacing_m):
        warnings.append(
            f"it is spaced by its {len(marks)} marks, {spacing_m:g} m apart by the header (mark_spacing_m)."
        )
    marked_m = np.array(settings.marks_m) if settings.marks_m else np.arange(len(marks)) * (spacing_m or 0)
    distance_m = make_interp_spline(marks, marked_m, k=1)(np.arange(header.n_traces))
    return distance_m - distance_m[0]


def _flaw(positions: Positions, points_m: Floats, header: Header, frame: Frame) -> str | None:
    """Why a source cannot be used, as a part of a message. None if it can be."""
    trace = positions.trace
    if trace is not None and (len(trace) < 2 or np.ptp(trace) < LEAST_COVER * (header.n_traces - 1)):
        return f"its {len(trace)} valid positions span under half of the line"
    if not np.isfinite(points_m).all():
        return f"its coordinates do not fit {frame.setting}"
    if positions.crs is not None or frame.is_local:
        return None
    if header.gps is not None and positions.source == "table":
        if frame.given is None:
            return "its CRS is unknown, so GPS comes first. Name the CRS with --crs, or --crs local, to use it"
        gps_m = frame.project(header.gps.lon_deg, header.gps.lat_deg, WGS84)
        apart_m = np.hypot(*(np.median(points_m, axis=0) - np.median(gps_m, axis=0)))
        if apart_m > FARTHEST_FROM_GPS_M + np.hypot(*np.ptp(gps_m, axis=0)):
            return f"read as {frame.setting} it lies {apart_m / 1000:.1f} km from the line's GPS"
    if not frame.covers(points_m):
        return f"read as {frame.setting} it lies far from the site. Name its CRS with --crs"
    return None


def _track(
    positions: Positions, points_m: Floats, n_traces: int, odometer_m: Floats | None, warnings: list[str]
) -> Track:
    """A position, an elevation and a distance for every trace, from one source's points in the frame.

    On a drawn line of length L, trace i lies at L·oᵢ / o_last along it, where o is the odometer's distance. With no
    odometer, the traces are spread evenly. Points that are tied to traces lose their jumps, and are then smoothed and
    interpolated.
    """
    trace, is_gps = positions.trace, positions.source == "gps"
    if trace is None:
        vertex_m = distance_along(points_m, 0)
        distance_m = vertex_m[-1] * (np.linspace(0, 1, n_traces) if odometer_m is None else odometer_m / odometer_m[-1])
        points_m = np.column_stack([np.interp(distance_m, vertex_m, axis) for axis in points_m.T])
        known = np.isfinite(positions.height_m)
        elevation_m = np.full(n_traces, np.nan)
        if known.sum() > 1:
            elevation_m = np.interp(distance_m, vertex_m[known], positions.height_m[known])
        if positions.source == "table":
            warnings.append(
                f"{positions.name} has no trace numbers, so it is taken to run from the first trace to the last."
            )
        if odometer_m is None:
            warnings.append(
                f"its traces were triggered by time, and were spread evenly along {KINDS[positions.source]}."
            )
    else:
        steady = ~jumps(trace, points_m)
        if not steady.all():
            warnings.append(
                f"{positions.name} jumps off at {np.sum(~steady)} of {len(steady)} positions, which were bridged."
            )
        trace, fixes_m = trace[steady], points_m[steady]
        points_m = at_every_trace(trace, fixes_m, n_traces)
        elevation_m = heights_at_every_trace(trace, positions.height_m[steady], n_traces)
        distance_m = distance_along(points_m, stride_m(trace, fixes_m, is_gps))
    if odometer_m is not None and abs(distance_m[-1] - odometer_m[-1]) > LENGTH_TOLERANCE * odometer_m[-1]:
        warnings.append(
            f"it is {odometer_m[-1]:.1f} m long by the odometer and {distance_m[-1]:.1f} m by {positions.name}. "
            "The coordinates were used."
        )
    elif odometer_m is not None and (is_gps or (trace is None and positions.source == "table")):
        distance_m = odometer_m  # over a few metres a wheel is far better than GPS
    return Track(distance_m, points_m, elevation_m, positions.source)


def _flipped(track: Track) -> Track:
    return replace(
        track, distance_m=track.distance_m[::-1], points_m=track.points_m[::-1], elevation_m=track.elevation_m[::-1]
    )
