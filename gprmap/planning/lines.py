"""Parallel lines over an area, or lines as the user drew them."""

import re
from itertools import count
from string import ascii_lowercase

import numpy as np
import shapely

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.planning.design import Design

Lines = dict[str, shapely.LineString]  # by name, each in the direction that it is walked

MOST_LINES = 2000  # a season's work; more is a mistake in the spacing
SHORTEST_M = 2.0  # a shorter piece has too few traces to read, and is left out
EDGE_INSET_M = 0.05  # a line on the very edge would be cut to pieces by rounding
WIDTH_TOLERANCE = 0.01  # listed gaps that add up to the width must fit, though projection changes it a little


def long_axis_deg(area: shapely.Geometry) -> float:
    """The bearing along which `area` is narrowest from side to side, from 0 up to 180.

    The narrowest strip that holds a convex polygon lies along one of its sides. So for each side of the convex hull,
    with unit normal u, the width is max(p·u) − min(p·u) over the corners p, and the least width gives the bearing.
    """
    corners_m = shapely.get_coordinates(area.convex_hull)
    directions = np.diff(corners_m, axis=0)
    directions /= np.hypot(*directions.T)[:, None]
    widths_m = np.ptp((corners_m - corners_m[0]) @ np.array([directions[:, 1], -directions[:, 0]]), axis=0)
    return round(float(np.degrees(np.arctan2(*directions[widths_m.argmin()]))), 6) % 180


def lay_lines(area: shapely.Geometry, keep_out: shapely.Geometry, bearing_deg: float, design: Design) -> Lines:
    """Parallel lines L1, L2, … over an area, and cross lines X1, X2, … if the design has them.

    Args:
        area: The polygons to fill, in a CRS whose unit is the metre.
        keep_out: Ground that no line may cross. A line that it cuts becomes pieces, such as L2a and L2b.
        bearing_deg: Of the main lines, clockwise from grid north. The design's own bearing is not read.
        design: Gives the spacings, and whether every other line is walked back.
    """
    free = area.difference(keep_out)
    lines = _parallels("L", area, free, bearing_deg, design.spacings_m, design.zigzag)
    if design.cross_spacing_m:
        lines |= _parallels("X", area, free, bearing_deg + 90, (design.cross_spacing_m,), design.zigzag)
    if not lines:
        raise InputError("No line fits in the area. Enlarge it, or check the obstacles and their clearance.")
    return lines


def name_drawn_lines(source: str, geometries: list[shapely.Geometry], names: list[str]) -> Lines:
    """The lines that the user drew, each under a name that a radar file can have.

    A line with no name gets the next free one. Lines that share a name, as after a split, get letters.

    Args:
        source: Where the lines came from, for messages.
        geometries: Those that hold no line are ignored.
        names: One for each geometry, empty where it has none.
    """
    taken = {name.strip().casefold() for name in names}
    unused = (f"L{number}" for number in count(1) if f"l{number}" not in taken)
    groups: dict[str, tuple[str, list[shapely.LineString]]] = {}
    for name, geometry in zip(names, geometries, strict=True):
        if re.search(r'[\\/:*?"<>|]', name):
            raise InputError(f'{source}: "{name}" cannot be the name of a radar file. Use letters and digits.')
        if pieces := list(shapely.get_parts(shapely.line_merge(geometry, directed=True))):
            label = name.strip() or next(unused)
            groups.setdefault(label.casefold(), (label, []))[1].extend(pieces)
    named = [pair for name, pieces in groups.values() for pair in _lettered(name, pieces).items()]
    if not named:
        raise InputError(f"{source}: it has no polygon and no line. Draw the area as a polygon.")
    if len({name.casefold() for name, _ in named}) < len(named):
        raise InputError(f"{source}: the pieces of a split line would take another line's name. Name each piece.")
    return dict(named)


def _parallels(
    prefix: str,
    area: shapely.Geometry,
    free: shapely.Geometry,
    bearing_deg: float,
    spacings_m: tuple[float, ...],
    zigzag: bool,
) -> Lines:
    """Lines across `area`, cut to its `free` part, and numbered from left to right looking along the bearing.

    The rows of `axes` are the unit vectors along the bearing and to its right. So a point p has the coordinates (along,
    across) = p @ axes.T, and multiplying those by `axes` gives p again.
    """
    east, north = np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))
    axes = np.array([[east, north], [north, -east]])
    corners_m = shapely.get_coordinates(area) @ axes.T
    (start_m, left_m), (end_m, right_m) = corners_m.min(axis=0), corners_m.max(axis=0)
    rows = []
    for offset_m in left_m + _offsets_m(right_m - left_m, spacings_m):
        ray = shapely.LineString(np.array([[start_m - 1, offset_m], [end_m + 1, offset_m]]) @ axes)
        pieces = shapely.get_parts(shapely.line_merge(ray.intersection(free)))
        along_m = [shapely.get_coordinates(piece) @ axes[0] for piece in pieces if piece.length >= SHORTEST_M]
        if along_m:
            rows.append((offset_m, sorted((piece_m.min(), piece_m.max()) for piece_m in along_m)))
    lines: Lines = {}
    for index, (offset_m, spans_m) in enumerate(rows):
        step = -1 if zigzag and index % 2 else 1
        ends_m = [np.column_stack([span_m[::step], [offset_m] * 2]) @ axes for span_m in spans_m[::step]]
        lines |= _lettered(f"{prefix}{index + 1}", list(shapely.linestrings(ends_m)))
    return lines


def _offsets_m(width_m: float, spacings_m: tuple[float, ...]) -> Floats:
    """Each line's distance from the area's left edge, with the set of lines centred."""
    is_even = len(spacings_m) == 1
    n_lines = max(round(width_m / spacings_m[0]), 1) if is_even else len(spacings_m) + 1
    if n_lines > MOST_LINES:
        raise InputError(f"That spacing gives {n_lines:,} lines, and the most is {MOST_LINES:,}. Widen the spacing.")
    offsets_m = np.cumsum([0, *(spacings_m * (n_lines - 1) if is_even else spacings_m)])
    if offsets_m[-1] > width_m * (1 + WIDTH_TOLERANCE):
        raise InputError(
            f"The spacings add up to {offsets_m[-1]:g} m, and the area is {width_m:.0f} m wide. List fewer or smaller."
        )
    return np.clip(offsets_m + (width_m - offsets_m[-1]) / 2, EDGE_INSET_M, width_m - EDGE_INSET_M)


def _lettered(name: str, pieces: list[shapely.LineString]) -> Lines:
    """The pieces of one line by name. Several pieces get the letters a to z, then za to zz, and so on."""
    if len(pieces) == 1:
        return {name: pieces[0]}
    return {name + "z" * (i // 26) + ascii_lowercase[i % 26]: piece for i, piece in enumerate(pieces)}
