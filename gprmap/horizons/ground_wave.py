"""The ground wave along a line, which runs just under the surface from one antenna to the other.

With the antennas s apart, it lags the air wave by (n − 1)·s/c, where n is the topsoil's refractive index. So it needs
no reflector and no time zero. Between antennas that lie side by side, it is the air wave's pulse upside down.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.geostats.scales import smooth
from gprmap.horizons.best_path import best_path
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid, line_grid
from gprmap.horizons.tracker import crest_centre
from gprmap.inputs.lines.line import Line
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.physics.wide_angle import WINDOW, WINDOW_PERIODS, phase_sd_cycles
from gprmap.radar.profile import Antenna, sample_traces

WIDEST_WAVELENGTHS = 6.2  # it fades as 1/s² and an echo as 1/s, so farther out an echo passes for it
LEAST_LAG_PERIODS = 1.2  # an earlier ground wave is in the air wave's tail
MERGING_PERIODS = 1.0  # an echo that follows the ground wave sooner than this merges with it
LOWEST_INDEX, HIGHEST_INDEX = 1.65, 6.0  # dry sand, and saturated clay
AIR_PERIODS = np.arange(-9, 10) / 16  # about where time zero puts the air wave; its centre is sought among these
STEP_COST = 0.1 * np.arange(3) ** 2  # for 0, 1 and 2 rows, beside a reward of up to 1 a wavelength
HALF_STRENGTH = 0.15  # of the air wave's; a wave this strong earns half. Without loss it would be the stronger.
EARLIER_PERIODS = 1.0  # a wave this far ahead of the path would be the ground wave itself
EARLIER_COST = 0.7
FOOTPRINT_WAVELENGTHS, TRUST_WAVELENGTHS = 1.0, 3.0  # the phase is averaged over the first, and judged over the second
LEAST_LIKENESS = 0.6  # to the air wave; with less, an echo is mixed in
LEAST_STRENGTH = 0.12  # of the air wave's
MOST_EARLIER, MOST_LATER = 0.7, 1.3  # the envelope before it and a period after it, over its own
LEAST_SD_PERIODS = 0.05  # of the lag; the ground changes the pulse's shape
BEDDING_SD = 0.035  # of the index: fine beds bend the wave, and their echoes run close behind it


def has_ground_wave(line: Line) -> bool:
    """Whether the antennas of the `line` are on the ground, and at a separation that shows it."""
    antenna = line.antenna
    return not line.plate and antenna.is_wide and antenna.separation_m <= WIDEST_WAVELENGTHS * antenna.wavelength_m


def sensed_depth_m(antenna: Antenna, index: float) -> float:
    """About how deep the ground wave senses: half the radius of its first Fresnel zone, ¼·√(λ·s).

    λ is the `antenna`'s wavelength in ground of this `index`, and s is its separation.

    >>> round(sensed_depth_m(Antenna(100, 3.0), 3.0), 2)
    0.43
    """
    return float(np.sqrt(LIGHT_SPEED_M_NS * antenna.period_ns / index * antenna.separation_m) / 4)


def clear_of_ground_wave_ns(antenna: Antenna, index: Floats) -> Floats:
    """The time from which an echo no longer merges with the ground wave of an `antenna`, over topsoil of an `index`."""
    return index * antenna.separation_m / LIGHT_SPEED_M_NS + MERGING_PERIODS * antenna.period_ns


def air_wave_late_ns(line: Line) -> float:
    """By how much the centre of a wide `line`'s air wave comes after s/c, which is the error of its time zero.

    Time zero rests on a model of the pulse. Here the pulse stands alone, so the crest of its envelope measures it.
    """
    grid = line_grid(line)
    trials_ns = AIR_PERIODS * line.antenna.period_ns
    at_ns = line.antenna.separation_m / LIGHT_SPEED_M_NS + trials_ns
    power = np.median(np.abs(sample_traces(grid.signal + grid.background, grid.time_ns, at_ns[None])), axis=0) ** 2
    return crest_centre(trials_ns, power)


def ground_wave_index(line: Line, distance_m: Floats) -> Estimate:
    """The topsoil's index at each of `distance_m` along a `line`. It is NaN where the wave is lost or merged."""
    grid = line_grid(line)
    air_ns, period_ns = line.antenna.separation_m / LIGHT_SPEED_M_NS, line.antenna.period_ns
    latest_ns = min((HIGHEST_INDEX - 1) * air_ns, grid.time_ns[-1] - air_ns - 2 * period_ns)
    earliest_ns = max(LEAST_LAG_PERIODS * period_ns, (LOWEST_INDEX - 1) * air_ns)
    lags_ns = np.arange(earliest_ns, latest_ns, period_ns / SAMPLES_PER_PERIOD)
    if not has_ground_wave(line) or len(lags_ns) < 2 * len(STEP_COST):
        return unknown(len(distance_m))
    lag_ns = _follow(grid, air_ns + air_wave_late_ns(line), lags_ns)
    index = 1 + lag_ns.mean / air_ns
    sd = np.hypot(lag_ns.sd / air_ns, BEDDING_SD * index)
    return Estimate(*(np.interp(distance_m, grid.distance_m, values) for values in (index, sd)))


