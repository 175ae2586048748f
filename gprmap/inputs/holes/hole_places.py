"""The holes' coordinates in the survey's frame, checked against where the lines are."""

from dataclasses import dataclass

import numpy as np
import shapely

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.core.notices import Notices
from gprmap.inputs.drilling import Drilling
from gprmap.inputs.project.datums import ZONE_STEP_M
from gprmap.inputs.project.frame import Frame

FARTHEST_M = 2000.0  # holes that are all farther than this from the lines are misplaced, not part of the site
SIMPLIFY_M = 1.0  # finer bends of a line do not matter at these distances


@dataclass(frozen=True)
class _Convention:
    """Another way to read the holes' x and y columns."""

    east: Floats
    north: Floats
    explanation: str  # for the warning


def hole_points(drilling: Drilling, frame: Frame, tracks: list[shapely.LineString], notices: Notices) -> Floats:
    """The holes' positions in the frame, shaped (hole, 2).

    Holes that are far from the lines are refused, unless one surveying convention puts them on the lines.

    Args:
        drilling: The holes as they were read.
        frame: The survey's coordinate system.
        tracks: Of the lines that have coordinates, in that frame.
        notices: Gets a problem for each stray hole, and a warning where a convention was applied.

    Raises:
        InputError: The holes as a whole cannot be put beside the lines.
    """
    x, y = drilling.holes.x.to_numpy(), drilling.holes.y.to_numpy()
    if len(x) and not frame.accepts(drilling.holes_crs):
        raise InputError(
            "holes: longitudes and latitudes cannot be put on a local grid. "
            "Give x and y, name a CRS, or add control_points."
        )
    points_m = frame.project(x, y, drilling.holes_crs)
    is_read = np.isfinite(x + y)  # the others have been reported
    if not tracks and not np.isfinite(points_m[is_read]).all():
        raise InputError(f"holes: their coordinates cannot be put in {frame.setting}. Check them and the CRS.")
    if not is_read.any() or not tracks:
        return points_m
    lines = shapely.MultiLineString(tracks).simplify(SIMPLIFY_M)
    reach_m = FARTHEST_M + np.hypot(*np.ptp(np.reshape(lines.bounds, (2, 2)), axis=0))
    apart_m, swapped_apart_m = _apart_m(points_m, lines), _apart_m(frame.project(y, x, drilling.holes_crs), lines)
    is_far = (apart_m > reach_m) & is_read
    if not is_far.any():
        return points_m
    if is_far[is_read].all() and drilling.holes_crs is None:
        for convention in _conventions(x, y, lines.centroid.x):
            moved_m = frame.project(convention.east, convention.north, None)
            if np.nanmedian(_apart_m(moved_m, lines)[is_read]) < FARTHEST_M:
                notices.warn(f"holes: {convention.explanation}, which puts them on the lines.")
                points_m, apart_m, swapped_apart_m = moved_m, _apart_m(moved_m, lines), np.full(len(x), np.inf)
                is_far = (apart_m > reach_m) & is_read
                break
    if is_far[is_read].all() and np.median(swapped_apart_m[is_read]) < FARTHEST_M:
        raise InputError("holes: the two coordinates are swapped, which puts every hole far from the lines. Swap them.")
    if is_far[is_read].all():
        remedy = "Name their CRS with --crs." if drilling.holes_crs is None else "Check the signs and the CRS."
        raise InputError(f"holes: every hole is far from the lines, which are in {frame.setting}. {remedy}")
    notices.problems += [
        f'holes: "{name}" is {distance_m / 1000:.1f} km from the lines. '
        + (
            "Its two coordinates are swapped."
            if if_swapped_m < FARTHEST_M
            else "Correct its coordinates, or delete it."
        )
        for name, distance_m, if_swapped_m in zip(
            drilling.holes.hole[is_far], apart_m[is_far], swapped_apart_m[is_far], strict=True
        )
    ]
    return points_m


def _conventions(x: Floats, y: Floats, line_easting_m: float) -> list[_Convention]:
    """The columns swapped; and, in either order, with a zone's number taken off the eastings or put before them."""
    swapped = "x and y are swapped, so x is taken as the northing"
    conventions = [_Convention(y, x, swapped)]
    for east, north, start in ((x, y, ""), (y, x, f"{swapped}, and ")):
        hole_zone, line_zone = np.nanmedian(east) // ZONE_STEP_M, line_easting_m // ZONE_STEP_M
        if hole_zone > 0 == line_zone:
            explanation = f"{start}the zone's number, {hole_zone:g}, is taken off the eastings"
            conventions.append(_Convention(east - hole_zone * ZONE_STEP_M, north, explanation))
        elif line_zone > 0 == hole_zone:
            explanation = f"{start}the zone's number, {line_zone:g}, is put before the eastings"
            conventions.append(_Convention(east + line_zone * ZONE_STEP_M, north, explanation))
    return conventions


def _apart_m(points_m: Floats, lines: shapely.Geometry) -> Floats:
    """Each point's distance from the lines. It is infinite for a point with no position."""
    finite = np.isfinite(points_m.sum(axis=1))
    return np.where(finite, shapely.distance(shapely.points(np.where(finite[:, None], points_m, 0)), lines), np.inf)
