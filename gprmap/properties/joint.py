"""A layer's thickness and slowness together, from its echoes, the logs and the samples.

An echo measures thickness + lever × slowness + picking error, at every station. A log measures the first, and a
sample the second. Where the echo fades it is left out, and the estimate falls back on the holes by itself.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from gprmap.arrays import Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.mixed_fields import MixedFields, Model, Observations, Run, fit_mixed_fields
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M, USUAL_DIP, Tie
from gprmap.properties.calibration.choice import SOIL_SD
from gprmap.properties.calibration.model import WaterModel
from gprmap.properties.covariates import along_lines
from gprmap.properties.joint_model import ECHO, LOG, SAMPLE, SLOWNESS

USABLE_QUALITY = 0.3
STRIDE_WAVELENGTHS = 2.5  # echoes are taken this far apart, or a tenth of the hole spacing if that is more
STRIDES_PER_HOLE = 10
# Finer detail than this in an echo's time is interference, which would mislead the fit of every coefficient.
DETAIL_WAVELENGTHS = 0.04
DOUBT_WAVELENGTHS = 0.25  # the picking error that is added as quality falls to nothing
STRIDES_PER_RUN = 130
MARGIN_STRIDES = 40  # on each side of a run, so that its neighbours' predictions meet it
NEAREST_HOLE_DATA = 300  # logs, samples and the echoes beside them
MOST_RUNS = 24  # for the fit; more would only slow it
AT_STATION_WAVELENGTHS = 2.0  # a hole this near a line logs the ground that the antenna saw


@dataclass(frozen=True)
class JointEstimate:
    thickness_m: Estimate
    slowness: Estimate
    covariance_m: Floats


def estimate_jointly(
    evidence: Evidence, tie: Tie, sampled: Estimate, water_model: WaterModel, model: Model, trends: list[Floats]
) -> JointEstimate:
    stations = evidence.stations
    stride_m = max(STRIDE_WAVELENGTHS * evidence.wavelength_m, evidence.hole_spacing_m / STRIDES_PER_HOLE)
    stride = max(1, round(stride_m / stations.spacing_m))
    rows = np.concatenate([np.arange(line.start, line.stop, stride) for line in stations.by_line])
    rows = rows[tie.quality[rows] > USABLE_QUALITY]
    hole_data, hole_rows = _hole_observations(evidence, tie, sampled, water_model, trends)
    station = np.concatenate([rows, hole_rows])
    stretches = [
        stretch
        for line in stations.by_line
        for stretch in np.array_split(
            np.arange(line.start, line.stop), -(-(line.stop - line.start) // (stride * STRIDES_PER_RUN))
        )
    ]
    order = np.argsort(station, kind="stable")

    def between(first: int, last: int) -> Integers:
        return order[np.searchsorted(station[order], first) : np.searchsorted(station[order], last, side="right")]

    echoes = _echo_observations(evidence, tie, rows, stride, tie.lever_m[rows], trends)
    # The lever is made of the echo's own time. While fitting it is held even, lest the time explain itself.
    even = _echo_observations(evidence, tie, rows, stride, np.full(len(rows), tie.lever_m[rows].mean()), trends)
    runs = [Run(members, station[members]) for each in stretches if len(members := between(each[0], each[-1]))]
    runs.sort(key=lambda run: -np.sum(run.members >= len(rows)))
    fields = fit_mixed_fields(model, even + hole_data, runs[:MOST_RUNS], stations.spacing_m)

    observed = echoes + hole_data
    beside_holes = np.clip(np.searchsorted(rows, hole_rows[hole_rows >= 0])[:, None] + [-1, 0], 0, len(rows) - 1)
    anchors = np.union1d(beside_holes, np.arange(len(rows), len(station)))
    tree, parts = KDTree(observed.points_m[anchors]), []
    for stretch in stretches:
        line, margin = stations.by_line[stations.line[stretch[0]]], MARGIN_STRIDES * stride
        targets_m = evidence.points_m[stretch]
        distance_m, nearest = tree.query(
            targets_m[:: max(1, len(stretch) // 8)], k=[*range(1, min(NEAREST_HOLE_DATA, tree.n) + 1)]
        )
        by_nearness = nearest.ravel()[np.argsort(distance_m.ravel(), kind="stable")]
        nearest = by_nearness[np.sort(np.unique(by_nearness, return_index=True)[1])][:NEAREST_HOLE_DATA]
        own = between(max(stretch[0] - margin, line.start), min(stretch[-1] + margin, line.stop - 1))
        near = observed[np.union1d(own, anchors[nearest])]
        (thickness, slowness), covariance = fields.predict(near, targets_m, [trend[stretch] for trend in trends])
        parts.append([thickness.mean, thickness.sd, slowness.mean, slowness.sd, covariance])
    found = np.concatenate(parts, axis=1)
    return JointEstimate(Estimate(*found[:2]), Estimate(*found[2:4]), found[4])


def _echo_observations(
    evidence: Evidence, tie: Tie, rows: Integers, stride: int, lever_m: Floats, trends: list[Floats]
) -> Observations:
    apparent_m = along_lines(evidence, tie.apparent_m, 0.4 * stride * evidence.stations.spacing_m, tie.quality)
    picking_m = np.hypot(tie.apparent_sd_m, DOUBT_WAVELENGTHS * evidence.wavelength_m * (1 - tie.quality))[rows]
    return Observations(
        points_m=evidence.points_m[rows],
        value=apparent_m[rows],
        loadings=np.column_stack([np.ones(len(rows)), lever_m, picking_m]),
        covariates=trends[0][rows] + lever_m[:, None] * trends[SLOWNESS][rows],
        noise_sd=np.hypot(DETAIL_WAVELENGTHS * evidence.wavelength_m, 0.3 * picking_m),
        kind=np.full(len(rows), ECHO),
    )


def _hole_observations(
    evidence: Evidence, tie: Tie, sampled: Estimate, water_model: WaterModel, trends: list[Floats]
) -> tuple[Observations, Integers]:
    """Logs and then samples, and the station beside each (-1 off the lines)."""
    at_station = evidence.hole_offset_m < AT_STATION_WAVELENGTHS * evidence.wavelength_m
    points_m = np.where(at_station[:, None], evidence.points_m[evidence.hole_station], evidence.holes.points_m)
    index = water_model.index(sampled.mean)
    slowness_sd = np.hypot(sampled.sd, SOIL_SD) / water_model.slope(index) * tie.index / index**2
    log_sd_m = np.hypot(LOG_SD_M * tie.boundaries**0.5, USUAL_DIP * np.nan_to_num(evidence.hole_offset_m))
    parts, rows = [], []
    for field, (kind, value, sd) in enumerate(
        [(LOG, np.where(tie.misties, np.nan, tie.thickness_m), log_sd_m), (SAMPLE, 1 - tie.index / index, slowness_sd)]
    ):
        trend = trends[field]
        covariates = np.where(evidence.hole_station[:, None] >= 0, trend[evidence.hole_station], trend.mean(axis=0))
        loadings = np.tile(np.eye(3)[field], (len(value), 1))
        known = np.isfinite(value)
        parts.append(Observations(points_m, value, loadings, covariates, sd, np.full(len(value), kind))[known])
        rows.append(evidence.hole_station[known])
    return parts[0] + parts[1], np.concatenate(rows)
