"""The top layer at each air-launched trace, from its echoes."""

from dataclasses import asdict, dataclass

import numpy as np

from gprmap.air_launched.envelope import EnvelopeReading, read_envelope
from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.physics.waves import LIGHT_SPEED_M_NS, WATER_INDEX
from gprmap.radar.air_launched.echoes import AirEchoes, find_echoes, surface_reflection
from gprmap.radar.air_launched.plate import Plate
from gprmap.radar.air_launched.wavelets import SAMPLES_PER_PERIOD
from gprmap.radar.profile import Profile, analytic

MOST_ECHOES = 5  # the surface, a front, the bottom, and two multiples
GAIN_SD = 0.01  # an instrument's drift between the plate and the ground
LEAST_SIGNAL = 4.0  # times the noise
LEAST_SHARE = 0.04  # of the surface's echo; the wavelet is not known better
BOTTOM_SHARE = 0.25  # of the strongest echo under the surface
# With a known thickness, an echo can be the bottom only if the layer's index then exceeds both of these.
DRIEST_INDEX = 1.3  # below that of any soil
DRY_INDEX_SHARE = 0.95  # of the dry index, which allows for that index's error
OVERLAP_SAMPLES = 1.25 * SAMPLES_PER_PERIOD  # nearer echoes disturb each other's size and time
# A multiple lies this near the sum of two echoes' delays, and is under this share of the weaker one's size.
MULTIPLE_SAMPLES, MULTIPLE_SHARE = SAMPLES_PER_PERIOD / 3, 0.35
TIMING_SD_PERIODS = 0.03  # of a sharp echo
FRONT_TIMING_FACTOR = 3  # a front is gradual, so the error of its time is taken to be this many times as large
THINNEST_M = 1e-3  # the layer under a front counts as at least this thick, so that its index is finite


@dataclass(frozen=True)
class KnownLayer:
    """What the user, or a dry record, says of the layer."""

    thickness_m: float | None = None
    thickness_sd_m: float = 0.005  # of a tape
    dry_index: float | None = None
    base_index: float | None = None  # of what lies below; infinite for metal


@dataclass(frozen=True)
class TopLayer:
    """The layer at each trace. NaN where the echoes do not give a value."""

    height_m: Floats
    surface_index: Estimate
    twt_ns: Floats
    thickness_m: Estimate
    mean_index: Estimate
    front_depth_m: Estimate
    attenuation_np_m: Floats
    base_reflection: Floats  # if the layer had no loss; positive where the index rises
    overlaps: Flags  # two real echoes lie within OVERLAP_SAMPLES
    by_envelope: dict[str, Floats]  # by the field names of `EnvelopeReading`


@dataclass(frozen=True)
class _Boundaries:
    """Which echo of each trace is the layer's bottom, and which its wetting front. −1 where there is none."""

    bottom: Integers
    front: Integers
    # cΔt/2, which is the depth times the mean index above it. NaN where there is no such echo.
    bottom_path_m: Floats
    front_path_m: Floats


def surface_index(echoes: AirEchoes, plate: Plate) -> tuple[Floats, Estimate]:
    """Each trace's antenna height in m, and the refractive index of about the top half wavelength.

    n = (1 + R) / (1 − R), where R is the surface's amplitude in `echoes` over that of metal in `plate`. It is NaN
    unless n lies between that of air and of water. Its standard deviation is 2Re / (1 − R)², where the relative error e
    adds the gain's drift, the plate's scatter and the noise in quadrature.
    """
    height_m, reflection = surface_reflection(echoes, plate)
    reflection = np.where((reflection > 0) & (reflection < (WATER_INDEX - 1) / (WATER_INDEX + 1)), reflection, np.nan)
    scatter = np.hypot(GAIN_SD, plate.amplitude_scatter())
    sd_share = np.hypot(scatter, echoes.noise / np.maximum(echoes.amplitude[:, 0], 1e-30))
    return height_m, Estimate((1 + reflection) / (1 - reflection), 2 * reflection * sd_share / (1 - reflection) ** 2)


