"""Holding holes out, to state the error of a run and to keep it no worse than drilling alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from gprmap.calibration.choice import Calibration
from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Workers
from gprmap.estimation.moisture.logged_layers import Ties, estimate_layers, tie_to_holes
from gprmap.geostats.estimate import Estimate, mixture, rms
from gprmap.horizons.covariates import Covariates
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M
from gprmap.inputs.settings import Method
from gprmap.layers.layer import Layer
from gprmap.physics.water_models import topp_water_content

FOLDS = 6
FEWEST_HOLES = 4
RADAR_PRIOR_LOG_ODDS = 3.0  # with few holes, chance alone often favours drilling
WIDENING_WEIGHT = 12  # the fit's own error bars count as much as this many holes
WIDENING_LIMITS = (0.85, 3.0)


@dataclass(frozen=True)
class HeldOut:
    """One layer at each hole: what was measured, and what each method gave without that hole. NaN where untested."""

    measured_water: Estimate
    water: Estimate
    drilling_water: Estimate
    topp_water: Floats  # the joint permittivity's, with no calibration
    measured_bottom_m: Floats
    bottom_m: Estimate
    drilling_bottom_m: Estimate
    radar_weight: float = 1.0

    def water_rmse(self, predicted: Floats) -> float:
        return rms(predicted - self.measured_water.mean)

    def bottom_rmse_m(self, predicted: Floats) -> float:
        return rms(predicted - self.measured_bottom_m)


def hold_out_holes(
    evidence: Evidence,
    covariates: Covariates,
    ties: Ties,
    saved: Mapping[str, Calibration],
    method: Method,
    workers: Workers,
) -> list[HeldOut]:
    """For each layer; empty with too few holes. All that follows tracking is done again without each fold."""
    testable = np.flatnonzero(evidence.hole_station >= 0)
    if len(testable) < FEWEST_HOLES:
        return []
    # Neighbours along a line go to different folds, so a held-out hole keeps those on both sides.
    testable = testable[np.argsort(evidence.hole_station[testable], kind="stable")]
    folds = [
        np.isin(np.arange(len(evidence.hole_station)), testable[k::FOLDS]) for k in range(min(FOLDS, len(testable)))
    ]
    outcomes = workers.map(
        "Holding out holes", _predict_fold, [(evidence, covariates, saved, method, f) for f in folds]
    )
    found = np.full(outcomes[0].shape, np.nan)
    for fold, outcome in zip(folds, outcomes, strict=True):
        found[..., fold] = outcome[..., fold]
    return [
        HeldOut(
            samples.water,
            Estimate(*own[0:2]),
            Estimate(*own[2:4]),
            own[4],
            np.where(np.isfinite(tie.thickness_m), bottom_m, np.nan),
            Estimate(*own[5:7]),
            Estimate(*own[7:9]),
        )
        for samples, own, tie, bottom_m in zip(evidence.samples, found, ties.layers, evidence.bottom_m.T, strict=True)
    ]


def guard(layer: Layer, drilled: Layer | None, held_out: HeldOut) -> tuple[Layer, HeldOut]:
    """Lean on drilling as far as the held-out holes favour it, and scale the error bars to those holes' misses."""
    measured = held_out.measured_water
    gains = _log_likelihood_gains(held_out.water.mean - measured.mean, held_out.drilling_water.mean - measured.mean)
    weight = float(expit(RADAR_PRIOR_LOG_ODDS + gains.sum()))
    # No hole has a say in the weight that it is tested with.
    others = expit(RADAR_PRIOR_LOG_ODDS + gains.sum() - gains)
    tested = mixture([held_out.water, held_out.drilling_water], [others, 1 - others])
    water, index = layer.water_content, layer.index
    if drilled is not None and gains.any():
        water = mixture([water, drilled.water_content], [weight, 1 - weight])
        index = mixture([index, drilled.index], [weight, 1 - weight])
        held_out = replace(held_out, water=tested, radar_weight=weight)

    logged = Estimate(held_out.measured_bottom_m, np.full(len(gains), LOG_SD_M))
    for_water, for_depth = _widening(held_out.water, measured), _widening(held_out.bottom_m, logged)
    return replace(
        layer,
        water_content=Estimate(water.mean, water.sd * for_water),
        index=Estimate(index.mean, index.sd * for_water),
        thickness_m=Estimate(layer.thickness_m.mean, layer.thickness_m.sd * for_depth),
        bottom_m=Estimate(layer.bottom_m.mean, layer.bottom_m.sd * for_depth),
        water_thickness_covariance_m=layer.water_thickness_covariance_m * held_out.radar_weight * for_water * for_depth,
    ), held_out


def _predict_fold(
    evidence: Evidence, covariates: Covariates, saved: Mapping[str, Calibration], method: Method, held_out: Flags
) -> Floats:
    """Shaped (layer, the nine arrays of a HeldOut, hole)."""
    rest = evidence.without(held_out)
    ties = tie_to_holes(rest, saved)
    rows = []
    for own, drilled in zip(*(estimate_layers(rest, covariates, ties, m) for m in (method, "drilling")), strict=True):
        topp = topp_water_content(own.permittivity.mean) if own.has_echo else np.full(len(own.quality), np.nan)
        water, bottom_m = (own.water_content, drilled.water_content), (own.bottom_m, drilled.bottom_m)
        columns = [*(v for e in water for v in (e.mean, e.sd)), topp, *(v for e in bottom_m for v in (e.mean, e.sd))]
        rows.append([evidence.at_holes(column) for column in columns])
    return np.array(rows)


def _log_likelihood_gains(own: Floats, rival: Floats) -> Floats:
    """For each hole, how much likelier one method's miss is than the rival's; zero where either is missing."""
    return np.nan_to_num((rival**2 - own**2) / (rms(own) ** 2 + rms(rival) ** 2 + 1e-12))


def _widening(predicted: Estimate, measured: Estimate) -> float:
    """A hole counts as far as the prediction's error outweighs its own noise."""
    known = np.isfinite(predicted.mean + measured.mean)
    variance, noise = predicted.sd[known] ** 2 + 1e-12, measured.sd[known] ** 2
    squares = np.minimum((predicted.mean - measured.mean)[known] ** 2, 16 * (variance + noise))
    weights = (variance / (variance + noise)) ** 2
    total = np.sum(weights * (squares - noise) / variance) + WIDENING_WEIGHT
    return float(np.clip(np.sqrt(max(total, 0) / (weights.sum() + WIDENING_WEIGHT)), *WIDENING_LIMITS))
