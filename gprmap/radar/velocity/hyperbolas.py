"""Velocity from the hyperbolas that stones and pipes draw on a line.

A point at depth d, a distance x along the line from the middle of antennas s apart, echoes at

    t = [√((x − s/2)² + d²) + √((x + s/2)² + d²)] / v.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.radar.profile import Antenna, Profile, sample_traces
from gprmap.radar.pulse import USUAL_DELAY_SD_PERIODS
from gprmap.radar.velocity.apex_scan import EARLIEST_PERIODS, FEWEST_LIMB_TRACES, Apex, likely_apexes, limb_m, path_m
from gprmap.radar.velocity.estimate import DISTANCE_SD_SHARE, FASTEST_GROUND_M_NS, SLOWEST_GROUND_M_NS, Velocity
from gprmap.radar.velocity.events import Section, evidence, pick, run_length, scatter_ns, section_of

WIDEST_SPACING_WAVELENGTHS = 0.55  # past half a wavelength a limb skips whole cycles between traces
LEVEL_WAVELENGTHS = 8  # what stays level this far is ringing or a flat bed, and hides the limbs that cross it
CANDIDATES_PER_WAVELENGTH = 0.15  # bounds the time spent on a cluttered line; the best are tried first
FEWEST_CANDIDATES = 40  # that bound is never lower than this, however short the line
REFINEMENTS = 6  # rounds of picking and fitting
GAUSS_NEWTON_STEPS = 2  # in each fit, which starts close to its answer
LONGEST_LOG_STEP = 0.3  # of depth and velocity in one such step, so that bad picks cannot throw the fit far
WIDEST_LIMBS = 2.0  # times the scan's limb; farther out the wave runs along the surface and arrives early
LEAST_MOVEOUT_CYCLES = 1.0  # of the echo's own pulse, on each limb; less may be two flat echoes overlapping
LEAST_SINE = 0.5  # on each limb; nearer the vertical, any dome looks like a hyperbola
LEAST_MEAN_MATCH = 0.7  # other echoes cross most real limbs
LEAST_EVIDENCE = 16.0  # summed over independent traces; see events.evidence
WORST_MISFIT_CYCLES = 0.12  # of the echo's own pulse; the backfill of a trench kinks a pipe's hyperbola this much
SURROUNDINGS_PERIODS = np.outer([-1, 1], [1.5, 2.0, 2.5, 3.0]).ravel()  # above and below a curve, clear of its pulse
LEAST_PROMINENCE = 2.0  # chance alignments in clutter are about as strong as the clutter
PROMISING_SHARE = 0.6  # of LEAST_PROMINENCE is needed before fitting, since fitting seldom makes up more
# At each limb's end, strength × time must be under this share of its value at the apex. A folded bed's echo spreads as
# 1/t, and so keeps that product.
FADED_SHARE = 0.82
INNER_SHARE = 0.7  # of the picks; a fit to those nearest the apex shows how far the curve is from a true hyperbola
RADIUS_SD_WAVELENGTHS = 0.25  # a body's unknown radius flattens its hyperbola
WORST_SD_SHARE = 0.2  # past this it says no more than a default velocity


@dataclass(frozen=True)
class Hyperbola:
    """A fitted diffraction: where its apex lies, and the velocity that its shape gives."""

    distance_m: float
    twt_ns: float  # at the apex, with the antennas apart
    depth_m: float
    velocity: Velocity  # of all the ground above the apex
    span_m: tuple[float, float]  # the stretch of line on which it was fitted

    def time_ns(self, distance_m: Floats, separation_m: float) -> Floats:
        """The two-way time at `distance_m` along the line, for antennas `separation_m` apart."""
        return path_m(distance_m - self.distance_m, self.depth_m, separation_m) / self.velocity.m_ns


def is_dense_enough(cleaned: Profile) -> bool:
    """Whether the traces of the evenly spaced line `cleaned` are close enough to follow a hyperbola's limbs."""
    return cleaned.spacing_m <= WIDEST_SPACING_WAVELENGTHS * cleaned.antenna.wavelength_m


def without_level_echoes(cleaned: Profile) -> Profile:
    """The evenly spaced line `cleaned`, less its running mean over LEVEL_WAVELENGTHS along the line."""
    count = round(LEVEL_WAVELENGTHS * cleaned.antenna.wavelength_m / cleaned.spacing_m)
    return replace(cleaned, amplitudes=cleaned.amplitudes - uniform_filter1d(cleaned.amplitudes, count, axis=0))


