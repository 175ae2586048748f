"""Where a line may hold a diffraction: a coarse stack along both limbs of every possible hyperbola."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gprmap.core.arrays import Floats
from gprmap.radar.velocity.events import Section, peaks

# Steps of 9% keep a limb within an eighth of a period. They run on to the speed of light, so that an echo from a
# tree or a fence is seen for what it is.
VELOCITIES_M_NS = np.geomspace(0.04, 0.3, 24)
APEX_STEP_WAVELENGTHS = 1 / 8  # a coarser step puts the two limbs out of phase in wet ground
APEX_STEP_PERIODS = 1 / 3
EARLIEST_PERIODS = 1.5  # after the ground wave; before that the first arrivals and the near field rule
LIMB_PERIODS = 1.5  # of moveout: enough that a flat echo cancels
LIMB_SINE = 0.55  # and at least this far from the vertical, which a deep hyperbola needs to show its shape
LIMB_POINTS = 8
FEWEST_LIMB_TRACES = 3
LEAST_STACK = 0.5  # mean balanced amplitude of the weaker limb; a clean event gives 0.9


@dataclass(frozen=True)
class Apex:
    distance_m: float
    depth_m: float
    velocity_m_ns: float

    def time_ns(self, distance_m: Floats, separation_m: float) -> Floats:
        return path_m(distance_m - self.distance_m, self.depth_m, separation_m) / self.velocity_m_ns


def path_m(offset_m: Floats, depth_m: Floats | float, separation_m: float) -> Floats:
    """From the transmitter to a point and on to the receiver, with the antennas one behind the other."""
    return np.hypot(offset_m - separation_m / 2, depth_m) + np.hypot(offset_m + separation_m / 2, depth_m)


def limb_m(depth_m: Floats | float, velocity_m_ns: float, period_ns: float, separation_m: float) -> Floats:
    """How far from the apex a limb is followed at first."""
    half_m = np.hypot(depth_m, separation_m / 2) + LIMB_PERIODS * period_ns * velocity_m_ns / 2
    # The point lies on an ellipse with the antennas at its foci.
    delayed_m = half_m * np.sqrt(1 - np.square(depth_m) / (half_m**2 - separation_m**2 / 4))
    return np.maximum(delayed_m, np.multiply(depth_m, np.tan(np.arcsin(LIMB_SINE))))


def likely_apexes(section: Section) -> list[Apex]:
    """The best first."""
    profile, antenna = section.profile, section.profile.antenna
    apex_step_m = APEX_STEP_WAVELENGTHS * antenna.wavelength_m
    stride = max(1, int(apex_step_m / profile.spacing_m + 0.01))
    spacing_m = stride * profile.spacing_m
    between = max(1, round(spacing_m / apex_step_m))  # an apex may lie between coarse traces
    by_time = np.ascontiguousarray(section.balanced[::stride].T, np.complex64)
    count = by_time.shape[1]
    apex_ns = np.arange(EARLIEST_PERIODS, profile.time_ns[-1] / antenna.period_ns - LIMB_PERIODS, APEX_STEP_PERIODS)
    apex_ns *= antenna.period_ns
    if not apex_ns.size:
        return []
    margin = min(count // 2, int(VELOCITIES_M_NS[-1] * profile.time_ns[-1] / 2 / spacing_m)) + 1
    # shifted[sample, margin + k] is the row of that sample, moved by k traces. The added last row is blank.
    shifted = sliding_window_view(np.pad(by_time, ((0, 1), (margin, margin))), count, axis=1)
    best = np.zeros((apex_ns.size, count, between), np.float32)
    best_m_ns = np.zeros_like(best)
    for velocity_m_ns in VELOCITIES_M_NS:
        depth_m = np.sqrt(np.maximum((velocity_m_ns * apex_ns) ** 2 - antenna.separation_m**2, 0)) / 2
        rows = np.flatnonzero(apex_ns > antenna.separation_m / velocity_m_ns + EARLIEST_PERIODS * antenna.period_ns)
        reach = limb_m(depth_m[rows], velocity_m_ns, antenna.period_ns, antenna.separation_m) / spacing_m
        fits = (reach >= FEWEST_LIMB_TRACES - 0.5) & (reach < margin - 1)
        rows, reach = rows[fits], reach[fits]
        if not rows.size:
            continue
        points = min(LIMB_POINTS, round(reach.max()))
        steps = np.ceil(np.round(reach)[:, None] * np.arange(1, points + 1) / points).astype(int)
        for part in range(between):
            limbs = []
            for shift in (steps, min(part, 1) - steps):
                offset_m = (shift - part / between) * spacing_m
                time_ns = path_m(offset_m, depth_m[rows, None], antenna.separation_m) / velocity_m_ns
                sample = np.minimum(np.round((time_ns - profile.time_ns[0]) / profile.interval_ns), len(by_time))
                limbs.append(sum(shifted[sample[:, k].astype(int), margin + shift[:, k]] for k in range(points)))
            score = np.minimum(np.minimum(np.abs(limbs[0]), np.abs(limbs[1])), np.abs(limbs[0] + limbs[1]) / 2) / points
            so_far = best[rows, :, part]
            best_m_ns[rows, :, part] = np.where(score > so_far, velocity_m_ns, best_m_ns[rows, :, part])
            best[rows, :, part] = np.maximum(score, so_far)
    apexes = []
    for row, column in peaks(best.reshape(apex_ns.size, -1), LEAST_STACK, (5, 7)):
        found_m_ns = float(best_m_ns[row].ravel()[column])
        found_depth_m = float(np.sqrt((found_m_ns * apex_ns[row]) ** 2 - antenna.separation_m**2) / 2)
        apexes.append(Apex(float(profile.distance_m[0] + column * spacing_m / between), found_depth_m, found_m_ns))
    return apexes
