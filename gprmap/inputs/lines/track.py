"""Where each trace of a line lies."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter
from scipy.sparse import diags_array

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.inputs.settings import PositionSource

FEWEST_TO_SMOOTH = 12  # fewer fixes are surveyed corners, not a noisy track
JUMP_SDS = 8.0  # a fix this many times the jitter from its neighbours' course is a jump
SMALLEST_JUMP_M = 1.0
STEEPEST_SLOPE = 1.0
HIGHEST_STEP_M = 0.8
STRIDE_JITTERS = 10.0  # over a stride this long, jitter adds under 1% to the length
SHORTEST_GPS_STRIDE_M = 1.0  # a receiver at rest wanders slowly, which its jitter does not show


@dataclass(frozen=True)
class Track:
    """One row for each stored trace. Positions and elevations are NaN where unknown."""

    distance_m: Floats
    points_m: Floats
    elevation_m: Floats
    source: PositionSource

    @property
    def length_m(self) -> float:
        return float(self.distance_m.max())

    @property
    def is_placed(self) -> bool:
        return self.source != "none"

    def points_at(self, distance_m: Floats) -> Floats:
        return np.column_stack([self._at(distance_m, values) for values in self.points_m.T])

    def elevation_at(self, distance_m: Floats) -> Floats:
        return self._at(distance_m, self.elevation_m)

    def distance_at(self, point_m: Floats) -> float:
        """How far along the line it comes nearest to a point."""
        start_m, step_m = self.points_m[:-1], np.diff(self.points_m, axis=0)
        share = np.clip(np.sum((point_m - start_m) * step_m, axis=1) / (np.sum(step_m**2, axis=1) + 1e-18), 0, 1)
        leg = int(np.argmin(np.hypot(*(start_m + share[:, None] * step_m - point_m).T)))
        return float(self.distance_m[leg] + share[leg] * (self.distance_m[leg + 1] - self.distance_m[leg]))

    def _at(self, distance_m: Floats, values: Floats) -> Floats:
        known_m, first = np.unique(self.distance_m, return_index=True)
        return np.interp(distance_m, known_m, values[first])


def jumps(trace: Integers, points_m: Floats) -> Flags:
    """Fixes that leave the course of those around them, alone or a few together."""
    if len(trace) < FEWEST_TO_SMOOTH:
        return np.zeros(len(trace), bool)
    pace = median_filter(np.diff(points_m, axis=0) / np.diff(trace)[:, None], (11, 1), mode="mirror")
    drift = points_m - np.vstack([[0, 0], np.cumsum(pace * np.diff(trace)[:, None], axis=0)])
    off_m = np.hypot(*(drift - median_filter(drift, (11, 1), mode="mirror")).T)
    stride_m = np.median(np.hypot(*np.diff(points_m, axis=0).T))
    return off_m > max(JUMP_SDS * _jitter(trace, points_m), SMALLEST_JUMP_M, 2 * stride_m)


def at_every_trace(trace: Integers, values: Floats, n_traces: int) -> Floats:
    """Fixes shaped (fix, axis), rid of their jitter, bridged, and carried on at the same pace to the line's ends."""
    values = _smoothed(trace, values)
    every = np.arange(n_traces)
    filled = np.column_stack([np.interp(every, trace, column) for column in values.T])
    reach = min(len(trace) - 1, 10)
    for end, inner, beyond in ((0, reach, every < trace[0]), (-1, -1 - reach, every > trace[-1])):
        pace = (values[end] - values[inner]) / (trace[end] - trace[inner])
        filled[beyond] += (every[beyond] - trace[end])[:, None] * pace
    return filled


def heights_at_every_trace(trace: Integers, height_m: Floats, n_traces: int) -> Floats:
    known = np.isfinite(height_m)
    if known.sum() < max(2, len(trace) / 2):
        return np.full(n_traces, np.nan)
    trace, height_m = trace[known], height_m[known, None]
    steady = ~jumps(trace, np.column_stack([height_m, np.zeros_like(height_m)]))
    return np.interp(np.arange(n_traces), trace[steady], _smoothed(trace[steady], height_m[steady])[:, 0])


def heights_are_erratic(points_m: Floats, height_m: Floats) -> bool:
    """A plain GPS receiver's height leaps by metres as satellites come and go. Nobody drags an antenna up a wall."""
    rise_m, run_m = np.abs(np.diff(height_m)), np.hypot(*np.diff(points_m, axis=0).T)
    return bool(np.any(rise_m > np.maximum(STEEPEST_SLOPE * run_m, HIGHEST_STEP_M)))


def stride_m(trace: Integers, points_m: Floats, is_gps: bool) -> float:
    """The shortest move that cannot be jitter."""
    return max(STRIDE_JITTERS * _jitter(trace, points_m), SHORTEST_GPS_STRIDE_M if is_gps else 0.0)


def distance_along(points_m: Floats, stride_m: float) -> Floats:
    """Distance from the first point. It is measured in strides, so that standing still adds nothing."""
    anchors, path = [0], (points_m[:, 0] + 1j * points_m[:, 1])
    places = path.tolist()
    for i, place in enumerate(places):
        if abs(place - places[anchors[-1]]) > stride_m:
            anchors.append(i)
    if anchors[-1] != len(path) - 1:
        anchors.append(len(path) - 1)
    chords = np.diff(path[anchors])
    lengths_m = np.abs(chords)
    leg = np.minimum(np.searchsorted(anchors, np.arange(len(path)), side="right") - 1, len(chords) - 1)
    along_m = ((path - path[anchors][leg]) * np.conj(chords[leg])).real / np.maximum(lengths_m[leg], 1e-12)
    return np.maximum.accumulate((np.cumsum(lengths_m) - lengths_m)[leg] + np.clip(along_m, 0, lengths_m[leg]))


def _jitter(trace: Integers, values: Floats) -> float:
    """Standard deviation of the noise, from how far each fix lies off the chord between its neighbours."""
    if len(trace) < FEWEST_TO_SMOOTH:
        return 0.0
    share = ((trace[1:-1] - trace[:-2]) / (trace[2:] - trace[:-2]))[:, None]
    off = (values[1:-1] - (1 - share) * values[:-2] - share * values[2:]) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return float(1.4826 * np.median(np.abs(off)))


def _smoothed(trace: Integers, values: Floats) -> Floats:
    """The stiffest spline that stays within the jitter."""
    jitter = _jitter(trace, values)
    if jitter < 1e-4:
        return values
    # Reinsch's equations for a cubic smoothing spline, whose unknowns are its curvatures at the inner fixes.
    steps, best = np.diff(trace) / np.median(np.diff(trace)), values
    shape = (len(trace) - 2, len(trace))
    bend = diags_array(
        [1 / steps[:-1], -1 / steps[:-1] - 1 / steps[1:], 1 / steps[1:]], offsets=[0, 1, 2], shape=shape
    ).tocsr()
    weights = [(steps[:-1] + steps[1:]) / 3, np.append(steps[1:-1] / 6, 0), np.zeros(shape[0])]
    squared, bends = bend @ bend.T, bend @ (values - values.mean(axis=0))
    bands = np.array([np.pad(squared.diagonal(k), (0, k)) for k in range(3)])
    for stiffness in 4.0 ** np.arange(-1, 9):
        smooth = values - stiffness * (bend.T @ solveh_banded(weights + stiffness * bands, bends, lower=True))
        if np.sqrt(np.mean((smooth - values) ** 2)) > jitter:
            break
        best = smooth
    return best
