"""Resistivity from the decay of each trace's envelope, step by step after Arévalo-Lomas et al. (2022).

The paper counts in samples of its 500 MHz antenna. Here its lengths are in periods. In a survey, the layers' velocities
stand in for its single one. docs/resistivity.md lists the steps.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations
from gprmap.layers.column import Columns, columns_of
from gprmap.layers.layer import Layer, Losses
from gprmap.physics.waves import EMPIRICAL_POWER, LIGHT_SPEED_M_NS, empirical_resistivity
from gprmap.radar.processing.filters import noise_envelope
from gprmap.radar.processing.recipe import clean
from gprmap.radar.profile import Profile

QUIET_VARIANCE = 1 / 25  # of the greatest, over two periods
ANTENNA_CONSTANT = 1000.0  # K; it scales the envelope, and has no effect on its decay
RISE_PERIODS = 2.5  # 5 ns
WINDOW_PERIODS, OVERLAP = 8.8, 0.2  # 100 samples of 0.176 ns, and 20 of them
SMOOTHED_TRACES = 16
FIRST_PERIODS = 0.75  # earlier, the propagation function has not yet risen to its peak
SHORTEST_DECAY_PERIODS = 1.0
LEAST_SIGNAL = 2.5  # times the noise's usual envelope, whose own crests reach twice that
METHOD_SD = float(np.log(10))  # of log resistivity; the paper found threefold, and simulated sites give more
CREST_REACHES_PER_PERIOD = 5  # a crest is the largest sample within a fifth of a period on each side
LEAST_COVER = 0.25  # of a layer's depth, or of the traces that are smoothed together, must have a value
CAUTION = (
    "resistivity by this method is uncalibrated, and reads low: about tenfold, and a hundredfold or more at 500 MHz."
)


@dataclass(frozen=True)
class Zoned:
    """Each shaped (trace, sample), as the profile is. NaN under the noise, and where the envelope does not decay."""

    depth_m: Floats
    envelope: Floats
    attenuation_np_m: Floats
    resistivity_ohm_m: Floats


def prepared(line: Line) -> Profile:
    """The `line` after its steps, with the paper's DC removal. The background stays, since its decay counts too."""
    steps = tuple(step for step in line.recipe.steps if step not in ("dc", "background"))
    recipe = replace(line.recipe, steps=steps)
    return replace(line, recipe=recipe).cleaned() if line.plate else clean(remove_late_median(line.raw()), recipe)


def remove_late_median(profile: Profile) -> Profile:
    """The paper's DC removal: each trace of the `profile` loses its median from where it first falls quiet."""
    traces, width = profile.amplitudes.astype(float), max(2, round(2 * profile.samples_per_period))
    variance = uniform_filter1d(traces**2, width, axis=1) - uniform_filter1d(traces, width, axis=1) ** 2
    samples = np.arange(traces.shape[1])
    quiet = (variance < QUIET_VARIANCE * variance.max(axis=1, keepdims=True)) & (
        samples > variance.argmax(axis=1)[:, None]
    )
    starts = np.argmax(quiet, axis=1)  # the whole trace, where it is never quiet
    levels = [np.median(trace[start:]) for trace, start in zip(traces, starts, strict=True)]
    return replace(profile, amplitudes=(traces - np.array(levels)[:, None]).astype(np.float32))


def signed_logarithm(amplitudes: Floats, floor: float) -> Floats:
    """sign(a) · log₁₀(1 + |a| / `floor`), for the `amplitudes` a.

    >>> signed_logarithm(np.array([-990.0, 0.0, 90.0]), floor=10.0)
    array([-2.,  0.,  1.])
    """
    return np.sign(amplitudes) * np.log10(1 + np.abs(amplitudes) / floor)


