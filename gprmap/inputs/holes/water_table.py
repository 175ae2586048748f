"""Finding the water table in the holes, and making it the bottom of a layer."""

from dataclasses import dataclass, replace
from statistics import median

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.field import interpolate
from gprmap.inputs.holes.fringe import USUAL_SCALE_M, saturation
from gprmap.inputs.holes.layer_samples import Rings, fringe_of, rings_of
from gprmap.inputs.settings import WaterTableSetting
from gprmap.inputs.soils.correlation import Correlation
from gprmap.inputs.soils.strata import Strata, WaterTable

FEWEST_HOLES = 3  # fewer cannot show that something holds over a site
MOST_HOLES = 0.7  # the share of the holes that must agree
LEVEL_SD_M = 0.03  # of a measured water level
LEVEL_VARIATION_M = 0.5  # over a site, where the holes are too few to show it
KRIGED_FACTOR = 4.0  # times the error of a kriged level; it only repeats the measured ones, and must weigh little
SAME_DEPTH_M = 0.25  # a water level this near a logged bottom is that bottom; its echo would merge with that one

# Saturated soil, as the samples show it.
LEAST_SATURATED = 0.25  # m³/m³; a dense, well-graded sand
LEAST_RISE, LEAST_RISE_FACTOR = 0.12, 1.8  # over the drained soil: in m³/m³, and as a ratio
NEARLY_SATURATED = 0.7  # of the way from drained to saturated
CLEAR_OF_BOTTOM_M = 0.1  # a wet ring that is nearer to a logged bottom may be of the soil below
HIGHEST_FRINGE = 0.25  # of the layer's thickness; a slower rise is only a trend with depth
LEAST_CONTRAST = 0.05  # m³/m³ across a measured level; with less it is confined water, or clay, and will not echo


@dataclass(frozen=True)
class Collars:
    """Where the holes are, and the water that stands in them. Each array has a row for each hole."""

    points_m: Floats
    elevation_m: Floats
    water_level_m: Floats  # below the ground; NaN where none is given


def with_water_table(
    logs: Correlation, collars: Collars, samples: pd.DataFrame, setting: WaterTableSetting
) -> Correlation:
    """The layers, with the water table as the bottom of one of them if the holes show it.

    It comes from the first of these that gives one: the setting, the water levels, the samples. Where it lies inside a
    logged layer, that layer is split in two.

    Args:
        logs: The layers as they were logged.
        collars: Of all the holes.
        samples: With hole (its index), depth_m, water_content and in_lens.
        setting: A layer's number, which is from 1 and has been checked; or "inferred", or "none".
    """
    strata = logs.strata
    if setting == "none" or not strata.soils:
        return logs
    if setting != "inferred":
        return _marked(logs, setting - 1, "the settings")
    if np.isfinite(collars.water_level_m).any():
        return _from_levels(logs, collars, samples)
    for layer in range(len(strata.soils)):
        if (levels_m := _levels_from_samples(strata, samples, layer)) is not None:
            return _split(logs, layer, _filled(collars, levels_m), "the samples")
        if _ends_in_a_fringe(strata, samples, layer):
            return _marked(logs, layer, "the samples")
    return logs


def kriged_levels_m(collars: Collars, levels_m: Estimate, points_m: Floats, surface_m: Floats) -> Estimate:
    """The depth to the water at other points. A water table is smoother than the ground, so its elevation is kriged.

    Args:
        collars: Of all the holes.
        levels_m: The depth to the water in each; NaN where it is not known.
        points_m: Shaped (point, 2).
        surface_m: The ground's elevation at each point. If that or a collar's is unknown, the depth is kriged.
    """
    known = np.isfinite(levels_m.mean)
    collar_m = collars.elevation_m[known]
    if not (np.isfinite(collar_m).all() and np.isfinite(surface_m).all()):
        collar_m, surface_m = np.zeros(len(collar_m)), np.zeros(len(surface_m))
    heads_m = Estimate(collar_m - levels_m.mean[known], levels_m.sd[known])
    kriged = interpolate(collars.points_m[known], heads_m, points_m, LEVEL_VARIATION_M)
    return Estimate(np.maximum(surface_m - kriged.mean, 0), kriged.sd)


