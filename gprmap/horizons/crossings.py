"""Where lines cross."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gprmap.inputs.lines.line import Line

SHALLOWEST_CROSSING_DEG = 20.0  # lines nearer to parallel than this cross only through GPS error
HEADING_REACH_M = 10.0  # a heading is measured from this far on each side, well above the error of GPS


@dataclass(frozen=True)
class Crossing:
    """A point at which two lines cross."""

    lines: tuple[int, int]  # their indices among the survey's lines
    distance_m: tuple[float, float]  # along each of the two


def find_crossings(lines: Sequence[Line]) -> list[Crossing]:
    """Every point at which two of the `lines` cross. Lines with no coordinates cross nothing."""
    tracks = [shapely.LineString(line.track.points_m) if line.track.is_placed else None for line in lines]
    crossings = []
    for first, second in shapely.STRtree(tracks).query(tracks, "intersects").T if any(tracks) else []:
        if first >= second:
            continue
        for point in shapely.get_parts(shapely.intersection(tracks[first], tracks[second])):
            at_m = shapely.get_coordinates(point)[0]
            distance_m = (lines[first].track.distance_at(at_m), lines[second].track.distance_at(at_m))
            angle_rad = _heading_rad(lines[first], distance_m[0]) - _heading_rad(lines[second], distance_m[1])
            if abs(np.sin(angle_rad)) > np.sin(np.radians(SHALLOWEST_CROSSING_DEG)):
                crossings.append(Crossing((int(first), int(second)), distance_m))
    return crossings


def find_junctions(lines: Sequence[Line]) -> list[Crossing]:
    """Every place at which one of the `lines` ends within a wavelength of another that it does not cross."""
    placed = [number for number, line in enumerate(lines) if line.track.is_placed]
    tracks = [shapely.LineString(lines[number].track.points_m) for number in placed]
    tree, pairs = shapely.STRtree(tracks), {frozenset(crossing.lines) for crossing in find_crossings(lines)}
    junctions = []
    for number in placed:
        track, reach_m = lines[number].track, lines[number].antenna.wavelength_m
        for end_m in (track.start_m, track.end_m):
            (point_m,) = track.points_at(np.array([end_m]))
            for other in (placed[k] for k in tree.query(shapely.Point(point_m), "dwithin", reach_m)):
                if other != number and frozenset((number, other)) not in pairs:
                    pairs.add(frozenset((number, other)))
                    junctions.append(Crossing((number, other), (end_m, lines[other].track.distance_at(point_m))))
    return junctions


def _heading_rad(line: Line, distance_m: float) -> float:
    before, after = line.track.points_at(distance_m + np.array([-HEADING_REACH_M, HEADING_REACH_M]))
    return float(np.arctan2(*(after - before)))
