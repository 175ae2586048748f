"""The air wave and the ground wave: the two straight events of a gather whose offsets rise."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Complexes, Floats
from gprmap.radar.profile import Profile, sample_traces
from gprmap.radar.velocity.estimate import SLOWEST_GROUND_M_NS, Velocity
from gprmap.radar.velocity.events import (
    LEAST_MATCH,
    LOWEST_FREQUENCY_SHARE,
    PHASE_DRIFT_PERIODS,
    Section,
    peaks,
    pick,
    run_length,
    scatter_ns,
)

FASTEST_M_NS = 1.1  # an air wave whose step is in feet but called metres
SLOWEST_M_NS = SLOWEST_GROUND_M_NS / 2  # and a ground wave whose step is that of one antenna only
START_STEP_PERIODS = 1 / 6
SLOWNESS_STEP_SHARE = 0.012  # keeps the scan within an eighth of a period over twenty periods of moveout
LEAST_STACK = 0.45  # balanced amplitude that a trace must add to lengthen an event
RIVAL_SHARE = 0.5  # of the best score; a weaker event is no candidate
MOST_CANDIDATES = 12  # bounds the work; the best are tried first
# In steps of velocity and of start time. Within this neighbourhood, only the highest score is a candidate.
FIRST_WAVE_PEAK_SIZE, GROUND_WAVE_PEAK_SIZE = (15, 7), (9, 5)
LATEST_START_PERIODS = 2  # after the nearest trace's strongest event, which is a direct wave or comes after them
GROUND_LAG_PERIODS = (-0.5, 12)  # the range in which the ground wave may start, after the air wave
QUIET_BEFORE_PERIODS, QUIET_SHARE = 1.25, 0.6  # a first arrival has nothing this strong this long before it
APART_PERIODS = 1.0  # closer than this the two waves merge, and neither keeps its own time
BETWEEN_SHARE = 0.2  # of a candidate; anything stronger between it and the air wave is the true ground wave
FARTHEST_START_WAVELENGTHS = 6.0  # the largest first offset that is looked for
FEWEST_TRACES = 8  # fewer line up by chance
SHORTEST_WAVELENGTHS = 3.0  # over less, the near field's changing phase passes for velocity
LEAST_MOVEOUT_PERIODS = 1.0  # less cannot be told from a drifting time zero
LEAST_MEAN_MATCH = 0.8  # an event that merges with another falls below this
WORST_MISFIT_PERIODS = 0.1  # more is no longer one straight event
WORST_BEND = 0.15  # between the slopes of the near and far halves; more is a reflection
SLOWER_THAN_AIR = 1.5  # no ground has a smaller refractive index
REFINEMENTS = 5  # rounds of picking and fitting


@dataclass(frozen=True)
class StraightEvent:
    """An event that arrives at t = t₁ + x/v, where x is the distance from the first trace."""

    start_ns: float  # on the first trace
    velocity: Velocity  # by the gather's own step, without that step's error
    span_m: tuple[float, float]  # the distances on which it was fitted

    def time_ns(self, distance_m: Floats) -> Floats:
        """When it arrives at `distance_m`."""
        return self.start_ns + distance_m / self.velocity.m_ns


def first_wave(section: Section) -> StraightEvent | None:
    """The fastest straight event of `section` that has quiet before it, or None if there is no clear one.

    That is the air wave, unless the antennas are well shielded.
    """
    profile = section.profile
    envelope = np.abs(section.signal)
    lead = round(QUIET_BEFORE_PERIODS * profile.samples_per_period)
    before = np.pad(np.maximum.accumulate(envelope, axis=1), ((0, 0), (lead, 0)))[:, :-lead]
    arrivals = section.balanced * (before < QUIET_SHARE * envelope)
    latest_ns = profile.time_ns[np.argmax(envelope[0])] + LATEST_START_PERIODS * profile.antenna.period_ns
    start_ns = np.arange(-profile.antenna.period_ns, latest_ns, START_STEP_PERIODS * profile.antenna.period_ns)
    velocities_m_ns = _velocities_m_ns(FASTEST_M_NS)
    score = np.array([_stack(profile, arrivals, start_ns, velocity) for velocity in velocities_m_ns])
    events = [
        event
        for row, column in peaks(score, 0, FIRST_WAVE_PEAK_SIZE)[:MOST_CANDIDATES]
        if (event := _follow(section, start_ns[column], velocities_m_ns[row], 0))
    ]
    fastest_m_ns = max((event.velocity.m_ns for event in events), default=0)
    # The events are in order of score. Take the best of those that are about as fast as the fastest.
    return next((event for event in events if SLOWER_THAN_AIR * event.velocity.m_ns > fastest_m_ns), None)


def ground_wave(section: Section, air: StraightEvent) -> StraightEvent | None:
    """The slower straight event of `section` that leaves the `air` wave at or before the first trace, or None."""
    profile, antenna = section.profile, section.profile.antenna
    velocities_m_ns = _velocities_m_ns(air.velocity.m_ns / SLOWER_THAN_AIR)
    air_ns = air.time_ns(profile.distance_m)
    clear = section.balanced * (profile.time_ns > air_ns[:, None] + APART_PERIODS * antenna.period_ns)
    lag_ns = np.arange(GROUND_LAG_PERIODS[0], GROUND_LAG_PERIODS[1], START_STEP_PERIODS) * antenna.period_ns
    score = np.zeros((velocities_m_ns.size, lag_ns.size))
    for row, velocity_m_ns in enumerate(velocities_m_ns):
        latest_ns = FARTHEST_START_WAVELENGTHS * antenna.wavelength_m * (1 / velocity_m_ns - 1 / air.velocity.m_ns)
        possible = lag_ns <= latest_ns
        score[row, possible] = _stack(profile, clear, air.start_ns + lag_ns[possible], velocity_m_ns)
    events = []
    for row, column in peaks(score, RIVAL_SHARE * score.max(), GROUND_WAVE_PEAK_SIZE)[:MOST_CANDIDATES]:
        start_ns, velocity_m_ns = air.start_ns + lag_ns[column], velocities_m_ns[row]
        apart = start_ns + profile.distance_m / velocity_m_ns - air_ns > APART_PERIODS * antenna.period_ns
        event = _follow(section, start_ns, velocity_m_ns, int(np.argmax(apart)))
        if event and _is_next_after(air, event, section):
            events.append(event)
    # Reflections straighten out too, but always behind the ground wave.
    return min(events, key=lambda event: event.start_ns, default=None)


def _is_next_after(air: StraightEvent, event: StraightEvent, section: Section) -> bool:
    """Whether nothing strong lies between the air wave and `event` on the nearest trace.

    A wave refracted along a faster bed is straight too, but there the ground wave comes before it.
    """
    time_ns, envelope = section.profile.time_ns, np.abs(section.signal[0])
    margin_ns = QUIET_BEFORE_PERIODS * section.profile.antenna.period_ns
    between = (time_ns > air.start_ns + margin_ns) & (time_ns < event.start_ns - margin_ns)
    return bool(envelope[between].max(initial=0) < BETWEEN_SHARE * np.interp(event.start_ns, time_ns, envelope))


def _velocities_m_ns(fastest_m_ns: float) -> Floats:
    return np.exp(np.arange(np.log(SLOWEST_M_NS), np.log(fastest_m_ns), SLOWNESS_STEP_SHARE))


def _stack(profile: Profile, balanced: Complexes, start_ns: Floats, velocity_m_ns: float) -> Floats:
    """The slant stack for each start time: the highest |Σ a| − LEAST_STACK · N over the first N traces, for any N.

    a is the balanced signal along the line. The sum may end early, because a ground wave fades within the gather.
    """
    along = sample_traces(balanced, profile.time_ns, start_ns + profile.distance_m[:, None] / velocity_m_ns)
    score = np.abs(np.cumsum(along, axis=0)) - LEAST_STACK * np.arange(1, len(along) + 1)[:, None]
    return score[FEWEST_TRACES - 1 :].max(axis=0)


def _follow(section: Section, start_ns: float, velocity_m_ns: float, first: int) -> StraightEvent | None:
    """Pick and fit a straight event in turn, from trace `first` on. None if it is not clear, long and straight.

    Convergence needs no test of its own: the last line is always fitted to the last picks, and is declined unless they
    match the pulse and lie close to it. The uncertainty adds the picks' scatter, half the difference in slope between
    the near and far halves, and the change in the pulse's shape.
    """
    profile, period_ns = section.profile, section.profile.antenna.period_ns
    traces = np.arange(first, len(profile.distance_m))
    distance_m, slowness_ns_m = profile.distance_m[traces], 1 / velocity_m_ns
    held = np.arange(traces.size) < max(FEWEST_TRACES, traces.size // 3)
    for _ in range(REFINEMENTS):
        picks = pick(section, traces, start_ns + slowness_ns_m * distance_m, held)
        held = np.arange(traces.size) < run_length(picks.match)
        used = held & (picks.match > LEAST_MATCH)
        if used.sum() < FEWEST_TRACES:
            return None
        x_m, t_ns = distance_m[used], picks.time_ns[used]
        slowness_ns_m, start_ns = np.polyfit(x_m, t_ns, 1)
    residual_ns, moveout_ns = t_ns - start_ns - slowness_ns_m * x_m, slowness_ns_m * np.ptp(x_m)
    near, far = (np.polyfit(x_m[half], t_ns[half], 1)[0] for half in np.array_split(np.arange(x_m.size), 2))
    bend = abs(near - far) / abs(slowness_ns_m)
    if (
        np.ptp(x_m) < SHORTEST_WAVELENGTHS * profile.antenna.wavelength_m
        or moveout_ns < LEAST_MOVEOUT_PERIODS * period_ns
        or picks.match[held].mean() < LEAST_MEAN_MATCH
        or residual_ns.std() > WORST_MISFIT_PERIODS * period_ns
        or bend > WORST_BEND
        or picks.frequency_mhz < LOWEST_FREQUENCY_SHARE * profile.antenna.frequency_mhz
    ):
        return None
    scatter = scatter_ns(residual_ns, period_ns) / (x_m.std() * np.sqrt(x_m.size) * slowness_ns_m)
    drift = PHASE_DRIFT_PERIODS * period_ns / moveout_ns
    velocity = Velocity(float(1 / slowness_ns_m), 0.0).widened(scatter, float(bend / 2), float(drift))
    return StraightEvent(float(start_ns), velocity, (float(x_m[0]), float(x_m[-1])))
