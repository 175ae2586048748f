"""The velocity above each interface, from how much later its echo comes in a wider channel.

For each trial RMS index N, the wide channel's echo is cut out at the time that `channel_grid` gives, and correlated
with the near one's. A path through N along the line finds the right cycle, and the phase on it gives N exactly. So
neither echo is picked by itself, and the beds beside an interface, which both channels see, do little harm.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Floats
from gprmap.geostats.scales import smooth
from gprmap.horizons.best_path import best_path
from gprmap.horizons.channel_grid import LOG_INDICES, ChannelGrid, channel_grid
from gprmap.horizons.echo_grid import EchoGrid, line_grid
from gprmap.horizons.stacking import line_stack
from gprmap.inputs.lines.line import Channel, Line
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.physics.wide_angle import WINDOW, WINDOW_PERIODS, phase_sd_cycles
from gprmap.radar.profile import sample_traces
from gprmap.radar.pulse import USUAL_INDEX

STEP_COST = 0.08 * np.arange(3) ** 2  # for 0, 1 and 2 trial indices, beside a reward of up to 1 a wavelength
UNUSUAL_COST = 0.3  # times (ln N − ln USUAL_INDEX)²; of two echoes that match alike, the likelier one is taken
SLOPE_SEPARATIONS = 0.3  # of the wide one: an echo's slope is taken over this, as both antennas see it
FOOTPRINT_WAVELENGTHS = 1.0  # the correlation is averaged over this
TRUST_WAVELENGTHS = 5.0  # and over this to judge it
LEAST_CORRELATION = 0.55  # the best path through noise stays under this
LEAST_SD_CYCLES = 0.015  # of the delay between the channels, however alike they are
SHIFT_SD_M = 1.0  # of a whole channel along its line, before the echoes are looked at
DETAIL_WAVELENGTHS = 6.0  # that shift is fitted to what is finer than this
MOST_ALIGNMENTS = 4
MISPLACED_WAVELENGTHS = 0.1  # what is left of it at single places
USUAL_CROSS_SLOPE_NS_M = 0.3  # of an echo across the line; a dip of 1°
WORST_LOG_SD = 0.3  # of N; with more, the interface is too deep for these separations
EARLIEST_PERIODS = 0.8  # after the wide channel's ground wave; an earlier echo merges with it


@dataclass(frozen=True)
class MoveOut:
    """Each array is shaped (station, layer), and is NaN where nothing was measured."""

    log_index: Floats  # ln N, of the RMS velocity down to the layer's bottom
    log_sd: Floats  # the part of its error that differs from place to place
    per_period: Floats  # how much ln N grows if the wide channel's clock is a period late


def line_moveout(line: Line, station_m: Floats, twt_ns: Floats, quality: Floats) -> MoveOut:
    """The move-out along one line. With several channels it is their mean, weighted by the inverse variance.

    Args:
        line: With its channels, if it has any.
        station_m: The distances of its stations.
        twt_ns, quality: Of its picks, shaped (station, layer).
    """
    sums = np.zeros((3, *twt_ns.shape))
    layers = np.flatnonzero(quality.max(axis=0) > 0)
    for channel, stacked in (
        zip(line.channels, line_stack(line).channels, strict=True) if line.channels and len(layers) else []
    ):
        near = line_grid(line)
        picks_ns = [np.interp(near.distance_m, station_m, times_ns) for times_ns in twt_ns.T]
        wide = _aligned(line, channel, stacked, picks_ns[np.argmax(quality.sum(axis=0))])
        for layer in layers:
            along = _along_echo(near, wide, picks_ns[layer])
            log_index, log_sd, per_period = (
                np.interp(station_m, near.distance_m, getattr(along, column.name)) for column in fields(along)
            )
            sums[:, :, layer] += np.nan_to_num(np.array([1 + 0 * log_sd, log_index, per_period]) / log_sd**2)
    precision = np.where(sums[0] > 0, sums[0], np.nan)
    return MoveOut(sums[1] / precision, precision**-0.5, sums[2] / precision)


def _aligned(line: Line, channel: Channel, wide: ChannelGrid, twt_ns: Floats) -> ChannelGrid:
    """The channel, moved along the line until the index of one echo no longer follows that echo's slope.

    A shift δ makes the wide echo late by δ times its slope: on one flank of each bump, and early on the other. Moisture
    does no such thing. So δ comes from a ridge regression of the detail of ln N on that of the slope.
    """
    near = line_grid(line)
    sigma, wavelength_m = DETAIL_WAVELENGTHS / near.column_wavelengths, near.antenna.wavelength_m
    for _ in range(MOST_ALIGNMENTS):
        along = _along_echo(near, wide, twt_ns)
        by_shift = _slope_ns_m(near, wide, twt_ns) * along.per_period / near.antenna.period_ns
        y, x = (np.nan_to_num(values - smooth(values, sigma)) for values in (along.log_index, by_shift))
        # Errors are alike over about the length of the detail, so fewer columns count.
        noise = sigma * (y @ y - (x @ y) ** 2 / (x @ x + 1e-30)) / max(int(np.count_nonzero(x)), 1)
        step_m = float(x @ y / (x @ x + noise / SHIFT_SD_M**2 + 1e-30))
        if abs(step_m) < MISPLACED_WAVELENGTHS * wavelength_m / 2:
            break
        wide = channel_grid(line, channel, wide.shift_m - step_m)
    return wide


def _slope_ns_m(near: EchoGrid, wide: ChannelGrid, twt_ns: Floats) -> Floats:
    column_m = near.column_m
    return np.nan_to_num(np.gradient(smooth(twt_ns, SLOPE_SEPARATIONS * wide.spread.wide_m / column_m), column_m))


def _along_echo(near: EchoGrid, wide: ChannelGrid, twt_ns: Floats) -> MoveOut:
    """For one echo, at each column. The footprint averages the error of the phase down to about a half."""
    cycle_ns, slope_ns_m = 1000 / wide.spread.echo_mhz, _slope_ns_m(near, wide, twt_ns)
    is_seen = np.isfinite(twt_ns) & wide.is_shared
    near_ns, index = np.nan_to_num(twt_ns)[:, None], np.exp(LOG_INDICES)
    wide_ns = wide.wide_time_ns(near_ns, index, slope_ns_m[:, None])
    is_open = is_seen[:, None] & (wide_ns + cycle_ns / 2 < wide.grid.recorded_ns[:, None])
    correlation = _correlation(near, wide, near_ns, wide_ns) * wide.unturning(near_ns, index) * is_open
    reward = correlation.real - UNUSUAL_COST * (LOG_INDICES - np.log(USUAL_INDEX)) ** 2
    rows, _ = best_path(near.column_wavelengths * reward, STEP_COST, 1)

    def on_path(values: Complexes | Floats) -> Complexes:
        return sample_traces(values, LOG_INDICES, path[:, None])[:, 0]

    sigma = FOOTPRINT_WAVELENGTHS / near.column_wavelengths
    path = smooth(LOG_INDICES[rows], sigma).clip(LOG_INDICES[0], LOG_INDICES[-1])
    matched = gaussian_filter1d(on_path(correlation), sigma, mode="constant")
    size = np.abs(matched) / (gaussian_filter1d(1.0 * is_seen, sigma, mode="constant") + 1e-9)
    turned_ns = cycle_ns / (2 * np.pi) * np.unwrap(np.angle(wide.unturning(near_ns, index)))
    ns_per_log = np.maximum(on_path(np.gradient(wide_ns + turned_ns, LOG_INDICES, axis=1)).real, 1e-6)
    log_index = path - np.angle(matched) / (2 * np.pi) * cycle_ns / ns_per_log

    placing_ns = np.hypot(
        MISPLACED_WAVELENGTHS * near.antenna.wavelength_m * slope_ns_m, USUAL_CROSS_SLOPE_NS_M * wide.apart_m
    )
    log_sd = np.hypot(cycle_ns * np.hypot(phase_sd_cycles(size) / 2, LEAST_SD_CYCLES), placing_ns) / ns_per_log
    trust = smooth(np.where(is_seen, size, np.nan), TRUST_WAVELENGTHS / near.column_wavelengths)
    after_ground_ns = on_path(wide_ns).real - wide.spread.wide_m * np.exp(path) / LIGHT_SPEED_M_NS
    is_measured = is_seen & (trust > LEAST_CORRELATION) & (log_sd < WORST_LOG_SD) & (rows % (len(index) - 1) > 0)
    is_measured &= after_ground_ns > EARLIEST_PERIODS * cycle_ns
    parts = (log_index, log_sd, near.antenna.period_ns / ns_per_log)
    return MoveOut(*(np.where(is_measured, values, np.nan) for values in parts))


def _correlation(near: EchoGrid, wide: ChannelGrid, near_ns: Floats, wide_ns: Floats) -> Complexes:
    """Σ w·z₂·z̄₁ / √(Σ w·|z₂|² · Σ w·|z₁|²) over the WINDOW w about each pair of times. Shaped as `wide_ns`."""
    offsets_ns = WINDOW_PERIODS * 1000 / wide.spread.echo_mhz
    template = sample_traces(near.signal, near.time_ns, near_ns + offsets_ns).conj()
    product, power = np.zeros(wide_ns.shape, complex), np.zeros(wide_ns.shape)
    for offset_ns, weight, of_near in zip(offsets_ns, WINDOW, template.T, strict=True):
        of_wide = sample_traces(wide.grid.signal, wide.grid.time_ns, wide_ns + offset_ns)
        product += weight * of_wide * of_near[:, None]
        power += weight * np.abs(of_wide) ** 2
    return product / (np.sqrt(power * (np.abs(template) ** 2 @ WINDOW)[:, None]) + 1e-30)
