"""Reflections in a gather whose distances are offsets and whose time zero is set.

At offset x a flat bed's echo follows the move-out hyperbola t² = t₀² + x²/v², where v is the RMS velocity.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.radar.profile import Profile, sample_traces
from gprmap.radar.pulse import USUAL_DELAY_SD_PERIODS
from gprmap.radar.velocity.estimate import FASTEST_GROUND_M_NS, SLOWEST_GROUND_M_NS, Velocity
from gprmap.radar.velocity.events import (
    LEAST_MATCH,
    LOWEST_FREQUENCY_SHARE,
    PHASE_DRIFT_PERIODS,
    Section,
    evidence,
    peaks,
    pick,
    run_length,
    scatter_ns,
)

# The trial velocities run on to the speed of light, so that an echo from a tree or a fence is seen for what it is.
VELOCITIES_M_NS = np.geomspace(SLOWEST_GROUND_M_NS, 0.32, 150)
TIME_STEP_PERIODS = 1 / 6
WIDEST_OFFSET_DEPTHS = 2.0  # past 45° rays bend off the hyperbola, and the echo's phase turns
CLEAR_PERIODS = 1.0  # behind the direct waves
FEWEST_TRACES = 8  # fewer line up by chance
LEAST_MOVEOUT_PERIODS = 1.0  # less cannot be told from ringing
LEAST_SEMBLANCE = 0.5  # noise on the fewest traces seldom reaches it
LEAST_MEAN_MATCH = 0.85  # stricter than for a direct wave, since many more curves are tried
LEAST_EVIDENCE = 22.0  # summed over independent traces; see events.evidence
WORST_MISFIT_PERIODS = 0.07  # picks that scatter more do not follow one hyperbola
MOST_CANDIDATES = 40  # bounds the work; the best are tried first
PEAK_SIZE = (7, 15)  # steps of time and of velocity, within which only the highest semblance is a candidate
REFINEMENTS = 4  # rounds of picking and fitting
NEAR_SHARE = 0.7  # of the picks; a fit to these nearest ones shows how far the curve is from a true hyperbola
APART_PERIODS = 1.5  # closer peaks are lobes of one echo
MULTIPLE_PERIODS, MULTIPLE_SHARE = 0.6, 0.15  # an echo this near a multiple's time and velocity is taken for it
DIP_SD_SHARE = 0.015  # a bed that dips by 10° looks this much faster in a CMP
WORST_SD_SHARE = 0.15  # past this Dix's formula has nothing to work with


@dataclass(frozen=True)
class Semblance:
    """How well the traces agree along each trial hyperbola."""

    twt_ns: Floats
    velocity_m_ns: Floats
    values: Floats  # (time, velocity), from 0 to 1


@dataclass(frozen=True)
class Echo:
    """One reflection's fitted hyperbola."""

    twt_ns: float  # at zero offset
    rms: Velocity  # without the errors that all echoes share
    span_m: tuple[float, float]  # the offsets on which it was fitted
    # The relative change in velocity from one standard deviation of the first offset, and of time zero. All echoes
    # share these two errors.
    by_offset: float
    by_time_zero: float


def semblance_of(section: Section, direct_ns: Floats) -> Semblance:
    """The semblance |Σ a|² / (N Σ |a|²) of `section` along each trial hyperbola.

    a is the balanced analytic signal in the N usable traces. Being analytic, it needs no window in time. `direct_ns` is
    the time of the last direct wave in each trace, and only later times are used.
    """
    profile, period_ns = section.profile, section.profile.antenna.period_ns
    twt_ns = np.arange(period_ns, profile.time_ns[-1], TIME_STEP_PERIODS * period_ns)
    values = np.zeros((twt_ns.size, VELOCITIES_M_NS.size))
    for column, velocity_m_ns in enumerate(VELOCITIES_M_NS):
        time_ns, usable = _curves(profile, direct_ns, twt_ns, velocity_m_ns)
        along = sample_traces(section.balanced, profile.time_ns, time_ns) * usable
        count, power = usable.sum(axis=0), np.sum(np.abs(along) ** 2, axis=0)
        # The flanks of an echo are as coherent as its centre. Counting each trace as at least half strong dims them.
        semblance = np.abs(along.sum(axis=0)) ** 2 / np.maximum(count * np.maximum(power, count / 2), 1)
        values[:, column] = np.where(count >= FEWEST_TRACES, semblance, 0)
    return Semblance(twt_ns, VELOCITIES_M_NS, values)


def find_echoes(section: Section, direct_ns: Floats, semblance: Semblance, offset_sd_m: float) -> list[Echo]:
    """The clear reflections, from the top.

    Args:
        section: The gather.
        direct_ns: The time of the last direct wave in each trace.
        semblance: Its peaks are the candidates.
        offset_sd_m: The standard deviation of the first offset.
    """
    period_ns = section.profile.antenna.period_ns
    distinct: list[Echo] = []
    for row, column in peaks(semblance.values, LEAST_SEMBLANCE, PEAK_SIZE)[:MOST_CANDIDATES]:
        echo = _follow(section, direct_ns, semblance.twt_ns[row], semblance.velocity_m_ns[column], offset_sd_m)
        if echo and all(abs(echo.twt_ns - other.twt_ns) > APART_PERIODS * period_ns for other in distinct):
            distinct.append(echo)
    return sorted(distinct, key=lambda echo: echo.twt_ns)


