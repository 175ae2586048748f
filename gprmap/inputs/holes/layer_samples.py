"""From ring samples, which see a point, to each layer's mean water content at each hole.

Within a layer, a ring in hole h at relative depth z (0 at the top, 1 at the bottom) holds

    θ = μₕ + P(z)·b + e,    e ~ N(0, σ²),    b ~ N(0, τ² I)

where μₕ is the layer's mean at that hole, P is `trend_shapes`, b is a trend that all the holes share, σ is the scatter
of single rings and τ is TREND_SD. All of them but z and P are in m³/m³.

Above a water table, all this is of the drained soil: the capillary fringe is fitted first, and taken out.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.holes.fringe import Fringe, fit_fringe, saturation

USUAL_SCATTER = 0.015  # m³/m³ between rings of one layer in one hole
USUAL_SCATTER_WEIGHT = 4  # as if seen in this many rings
TREND_SD = 0.03  # m³/m³; what a slope or a bow through a layer may add at its top or bottom
ON_INTERFACE_M = 1e-6  # a ring exactly at a logged interface could be of either soil
SKIN_SHARE = 1 / 8  # of a layer: how far weather reaches into it, or water stands on its bottom
MOST_SATURATION = 0.15  # a ring that is deeper in a fringe says little about the drained soil


@dataclass(frozen=True)
class Rings:
    """The samples of one layer. Each array has a value for each ring."""

    hole: Integers
    depth_m: Floats
    height_m: Floats  # above the layer's bottom
    thickness_m: Floats  # of the layer in that hole
    water: Floats

    def __getitem__(self, kept: Flags) -> "Rings":
        return Rings(*(getattr(self, column.name)[kept] for column in fields(self)))

    @property
    def relative_depth(self) -> Floats:
        """From 0 at the layer's top to 1 at its bottom."""
        return 1 - self.height_m / self.thickness_m


@dataclass(frozen=True)
class LayerSamples:
    """What the samples say about one layer's water content, in m³/m³."""

    water: Estimate  # the layer's mean at each hole; NaN where it has no sample
    trend: Floats  # of water content through the layer, as coefficients of `trend_shapes`
    scatter: float  # of single rings about that trend
    level_sd: float  # of an error that all the means share, because the samples leave a part of the layer unseen
    rings: Rings  # whose `water` is what their hole's mean and the trend leave
    fringe: Fringe | None = None  # if the layer ends at the water table; all the above is then of the drained soil

    def whole_water(self, thickness_m: Floats) -> Estimate:
        """The mean at each hole with any fringe, where the layer is `thickness_m` thick."""
        if self.fringe is None:
            return self.water
        return Estimate(self.fringe.whole_water(thickness_m, self.water.mean), self.water.sd)


@dataclass(frozen=True)
class _Trend:
    """The fit of a trend with depth. The symbols are those of `_fit_trend`."""

    coefficients: Floats  # b, shaped (2,)
    scatter: float  # σ
    relative_precision: Floats  # S, shaped (2, 2): the posterior covariance of b is τ² S⁻¹
    probability: float  # p, that there is a trend at all


def trend_shapes(relative_depth: Floats) -> Floats:
    """A slope and a bow at each `relative_depth` z, from 0 at a layer's top to 1 at its bottom.

    They are the Legendre polynomials x and (3x² − 1) / 2 of x = 2z − 1, so both have a mean of zero over the layer.
    The result is shaped (..., 2).
    """
    centred = 2 * relative_depth - 1
    return np.moveaxis(np.array([centred, 1.5 * centred**2 - 0.5]), 0, -1)


def local_shapes(relative_depth: Floats) -> Floats:
    """A skin at the top and one at the bottom, at each `relative_depth` z. The result is shaped (..., 2).

    They are exp(−z/d) and exp(−(1 − z)/d) with d = SKIN_SHARE, each less its mean over the layer.
    """
    from_ends = np.moveaxis(np.array([relative_depth, 1 - relative_depth]), 0, -1)
    return np.exp(-from_ends / SKIN_SHARE) + SKIN_SHARE * np.expm1(-1 / SKIN_SHARE)


def layer_of_samples(samples: pd.DataFrame, bottom_m: Floats) -> Integers:
    """Each sample's layer index; -1 if it is in a lens, on an interface or below its hole's log.

    Args:
        samples: With hole (its index), depth_m and perhaps in_lens.
        bottom_m: Of the layers, shaped (hole, layer); NaN below a hole's end.
    """
    bottoms_m, depth_m = bottom_m[samples.hole.to_numpy()], samples.depth_m.to_numpy(float)[:, None]
    deepest_m = np.nanmax(bottoms_m, axis=1, keepdims=True, initial=0)
    layer = np.sum(bottoms_m < depth_m - ON_INTERFACE_M, axis=1)
    on_interface = (np.abs(bottoms_m - depth_m) <= ON_INTERFACE_M) & (bottoms_m < deepest_m) & (depth_m > 0)
    is_below = (depth_m > deepest_m + ON_INTERFACE_M)[:, 0]
    return np.where(on_interface.any(axis=1) | is_below | samples.get("in_lens", False), -1, layer)


def rings_of(samples: pd.DataFrame, bottom_m: Floats, layer: int) -> Rings:
    """The `samples` that lie in one `layer`, whose `bottom_m` are as in `summarise_layer`."""
    inside = samples[layer_of_samples(samples, bottom_m) == layer]
    hole, depth_m = inside.hole.to_numpy(int), inside.depth_m.to_numpy(float)
    thickness_m = np.maximum(bottom_m[hole, layer] - (bottom_m[hole, layer - 1] if layer else 0), ON_INTERFACE_M)
    return Rings(hole, depth_m, bottom_m[hole, layer] - depth_m, thickness_m, inside.water_content.to_numpy(float))


