"""The holes in the survey's frame, and where each stands beside the lines."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gprmap.arrays import Floats
from gprmap.errors import InputError
from gprmap.survey.drilling import Drilling
from gprmap.survey.frame import Frame
from gprmap.survey.line import Line
from gprmap.survey.notices import Notices
from gprmap.survey.strata import Strata, correlate_logs

REACH_WAVELENGTHS = 10.0  # a tie counts for less as its hole is farther off, and past this for nothing
LEAST_REACH_M = 5.0  # what hand-held GPS is good to
STRAY_COLLAR_M = 20.0
FARTHEST_M = 2000.0  # holes that are all farther than this from the lines are misplaced, not part of the site


@dataclass(frozen=True)
class Holes:
    names: list[str]
    points_m: Floats
    elevation_m: Floats
    strata: Strata
    samples: pd.DataFrame  # hole (its index here), depth_m, water_content
    resistivities: pd.DataFrame  # hole, depth_m, resistivity_ohm_m
    beside: pd.DataFrame  # hole, line (its name), distance_m, offset_m: every line within reach, the nearest first

    @property
    def sampled_bottom_m(self) -> Floats:
        """The logs, with that of the nearest logged hole standing in where samples were taken without one."""
        bottom_m = self.strata.bottom_m.copy()
        logged = np.isfinite(bottom_m).any(axis=1)
        if logged.any():
            bottom_m[~logged] = bottom_m[logged][KDTree(self.points_m[logged]).query(self.points_m[~logged])[1]]
        return bottom_m


def place_holes(drilling: Drilling, frame: Frame, lines: tuple[Line, ...], notices: Notices) -> Holes:
    table, names = drilling.holes, list(drilling.holes.hole)
    if names and not frame.accepts(drilling.holes_crs):
        raise InputError("holes: longitudes and latitudes cannot be put on a local grid. Give x and y, or name a CRS.")
    points_m = frame.project(table.x.to_numpy(), table.y.to_numpy(), drilling.holes_crs)
    placed = [line for line in lines if line.track.is_placed]
    tracks = [shapely.LineString(line.track.points_m) for line in placed]
    if names and placed:
        _refuse_if_misplaced(drilling, frame, points_m, shapely.MultiLineString(tracks))
    beside = _beside_lines(points_m, placed, tracks)
    for warning in drilling.warnings:
        notices.warn(warning)
    for hole in np.setdiff1d(np.arange(len(names)), beside.hole):
        off = f"{shapely.distance(shapely.Point(points_m[hole]), tracks).min():.0f} m" if tracks else "too far"
        notices.warn(f"it is {off} from the lines, so it ties to no echo. Its log and samples are used.", names[hole])
    _warn_of_stray_collars(table, beside, placed, notices)
    numbers = {name: number for number, name in enumerate(names)}
    samples, resistivities = (
        rows.assign(hole=rows.hole.map(numbers).astype(int)) for rows in (drilling.samples, drilling.resistivities)
    )
    strata = correlate_logs(drilling.logs, names)
    return Holes(names, points_m, table.elevation_m.to_numpy(float), strata, samples, resistivities, beside)


def _beside_lines(points_m: Floats, lines: list[Line], tracks: list[shapely.LineString]) -> pd.DataFrame:
    rows, tree = [], shapely.STRtree(shapely.points(points_m))
    for line, track in zip(lines, tracks, strict=True):
        reach_m = max(REACH_WAVELENGTHS * line.antenna.wavelength_m, LEAST_REACH_M)
        for hole in tree.query(track, "dwithin", reach_m):
            point = tree.geometries[hole]
            distance_m = line.track.distance_at(shapely.get_coordinates(shapely.shortest_line(track, point))[0])
            rows.append((hole, line.name, distance_m, track.distance(point)))
    beside = pd.DataFrame(rows, columns=["hole", "line", "distance_m", "offset_m"])
    beside = beside.astype({"hole": int, "distance_m": float, "offset_m": float})
    return beside.sort_values(["hole", "offset_m", "line"], ignore_index=True)


def _warn_of_stray_collars(table: pd.DataFrame, beside: pd.DataFrame, lines: list[Line], notices: Notices) -> None:
    """Two height datums can differ by tens of metres, so only a hole that differs from the others is suspect."""
    tracks, nearest = {line.name: line.track for line in lines}, beside.drop_duplicates("hole")
    surface_m = [tracks[row.line].elevation_at(np.array([row.distance_m]))[0] for row in nearest.itertuples()]
    above_m = (table.elevation_m[nearest.hole] - surface_m).dropna()
    if len(above_m) > 2 and len(stray := above_m.index[(above_m - above_m.median()).abs() > STRAY_COLLAR_M]):
        notices.warn("its elevation is far from that of the line beside it. Check it.", *table.hole[stray])


def _refuse_if_misplaced(drilling: Drilling, frame: Frame, points_m: Floats, tracks: shapely.Geometry) -> None:
    def apart_m(points: Floats) -> Floats:
        finite = np.isfinite(points.sum(axis=1))
        return np.where(finite, shapely.distance(shapely.points(np.where(finite[:, None], points, 0)), tracks), np.inf)

    table, tracks = drilling.holes, tracks.simplify(1.0)
    far_m = apart_m(points_m)
    far = far_m > FARTHEST_M + np.hypot(*np.ptp(np.reshape(tracks.bounds, (2, 2)), axis=0))
    if not far.any():
        return
    swapped_m = apart_m(frame.project(table.y.to_numpy(), table.x.to_numpy(), drilling.holes_crs))
    if far.all() and np.median(swapped_m) < FARTHEST_M:
        raise InputError("holes: the two coordinates are swapped, which puts every hole far from the lines. Swap them.")
    if far.all():
        remedy = "Name their CRS with --crs." if drilling.holes_crs is None else "Check the signs and the CRS."
        raise InputError(f"holes: every hole is far from the lines, which are in {frame.setting}. {remedy}")
    raise InputError(
        *(
            f'holes: "{name}" is {distance_m / 1000:.1f} km from the lines. '
            + ("Its two coordinates are swapped." if other_m < FARTHEST_M else "Correct its coordinates, or delete it.")
            for name, distance_m, other_m in zip(table.hole[far], far_m[far], swapped_m[far], strict=True)
        )
    )