def _curves(profile: Profile, direct_ns: Floats, twt_ns: Floats, velocity_m_ns: float) -> tuple[Floats, Flags]:
    """Times shaped (trace, curve), and where they can be used."""
    offset_m, period_ns = profile.distance_m[:, None], profile.antenna.period_ns
    time_ns = np.hypot(twt_ns, offset_m / velocity_m_ns)
    clear = (time_ns > direct_ns[:, None] + CLEAR_PERIODS * period_ns) & (time_ns < profile.time_ns[-1] - period_ns / 2)
    return time_ns, clear & (offset_m <= WIDEST_OFFSET_DEPTHS * velocity_m_ns * twt_ns / 2)


def _fit(offset_m: Floats, time_ns: Floats) -> tuple[float, float]:
    """t₀ and v, by least squares of t² against x². The weights 1/t make the residuals proportional to errors in t.

    t₀² is kept above 0, and v at or below 1 m/ns.
    """
    slope, intercept = np.polyfit(offset_m**2, time_ns**2, 1, w=1 / time_ns)
    return float(np.sqrt(max(intercept, 1e-6))), float(max(slope, 1.0) ** -0.5)


def _follow(
    section: Section, direct_ns: Floats, twt_ns: float, velocity_m_ns: float, offset_sd_m: float
) -> Echo | None:
    """Pick and fit a hyperbola in turn, from a peak of the semblance. None if it is not a clear reflection.

    Convergence needs no test of its own: the last curve is always fitted to the last picks, and is declined unless they
    match the pulse and lie close to it.
    """
    profile, period_ns = section.profile, section.profile.antenna.period_ns
    traces = np.flatnonzero(_curves(profile, direct_ns, np.array([twt_ns]), velocity_m_ns)[1])
    offset_m, held = profile.distance_m[traces], np.ones(traces.size, bool)
    for _ in range(REFINEMENTS):
        picks = pick(section, traces, np.hypot(twt_ns, offset_m / velocity_m_ns), held)
        held = np.arange(traces.size) < run_length(picks.match)
        used = held & (picks.match > LEAST_MATCH)
        if used.sum() < FEWEST_TRACES:
            return None
        x_m, t_ns = offset_m[used], picks.time_ns[used]
        twt_ns, velocity_m_ns = _fit(x_m, t_ns)
    curve_ns = np.hypot(twt_ns, x_m / velocity_m_ns)
    if (
        not SLOWEST_GROUND_M_NS < velocity_m_ns < FASTEST_GROUND_M_NS
        or picks.frequency_mhz < LOWEST_FREQUENCY_SHARE * profile.antenna.frequency_mhz
        or np.ptp(curve_ns) < LEAST_MOVEOUT_PERIODS * period_ns
        or picks.match[held].mean() < LEAST_MEAN_MATCH
        or evidence(picks.match[held], profile) < LEAST_EVIDENCE
        or np.std(t_ns - curve_ns) > WORST_MISFIT_PERIODS * period_ns
    ):
        return None
    return _with_uncertainty(twt_ns, velocity_m_ns, x_m, t_ns, period_ns, offset_sd_m)


def _with_uncertainty(
    twt_ns: float, velocity_m_ns: float, x_m: Floats, t_ns: Floats, period_ns: float, offset_sd_m: float
) -> Echo | None:
    """The echo that was fitted to the picks `t_ns` at offsets `x_m`, or None if its velocity is too uncertain.

    An error in time becomes a relative error in velocity through −∂t/∂(ln v) = x² / (v²t). The effects of the curve's
    shape, the first offset and time zero are measured by fitting again.
    """

    def change(x_m: Floats, t_ns: Floats) -> float:
        return _fit(x_m, t_ns)[1] / velocity_m_ns - 1

    curve_ns = np.hypot(twt_ns, x_m / velocity_m_ns)
    by_log_velocity_ns = (x_m / velocity_m_ns) ** 2 / curve_ns
    scatter = scatter_ns(t_ns - curve_ns, period_ns) / (by_log_velocity_ns.std() * np.sqrt(x_m.size))
    near = slice(round(NEAR_SHARE * x_m.size))
    drift = PHASE_DRIFT_PERIODS * period_ns / np.ptp(by_log_velocity_ns)
    rms = Velocity(velocity_m_ns, 0.0).widened(scatter, change(x_m[near], t_ns[near]), drift, DIP_SD_SHARE)
    by_offset, by_time_zero = change(x_m + offset_sd_m, t_ns), change(x_m, t_ns + USUAL_DELAY_SD_PERIODS * period_ns)
    if rms.widened(by_offset, by_time_zero).sd_share > WORST_SD_SHARE:
        return None
    return Echo(twt_ns, rms, (float(x_m[0]), float(x_m[-1])), by_offset, by_time_zero)


def is_multiple(echo: Echo, above: list[Echo], period_ns: float) -> bool:
    """Whether an echo has the time and the RMS velocity of a multiple of the echoes above it.

    Both t₀ and t₀v² add up along a path. A multiple's path is the sum of two primaries' paths. If it turned back down
    under a bed instead of at the surface, that bed's path is subtracted.

    Args:
        echo: The echo in question.
        above: The earlier echoes, from the top.
        period_ns: The antenna's period, which scales the tolerance in time.
    """
    paths = [np.array([primary.twt_ns, primary.twt_ns * primary.rms.m_ns**2]) for primary in above]
    for first, second in combinations_with_replacement(range(len(paths)), 2):
        for shared in (np.zeros(2), *paths[:first]):
            twt_ns, moment = paths[first] + paths[second] - shared
            if abs(twt_ns - echo.twt_ns) < MULTIPLE_PERIODS * period_ns and (
                abs(moment / twt_ns / echo.rms.m_ns**2 - 1) < 2 * MULTIPLE_SHARE
            ):
                return True
    return False
