"""Layers between tracked reflectors, for a survey with no logs. Velocity comes from the best source that there is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from gprmap.air_launched.along_lines import Surface
from gprmap.calibration.choice import Calibration, choose_model, roth_calibration, transferred
from gprmap.calibration.pairs import NO_PAIRS
from gprmap.core.arrays import Flags, Floats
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
REACH_WAVELENGTHS = 20.0  # how far a hyperbola speaks for the ground; moisture changes over tens of metres
DEEPEST_APEX = 2.0  # times the time of a layer's bottom; a deeper hyperbola is mostly of other ground
SURFACE_PERIODS = 1.0  # the ground wave and the surface's echo sense about this much two-way time
RING_M = 0.05  # the height of a sample


@dataclass(frozen=True)
class Velocities:
    """What gathers and hyperbolas gave, by the name of their file or line."""

    gathers: dict[str, GatherVelocities]
    hyperbolas: dict[str, list[Hyperbola]]


@dataclass(frozen=True)
class _Span:
    """The times between which a layer lies, at each station."""

    layer: int
    top_ns: Floats  # of the nearest reflector above, or zero
    bottom_ns: Floats  # NaN where its reflector is not there
    is_open: Flags  # there is no reflector at all, so this is the top layer, and it has no bottom

    @property
    def usual_ns(self) -> tuple[float, float]:
        """The medians of the top and the bottom, where it has one."""
        seen = np.isfinite(self.bottom_ns)
        return (float(np.median(self.top_ns[seen])), float(np.median(self.bottom_ns[seen]))) if seen.any() else (0, 0)


@dataclass(frozen=True)
class _Ground:
    """What a layer is made of, at each station."""

    index: Estimate
    basis: Basis
    water: Estimate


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
    """A layer above each tracked reflector, from the top down. It is absent where that reflector is.

    Where there is no reflector at all, the top layer has no bottom, and is as deep as the measurements reach.

    Its velocity comes from the first of these that it has: samples, the settings, the surface's echo, gathers,
    hyperbolas, the nearest layer that has one of those, and a default.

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
    spans, layers = [_span(evidence, number) for number in range(evidence.echoes.twt_ns.shape[1])], list[Layer]()
    grounds = [_ground(survey, evidence, velocities, surface, calibration, span) for span in spans]
    measured = [number for number, ground in enumerate(grounds) if ground.basis.is_measured]
    for span, ground in zip(spans, grounds, strict=True):
        if ground.basis is Basis.DEFAULT and measured:
            # The default would put a step into the depth axis wherever this layer ends.
            index = grounds[min(measured, key=lambda number: abs(number - span.layer))].index.mean
            ground = replace(ground, basis=Basis.ELSEWHERE, index=Estimate(index, ASSUMED_INDEX_SD * index))
        open_m = _measured_depth_m(evidence, velocities, ground.index, ground.basis) * span.is_open
        thickness_m, bottom_m = _thickness_and_bottom(evidence, layers, ground.index, open_m)
        has_bottom = np.isfinite(span.bottom_ns)
        layers.append(
            Layer(
                soil=None,
                basis=ground.basis,
                has_echo=bool(has_bottom.any()),
                thickness_m=thickness_m,
                bottom_m=bottom_m,
                index=ground.index,
                water_content=ground.water,
                quality=evidence.echoes.quality[:, span.layer],
                calibration=calibration,
                has_bottom=has_bottom,
            )
        )
    return layers


def _ground(
    survey: Survey,
    evidence: Evidence,
    velocities: Velocities,
    surface: Surface | None,
    calibration: Calibration,
    span: _Span,
) -> _Ground:
    water = kriged_water(evidence, _sampled_water(evidence, span.layer))
    if np.isfinite(water.mean).any():
        return _Ground(*index_from_water(water, calibration, np.nan), water)
    is_assumed = survey.settings.ground.velocity_m_ns is not None
    if span.layer == 0 and surface and not is_assumed and np.isfinite(surface.index.mean).any():
        index = _surface_index(surface.index)
        return _Ground(
            index, Basis.SURFACE, water_from_index(index, calibration).where(np.isfinite(surface.index.mean))
        )
    index, basis = _index(survey, evidence, velocities, span)
    return _Ground(index, basis, water_from_index(index, calibration).where(np.isfinite(index.sd) & basis.is_measured))


def _span(evidence: Evidence, layer: int) -> _Span:
    twt_ns = evidence.echoes.twt_ns
    top_ns = np.fmax.reduce(twt_ns[:, :layer], axis=1, initial=0)
    return _Span(layer, top_ns, twt_ns[:, layer], (np.isfinite(twt_ns).sum(axis=1) == 0) & (layer == 0))


def _measured_depth_m(evidence: Evidence, velocities: Velocities, index: Estimate, basis: Basis) -> Floats:
    """How deep the ground is known with no reflector: to the deepest sample, or as far as its velocity was measured."""
    reached_ns = {
        Basis.GATHERS: [echo.twt_ns for gather in velocities.gathers.values() for echo in gather.reflections],
        Basis.HYPERBOLAS: [apex.twt_ns for apexes in velocities.hyperbolas.values() for apex in apexes],
    }.get(basis, [])
    least_ns = SURFACE_PERIODS * evidence.stations.period_ns
    twt_ns = np.maximum(np.minimum(max(reached_ns, default=0), evidence.echoes.signal_end_ns), least_ns)
    is_by_radar = basis in (Basis.GATHERS, Basis.HYPERBOLAS, Basis.SURFACE) and np.isfinite(index.sd)
    return np.maximum(is_by_radar * twt_ns * LIGHT_SPEED_M_NS / index.mean / 2, _deepest_sample_m(evidence))


