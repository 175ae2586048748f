"""Where each trace of a line lies.

A fix is a measured position that is tied to one trace. Jitter is the random error of single fixes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import median_filter
from scipy.sparse import diags_array

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import SDS_PER_MAD
from gprmap.inputs.settings import PositionSource

FEWEST_TO_SMOOTH = 12  # fewer fixes are surveyed corners, not a noisy track
JUMP_SDS = 8.0  # a fix this many times the jitter from its neighbours' course is a jump
SMALLEST_JUMP_M = 1.0  # a smaller step aside may be real, however exact the fixes are
JUMP_WINDOW = 11  # fixes; a running median over these ignores up to five that jump together
PACE_FIXES = 10  # the pace at each end of a track is taken over this many steps, to average out their noise
STEEPEST_SLOPE, HIGHEST_STEP_M = 1.0, 0.8  # nobody drags an antenna up a rise that is over both 45° and this height
STRIDE_JITTERS = 10.0  # over a stride this long, jitter adds under 1% to the length
SHORTEST_GPS_STRIDE_M = 1.0  # a receiver at rest wanders slowly, which its jitter does not show
LEAST_JITTER_M = 1e-4  # less is rounding, and needs no smoothing
STIFFNESSES = 4.0 ** np.arange(-1, 9)  # a spline smooths over about λ^¼ fixes, so these span from one fix to 16


@dataclass(frozen=True)
class Track:
    """One row for each stored trace. Positions and elevations are NaN where unknown."""

    distance_m: Floats
    points_m: Floats
    elevation_m: Floats
    source: PositionSource

    @property
    def start_m(self) -> float:
        """The least distance along the line, which is 0 unless it is trimmed."""
        return float(self.distance_m.min())

    @property
    def end_m(self) -> float:
        """The greatest distance along the line."""
        return float(self.distance_m.max())

    @property
    def length_m(self) -> float:
        """From its start to its end."""
        return self.end_m - self.start_m

    @property
    def is_placed(self) -> bool:
        """Whether it has coordinates, and not only distances."""
        return self.source != "none"

    def points_at(self, distance_m: Floats) -> Floats:
        """The positions at each `distance_m` along the line, by linear interpolation, shaped (n, 2)."""
        return np.column_stack([self._at(distance_m, values) for values in self.points_m.T])

    def elevation_at(self, distance_m: Floats) -> Floats:
        """The elevation at each `distance_m` along the line, by linear interpolation."""
        return self._at(distance_m, self.elevation_m)

    def distance_at(self, point_m: Floats) -> float:
        """How far along the line it comes nearest to `point_m`, an x and a y.

        The point p is projected on each leg, from a to b, at the share (p − a)·(b − a) / |b − a|², kept within 0 and 1.
        """
        start_m, step_m = self.points_m[:-1], np.diff(self.points_m, axis=0)
        share = np.clip(np.sum((point_m - start_m) * step_m, axis=1) / (np.sum(step_m**2, axis=1) + 1e-18), 0, 1)
        leg = int(np.argmin(np.hypot(*(start_m + share[:, None] * step_m - point_m).T)))
        return float(self.distance_m[leg] + share[leg] * (self.distance_m[leg + 1] - self.distance_m[leg]))

    def _at(self, distance_m: Floats, values: Floats) -> Floats:
        known_m, first = np.unique(self.distance_m, return_index=True)
        return np.interp(distance_m, known_m, values[first])


def jumps(trace: Integers, points_m: Floats) -> Flags:
    """Whether each fix leaves the course of those around it, alone or with a few others.

    The running median of the pace, in metres for each trace, is summed to a course by dead reckoning. A fix's drift is
    its position less that course. It is a jump if its drift is farther from the running median of the drifts than all
    of JUMP_SDS times the jitter, SMALLEST_JUMP_M and two usual steps between fixes.

    Args:
        trace: The index of each fix's trace, rising.
        points_m: Shaped (fix, 2).
    """
    if len(trace) < FEWEST_TO_SMOOTH:
        return np.zeros(len(trace), bool)
    pace_m = median_filter(np.diff(points_m, axis=0) / np.diff(trace)[:, None], (JUMP_WINDOW, 1), mode="mirror")
    drift_m = points_m - np.vstack([[0, 0], np.cumsum(pace_m * np.diff(trace)[:, None], axis=0)])
    off_m = np.hypot(*(drift_m - median_filter(drift_m, (JUMP_WINDOW, 1), mode="mirror")).T)
    usual_step_m = np.median(np.hypot(*np.diff(points_m, axis=0).T))
    return off_m > max(JUMP_SDS * _jitter(trace, points_m), SMALLEST_JUMP_M, 2 * usual_step_m)


def at_every_trace(trace: Integers, values: Floats, n_traces: int) -> Floats:
    """Coordinates for every trace, shaped (trace, axis).

    The fixes are smoothed and then interpolated linearly. Beyond the first and the last, the line goes on at the same
    pace.

    Args:
        trace: The index of each fix's trace, rising. There are at least two.
        values: The fixes' coordinates in m, shaped (fix, axis).
        n_traces: How many the line has.
    """
    values = _smoothed(trace, values)
    every = np.arange(n_traces)
    filled = np.column_stack([np.interp(every, trace, column) for column in values.T])
    reach = min(len(trace) - 1, PACE_FIXES)
    for end, inner, beyond in ((0, reach, every < trace[0]), (-1, -1 - reach, every > trace[-1])):
        pace = (values[end] - values[inner]) / (trace[end] - trace[inner])
        filled[beyond] += (every[beyond] - trace[end])[:, None] * pace
    return filled


def heights_at_every_trace(trace: Integers, height_m: Floats, n_traces: int) -> Floats:
    """A height for every trace, without jumps and smoothed. Beyond the end fixes it stays level.

    All are NaN unless half of the fixes, and at least two, have a height.

    Args:
        trace: The index of each fix's trace, rising.
        height_m: Of each fix; NaN where it has none.
        n_traces: How many the line has.
    """
    known = np.isfinite(height_m)
    if known.sum() < max(2, len(trace) / 2):
        return np.full(n_traces, np.nan)
    trace, height_m = trace[known], height_m[known, None]
    steady = ~jumps(trace, np.column_stack([height_m, np.zeros_like(height_m)]))
    return np.interp(np.arange(n_traces), trace[steady], _smoothed(trace[steady], height_m[steady])[:, 0])


def heights_are_erratic(points_m: Floats, height_m: Floats) -> bool:
    """Whether `height_m` leaps between any two neighbouring `points_m`, which are shaped (fix, 2).

    A plain GPS receiver's height leaps by metres as satellites come and go.
    """
    rise_m, run_m = np.abs(np.diff(height_m)), np.hypot(*np.diff(points_m, axis=0).T)
    return bool(np.any(rise_m > np.maximum(STEEPEST_SLOPE * run_m, HIGHEST_STEP_M)))


def stride_m(trace: Integers, points_m: Floats, is_gps: bool) -> float:
    """The shortest move that cannot be jitter.

    Args:
        trace: The index of each fix's trace, rising.
        points_m: Shaped (fix, 2).
        is_gps: Whether they are from GPS, whose stride is at least SHORTEST_GPS_STRIDE_M.
    """
    return max(STRIDE_JITTERS * _jitter(trace, points_m), SHORTEST_GPS_STRIDE_M if is_gps else 0.0)


def distance_along(points_m: Floats, stride_m: float) -> Floats:
    """The distance of each of `points_m`, shaped (n, 2), along their path from the first.

    The path is measured as with a pair of dividers, so that standing still adds nothing. It is cut into chords that
    each end at the first point more than `stride_m` from their start. A point p on the chord from a to b is at the
    length of the earlier chords plus (p − a)·(b − a) / |b − a|, kept within that chord. The distance never falls.
    """
    corners, path = [0], (points_m[:, 0] + 1j * points_m[:, 1])
    places = path.tolist()
    for i, place in enumerate(places):
        if abs(place - places[corners[-1]]) > stride_m:
            corners.append(i)
    if corners[-1] != len(path) - 1:
        corners.append(len(path) - 1)
    chords = np.diff(path[corners])
    lengths_m = np.abs(chords)
    leg = np.minimum(np.searchsorted(corners, np.arange(len(path)), side="right") - 1, len(chords) - 1)
    # For points as complex numbers, Re(u · conj(v)) is the dot product.
    along_m = ((path - path[corners][leg]) * np.conj(chords[leg])).real / np.maximum(lengths_m[leg], 1e-12)
    return np.maximum.accumulate((np.cumsum(lengths_m) - lengths_m)[leg] + np.clip(along_m, 0, lengths_m[leg]))


def _jitter(trace: Integers, values: Floats) -> float:
    """The standard deviation of the noise in each coordinate, from how far fixes lie off their neighbours' chord.

    With fix i at the share s of the way between its neighbours, counted in traces,

        rᵢ = (yᵢ − (1 − s) yᵢ₋₁ − s yᵢ₊₁) / √(1 + s² + (1 − s)²)

    has the noise's variance on a straight course at an even pace. The result is SDS_PER_MAD · median |r|, which corners
    and jumps hardly change. `values` y are shaped (fix, axis).
    """
    if len(trace) < FEWEST_TO_SMOOTH:
        return 0.0
    share = ((trace[1:-1] - trace[:-2]) / (trace[2:] - trace[:-2]))[:, None]
    off = (values[1:-1] - (1 - share) * values[:-2] - share * values[2:]) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return float(SDS_PER_MAD * np.median(np.abs(off)))


def _smoothed(trace: Integers, values: Floats) -> Floats:
    """The stiffest cubic smoothing spline that stays within the jitter, at the fixes. Both are shaped (fix, axis).

    The spline g minimises Σ (yᵢ − gᵢ)² + λ ∫ g″², where y are the values. Reinsch's algorithm solves for its second
    derivatives γ at the inner fixes:

        (R + λ D Dᵀ) γ = D y        g = y − λ Dᵀ γ

    With h the steps between fixes, in units of the usual one, a row of D is (1/hᵢ, −1/hᵢ − 1/hᵢ₊₁, 1/hᵢ₊₁). R has
    (hᵢ + hᵢ₊₁) / 3 on its diagonal and hᵢ₊₁ / 6 beside it. The stiffness λ is the last of STIFFNESSES for which the RMS
    of y − g is within the jitter (the discrepancy principle). If there is none, the values are returned as they are.
    """
    jitter_m = _jitter(trace, values)
    if jitter_m < LEAST_JITTER_M:
        return values
    steps, best = np.diff(trace) / np.median(np.diff(trace)), values
    shape = (len(trace) - 2, len(trace))
    difference = diags_array(
        [1 / steps[:-1], -1 / steps[:-1] - 1 / steps[1:], 1 / steps[1:]], offsets=[0, 1, 2], shape=shape
    ).tocsr()
    # R and D Dᵀ are symmetric, and are stored as their diagonal and the two bands under it.
    spline_bands = [(steps[:-1] + steps[1:]) / 3, np.append(steps[1:-1] / 6, 0), np.zeros(shape[0])]
    squared, slope_changes = difference @ difference.T, difference @ (values - values.mean(axis=0))
    squared_bands = np.array([np.pad(squared.diagonal(k), (0, k)) for k in range(3)])
    for stiffness in STIFFNESSES:
        curvatures = solveh_banded(spline_bands + stiffness * squared_bands, slope_changes, lower=True)
        smooth = values - stiffness * (difference.T @ curvatures)
        if np.sqrt(np.mean((smooth - values) ** 2)) > jitter_m:
            break
        best = smooth
    return best