def find_hyperbolas(cleaned: Profile) -> list[Hyperbola]:
    """The clear hyperbolas of `cleaned`, in order of distance. That line must be evenly spaced, with time zero set."""
    if len(cleaned.distance_m) <= 2 * FEWEST_LIMB_TRACES or not is_dense_enough(cleaned):
        return []
    wavelength_m = cleaned.antenna.wavelength_m
    section = section_of(without_level_echoes(cleaned))
    most_candidates = max(FEWEST_CANDIDATES, int(CANDIDATES_PER_WAVELENGTH * np.ptp(cleaned.distance_m) / wavelength_m))
    apexes = [apex for apex in likely_apexes(section) if apex.velocity_m_ns < FASTEST_GROUND_M_NS][:most_candidates]
    fitted = [hyperbola for apex in apexes if (hyperbola := _follow(section, apex))]
    # A body rings, and its repeats have the first echo's shape at a later time, so they would give a wrong velocity.
    kept: list[Hyperbola] = []
    for hyperbola in sorted(fitted, key=lambda hyperbola: hyperbola.twt_ns):
        if all(abs(hyperbola.distance_m - above.distance_m) > wavelength_m for above in kept):
            kept.append(hyperbola)
    return sorted(kept, key=lambda hyperbola: hyperbola.distance_m)


def _follow(section: Section, apex: Apex) -> Hyperbola | None:
    """Pick and fit in turn, letting each limb run as far as it holds. None if it is not a clear hyperbola.

    Convergence needs no test of its own: a curve that lies off its picks fails the limits on match and misfit.
    """
    profile, antenna = section.profile, section.profile.antenna
    reach_m = _reach_m(apex, antenna)
    ends_m = apex.distance_m + np.array([-reach_m, reach_m])
    traces = np.arange(*np.searchsorted(profile.distance_m, ends_m + (WIDEST_LIMBS - 1) * (ends_m - apex.distance_m)))
    distance_m = profile.distance_m[traces]
    held = (distance_m >= ends_m[0]) & (distance_m <= ends_m[1])
    if _prominence(section, traces[held], apex) < PROMISING_SHARE * LEAST_PROMINENCE:
        return None
    for _ in range(REFINEMENTS):
        picks = pick(section, traces, apex.time_ns(distance_m, antenna.separation_m), held)
        middle = int(np.searchsorted(distance_m, apex.distance_m))
        left, right = run_length(picks.match[:middle][::-1]), run_length(picks.match[middle:])
        held = np.abs(distance_m - apex.distance_m) <= _reach_m(apex, antenna)
        held[middle - left : middle + right] = True
        # Even a weakly positive match is used. Otherwise a poor start would never be drawn onto the limbs.
        used = held & (picks.match > 0)
        if min(used[:middle].sum(), used[middle:].sum()) < FEWEST_LIMB_TRACES:
            return None
        apex, _ = _fit(apex, distance_m[used], picks.time_ns[used], antenna)
    span_m, cycle_ns = distance_m[used][[0, -1]], 1000 / picks.frequency_mhz
    residual_ns = picks.time_ns[used] - apex.time_ns(distance_m[used], antenna.separation_m)
    if not (
        _is_in_ground(apex, antenna)
        and _has_two_limbs(apex, span_m, cycle_ns, antenna)
        and picks.match[held].mean() > LEAST_MEAN_MATCH
        and evidence(picks.match[held], profile) > LEAST_EVIDENCE
        and residual_ns.std() < WORST_MISFIT_CYCLES * cycle_ns
        and _fades(distance_m[held] - apex.distance_m, (picks.strength * picks.time_ns)[held])
        and _prominence(section, traces[held], apex) > LEAST_PROMINENCE
    ):
        return None
    velocity = _velocity(apex, distance_m[used], picks.time_ns[used], antenna)
    if velocity.sd_share > WORST_SD_SHARE:
        return None
    return Hyperbola(
        apex.distance_m, _apex_ns(apex, antenna), apex.depth_m, velocity, (float(span_m[0]), float(span_m[1]))
    )


def _reach_m(apex: Apex, antenna: Antenna) -> float:
    return float(limb_m(apex.depth_m, apex.velocity_m_ns, antenna.period_ns, antenna.separation_m))


def _apex_ns(apex: Apex, antenna: Antenna) -> float:
    return float(np.hypot(2 * apex.depth_m, antenna.separation_m) / apex.velocity_m_ns)


