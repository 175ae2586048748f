"""Attenuation from how fast the echoes of each layer's bedding fade with depth.

A plane reflector's echo has the envelope A ∝ exp(−αd) / d, where d is the two-way path. So α is the slope of −ln(A·d)
against d. That assumes that the bedding reflects as strongly at the bottom of a layer as at its top. It is only
roughly so, which is why a thin layer leans on the decay of the whole column. A change in the bedding along a line looks
like a change in α, so the decay alone supports no pattern.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate, concatenate
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid, line_grid
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations
from gprmap.layers.layer import Layer
from gprmap.physics.waves import LIGHT_SPEED_M_NS

SMOOTHING_WAVELENGTHS = 8.0  # along the line
POINTS_PER_PERIOD = 4  # of the envelope, which is smooth
THINNING = SAMPLES_PER_PERIOD // POINTS_PER_PERIOD
LEAST_SIGNAL = 1.5  # times the noise's power, after that is subtracted
LEAST_PERIODS = 1.5  # of usable record; with less there is no slope
INTERFACE_PERIODS = 1.0  # on each side of a logged interface, whose echo is no part of the bedding
REFLECTIVITY_SD = 0.5  # of the log envelope, from one period to the next
TRIALS_NP_M = np.geomspace(0.005, 20, 60)
USUAL_NP_M, USUAL_SD = 0.3, 1.3  # of the logarithm; from dry sand to clay
LAYER_SD = 0.6  # of a layer's log attenuation about the column's
# What no length of record removes: scattering, ringing, and trends in the bedding. On a real line over clay the level
# was off ninefold, which this keeps inside the 90% error bar.
METHOD_SD = 1.35


def with_decay(layers: list[Layer], lines: tuple[Line, ...], stations: Stations, workers: Workers) -> list[Layer]:
    """The layers, each with the attenuation that its decay gives. That is NaN where the signal has ended above it.

    Args:
        layers: Their thicknesses and indices turn times into paths.
        lines: Each is read again.
        stations: Where the layers are given.
        workers: Each line is a task.
    """
    thickness_m = np.nan_to_num(np.column_stack([layer.thickness_m.mean for layer in layers]))
    index = np.column_stack([layer.index.mean for layer in layers])
    is_logged = layers[0].soil is not None
    arguments = [
        (line, stations.distance_m[rows], thickness_m[rows], index[rows], is_logged)
        for line, rows in zip(lines, stations.by_line, strict=True)
    ]
    by_layer = zip(*workers.map("Measuring attenuation", _log_attenuation, arguments), strict=True)
    return [
        replace(layer, log_attenuation=concatenate(by_line)) for layer, by_line in zip(layers, by_layer, strict=True)
    ]


def _log_attenuation(
    line: Line, station_m: Floats, thickness_m: Floats, index: Floats, is_logged: bool
) -> list[Estimate]:
    """For each layer, at one line's stations. `thickness_m` and `index` are shaped (station, layer)."""
    grid = line_grid(line)
    period_ns, time_ns = grid.antenna.period_ns, grid.time_ns[::THINNING]
    span_ns = 2 * thickness_m * index / LIGHT_SPEED_M_NS
    top_ns = np.cumsum(span_ns, axis=1) - span_ns
    within_ns = np.clip(time_ns - top_ns[..., None], 0, span_ns[..., None])
    within_ns[:, -1] = np.maximum(time_ns - top_ns[:, -1:], 0)
    path_m = np.sum(within_ns * LIGHT_SPEED_M_NS / index[..., None], axis=1)

    usable = np.tile(time_ns > max(grid.blind_ns, line.clipped_until_ns) + period_ns / 2, (len(station_m), 1))
    usable &= (time_ns < time_ns[-1] - period_ns) & (not line.is_gained)
    usable &= time_ns <= np.interp(station_m, grid.distance_m, grid.signal_end_ns)[:, None]
    if is_logged:
        usable &= np.all(np.abs(time_ns - (top_ns + span_ns)[..., None]) > INTERFACE_PERIODS * period_ns, axis=1)
    log_envelope, usable = _log_envelope(grid, station_m, usable)
    in_air_m = 2 * line.pulse.height_m * index[:, :1] if line.plate else 0
    decay = -(log_envelope + np.log(np.maximum(path_m + in_air_m, 1e-3)))

    column = _posterior(path_m, decay, usable, np.full(len(station_m), np.log(USUAL_NP_M)), USUAL_SD)
    by_layer = []
    for top, span in zip(top_ns.T, span_ns.T, strict=True):
        inside = usable & (time_ns > top[:, None]) & (time_ns < (top + span)[:, None])
        layer = _posterior(path_m, decay, inside, column.mean, np.hypot(column.sd, LAYER_SD))
        seen = (usable.sum(axis=1) >= POINTS_PER_PERIOD * LEAST_PERIODS) & (usable & (time_ns > top[:, None])).any(
            axis=1
        )
        by_layer.append(Estimate(layer.mean, np.hypot(layer.sd, METHOD_SD)).where(seen))
    return by_layer


