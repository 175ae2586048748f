"""A repeat survey's layers: the baseline's, with the water that the new echo times and any new samples give."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.estimation.moisture.change import UNSEEN_CHANGE, Change, Visit, change_since, stored_calibration
from gprmap.estimation.moisture.new_samples import NewHoles, Shift, kriged_change, level_shift, new_holes
from gprmap.estimation.moisture.profiles import with_fringe
from gprmap.geostats.estimate import Estimate, rms, unknown
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.pulse_matching import PulseShapes
from gprmap.inputs.holes.water_table import LEVEL_SD_M
from gprmap.layers.layer import Basis, Layer
from gprmap.survey.baseline import StoredGround
from gprmap.survey.survey import Survey

UNMATCHED_SD = 0.25  # of a depth, away from the baseline's lines


@dataclass(frozen=True)
class Repeat:
    """A repeat survey's layers, and how they were tied to the baseline's."""

    layers: list[Layer]
    shifts: list[Shift]  # of each layer's water content, by the new samples
    are_pulses_matched: bool


def repeat_layers(survey: Survey, baseline: StoredGround, evidence: Evidence, pulses: list[PulseShapes]) -> Repeat:
    """The baseline's layers at the new stations, with the change since then added.

    Args:
        survey: Gives the lines' time zero, and any new samples and water levels.
        baseline: The earlier run's results, in this survey's coordinate system.
        evidence: This survey's stations and echoes.
        pulses: This survey's waveforms.
    """
    stations, echoes = evidence.stations, evidence.echoes
    visit = Visit(
        twt_ns=echoes.twt_ns,
        twt_sd_ns=echoes.twt_sd_ns,
        quality=echoes.quality,
        points_m=stations.points_m,
        line=stations.line,
        distance_m=stations.distance_m,
        separation_m=stations.separation_m,
        period_ns=stations.period_ns,
        pulse_delay_ns=np.array([line.recipe.pulse_delay_ns for line in survey.lines])[stations.line],
        pulses=pulses,
    )
    change, new = change_since(baseline, visit), new_holes(survey, evidence)
    layers = [_baseline_layer(baseline, visit, change, number) for number in range(len(baseline.layers))]
    shifts, water_table = [], baseline.water_table_layer
    # The water table is moved twice: for the samples to be put in their layers, and by what those then say of velocity.
    moved = layers if water_table is None else _with_water_table_moved(layers, water_table, change, None, new)
    bottoms_m = np.column_stack([layer.bottom_m.mean for layer in moved])
    for number, layer in enumerate(layers):
        misses = new.misses(new.water(bottoms_m, number, layer.fringe), layer.water_content) if new else unknown(0)
        if change.is_measured[:, number].any():
            layers[number], shift = _changed_by_echoes(layer, change, number, misses, new)
        else:
            water_change = (
                kriged_change(new, misses, evidence.points_m, UNSEEN_CHANGE) if new else unknown(len(stations))
            )
            layers[number] = _changed_by_samples(layer, water_change)
            shift = Shift(0.0, np.nan, int(np.isfinite(misses.mean).sum()))
        shifts.append(shift)
    if water_table is not None:
        index_change = replace(
            layers[water_table].index, mean=layers[water_table].index.mean - moved[water_table].index.mean
        )
        is_sampled = layers[water_table].basis is Basis.SAMPLES
        layers = _with_water_table_moved(layers, water_table, change, index_change if is_sampled else None, new)
    return Repeat([with_fringe(layer, layer.fringe) for layer in layers], shifts, change.are_pulses_matched)


def _baseline_layer(baseline: StoredGround, visit: Visit, change: Change, number: int) -> Layer:
    """The layer as it was, at the new stations. Above a water table, its values are those of the drained soil."""
    match, stored, calibration = change.match, baseline.layers[number], stored_calibration(baseline, number)
    earlier = {name: match.of(values[:, number]) for name, values in baseline.fields.items()}
    index, water, thickness_m = change.earlier_index[:, number], earlier["water_content"], change.thickness_m[:, number]
    if fringe := baseline.fringe if number == baseline.water_table_layer else None:
        drained = fringe.drained_water(thickness_m, water)
        index, water = index - np.nan_to_num((water - drained) / calibration.model.slope(index)), drained
    has_echo = bool(np.isfinite(baseline.fields["twt_ns"][:, number]).any())
    bottom_sd_m = np.hypot(earlier["bottom_m_sd"], UNMATCHED_SD * earlier["bottom_m"] * ~match.is_near)
    return Layer(
        soil=stored["soil"],
        basis=Basis.UNCHANGED,
        has_echo=has_echo,
        thickness_m=Estimate(thickness_m, bottom_sd_m),
        bottom_m=Estimate(earlier["bottom_m"], bottom_sd_m),
        index=Estimate(np.maximum(index, 1), np.nan_to_num(earlier["permittivity_sd"] / 2 / index)),
        water_content=Estimate(water, earlier["water_content_sd"]).where(match.is_near),
        quality=visit.quality[:, number] * has_echo * match.is_near,
        calibration=calibration,
        water_trend=np.array(stored["water_trend"]),
        fringe=fringe,
        ring_scatter=stored["ring_scatter"],
        has_bottom=earlier["has_bottom"] > 0.5,
        pinches_out=bool(np.isnan(baseline.fields["velocity_m_ns"][:, number]).any()),
    )


def _changed_by_echoes(
    layer: Layer, change: Change, number: int, misses: Estimate, new: NewHoles | None
) -> tuple[Layer, Shift]:
    """The echoes give the change from place to place. The samples correct its level, which rests on the two clocks."""
    water_change, index_change = change.water_content[:, number], change.index[:, number]
    left = new.misses(misses, water_change) if new else misses
    shift = level_shift(left, float(change.shared_sd[number]), layer.calibration.level_sd)
    index_shift = shift.mean / layer.calibration.model.slope(layer.index.mean)
    in_index = Estimate(np.nan_to_num(index_change.mean) + index_shift, index_change.sd)
    return _changed(layer, Basis.BASELINE, replace(water_change, mean=water_change.mean + shift.mean), in_index), shift


def _changed_by_samples(layer: Layer, water_change: Estimate) -> Layer:
    """With no samples either, the velocity is only assumed to be the baseline's, and there is no water content."""
    slope = layer.calibration.model.slope(layer.index.mean)
    basis = Basis.SAMPLES if np.isfinite(water_change.mean).any() else Basis.UNCHANGED
    return _changed(
        layer, basis, water_change, Estimate(np.nan_to_num(water_change.mean / slope), water_change.sd / slope)
    )


