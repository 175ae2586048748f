"""Horizons that the user adds to a survey whose layers come from logs. They are followed, and bound no layer."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.horizons.corrections import Corrections, corrections_on
from gprmap.horizons.line_echoes import retrack_line
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations
from gprmap.survey.survey import Survey


@dataclass(frozen=True)
class Marker:
    """One marker horizon at each station."""

    name: str
    twt_ns: Floats  # NaN where it is not picked
    quality: Floats


def track_markers(survey: Survey, stations: Stations, workers: Workers) -> list[Marker]:
    """Follow each named horizon through its picks.

    Args:
        survey: Gives the lines, the horizons and the picks.
        stations: Where the times are wanted.
        workers: Each picked line of each horizon is a task.
    """
    markers = []
    for name in survey.settings.horizons or ():
        picked = [
            (rows, (line, stations.distance_m[rows], made))
            for line, rows in zip(survey.lines, stations.by_line, strict=True)
            if len((made := corrections_on(line, survey.picks, name)).points)
        ]
        marker = Marker(name, np.full(len(stations), np.nan), np.zeros(len(stations)))
        by_line = workers.map("Tracking marker horizons", _follow, [task for _, task in picked])
        for (rows, _), tracked in zip(picked, by_line, strict=True):
            marker.twt_ns[rows], marker.quality[rows] = tracked["twt_ns"][:, 0], tracked["quality"][:, 0]
        markers.append(marker)
    return markers


def _follow(line: Line, station_m: Floats, made: Corrections) -> dict[str, Floats]:
    return retrack_line(line, station_m, [[ReflectorGuide(station_m, np.nan * station_m, 0 * station_m, made)]])[0]
