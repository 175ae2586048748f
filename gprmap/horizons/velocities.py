"""Every measurement of velocity in a survey: along the lines from wide separations, and at single places."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate, concatenate, unknown
from gprmap.horizons.ground_wave import (
    air_wave_late_ns,
    clear_of_ground_wave_ns,
    ground_wave_index,
    has_ground_wave,
    sensed_depth_m,
)
from gprmap.horizons.line_echoes import Echoes
from gprmap.horizons.moveout import MoveOut, line_moveout
from gprmap.horizons.reflectors import MOST_REFLECTORS
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.inputs.lines.file_velocity import gather_velocities
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.soundings import Sounded, sounding_rows
from gprmap.inputs.lines.stations import Stations
from gprmap.physics.rays import wide_time_ns
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.velocity.estimate import Velocity
from gprmap.radar.velocity.gathers import GatherVelocities
from gprmap.radar.velocity.hyperbolas import Hyperbola, find_hyperbolas
from gprmap.survey.survey import Survey

GROUND_WAVE_PERIODS = 1.0  # that of a gather senses about this much two-way time
ON_LINE_WAVELENGTHS = 10.0  # a sounding this near a line shares its terrain and its hints of wetness
SAME_APEX_WAVELENGTHS, SAME_APEX_PERIODS = 2.0, 1.0  # a user's fit this near a hyperbola is of that hyperbola


@dataclass(frozen=True)
class Measured:
    """What the estimate of the layers takes."""

    moveout: MoveOut
    ground_wave: Estimate  # the topsoil's index at each station; NaN where it is not measured
    sensed_m: Floats  # how deep that reaches
    late_ns: Floats  # by how much a wide air wave shows the picks to be late; zero where there is none
    # SOUNDING_TYPES, with `station` (the nearest, or -1 with no place) and `is_on_line`. A gather's row also has the
    # `previous_ns` and `previous_log_index` of its wave before.
    soundings: pd.DataFrame


@dataclass(frozen=True)
class Velocities:
    """All the measurements, with the analyses behind them by the name of their file or line."""

    gathers: dict[str, GatherVelocities]
    hyperbolas: dict[str, list[Hyperbola]]
    measured: Measured


@dataclass(frozen=True)
class _AlongLine:
    moveout: MoveOut
    ground_wave: Estimate
    sensed_m: Floats
    late_ns: Floats
    hyperbolas: list[Hyperbola]


def measure_velocities(survey: Survey, stations: Stations, echoes: Echoes, workers: Workers) -> Velocities:
    """Analyse each gather and line of a survey.

    Args:
        survey: Also gives the user's own soundings.
        stations, echoes: Where the velocities are wanted, and the picks there.
        workers: Each gather and each line is a task.
    """
    gathers = [gather for gather in survey.gathers if gather.header.trace_spacing_m]
    analysed = workers.map("Analysing gathers", gather_velocities, [(gather,) for gather in gathers])
    seeks_hyperbolas = survey.settings.ground.hyperbolas and not survey.baseline
    tasks = [
        (line, stations.distance_m[rows], echoes.twt_ns[rows], echoes.quality[rows], seeks_hyperbolas)
        for line, rows in zip(survey.lines, stations.by_line, strict=True)
    ]
    by_line = workers.map("Measuring velocities", _along_line, tasks)
    by_gather = {gather.name: result for gather, result in zip(gathers, analysed, strict=True)}
    hyperbolas = {
        line.name: part.hyperbolas for line, part in zip(survey.lines, by_line, strict=True) if part.hyperbolas
    }
    measured = Measured(
        MoveOut(*(np.vstack([getattr(part.moveout, column.name) for part in by_line]) for column in fields(MoveOut))),
        concatenate([part.ground_wave for part in by_line]),
        np.concatenate([part.sensed_m for part in by_line]),
        np.concatenate([part.late_ns for part in by_line]),
        _soundings(survey, stations, by_gather, hyperbolas),
    )
    return Velocities(by_gather, hyperbolas, measured)


def _along_line(line: Line, station_m: Floats, twt_ns: Floats, quality: Floats, seeks_hyperbolas: bool) -> _AlongLine:
    """The ground wave is that of the narrowest separation that shows it, which has the fewest echoes near it."""
    moveout, index, sensed_m = line_moveout(line, station_m, twt_ns, quality), unknown(len(station_m)), 0 * station_m
    recordings = [(line, station_m), *((channel.line, channel.own_distance_m(station_m)) for channel in line.channels)]
    for wide, own_m in (recording for recording in recordings if has_ground_wave(recording[0])):
        of_wide, antenna = ground_wave_index(wide, own_m), wide.antenna
        rms_index = np.where(np.isfinite(moveout.log_index), np.exp(moveout.log_index), of_wide.mean[:, None])
        echo_ns = wide_time_ns(twt_ns, rms_index, antenna.separation_m**2 - line.antenna.separation_m**2)
        is_merged = np.any(
            (echo_ns < clear_of_ground_wave_ns(antenna, of_wide.mean)[:, None]) & (quality > CLEAR_QUALITY), axis=1
        )
        if (is_new := np.isfinite(of_wide.mean) & np.isnan(index.mean) & ~is_merged).any():
            index.mean[is_new], index.sd[is_new] = of_wide.mean[is_new], of_wide.sd[is_new]
            sensed_m[is_new] = sensed_depth_m(antenna, float(np.median(of_wide.mean[is_new])))
    late_ns = _late_ns(line, moveout, index)
    # Taking τ off both times scales t₂² − t₁², and so N², by 1 − 2τ/(t₁ + t₂), which is near 1 − τ/t₁.
    moveout = replace(moveout, log_index=moveout.log_index - late_ns / (2 * twt_ns + 1e-9))
    hyperbolas = find_hyperbolas(line.cleaned()) if seeks_hyperbolas and not line.plate else []
    return _AlongLine(moveout, index, sensed_m, np.full(len(station_m), late_ns), hyperbolas)


def _late_ns(line: Line, moveout: MoveOut, ground_wave: Estimate) -> float:
    """From the narrowest wide recording, if its air wave has shown itself by giving some velocity."""
    wide = [
        recording for recording in (line, *(channel.line for channel in line.channels)) if recording.antenna.is_wide
    ]
    is_sound = np.isfinite(moveout.log_index).any() or np.isfinite(ground_wave.mean).any()
    return air_wave_late_ns(wide[0]) if wide and is_sound else 0.0


def _soundings(
    survey: Survey, stations: Stations, gathers: dict[str, GatherVelocities], hyperbolas: dict[str, list[Hyperbola]]
) -> pd.DataFrame:
    """The user's, the setting's, the gathers' and the hyperbolas', each matched to a station."""
    parts = [survey.soundings.assign(previous_ns=np.nan, previous_log_index=np.nan), _stated(survey)]
    for recording in (gather for gather in survey.gathers if gather.name in gathers):
        gather = gathers[recording.name]
        waves = [(echo.twt_ns, echo.rms) for echo in gather.reflections]
        waves += [(GROUND_WAVE_PERIODS * recording.antenna.period_ns, gather.ground)] if gather.ground else []
        rows = _rows(Sounded.GATHER, waves).sort_values("twt_ns").assign(**survey.gather_places.get(recording.name, {}))
        parts.append(rows.assign(previous_ns=rows.twt_ns.shift(), previous_log_index=rows.log_index.shift()))
    for line in (line for line in survey.lines if line.name in hyperbolas):
        apexes = [apex for apex in hyperbolas[line.name] if not _is_refitted(apex, line, survey.soundings)]
        distance_m = np.array([apex.distance_m for apex in apexes])
        x, y = line.track.points_at(distance_m).T
        rows = _rows(Sounded.HYPERBOLA, [(apex.twt_ns, apex.velocity) for apex in apexes])
        parts.append(rows.assign(line=line.name, distance_m=distance_m, x=x, y=y))
    return _at_stations(pd.concat(parts, ignore_index=True), survey, stations)


def _stated(survey: Survey) -> pd.DataFrame:
    """The settings' velocity, if it has an error. It is of the top layer, or with no logs of them all."""
    ground = survey.settings.ground
    if not (ground.velocity_m_ns and ground.velocity_sd_m_ns):
        return sounding_rows()
    layers = np.arange(1 if survey.holes.strata.soils else MOST_REFLECTORS) + 1.0
    waves = [(np.nan, Velocity(ground.velocity_m_ns, ground.velocity_sd_m_ns))] * len(layers)
    return _rows(Sounded.USER, waves).assign(layer=layers)


