"""Where a line may hold a diffraction: a coarse stack along both limbs of every possible hyperbola."""

from dataclasses import dataclass
from functools import reduce
from operator import iadd

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gprmap.core.arrays import Complexes, Floats, Integers
from gprmap.radar.profile import Profile
from gprmap.radar.velocity.events import Section, peaks

# Steps of 9% keep a limb within an eighth of a period. They run on to the speed of light, so that an echo from a
# tree or a fence is seen for what it is.
VELOCITIES_M_NS = np.geomspace(0.04, 0.3, 24)
APEX_STEP_WAVELENGTHS = 1 / 8  # a coarser step puts the two limbs out of phase in wet ground
APEX_STEP_PERIODS = 1 / 3  # the stack is of analytic traces, so it needs to sample only the envelope
EARLIEST_PERIODS = 1.5  # after the ground wave; before that the first arrivals and the near field dominate
LIMB_PERIODS = 1.5  # of moveout: enough that a flat echo cancels
LIMB_SINE = 0.55  # and at least this far from the vertical, which a deep hyperbola needs to show its shape
LIMB_POINTS = 8  # at most this many traces of each limb are stacked, which bounds the work
FEWEST_LIMB_TRACES = 3
LEAST_STACK = 0.5  # mean balanced amplitude of the weaker limb; a clean event gives 0.9
PEAK_SIZE = (5, 7)  # steps of time and of distance, within which only the highest score is a candidate


@dataclass(frozen=True)
class Apex:
    """A point that diffracts, and the velocity of the ground above it."""

    distance_m: float
    depth_m: float
    velocity_m_ns: float

    def time_ns(self, distance_m: Floats, separation_m: float) -> Floats:
        """The two-way time at `distance_m` along the line, for antennas `separation_m` apart."""
        return path_m(distance_m - self.distance_m, self.depth_m, separation_m) / self.velocity_m_ns


def path_m(offset_m: Floats, depth_m: Floats | float, separation_m: float) -> Floats:
    """The path from the transmitter to a point and on to the receiver: √((x − s/2)² + d²) + √((x + s/2)² + d²).

    Args:
        offset_m: x, the distance along the line from the point to the middle of the antennas.
        depth_m: d, the point's depth.
        separation_m: s, with the antennas one behind the other along the line.
    """
    return np.hypot(offset_m - separation_m / 2, depth_m) + np.hypot(offset_m + separation_m / 2, depth_m)


def limb_m(depth_m: Floats | float, velocity_m_ns: float, period_ns: float, separation_m: float) -> Floats:
    """How far from the apex a limb is followed at first: to both LIMB_PERIODS of moveout and the angle of LIMB_SINE.

    At that moveout, half the path is a = √(d² + s²/4) + LIMB_PERIODS · Tv/2. The point then lies on an ellipse with the
    antennas at its foci, at the distance x = a √(1 − d² / (a² − s²/4)).

    Args:
        depth_m: d, the point's depth.
        velocity_m_ns: v, of the ground above it.
        period_ns, separation_m: The antenna's T and s.
    """
    half_m = np.hypot(depth_m, separation_m / 2) + LIMB_PERIODS * period_ns * velocity_m_ns / 2
    delayed_m = half_m * np.sqrt(1 - np.square(depth_m) / (half_m**2 - separation_m**2 / 4))
    return np.maximum(delayed_m, np.multiply(depth_m, np.tan(np.arcsin(LIMB_SINE))))


@dataclass(frozen=True)
class _ScanTraces:
    """A line's balanced traces, thinned to about the apex step and laid out for quick stacking."""

    # shifted[sample, margin + k] holds that sample of every trace, moved by k traces. An added last sample is blank.
    shifted: Complexes
    margin: int
    spacing_m: float
    apexes_per_trace: int  # more than 1 where the traces are farther apart than the apex step

    @property
    def n_traces(self) -> int:
        return self.shifted.shape[2]


def likely_apexes(section: Section) -> list[Apex]:
    """The apexes in `section` at which both limbs stack well, the best first."""
    profile, antenna = section.profile, section.profile.antenna
    apex_ns = np.arange(EARLIEST_PERIODS, profile.time_ns[-1] / antenna.period_ns - LIMB_PERIODS, APEX_STEP_PERIODS)
    apex_ns *= antenna.period_ns
    if not apex_ns.size:
        return []
    scan = _scan_traces(section)
    best_score, best_m_ns = _best_over_velocities(profile, scan, apex_ns)
    apexes = []
    for row, column in peaks(best_score, LEAST_STACK, PEAK_SIZE):
        velocity_m_ns = float(best_m_ns[row, column])
        depth_m = float(np.sqrt((velocity_m_ns * apex_ns[row]) ** 2 - antenna.separation_m**2) / 2)
        distance_m = float(profile.distance_m[0] + column * scan.spacing_m / scan.apexes_per_trace)
        apexes.append(Apex(distance_m, depth_m, velocity_m_ns))
    return apexes


