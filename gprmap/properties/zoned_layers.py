"""The method of Arévalo-Lomas et al. on a survey's layers, whose velocities stand in for its single one."""

from dataclasses import replace

import numpy as np

from gprmap.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.physics.waves import EMPIRICAL_POWER, LIGHT_SPEED_M_NS, empirical_resistivity
from gprmap.properties.column import Columns, columns_of
from gprmap.properties.layer import Layer, Losses
from gprmap.properties.zoned_decay import METHOD_SD, Zoned, prepared, zone
from gprmap.radar.profile import Profile
from gprmap.survey.line import Line
from gprmap.survey.stations import Stations
from gprmap.work import Workers

LEAST_COVER = 0.25  # of a layer's depth must have a value


def with_zoned_decay(layers: list[Layer], lines: tuple[Line, ...], stations: Stations, workers: Workers) -> list[Layer]:
    columns = columns_of(layers)
    arguments = [
        (line, stations.distance_m[rows], columns[rows]) for line, rows in zip(lines, stations.by_line, strict=True)
    ]
    resistivity = np.concatenate(workers.map("Measuring attenuation", _layer_resistivities, arguments))
    logs = np.log(empirical_resistivity(np.ones(1)) / resistivity) / EMPIRICAL_POWER
    return [
        replace(layer, log_attenuation=Estimate(own, 0 * own + METHOD_SD / EMPIRICAL_POWER), losses=Losses.ZONES)
        for layer, own in zip(layers, logs.T, strict=True)
    ]


def zoned_line(line: Line, station_m: Floats, columns: Columns) -> tuple[Profile, Floats, Zoned]:
    """The profile, the depth of each of its samples, and the zones."""
    profile = prepared(line)
    own = columns.resampled(station_m, profile.distance_m)
    velocity_m_ns = LIGHT_SPEED_M_NS / own.index[..., None] / 2
    own_ns = np.diff(own.bottom_m, axis=1, prepend=0)[..., None] / velocity_m_ns
    top_ns = np.cumsum(own_ns, axis=1) - own_ns
    own_ns[:, -1] = np.inf
    depth_m = np.sum(np.clip(profile.time_ns - top_ns, 0, own_ns) * velocity_m_ns, axis=1)
    return profile, depth_m, zone(profile, depth_m, np.inf if line.is_gained else line.clipped_until_ns)


def _layer_resistivities(line: Line, station_m: Floats, columns: Columns) -> Floats:
    """Shaped (station, layer), from the mean conductivity."""
    profile, depth_m, zoned = zoned_line(line, station_m, columns)
    nearest = np.minimum(np.searchsorted(profile.distance_m, station_m), len(depth_m) - 1)
    depth_m, conductivity = depth_m[nearest, None], 1 / zoned.resistivity_ohm_m[nearest, None]
    bottom_m = columns.bottom_m[..., None]
    inside = (depth_m > bottom_m - np.diff(bottom_m, axis=1, prepend=0)) & (depth_m <= bottom_m)
    count = np.sum(inside & np.isfinite(conductivity), axis=2)
    total = np.nansum(inside * conductivity, axis=2)
    return count / np.where(count > LEAST_COVER * inside.sum(axis=2), total, np.nan)