def propagation(depth_m: Floats, separation_m: float) -> Floats:
    """K·cos θ / d², for the ray of length d and angle θ to a point `depth_m` under antennas `separation_m` apart.

    >>> propagation(np.array([0.12]), separation_m=0.18).round()
    array([35556.])
    """
    distance_m = np.hypot(depth_m, separation_m / 2)
    return ANTENNA_CONSTANT * depth_m / distance_m**3


def zone(profile: Profile, depth_m: Floats, clipped_until_ns: float = 0.0) -> Zoned:
    """Divide each trace into zones, fit exp(−α · path) to the envelope in each, and smooth ln α along the line.

    Args:
        profile: From `prepared`.
        depth_m: Of each sample, for all the traces or for each.
        clipped_until_ns: Earlier samples are left out.
    """
    size, per_period = np.abs(profile.amplitudes), profile.samples_per_period
    depth_m = np.broadcast_to(depth_m, size.shape)
    is_late = profile.time_ns > max(FIRST_PERIODS * profile.antenna.period_ns, clipped_until_ns)
    is_crest = (
        (size == maximum_filter1d(size, 2 * max(round(per_period / CREST_REACHES_PER_PERIOD), 1) + 1, axis=1))
        & is_late
        & (depth_m > 0)
    )
    is_crest &= size > LEAST_SIGNAL * noise_envelope(profile)
    envelope, attenuation = np.full((2, *size.shape), np.nan)
    for trace, (sizes, depths_m) in enumerate(zip(size, depth_m, strict=True)):
        crests = np.flatnonzero(is_crest[trace])
        # Past a gap as long as the pulse, what still pokes out of the noise is not one envelope.
        crests = (
            crests[: np.argmax(np.diff(crests, append=np.inf) > RISE_PERIODS * per_period) + 1]
            if len(crests)
            else crests
        )
        logs = np.log(sizes[crests] / propagation(depths_m[crests], profile.antenna.separation_m))
        kept = ~_on_rise(crests, logs, RISE_PERIODS * per_period)
        if kept.sum() > 2:
            span = np.arange(crests[kept][0], crests[kept][-1] + 1)
            log_envelope = np.interp(span, crests[kept], logs[kept])
            envelope[trace, span] = np.exp(log_envelope)
            attenuation[trace, span] = _zone_attenuation(log_envelope, 2 * depths_m[span], per_period)
    logs = np.log(attenuation)
    known = uniform_filter1d(1.0 * np.isfinite(logs), SMOOTHED_TRACES, axis=0)
    logs = uniform_filter1d(np.nan_to_num(logs), SMOOTHED_TRACES, axis=0) / np.where(known > LEAST_COVER, known, np.nan)
    return Zoned(depth_m, envelope, np.exp(logs), empirical_resistivity(np.exp(logs)))


def _on_rise(crests: Integers, logs: Floats, rise_samples: float) -> Flags:
    """Crests that step up toward a higher one, within the pulse's rise time of it."""
    rises = np.diff(logs, append=-np.inf) > 0
    tops = np.flatnonzero(~rises)
    to_top = crests[tops[np.searchsorted(tops, np.arange(len(crests)))]] - crests
    return rises & np.append(True, rises[:-1])[: len(rises)] & (to_top <= rise_samples)


def _decay(log_envelope: Floats, path_m: Floats) -> float:
    """α, as minus the least-squares slope."""
    centred_m = path_m - path_m.mean()
    return float(-centred_m @ log_envelope / (centred_m @ centred_m + 1e-30))


