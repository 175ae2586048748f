"""How the water content changes with depth inside each layer, from place to place.

Ground dries and wets at the surface, and holds water above a less permeable bed. So beside the trend that the whole
site shares, each layer has a skin at its top and one at its bottom (`local_shapes`). Each skin's size is measured at
the holes and kriged. Above a water table there is a capillary fringe too.
"""

from dataclasses import replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.field import Prior, fit_field
from gprmap.geostats.scales import standardised
from gprmap.horizons.covariates import Covariates, along_lines
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.fringe import Fringe
from gprmap.inputs.holes.layer_samples import LayerSamples, local_shapes
from gprmap.layers.layer import Layer

SKIN_VARIATION = 0.015  # m³/m³; of a skin's size over a site, beyond what its covariates explain
OTHER_SKIN_SD = 0.04  # m³/m³; the other skin's size, which is noise while one is measured
SKIN_LEVEL_SD = 0.02  # m³/m³; the site's trend has already taken most of what all holes share
HINT_SD = 0.01  # m³/m³ for each standard deviation of a covariate
ARRIVAL_PRIOR = (1.0, 0.7)  # the mean and standard deviation of the top skin's size over that which the arrivals give
LEAST_CORRELATION = 0.5  # between the first arrivals and the layer's mean; with less, they cannot be scaled by it
LEAST_LEVERAGE = 0.01  # Σφ² of a hole's rings; with less, none of them lies in the skin
# Of the logarithm of a fringe's height at one station. It is less than at one ring, since a station is a mean over
# metres. With this value, the 90% bars hold 90% of the truth over seven draws of the rough site `aquifer`.
STATION_SCALE_SD = 0.16
SURFACE_SD_M = 0.03  # a water table's depth follows the surface, so it takes on the error of that elevation
FEWEST_HOLES = 4


def with_local_profile(layer: Layer, number: int, evidence: Evidence, covariates: Covariates | None) -> Layer:
    """The layer with its two skins at every station. They do not change its mean.

    Args:
        layer: Its water content is that of the drained soil.
        number: Its index, from 0 at the top.
        evidence: The stations and the holes.
        covariates: None uses the samples alone.
    """
    water = layer.water_content.mean
    if not np.isfinite(water).all():
        return layer
    hints: list[list[tuple[Floats, float, float]]] = [[], []]  # for each skin: a covariate and its coefficient's prior
    if covariates is not None:
        level_m = covariates.relief_m[:, 0] - layer.bottom_m.mean
        hollow = standardised(along_lines(evidence, level_m, evidence.hole_spacing_m) - level_m)
        hints[0].append((standardised(water), 0, HINT_SD))
        hints[1].append((standardised(water), 0, HINT_SD))
        if layer.has_echo and not evidence.holes.strata.is_water_table(number):
            hints[1] += [(hollow, 0, HINT_SD), (covariates.echo_strength[:, number], 0, HINT_SD)]
        if number == 0:
            hints[0].append(_surface_hint(covariates.arrivals.wetness, water))
    sizes = skins_at_holes(evidence.samples[number])
    return replace(layer, local_profile=np.column_stack([_kriged(evidence, sizes[:, k], hints[k]) for k in range(2)]))


