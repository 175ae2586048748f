"""The reflectors of one line, for a survey that has no logs: events, joined across gaps and steps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from gprmap.core.arrays import Floats
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.horizons.events import Event, find_events
from gprmap.horizons.false_echoes import is_diffraction
from gprmap.horizons.multiples import multiple_time_ns

# Joining two events costs, in the units of an event's reward:
GAP_COST, LONGEST_GAP_WAVELENGTHS = 0.25, 20.0  # for each wavelength between them
STEP_COST, HIGHEST_STEP_PERIODS = 2.0, 2.5  # times s + s², if the second is s periods off the first one's course
PHASE_COST = 1.5  # if their polarities are opposite
COURSE_WAVELENGTHS = 3.0  # at the end of an event, over which its slope is taken

# A reflector must be clear enough, and long enough to bound a layer.
LEAST_SCORE = 4.0  # eight wavelengths at a contrast of 2.8; noise stays under half of this
LEAST_SHARE, ENOUGH_WAVELENGTHS = 0.12, 30.0  # of the line; or this long, whatever the line's length
APART_PERIODS = 2.0  # nearer than this to a clearer reflector, an event is its side lobe or its ringing
MULTIPLE_SHIFT_PERIODS = 0.5  # for a whole multiple, since time zero and the move-out are not exact
MULTIPLE_PERIODS, MULTIPLE_SHARE = 0.3, 0.7  # a multiple is this near its expected time, over this share of its length
MOST_REFLECTORS = 8  # on a line, and in a survey

# Quality is one half at this contrast, and rises there as steeply as the power says.
EVEN_CONTRAST, CONTRAST_POWER = 1.7, 6
QUALITY_WAVELENGTHS = 1.0
SEAMLESS_PERIODS = 0.5  # a join with a smaller step than this has stayed on one echo
SURE_SCORE = 2.0  # an event that scores this much is as likely to belong to its reflector as not


@dataclass(frozen=True)
class Reflector:
    """One echo along a part of a line. The arrays have a value for each column of its grid."""

    twt_ns: Floats  # NaN beyond its ends; in a gap it is interpolated
    quality: Floats  # zero in a gap, and beyond its ends
    phase_rad: float  # at the centre of its echo
    score: float  # its events' rewards, less the costs of joining them


def find_reflectors(grid: EchoGrid) -> list[Reflector]:
    """The reflectors of the `grid`, the clearest first. There may be none. No two cross."""
    events, reflectors = find_events(grid), list[Reflector]()
    least_columns = min(LEAST_SHARE * len(grid.distance_m), ENOUGH_WAVELENGTHS / grid.column_wavelengths)
    while events and len(reflectors) < MOST_REFLECTORS:
        chain, score = _best_chain(events, grid, reflectors)
        if score < LEAST_SCORE:
            break
        reflector = _joined(chain, score, grid)
        seen = np.concatenate([event.columns for event in chain])
        is_curve = is_diffraction(grid.distance_m[seen], reflector.twt_ns[seen], grid.antenna.period_ns)
        if len(seen) >= least_columns and not is_curve and not _is_multiple(reflector, reflectors, grid):
            reflectors.append(reflector)
        events = [part for event in events for part in _apart_from(reflector, event, grid)]
    return [reflector for reflector in reflectors if not _is_multiple(reflector, reflectors, grid)]


def _best_chain(events: list[Event], grid: EchoGrid, earlier: list[Reflector]) -> tuple[list[Event], float]:
    """The run of events from left to right that scores most, as the longest path through a graph without cycles.

    A link leaves the end of one event or enters the start of another. So a chain can use only a part of an event, as
    where a dipping bed has grown into the reflector that it rests on.
    """
    firsts, lasts = np.array([event.columns[[0, -1]] for event in events]).T
    is_in_reach = firsts <= lasts[:, None] + LONGEST_GAP_WAVELENGTHS / grid.column_wavelengths
    pairs = np.argwhere((firsts[:, None] < firsts) & (lasts[:, None] < lasts) & is_in_reach).tolist()
    links = [link for source, target in pairs for link in _links(events, source, target, grid, earlier)]
    before = [np.append(0, np.cumsum(event.reward)) for event in events]
    # The ways into each event: the total so far less the event's reward before the entry, the entry, and the way there.
    entries: list[list[tuple[float, int, tuple[Event, ...]]]] = [[(0.0, 0, ())] for _ in events]

    def leaving(number: int, last: int) -> tuple[float, tuple[Event, ...]]:
        total, first, chain = max((way for way in entries[number] if way[1] <= last), key=lambda way: way[0])
        return total + before[number][last + 1], (*chain, events[number][first : last + 1])

    for link in sorted(links, key=lambda link: events[link.target].columns[link.entry]):
        total, chain = leaving(link.source, link.exit)
        entries[link.target].append((total - link.cost - before[link.target][link.entry], link.entry, chain))
    ends = [leaving(number, len(event.columns) - 1) for number, event in enumerate(events)]
    score, chain = max(ends, key=lambda end: end[0])
    return list(chain), float(score)


@dataclass(frozen=True)
class _Link:
    """From the point `exit` of the event `source`, to the point `entry` of the event `target`."""

    source: int
    exit: int
    target: int
    entry: int
    cost: float


def _links(events: list[Event], source: int, target: int, grid: EchoGrid, earlier: list[Reflector]) -> list[_Link]:
    left, right = events[source], events[target]
    from_end = (len(left.columns) - 1, max(left.columns[-1] + 1 - right.columns[0], 0))
    to_start = (min(right.columns[0] - 1, left.columns[-1]) - left.columns[0], 0)
    course, links = max(round(COURSE_WAVELENGTHS / grid.column_wavelengths), 2), []
    for exit_, entry in {from_end, to_start}:
        gap = int(right.columns[entry] - left.columns[exit_])
        courses = (left.twt_ns[max(exit_ - course, 0) : exit_ + 1], right.twt_ns[entry : entry + course + 1])
        rises_ns = [gap * (part[-1] - part[0]) / max(len(part) - 1, 1) for part in courses]
        step_periods = abs(right.twt_ns[entry] - left.twt_ns[exit_] - sum(rises_ns) / 2) / grid.antenna.period_ns
        if step_periods > HIGHEST_STEP_PERIODS:
            continue
        columns = left.columns[exit_] + np.arange(gap + 1)
        times_ns = np.linspace(left.twt_ns[exit_], right.twt_ns[entry], gap + 1)
        sides = [np.sign(times_ns - reflector.twt_ns[columns]) for reflector in earlier]
        if not any((side > 0).any() and (side < 0).any() for side in sides):
            gap_wavelengths = (gap - 1) * grid.column_wavelengths
            unlike = (1 - np.cos(left.phase_rad - right.phase_rad)) / 2
            cost = GAP_COST * gap_wavelengths + STEP_COST * step_periods * (1 + step_periods) + PHASE_COST * unlike
            links.append(_Link(source, exit_, target, entry, cost))
    return links


def _joined(chain: list[Event], score: float, grid: EchoGrid) -> Reflector:
    columns, quality = np.arange(len(grid.distance_m)), np.zeros(len(grid.distance_m))
    seen, times_ns = (np.concatenate([getattr(event, name) for event in chain]) for name in ("columns", "twt_ns"))
    best_score = max(event.reward.sum() for event in chain)
    for event in chain:
        contrast = gaussian_filter1d(event.contrast, QUALITY_WAVELENGTHS / grid.column_wavelengths, mode="nearest")
        belongs = (
            1.0 if event.reward.sum() == best_score else expit(2 * np.log(max(event.reward.sum(), 0.01) / SURE_SCORE))
        )
        quality[event.columns] = belongs * expit(CONTRAST_POWER * np.log(np.maximum(contrast, 0.01) / EVEN_CONTRAST))
    # The two sides of a step are each clear, but not the way from one to the other.
    for left, right in pairwise(chain):
        if abs(left.twt_ns[-1] - right.twt_ns[0]) > SEAMLESS_PERIODS * grid.antenna.period_ns:
            reach = max(round(QUALITY_WAVELENGTHS / grid.column_wavelengths), 1)
            quality[max(left.columns[-1] + 1 - reach, 0) : right.columns[0] + reach] = 0
    phase_rad = float(np.angle(sum(event.reward.sum() * np.exp(1j * event.phase_rad) for event in chain)))
    return Reflector(np.interp(columns, seen, times_ns, left=np.nan, right=np.nan), quality, phase_rad, score)


def _apart_from(reflector: Reflector, event: Event, grid: EchoGrid) -> list[Event]:
    """What is left of an event once a reflector has taken its own times."""
    is_near = np.abs(event.twt_ns - reflector.twt_ns[event.columns]) < APART_PERIODS * grid.antenna.period_ns
    return event.parts(~is_near) if is_near.any() else [event]


def _is_multiple(reflector: Reflector, others: list[Reflector], grid: EchoGrid) -> bool:
    """Whether it runs where the echo that bounces twice off one of the `others` would."""
    seen = reflector.quality > 0
    for other in others:
        late_periods = (reflector.twt_ns - multiple_time_ns(other.twt_ns, grid.antenna))[seen] / grid.antenna.period_ns
        if other is not reflector and np.isfinite(late_periods).any():
            shift_periods = np.clip(np.nanmedian(late_periods), -MULTIPLE_SHIFT_PERIODS, MULTIPLE_SHIFT_PERIODS)
            if np.mean(np.abs(late_periods - shift_periods) < MULTIPLE_PERIODS) > MULTIPLE_SHARE:
                return True
    return False
