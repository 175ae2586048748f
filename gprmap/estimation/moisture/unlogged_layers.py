"""Layers between tracked reflectors, for a survey with no logs. Velocity comes from the best source that there is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gprmap.air_launched.along_lines import Surface
from gprmap.calibration.choice import Calibration, choose_model, roth_calibration, transferred
from gprmap.calibration.pairs import NO_PAIRS
from gprmap.core.arrays import Floats
from gprmap.estimation.moisture.drilled import kriged_water
from gprmap.estimation.moisture.layer_velocities import LayerVelocities, layer_velocities
from gprmap.estimation.moisture.logged_layers import index_from_water
from gprmap.estimation.moisture.measured_index import measured_index
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.layer_samples import summarise_layer
from gprmap.layers.layer import ASSUMED_INDEX_SD, Basis, Layer, water_from_index
from gprmap.physics.rays import layer_thickness
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.survey.survey import Survey

SURFACE_SD = 0.15  # the top few centimetres dry and wet faster than the layer under them
LOST_ECHO_PERIODS = 2  # the picking error as an echo's quality falls to nothing
SURFACE_PERIODS = 1.0  # the least two-way time that a measurement stands for
RING_M = 0.05  # the height of a sample


@dataclass(frozen=True)
class _Ground:
    """What a layer is made of, at each station."""

    index: Estimate
    basis: Basis
    water: Estimate
    reached_m: Floats  # how deep that is known where there is no reflector


def reflector_layers(
    survey: Survey,
    evidence: Evidence,
    surface: Surface | None,
    saved: Mapping[str, Calibration],
) -> list[Layer]:
    """A layer above each tracked reflector, from the top down. It is absent where that reflector is.

    Where there is no reflector at all, the top layer has no bottom, and is as deep as the measurements reach.

    Its velocity comes from the first of these that it has: measured velocities with any samples, samples alone, the
    surface's echo, the nearest layer that has one of those, and a default. One that the settings assume overrules all
    but the samples.

    Args:
        survey: Gives the settings and the lines' names.
        evidence: The stations, the reflectors' times, the measured velocities and any samples.
        surface: Under an air-launched antenna; else None.
        saved: Calibrations by soil. With no logs there are no soil names, so one applies only if it is the only one.
    """
    calibration = transferred(next(iter(saved.values())), NO_PAIRS) if len(saved) == 1 else choose_model(NO_PAIRS)
    if (air := survey.settings.air_launched) and air.dry_index and not saved:
        calibration = roth_calibration(air.dry_index, air.water_index)
    twt_ns, grounds, layers = evidence.echoes.twt_ns, list[_Ground](), list[Layer]()
    for _ in range(twt_ns.shape[1]):
        grounds.append(_ground(survey, evidence, surface, calibration, grounds))
    measured = [number for number, ground in enumerate(grounds) if ground.basis.is_measured]
    for layer, ground in enumerate(grounds):
        if ground.basis is Basis.DEFAULT and measured:
            # The default would put a step into the depth axis wherever this layer ends.
            index = grounds[min(measured, key=lambda number: abs(number - layer))].index.mean
            ground = replace(ground, basis=Basis.ELSEWHERE, index=Estimate(index, ASSUMED_INDEX_SD * index))
        open_m = ground.reached_m * (layer == 0) * np.isnan(twt_ns).all(axis=1)
        thickness_m, bottom_m = _thickness_and_bottom(evidence, layers, ground.index, open_m)
        has_bottom = np.isfinite(twt_ns[:, layer])
        layers.append(
            Layer(
                soil=None,
                basis=ground.basis,
                has_echo=bool(has_bottom.any()),
                thickness_m=thickness_m,
                bottom_m=bottom_m,
                index=ground.index,
                water_content=ground.water,
                quality=evidence.echoes.quality[:, layer],
                calibration=calibration,
                has_bottom=has_bottom,
            )
        )
    return layers


def _ground(
    survey: Survey, evidence: Evidence, surface: Surface | None, calibration: Calibration, above: list[_Ground]
) -> _Ground:
    count, layer, given = len(evidence.stations), len(above), survey.settings.ground
    sampled, sampled_m = _sampled_water(evidence, layer), np.full(count, _deepest_sample_m(evidence))
    is_assumed = given.velocity_m_ns is not None and given.velocity_sd_m_ns is None
    velocities = layer_velocities(evidence, [ground.index for ground in above])
    is_open = None if layer else np.isfinite(evidence.echoes.twt_ns).sum(axis=1) == 0
    if not is_assumed and (measured := measured_index(evidence, velocities, is_open, sampled, calibration.model)):
        index, basis = measured
        reached_m = np.maximum(_reached_m(evidence, velocities, index, basis) * np.isfinite(index.sd), sampled_m)
        return _Ground(index, basis, water_from_index(index, calibration).where(np.isfinite(index.sd)), reached_m)
    if np.isfinite((water := kriged_water(evidence, sampled)).mean).any():
        return _Ground(*index_from_water(water, calibration, np.nan), water, sampled_m)
    if layer == 0 and surface and not is_assumed and np.isfinite(surface.index.mean).any():
        index = _surface_index(surface.index)
        water = water_from_index(index, calibration).where(np.isfinite(surface.index.mean))
        reached_m = np.maximum(_reached_m(evidence, velocities, index, Basis.SURFACE), sampled_m)
        return _Ground(index, Basis.SURFACE, water, reached_m)
    assumed = np.full(count, LIGHT_SPEED_M_NS / (given.velocity_m_ns or TYPICAL_VELOCITY_M_NS))
    basis = Basis.SETTING if is_assumed else Basis.DEFAULT
    return _Ground(Estimate(assumed, ASSUMED_INDEX_SD * assumed), basis, unknown(count), sampled_m)


def _reached_m(evidence: Evidence, velocities: LayerVelocities, index: Estimate, basis: Basis) -> Floats:
    """As deep as the deepest sounding, but not below the signal's end; and no less than the ground wave senses."""
    deepest_ns = np.minimum(np.nanmax(velocities.soundings.twt_ns.to_numpy(), initial=0), evidence.echoes.signal_end_ns)
    if basis is Basis.GROUND_WAVE and evidence.measured:
        return np.maximum(deepest_ns * LIGHT_SPEED_M_NS / index.mean / 2, evidence.measured.sensed_m.max())
    return np.maximum(deepest_ns, SURFACE_PERIODS * evidence.stations.period_ns) * LIGHT_SPEED_M_NS / index.mean / 2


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
    twt_ns = echoes.twt_ns[:, number] - (evidence.measured.late_ns if evidence.measured else 0)
    mean_m = layer_thickness(np.nan_to_num(twt_ns), above_m, indices, stations.separation_m)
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