def read_top_layer(raw: Profile, plate: Plate, known: KnownLayer) -> TopLayer:
    """The top layer at each trace, from the times and sizes of its echoes.

    An echo Δt after the surface's gives cΔt/2 = n·h. With a known thickness h, the bottom's echo gives the mean index
    n. Otherwise the surface's index stands for n and gives h, but only where no front shows that the layer is not
    uniform. A front's depth always uses the surface's index.

    Args:
        raw: The traces as they were recorded.
        plate: The antenna's calibration, or a stand-in for it.
        known: What is known of the layer beforehand.
    """
    echoes = find_echoes(raw, plate, MOST_ECHOES)
    height_m, surface = surface_index(echoes, plate)
    delay_samples = echoes.sample - echoes.sample[:, :1]
    is_real = _real_echoes(echoes, delay_samples)
    boundaries = _boundaries(echoes, delay_samples * plate.interval_ns * LIGHT_SPEED_M_NS / 2, is_real, known)
    path_sd_m = TIMING_SD_PERIODS * plate.antenna.period_ns * LIGHT_SPEED_M_NS / 2
    front_m = _ratio(boundaries.front_path_m, FRONT_TIMING_FACTOR * path_sd_m, surface)
    if known.thickness_m:
        thickness_m = Estimate(np.full(len(height_m), known.thickness_m), np.full(len(height_m), known.thickness_sd_m))
        mean_index = _ratio(boundaries.bottom_path_m, path_sd_m, thickness_m)
        front_m = front_m.where(front_m.mean < known.thickness_m)
    else:
        thickness_m = _ratio(boundaries.bottom_path_m, path_sd_m, surface).where(boundaries.front < 0)
        mean_index = surface.where(np.isfinite(thickness_m.mean))

    lower_index = _index_above_bottom(boundaries, mean_index.mean, thickness_m.mean - front_m.mean, known)
    transmission = _transmission(surface.mean, lower_index, has_front=boundaries.front >= 0)
    # Refraction narrows the beam, so the layer spreads it as h/n of air would.
    off_metal = plate.amplitude(height_m + thickness_m.mean / mean_index.mean)
    base_reflection = _at(echoes.amplitude, boundaries.bottom) / transmission / off_metal
    by_envelope = _envelope_readings(echoes, plate, _at(echoes.sample, boundaries.bottom), thickness_m.mean)
    by_envelope["attenuation_np_m"][boundaries.front >= 0] = np.nan  # a front's echo would spoil the decay
    return TopLayer(
        height_m=height_m,
        surface_index=surface,
        twt_ns=_at(delay_samples, boundaries.bottom) * plate.interval_ns,
        thickness_m=thickness_m,
        mean_index=mean_index,
        front_depth_m=front_m,
        attenuation_np_m=_attenuation_np_m(base_reflection, lower_index, known.base_index, thickness_m.mean),
        base_reflection=base_reflection,
        overlaps=_overlaps(delay_samples, is_real),
        by_envelope=by_envelope,
    )


def _real_echoes(echoes: AirEchoes, delay_samples: Floats) -> Flags:
    """Those under the surface that stand out of the noise, and that no two stronger ones explain as their multiple."""
    size = echoes.size
    is_real = (size > LEAST_SIGNAL * echoes.noise[:, None]) & (size > LEAST_SHARE * size[:, :1]) & (delay_samples > 0)
    # The axes are (trace, echo, first parent, second parent).
    summed = delay_samples[:, None, 1:, None] + delay_samples[:, None, None, 1:]
    weaker_parent = np.minimum(size[:, None, 1:, None], size[:, None, None, 1:])
    is_on_time = np.abs(summed - delay_samples[..., None, None]) < MULTIPLE_SAMPLES
    is_multiple = is_on_time & (size[..., None, None] < MULTIPLE_SHARE * weaker_parent)
    return is_real & ~is_multiple.any(axis=(2, 3))


def _boundaries(echoes: AirEchoes, path_m: Floats, is_real: Flags, known: KnownLayer) -> _Boundaries:
    """The bottom is the last strong echo. The front is the strongest echo above it at which the index falls."""
    candidates = is_real & (echoes.size >= BOTTOM_SHARE * np.max(echoes.size * is_real, axis=1, keepdims=True))
    if known.thickness_m:
        least_index = max(DRIEST_INDEX, DRY_INDEX_SHARE * (known.dry_index or 0))
        candidates &= (path_m > least_index * known.thickness_m) & (path_m < WATER_INDEX * known.thickness_m)
    bottom = _chosen(path_m, candidates)
    bottom_path_m = _at(path_m, bottom)
    # "Not at or below" is also true where there is no bottom, whose path is NaN.
    front = _chosen(echoes.size, is_real & (echoes.amplitude < 0) & ~(path_m >= bottom_path_m[:, None]))
    return _Boundaries(bottom, front, bottom_path_m, _at(path_m, front))