def _follow(grid: EchoGrid, centre_ns: float, lags_ns: Floats) -> Estimate:
    """Each column's lag behind the air wave at `centre_ns`: the best path through `lags_ns`, refined by phase."""
    signal, period_ns = grid.signal + grid.background, grid.antenna.period_ns
    sigma = FOOTPRINT_WAVELENGTHS / grid.column_wavelengths

    def after(start_ns: float, times_ns: Floats) -> Complexes:
        return sample_traces(signal, grid.time_ns, start_ns + times_ns[None])

    # The window is narrow, so that the ground wave does not enter its own template.
    taper, offsets_ns = WINDOW**2, WINDOW_PERIODS * period_ns
    air = gaussian_filter1d(after(centre_ns, offsets_ns), TRUST_WAVELENGTHS / grid.column_wavelengths, axis=0)
    air_size = np.sqrt(np.abs(air) ** 2 @ taper)[:, None] + 1e-30
    windows = np.stack([after(centre_ns + offset_ns, lags_ns) for offset_ns in offsets_ns], axis=-1)
    windows = gaussian_filter1d(windows, sigma, axis=0)
    size = np.sqrt(np.abs(windows) ** 2 @ taper) + 1e-30
    likeness, strength = -((windows * air.conj()[:, None]) @ taper) / (size * air_size), size / air_size
    earlier = np.maximum.accumulate(strength * (lags_ns > lags_ns[0] + period_ns / 4), axis=1)
    earlier = sample_traces(earlier, lags_ns, lags_ns[None] - EARLIER_PERIODS * period_ns)
    reward = (likeness.real * strength - EARLIER_COST * earlier) / (np.maximum(strength, earlier) + HALF_STRENGTH)
    rows, _ = best_path(grid.column_wavelengths * reward, STEP_COST, 1)
    path_ns = smooth(lags_ns[rows], sigma).clip(lags_ns[0], lags_ns[-1])

    def on_path(values: Complexes | Floats, later_ns: float = 0.0) -> Complexes:
        return sample_traces(values, lags_ns, np.minimum(path_ns + later_ns, lags_ns[-1])[:, None])[:, 0]

    def usual(values: Floats) -> Floats:
        return smooth(values, TRUST_WAVELENGTHS / grid.column_wavelengths)

    matched, own_strength = on_path(likeness), on_path(strength).real
    rad_per_ns = np.angle(np.vdot(matched, on_path(likeness, period_ns / 8))) / (period_ns / 8)
    lag_ns = path_ns - np.angle(matched) / max(rad_per_ns, np.pi / period_ns)
    is_clear = (usual(matched.real) > LEAST_LIKENESS) & (usual(own_strength) > LEAST_STRENGTH)
    is_clear &= usual(on_path(earlier).real) < MOST_EARLIER * usual(own_strength)
    is_clear &= usual(on_path(strength, period_ns).real) < MOST_LATER * usual(own_strength)
    is_clear &= (rows % (len(lags_ns) - 1) > 0) & (grid.recorded_ns > 0) & (matched.real > LEAST_LIKENESS / 2)
    phase_sd_periods = phase_sd_cycles(np.abs(matched))
    return Estimate(lag_ns, period_ns * np.hypot(phase_sd_periods, LEAST_SD_PERIODS)).where(is_clear)