def _zone_attenuation(log_envelope: Floats, path_m: Floats, per_period: float) -> Floats:
    """α at each sample of one trace. Zones end where α, fitted in overlapping windows, turns or changes fastest."""
    count, width = len(path_m), round(WINDOW_PERIODS * per_period)
    stride, stepped = round((1 - OVERLAP) * width), np.empty(count)
    for start in range(0, max(count - width + stride, 1), stride):
        stepped[start:] = _decay(log_envelope[start : start + width], path_m[start : start + width])
    slope = np.gradient(gaussian_filter1d(stepped, stride / 2, mode="nearest"))
    critical = [np.flatnonzero(curve[:-1] * curve[1:] < 0) for curve in (slope, np.gradient(slope))]
    # A layer starts where the envelope begins to rise, so each critical point moves to the nearest trough.
    troughs = np.flatnonzero(np.diff(np.sign(np.diff(log_envelope))) > 0) + 1
    edges = {int(troughs[np.argmin(np.abs(troughs - point))]) for point in np.concatenate(critical) if len(troughs)}
    attenuation = np.full(count, np.nan)
    for top, bottom in pairwise(sorted({0, *edges, count})):
        peak = top + int(np.argmax(log_envelope[top:bottom]))
        decaying = slice(peak, peak + int(np.argmin(log_envelope[peak:bottom])) + 1)
        if decaying.stop - peak >= SHORTEST_DECAY_PERIODS * per_period:
            decay = _decay(log_envelope[decaying], path_m[decaying])
            attenuation[top:bottom] = decay if decay > 0 else np.nan
    return attenuation


def with_zoned_decay(layers: list[Layer], lines: tuple[Line, ...], stations: Stations, workers: Workers) -> list[Layer]:
    """The layers, each with the attenuation that gives the paper's mean conductivity in it.

    Args:
        layers: Their thicknesses and indices turn times into depths.
        lines: Each is read again.
        stations: Where the layers are given.
        workers: Each line is a task.
    """
    columns = columns_of(layers)
    arguments = [
        (line, stations.distance_m[rows], columns[rows]) for line, rows in zip(lines, stations.by_line, strict=True)
    ]
    resistivity = np.concatenate(workers.map("Measuring attenuation", _layer_resistivities, arguments))
    logs = np.log(empirical_resistivity(np.ones(1)) / resistivity) / EMPIRICAL_POWER
    return [
        replace(layer, log_attenuation=Estimate(mean, 0 * mean + METHOD_SD / EMPIRICAL_POWER), losses=Losses.ZONES)
        for layer, mean in zip(layers, logs.T, strict=True)
    ]


def zoned_line(line: Line, station_m: Floats, columns: Columns) -> tuple[Profile, Zoned]:
    """The method on one line of a survey.

    Args:
        line: It is read and prepared here.
        station_m: Its stations' distances.
        columns: The layers under those stations, which turn times into depths.

    Returns:
        The prepared profile, and its zones.
    """
    profile = prepared(line)
    at_traces = columns.resampled(station_m, profile.distance_m)
    velocity_m_ns = LIGHT_SPEED_M_NS / at_traces.index[..., None] / 2
    span_ns = np.diff(at_traces.bottom_m, axis=1, prepend=0)[..., None] / velocity_m_ns
    top_ns = np.cumsum(span_ns, axis=1) - span_ns
    span_ns[:, -1] = np.inf
    depth_m = np.sum(np.clip(profile.time_ns - top_ns, 0, span_ns) * velocity_m_ns, axis=1)
    return profile, zone(profile, depth_m, np.inf if line.is_gained else line.clipped_until_ns)


def _layer_resistivities(line: Line, station_m: Floats, columns: Columns) -> Floats:
    """Shaped (station, layer), from the mean conductivity."""
    profile, zoned = zoned_line(line, station_m, columns)
    nearest = np.minimum(np.searchsorted(profile.distance_m, station_m), len(profile.distance_m) - 1)
    depth_m, conductivity = zoned.depth_m[nearest, None], 1 / zoned.resistivity_ohm_m[nearest, None]
    bottom_m = columns.bottom_m[..., None]
    inside = (depth_m > bottom_m - np.diff(bottom_m, axis=1, prepend=0)) & (depth_m <= bottom_m)
    count = np.sum(inside & np.isfinite(conductivity), axis=2)
    total = np.nansum(inside * conductivity, axis=2)
    return count / np.where(count > LEAST_COVER * inside.sum(axis=2), total, np.nan)
