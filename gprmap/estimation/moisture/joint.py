"""A layer's thickness and slowness together, from its echoes, the logs and the samples.

An echo measures thickness + lever × slowness + picking error, at every station. A log measures the first, and a
sample the second. Where the echo fades it is left out, and the estimate falls back on the holes by itself.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from gprmap.calibration.choice import SOIL_SD
from gprmap.calibration.model import WaterModel
from gprmap.core.arrays import Floats, Integers
from gprmap.estimation.moisture.joint_priors import ECHO, LOG, SAMPLE, SLOWNESS, THICKNESS
from gprmap.geostats.cokriging import MixedFields, Model, Observations, Run, fit_mixed_fields
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.covariates import along_lines
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M, USUAL_DIP, Tie

USABLE_QUALITY = 0.3
DOUBT_WAVELENGTHS = 0.25  # the picking error that is added as quality falls to nothing
# The finest detail of an echo's time is partly interference, which would mislead the fit of every coefficient. So the
# fit takes echoes farther apart and trusts them less than the prediction does.
FIT_STRIDE_WAVELENGTHS, FIT_STRIDES_PER_HOLE, FIT_NOISE_WAVELENGTHS = 2.5, 14, 0.06
STRIDE_WAVELENGTHS, NOISE_WAVELENGTHS = 2.5, 0.06
STRIDES_PER_RUN = 130
MOST_RUNS = 24  # more would only slow the fit
MARGIN_STRIDES = 40  # on each side of a stretch, so that its neighbours' predictions meet it
NEAREST_HOLE_DATA = 200  # logs, samples and the echoes beside them
AT_STATION_WAVELENGTHS = 2.0  # a hole this near a line logs the ground that the antenna saw


@dataclass(frozen=True)
class JointEstimate:
    thickness_m: Estimate
    slowness: Estimate
    covariance_m: Floats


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
        return np.arange(*np.searchsorted(self.station, [start, stop]))


def estimate_jointly(
    evidence: Evidence, tie: Tie, sampled: Estimate, water_model: WaterModel, model: Model, trends: list[Floats]
) -> JointEstimate:
    holes = _hole_observations(evidence, tie, sampled, water_model, trends)
    return _predict(evidence, tie, holes, _fit(evidence, tie, holes, model, trends), trends)


def _fit(evidence: Evidence, tie: Tie, holes: _Data, model: Model, trends: list[Floats]) -> MixedFields:
    stride_m = max(FIT_STRIDE_WAVELENGTHS * evidence.wavelength_m, evidence.hole_spacing_m / FIT_STRIDES_PER_HOLE)
    stride = max(1, round(stride_m / evidence.stations.spacing_m))
    # The lever is made of the echo's own time. Here it is held even, lest the time explain itself.
    even = replace(tie, lever_m=np.full(len(tie.lever_m), np.average(tie.lever_m, weights=tie.quality + 1e-9)))
    data = holes + _echo_observations(evidence, even, stride, FIT_NOISE_WAVELENGTHS, trends)
    runs = [data.between(stretch.start, stretch.stop) for stretch in _stretches(evidence, stride)]
    counts = np.array([np.count_nonzero(data.observed.kind[members] != ECHO) for members in runs])
    used = [Run(runs[k], data.station[runs[k]]) for k in _runs_to_fit(counts) if len(runs[k])]
    return fit_mixed_fields(model, data.observed, used, evidence.stations.spacing_m)


def _runs_to_fit(hole_data: Integers) -> list[int]:
    """Spread over the survey as its holes are, so that one corner does not speak for all of it.

    >>> sorted(_runs_to_fit(np.tile([3, 0], 48)))[:3]
    [0, 4, 8]
    """
    spread = np.searchsorted(np.cumsum(hole_data), (np.arange(MOST_RUNS) + 0.5) / MOST_RUNS * hole_data.sum())
    return list(dict.fromkeys([*spread.tolist(), *np.argsort(-hole_data, kind="stable").tolist()]))[:MOST_RUNS]


def _predict(evidence: Evidence, tie: Tie, holes: _Data, fields: MixedFields, trends: list[Floats]) -> JointEstimate:
    """Each stretch from its own line's echoes, and from the nearest holes of any line."""
    stations = evidence.stations
    stride = max(1, round(STRIDE_WAVELENGTHS * evidence.wavelength_m / stations.spacing_m))
    data = holes + _echo_observations(evidence, tie, stride, NOISE_WAVELENGTHS, trends)
    at_holes = np.flatnonzero(data.observed.kind != ECHO)
    anchors = np.union1d(at_holes, np.minimum(at_holes + 1, len(data.station) - 1))
    parts = []
    for stretch in _stretches(evidence, stride):
        line = stations.by_line[stations.line[stretch.start]]
        margin = MARGIN_STRIDES * stride
        targets_m = evidence.points_m[stretch]
        own = data.between(max(stretch.start - margin, line.start), min(stretch.stop + margin, line.stop))
        apart_m = cdist(data.observed.points_m[anchors], targets_m[:: len(targets_m) // 8 + 1]).min(axis=1)
        near = data.observed[np.union1d(own, anchors[np.argsort(apart_m, kind="stable")[:NEAREST_HOLE_DATA]])]
        (thickness, slowness), covariance = fields.predict(
            near, targets_m, [trend[stretch] for trend in trends], evidence.is_wanted[stretch]
        )
        parts.append([thickness.mean, thickness.sd, slowness.mean, slowness.sd, covariance])
    found = np.concatenate(parts, axis=1)
    return JointEstimate(Estimate(*found[:2]), Estimate(*found[2:4]), found[4])


def _stretches(evidence: Evidence, stride: int) -> list[slice]:
    stretches = []
    for line in evidence.stations.by_line:
        count = math.ceil((line.stop - line.start) / (stride * STRIDES_PER_RUN))
        stretches += [slice(*ends) for ends in pairwise(np.linspace(line.start, line.stop, count + 1).astype(int))]
    return stretches


def _echo_observations(
    evidence: Evidence, tie: Tie, stride: int, noise_wavelengths: float, trends: list[Floats]
) -> _Data:
    rows = np.concatenate([np.arange(line.start, line.stop, stride) for line in evidence.stations.by_line])
    rows = rows[tie.quality[rows] > USABLE_QUALITY]
    apparent_m = along_lines(evidence, tie.apparent_m, 0.4 * stride * evidence.stations.spacing_m, tie.quality)
    picking_m = np.hypot(tie.apparent_sd_m, DOUBT_WAVELENGTHS * evidence.wavelength_m * (1 - tie.quality))[rows]
    observed = Observations(
        points_m=evidence.points_m[rows],
        value=apparent_m[rows],
        loadings=np.column_stack([np.ones(len(rows)), tie.lever_m[rows], picking_m]),
        covariates=trends[THICKNESS][rows] + tie.lever_m[rows, None] * trends[SLOWNESS][rows],
        noise_sd=np.hypot(noise_wavelengths * evidence.wavelength_m, 0.3 * picking_m),
        kind=np.full(len(rows), ECHO),
    )
    return _Data(observed, rows)


def _hole_observations(
    evidence: Evidence, tie: Tie, sampled: Estimate, water_model: WaterModel, trends: list[Floats]
) -> _Data:
    at_station = evidence.hole_offset_m < AT_STATION_WAVELENGTHS * evidence.wavelength_m
    points_m = np.where(at_station[:, None], evidence.points_m[evidence.hole_station], evidence.holes.points_m)
    index = water_model.index(sampled.mean)
    slowness_sd = np.hypot(sampled.sd, SOIL_SD) / water_model.slope(index) * tie.index / index**2
    log_sd_m = np.hypot(LOG_SD_M * tie.boundaries**0.5, USUAL_DIP * np.nan_to_num(evidence.hole_offset_m))
    parts = []
    for field, (kind, value, sd) in enumerate(
        [(LOG, np.where(tie.misties, np.nan, tie.thickness_m), log_sd_m), (SAMPLE, 1 - tie.index / index, slowness_sd)]
    ):
        trend = trends[field]
        covariates = np.where(evidence.hole_station[:, None] >= 0, trend[evidence.hole_station], trend.mean(axis=0))
        loadings = np.tile(np.eye(3)[field], (len(value), 1))
        known = np.isfinite(value)
        observed = Observations(points_m, value, loadings, covariates, sd, np.full(len(value), kind))
        parts.append(_Data(observed[known], evidence.hole_station[known]))
    return parts[0] + parts[1]
