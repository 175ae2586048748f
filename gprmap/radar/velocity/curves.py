"""A curve that the user lays on a line or a gather, and its refinement."""

from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from gprmap.core.arrays import Floats, Integers
from gprmap.core.errors import InputError
from gprmap.radar.profile import Antenna, Profile, sample_traces
from gprmap.radar.pulse import USUAL_DELAY_SD_PERIODS
from gprmap.radar.velocity.apex_scan import FEWEST_LIMB_TRACES, limb_m, path_m
from gprmap.radar.velocity.estimate import DISTANCE_SD_SHARE, Velocity
from gprmap.radar.velocity.events import PHASE_DRIFT_PERIODS, Section, pick, scatter_ns, section_of
from gprmap.radar.velocity.hyperbolas import INNER_SHARE, RADIUS_SD_WAVELENGTHS, without_level_echoes

# The search around the user's curve: in wavelengths along the line, in periods, and in the logarithm of velocity.
TRIAL_WAVELENGTHS, TRIAL_PERIODS = np.linspace(-0.6, 0.6, 11), np.linspace(-0.6, 0.6, 9)
TRIAL_LOG_VELOCITIES = np.linspace(-0.21, 0.21, 15)
STRAYING_COST = 0.03  # of a perfect stack, at the edge of each range; so the user's curve wins where none is clear
ROUNDS = 4  # of picking and fitting
FEWEST_TRACES = 2 * FEWEST_LIMB_TRACES + 1


class Wave(StrEnum):
    """What a curve is fitted to."""

    HYPERBOLA = "hyperbola"  # of a diffraction on a line
    REFLECTION = "reflection"  # this and the others are in a gather
    GROUND = "ground"
    AIR = "air"


@dataclass(frozen=True)
class Curve:
    """Where a wave arrives. In a gather, distance is offset, `distance_m` is 0, and `twt_ns` is at zero offset."""

    wave: Wave
    distance_m: float  # of a hyperbola's apex
    twt_ns: float
    velocity_m_ns: float
    reach_m: float | None = None  # how far from `distance_m` it is followed; None takes what is usual

    def depth_m(self, separation_m: float) -> float:
        """Of a hyperbola's body under antennas `separation_m` apart: d = √((v·t)² − s²) / 2."""
        return float(np.sqrt(max((self.velocity_m_ns * self.twt_ns) ** 2 - separation_m**2, 1e-4)) / 2)

    def time_ns(self, distance_m: Floats, separation_m: float) -> Floats:
        """At each `distance_m`. Only a hyperbola depends on the antennas' `separation_m`."""
        if self.wave is Wave.HYPERBOLA:
            return path_m(distance_m - self.distance_m, self.depth_m(separation_m), separation_m) / self.velocity_m_ns
        along_ns = distance_m / self.velocity_m_ns
        return np.hypot(self.twt_ns, along_ns) if self.wave is Wave.REFLECTION else self.twt_ns + along_ns

    def usual_reach_m(self, antenna: Antenna) -> float:
        """As far as the automatic fits go at first with this `antenna`. A direct wave runs through the whole gather."""
        if self.wave is Wave.HYPERBOLA:
            depth_m = self.depth_m(antenna.separation_m)
            return float(limb_m(depth_m, self.velocity_m_ns, antenna.period_ns, antenna.separation_m))
        return self.velocity_m_ns * self.twt_ns if self.wave is Wave.REFLECTION else np.inf


@dataclass(frozen=True)
class Refined:
    """The curve that fits the traces best."""

    curve: Curve
    velocity: Velocity
    match: float  # the mean correlation of the traces with their mean pulse along it; noise gives about 0.4


