"""Reflections in a gather whose distances are offsets and whose time zero is set: t² = t₀² + x²/v²."""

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

# They run on to the speed of light, so that an echo from a tree or a fence is seen for what it is.
VELOCITIES_M_NS = np.geomspace(SLOWEST_GROUND_M_NS, 0.32, 150)
TIME_STEP_PERIODS = 1 / 6
WIDEST_OFFSET_DEPTHS = 2.0  # past 45° rays bend off the hyperbola, and the echo's phase turns
CLEAR_PERIODS = 1.0  # behind the direct waves
FEWEST_TRACES = 8  # fewer line up by chance
LEAST_MOVEOUT_PERIODS = 1.0  # less cannot be told from ringing
LEAST_SEMBLANCE = 0.5  # noise on the fewest traces seldom reaches it
LEAST_MEAN_MATCH = 0.85  # stricter than for a direct wave, since many more curves are tried
LEAST_EVIDENCE = 22.0  # summed over independent traces; see events.evidence
WORST_MISFIT_PERIODS = 0.07
MOST_CANDIDATES = 40
REFINEMENTS = 4
APART_PERIODS = 1.5  # closer peaks are lobes of one echo
MULTIPLE_PERIODS, MULTIPLE_SHARE = 0.6, 0.15  # how near a multiple's time and velocity an echo is taken for one
DIP_SD_SHARE = 0.015  # a bed that dips by 10° looks this much faster in a CMP
WORST_SD_SHARE = 0.15  # past this Dix's formula has nothing to work with


@dataclass(frozen=True)
class Semblance:
    twt_ns: Floats
    velocity_m_ns: Floats
    values: Floats  # (time, velocity), from 0 to 1


@dataclass(frozen=True)
class Echo:
    twt_ns: float
    rms: Velocity  # from the picks alone
    span_m: tuple[float, float]
    # The relative change of velocity that one standard deviation of each makes. All echoes share these errors.
    by_offset: float
    by_time_zero: float


def semblance_of(section: Section, direct_ns: Floats) -> Semblance:
    """|Σ a|² / (N Σ |a|²) of the balanced analytic traces, which needs no window in time."""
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
    """The clear reflections, from the top."""
    period_ns = section.profile.antenna.period_ns
    distinct: list[Echo] = []
    for row, column in peaks(semblance.values, LEAST_SEMBLANCE, (7, 15))[:MOST_CANDIDATES]:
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
    """Zero-offset time and velocity, held within what can be so."""
    slope, intercept = np.polyfit(offset_m**2, time_ns**2, 1, w=1 / time_ns)
    return float(np.sqrt(max(intercept, 1e-6))), float(max(slope, 1.0) ** -0.5)


def _follow(
    section: Section, direct_ns: Floats, twt_ns: float, velocity_m_ns: float, offset_sd_m: float
) -> Echo | None:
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

    def change(x_m: Floats, t_ns: Floats) -> float:
        return _fit(x_m, t_ns)[1] / velocity_m_ns - 1

    by_log_velocity_ns = (x_m / velocity_m_ns) ** 2 / curve_ns
    scatter = scatter_ns(t_ns - curve_ns, period_ns) / (by_log_velocity_ns.std() * np.sqrt(x_m.size))
    near = slice(round(0.7 * x_m.size))
    drift = PHASE_DRIFT_PERIODS * period_ns / np.ptp(by_log_velocity_ns)
    rms = Velocity(velocity_m_ns, 0.0).widened(scatter, change(x_m[near], t_ns[near]), drift, DIP_SD_SHARE)
    by_offset, by_time_zero = change(x_m + offset_sd_m, t_ns), change(x_m, t_ns + USUAL_DELAY_SD_PERIODS * period_ns)
    if rms.widened(by_offset, by_time_zero).sd_share > WORST_SD_SHARE:
        return None
    return Echo(twt_ns, rms, (float(x_m[0]), float(x_m[-1])), by_offset, by_time_zero)


def is_multiple(echo: Echo, above: list[Echo], period_ns: float) -> bool:
    """A wave that bounces once more has the sum of two paths, less any part above the bed it bounced under."""
    paths = [np.array([each.twt_ns, each.twt_ns * each.rms.m_ns**2]) for each in above]
    for first, second in combinations_with_replacement(range(len(paths)), 2):
        for shared in (np.zeros(2), *paths[:first]):
            twt_ns, moment = paths[first] + paths[second] - shared
            if abs(twt_ns - echo.twt_ns) < MULTIPLE_PERIODS * period_ns and (
                abs(moment / twt_ns / echo.rms.m_ns**2 - 1) < 2 * MULTIPLE_SHARE
            ):
                return True
    return False
