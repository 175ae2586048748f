"""Kriging one layer's measured resistivities with and without the radar, and weighing the two by cross-validation.

Both rivals are fields of y = ln ρ with an unknown level a and a kriged residual e:

    interpolation:   y = a + e,
    with the radar:  y = a + b·x + e,   where x is the radar's ln ρ about its mean, and b is expected to be 1.

So the measurements set the level in both, and the radar can add only its pattern.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gprmap.core.arrays import Flags, Floats
from gprmap.estimation.resistivity.patterns import is_supported
from gprmap.geostats.estimate import Estimate, mixture, rms
from gprmap.geostats.field import VAGUE_LEVEL_SDS, Prior, fit_field, interpolate
from gprmap.layers.layer import RESISTIVITY_VARIATION_SD

RESIDUAL_SD = 0.25  # of ln ρ after the radar's pattern, where the measurements are too few to show it
PATTERN_SCALE_SD = 0.3  # of b; so a few holes cannot turn the radar's pattern upside down, though many can
FOLDS = 10  # up to this many holes, each is left out by itself
FEWEST_HOLES = 3  # with two, a fold has one hole and nothing to interpolate
# The prior log odds that the radar helps: 3 to 1 where the echoes support its pattern, and 1 to 20 elsewhere.
SUPPORTED_LOG_ODDS, UNSUPPORTED_LOG_ODDS = float(np.log(3)), float(-np.log(20))
# The radar's weight rises from 0 to 1 between these chances, so that the less likely rival leaves no trace.
WEIGHED_CHANCES = (0.25, 0.75)
LEAST_MISS = 0.02  # of ln ρ; no instrument tells smaller misses apart
WIDENING_PRIOR_HOLES = 4  # kriging's own error bars count as much as this many holes
WIDENING_LIMITS = (0.85, 3.0)  # a few lucky holes must not narrow the error bars much


@dataclass(frozen=True)
class Places:
    """Holes or stations."""

    points_m: Floats
    by_radar: Floats  # ln ρ; NaN where the radar gives none

    def __getitem__(self, rows: Flags) -> "Places":
        return Places(self.points_m[rows], self.by_radar[rows])


@dataclass(frozen=True)
class HeldOutResistivity:
    """By what factor each method misses the measurements at held-out holes: exp of the RMS miss of ln ρ."""

    n_holes: int
    factor: float  # of the result
    interpolation_factor: float  # of the measurements alone
    radar_factor: float  # with the radar's pattern at full weight; NaN if the radar has none at the holes


@dataclass(frozen=True)
class Weighed:
    """One layer's resistivity from its measurements."""

    log_resistivity: Estimate  # at each station
    has_pattern: bool
    radar_weight: float
    held_out: HeldOutResistivity | None  # None with too few holes


@dataclass(frozen=True)
class _Rivals:
    """ln ρ at some places. The two are the same where the radar gives no value."""

    interpolated: Estimate
    with_radar: Estimate

    def mixed(self, radar_weight: Floats | float) -> Estimate:
        return mixture([self.with_radar, self.interpolated], [radar_weight, 1 - radar_weight])


def weigh(holes: Places, measured: Estimate, stations: Places, is_radar_supported: bool) -> Weighed:
    """A weighted mean of the two rivals, with error bars that are scaled to its misses at the held-out holes.

    The chance that the radar helps is 1 / (1 + e⁻ᴸ). L is the prior log odds plus n·ln(s₀/s₁), the log likelihood
    ratio of n normal misses whose RMS is s₀ by interpolation and s₁ with the radar.

    Args:
        holes: Those with a measurement, with neighbours in order.
        measured: ln ρ at each of them.
        stations: Where the result is wanted.
        is_radar_supported: Whether the radar's pattern would be drawn if there were no measurements.
    """
    prior_log_odds = SUPPORTED_LOG_ODDS if is_radar_supported else UNSUPPORTED_LOG_ODDS
    count, has_radar = len(measured.mean), np.isfinite(stations.by_radar).any()
    is_tested = np.isfinite(holes.by_radar) & (count >= FEWEST_HOLES)
    tested = _held_out(holes, measured, stations) if count >= FEWEST_HOLES else _Rivals(measured, measured)

    def weight_from(counted: Flags) -> float:
        log_odds = prior_log_odds + _log_likelihood_ratio(tested, measured, counted)
        return float(has_radar * np.interp(expit(log_odds), WEIGHED_CHANCES, (0, 1)))

    weight = weight_from(is_tested)
    result = _rivals(holes, measured, stations, stations).mixed(weight)
    # Each hole is tested with the weight that the other holes give.
    predicted = tested.mixed(np.array([weight_from(is_tested & (np.arange(count) != hole)) for hole in range(count)]))
    if count >= FEWEST_HOLES:
        result = Estimate(result.mean, result.sd * _widening(predicted, measured))
    has_pattern = (is_radar_supported and weight > 0.5) or is_supported(result.mean, rms(result.sd))
    if count < FEWEST_HOLES:
        return Weighed(result, has_pattern, weight * has_pattern, None)
    level_of_others = (measured.mean.sum() - measured.mean) / (count - 1)
    held_out = HeldOutResistivity(
        n_holes=count,
        factor=_factor(predicted.mean if has_pattern else level_of_others, measured),
        interpolation_factor=_factor(tested.interpolated.mean, measured),
        radar_factor=_factor(tested.with_radar.mean, measured) if is_tested.any() else np.nan,
    )
    return Weighed(result, has_pattern, weight * has_pattern, held_out)


