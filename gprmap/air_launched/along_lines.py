"""The surface's index at a survey's stations."""

from dataclasses import dataclass

import numpy as np

from gprmap.air_launched.top_layer import surface_index
from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations, at_stations
from gprmap.radar.air_launched.echoes import find_echoes
from gprmap.radar.processing.filters import drop_dead_traces


@dataclass(frozen=True)
class Surface:
    """NaN on lines that lie on the ground."""

    index: Estimate
    height_m: Floats


def read_surface(lines: tuple[Line, ...], stations: Stations, workers: Workers) -> Surface | None:
    """None unless some line is air-launched and calibrated."""
    if not any(line.plate and line.plate.is_calibrated for line in lines):
        return None
    arguments = [(line, stations.distance_m[rows]) for line, rows in zip(lines, stations.by_line, strict=True)]
    mean, sd, height_m = np.hstack(workers.map("Reading the surface", _at_stations, arguments))
    return Surface(Estimate(mean, sd), height_m)


def _at_stations(line: Line, station_m: Floats) -> Floats:
    if line.plate is None:
        return np.full((3, len(station_m)), np.nan)
    raw = drop_dead_traces(line.raw())
    # A second echo is fitted too, lest a shallow one pass for part of the surface's.
    height_m, index = surface_index(find_echoes(raw, line.plate, 2), line.plate)
    return at_stations(np.column_stack([index.mean, index.sd, height_m]), raw.distance_m, station_m).T
