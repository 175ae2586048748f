"""Cross-validation at the holes. It states a run's error, and keeps the result no worse than drilling alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
from scipy.special import expit

from gprmap.calibration.choice import Calibration
from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Chore, Workers
from gprmap.estimation.moisture.logged_layers import Ties, estimate_layers, tie_to_holes
from gprmap.estimation.moisture.verdict import Verdict, compare_with_drilling
from gprmap.geostats.estimate import Estimate, mixture, rms
from gprmap.horizons.covariates import gather_covariates
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M
from gprmap.horizons.tracking import Tracking, track_without
from gprmap.inputs.settings import Method
from gprmap.layers.layer import Layer
from gprmap.physics.water_models import topp_water_content
from gprmap.survey.survey import Survey

FOLDS = 6  # each costs a whole fit
TRACKINGS = 3  # folds share a tracking, which then lacks the holes of all of them; that halves its cost
FEWEST_HOLES = 4
RADAR_PRIOR_LOG_ODDS = 3.0  # 20 to 1, because with few holes chance alone often favours drilling
WIDENING_PRIOR_HOLES = 12  # the fit's own error bars count as much as this many holes
FITTED_VARIANCES = 4  # the fit takes its variances and ranges as known, which costs about this many holes
WIDENING_LIMITS = (0.85, 3.0)  # a few lucky holes must not narrow the error bars much
LARGEST_MISS_SDS = 4  # a larger miss is a blunder, and counts as this one


@dataclass(frozen=True)
class HeldOut:
    """One layer at each hole: what was measured, and what each method gave without that hole. NaN where untested."""

    measured_water: Estimate
    water: Estimate
    drilling_water: Estimate
    topp_water: Floats  # from the joint permittivity, with no calibration
    measured_bottom_m: Floats
    bottom_m: Estimate
    drilling_bottom_m: Estimate
    radar_weight: float = 1.0

    @property
    def verdict(self) -> Verdict | None:
        """The comparison with drilling alone; None if too few holes were tested."""
        return compare_with_drilling(self.measured_water, self.water.mean, self.drilling_water.mean)

    def water_rmse(self, predicted: Floats) -> float:
        """By how much the water content `predicted` at each hole misses the samples."""
        return rms(predicted - self.measured_water.mean)

    def bottom_rmse_m(self, predicted: Floats) -> float:
        """By how much the depth `predicted` at each hole misses the logs."""
        return rms(predicted - self.measured_bottom_m)


@dataclass(frozen=True)
class _Prediction:
    """One layer at each hole, without the holes of one fold. It is valid at those holes only."""

    water: Estimate
    drilling_water: Estimate
    topp_water: Floats
    bottom_m: Estimate
    drilling_bottom_m: Estimate


def hold_out_holes(
    survey: Survey,
    evidence: Evidence,
    tracking: Tracking,
    ties: Ties,
    saved: Mapping[str, Calibration],
    workers: Workers,
    meanwhile: Chore = None,
) -> list[HeldOut]:
    """K-fold cross-validation. Tracking and all that follows it is done again without each fold's logs and samples.

    Args:
        survey: Gives the lines, and the method that is compared with drilling alone.
        evidence, tracking: With all the holes.
        ties: With all the holes. They say which logged bottoms are interfaces, and so can be tested.
        saved: Calibrations from another survey, by soil.
        workers: Each fold is a task.
        meanwhile: Called once in this process, while the other workers begin.

    Returns:
        A result for each layer, or none with too few holes on the lines.
    """
    folds = _folds(evidence)
    if not folds:
        workers.map("", _predict_fold, [], meanwhile)
        return []
    groups = [np.any(folds[k::TRACKINGS], axis=0) for k in range(TRACKINGS)]
    tracked = track_without(survey, evidence.stations, tracking, groups, workers, meanwhile)
    tasks = [
        (replace(evidence, echoes=echoes), saved, survey.settings.ground.method, fold)
        for echoes, fold in zip(cycle(tracked), folds)
    ]
    by_fold = workers.map("Holding out holes", _predict_fold, tasks)

    def merged(values: list[Floats]) -> Floats:
        return np.select(folds, values, np.nan)

    def merged_estimate(estimates: list[Estimate]) -> Estimate:
        return Estimate(merged([part.mean for part in estimates]), merged([part.sd for part in estimates]))

    return [
        HeldOut(
            measured_water=evidence.samples[number].water,
            water=merged_estimate([fold.water for fold in predictions]),
            drilling_water=merged_estimate([fold.drilling_water for fold in predictions]),
            topp_water=merged([fold.topp_water for fold in predictions]),
            measured_bottom_m=np.where(
                np.isfinite(ties.layers[number].thickness_m) & (evidence.holes.strata.extra_sd_m(number) == 0),
                evidence.bottom_m[:, number],
                np.nan,
            ),
            bottom_m=merged_estimate([fold.bottom_m for fold in predictions]),
            drilling_bottom_m=merged_estimate([fold.drilling_bottom_m for fold in predictions]),
        )
        for number, predictions in enumerate(zip(*by_fold, strict=True))
    ]


def weigh_and_widen(layer: Layer, drilled: Layer | None, held_out: HeldOut) -> tuple[Layer, HeldOut]:
    """Apply the cross-validation to a layer.

    The result is a weighted mean of the radar's estimate and the drilling-only estimate (Bayesian model averaging). The
    radar's weight is 1 / (1 + e⁻ᴸ), where L is the prior log odds plus each hole's log likelihood ratio. The error bars
    are then scaled to the misses at the held-out holes.

    Args:
        layer: The radar's estimate, with all the holes.
        drilled: The estimate from drilling alone. With None, only the error bars change.
        held_out: The layer's cross-validation.

    Returns:
        The layer, and the cross-validation of that weighted mean.
    """
    measured = held_out.measured_water
    log_ratios = _log_likelihood_ratios(
        held_out.water.mean - measured.mean, held_out.drilling_water.mean - measured.mean
    )
    water, index = layer.water_content, layer.index
    if drilled is not None and log_ratios.any():
        weight = float(expit(RADAR_PRIOR_LOG_ODDS + log_ratios.sum()))
        water = mixture([water, drilled.water_content], [weight, 1 - weight])
        index = mixture([index, drilled.index], [weight, 1 - weight])
        # Each hole is tested with the weight that the other holes give.
        by_others = expit(RADAR_PRIOR_LOG_ODDS + log_ratios.sum() - log_ratios)
        tested = mixture([held_out.water, held_out.drilling_water], [by_others, 1 - by_others])
        held_out = replace(held_out, water=tested, radar_weight=weight)

    logged = Estimate(held_out.measured_bottom_m, np.full(len(log_ratios), LOG_SD_M))
    for_water, for_depth = _widening(held_out.water, measured), _widening(held_out.bottom_m, logged)
    return replace(
        layer,
        water_content=Estimate(water.mean, water.sd * for_water),
        index=Estimate(index.mean, index.sd * for_water),
        thickness_m=Estimate(layer.thickness_m.mean, layer.thickness_m.sd * for_depth),
        bottom_m=Estimate(layer.bottom_m.mean, layer.bottom_m.sd * for_depth),
        water_thickness_covariance_m=layer.water_thickness_covariance_m * held_out.radar_weight * for_water * for_depth,
    ), held_out


def _folds(evidence: Evidence) -> list[Flags]:
    """The holes of each fold. Neighbours along a line go to different folds, so a held-out hole keeps both of them."""
    testable = np.flatnonzero(evidence.hole_station >= 0)
    if len(testable) < FEWEST_HOLES:
        return []
    testable = testable[np.argsort(evidence.hole_station[testable], kind="stable")]
    holes = np.arange(len(evidence.hole_station))
    return [np.isin(holes, testable[k::FOLDS]) for k in range(min(FOLDS, len(testable)))]


def _predict_fold(
    evidence: Evidence, saved: Mapping[str, Calibration], method: Method, fold: Flags
) -> list[_Prediction]:
    """One for each layer."""

    def at_holes(estimate: Estimate) -> Estimate:
        return Estimate(evidence.at_holes(estimate.mean), evidence.at_holes(estimate.sd))

    rest = evidence.without(fold)
    ties, covariates = tie_to_holes(rest, saved), gather_covariates(rest)
    by_method, by_drilling = (estimate_layers(rest, covariates, ties, rival) for rival in (method, "drilling"))
    return [
        _Prediction(
            water=at_holes(layer.water_content),
            drilling_water=at_holes(drilled.water_content),
            topp_water=np.where(layer.has_echo, evidence.at_holes(topp_water_content(layer.permittivity.mean)), np.nan),
            bottom_m=at_holes(layer.bottom_m),
            drilling_bottom_m=at_holes(drilled.bottom_m),
        )
        for layer, drilled in zip(by_method, by_drilling, strict=True)
    ]


def _log_likelihood_ratios(radar_miss: Floats, drilling_miss: Floats) -> Floats:
    """For each hole, (drilling's miss² − the radar's miss²) / 2σ², where σ² is the two methods' pooled mean square.

    It is zero where either miss is unknown.
    """
    twice_variance = rms(radar_miss) ** 2 + rms(drilling_miss) ** 2 + 1e-12
    return np.nan_to_num((drilling_miss**2 - radar_miss**2) / twice_variance)


def _widening(predicted: Estimate, measured: Estimate) -> float:
    """The factor f by which the stated standard deviations fall short of the misses.

    A hole with miss m, stated variance V and measurement variance N estimates f² as (m² − N) / V. The variance of that
    is in proportion to 1/w, with w = (V / (V + N))². So f² is the mean of those estimates with the weights w,
    shrunk toward 1 + FITTED_VARIANCES / (the number of holes).
    """
    known = np.isfinite(predicted.mean + measured.mean)
    variance, noise = predicted.sd[known] ** 2 + 1e-12, measured.sd[known] ** 2
    squares = np.minimum((predicted.mean - measured.mean)[known] ** 2, LARGEST_MISS_SDS**2 * (variance + noise))
    weights = (variance / (variance + noise)) ** 2
    expected = 1 + FITTED_VARIANCES / max(known.sum(), FEWEST_HOLES) * known.any()
    total = np.sum(weights * (squares - noise) / variance) + WIDENING_PRIOR_HOLES * expected
    return float(np.clip(np.sqrt(max(total, 0) / (weights.sum() + WIDENING_PRIOR_HOLES)), *WIDENING_LIMITS))