def _index_above_bottom(
    boundaries: _Boundaries, mean_index: Floats, under_front_m: Floats, known: KnownLayer
) -> Floats:
    """The index of the layer's lowest part. Under a front it is the dry index, or else from the echoes' times."""
    by_times = (boundaries.bottom_path_m - boundaries.front_path_m) / np.maximum(under_front_m, THINNEST_M)
    return np.where(boundaries.front < 0, mean_index, known.dry_index or np.maximum(by_times, 1))


def _transmission(upper_index: Floats, lower_index: Floats, has_front: Flags) -> Floats:
    """The share of the bottom's echo that passes the surface and any front, down and up: 1 − R² for each."""
    through_front = np.where(has_front, 1 - _reflection(upper_index, lower_index) ** 2, 1)
    return (1 - _reflection(1, upper_index) ** 2) * through_front


def _attenuation_np_m(
    base_reflection: Floats, lower_index: Floats, base_index: float | None, thickness_m: Floats
) -> Floats:
    """α = −ln(R_seen / R) / 2h, and at least 0. R is what the indices on both sides of the bottom should give."""
    if base_index:
        share_left = base_reflection / _reflection(lower_index, base_index)
    else:
        share_left = np.full(len(base_reflection), np.nan)
    return np.maximum(-np.log(np.where(share_left > 0, share_left, np.nan)) / (2 * thickness_m), 0)


def _overlaps(delay_samples: Floats, is_real: Flags) -> Flags:
    """In which traces two echoes overlap, among the real ones and the surface's."""
    counts = is_real | (np.arange(MOST_ECHOES) == 0)
    apart = np.abs(delay_samples[:, :, None] - delay_samples[:, None]) + np.where(np.eye(MOST_ECHOES), np.inf, 0)
    return np.any((apart < OVERLAP_SAMPLES) & counts[:, :, None] & counts[:, None], axis=(1, 2))


def _envelope_readings(echoes: AirEchoes, plate: Plate, bottom: Floats, thickness_m: Floats) -> dict[str, Floats]:
    """`read_envelope` at each trace. The pulse's width is that of the plate's envelope at half its height."""
    width = float(np.sum(np.abs(analytic(plate.echo)) >= 0.5))
    traces = zip(np.abs(analytic(echoes.traces)), echoes.sample[:, 0], bottom, thickness_m, echoes.noise, strict=True)
    readings = [
        asdict(
            read_envelope(envelope, top, end, width, layer_m, noise)
            if np.isfinite(end + layer_m)
            else EnvelopeReading()
        )
        for envelope, top, end, layer_m, noise in traces
    ]
    return {name: np.array([reading[name] for reading in readings]) for name in readings[0]}


def _chosen(scores: Floats, allowed: Flags) -> Integers:
    """The allowed echo of each trace that scores highest, or -1."""
    return np.where(allowed.any(axis=1), np.argmax(np.where(allowed, scores, -np.inf), axis=1), -1)


def _at(values: Floats, echo: Integers) -> Floats:
    """Each trace's value at its own `echo`, or NaN where that is −1."""
    return np.where(echo >= 0, values[np.arange(len(echo)), echo], np.nan)


def _ratio(path_m: Floats, path_sd_m: float, divisor: Estimate) -> Estimate:
    """A path over an index or a thickness, with their independent errors carried to first order."""
    mean = path_m / divisor.mean
    return Estimate(mean, np.hypot(path_sd_m, mean * divisor.sd) / divisor.mean)


def _reflection(upper: Floats | float, lower: Floats | float) -> Floats:
    """(n₂ − n₁) / (n₂ + n₁) from the two indices, so that metal gives +1. The lower index n₂ may be infinite."""
    ratio = np.divide(upper, lower)
    return (1 - ratio) / (1 + ratio)