def _scan_traces(section: Section) -> _ScanTraces:
    profile = section.profile
    apex_step_m = APEX_STEP_WAVELENGTHS * profile.antenna.wavelength_m
    stride = max(1, int(apex_step_m / profile.spacing_m + 0.01))
    spacing_m = stride * profile.spacing_m
    by_time = np.ascontiguousarray(section.balanced[::stride].T, np.complex64)
    n_traces = by_time.shape[1]
    margin = min(n_traces // 2, int(VELOCITIES_M_NS[-1] * profile.time_ns[-1] / 2 / spacing_m)) + 1
    shifted = sliding_window_view(np.pad(by_time, ((0, 1), (margin, margin))), n_traces, axis=1)
    return _ScanTraces(shifted, margin, spacing_m, apexes_per_trace=max(1, round(spacing_m / apex_step_m)))


def _best_over_velocities(profile: Profile, scan: _ScanTraces, apex_ns: Floats) -> tuple[Floats, Floats]:
    """The best score of each trial apex, and the velocity that gives it. Both are shaped (apex time, apex distance).

    With L and R the means of the balanced signal along the two limbs, the score is min(|L|, |R|, |L + R| / 2). So both
    limbs must be there, and in phase.
    """
    antenna = profile.antenna
    best_score = np.zeros((scan.apexes_per_trace, apex_ns.size, scan.n_traces), np.float32)
    best_m_ns = np.zeros_like(best_score)
    for velocity_m_ns in VELOCITIES_M_NS:
        depth_m = np.sqrt(np.maximum((velocity_m_ns * apex_ns) ** 2 - antenna.separation_m**2, 0)) / 2
        rows = np.flatnonzero(apex_ns > antenna.separation_m / velocity_m_ns + EARLIEST_PERIODS * antenna.period_ns)
        limb_traces = limb_m(depth_m[rows], velocity_m_ns, antenna.period_ns, antenna.separation_m) / scan.spacing_m
        fits = (limb_traces >= FEWEST_LIMB_TRACES - 0.5) & (limb_traces < scan.margin - 1)
        rows, limb_traces = rows[fits], limb_traces[fits]
        if not rows.size:
            continue
        n_points = min(LIMB_POINTS, round(limb_traces.max()))
        steps = np.ceil(np.round(limb_traces)[:, None] * np.arange(1, n_points + 1) / n_points).astype(int)
        for part in range(scan.apexes_per_trace):
            # Where the apex lies past a trace, that trace is the first of the left limb.
            right, left = (
                _limb_sum(profile, scan, shift, part, depth_m[rows], velocity_m_ns)
                for shift in (steps, min(part, 1) - steps)
            )
            score = np.minimum(np.minimum(np.abs(right), np.abs(left)), np.abs(right + left) / 2) / n_points
            so_far = best_score[part, rows]
            best_m_ns[part, rows] = np.where(score > so_far, float(velocity_m_ns), best_m_ns[part, rows])
            best_score[part, rows] = np.maximum(score, so_far)
    score, m_ns = (np.moveaxis(best, 0, -1).reshape(apex_ns.size, -1) for best in (best_score, best_m_ns))
    return score, m_ns


def _limb_sum(
    profile: Profile, scan: _ScanTraces, shift: Integers, part: int, depth_m: Floats, velocity_m_ns: float
) -> Complexes:
    """The sum along one limb, shaped (depth, trace), for an apex that lies `part` apex steps past each trace.

    `shift` is shaped (depth, point), and counts the traces from that trace to each point of the limb.
    """
    offset_m = (shift - part / scan.apexes_per_trace) * scan.spacing_m
    time_ns = path_m(offset_m, depth_m[:, None], profile.antenna.separation_m) / velocity_m_ns
    sample = np.minimum(np.round((time_ns - profile.time_ns[0]) / profile.interval_ns), len(scan.shifted) - 1)
    points = (scan.shifted[sample[:, k].astype(int), scan.margin + shift[:, k]] for k in range(shift.shape[1]))
    return reduce(iadd, points)