def shared_level_sd_m(extra_sd_m: Floats) -> float:
    """The error of the water table's depth that does not average out, from the `extra_sd_m` of each hole's level.

    Levels from samples all share the doubt about the fringe's height. Kriged ones err together with their neighbours.
    """
    return float(max(extra_sd_m.min(), extra_sd_m.mean() / KRIGED_FACTOR))


def _marked(logs: Correlation, layer: int, basis: str) -> Correlation:
    water_table = WaterTable(layer, basis, False, np.zeros(len(logs.strata.bottom_m)))
    return replace(logs, strata=replace(logs.strata, water_table=water_table))


def _from_levels(logs: Correlation, collars: Collars, samples: pd.DataFrame) -> Correlation:
    """The layer that most of the levels end or cut. Levels in several layers, or under the logs, change nothing."""
    strata, level_m = logs.strata, collars.water_level_m
    judges = np.isfinite(level_m) & (strata.last_layer >= 0)
    if judges.sum() < min(FEWEST_HOLES, np.sum(strata.last_layer >= 0)):
        return logs
    for layer, (top_m, bottom_m) in enumerate(zip(strata.top_m.T, strata.bottom_m.T, strict=True)):
        if _most(np.abs(level_m - bottom_m) < SAME_DEPTH_M, judges):
            return _marked(logs, layer, "the water levels")
        is_inside = (level_m > top_m + SAME_DEPTH_M) & (level_m < bottom_m)
        is_short = (strata.last_layer == layer) & (level_m >= bottom_m)  # the hole's log ends above the water
        if _most(is_inside | is_short, judges) and is_inside.sum() >= is_short.sum():
            rings = rings_of(samples, strata.bottom_m, layer)
            above, below = (rings.water[side * (rings.depth_m - level_m[rings.hole]) > 0] for side in (-1, 1))
            if not (len(above) and len(below)) or np.median(below) > np.median(above) + LEAST_CONTRAST:
                measured_m = Estimate(level_m, np.full(len(level_m), LEVEL_SD_M))
                return _split(logs, layer, _filled(collars, measured_m), "the water levels")
    return logs


def _most(agrees: Flags, judges: Flags) -> bool:
    return bool(agrees[judges].sum() >= MOST_HOLES * judges.sum())


def _is_saturated(wet: float, drained: float) -> bool:
    return wet >= max(LEAST_SATURATED, drained + LEAST_RISE, LEAST_RISE_FACTOR * drained)


def _ends_in_a_fringe(strata: Strata, samples: pd.DataFrame, layer: int) -> bool:
    """Whether the layer's samples rise to saturation at its bottom, and the holes stop there or go on in that soil.

    Sand that grades into clay also grows wetter, so a fringe over another soil is not taken for a water table.
    Nor is a rise that a straight line fits better.
    """
    names = [set(name.casefold().replace(",", " ").split()) for name in strata.soils[layer : layer + 2]]
    rings = rings_of(samples, strata.bottom_m, layer)
    if not len(rings.water) or not names[0] & names[-1]:
        return False
    fringe = fringe_of(rings)
    is_wet = rings.water > fringe.drained + NEARLY_SATURATED * (fringe.saturated - fringe.drained)
    is_wet &= (rings.height_m > CLEAR_OF_BOTTOM_M) & (rings.height_m < 2 * fringe.scale_m)
    return bool(
        _is_saturated(fringe.saturated, fringe.drained)
        and fringe.scale_m < HIGHEST_FRINGE * np.median(rings.thickness_m)
        and len(np.unique(rings.hole[is_wet])) >= FEWEST_HOLES
        and _misfit(rings, saturation(rings.height_m / fringe.scale_m, fringe.steepness))
        < _misfit(rings, rings.relative_depth)
    )


