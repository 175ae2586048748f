"""Each logged layer's properties along the lines, by one of three methods."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gprmap.calibration.choice import Calibration, Pairs, choose_model, transferred
from gprmap.core.arrays import Floats
from gprmap.estimation.moisture.drilled import kriged_thickness, kriged_water
from gprmap.estimation.moisture.joint import NOISE_WAVELENGTHS, USABLE_QUALITY, JointEstimate, estimate_jointly
from gprmap.estimation.moisture.joint_priors import LayerAbove, layer_model
from gprmap.estimation.moisture.layer_velocities import LayerVelocities, layer_velocities, no_velocities
from gprmap.estimation.moisture.velocity_priors import with_velocities
from gprmap.geostats.cokriging import Hyperparameters
from gprmap.geostats.estimate import Estimate, concatenate, mixture
from gprmap.horizons.covariates import Covariates
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import Tie, tie_layers, time_offset
from gprmap.inputs.holes.layer_samples import layer_of_samples
from gprmap.inputs.lines.soundings import Sounded
from gprmap.inputs.settings import Method
from gprmap.layers.layer import ASSUMED_INDEX_SD, Basis, Layer, stacked_bottom, water_from_index

Starts = dict[int, Hyperparameters | None]  # by the index of a layer

DEFICIT_LIMITS = (-1.0, 0.6)  # half to two and a half times the usual index
LOCAL_SCATTER = 0.4  # of the rings' scatter is left in a layer's mean at one place, and only an echo can sense that
MOST_DEPARTURE = 0.3  # of ln n from the holes' usual value; a measurement beyond it has followed another echo
BELIEVED_SHARE = 0.7  # of a layer's move-out must be within that, or none of it is used
PICKED_SHARE_SD = 0.3  # of the thickness that a pick adds; that much of it could be a change of velocity instead
LEAST_LEVER = 0.1  # of the usual one; where a layer thins out, its echo says nothing of its velocity


@dataclass(frozen=True)
class Ties:
    """What the holes give directly."""

    layers: list[Tie]
    time_offset_ns: float  # how late the radar's clock is
    time_offset_sd_ns: float
    pairs: dict[str, Pairs]  # by soil
    calibrations: dict[str, Calibration]
    borrowed: set[str]  # soils whose calibration was saved from another survey


def tie_to_holes(evidence: Evidence, saved: Mapping[str, Calibration]) -> Ties:
    """Tie the echoes of the `evidence` to its logs, correct time zero, and fit each soil's water model.

    A soil that has a `saved` calibration uses that in place of a new one.
    """
    offset_ns, offset_sd_ns = time_offset(evidence, tie_layers(evidence, 0.0)[0])
    layers = tie_layers(evidence, offset_ns)
    pairs = {soil: _pairs(evidence, layers, soil) for soil in dict.fromkeys(evidence.holes.strata.soils)}
    calibrations = {
        soil: transferred(saved[soil], pairs[soil]) if soil in saved else choose_model(pairs[soil]) for soil in pairs
    }
    return Ties(layers, offset_ns, offset_sd_ns, pairs, calibrations, pairs.keys() & saved.keys())


def estimate_layers(
    evidence: Evidence, covariates: Covariates, ties: Ties, method: Method, starts: Starts | None = None
) -> list[Layer]:
    """The layers from the top down, before cross-validation.

    Args:
        evidence: The stations, the echoes and the holes.
        covariates: The relief and the hints of wetness, which only the joint method uses.
        ties: From `tie_to_holes`, on the same evidence.
        method: As in the settings. A layer that the method cannot serve is kriged from the holes.
        starts: Where each layer's fit starts. They are replaced by where it ends. A run has none, so that its numbers
            do not depend on what was done before it.
    """
    layers: list[Layer] = []
    starts = {} if starts is None else starts
    above: LayerAbove | None = None
    for number, (soil, tie) in enumerate(zip(evidence.holes.strata.soils, ties.layers, strict=True)):
        calibration, sampled = ties.calibrations[soil], evidence.samples[number].water
        # With no echo of its own, a layer still tends to be wet where the one above is.
        leans_on_above = above is not None and _is_logged(tie, sampled)
        velocities = believed_velocities(evidence, ties, layers) if method == "joint" else None
        if method == "joint" and (tie.has_echo or leans_on_above or velocities):
            model = layer_model(evidence, covariates, ties.layers, number, above)
            if velocities:
                model = with_velocities(model, velocities, covariates.arrivals.wetness, evidence.wavelength_m)
            joint = estimate_jointly(evidence, tie, sampled, calibration.model, model, starts.get(number))
            starts[number] = joint.hyperparameters
        elif method == "interpolated_depth" and tie.has_echo:
            joint = _by_interpolated_depth(evidence, tie, sampled, calibration)
        else:
            joint = None
        if joint is None:
            layer, above = _drilled(evidence, covariates if method == "joint" else None, ties, number), None
        else:
            joint = _through_picks(joint, evidence, tie, number)
            layer = replace(_from_joint(evidence, ties, number, joint), has_converged=joint.has_converged)
            above = LayerAbove(joint.thickness_m.mean, joint.deficit.mean)
        layers.append(replace(layer, bottom_m=stacked_bottom(layers, layer.thickness_m)))
    return layers


def believed_velocities(evidence: Evidence, ties: Ties, above: list[Layer]) -> LayerVelocities:
    """The measurements of the layer under those `above`, less any that the `ties` show to be of something else.

    A move-out counts only where the layer's echo in the `evidence` is trusted.
    """
    tie = ties.layers[len(above)]
    if not (tie.has_echo or _is_logged(tie, evidence.samples[len(above)].water)):
        return no_velocities(len(evidence.stations))
    velocities = layer_velocities(evidence, [layer.index for layer in above])
    along, soundings = velocities.along.where(tie.quality > USABLE_QUALITY), velocities.soundings
    is_believed = np.abs(along.mean - np.log(tie.index)) < MOST_DEPARTURE + along.sd
    if is_believed.sum() < BELIEVED_SHARE * np.isfinite(along.mean).sum():
        is_believed[:] = False
    is_stray = (soundings.log_index - np.log(tie.index)).abs() > MOST_DEPARTURE
    soundings = soundings[~(is_stray & (soundings.source == Sounded.HYPERBOLA))]
    return replace(velocities, along=along.where(is_believed), soundings=soundings)


def _through_picks(joint: JointEstimate, evidence: Evidence, tie: Tie, number: int) -> JointEstimate:
    """Cokriging smooths a pick that stands apart, as it would a wrong one. But the user's picks are certain.

    So at those of this layer's bottom or top, the thickness h takes up what is left of r = h + L·d beyond its noise.
    """
    vouched = evidence.echoes.vouched[:, : number + 1].max(axis=1) * (tie.quality > USABLE_QUALITY)
    left_m, noise_m = (
        tie.apparent_m - joint.thickness_m.mean - tie.lever_m * joint.deficit.mean,
        NOISE_WAVELENGTHS * evidence.wavelength_m,
    )
    added_m = np.where(
        vouched > 0, vouched * (left_m - np.clip(left_m, -noise_m, noise_m)) * (1 - joint.deficit.mean), 0
    )
    sd_m = np.hypot(joint.thickness_m.sd, added_m * PICKED_SHARE_SD)
    return replace(joint, thickness_m=Estimate(joint.thickness_m.mean + added_m, sd_m))


def _is_logged(tie: Tie, sampled: Estimate) -> bool:
    return bool(np.isfinite(sampled.mean).any() and np.isfinite(tie.thickness_m).any())


def _drilled(evidence: Evidence, covariates: Covariates | None, ties: Ties, number: int) -> Layer:
    tie, strata = ties.layers[number], evidence.holes.strata
    logged_m = tie.thickness_m if np.isfinite(tie.thickness_m).any() else strata.thickness_m[:, number]
    thickness_m = kriged_thickness(evidence, logged_m, covariates.relief_m if covariates else None)
    water = kriged_water(evidence, evidence.samples[number].water, covariates.wetness_hints if covariates else None)
    index, basis = index_from_water(water, ties.calibrations[strata.soils[number]], tie.index)
    return _layer(evidence, ties, number, basis, thickness_m, index, water)


def _from_joint(evidence: Evidence, ties: Ties, number: int, joint: JointEstimate) -> Layer:
    """A velocity deficit u gives the index n = n₀ / (1 − u), and its error follows dn/du = n² / n₀."""
    tie, soil = ties.layers[number], evidence.holes.strata.soils[number]
    calibration = ties.calibrations[soil]
    thickness_m = Estimate(np.maximum(joint.thickness_m.mean, 0), joint.thickness_m.sd)
    mean = index_from_deficit(joint.deficit.mean, tie.index)
    per_deficit = mean**2 / tie.index
    relative = Estimate(mean, per_deficit * joint.deficit.sd)
    if not tie.has_echo:
        # The samples went into the deficit through the water model and come back through it, so its error cancels.
        water = water_from_index(relative, replace(calibration, level_sd=0.0, slope_sd=0.0))
        index, _ = index_from_water(water, calibration, tie.index)
        return _layer(evidence, ties, number, Basis.SAMPLES, thickness_m, index, water)
    is_first_echo = not any(upper.has_echo for upper in ties.layers[:number])
    clock_share = is_first_echo * ties.time_offset_sd_ns / np.median(evidence.echoes.twt_ns[:, number])
    index = Estimate(mean, np.hypot(relative.sd, clock_share * mean))
    # A clock error scales the index at the holes too, so a water model fitted to them absorbs it.
    water = water_from_index(index if soil in ties.borrowed else relative, calibration)
    covariance_m = joint.covariance_m * per_deficit * calibration.model.slope(mean)
    return replace(
        _layer(evidence, ties, number, Basis.HOLES, thickness_m, index, water),
        water_thickness_covariance_m=covariance_m,
    )


def _layer(
    evidence: Evidence, ties: Ties, number: int, basis: Basis, thickness_m: Estimate, index: Estimate, water: Estimate
) -> Layer:
    """As if it were the top one; the caller stacks the layers."""
    tie, soil, samples = ties.layers[number], evidence.holes.strata.soils[number], evidence.samples[number]
    local_sd = 0 if basis is Basis.HOLES else LOCAL_SCATTER * samples.scatter
    return Layer(
        soil=soil,
        basis=basis,
        has_echo=tie.has_echo,
        thickness_m=thickness_m,
        bottom_m=thickness_m,
        index=index,
        water_content=Estimate(water.mean, np.sqrt(water.sd**2 + samples.level_sd**2 + local_sd**2)),
        quality=tie.quality,
        calibration=ties.calibrations[soil],
        water_trend=samples.trend,
        ring_scatter=samples.scatter,
        sampling_sd=samples.level_sd,
        pinches_out=bool(np.any(tie.thickness_m == 0)),
    )


def index_from_deficit(deficit: Floats, usual_index: float) -> Floats:
    """n = n₀ / (1 − u), from the velocity `deficit` u and the `usual_index` n₀. It is kept to what ground can have."""
    return np.maximum(usual_index / (1 - np.clip(deficit, *DEFICIT_LIMITS)), 1)


def index_from_water(water: Estimate, calibration: Calibration, assumed_index: float) -> tuple[Estimate, Basis]:
    """The refractive index through the water model, backwards, and what it rests on.

    Args:
        water: At each station.
        calibration: The soil's. Its error in level is added to that of the water content.
        assumed_index: Used where the water content is unknown at every station.
    """
    if np.isnan(water.mean).all():
        index = np.full(len(water.mean), assumed_index)
        return Estimate(index, ASSUMED_INDEX_SD * index), Basis.DEFAULT
    index = calibration.model.index(water.mean)
    return Estimate(index, np.hypot(water.sd, calibration.level_sd) / calibration.model.slope(index)), Basis.SAMPLES


def _pairs(evidence: Evidence, ties: list[Tie], soil: str) -> Pairs:
    """Permittivity and water content at every hole, from all the layers of one soil."""
    layers = [layer for layer, name in enumerate(evidence.holes.strata.soils) if name == soil]
    log_index = concatenate([ties[layer].log_index for layer in layers])
    water = concatenate([evidence.samples[layer].water for layer in layers])
    hole = np.tile(np.arange(len(evidence.hole_station)), len(layers))
    known = np.isfinite(log_index.mean + log_index.sd + water.mean + water.sd)
    log_index, water = log_index[known], water[known]
    samples = evidence.holes.samples
    density = samples.bulk_density_g_cm3[np.isin(layer_of_samples(samples, evidence.holes.sampled_bottom_m), layers)]
    usual_density = float(density.median()) if density.notna().any() else None
    return Pairs(np.exp(2 * log_index.mean), water.mean, hole[known], log_index.sd, water.sd, usual_density)


def _by_interpolated_depth(evidence: Evidence, tie: Tie, sampled: Estimate, calibration: Calibration) -> JointEstimate:
    """The usual method (Cui et al. 2021): krige the thickness h, and take u = (apparent thickness − h) / lever.

    As the echo's quality falls, the kriged samples take over.
    """
    thickness_m = kriged_thickness(evidence, tie.thickness_m)
    lever_m = np.maximum(tie.lever_m, LEAST_LEVER * np.median(tie.lever_m) + 1e-6)
    by_echo = Estimate(
        (tie.apparent_m - thickness_m.mean) / lever_m, np.hypot(thickness_m.sd, tie.apparent_sd_m) / lever_m
    )
    index, _ = index_from_water(kriged_water(evidence, sampled), calibration, tie.index)
    by_holes = Estimate(1 - tie.index / index.mean, index.sd * tie.index / index.mean**2)
    deficit = mixture([by_echo, by_holes], [tie.quality, 1 - tie.quality])
    return JointEstimate(thickness_m, deficit, -tie.quality * thickness_m.sd**2 / lever_m)