def _log_envelope(grid: EchoGrid, station_m: Floats, usable: Flags) -> tuple[Floats, Flags]:
    """Averaged along the line over the usable parts, less the noise; and where any signal is left."""
    power = np.abs(grid.signal[:, ::THINNING]).astype(float) ** 2
    spacing_m = station_m[1] - station_m[0] if len(station_m) > 1 else grid.distance_m[-1]
    station = np.clip(np.round(grid.distance_m / spacing_m).astype(int), 0, len(station_m) - 1)
    column = np.clip(np.searchsorted(grid.distance_m, station_m), 0, len(power) - 1)
    has_signal = grid.time_ns[::THINNING] <= grid.signal_end_ns[:, None]
    weights, sigma = 1.0 * (usable[station] & has_signal), SMOOTHING_WAVELENGTHS / grid.column_wavelengths
    # A mean of logarithms ignores stones. For a Rayleigh envelope it lies Euler's constant under that of the power.
    total, share = (gaussian_filter1d(v, sigma, axis=0)[column] for v in (weights * np.log(power + 1e-30), weights))
    noise = grid.noise**2 / np.log(2)  # the mean power, from the median envelope
    signal = np.exp(total / np.maximum(share, 1e-9) + np.euler_gamma) - noise
    return 0.5 * np.log(np.maximum(signal, noise)), usable & (signal > LEAST_SIGNAL * noise)


def _posterior(path_m: Floats, decay: Floats, used: Flags, prior: Floats, prior_sd: Floats | float) -> Estimate:
    """The posterior of ln α, summed over a grid of trials, for each row of the arrays shaped (station, time).

    The least-squares slope of `decay` against `path_m` measures α with a normal error, and noise can make it negative.
    The `prior` on ln α is normal, and keeps α positive.
    """
    count = np.maximum(used.sum(axis=1, keepdims=True), 1)
    centred_m = used * (path_m - np.sum(used * path_m, axis=1, keepdims=True) / count)
    spread = np.sum(centred_m**2, axis=1) + 1e-12
    slope = np.sum(centred_m * decay, axis=1) / spread
    slope_sd = REFLECTIVITY_SD * np.sqrt(POINTS_PER_PERIOD / spread)  # the points of one period are not independent
    logs = np.log(TRIALS_NP_M)[:, None]
    misfit = ((np.exp(logs) - slope) / slope_sd) ** 2 + ((logs - prior) / prior_sd) ** 2
    weights = np.exp(-0.5 * (misfit - misfit.min(axis=0)))
    mean = np.sum(weights * logs, axis=0) / weights.sum(axis=0)
    return Estimate(mean, np.sqrt(np.sum(weights * (logs - mean) ** 2, axis=0) / weights.sum(axis=0)))
