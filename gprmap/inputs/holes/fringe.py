"""The capillary fringe above a water table, and its fit to the samples.

At a height y above the water table, the water content follows van Genuchten's retention curve:

    θ = θd + (θs − θd)·S(y/a),    S(x) = (1 + xⁿ)^(1/n − 1),

where θd is the drained water content of that place, θs the saturated one, n the steepness, and a the fringe's scale.
Finer soil both holds more water and lifts it higher, so a = a₀·(θd/θ₀)^γ, where θ₀ is the usual drained water content.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import hyp2f1, softmax

from gprmap.core.arrays import Floats, Integers

SCALES_M = np.geomspace(0.03, 2.0, 28)  # the trial values of a₀, from gravel to silt
USUAL_SCALE_M, SCALE_LOG_SD = 0.25, 0.8  # its prior: a medium sand
STEEPNESSES = np.geomspace(2.5, 8, 6)  # the trial values of n, from a loamy sand to a well-sorted one
USUAL_STEEPNESS, STEEPNESS_LOG_SD = 4.0, 0.4
POWERS = np.array([0.0, 0.4, 0.8, 1.2])  # the trial values of γ
USUAL_POWER, POWER_SD = 0.6, 0.4  # it would be 1 if all of the variation in θd came from the size of the grains
USUAL_SATURATED, SATURATED_SD = 0.36, 0.06  # m³/m³; the prior of θs
LOCAL_SCALE_SD = 0.25  # of ln a, from hole to hole, beyond what θd explains
SATURATED_SCATTER = 0.025  # m³/m³; of single rings of saturated soil
LEAST_SCATTER = 0.01  # m³/m³; of single rings of drained soil
WETNESS_LIMITS = (0.4, 2.5)  # of θd/θ₀; beyond these the power law is not extrapolated
TAIL_SCALES = 4.0  # above this many times a, what is left of the fringe passes for drained soil
HALVINGS = 20  # they leave an error of under 1e-6 m³/m³
MOST_RINGS = 2000  # more would only slow the fit


@dataclass(frozen=True)
class Fringe:
    """The fringe of a site. The symbols are those at the top of this module."""

    scale_m: float  # a₀
    steepness: float  # n
    power: float  # γ
    drained: float  # θ₀; NaN with no samples
    saturated: float  # θs
    scale_log_sd: float = SCALE_LOG_SD  # the error of ln a₀

    def scale_at(self, drained: Floats) -> Floats:
        """a in m, where the drained water content is `drained`. Where that is NaN, it is a₀."""
        return self.scale_m * np.clip(np.nan_to_num(drained / self.drained, nan=1), *WETNESS_LIMITS) ** self.power

    def whole_water(self, thickness_m: Floats, drained: Floats) -> Floats:
        """The mean θ over a layer of `thickness_m` above the water table, whose θd is `drained`."""
        share = mean_saturation(np.nan_to_num(thickness_m) / self.scale_at(drained), self.steepness)
        return drained + share * np.maximum(self.saturated - drained, 0)

    def drained_water(self, thickness_m: Floats, whole: Floats) -> Floats:
        """The θd of a layer of `thickness_m` whose mean θ is `whole`. The mean rises with θd, so bisection finds it."""
        low, high = 0 * whole, whole
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            is_low = self.whole_water(thickness_m, middle) < whole
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return high

    @property
    def echo_scales(self) -> float:
        """By how many times a the echo makes the water table seem shallower than it is.

        The echo comes from the height x at which S is a half. Saturation about doubles a sand's index, so the damp tail
        above x delays the echo as ∫S dx of drained soil would.
        """
        half = (2 ** (self.steepness / (self.steepness - 1)) - 1) ** (1 / self.steepness)
        ends = np.array([half, TAIL_SCALES])
        return float(half - np.diff(ends * mean_saturation(ends, self.steepness))[0])


def saturation(height_scales: Floats, steepness: Floats | float) -> Floats:
    """S at heights of `height_scales` times a, for n = `steepness`. It is 1 at the water table and below it.

    >>> saturation(np.array([-1.0, 0.0, 1.0]), 2.0).round(3)
    array([1.   , 1.   , 0.707])
    """
    return (1 + np.maximum(height_scales, 0) ** steepness) ** (1 / steepness - 1)


def mean_saturation(thickness_scales: Floats, steepness: Floats | float) -> Floats:
    """The mean of S up to X = `thickness_scales`, for n = `steepness`. It is ₂F₁(1 − 1/n, 1/n; 1 + 1/n; −Xⁿ)."""
    inverse = 1 / steepness
    return hyp2f1(1 - inverse, inverse, 1 + inverse, -(np.clip(thickness_scales, 0, 1e4) ** steepness))


def fit_fringe(hole: Integers, height_m: Floats, relative_height: Floats, water: Floats) -> Fringe:
    """The posterior means of a₀, n, γ and θs. With no samples they are those of the priors.

    Each hole's θd is the median of its rings in the upper half of the layer. For each trial a₀, n and γ, θs then
    follows from a weighted linear fit, and is integrated out. A ring's variance allows for the local height.

    Args:
        hole: The index of each ring's hole.
        height_m: Of each ring, above the water table; zero below it.
        relative_height: The same, over the thickness of the layer above the water table.
        water: Each ring's water content.
    """
    is_upper = relative_height > 0.5
    if not is_upper.any():
        return Fringe(USUAL_SCALE_M, USUAL_STEEPNESS, USUAL_POWER, np.nan, USUAL_SATURATED)
    usual = max(float(np.median(water[is_upper])), LEAST_SCATTER)
    drained = pd.Series(water).where(is_upper).groupby(hole).transform("median").fillna(usual).to_numpy()
    scatter = max(float(np.std((water - drained)[is_upper])), LEAST_SCATTER)
    some = np.random.default_rng(0).permutation(len(water))[:MOST_RINGS]
    height_m, water, drained = height_m[some], water[some], drained[some]

    trials, log_posterior = [], []
    for steepness, power in product(STEEPNESSES, POWERS):
        heights = height_m / Fringe(1, steepness, power, usual, 0).scale_at(drained) / SCALES_M[:, None]
        share, if_higher, if_lower = (saturation(heights * np.exp(k * LOCAL_SCALE_SD), steepness) for k in (0, -1, 1))
        by_height = (USUAL_SATURATED - usual) * (if_higher - if_lower) / 2
        # Beds that are finer than their hole's usual soil are commoner than coarser ones, so the scatter is doubled.
        variance = (2 * scatter) ** 2 + (SATURATED_SCATTER * share) ** 2 + by_height**2
        miss = water - drained - (USUAL_SATURATED - drained) * share
        precision, pull = (
            np.sum(share**2 / variance, axis=1) + SATURATED_SD**-2,
            np.sum(share * miss / variance, axis=1),
        )
        misfit = np.sum(miss**2 / variance + np.log(variance), axis=1) - pull**2 / precision + np.log(precision)
        prior = (np.log(SCALES_M / USUAL_SCALE_M) / SCALE_LOG_SD) ** 2 + ((power - USUAL_POWER) / POWER_SD) ** 2
        prior += (np.log(steepness / USUAL_STEEPNESS) / STEEPNESS_LOG_SD) ** 2
        trials.append(np.broadcast_arrays(np.log(SCALES_M), steepness, power, USUAL_SATURATED + pull / precision))
        log_posterior.append(-(misfit + prior) / 2)
    weights, values = softmax(np.concatenate(log_posterior)), np.hstack(trials)
    log_scale, mean_steepness, mean_power, saturated = (values @ weights).tolist()
    log_sd = float(np.sqrt(weights @ (values[0] - log_scale) ** 2))
    return Fringe(float(np.exp(log_scale)), mean_steepness, mean_power, usual, max(saturated, usual), log_sd)