def _changed(layer: Layer, basis: Basis, water_change: Estimate, index_change: Estimate) -> Layer:
    water, index = layer.water_content, layer.index
    return replace(
        layer,
        basis=basis,
        index=Estimate(np.maximum(index.mean + index_change.mean, 1), np.hypot(index.sd, index_change.sd)),
        water_content=Estimate(
            np.clip(water.mean + water_change.mean, 0, layer.calibration.model.porosity),
            np.hypot(water.sd, water_change.sd),
        ),
    )


def _with_water_table_moved(
    layers: list[Layer], number: int, change: Change, index_change: Estimate | None, new: NewHoles | None
) -> list[Layer]:
    """The layers with the water table at its new depth. The layer below keeps its bottom.

    A change Δn in the index of the drained soil delays the echo as a fall of h·Δn/n would, so that is taken off where
    samples give it. Without them it is the main error. New water levels correct the part of that error that is shared.
    """
    layer, fall_m = layers[number], change.water_table_fall_m
    per_index_m = layer.has_echo * layer.thickness_m.mean / layer.index.mean
    if index_change is None:
        doubt = UNSEEN_CHANGE / layer.calibration.model.slope(layer.index.mean)
        index_change = Estimate(np.zeros(len(doubt)), doubt)
    mean_m, by_index_m = fall_m.mean - per_index_m * index_change.mean, per_index_m * index_change.sd
    # The soil's change, or an unseen fall, is taken to be half shared by the whole site and half local, in variance.
    shared_m = (by_index_m if layer.has_echo else fall_m.sd) / 2**0.5
    local_m = np.hypot(layer.has_echo * fall_m.sd, shared_m)
    misses = unknown(0)
    if new is not None:
        measured_m = Estimate(new.holes.water_level_m, np.full(len(new.station), LEVEL_SD_M))
        misses = new.misses(measured_m, Estimate(layer.bottom_m.mean + mean_m, np.hypot(local_m, layer.bottom_m.sd)))
    shift = level_shift(misses, rms(shared_m), 0)
    room_m: Floats | float = layers[number + 1].thickness_m.mean if number + 1 < len(layers) else np.inf
    mean_m, sd_m = np.clip(mean_m + shift.mean, -layer.thickness_m.mean, room_m), np.hypot(local_m, shift.sd)

    def moved(depth_m: Estimate, sign: int) -> Estimate:
        return Estimate(depth_m.mean + sign * mean_m, np.hypot(depth_m.sd, sd_m))

    lowered = replace(layer, thickness_m=moved(layer.thickness_m, 1), bottom_m=moved(layer.bottom_m, 1))
    below = [replace(lower, thickness_m=moved(lower.thickness_m, -1)) for lower in layers[number + 1 : number + 2]]
    return [*layers[:number], lowered, *below, *layers[number + 2 :]]
