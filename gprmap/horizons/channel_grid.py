"""A wide channel on the columns of its line, and the correction of its times to the line's separation.

An echo that comes at t₁ with the antennas s₁ apart comes at t₂ with them s₂ apart, where

    t₂² = t₁² + (s₂² − s₁²)·(N²/c² − p²).

This is the normal move-out (NMO). N is c over the root mean square (RMS) velocity above the interface. The last term
allows for dip: p is half the echo's slope along the line, which is sin(dip)·N/c.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Flags, Floats
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid, line_grid
from gprmap.inputs.lines.line import Channel, Line
from gprmap.physics.rays import wide_time_ns
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.physics.wide_angle import Spread, phase_turn_rad
from gprmap.radar.profile import sample_traces

LOG_INDICES = np.arange(np.log(1.3), np.log(7.5), 0.0125)  # the trial values of ln N, from dry gravel to peat
COARSE_ROWS = slice(None, None, SAMPLES_PER_PERIOD // 4)  # an analytic signal needs no more samples than these
FARTHEST_SHIFT_M = 3.0  # along the line, between where two walks were and where their positions put them
DETAIL_WAVELENGTHS = 3.0  # what is broader than this cannot show a shift
CLEAR_SHIFT_SDS = 5.0  # a best shift that stands out less from all the others is chance
MOST_LEFT_UNSHIFTED = 0.7  # of the best correlation; a broader peak cannot be told from an error of the index


@dataclass(frozen=True)
class ChannelGrid:
    """A channel's grid, with the columns and the polarity of its line's. It is zero where they do not overlap."""

    grid: EchoGrid
    is_shared: Flags  # for each column
    spread: Spread
    shift_m: float  # along the line, that the echoes showed its positions to be off by
    apart_m: float

    def wide_time_ns(self, twt_ns: Floats, index: Floats, slope_ns_m: Floats | float = 0.0) -> Floats:
        """t₂, from t₁ = `twt_ns`, N = `index` and the echo's `slope_ns_m`, which all broadcast."""
        return wide_time_ns(twt_ns, index, self.spread.wide_m**2 - self.spread.near_m**2, slope_ns_m)

    def near_time_ns(self, wide_ns: Floats, index: Floats) -> Floats:
        """t₁ of a level interface, from t₂ = `wide_ns` and N = `index`."""
        return np.sqrt(np.maximum(wide_ns**2 - self.wide_time_ns(0 * wide_ns, index) ** 2, 0))

    def unturning(self, twt_ns: Floats, index: Floats) -> Complexes:
        """The factor that undoes the turn of phase at the wide separation, for t₁ = `twt_ns` and N = `index`."""
        depth_m = np.sqrt(np.maximum((twt_ns * LIGHT_SPEED_M_NS / index) ** 2 - self.spread.near_m**2, 0)) / 2
        return np.exp(-1j * phase_turn_rad(self.spread, index, depth_m)).astype(np.complex64)


def channel_grid(line: Line, channel: Channel, shift_m: float | None = None) -> ChannelGrid:
    """One `channel` of a `line`, moved along it by `shift_m`. None moves it to where its echoes match best."""
    near, wide = line_grid(line), line_grid(channel.line)
    sign = np.float32(channel.polarity)
    echo_mhz = round(_echo_cycles(near), 1) * line.antenna.frequency_mhz
    spread = Spread(line.antenna.separation_m, wide.antenna.separation_m, round(line.pulse.height_m, 3), echo_mhz)

    def shifted(shift_m: float) -> ChannelGrid:
        own_m = channel.own_distance_m(near.distance_m + shift_m)
        column = np.interp(np.nan_to_num(own_m), wide.distance_m, np.arange(len(wide.distance_m)))
        nearest = column.round().astype(int)
        is_shared = np.isfinite(own_m) & (wide.recorded_ns[nearest] > 0)
        signal = sample_traces(wide.signal.T, np.arange(float(len(wide.signal))), column[None]).T
        grid = replace(
            wide,
            signal=np.ascontiguousarray(signal * (sign * is_shared[:, None])),
            multiples=np.zeros(signal.shape, np.float32),
            distance_m=near.distance_m,
            recorded_ns=wide.recorded_ns[nearest] * is_shared,
            signal_end_ns=wide.signal_end_ns[nearest] * is_shared,
        )
        return ChannelGrid(grid, is_shared, spread, shift_m, channel.apart_m)

    return shifted(_shift_m(near, shifted(0.0)) if shift_m is None else shift_m)


def _echo_cycles(grid: EchoGrid) -> float:
    """The echoes' frequency over the antenna's nominal one, from the mean turn of phase between rows."""
    prominence = grid.prominence()
    turn_rad = np.angle(np.vdot(prominence[:, :-1], prominence[:, 1:]))
    return float(np.clip(turn_rad * SAMPLES_PER_PERIOD / (2 * np.pi), 0.5, 1.3))


def _shift_m(near: EchoGrid, wide: ChannelGrid) -> float:
    """The shift along the line at which the two envelopes' detail correlates best, over all trial indices.

    It is zero where none stands out, as over flat beds. A shift does no harm there.
    """
    column_m, time_ns = near.column_m, near.time_ns[COARSE_ROWS]
    reach = int(np.ceil((FARTHEST_SHIFT_M + (wide.spread.wide_m - wide.spread.near_m) / 2) / column_m))
    length = fft.next_fast_len(len(near.distance_m) + 2 * reach, real=True)

    def detail(grid: EchoGrid) -> Complexes:
        envelope = np.abs(grid.prominence()[:, COARSE_ROWS])
        envelope -= gaussian_filter1d(envelope, DETAIL_WAVELENGTHS / near.column_wavelengths, axis=0)
        return fft.rfft(envelope * wide.is_shared[:, None], length, axis=0)

    of_near, of_wide = detail(near).conj(), detail(wide.grid)
    wide_ns = wide.wide_time_ns(time_ns, np.exp(LOG_INDICES[::6, None]))
    spectra = [np.sum(of_near * sample_traces(of_wide, wide.grid.time_ns[COARSE_ROWS], at[None]), 1) for at in wide_ns]
    correlation = fft.irfft(spectra, length)
    trials = np.roll(correlation, reach, axis=1)[:, : 2 * reach + 1]
    row, best = np.unravel_index(np.argmax(trials), trials.shape)
    if not 0 < best < 2 * reach or trials.max() <= CLEAR_SHIFT_SDS * correlation[row].std():
        return 0.0
    if trials[:, reach].max() > MOST_LEFT_UNSHIFTED * trials.max():
        return 0.0
    before, peak, after = trials[row, best - 1 : best + 2]
    return float(best - reach + (after - before) / (2 * (2 * peak - before - after) + 1e-30)) * column_m
