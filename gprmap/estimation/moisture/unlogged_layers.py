"""Layers between tracked reflectors, for a survey with no logs. Velocity comes from the best source that there is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gprmap.air_launched.along_lines import Surface
from gprmap.calibration.choice import Calibration, choose_model, roth_calibration, transferred
from gprmap.calibration.pairs import NO_PAIRS
from gprmap.core.arrays import Floats
from gprmap.core.work import Workers
from gprmap.estimation.moisture.drilled import kriged_water
from gprmap.estimation.moisture.logged_layers import ASSUMED_INDEX_SD, index_from_water
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.geostats.field import interpolate
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.layer_samples import summarise_layer
from gprmap.inputs.lines.file_velocity import gather_velocities
from gprmap.inputs.lines.line import Line
from gprmap.layers.layer import Basis, Layer, water_from_index
from gprmap.physics.rays import layer_thickness
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.radar.velocity.estimate import Velocity
from gprmap.radar.velocity.gathers import GatherVelocities
from gprmap.radar.velocity.hyperbolas import Hyperbola, find_hyperbolas
from gprmap.survey.survey import Survey

LATERAL_SD = 0.1  # of the log index over a site, away from where it was measured
SURFACE_SD = 0.15  # the top few centimetres dry and wet faster than the layer under them
SPAN_SD = 0.07  # a measurement spans other depths than the layer does
LOST_ECHO_PERIODS = 2  # the picking error as an echo's quality falls to nothing


@dataclass(frozen=True)
class Velocities:
    """What gathers and hyperbolas gave, by the name of their file or line."""

    gathers: dict[str, GatherVelocities]
    hyperbolas: dict[str, list[Hyperbola]]


def measure_velocities(survey: Survey, workers: Workers) -> Velocities:
    """Analyse each gather and line of the `survey`, as a task for the `workers`.

    Hyperbolas are sought only where there are no logs to tie to.
    """
    gathers = [gather for gather in survey.gathers if gather.header.trace_spacing_m]
    lines = [] if survey.holes.strata.soils or survey.baseline else [line for line in survey.lines if not line.plate]
    analysed = workers.map("Analysing gathers", gather_velocities, [(gather,) for gather in gathers])
    by_line = workers.map("Finding hyperbolas", _hyperbolas, [(line,) for line in lines])
    return Velocities(
        {gather.name: result for gather, result in zip(gathers, analysed, strict=True)},
        {line.name: hyperbolas for line, hyperbolas in zip(lines, by_line, strict=True) if hyperbolas},
    )


def reflector_layers(
    survey: Survey,
    evidence: Evidence,
    velocities: Velocities,
    surface: Surface | None,
    saved: Mapping[str, Calibration],
) -> list[Layer]:
    """A layer above each tracked reflector, from the top down.

    Its velocity comes from the first of these that it has: samples, the settings, the surface's echo, gathers,
    hyperbolas, and a default.

    Args:
        survey: Gives the settings and the lines' names.
        evidence: The stations, the reflectors' times and any samples.
        velocities: From `measure_velocities`.
        surface: Under an air-launched antenna; else None.
        saved: Calibrations by soil. With no logs there are no soil names, so one applies only if it is the only one.
    """
    calibration = transferred(next(iter(saved.values())), NO_PAIRS) if len(saved) == 1 else choose_model(NO_PAIRS)
    if (air := survey.settings.air_launched) and air.dry_index and not saved:
        calibration = roth_calibration(air.dry_index, air.water_index)
    twt_ns, count = evidence.echoes.twt_ns, len(evidence.stations)
    usual_ns, layers = np.median(twt_ns, axis=0), list[Layer]()
    for number in range(twt_ns.shape[1]):
        span_ns = (usual_ns[number - 1] if number else 0.0, usual_ns[number])
        water = kriged_water(evidence, _sampled_water(evidence, number))
        if np.isfinite(water.mean).any():
            index, basis = index_from_water(water, calibration, np.nan)
        elif (
            number == 0
            and surface
            and survey.settings.ground.velocity_m_ns is None
            and np.isfinite(surface.index.mean).any()
        ):
            index, basis = _surface_index(surface.index), Basis.SURFACE
            water = water_from_index(index, calibration).where(np.isfinite(surface.index.mean))
        else:
            index, basis = _index(survey, evidence, velocities, span_ns)
            water = water_from_index(index, calibration) if basis.is_measured else unknown(count)
        thickness_m, bottom_m = _thickness_and_bottom(evidence, layers, index)
        quality = evidence.echoes.quality[:, number]
        layers.append(Layer(None, basis, True, thickness_m, bottom_m, index, water, quality, calibration))
    return layers


def _thickness_and_bottom(evidence: Evidence, above: list[Layer], index: Estimate) -> tuple[Estimate, Estimate]:
    """Of the next layer down. Since h ≈ ct / 2n, its error is σ_h² = (h σ_n / n)² + (c σ_t / 2n)²."""
    stations, echoes, number = evidence.stations, evidence.echoes, len(above)
    above_m = np.reshape([layer.thickness_m.mean for layer in above], (number, len(stations))).T
    indices = np.column_stack([*(layer.index.mean for layer in above), index.mean])
    mean_m = layer_thickness(echoes.twt_ns[:, number], above_m, indices, stations.separation_m)
    doubt_ns = LOST_ECHO_PERIODS * (1 - echoes.quality[:, number]) * stations.period_ns
    picking_m = np.hypot(evidence.time_zero_sd_ns, doubt_ns) * LIGHT_SPEED_M_NS / index.mean / 2
    thickness_m = Estimate(mean_m, np.hypot(mean_m * index.sd / index.mean, picking_m))
    # One velocity's error runs through all the layers, so their errors add in full.
    bottom_m = Estimate(mean_m + above_m.sum(axis=1), thickness_m.sd + (above[-1].bottom_m.sd if above else 0))
    return thickness_m, bottom_m


def _surface_index(surface: Estimate) -> Estimate:
    """The whole top layer's, from the surface's. Gaps get the median, with an error of a whole unit."""
    mean = np.where(np.isfinite(surface.mean), surface.mean, np.nanmedian(surface.mean))
    return Estimate(mean, np.hypot(np.nan_to_num(surface.sd, nan=1.0), SURFACE_SD * mean))


def _hyperbolas(line: Line) -> list[Hyperbola]:
    return find_hyperbolas(line.cleaned())


def _sampled_water(evidence: Evidence, layer: int) -> Estimate:
    """Samples are put into layers by the reflectors' depths, at the velocity that their own water content gives."""
    samples, twt_ns = evidence.holes.samples, evidence.echoes.twt_ns
    if samples.empty:
        return unknown(len(evidence.hole_station))
    at_holes_ns = np.where(
        evidence.hole_station[:, None] >= 0, twt_ns[evidence.hole_station], np.median(twt_ns, axis=0)
    )
    bottom_m = at_holes_ns * LIGHT_SPEED_M_NS / topp_index(samples.water_content.mean()) / 2
    return summarise_layer(samples, bottom_m, layer).water