def fringe_of(rings: Rings, saturated: Rings | None = None) -> Fringe:
    """The fringe in the `rings` above a water table. The `saturated` rings are of the same soil, below it."""
    columns = [[rings.hole, rings.height_m, 1 - rings.relative_depth, rings.water]]
    if saturated is not None:
        columns.append([saturated.hole, 0 * saturated.water, 0 * saturated.water, saturated.water])
    return fit_fringe(*map(np.concatenate, zip(*columns, strict=True)))


def summarise_layer(samples: pd.DataFrame, bottom_m: Floats, layer: int, fringe: Fringe | None = None) -> LayerSamples:
    """One layer's mean water content at each hole, corrected for the trend with depth.

    Without the correction, a hole that was sampled only near the top of a layer could seem drier than it is. With
    θₕ and Pₕ the means over the nₕ samples of hole h, and b, σ, S and p from `_fit_trend`,

        μₕ = θₕ − p Pₕ·b,    with a standard deviation of σ / √nₕ

    This is Bayesian model averaging over a trend and none. With u the mean of Pₕ over the sampled holes, the error of
    the correction, which they all share, has the variance p τ² uᵀ S⁻¹ u + p (1 − p) (u·b)².

    Args:
        samples: Of all layers, with hole (its index), depth_m, water_content and perhaps in_lens.
        bottom_m: Of the layers, shaped (hole, layer).
        layer: Its index, from 0 at the top.
        fringe: If the layer ends at the water table.
    """
    rings = rings_of(samples, bottom_m, layer)
    if fringe is not None:
        rings = _drained(rings, fringe, len(bottom_m))
    hole, columns = rings.hole, np.column_stack([trend_shapes(rings.relative_depth), rings.water])
    n_rings = np.bincount(hole, minlength=len(bottom_m)).astype(float)
    n_rings[n_rings == 0] = np.nan
    hole_means = np.column_stack([np.bincount(hole, column, len(bottom_m)) / n_rings for column in columns.T])
    mean_shapes, mean_water = hole_means[:, :2], hole_means[:, 2]

    centred = columns - hole_means[hole]
    trend = _fit_trend(centred[:, :2], centred[:, 2], np.nansum(n_rings - 1))
    usual_shapes = np.nansum(mean_shapes, axis=0) / max(np.isfinite(n_rings).sum(), 1)
    level_variance = trend.probability * (
        TREND_SD**2 * usual_shapes @ np.linalg.solve(trend.relative_precision, usual_shapes)
        + (1 - trend.probability) * (usual_shapes @ trend.coefficients) ** 2
    )
    expected_trend = trend.probability * trend.coefficients
    water = Estimate(mean_water - mean_shapes @ expected_trend, trend.scatter / np.sqrt(n_rings))
    left = replace(rings, water=centred[:, 2] - centred[:, :2] @ expected_trend)
    return LayerSamples(water, expected_trend, trend.scatter, float(np.sqrt(level_variance)), left, fringe)


def _drained(rings: Rings, fringe: Fringe, hole_count: int) -> Rings:
    """The rings above the fringe, less what its tail adds to them: θd = (θ − S·θs) / (1 − S)."""
    rings = rings[saturation(rings.height_m / fringe.scale_m, fringe.steepness) < MOST_SATURATION]
    of_hole = np.bincount(rings.hole, rings.water, hole_count) / np.maximum(
        np.bincount(rings.hole, None, hole_count), 1
    )
    share = saturation(rings.height_m / fringe.scale_at(of_hole[rings.hole]), fringe.steepness)
    is_kept = share < MOST_SATURATION
    rings, share = rings[is_kept], share[is_kept]
    return replace(rings, water=(rings.water - share * fringe.saturated) / (1 - share))


def _fit_trend(shapes: Floats, water: Floats, degrees_of_freedom: float) -> _Trend:
    """Ridge regression of water content on the trend's shapes, and the probability that there is a trend.

    X is `shapes`, shaped (sample, 2), and y is `water`, shaped (sample,), both less their hole's mean. That leaves
    d = Σ (nₕ − 1) `degrees_of_freedom`. With σ₀ = USUAL_SCATTER and ν = USUAL_SCATTER_WEIGHT:

        A = XᵀX + (σ₀ / τ)² I        b = A⁻¹ Xᵀ y        σ² = (|y − X b|² + ν σ₀²) / (d + ν)
        S = I + (τ / σ)² XᵀX         ln B = (bᵀ A b / σ² − ln det S) / 2        p = B / (1 + B)

    B is the Bayes factor of a trend against none, and the two are equally likely beforehand. It is exact for σ = σ₀.
    """
    precision = shapes.T @ shapes + (USUAL_SCATTER / TREND_SD) ** 2 * np.eye(2)
    coefficients = np.linalg.solve(precision, shapes.T @ water)
    squares = np.sum((water - shapes @ coefficients) ** 2) + USUAL_SCATTER_WEIGHT * USUAL_SCATTER**2
    scatter = float(np.sqrt(squares / (degrees_of_freedom + USUAL_SCATTER_WEIGHT)))
    # Samples at the same few depths can fit a trend by chance, so the trend is weighted by its probability.
    relative_precision = np.eye(2) + shapes.T @ shapes * (TREND_SD / scatter) ** 2
    explained = coefficients @ precision @ coefficients / scatter**2
    log_bayes_factor = (explained - np.linalg.slogdet(relative_precision)[1]) / 2
    return _Trend(coefficients, scatter, relative_precision, expit(log_bayes_factor))
