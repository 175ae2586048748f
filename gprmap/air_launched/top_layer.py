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
DRIEST_INDEX = 1.3
OVERLAP = 1.25 * SAMPLES_PER_PERIOD
TIMING_SD_PERIODS = 0.03


@dataclass(frozen=True)
class Known:
    """What the user, or a dry record, says of the layer."""

    thickness_m: float | None = None
    thickness_sd_m: float = 0.005  # of a tape
    dry_index: float | None = None
    base_index: float | None = None  # of what lies below; infinite for metal


@dataclass(frozen=True)
class TopLayer:
    """At each trace; NaN where the echoes do not give it."""

    height_m: Floats
    surface_index: Estimate
    twt_ns: Floats
    thickness_m: Estimate
    mean_index: Estimate
    front_depth_m: Estimate
    attenuation_np_m: Floats
    base_reflection: Floats  # if the layer had no loss; positive where the index rises
    overlaps: Flags
    by_envelope: dict[str, Floats]


def surface_index(echoes: AirEchoes, plate: Plate) -> tuple[Floats, Estimate]:
    """The antenna's height, and the refractive index of the top half wavelength or so."""
    height_m, reflection = surface_reflection(echoes, plate)
    reflection = np.where((reflection > 0) & (reflection < (WATER_INDEX - 1) / (WATER_INDEX + 1)), reflection, np.nan)
    scatter = np.hypot(GAIN_SD, plate.amplitude_scatter())
    share = np.hypot(scatter, echoes.noise / np.maximum(echoes.amplitude[:, 0], 1e-30))
    return height_m, Estimate((1 + reflection) / (1 - reflection), 2 * reflection * share / (1 - reflection) ** 2)


def read_top_layer(raw: Profile, plate: Plate, known: Known) -> TopLayer:
    echoes = find_echoes(raw, plate, MOST_ECHOES)
    height_m, surface = surface_index(echoes, plate)
    delay = echoes.sample - echoes.sample[:, :1]
    path_m = delay * plate.interval_ns * LIGHT_SPEED_M_NS / 2  # thickness times index
    is_real = _real_echoes(echoes, delay)
    candidates = is_real & (echoes.size >= BOTTOM_SHARE * np.max(echoes.size * is_real, axis=1, keepdims=True))
    if known.thickness_m:
        least_index = max(DRIEST_INDEX, 0.95 * (known.dry_index or 0))
        candidates &= (path_m > least_index * known.thickness_m) & (path_m < WATER_INDEX * known.thickness_m)
    bottom = _chosen(delay, candidates)
    bottom_m = _at(path_m, bottom)
    # A front is where the ground turns drier, so its echo has the other sign than the surface's.
    front = _chosen(echoes.size, is_real & (echoes.amplitude < 0) & ~(path_m >= bottom_m[:, None]))
    path_sd_m = TIMING_SD_PERIODS * plate.antenna.period_ns * LIGHT_SPEED_M_NS / 2
    front_m = _ratio(_at(path_m, front), 3 * path_sd_m, surface)
    if known.thickness_m:
        thickness_m = Estimate(np.full(len(height_m), known.thickness_m), np.full(len(height_m), known.thickness_sd_m))
        mean = _ratio(bottom_m, path_sd_m, thickness_m)
        front_m = front_m.where(front_m.mean < known.thickness_m)
    else:
        thickness_m = _ratio(bottom_m, path_sd_m, surface).where(front < 0)
        mean = surface.where(np.isfinite(thickness_m.mean))

    lowest = np.where(
        front < 0, mean.mean, (bottom_m - _at(path_m, front)) / np.maximum(thickness_m.mean - front_m.mean, 1e-3)
    )
    lowest = np.where(front < 0, lowest, known.dry_index or np.maximum(lowest, 1))
    through = (1 - _reflection(1, surface.mean) ** 2) * np.where(
        front < 0, 1, 1 - _reflection(surface.mean, lowest) ** 2
    )
    base = _at(echoes.amplitude, bottom) / through / plate.amplitude(height_m + thickness_m.mean / mean.mean)
    left = base / _reflection(lowest, known.base_index) if known.base_index else np.full(len(base), np.nan)
    attenuation_np_m = np.maximum(-np.log(np.where(left > 0, left, np.nan)) / (2 * thickness_m.mean), 0)
    apart = np.abs(delay[:, :, None] - delay[:, None]) + np.where(np.eye(MOST_ECHOES), np.inf, 0)
    is_real[:, 0] = True
    by_envelope = _envelope_readings(echoes, plate, _at(echoes.sample, bottom), thickness_m.mean)
    by_envelope["attenuation_np_m"][front >= 0] = np.nan  # a front's echo is no decay
    return TopLayer(
        height_m,
        surface,
        _at(delay, bottom) * plate.interval_ns,
        thickness_m,
        mean,
        front_m,
        attenuation_np_m,
        base,
        np.any((apart < OVERLAP) & is_real[:, :, None] & is_real[:, None], axis=(1, 2)),
        by_envelope,
    )


def _real_echoes(echoes: AirEchoes, delay: Floats) -> Flags:
    """Those under the surface that stand out of the noise, and that no two stronger ones explain as their multiple."""
    size = echoes.size
    is_real = (size > LEAST_SIGNAL * echoes.noise[:, None]) & (size > LEAST_SHARE * size[:, :1]) & (delay > 0)
    summed = delay[:, None, 1:, None] + delay[:, None, None, 1:]
    parents = np.minimum(size[:, None, 1:, None], size[:, None, None, 1:])
    is_multiple = (np.abs(summed - delay[..., None, None]) < SAMPLES_PER_PERIOD / 3) & (
        size[..., None, None] < 0.35 * parents
    )
    return is_real & ~is_multiple.any(axis=(2, 3))


def _envelope_readings(echoes: AirEchoes, plate: Plate, bottom: Floats, thickness_m: Floats) -> dict[str, Floats]:
    width = float(np.sum(np.abs(analytic(plate.echo)) >= 0.5))
    traces = zip(np.abs(analytic(echoes.traces)), echoes.sample[:, 0], bottom, thickness_m, echoes.noise, strict=True)
    readings = [
        asdict(
            read_envelope(envelope, top, end, width, own_m, noise) if np.isfinite(end + own_m) else EnvelopeReading()
        )
        for envelope, top, end, own_m, noise in traces
    ]
    return {name: np.array([reading[name] for reading in readings]) for name in readings[0]}


def _chosen(scores: Floats, allowed: Flags) -> Integers:
    """The allowed echo of each trace that scores highest, or -1."""
    return np.where(allowed.any(axis=1), np.argmax(np.where(allowed, scores, -np.inf), axis=1), -1)


def _at(values: Floats, echo: Integers) -> Floats:
    return np.where(echo >= 0, values[np.arange(len(echo)), echo], np.nan)


def _ratio(path_m: Floats, path_sd_m: float, divisor: Estimate) -> Estimate:
    mean = path_m / divisor.mean
    return Estimate(mean, np.hypot(path_sd_m, mean * divisor.sd) / divisor.mean)


def _reflection(upper: Floats | float, lower: Floats | float) -> Floats:
    """With the sign of the plate's echo as positive."""
    ratio = np.divide(upper, lower)
    return (1 - ratio) / (1 + ratio)
