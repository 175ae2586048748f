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


@dataclass(frozen=True)
class Velocities:
    """What gathers and hyperbolas gave, by the name of their file or line."""

    gathers: dict[str, GatherVelocities]
    hyperbolas: dict[str, list[Hyperbola]]


def measure_velocities(survey: Survey, workers: Workers) -> Velocities:
    """Hyperbolas are sought only where there are no logs to tie to."""
    gathers = [gather for gather in survey.gathers if gather.header.trace_spacing_m]
    lines = [] if survey.holes.strata.soils or survey.baseline else [line for line in survey.lines if not line.plate]
    analysed = workers.map("Analysing gathers", gather_velocities, [(gather,) for gather in gathers])
    found = workers.map("Finding hyperbolas", _hyperbolas, [(line,) for line in lines])
    return Velocities(
        {gather.name: result for gather, result in zip(gathers, analysed, strict=True)},
        {line.name: hyperbolas for line, hyperbolas in zip(lines, found, strict=True) if hyperbolas},
    )


def reflector_layers(
    survey: Survey,
    evidence: Evidence,
    velocities: Velocities,
    surface: Surface | None,
    saved: Mapping[str, Calibration],
) -> list[Layer]:
    """With no logs there are no soil names, so a saved calibration applies only if it holds a single soil."""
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
        above_m = np.reshape([layer.thickness_m.mean for layer in layers], (number, count)).T
        indices = np.column_stack([*(layer.index.mean for layer in layers), index.mean])
        mean_m = layer_thickness(twt_ns[:, number], above_m, indices, evidence.stations.separation_m)
        quality = evidence.echoes.quality[:, number]
        picking_m = (
            np.hypot(evidence.time_zero_sd_ns, 2 * (1 - quality) * evidence.stations.period_ns)
            * LIGHT_SPEED_M_NS
            / index.mean
            / 2
        )
        thickness_m = Estimate(mean_m, np.hypot(mean_m * index.sd / index.mean, picking_m))
        # One velocity's error runs through all the layers, so their errors add in full.
        bottom_m = Estimate(mean_m + above_m.sum(axis=1), thickness_m.sd + (layers[-1].bottom_m.sd if layers else 0))
        layers.append(Layer(None, basis, True, thickness_m, bottom_m, index, water, quality, calibration))
    return layers


def _surface_index(surface: Estimate) -> Estimate:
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
    """A measurement speaks for a layer only if it reaches into it."""
    count, assumed = len(evidence.stations), survey.settings.ground.velocity_m_ns
    if assumed is None:
        if gathered := [v for gather in velocities.gathers.values() if (v := _gather_velocity(gather, span_ns))]:
            logs = _log_indices(gathered)
            index = np.full(count, np.exp(np.average(logs.mean, weights=logs.sd**-2)))
            return Estimate(
                index, index * np.sqrt(1 / np.sum(logs.sd**-2) + logs.mean.var() + LATERAL_SD**2 + SPAN_SD**2)
            ), Basis.GATHERS
        numbers = {line.name: number for number, line in enumerate(survey.lines)}
        apexes = [
            (numbers[name], each)
            for name, found in velocities.hyperbolas.items()
            for each in found
            if each.twt_ns > span_ns[0]
        ]
        if apexes:
            rows = evidence.stations.nearest(
                np.array([n for n, _ in apexes]), np.array([h.distance_m for _, h in apexes])
            )
            logs = _log_indices([hyperbola.velocity for _, hyperbola in apexes])
            found = interpolate(
                evidence.points_m[rows], replace(logs, sd=np.hypot(logs.sd, SPAN_SD)), evidence.points_m, LATERAL_SD
            )
            return Estimate(np.exp(found.mean), np.exp(found.mean) * np.hypot(found.sd, SPAN_SD)), Basis.HYPERBOLAS
    index = np.full(count, LIGHT_SPEED_M_NS / (assumed or TYPICAL_VELOCITY_M_NS))
    return Estimate(index, ASSUMED_INDEX_SD * index), Basis.SETTING if assumed else Basis.DEFAULT


def _gather_velocity(gather: GatherVelocities, span_ns: tuple[float, float]) -> Velocity | None:
    if span_ns[0] == 0 and gather.ground:
        return gather.ground
    reaching = [each for each in gather.reflections if each.twt_ns > span_ns[0]]
    if not reaching:
        return None
    nearest = min(reaching, key=lambda each: abs(each.twt_ns - span_ns[1]))
    return nearest.rms if span_ns[0] == 0 else nearest.interval


def _log_indices(velocities: list[Velocity]) -> Estimate:
    m_ns: Floats = np.array([velocity.m_ns for velocity in velocities])
    return Estimate(np.log(LIGHT_SPEED_M_NS / m_ns), np.array([velocity.sd_m_ns for velocity in velocities]) / m_ns)
