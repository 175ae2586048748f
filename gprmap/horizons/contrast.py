"""How far an echo stands out from the times above and below it, when it is stacked along its own dip."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d, maximum_filter1d, uniform_filter1d

from gprmap.core.arrays import Complexes, Floats, Integers
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid

PULSE_LIMITS_PERIODS = (0.8, 2.0)  # the ground lowers an antenna's frequency, often by a third
SURROUNDINGS_PULSES = (0.9, 3.0)  # above and below: clear of the echo itself, and near enough to be the same ground
SURROUNDINGS_WAVELENGTHS = 1.0
TAIL_SHARE, TAIL_PERIODS = 0.002, 8  # filters leave tails of this size around a pulse, which show if there is no noise
MOST_CONTRAST = 7.0  # it levels off here, so that one bright trace cannot carry a stack
STACK_WAVELENGTHS, LEAST_STACK_COLUMNS = 0.6, 1.5  # the standard deviation of the stack's Gaussian weights
STEEPEST_ROWS = SAMPLES_PER_PERIOD // 2  # from one column to the next; a steeper echo is aliased
SLOPES_ROWS = np.arange(-STEEPEST_ROWS, STEEPEST_ROWS + 1)


@dataclass(frozen=True)
class Contrast:
    """A line's signal over the envelope of its surroundings. Ringing, bedding and noise all have a size of about 1."""

    padded: Complexes  # (column, row), with margins that keep every stack inside it
    taps: Integers  # the columns of a stack, about its middle
    weights: Floats
    column_weight: Floats  # the sum of the weights that fall on the line
    pulse_rows: float  # the period of the echoes

    @property
    def shape(self) -> tuple[int, int]:
        """The columns and rows of the grid."""
        return len(self.column_weight), self.padded.shape[1] - 2 * self._margin_rows

    @property
    def _margin_rows(self) -> int:
        return int(self.taps[-1]) * STEEPEST_ROWS

    def at(self, columns: Integers, rows: Floats) -> Complexes:
        """The value in each of the `columns`, at the nearest of its `rows`. It is zero off the grid."""
        at = (columns + self.taps[-1], np.round(rows).astype(int) + self._margin_rows)
        return self.padded[
            tuple(np.clip(index, 0, size - 1) for index, size in zip(at, self.padded.shape, strict=True))
        ]

    def stacked(self, column: int, rows: Integers, slopes_rows: Integers) -> Complexes:
        """The mean along straight lines through the `rows` of one `column`, whose slopes are `slopes_rows`."""
        at_rows = rows[:, None] + slopes_rows[:, None] * self.taps + self._margin_rows
        return self.padded[column + self.taps + self.taps[-1], at_rows] @ self.weights / self.column_weight[column]

    def steered(self) -> tuple[Floats, Integers]:
        """For every cell, the size of its strongest stack, and that stack's slope in rows for each column."""
        (columns, rows), size, slope = self.shape, np.zeros(self.shape, np.float32), np.zeros(self.shape, np.int8)
        for trial in SLOPES_ROWS:
            stack = np.zeros(self.shape, np.complex64)
            for tap, weight in zip(self.taps, self.weights, strict=True):
                left, top = tap + self.taps[-1], tap * trial + self._margin_rows
                stack += weight * self.padded[left : left + columns, top : top + rows]
            trial_size = np.abs(stack)
            slope[trial_size > size] = trial
            np.maximum(size, trial_size, out=size)
        return size / self.column_weight[:, None], slope


def contrast_of(grid: EchoGrid) -> Contrast:
    """The `grid`'s signal over the geometric mean of its envelope above and below, which cancels the decay with time.

    It is zero in the first arrivals, and below the end of the signal.
    """
    is_open = (grid.time_ns > grid.settled_ns) & (grid.time_ns < grid.signal_end_ns[:, None])
    level = grid.level.astype(np.float32)
    levelled = (grid.signal * (1 / level)).astype(np.complex64)
    pulse_rows = _pulse_rows(levelled * is_open)
    nearest, farthest = (round(pulses * pulse_rows) for pulses in SURROUNDINGS_PULSES)
    tails = TAIL_SHARE * maximum_filter1d(np.abs(grid.signal), 2 * TAIL_PERIODS * SAMPLES_PER_PERIOD + 1)
    log_envelope = np.log(np.hypot(np.abs(levelled), np.maximum(tails, float(grid.noise) / 2) / level))
    around = _sum_around(log_envelope, nearest, farthest) / _sum_around(np.ones(len(level)), nearest, farthest).clip(1)
    around = gaussian_filter1d(around, SURROUNDINGS_WAVELENGTHS / grid.column_wavelengths, axis=0, mode="nearest")
    contrast = levelled * (is_open * np.exp(-around))
    contrast *= (1 + np.square((np.abs(contrast) / MOST_CONTRAST) ** 2)) ** -0.25

    sigma = max(STACK_WAVELENGTHS / grid.column_wavelengths, LEAST_STACK_COLUMNS)
    taps = np.arange(-round(2 * sigma), round(2 * sigma) + 1)
    weights = np.exp(-0.5 * (taps / sigma) ** 2).astype(np.float32)
    padded = np.pad(contrast.astype(np.complex64), ((taps[-1],) * 2, (taps[-1] * STEEPEST_ROWS,) * 2))
    return Contrast(padded, taps, weights, convolve1d(np.ones(len(contrast)), weights, mode="constant"), pulse_rows)


def _sum_around(values: Floats, nearest: int, farthest: int) -> Floats:
    """Over the rows that are from `nearest` to `farthest` above and below each."""
    outer, inner = (
        size * uniform_filter1d(values, size, mode="constant") for size in (2 * farthest + 1, 2 * nearest - 1)
    )
    return (outer - inner).astype(np.float32)


def _pulse_rows(levelled: Complexes) -> float:
    """2π over the mean turn of phase from one row to the next."""
    turn_rad = float(np.angle(np.vdot(levelled[:, :-1], levelled[:, 1:])))
    periods = 2 * np.pi / max(turn_rad, 1e-9) / SAMPLES_PER_PERIOD
    return SAMPLES_PER_PERIOD * float(np.clip(periods, *PULSE_LIMITS_PERIODS))
