"""Every measurement of velocity in a survey: along the lines from wide separations, and at single places."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate, concatenate, unknown
from gprmap.horizons.fitted_curves import gather_fits, hyperbola_fits, in_use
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
from gprmap.radar.velocity.curves import Wave
from gprmap.radar.velocity.gathers import GatherVelocities
from gprmap.radar.velocity.hyperbolas import Hyperbola, find_hyperbolas
from gprmap.survey.survey import Survey

GROUND_WAVE_PERIODS = 1.0  # that of a gather senses about this much two-way time
ON_LINE_WAVELENGTHS = 10.0  # a sounding this near a line shares its terrain and its hints of wetness


@dataclass(frozen=True)
class Measured:
    """What the estimate of the layers takes."""

    moveout: MoveOut
    ground_wave: Estimate  # the topsoil's index at each station; NaN where it is not measured
    sensed_m: Floats  # how deep that reaches
    late_ns: Floats  # by how much a wide air wave shows the picks to be late; zero where there is none
    # SOUNDING_TYPES, with `station` (the nearest, or -1 with no place), `is_on_line`, `is_hyperbola` and
    # `is_given` (in a table of the user's). A gather's row has the `previous_ns` and `previous_log_index` of its
    # wave before.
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


def measure_velocities(survey: Survey, stations: Stations, echoes: Echoes, workers: Workers) -> Velocities:
    """Analyse each gather and line of a survey.

    Args:
        survey: Also gives the user's own soundings.
        stations, echoes: Where the velocities are wanted, and the picks there.
        workers: Each gather and each line is a task.
    """
    gathers = [gather for gather in survey.gathers if gather.header.trace_spacing_m]
    gather_tasks = [(gather, survey.line_settings(gather.name).time_zero_ns) for gather in gathers]
    analysed = workers.map("Analysing gathers", gather_velocities, gather_tasks)
    searched = [line for line in survey.lines if seeks_hyperbolas(survey, line)]
    apexes = workers.map("Finding hyperbolas", line_hyperbolas, [(line,) for line in searched])
    tasks = [
        (line, stations.distance_m[rows], echoes.twt_ns[rows], echoes.quality[rows])
        for line, rows in zip(survey.lines, stations.by_line, strict=True)
    ]
    by_line = workers.map("Measuring velocities", _along_line, tasks)
    by_gather = {gather.name: result for gather, result in zip(gathers, analysed, strict=True)}
    hyperbolas = {line.name: of_line for line, of_line in zip(searched, apexes, strict=True) if of_line}
    measured = Measured(
        MoveOut(*(np.vstack([getattr(part.moveout, column.name) for part in by_line]) for column in fields(MoveOut))),
        concatenate([part.ground_wave for part in by_line]),
        np.concatenate([part.sensed_m for part in by_line]),
        np.concatenate([part.late_ns for part in by_line]),
        _soundings(survey, stations, by_gather, hyperbolas),
    )
    return Velocities(by_gather, hyperbolas, measured)


def seeks_hyperbolas(survey: Survey, line: Line) -> bool:
    """Whether a run of the `survey` searches this `line` for hyperbolas."""
    return survey.settings.ground.hyperbolas and not (survey.baseline or line.plate or survey.hosts[line.name])


def line_hyperbolas(line: Line) -> list[Hyperbola]:
    """The clear ones of a `line`, in order of distance."""
    return find_hyperbolas(line.cleaned())


def _along_line(line: Line, station_m: Floats, twt_ns: Floats, quality: Floats) -> _AlongLine:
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
    return _AlongLine(moveout, index, sensed_m, np.full(len(station_m), late_ns))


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
    parts = [survey.soundings.assign(previous_ns=np.nan, previous_log_index=np.nan, is_given=True), _stated(survey)]
    for recording in (gather for gather in survey.gathers if gather.name in gathers):
        automatic = gather_fits(recording.name, gathers[recording.name])
        fits = in_use(survey, recording.name, recording.antenna, automatic)
        fits = fits[fits.wave != Wave.HYPERBOLA]
        twt_ns = fits.twt_ns.mask(fits.wave == Wave.GROUND, GROUND_WAVE_PERIODS * recording.antenna.period_ns)
        rows = _rows(fits.assign(twt_ns=twt_ns)).assign(source=Sounded.GATHER.value).sort_values("twt_ns")
        rows = rows.assign(**survey.gather_places.get(recording.name, {}))
        parts.append(rows.assign(previous_ns=rows.twt_ns.shift(), previous_log_index=rows.log_index.shift()))
    for line in survey.recorded_lines:
        if line.name in hyperbolas or (survey.fits.line == line.name).any():
            fits = in_use(survey, line.name, line.antenna, hyperbola_fits(line.name, hyperbolas.get(line.name, [])))
            parts.append(_hyperbola_rows(fits[fits.wave == Wave.HYPERBOLA], line))
    soundings = pd.concat(parts, ignore_index=True)
    flags = soundings.reindex(columns=["is_given", "is_hyperbola"]).eq(True)
    return _at_stations(soundings.assign(**flags), survey, stations)


def _stated(survey: Survey) -> pd.DataFrame:
    """The settings' velocity, if it has an error. It is of the top layer, or with no logs of them all."""
    ground = survey.settings.ground
    if not (ground.velocity_m_ns and ground.velocity_sd_m_ns):
        return sounding_rows()
    return sounding_rows(
        layer=np.arange(1 if survey.holes.strata.soils else MOST_REFLECTORS) + 1.0,
        source=Sounded.USER.value,
        log_index=np.log(LIGHT_SPEED_M_NS / ground.velocity_m_ns),
        log_sd=ground.velocity_sd_m_ns / ground.velocity_m_ns,
    )


def _rows(fits: pd.DataFrame) -> pd.DataFrame:
    rows = sounding_rows(
        twt_ns=fits.twt_ns,
        log_index=np.log(LIGHT_SPEED_M_NS / fits.velocity_m_ns),
        log_sd=fits.velocity_sd_m_ns / fits.velocity_m_ns,
    )
    return rows.assign(is_given=fits.is_given)


def _hyperbola_rows(fits: pd.DataFrame, line: Line) -> pd.DataFrame:
    rows, (x, y) = _rows(fits), line.whole_track.points_at(fits.distance_m.to_numpy()).T
    return rows.assign(
        source=np.where(rows.is_given, Sounded.USER.value, Sounded.HYPERBOLA.value),
        is_hyperbola=True,
        line=line.name,
        distance_m=fits.distance_m,
        x=x,
        y=y,
    )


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
