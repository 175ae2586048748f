"""A layer's thickness and velocity together, by cokriging its echoes, the logs and the samples.

There are three hidden fields: the thickness h, the velocity deficit u = 1 − v/v₀, and a picking error p of unit size.

    an echo measures   h + lever · u + σ · p,   as the apparent thickness at the usual velocity v₀;
    a log measures     h;
    a sample measures  u, through the soil's water model;
    a move-out or a sounding measures u too, with the errors of `velocity_priors`.

The lever is close to the apparent thickness itself, and σ is the pick's standard deviation. Where the echo fades it is
left out, and the estimate falls back on the holes by itself.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from gprmap.calibration.choice import SOIL_SD
from gprmap.calibration.model import WaterModel
from gprmap.core.arrays import Floats, Integers
from gprmap.estimation.moisture.joint_priors import DEFICIT, ECHO, LOG, SAMPLE, SOUNDING, THICKNESS, LayerModel
from gprmap.estimation.moisture.velocity_priors import MOVEOUT_FIELD
from gprmap.geostats.cokriging import Cokriging, Hyperparameters, Observations
from gprmap.geostats.cokriging_fit import Transect, fit_cokriging
from gprmap.geostats.estimate import Estimate, concatenate
from gprmap.horizons.covariates import along_lines
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import USUAL_DIP, Tie

USABLE_QUALITY = 0.3  # an echo of lower quality is left out
DOUBT_WAVELENGTHS = 0.25  # the picking error that is added as quality falls to nothing
STRIDE_WAVELENGTHS = 2.5  # between the echoes that are used; nearer ones share most of their footprint
SMOOTHING_STRIDES = 0.4  # so that each echo that is used stands for the stations around it
NOISE_WAVELENGTHS = 0.08  # an echo's uncorrelated error, from interference with beds near the interface
UNCORRELATED_PICKING = 0.3  # of the picking error, which is added to that
# The finest detail of an echo's time would mislead the fit of every coefficient, so the fit takes no more echoes than
# this between two holes.
FIT_STRIDES_PER_HOLE = 14
STRIDES_PER_STRETCH = 130  # a stretch costs the cube of this
STRIDES_WITH_MOVEOUT = 90  # each then has two observations
MOST_TRANSECTS = 24  # more would only slow the fit
MARGIN_STRIDES = 40  # on each side of a stretch, so that its neighbours' predictions meet it
UNCORRELATED_MOVEOUT = 0.8  # of its stated error
SITE_SD = 0.05  # of the deficit, between the unknown place of a sounding and the site's level
NEAREST_HOLE_DATA = 200  # logs, samples and the echoes beside them
PROBES_PER_STRETCH = 8  # the stations from which the distance to each hole is measured
AT_STATION_WAVELENGTHS = 2.0  # a hole this near a line logs the ground that the antenna saw


@dataclass(frozen=True)
class JointEstimate:
    """One layer at each station."""

    thickness_m: Estimate
    deficit: Estimate  # 1 − velocity / usual velocity
    covariance_m: Floats  # of their errors
    has_converged: bool = True
    hyperparameters: Hyperparameters | None = None


@dataclass(frozen=True)
class _Data:
    """Observations, sorted by the station that each is at. Those of holes off the lines come first, at -1."""

    observed: Observations
    station: Integers

    def __add__(self, other: "_Data") -> "_Data":
        station = np.concatenate([self.station, other.station])
        order = np.argsort(station, kind="stable")
        return _Data((self.observed + other.observed)[order], station[order])

    def between(self, start: int, stop: int) -> Integers:
        """The rows of those from station `start` to just before `stop`."""
        return np.arange(*np.searchsorted(self.station, [start, stop]))


def estimate_jointly(
    evidence: Evidence,
    tie: Tie,
    sampled_water: Estimate,
    water_model: WaterModel,
    model: LayerModel,
    start: Hyperparameters | None = None,
) -> JointEstimate:
    """Fit the cokriging model of one layer, and predict it at every station.

    Args:
        evidence: The stations and the holes.
        tie: The layer's apparent thickness at the stations, and its logged thickness at the holes.
        sampled_water: The layer's mean water content at each hole; NaN where it has no sample.
        water_model: Turns that into a refractive index.
        model: The priors and the covariates.
        start: As for `fit_cokriging`.
    """
    holes = _hole_observations(evidence, tie, sampled_water, water_model, model)
    if model.velocities is not None:
        holes += _sounding_observations(evidence, tie, model.velocities.soundings, model)
    return _predict(evidence, tie, holes, _fit(evidence, tie, holes, model, start), model)


def _fit(evidence: Evidence, tie: Tie, holes: _Data, model: LayerModel, start: Hyperparameters | None) -> Cokriging:
    stride_m = max(STRIDE_WAVELENGTHS * evidence.wavelength_m, evidence.hole_spacing_m / FIT_STRIDES_PER_HOLE)
    stride = max(1, round(stride_m / evidence.stations.spacing_m))
    # The lever is made of the echo's own time. The fit holds it constant, so that the time cannot explain itself.
    mean_lever_m = np.full(len(tie.lever_m), np.average(tie.lever_m, weights=tie.quality + 1e-9))
    data = holes + _line_observations(evidence, replace(tie, lever_m=mean_lever_m), stride, model)
    members = [data.between(stretch.start, stretch.stop) for stretch in _stretches(evidence, stride, model)]
    n_hole_data = np.array([np.count_nonzero(data.observed.kind[rows] != ECHO) for rows in members])
    transects = [
        Transect(members[k], data.station[members[k]]) for k in _stretches_to_fit(n_hole_data) if len(members[k])
    ]
    return fit_cokriging(model.priors, data.observed, transects, evidence.stations.spacing_m, start)


def _stretches_to_fit(n_hole_data: Integers) -> list[int]:
    """Spread over the survey as its holes are, so that one corner does not speak for all of it.

    >>> sorted(_stretches_to_fit(np.tile([3, 0], 48)))[:3]
    [0, 4, 8]
    """
    quantiles = (np.arange(MOST_TRANSECTS) + 0.5) / MOST_TRANSECTS * n_hole_data.sum()
    spread, richest = np.searchsorted(np.cumsum(n_hole_data), quantiles), np.argsort(-n_hole_data, kind="stable")
    return list(dict.fromkeys([*spread.tolist(), *richest.tolist()]))[:MOST_TRANSECTS]


def _predict(evidence: Evidence, tie: Tie, holes: _Data, cokriging: Cokriging, model: LayerModel) -> JointEstimate:
    """Each stretch from its own line's echoes, and from the nearest holes of any line."""
    stations = evidence.stations
    stride = max(1, round(STRIDE_WAVELENGTHS * evidence.wavelength_m / stations.spacing_m))
    data, margin = holes + _line_observations(evidence, tie, stride, model), MARGIN_STRIDES * stride
    at_holes = np.flatnonzero(data.observed.kind != ECHO)
    hole_data = np.union1d(at_holes, np.minimum(at_holes + 1, len(data.station) - 1))  # with the echo after each
    thicknesses_m, deficits, covariances_m = [], [], []
    for stretch in _stretches(evidence, stride, model):
        line, targets_m = stations.by_line[stations.line[stretch.start]], evidence.points_m[stretch]
        on_line = data.between(max(stretch.start - margin, line.start), min(stretch.stop + margin, line.stop))
        probes_m = targets_m[:: len(targets_m) // PROBES_PER_STRETCH + 1]
        apart_m = cdist(data.observed.points_m[hole_data], probes_m).min(axis=1)
        near = data.observed[np.union1d(on_line, hole_data[np.argsort(apart_m, kind="stable")[:NEAREST_HOLE_DATA]])]
        trends = [model.thickness_trend[stretch], model.deficit_trend[stretch]]
        (thickness_m, deficit), covariance_m = cokriging.predict(near, targets_m, trends, evidence.is_wanted[stretch])
        thicknesses_m.append(thickness_m)
        deficits.append(deficit)
        covariances_m.append(covariance_m)
    return JointEstimate(
        concatenate(thicknesses_m),
        concatenate(deficits),
        np.concatenate(covariances_m),
        cokriging.has_converged,
        cokriging.hyperparameters,
    )


def _stretches(evidence: Evidence, stride: int, model: LayerModel) -> list[slice]:
    """The stations of each line, in equal parts that are short enough to solve at once."""
    stretches, strides = [], STRIDES_WITH_MOVEOUT if model.field_count > MOVEOUT_FIELD else STRIDES_PER_STRETCH
    for line in evidence.stations.by_line:
        count = math.ceil((line.stop - line.start) / (stride * strides))
        stretches += [slice(*ends) for ends in pairwise(np.linspace(line.start, line.stop, count + 1).astype(int))]
    return stretches


def _line_observations(evidence: Evidence, tie: Tie, stride: int, model: LayerModel) -> _Data:
    rows = np.concatenate([np.arange(line.start, line.stop, stride) for line in evidence.stations.by_line])
    echoes = _echo_observations(evidence, tie, rows, stride, model)
    if model.velocities is None or model.field_count <= MOVEOUT_FIELD:
        return echoes
    along, smoothing_m = model.velocities.along, SMOOTHING_STRIDES * stride * evidence.stations.spacing_m
    weights = np.nan_to_num(along.sd**-2)
    rows = rows[np.isfinite(along.mean[rows])]
    log_index, sd = (along_lines(evidence, values, smoothing_m, weights)[rows] for values in (along.mean, along.sd))
    usual_sd = np.median(sd) if model.velocities.is_by_dix and len(sd) else sd  # a broad error must not flicker
    moveout = Observations(
        points_m=evidence.points_m[rows],
        value=1 - tie.index / np.exp(log_index),
        loadings=np.eye(model.field_count)[DEFICIT]
        + np.outer(usual_sd + 0 * sd, np.eye(model.field_count)[MOVEOUT_FIELD]),
        covariates=(model.deficit_trend + model.moveout_trend)[rows],
        noise_sd=UNCORRELATED_MOVEOUT * sd,
        kind=np.full(len(rows), ECHO),
    )
    return echoes + _Data(moveout, rows)


def _sounding_observations(evidence: Evidence, tie: Tie, soundings: pd.DataFrame, model: LayerModel) -> _Data:
    """One with no place measures only the level, and is listed at some station so that the fit takes it."""
    station, is_placed = soundings.station.to_numpy(int), (soundings.station >= 0).to_numpy()
    station = np.where(is_placed, station, max(evidence.hole_station.max(initial=0), 0))
    is_on_line, given_m = soundings.is_on_line.to_numpy(bool)[:, None], soundings[["x", "y"]].to_numpy(float)
    trend = np.where(is_on_line, model.deficit_trend[station], model.deficit_trend.mean(axis=0))
    observed = Observations(
        points_m=np.where(np.isfinite(given_m), given_m, evidence.points_m[station]),
        value=1 - tie.index / np.exp(soundings.log_index.to_numpy()),
        loadings=np.outer(is_placed, np.eye(model.field_count)[DEFICIT]),
        covariates=trend + model.sounding_trend,
        noise_sd=np.hypot(soundings.log_sd.to_numpy(), SITE_SD * ~is_placed),
        kind=np.full(len(station), SOUNDING),
    )
    return _Data(observed, np.where(is_placed & ~is_on_line[:, 0], -1, station))


def _echo_observations(evidence: Evidence, tie: Tie, rows: Integers, stride: int, model: LayerModel) -> _Data:
    stations = evidence.stations
    rows = rows[tie.quality[rows] > USABLE_QUALITY]
    apparent_m = along_lines(evidence, tie.apparent_m, SMOOTHING_STRIDES * stride * stations.spacing_m, tie.quality)
    doubt_m = DOUBT_WAVELENGTHS * evidence.wavelength_m * (1 - tie.quality)
    picking_m = np.hypot(model.picking_factor * tie.apparent_sd_m, doubt_m)[rows]
    observed = Observations(
        points_m=evidence.points_m[rows],
        value=apparent_m[rows],
        loadings=np.column_stack([np.ones(len(rows)), tie.lever_m[rows], picking_m, 0 * rows])[:, : model.field_count],
        covariates=model.thickness_trend[rows] + tie.lever_m[rows, None] * model.deficit_trend[rows],
        noise_sd=np.hypot(NOISE_WAVELENGTHS * evidence.wavelength_m, UNCORRELATED_PICKING * picking_m),
        kind=np.full(len(rows), ECHO),
    )
    return _Data(observed, rows)


def _hole_observations(
    evidence: Evidence, tie: Tie, sampled_water: Estimate, water_model: WaterModel, model: LayerModel
) -> _Data:
    """The logs and the samples. A water content θ gives u = 1 − n₀/n(θ), and so du = dθ / (n₀ · dθ/dn) near n₀.

    The error is not taken at each hole's own n, because wet holes would then weigh more and bias the level.
    """
    station = evidence.hole_station
    at_station = evidence.hole_offset_m < AT_STATION_WAVELENGTHS * evidence.wavelength_m
    points_m = np.where(at_station[:, None], evidence.points_m[station], evidence.holes.points_m)

    def observations(field: int, trend: Floats, kind: int, measured: Estimate) -> _Data:
        covariates = np.where(station[:, None] >= 0, trend[station], trend.mean(axis=0))
        loadings, known = np.tile(np.eye(model.field_count)[field], (len(station), 1)), np.isfinite(measured.mean)
        observed = Observations(points_m, measured.mean, loadings, covariates, measured.sd, np.full(len(station), kind))
        return _Data(observed[known], station[known])

    log_sd_m = np.hypot(tie.thickness_sd_m, USUAL_DIP * np.nan_to_num(evidence.hole_offset_m))
    logged_m = Estimate(np.where(tie.misties, np.nan, tie.thickness_m), log_sd_m)
    index = water_model.index(sampled_water.mean)
    deficit_sd = np.hypot(sampled_water.sd, SOIL_SD) / water_model.slope(index) / tie.index
    deficit = Estimate(1 - tie.index / index, deficit_sd)
    logs = observations(THICKNESS, model.thickness_trend, LOG, logged_m)
    return logs + observations(DEFICIT, model.deficit_trend, SAMPLE, deficit)
