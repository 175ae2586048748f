"""Each layer's resistivity, from its attenuation and any measurements: a pattern, a level, or nothing."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.estimation.resistivity.conversion import radar_log_resistivity, with_resistivity
from gprmap.estimation.resistivity.measured_resistivity import Measured, measured_in_layers
from gprmap.estimation.resistivity.weighing import HeldOutResistivity, Places, weigh
from gprmap.geostats.estimate import Estimate, rms
from gprmap.horizons.evidence import Evidence
from gprmap.layers.layer import Layer, Losses

OTHER_DEPTH_SD = 1.0  # of ln ρ from one layer to the next; sand and loam differ by about this much


@dataclass(frozen=True)
class MeasurementUse:
    """How one layer's measured resistivities were used."""

    n_holes: int
    radar_weight: float  # of the radar's pattern, against interpolating the measurements alone
    held_out: HeldOutResistivity | None  # None with too few holes


@dataclass(frozen=True)
class ResolvedLayer:
    """A layer with its resistivity."""

    layer: Layer
    use: MeasurementUse | None = None  # None if nothing was measured in it


def resolve_resistivity(layers: list[Layer], evidence: Evidence) -> list[ResolvedLayer]:
    """Each layer's resistivity from the best evidence that it has.

    That is its own measurements, and else the radar. With no logs the radar gives only the decay, so there the
    measurements at other depths come before it.

    Args:
        layers: With the radar's attenuation, and whether that supports a pattern.
        evidence: Gives the stations, the holes and the measurements.
    """
    resolved = []
    for layer, measured in zip(layers, measured_in_layers(layers, evidence), strict=True):
        if len(measured.hole) and layer.is_present.any():
            resolved.append(_from_measurements(layer, measured, evidence))
        elif layer.soil is None and len(evidence.holes.resistivities):
            resolved.append(ResolvedLayer(_from_other_depths(layer, evidence)))
        else:
            by_radar = with_resistivity(layer, radar_log_resistivity(layer), layer.has_resistivity_pattern)
            resolved.append(ResolvedLayer(by_radar))
    return resolved


def _from_measurements(layer: Layer, measured: Measured, evidence: Evidence) -> ResolvedLayer:
    present, by_radar = layer.is_present, radar_log_resistivity(layer).where(layer.is_present).mean
    holes = Places(evidence.holes.points_m[measured.hole], evidence.at_holes(by_radar)[measured.hole])
    stations = Places(evidence.points_m, by_radar)[present]
    weighed = weigh(holes, measured.log_resistivity, stations, layer.has_resistivity_pattern)
    mean, sd = np.full((2, len(present)), np.nan)
    mean[present], sd[present] = weighed.log_resistivity.mean, np.hypot(weighed.log_resistivity.sd, measured.depth_sd)
    losses = Losses.MEASURED if weighed.radar_weight else Losses.INTERPOLATED
    layer = replace(layer, losses=losses, resistivity_pattern_sd=rms(weighed.log_resistivity.sd))
    return ResolvedLayer(
        with_resistivity(layer, Estimate(mean, sd), weighed.has_pattern),
        MeasurementUse(len(measured.hole), weighed.radar_weight, weighed.held_out),
    )


def _from_other_depths(layer: Layer, evidence: Evidence) -> Layer:
    """A level at the geometric mean of all the measurements. Their scatter adds to its error."""
    logs, ones = np.log(evidence.holes.resistivities.resistivity_ohm_m.to_numpy(float)), np.ones(len(layer.quality))
    level = Estimate(logs.mean() * ones, np.hypot(logs.std(), OTHER_DEPTH_SD) * ones)
    return with_resistivity(replace(layer, losses=Losses.OTHER_DEPTHS), level, has_pattern=False)