def _rows(source: Sounded, waves: list[tuple[float, Velocity]]) -> pd.DataFrame:
    """From pairs of a two-way time and the RMS velocity down to it."""
    return sounding_rows(
        source=[source.value] * len(waves),
        twt_ns=[twt_ns for twt_ns, _ in waves],
        log_index=[np.log(LIGHT_SPEED_M_NS / velocity.m_ns) for _, velocity in waves],
        log_sd=[velocity.sd_share for _, velocity in waves],
    )


def _is_refitted(apex: Hyperbola, line: Line, soundings: pd.DataFrame) -> bool:
    is_near = (soundings.distance_m - apex.distance_m).abs() < SAME_APEX_WAVELENGTHS * line.antenna.wavelength_m
    is_near &= (soundings.twt_ns - apex.twt_ns).abs() < SAME_APEX_PERIODS * line.antenna.period_ns
    return bool((is_near & (soundings.line == line.name)).any())


def _at_stations(soundings: pd.DataFrame, survey: Survey, stations: Stations) -> pd.DataFrame:
    station, apart_m = np.full(len(soundings), -1), np.full(len(soundings), np.inf)
    placed, has_point = np.flatnonzero(np.isfinite(stations.points_m[:, 0])), soundings.x.notna().to_numpy()
    if len(placed) and has_point.any():
        apart_m[has_point], nearest = KDTree(stations.points_m[placed]).query(soundings.loc[has_point, ["x", "y"]])
        station[has_point] = placed[nearest]
    for number, line in enumerate(survey.lines):
        for name in (line.name, *(channel.line.name for channel in line.channels if not line.track.is_placed)):
            named = (soundings.line == name).to_numpy()
            station[named] = stations.nearest(np.array(number), soundings.distance_m.to_numpy()[named])
            apart_m[named] = 0
    reach_m = ON_LINE_WAVELENGTHS * survey.lines[0].antenna.wavelength_m
    return soundings.assign(station=station, is_on_line=apart_m < reach_m)