def refine(profile: Profile, guess: Curve) -> Refined:
    """Move a curve to the wave nearest it. Nothing is declined, since the user judges the result.

    A grid search maximises |Σ a|, the stack of the balanced analytic signal along the curve. The wave is then timed in
    each trace and the curve is fitted to those times, in turn.

    Args:
        profile: An evenly spaced line, or a gather whose distances are offsets. Its time zero is set.
        guess: The user's curve.
    """
    antenna, reach_m = profile.antenna, guess.reach_m or guess.usual_reach_m(profile.antenna)
    profile = without_level_echoes(profile) if guess.wave is Wave.HYPERBOLA else profile
    is_used = np.abs(profile.distance_m - guess.distance_m) <= reach_m
    is_used &= guess.time_ns(profile.distance_m, antenna.separation_m) < profile.time_ns[-1] - antenna.period_ns
    if is_used.sum() < FEWEST_TRACES:
        raise InputError(
            f"The curve crosses {is_used.sum()} traces, and a fit needs {FEWEST_TRACES}. Drag it out farther."
        )
    section = section_of(
        replace(profile, amplitudes=profile.amplitudes[is_used], distance_m=profile.distance_m[is_used])
    )
    distance_m, curve = section.profile.distance_m, _best_stack(section, guess)
    traces: Integers = np.arange(len(distance_m))
    for _ in range(ROUNDS):
        picks = pick(section, traces, curve.time_ns(distance_m, antenna.separation_m), traces >= 0)
        is_sound = picks.match >= min(0, np.sort(picks.match)[-FEWEST_TRACES])
        curve, _ = _fit(curve, distance_m[is_sound], picks.time_ns[is_sound], antenna)
    velocity = _velocity(curve, distance_m[is_sound], picks.time_ns[is_sound], antenna)
    reach_m = float(np.abs(distance_m - curve.distance_m).max())
    return Refined(replace(curve, reach_m=reach_m), velocity, float(picks.match.mean()))


def _moved(curve: Curve, steps: Floats, antenna: Antenna) -> Curve:
    """By `steps` in the logarithm of its velocity, in periods, and for a hyperbola in wavelengths along the line."""
    return replace(
        curve,
        velocity_m_ns=float(curve.velocity_m_ns * np.exp(steps[0])),
        twt_ns=float(curve.twt_ns + steps[1] * antenna.period_ns),
        distance_m=float(curve.distance_m + steps[2:].sum() * antenna.wavelength_m),
    )


def _best_stack(section: Section, guess: Curve) -> Curve:
    profile, antenna = section.profile, section.profile.antenna
    ranges = [TRIAL_LOG_VELOCITIES, TRIAL_PERIODS, *[TRIAL_WAVELENGTHS] * (guess.wave is Wave.HYPERBOLA)]
    steps = np.array(list(product(*ranges)))
    curves = [_moved(guess, step, antenna) for step in steps]
    time_ns = np.column_stack([curve.time_ns(profile.distance_m, antenna.separation_m) for curve in curves])
    stack = np.abs(sample_traces(section.balanced, profile.time_ns, time_ns).mean(axis=0))
    return curves[int(np.argmax(stack - STRAYING_COST * np.sum((steps / steps.max(axis=0)) ** 2, axis=1)))]


def _fit(curve: Curve, distance_m: Floats, time_ns: Floats, antenna: Antenna) -> tuple[Curve, Floats]:
    """The least-squares curve, and how much each pick's time changes the logarithm of its velocity."""

    def misses_ns(steps: Floats) -> Floats:
        return _moved(curve, steps, antenna).time_ns(distance_m, antenna.separation_m) - time_ns

    start = np.zeros(2 + (curve.wave is Wave.HYPERBOLA))
    solution = least_squares(misses_ns, start, bounds=(start - 1, start + 1))
    return _moved(curve, solution.x, antenna), np.linalg.pinv(solution.jac)[0]


def _velocity(curve: Curve, distance_m: Floats, time_ns: Floats, antenna: Antenna) -> Velocity:
    """The error adds the picks' scatter, time zero, the curve's shape, the pulse's drift and the error of distance."""
    per_ns, from_apex_m = _fit(curve, distance_m, time_ns, antenna)[1], np.abs(distance_m - curve.distance_m)
    residual_ns = time_ns - curve.time_ns(distance_m, antenna.separation_m)
    is_inner = from_apex_m <= np.quantile(from_apex_m, INNER_SHARE)
    inner, _ = _fit(curve, distance_m[is_inner], time_ns[is_inner], antenna)
    radius_m = RADIUS_SD_WAVELENGTHS * curve.velocity_m_ns * antenna.period_ns
    return Velocity(curve.velocity_m_ns, 0.0).widened(
        scatter_ns(residual_ns, antenna.period_ns) * float(np.linalg.norm(per_ns)),
        USUAL_DELAY_SD_PERIODS * antenna.period_ns * float(per_ns.sum()),
        inner.velocity_m_ns / curve.velocity_m_ns - 1,
        PHASE_DRIFT_PERIODS * antenna.period_ns * float(per_ns @ from_apex_m / np.ptp(from_apex_m)),
        radius_m / (2 * curve.depth_m(antenna.separation_m)) if curve.wave is Wave.HYPERBOLA else 0.0,
        DISTANCE_SD_SHARE,
    )