def _fit(apex: Apex, distance_m: Floats, time_ns: Floats, antenna: Antenna) -> tuple[Apex, float]:
    """Fit this module's equation to the picks by Gauss–Newton least squares, starting from `apex`.

    The parameters are the apex's distance, ln d and ln v. With J the Jacobian of the times, each step is J⁺ times the
    residuals, where J⁺ is the pseudo-inverse.

    Returns:
        The fitted apex, and the velocity's relative error for 1 ns of scatter, which is the norm of J⁺'s last row.
    """
    for _ in range(GAUSS_NEWTON_STEPS):
        along_m = distance_m - apex.distance_m + np.array([[-0.5], [0.5]]) * antenna.separation_m
        leg_m = np.hypot(along_m, apex.depth_m)
        # v times the Jacobian, shaped (pick, parameter).
        slopes = np.column_stack([-(along_m / leg_m).sum(0), (apex.depth_m**2 / leg_m).sum(0), -leg_m.sum(0)])
        inverse = np.linalg.pinv(slopes / apex.velocity_m_ns)
        step = inverse @ (time_ns - leg_m.sum(0) / apex.velocity_m_ns)
        deeper, faster = np.exp(np.clip(step[1:], -LONGEST_LOG_STEP, LONGEST_LOG_STEP))
        apex = Apex(float(apex.distance_m + step[0]), float(apex.depth_m * deeper), float(apex.velocity_m_ns * faster))
    return apex, float(np.linalg.norm(inverse[2]))


def _has_two_limbs(apex: Apex, ends_m: Floats, cycle_ns: float, antenna: Antenna) -> bool:
    """Whether the curve drops far enough, and reaches far enough from the vertical, on both sides of its apex."""
    shorter_m = min(apex.distance_m - ends_m[0], ends_m[1] - apex.distance_m)
    moveout_ns = apex.time_ns(ends_m, antenna.separation_m).min() - _apex_ns(apex, antenna)
    sine = shorter_m / np.hypot(shorter_m, apex.depth_m)
    return bool(moveout_ns > LEAST_MOVEOUT_CYCLES * cycle_ns and sine > LEAST_SINE)


def _is_in_ground(apex: Apex, antenna: Antenna) -> bool:
    """Whether the velocity is one that ground can have, and the apex lies clear of the ground wave."""
    after_ground_wave_ns = _apex_ns(apex, antenna) - antenna.separation_m / apex.velocity_m_ns
    is_possible = SLOWEST_GROUND_M_NS < apex.velocity_m_ns < FASTEST_GROUND_M_NS
    return is_possible and after_ground_wave_ns > EARLIEST_PERIODS * antenna.period_ns


def _fades(offset_m: Floats, strength: Floats) -> bool:
    """Whether the outer eighth of the picks at each end is weaker than the quarter nearest the apex."""
    eighth = max(1, offset_m.size // 8)
    crest = strength[np.argsort(np.abs(offset_m))[: 2 * eighth]].mean()
    return bool(max(strength[:eighth].mean(), strength[-eighth:].mean()) < FADED_SHARE * crest)


def _prominence(section: Section, traces: Integers, apex: Apex) -> float:
    """The usual envelope along the curve, over that just above and below it."""
    profile = section.profile
    curve_ns = apex.time_ns(profile.distance_m[traces], profile.antenna.separation_m)
    at_ns = curve_ns[:, None] + np.append(0, SURROUNDINGS_PERIODS) * profile.antenna.period_ns
    envelope = np.abs(sample_traces(section.signal[traces], profile.time_ns, at_ns))
    # Medians, so that a strong apex cannot carry limbs that are not there.
    return float(np.median(envelope[:, 0]) / (np.median(envelope[:, 1:]) + 1e-20))


def _velocity(apex: Apex, distance_m: Floats, time_ns: Floats, antenna: Antenna) -> Velocity:
    """The apex's velocity with its uncertainty.

    The effects of time zero and of the curve's shape are measured by fitting again. A body of radius r at depth d adds
    the relative error r / 2d.
    """

    def change(chosen: Flags | slice, later_ns: float = 0.0) -> float:
        refitted, _ = _fit(apex, distance_m[chosen], time_ns[chosen] + later_ns, antenna)
        return refitted.velocity_m_ns / apex.velocity_m_ns - 1

    residual_ns = time_ns - apex.time_ns(distance_m, antenna.separation_m)
    scatter = scatter_ns(residual_ns, antenna.period_ns) * _fit(apex, distance_m, time_ns, antenna)[1]
    time_zero = change(slice(None), -USUAL_DELAY_SD_PERIODS * antenna.period_ns)
    from_apex_m = np.abs(distance_m - apex.distance_m)
    shape = change(from_apex_m <= np.quantile(from_apex_m, INNER_SHARE))
    radius = RADIUS_SD_WAVELENGTHS * apex.velocity_m_ns * antenna.period_ns / (2 * apex.depth_m)
    return Velocity(apex.velocity_m_ns, 0.0).widened(scatter, time_zero, shape, radius, DISTANCE_SD_SHARE)
