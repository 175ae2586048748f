"""The holes' coordinates in the survey's frame, checked against where the lines are."""

import numpy as np
import shapely

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.core.notices import Notices
from gprmap.inputs.drilling import Drilling
from gprmap.inputs.project.frame import Frame

FARTHEST_M = 2000.0  # holes that are all farther than this from the lines are misplaced, not part of the site
ZONE_STEP_M = 1e6  # a Gauss–Krüger easting may be written with its zone's number before it


def hole_points(drilling: Drilling, frame: Frame, tracks: list[shapely.LineString], notices: Notices) -> Floats:
    """Shaped (hole, 2). Holes that are far from the lines are refused, unless a surveyor's habit explains them all."""
    x, y = drilling.holes.x.to_numpy(), drilling.holes.y.to_numpy()
    if len(x) and not frame.accepts(drilling.holes_crs):
        raise InputError("holes: longitudes and latitudes cannot be put on a local grid. Give x and y, or name a CRS.")
    points_m = frame.project(x, y, drilling.holes_crs)
    is_read = np.isfinite(x + y)  # the others have been reported
    if not tracks and not np.isfinite(points_m[is_read]).all():
        raise InputError(f"holes: their coordinates cannot be put in {frame.setting}. Check them and the CRS.")
    if not is_read.any() or not tracks:
        return points_m
    lines = shapely.MultiLineString(tracks).simplify(1.0)
    reach_m = FARTHEST_M + np.hypot(*np.ptp(np.reshape(lines.bounds, (2, 2)), axis=0))
    far_m, swapped_m = _apart_m(points_m, lines), _apart_m(frame.project(y, x, drilling.holes_crs), lines)
    far = (far_m > reach_m) & is_read
    if not far.any():
        return points_m
    if far[is_read].all() and drilling.holes_crs is None:
        for east, north, habit in _habits(x, y, lines.centroid.x):
            if np.nanmedian(_apart_m(moved_m := frame.project(east, north, None), lines)[is_read]) < FARTHEST_M:
                notices.warn(f"holes: {habit}, which puts them on the lines.")
                points_m, far_m, swapped_m = moved_m, _apart_m(moved_m, lines), np.full(len(x), np.inf)
                far = (far_m > reach_m) & is_read
                break
    if far[is_read].all() and np.median(swapped_m[is_read]) < FARTHEST_M:
        raise InputError("holes: the two coordinates are swapped, which puts every hole far from the lines. Swap them.")
    if far[is_read].all():
        remedy = "Name their CRS with --crs." if drilling.holes_crs is None else "Check the signs and the CRS."
        raise InputError(f"holes: every hole is far from the lines, which are in {frame.setting}. {remedy}")
    notices.problems += [
        f'holes: "{name}" is {distance_m / 1000:.1f} km from the lines. '
        + ("Its two coordinates are swapped." if other_m < FARTHEST_M else "Correct its coordinates, or delete it.")
        for name, distance_m, other_m in zip(drilling.holes.hole[far], far_m[far], swapped_m[far], strict=True)
    ]
    return points_m


def _habits(x: Floats, y: Floats, line_easting_m: float) -> list[tuple[Floats, Floats, str]]:
    """Other eastings and northings that the columns may mean, and why."""
    swapped = "x and y are swapped, so x is taken as the northing"
    habits = [(y, x, swapped)]
    for east, north, start in ((x, y, ""), (y, x, f"{swapped}, and ")):
        zone, own_zone = np.nanmedian(east) // ZONE_STEP_M, line_easting_m // ZONE_STEP_M
        if zone > 0 == own_zone:
            habits.append(
                (east - zone * ZONE_STEP_M, north, f"{start}the zone's number, {zone:g}, is taken off the eastings")
            )
        elif own_zone > 0 == zone:
            habits.append(
                (
                    east + own_zone * ZONE_STEP_M,
                    north,
                    f"{start}the zone's number, {own_zone:g}, is put before the eastings",
                )
            )
    return habits


def _apart_m(points_m: Floats, lines: shapely.Geometry) -> Floats:
    finite = np.isfinite(points_m.sum(axis=1))
    return np.where(finite, shapely.distance(shapely.points(np.where(finite[:, None], points_m, 0)), lines), np.inf)