def _index(
    survey: Survey, evidence: Evidence, velocities: Velocities, span_ns: tuple[float, float]
) -> tuple[Estimate, Basis]:
    """The index of the layer between two echo times, with no samples. A measurement counts if it reaches into it."""
    count, assumed_m_ns = len(evidence.stations), survey.settings.ground.velocity_m_ns
    if assumed_m_ns is None:
        if (index := _index_from_gathers(velocities, span_ns, count)) is not None:
            return index, Basis.GATHERS
        if (index := _index_from_hyperbolas(survey, evidence, velocities, span_ns[0])) is not None:
            return index, Basis.HYPERBOLAS
    assumed = np.full(count, LIGHT_SPEED_M_NS / (assumed_m_ns or TYPICAL_VELOCITY_M_NS))
    return Estimate(assumed, ASSUMED_INDEX_SD * assumed), Basis.SETTING if assumed_m_ns else Basis.DEFAULT


def _index_from_gathers(velocities: Velocities, span_ns: tuple[float, float], count: int) -> Estimate | None:
    """One value for the site: the inverse-variance mean of the log index. The gathers' scatter adds to its error."""
    measured = [velocity for gather in velocities.gathers.values() if (velocity := _gather_velocity(gather, span_ns))]
    if not measured:
        return None
    logs = _log_indices(measured)
    index = np.full(count, np.exp(np.average(logs.mean, weights=logs.sd**-2)))
    return Estimate(index, index * np.sqrt(1 / np.sum(logs.sd**-2) + logs.mean.var() + LATERAL_SD**2 + SPAN_SD**2))


def _index_from_hyperbolas(
    survey: Survey, evidence: Evidence, velocities: Velocities, top_ns: float
) -> Estimate | None:
    """The log index, kriged from the apexes that lie below the layer's top."""
    apexes = [
        (number, hyperbola)
        for number, line in enumerate(survey.lines)
        for hyperbola in velocities.hyperbolas.get(line.name, [])
        if hyperbola.twt_ns > top_ns
    ]
    if not apexes:
        return None
    lines, hyperbolas = zip(*apexes, strict=True)
    rows = evidence.stations.nearest(np.array(lines), np.array([hyperbola.distance_m for hyperbola in hyperbolas]))
    logs = _log_indices([hyperbola.velocity for hyperbola in hyperbolas])
    logs = replace(logs, sd=np.hypot(logs.sd, SPAN_SD))
    kriged = interpolate(evidence.points_m[rows], logs, evidence.points_m, LATERAL_SD)
    return Estimate(np.exp(kriged.mean), np.exp(kriged.mean) * np.hypot(kriged.sd, SPAN_SD))


def _gather_velocity(gather: GatherVelocities, span_ns: tuple[float, float]) -> Velocity | None:
    """The ground wave's for the top layer; else that of the reflection nearest to the layer's bottom."""
    top_ns, bottom_ns = span_ns
    if top_ns == 0 and gather.ground:
        return gather.ground
    reaching = [reflection for reflection in gather.reflections if reflection.twt_ns > top_ns]
    if not reaching:
        return None
    nearest = min(reaching, key=lambda reflection: abs(reflection.twt_ns - bottom_ns))
    return nearest.rms if top_ns == 0 else nearest.interval


def _log_indices(velocities: list[Velocity]) -> Estimate:
    m_ns: Floats = np.array([velocity.m_ns for velocity in velocities])
    return Estimate(np.log(LIGHT_SPEED_M_NS / m_ns), np.array([velocity.sd_m_ns for velocity in velocities]) / m_ns)
