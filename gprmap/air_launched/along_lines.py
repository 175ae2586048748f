"""The surface's index at a survey's stations."""

from dataclasses import dataclass

import numpy as np

from gprmap.air_launched.top_layer import surface_index
from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations, at_stations
from gprmap.radar.air_launched.echoes import find_echoes
from gprmap.radar.processing.filters import drop_dead_traces


@dataclass(frozen=True)
class Surface:
    """The surface's refractive index and the antenna's height at each station. NaN on lines that lie on the ground."""

    index: Estimate
    height_m: Floats


def read_surface(lines: tuple[Line, ...], stations: Stations, workers: Workers) -> Surface | None:
    """The surface at every station, or None unless some line is air-launched and calibrated.

    Args:
        lines: All the survey's lines, in the order of `stations.by_line`.
        stations: Each gets the mean of the traces around it.
        workers: They read one line each at a time.
    """
    if not any(line.plate and line.plate.is_calibrated for line in lines):
        return None
    arguments = [(line, stations.distance_m[rows]) for line, rows in zip(lines, stations.by_line, strict=True)]
    by_line = workers.map("Reading the surface", _at_stations, arguments)
    mean = np.concatenate([surface.index.mean for surface in by_line])
    sd = np.concatenate([surface.index.sd for surface in by_line])
    return Surface(Estimate(mean, sd), np.concatenate([surface.height_m for surface in by_line]))


def _at_stations(line: Line, station_m: Floats) -> Surface:
    if line.plate is None:
        return Surface(unknown(len(station_m)), np.full(len(station_m), np.nan))
    raw = drop_dead_traces(line.raw())
    # A second echo is fitted too, so that a shallow one is not taken for part of the surface's.
    height_m, index = surface_index(find_echoes(raw, line.plate, 2), line.plate)
    mean, sd, height_m = at_stations(np.column_stack([index.mean, index.sd, height_m]), raw.distance_m, station_m).T
    return Surface(Estimate(mean, sd), height_m)