def _misfit(rings: Rings, shape: Floats) -> float:
    """The sum of squares that is left by θ = μₕ + b·shape, with a level μ for each hole."""
    table = pd.DataFrame({"water": rings.water, "shape": shape})
    water, shape = (table - table.groupby(rings.hole).transform("mean")).to_numpy().T
    return float(water @ water - (water @ shape) ** 2 / (shape @ shape + 1e-12))


def _levels_from_samples(strata: Strata, samples: pd.DataFrame, layer: int) -> Estimate | None:
    """Where the rings of most holes step up to saturation inside the layer and stay there, the level in each hole.

    The step is the top of the fringe, and lies anywhere between two rings. The level is a usual fringe below it.
    """
    rings, count = rings_of(samples, strata.bottom_m, layer), len(strata.bottom_m)
    level_m, sd_m, judges = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool)
    order = np.lexsort([rings.depth_m, rings.hole])
    for rows in np.split(order, np.flatnonzero(np.diff(rings.hole[order])) + 1) if len(order) else []:
        hole, depth_m, water = rings.hole[rows[0]], rings.depth_m[rows], rings.water[rows]
        is_wet = water > (water.min() + water.max()) / 2
        first = len(water) - int(np.argmin(is_wet[::-1]))  # of the wet rings that run to the bottom
        judges[hole] = len(water) > 2
        if first <= len(water) - 2 and _is_saturated(median(water[first:]), median(water[:first])):
            step_m = (depth_m[first - 1] + depth_m[first]) / 2
            if strata.bottom_m[hole, layer] - step_m > 4 * USUAL_SCALE_M:  # else it is a fringe at the bottom
                level_m[hole] = step_m + USUAL_SCALE_M
                sd_m[hole] = np.hypot((depth_m[first] - depth_m[first - 1]) / 12**0.5, USUAL_SCALE_M / 2)
    is_shown = np.isfinite(level_m)
    return Estimate(level_m, sd_m) if is_shown.sum() >= FEWEST_HOLES and _most(is_shown, judges) else None


def _filled(collars: Collars, levels_m: Estimate) -> Estimate:
    """With a kriged level in each hole that has none."""
    kriged, known = (
        kriged_levels_m(collars, levels_m, collars.points_m, collars.elevation_m),
        np.isfinite(levels_m.mean),
    )
    return Estimate(
        np.where(known, levels_m.mean, kriged.mean), np.where(known, levels_m.sd, KRIGED_FACTOR * kriged.sd)
    )


def _split(logs: Correlation, layer: int, level_m: Estimate, basis: str) -> Correlation:
    """The layer as two of one soil. A hole that ends above the water lacks the lower one."""
    strata, beds = logs.strata, logs.beds
    cut_m = np.clip(level_m.mean, strata.top_m[:, layer], strata.bottom_m[:, layer])
    is_short = (strata.last_layer == layer) & (level_m.mean >= strata.bottom_m[:, layer])
    bottom_m = np.insert(strata.bottom_m, layer, cut_m, axis=1)
    bottom_m[is_short, layer + 1] = np.nan
    split = Strata(
        soils=(*strata.soils[: layer + 1], *strata.soils[layer:]),
        bottom_m=bottom_m,
        last_layer=strata.last_layer + ((strata.last_layer >= layer) & ~is_short),
        water_table=WaterTable(layer, basis, True, np.sqrt(np.maximum(level_m.sd**2 - LEVEL_SD_M**2, 0))),
    )
    at_m = cut_m[beds.hole.to_numpy(int)]
    is_cut = (beds.layer == layer) & (beds.top_m < at_m) & (at_m < beds.bottom_m)
    is_lower = (beds.layer > layer) | ((beds.layer == layer) & (beds.top_m >= at_m))
    whole = beds.assign(layer=beds.layer + is_lower, bottom_m=beds.bottom_m.mask(is_cut, at_m))
    parts = pd.concat([whole, beds.assign(layer=layer + 1, top_m=at_m)[is_cut]])
    return replace(logs, strata=split, beds=parts.sort_values(["hole", "top_m"], ignore_index=True))