def _rivals(holes: Places, measured: Estimate, stations: Places, targets: Places) -> _Rivals:
    """At the targets. At a hole where the radar has no value, x is 0, and the spread of x is added to the noise."""
    interpolated = interpolate(holes.points_m, measured, targets.points_m, RESISTIVITY_VARIATION_SD)
    has_radar = np.isfinite(targets.by_radar)
    if not has_radar.any():
        return _Rivals(interpolated, interpolated)
    usual, spread = np.nanmean(stations.by_radar), np.nanstd(stations.by_radar)

    def covariates(places: Places) -> Floats:
        return np.column_stack([np.ones(len(places.by_radar)), np.nan_to_num(places.by_radar - usual)])

    data = Estimate(measured.mean, np.hypot(measured.sd, spread * np.isnan(holes.by_radar)))
    level_sd = VAGUE_LEVEL_SDS * RESISTIVITY_VARIATION_SD
    prior = Prior(RESIDUAL_SD, np.array([measured.mean.mean(), 1]), np.array([level_sd, PATTERN_SCALE_SD]))
    kriged = fit_field(holes.points_m, data, covariates(holes), prior).predict(targets.points_m, covariates(targets))
    return _Rivals(interpolated, mixture([kriged, interpolated], [1.0 * has_radar, 1.0 * ~has_radar]))


def _held_out(holes: Places, measured: Estimate, stations: Places) -> _Rivals:
    """At each hole, from the holes of the other folds. Neighbours go to different folds."""
    count = len(measured.mean)
    tested = _Rivals(Estimate(*np.empty((2, count))), Estimate(*np.empty((2, count))))
    for number in range(min(FOLDS, count)):
        fold = np.arange(count) % FOLDS == number
        rivals = _rivals(holes[~fold], measured[~fold], stations, holes[fold])
        for whole, part in ((tested.interpolated, rivals.interpolated), (tested.with_radar, rivals.with_radar)):
            whole.mean[fold], whole.sd[fold] = part.mean, part.sd
    return tested


def _log_likelihood_ratio(tested: _Rivals, measured: Estimate, counted: Flags) -> float:
    """n·ln(s₀/s₁), over the holes that are counted."""
    if not counted.any():
        return 0.0
    without, with_radar = (
        np.hypot(rms((rival.mean - measured.mean)[counted]), LEAST_MISS)
        for rival in (tested.interpolated, tested.with_radar)
    )
    return float(counted.sum() * np.log(without / with_radar))


def _factor(predicted: Floats, measured: Estimate) -> float:
    return float(np.exp(rms(predicted - measured.mean)))


def _widening(predicted: Estimate, measured: Estimate) -> float:
    """The factor f for the error bars. f² is the mean of miss² / (stated variance + noise²), shrunk toward 1."""
    squares = (predicted.mean - measured.mean) ** 2 / (predicted.sd**2 + measured.sd**2)
    shrunk = (squares.sum() + WIDENING_PRIOR_HOLES) / (len(squares) + WIDENING_PRIOR_HOLES)
    return float(np.clip(np.sqrt(shrunk), *WIDENING_LIMITS))