def with_fringe(layer: Layer, fringe: Fringe | None, level_sd_m: float = 0.0) -> Layer:
    """The `layer`, whose values are of the drained soil, with the water of its capillary `fringe` added.

    With S̄ the mean saturation over its thickness, θ = θd + S̄·(θs − θd). The index follows through the water model.
    The error allows for those of θd, of the fringe's height and of the thickness. `level_sd_m` is an error of
    the water table's depth that all the holes share.
    """
    if fringe is None:
        return layer
    drained, thickness_m, model = layer.water_content, layer.thickness_m, layer.calibration.model
    water, if_drier, if_wetter = (
        fringe.whole_water(thickness_m.mean, drained.mean + k * drained.sd) for k in (0, -1, 1)
    )
    added, by_drained = water - drained.mean, (if_wetter - if_drier) / 2
    relative_thickness_sd = np.minimum(thickness_m.sd / (thickness_m.mean + 1e-9), 1)
    added_sd = added * np.sqrt(STATION_SCALE_SD**2 + fringe.scale_log_sd**2 + relative_thickness_sd**2)
    slope, depth_sd_m = model.slope(layer.index.mean), np.hypot(SURFACE_SD_M, level_sd_m)
    return replace(
        layer,
        water_content=Estimate(water, np.hypot(by_drained, added_sd)),
        index=Estimate(
            layer.index.mean + np.nan_to_num(added / slope), np.hypot(layer.index.sd, np.nan_to_num(added_sd / slope))
        ),
        thickness_m=Estimate(thickness_m.mean, np.hypot(thickness_m.sd, depth_sd_m)),
        bottom_m=Estimate(layer.bottom_m.mean, np.hypot(layer.bottom_m.sd, depth_sd_m)),
        drained_water=drained,
        fringe=fringe,
        fringe_scale_m=fringe.scale_at(drained.mean),
    )


def skins_at_holes(samples: LayerSamples) -> Estimate:
    """The size of each skin at each hole, from the `samples`. It is shaped (hole, 2), and NaN where no ring shows it.

    With φ one shape and ψ the other, each less its mean over a hole's rings, and e what the rings leave, it is the
    generalised least-squares estimate φᵀC⁻¹e / φᵀC⁻¹φ. Here C = σ²I + τ²ψψᵀ, with the rings' scatter σ and
    τ = OTHER_SKIN_SD.
    """
    rings, count = samples.rings, len(samples.water.mean)

    def summed(columns: Floats) -> Floats:
        return np.column_stack([np.bincount(rings.hole, column, count) for column in columns.T])

    shapes = local_shapes(rings.relative_depth)
    shapes = shapes - (summed(shapes) / np.maximum(np.bincount(rings.hole, None, count), 1)[:, None])[rings.hole]
    squares, cross, fits = summed(shapes**2), summed(shapes * shapes[:, ::-1]), summed(shapes * rings.water[:, None])
    through_other = cross / (squares[:, ::-1] + (samples.scatter / OTHER_SKIN_SD) ** 2)
    leverage = squares - through_other * cross
    leverage = np.where(leverage > LEAST_LEVERAGE, leverage, np.nan)
    return Estimate((fits - through_other * fits[:, ::-1]) / leverage, samples.scatter / np.sqrt(leverage))


def _surface_hint(wetness: Floats, water: Floats) -> tuple[Floats, float, float]:
    """What the first arrivals show beyond the layer's mean `water`, in m³/m³, and the prior of its coefficient.

    The arrivals' `wetness` g follows the mean as g = r·θ/σθ + g′, where r is their correlation. So the rest g′ is a
    water content of g′·σθ/r at the surface.
    """
    correlation = float(np.mean(wetness * standardised(water)))
    rest = wetness - correlation * standardised(water)
    if correlation < LEAST_CORRELATION:
        return rest, 0, HINT_SD
    return rest * water.std() / correlation, *ARRIVAL_PRIOR


def _kriged(evidence: Evidence, at_holes: Estimate, hints: list[tuple[Floats, float, float]]) -> Floats:
    """One skin's size at every station, by Bayesian universal kriging. With too few holes it is zero."""
    count, known = len(evidence.stations), np.isfinite(at_holes.mean)
    if known.sum() < FEWEST_HOLES:
        return np.zeros(count)
    covariates, means, sds = zip((np.ones(count), 0, SKIN_LEVEL_SD), *hints, strict=True)
    columns = np.column_stack(covariates)
    of_holes = np.where(evidence.hole_station[:, None] >= 0, columns[evidence.hole_station], columns.mean(axis=0))
    prior = Prior(SKIN_VARIATION, np.array(means, float), np.array(sds))
    field = fit_field(evidence.holes.points_m[known], at_holes[known], of_holes[known], prior)
    return field.predict(evidence.points_m, columns).mean
