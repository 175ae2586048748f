"""Events: stretches along which one echo runs unbroken. They may dip and bend, and they end where the echo does."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import find_objects, gaussian_filter1d, label, maximum_filter

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.horizons.contrast import STEEPEST_ROWS, Contrast, contrast_of
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.horizons.false_echoes import is_diffraction, is_ringing, is_too_sharp, through_the_air
from gprmap.horizons.tracker import CREST_SHARE
from gprmap.radar.profile import sample_traces

# For each wavelength of line, an event earns ln(contrast / EVEN_CONTRAST).
EVEN_CONTRAST = 1.7  # the crests of ordinary bedding stand out about this much
LEAST_CONTRAST = 0.4  # bounds the cost of a wavelength with no echo
SEED_CONTRAST = 2.4
MOST_LOSS = 1.0  # an event ends once it has fallen this far below its best total
LEAST_SCORE = 1.0  # two wavelengths at a contrast of 2.8
BENDS_ROWS = np.arange(-2, 3)  # by which the slope may change from one column to the next
BEND_COST = 0.012  # times the square of that
BEAM = 24  # the paths that are carried on at each column
BEYOND_RINGING = 3.5  # a crest of ringing has others beside it, so its contrast stays under this
MOST_AIR_SHARE = 0.5  # of an event; with more, the rest has only stepped from one such echo to another
CENTRE_PERIODS = np.linspace(-0.8, 0.8, 33)  # about the lobe that an event follows, where its centre is sought
CLAIM_PULSES = 0.7  # on each side of an event; another one earns nothing there


@dataclass(frozen=True)
class Event:
    """One echo, in each of a run of columns."""

    columns: Integers
    twt_ns: Floats
    contrast: Floats
    reward: Floats  # what it earns in each column
    phase_rad: float  # at the centre of its echo

    def __getitem__(self, part: slice) -> "Event":
        return Event(self.columns[part], self.twt_ns[part], self.contrast[part], self.reward[part], self.phase_rad)

    def parts(self, kept: Flags) -> list["Event"]:
        """Each unbroken run of the `kept` columns that scores enough to be an event by itself."""
        runs = [self[run] for (run,) in find_objects(label(kept)[0])]
        return [run for run in runs if run.reward.sum() >= LEAST_SCORE]


def find_events(grid: EchoGrid) -> list[Event]:
    """Every event of the `grid`. Each is grown both ways from a seed, and the strongest seeds go first."""
    contrast = contrast_of(grid)
    size, slope = contrast.steered()
    seeds = np.argwhere((size > SEED_CONTRAST) & (size == maximum_filter(size, (5, round(contrast.pulse_rows)))))
    is_claimed, is_tried, events = np.zeros(size.shape, bool), np.zeros(size.shape, bool), []
    for column, row in seeds[np.argsort(-size[tuple(seeds.T)], kind="stable")]:
        if is_tried[column, row]:
            continue
        start = (int(column), int(row), int(slope[column, row]))
        phase_rad = float(np.angle(contrast.stacked(column, np.array([row]), np.array([start[2]]))[0]))
        left, right = (_grow(contrast, is_claimed, start, way, phase_rad, grid.column_wavelengths) for way in (-1, 1))
        rows, sizes = np.concatenate([left[::-1], [(row, size[column, row])], right]).T
        columns = np.arange(len(rows)) + column - len(left)
        near = np.abs(np.arange(size.shape[1]) - rows[:, None]) < CLAIM_PULSES * contrast.pulse_rows
        is_tried[columns] |= near
        reward = _reward(sizes, grid.column_wavelengths)
        if reward.sum() >= LEAST_SCORE:
            grown = _centred(Event(columns, _smoothed(rows) * grid.time_ns[1], sizes, reward, phase_rad), grid)
            near |= np.abs(grid.time_ns - grown.twt_ns[:, None]) < CLAIM_PULSES * contrast.pulse_rows * grid.time_ns[1]
            is_tried[columns] |= near
            for event in _from_reflectors(grown, grid, contrast):
                is_claimed[event.columns] |= near[event.columns - columns[0]]
                events.append(event)
    return events


def _smoothed(rows: Floats) -> Floats:
    """Without the steps between whole rows. The ends keep their slope."""
    return gaussian_filter1d(np.pad(rows, 4, "reflect", reflect_type="odd"), 1.0)[4:-4]


def _rings(event: Event, grid: EchoGrid) -> Flags:
    return is_ringing(grid, event.columns, event.twt_ns) & (np.median(event.contrast) < BEYOND_RINGING)


def _centred(event: Event, grid: EchoGrid) -> Event:
    """The event, moved by one constant time from the lobe that it followed to the crest of its mean envelope."""
    beside = sample_traces(
        grid.signal[event.columns], grid.time_ns, event.twt_ns[:, None] + CENTRE_PERIODS * grid.antenna.period_ns
    )
    wavelet = np.sum(beside / (np.abs(beside).max(axis=1, keepdims=True) + 1e-30), axis=0)
    crest = np.maximum(np.abs(wavelet) ** 2 - CREST_SHARE * np.abs(wavelet).max() ** 2, 0) + 1e-30
    late_periods = np.average(CENTRE_PERIODS, weights=crest)
    phase_rad = float(np.interp(late_periods, CENTRE_PERIODS, np.unwrap(np.angle(wavelet))))
    return replace(event, twt_ns=event.twt_ns + late_periods * grid.antenna.period_ns, phase_rad=phase_rad)


def _from_reflectors(event: Event, grid: EchoGrid, contrast: Contrast) -> list[Event]:
    """The parts of an event that are not ringing, diffractions or echoes through the air."""
    is_air = through_the_air(grid, contrast, event.columns[0], event.twt_ns, event.phase_rad)
    if is_air.mean() > MOST_AIR_SHARE or is_too_sharp(grid, event.columns, event.twt_ns):
        return []
    return [
        part
        for off_air in event.parts(~is_air)
        for part in off_air.parts((off_air.twt_ns > grid.settled_ns) & ~_rings(off_air, grid))
        if not is_diffraction(grid.distance_m[part.columns], part.twt_ns, grid.antenna.period_ns)
    ]


def _reward(contrast: Floats, column_wavelengths: float) -> Floats:
    return column_wavelengths * np.log(np.maximum(contrast, LEAST_CONTRAST) / EVEN_CONTRAST)


def _grow(
    contrast: Contrast, is_claimed: Flags, start: tuple[int, int, int], way: int, phase_rad: float, width: float
) -> Floats:
    """A beam search from the column, row and slope of `start`. Returns rows of (row, contrast), up to its best total.

    The slope is part of a path's state, so a path keeps its direction where another echo crosses it.
    """
    (n_columns, n_rows), turn = contrast.shape, np.exp(-1j * phase_rad)
    rows, slopes, totals = np.array([start[1]]), np.array([start[2]]), np.zeros(1)
    steps: list[tuple[Integers, Floats, Integers]] = []  # each path's row, contrast and parent
    best_total, best_length = 0.0, 0
    for column in range(start[0] + way, n_columns if way > 0 else -1, way):
        parents, bends = np.repeat(np.arange(len(rows)), len(BENDS_ROWS)), np.tile(BENDS_ROWS, len(rows))
        slopes = np.clip(slopes[parents] + bends, -STEEPEST_ROWS, STEEPEST_ROWS)
        rows = np.clip(rows[parents] + way * slopes, 0, n_rows - 1)
        sizes = (contrast.stacked(column, rows, slopes) * turn).real
        sizes = np.where(is_claimed[column, rows], np.minimum(sizes, 1), sizes)
        totals = totals[parents] + _reward(sizes, width) - BEND_COST * bends**2
        order = np.argsort(-totals, kind="stable")
        distinct = np.unique((rows * (2 * STEEPEST_ROWS + 1) + slopes)[order], return_index=True)[1]
        kept = order[np.sort(distinct)[:BEAM]]
        rows, slopes, totals = rows[kept], slopes[kept], totals[kept]
        steps.append((rows, sizes[kept], parents[kept]))
        if totals[0] > best_total:
            best_total, best_length = totals[0], len(steps)
        elif totals[0] < best_total - MOST_LOSS:
            break
    path, index = [], 0
    for step_rows, step_sizes, step_parents in reversed(steps[:best_length]):
        path.append((step_rows[index], step_sizes[index]))
        index = step_parents[index]
    return np.reshape(path[::-1], (-1, 2))