def _deepest_sample_m(evidence: Evidence) -> float:
    """A little more, so that it lies inside. It is zero with no samples."""
    depths_m = [*evidence.holes.samples.depth_m, *evidence.holes.resistivities.depth_m]
    return max(depths_m) + RING_M if depths_m else 0.0


def _thickness_and_bottom(
    evidence: Evidence, above: list[Layer], index: Estimate, open_m: Floats
) -> tuple[Estimate, Estimate]:
    """Of the next layer down. Since h ≈ ct / 2n, its error is σ_h² = (h σ_n / n)² + (c σ_t / 2n)².

    Where it has no reflector, its thickness is `open_m`.
    """
    stations, echoes, number = evidence.stations, evidence.echoes, len(above)
    above_m = np.reshape([layer.thickness_m.mean for layer in above], (number, len(stations))).T
    indices = np.column_stack([*(layer.index.mean for layer in above), index.mean])
    is_seen = np.isfinite(echoes.twt_ns[:, number])
    mean_m = layer_thickness(np.nan_to_num(echoes.twt_ns[:, number]), above_m, indices, stations.separation_m)
    doubt_ns = LOST_ECHO_PERIODS * (1 - echoes.quality[:, number]) * stations.period_ns
    picking_m = np.hypot(evidence.time_zero_sd_ns, doubt_ns) * LIGHT_SPEED_M_NS / index.mean / 2
    index_share = np.nan_to_num(index.sd / index.mean, nan=ASSUMED_INDEX_SD)
    thickness_m = Estimate(np.where(is_seen, mean_m, open_m), is_seen * np.hypot(mean_m * index_share, picking_m))
    # One velocity's error runs through all the layers, so their errors add in full.
    bottom_sd_m = thickness_m.sd + (above[-1].bottom_m.sd if above else 0)
    return thickness_m, Estimate(thickness_m.mean + above_m.sum(axis=1), bottom_sd_m)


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
    m_per_ns = LIGHT_SPEED_M_NS / topp_index(samples.water_content.mean()) / 2
    bottom_m = np.fmax.accumulate(np.nan_to_num(twt_ns), axis=1) * m_per_ns
    bottom_m[np.isnan(twt_ns).all(axis=1)] = _deepest_sample_m(evidence)
    station = evidence.hole_station
    at_holes_m = np.where(station[:, None] >= 0, bottom_m[station], np.median(bottom_m, axis=0))
    return summarise_layer(samples, at_holes_m, layer).water


def _index(survey: Survey, evidence: Evidence, velocities: Velocities, span: _Span) -> tuple[Estimate, Basis]:
    """The index of a layer with no samples. A measurement counts if it reaches into the layer."""
    count, assumed_m_ns = len(evidence.stations), survey.settings.ground.velocity_m_ns
    if assumed_m_ns is None:
        if (index := _index_from_gathers(velocities, span.usual_ns, count)) is not None:
            return index, Basis.GATHERS
        if (index := _index_from_hyperbolas(survey, evidence, velocities, span)) is not None:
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


def _index_from_hyperbolas(survey: Survey, evidence: Evidence, velocities: Velocities, span: _Span) -> Estimate | None:
    """The log index, kriged from the apexes that lie in or near the layer.

    Beyond their reach it only serves for depths, and its standard deviation is NaN. A line with no coordinates is
    kriged by itself, since nothing says which lines it is near.
    """
    stations, rows, measured = evidence.stations, [], []
    for number, line in enumerate(survey.lines):
        for apex in velocities.hyperbolas.get(line.name, []):
            row = int(stations.nearest(np.array(number), np.array(apex.distance_m)))
            deepest_ns = np.inf if span.is_open[row] else DEEPEST_APEX * span.bottom_ns[row]
            if span.top_ns[row] < apex.twt_ns < np.minimum(deepest_ns, evidence.echoes.signal_end_ns[row]):
                rows.append(row)
                measured.append(apex.velocity)
    if not measured:
        return None
    logs, apexes_m = _log_indices(measured), evidence.points_m[rows]
    logs = replace(logs, sd=np.hypot(logs.sd, SPAN_SD))
    kriged = Estimate(np.full(len(stations), np.average(logs.mean, weights=logs.sd**-2)), unknown(len(stations)).sd)
    frame = np.where(np.isfinite(stations.points_m[:, 0]), -1, stations.line)  # all the placed lines share one
    for number in np.unique(frame[rows]):
        here, apexes = frame == number, frame[rows] == number
        in_frame = interpolate(apexes_m[apexes], logs[apexes], evidence.points_m[here], LATERAL_SD)
        apart_m = KDTree(apexes_m[apexes]).query(evidence.points_m[here])[0]
        kriged.mean[here] = in_frame.mean
        kriged.sd[here] = np.where(apart_m < REACH_WAVELENGTHS * evidence.wavelength_m, in_frame.sd, np.nan)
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
