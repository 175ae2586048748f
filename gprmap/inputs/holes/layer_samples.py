"""From ring samples, which see a point, to each layer's mean water content at each hole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import Estimate

USUAL_SCATTER = 0.015  # m³/m³ between rings of one layer in one hole
USUAL_SCATTER_WEIGHT = 4  # as if seen in this many rings
TREND_SD = 0.03  # m³/m³; what a slope or a bow through a layer may add at its top or bottom
ON_INTERFACE_M = 1e-6  # a ring exactly at a logged interface could be of either soil


@dataclass(frozen=True)
class LayerSamples:
    water: Estimate  # a hole each; NaN where the layer has no sample
    trend: Floats  # of water content through the layer, as coefficients of `trend_shapes`
    scatter: float  # of single rings about that trend
    level_sd: float  # that all the holes share, where their samples leave a part of the layer unseen


def trend_shapes(relative_depth: Floats) -> Floats:
    """A slope and a bow, shaped (..., 2). Both have a mean of zero from the top (0) to the bottom (1)."""
    centred = 2 * relative_depth - 1
    return np.stack([centred, 1.5 * centred**2 - 0.5], axis=-1)


def layer_of_samples(samples: pd.DataFrame, bottom_m: Floats) -> Integers:
    """Each sample's layer index, given bottoms shaped (hole, layer); -1 if it is in a lens, or in none for certain."""
    bottoms_m, depth_m = bottom_m[samples.hole.to_numpy()], samples.depth_m.to_numpy(float)[:, None]
    deepest_m = np.nanmax(bottoms_m, axis=1, keepdims=True, initial=0)
    layer = np.sum(bottoms_m < depth_m - ON_INTERFACE_M, axis=1)
    on_interface = (np.abs(bottoms_m - depth_m) <= ON_INTERFACE_M) & (bottoms_m < deepest_m) & (depth_m > 0)
    is_below = (depth_m > deepest_m + ON_INTERFACE_M)[:, 0]
    return np.where(on_interface.any(axis=1) | is_below | samples.get("in_lens", False), -1, layer)


def summarise_layer(samples: pd.DataFrame, bottom_m: Floats, layer: int) -> LayerSamples:
    """Means allow for the trend with depth, so a hole sampled only near the top of a layer is not taken for drier."""
    inside = samples[layer_of_samples(samples, bottom_m) == layer]
    hole, water = inside.hole.to_numpy(), inside.water_content.to_numpy(float)
    top_m = bottom_m[hole, layer - 1] if layer else 0.0
    thickness_m = np.maximum(bottom_m[hole, layer] - top_m, ON_INTERFACE_M)
    columns = np.column_stack([trend_shapes((inside.depth_m.to_numpy(float) - top_m) / thickness_m), water])
    count = np.bincount(hole, minlength=len(bottom_m)).astype(float)
    count[count == 0] = np.nan
    means = np.column_stack([np.bincount(hole, column, len(bottom_m)) / count for column in columns.T])
    shapes, departure = np.hsplit(columns - means[hole], [2])
    precision = shapes.T @ shapes + (USUAL_SCATTER / TREND_SD) ** 2 * np.eye(2)
    fitted = np.linalg.solve(precision, shapes.T @ departure[:, 0])
    squares = np.sum((departure[:, 0] - shapes @ fitted) ** 2) + USUAL_SCATTER_WEIGHT * USUAL_SCATTER**2
    scatter = float(np.sqrt(squares / (np.nansum(count - 1) + USUAL_SCATTER_WEIGHT)))
    # Samples at the same few depths can fit a trend by chance, so it counts as far as they favour it over none.
    spread = np.eye(2) + shapes.T @ shapes * (TREND_SD / scatter) ** 2
    belief = expit((fitted @ precision @ fitted / scatter**2 - np.linalg.slogdet(spread)[1]) / 2)
    usual = np.nansum(means[:, :2], axis=0) / max(np.isfinite(count).sum(), 1)
    variance = belief * (TREND_SD**2 * usual @ np.linalg.solve(spread, usual) + (1 - belief) * (usual @ fitted) ** 2)
    water = Estimate(means[:, 2] - means[:, :2] @ (belief * fitted), scatter / np.sqrt(count))
    return LayerSamples(water, belief * fitted, scatter, float(np.sqrt(variance)))
