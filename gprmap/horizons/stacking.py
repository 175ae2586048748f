"""A line and its channels as one grid, so that an interface is followed on all of them together."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Floats
from gprmap.core.recent import remembered
from gprmap.core.reuse import fingerprint
from gprmap.geostats.scales import smooth
from gprmap.horizons.best_path import best_path
from gprmap.horizons.channel_grid import COARSE_ROWS, LOG_INDICES, ChannelGrid, channel_grid
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid, line_grid
from gprmap.inputs.lines.line import Line
from gprmap.radar.profile import sample_traces

TRIAL_LOG_INDICES = LOG_INDICES[::2]
STEP_COST = np.array([0, 0.5])  # for each trial index that the path moves by, beside a reward of up to 1 a wavelength
INDEX_WAVELENGTHS = 4.0  # the index is smoothed over this, so that it cannot line up noise
LIKENESS_PERIODS = 1.0
CHANCE_LIKENESS, FULL_LIKENESS = 0.2, 0.4  # the stack takes none of a channel up to the first, and all from the second


@dataclass(frozen=True)
class Stack:
    """A line's grid with its channels added, and those channels."""

    grid: EchoGrid
    channels: list[ChannelGrid]
    indices: list[Floats]  # for each channel, the RMS index in each column that it was corrected with


def line_stack(line: Line) -> Stack:
    """That of a `line`. With no channels its grid is the line's own. It is cached, so it must not be changed."""
    if not line.channels:
        return Stack(line_grid(line), [], [])
    return remembered(
        (Stack, fingerprint(line)),
        lambda: _stack(line),
        lambda stack: (2 + len(line.channels)) * stack.grid.signal.nbytes,
    )


def picks_on_line(line: Line, number: int, picks: Floats) -> Floats:
    """The `picks` that were made on channel `number` of a `line`, as they lie on the line. Rows are distance and time.

    Those on a part of the channel that is not beside this line are NaN.
    """
    stack, channel = line_stack(line), line.channels[number]
    order = np.argsort(channel.own_m)
    host_m = np.interp(picks[:, 0], channel.own_m[order], channel.host_m[order], left=np.nan, right=np.nan)
    host_m -= stack.channels[number].shift_m
    index = np.interp(host_m, stack.grid.distance_m, stack.indices[number])
    return np.column_stack([host_m, stack.channels[number].near_time_ns(picks[:, 1], index)])


def _stack(line: Line) -> Stack:
    """z = (z₁ + Σ w·z₂) / √(1 + Σ w²), with each channel corrected for move-out and scaled to the line's level.

    So noise and clutter keep their level, and an echo that the channels share rises above them. One index cannot
    correct every depth exactly, so echoes are still timed on the line alone.
    """
    near, channels = line_grid(line), [channel_grid(line, channel) for channel in line.channels]
    total, squares, end_ns = near.signal.copy(), np.ones(near.signal.shape, np.float32), near.signal_end_ns
    indices = [_stacking_index(near, wide) for wide in channels]
    for wide, index in zip(channels, np.array(indices)[:, :, None], strict=True):
        wide_ns = wide.wide_time_ns(near.time_ns, index)
        levelled = sample_traces(wide.grid.signal / wide.grid.level, wide.grid.time_ns, wide_ns)
        corrected = (levelled * wide.unturning(near.time_ns, index) * near.level).astype(np.complex64)
        weight = _weight(near, corrected, wide) * (wide_ns < wide.grid.recorded_ns[:, None])
        total += weight * corrected
        squares += weight**2
        has_signal = (weight > 0) & (wide_ns < wide.grid.signal_end_ns[:, None])
        end_ns = np.maximum(end_ns, np.max(near.time_ns * has_signal, axis=1))
    return Stack(replace(near, stacked=total / np.sqrt(squares), signal_end_ns=end_ns), channels, indices)


def _stacking_index(near: EchoGrid, wide: ChannelGrid) -> Floats:
    """For each column, the RMS index at which the two channels' echoes agree best. The clearest count the most."""
    time_ns, of_wide = near.time_ns[COARSE_ROWS], wide.grid.prominence()
    of_near = near.prominence()[:, COARSE_ROWS].conj()
    of_near *= np.abs(of_near) ** 2
    of_near /= np.abs(of_near).sum(axis=1, keepdims=True) + 1e-20
    index = np.exp(TRIAL_LOG_INDICES)[:, None]
    reward = np.column_stack(
        [
            ((of_near * sample_traces(of_wide, wide.grid.time_ns, at_ns[None])) @ unturning).real
            for at_ns, unturning in zip(wide.wide_time_ns(time_ns, index), wide.unturning(time_ns, index), strict=True)
        ]
    )
    rows, _ = best_path(near.column_wavelengths * reward, STEP_COST, 1)
    return np.exp(smooth(TRIAL_LOG_INDICES[rows], INDEX_WAVELENGTHS / near.column_wavelengths))


def _weight(near: EchoGrid, corrected: Complexes, wide: ChannelGrid) -> Floats:
    """For each time, from the two channels' correlation along the whole line. Noise and ground waves get none."""
    first, second = (signal[wide.is_shared] / near.level for signal in (near.signal, corrected))
    product, *powers = (
        gaussian_filter1d(np.sum(a * b.conj(), axis=0).real, LIKENESS_PERIODS * SAMPLES_PER_PERIOD)
        for a, b in ((first, second), (first, first), (second, second))
    )
    likeness = product / (np.sqrt(powers[0] * powers[1]) + 1e-20)
    return np.clip((likeness - CHANCE_LIKENESS) / (FULL_LIKENESS - CHANCE_LIKENESS), 0, 1).astype(np.float32)
