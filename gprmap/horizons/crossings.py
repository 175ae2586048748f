"""Where lines cross."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gprmap.inputs.lines.line import Line

SHALLOWEST_CROSSING_DEG = 20.0  # lines nearer to parallel than this cross only through GPS error


@dataclass(frozen=True)
class Crossing:
    lines: tuple[int, int]
    distance_m: tuple[float, float]


def find_crossings(lines: Sequence[Line]) -> list[Crossing]:
    tracks = [shapely.LineString(line.track.points_m) if line.track.is_placed else None for line in lines]
    crossings = []
    for first, second in shapely.STRtree(tracks).query(tracks, "intersects").T if any(tracks) else []:
        if first >= second:
            continue
        for point in shapely.get_parts(shapely.intersection(tracks[first], tracks[second])):
            at_m = shapely.get_coordinates(point)[0]
            distance_m = (lines[first].track.distance_at(at_m), lines[second].track.distance_at(at_m))
            turn = _heading_rad(lines[first], distance_m[0]) - _heading_rad(lines[second], distance_m[1])
            if abs(np.sin(turn)) > np.sin(np.radians(SHALLOWEST_CROSSING_DEG)):
                crossings.append(Crossing((int(first), int(second)), distance_m))
    return crossings


def _heading_rad(line: Line, distance_m: float) -> float:
    before, after = line.track.points_at(distance_m + np.array([-10.0, 10.0]))
    return float(np.arctan2(*(after - before)))
