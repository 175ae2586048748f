"""Telling a reflector's echo from ringing, from a diffraction, and from an echo that came through the air."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.horizons.contrast import Contrast
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import sample_traces

# Ringing is locked to time zero, and only decays. A flat reflector is stronger than the times just above it.
FLAT_PERIODS = 0.2  # the standard deviation of an event's time
ABOVE_PERIODS = np.linspace(-2.5, -0.9, 9)
LEAST_RISE = 2.5  # ringing beats as it decays, by up to about twofold

FIT_PERIODS = 0.08  # the RMS miss of a hyperbola that fits
FIT_SAG_SHARE = 0.1  # or this share of its sag, since a long one is bent by errors of position
SLOWEST_M_NS = 0.033  # in water
LEAST_SAG_PERIODS = 0.4  # of a diffraction, from a straight line; a flatter event could be anything

SHARPER = 1.35  # times the frequency above; a thin bed raises that of its echo by about 1.2
CREST_PERIODS = 0.3
LEAST_ABOVE_PERIODS, ABOVE_SHARE = 2.0, 0.5  # there must be this much echo above, at this share of the event's strength

AIR_SLOPE_NS_M = 2 / LIGHT_SPEED_M_NS
AIR_WINDOW_WAVELENGTHS, LEAST_WINDOW_COLUMNS = 7.0, 8
DISTANCE_SCALES = (0.85, 1.0, 1.15)  # a wheel or a GPS track may be this far off
SLOPE_WAVELENGTHS = 1.0
LIMB_SLOPES = (0.7, 1.2)  # times that of the air; a straight event at this slope is a limb far from its apex
LIMB_REACH_WINDOWS = 2.5  # how far a fitted hyperbola is followed, on each side
OFF_TANGENT_PERIODS = 0.7  # from here on, a hyperbola is another event than a straight reflector would be
LIMB_CONTRAST = 1.0  # in phase along a window's length of limb; unrelated echoes average out to a third of this
LIMB_SHARE = 0.4  # of the event's own contrast, since an object in the air is heard from far


def is_ringing(grid: EchoGrid, columns: Integers, twt_ns: Floats) -> Flags:
    """Where an event is no stronger than decaying ringing could be, if it is flat or lies in clipped first arrivals.

    Args:
        grid: The line. The background that was subtracted counts here, since ringing that varies leaves a part behind.
        columns: Those that the event crosses.
        twt_ns: Its time in each.
    """
    period_ns = grid.antenna.period_ns
    times_ns = twt_ns[:, None] + np.append(ABOVE_PERIODS, 0) * period_ns
    envelope = np.abs(sample_traces(grid.signal[columns] + grid.background, grid.time_ns, times_ns))
    is_weak = np.median(envelope[:, -1] - LEAST_RISE * envelope[:, :-1].mean(axis=1)) < 0
    is_suspect = (twt_ns.std() < FLAT_PERIODS * period_ns) | (twt_ns < grid.clipped_until_ns + period_ns)
    return is_weak & is_suspect


def is_diffraction(distance_m: Floats, twt_ns: Floats, period_ns: float) -> bool:
    """Whether a whole event is one hyperbola, t² = t₀² + (2(x − x₀)/v)², at a velocity v that ground or air can have.

    Args:
        distance_m, twt_ns: The event's points.
        period_ns: Of the antenna.
    """
    if len(twt_ns) < LEAST_WINDOW_COLUMNS:
        return False
    x_m = distance_m - distance_m.mean()
    squared = np.polyfit(x_m, twt_ns**2, 2)
    miss_ns = (np.polyval(squared, x_m) - twt_ns**2) / (2 * twt_ns)
    sag_ns = np.ptp(twt_ns - np.polyval(np.polyfit(x_m, twt_ns, 1), x_m))
    is_possible = (LIMB_SLOPES[0] * AIR_SLOPE_NS_M) ** 2 < squared[0] < (2 / SLOWEST_M_NS) ** 2
    fits = miss_ns.std() < max(FIT_PERIODS * period_ns, FIT_SAG_SHARE * sag_ns)
    return bool(is_possible and fits and sag_ns > LEAST_SAG_PERIODS * period_ns)


def through_the_air(grid: EchoGrid, contrast: Contrast, first_column: int, twt_ns: Floats, phase_rad: float) -> Flags:
    """Which columns of an event hold the echo of a tree, a post or a wire.

    Such an echo follows t² = a + bx + (2x/c)², where c is the speed of light. That is fitted to each window of the
    event. A short bend of a reflector may fit too, so the curve is followed beyond the window, and must find its limb.

    Args:
        grid, contrast: The line.
        first_column: Where the event starts.
        twt_ns: Its time in each column from there.
        phase_rad: Of its echo.
    """
    period_ns, spacing_m = grid.antenna.period_ns, grid.column_m
    window = max(round(AIR_WINDOW_WAVELENGTHS / grid.column_wavelengths), LEAST_WINDOW_COLUMNS)
    width, is_air = min(window, len(twt_ns)), _ends_on_limbs(twt_ns, spacing_m, grid.column_wavelengths)
    if width < window / 2:
        return is_air
    reach = np.arange(-round(LIMB_REACH_WINDOWS * window), width + round(LIMB_REACH_WINDOWS * window))
    x_m, inside = (reach - (width - 1) / 2) * spacing_m, (reach >= 0) & (reach < width)
    starts = np.unique(np.linspace(0, len(twt_ns) - width, 4 * len(twt_ns) // width).round().astype(int))
    times_ns, powers = twt_ns[starts[:, None] + np.arange(width)], np.vander(x_m, 2)
    to_line = np.linalg.pinv(powers[inside]).T  # least squares for a slope and an intercept
    tangents = times_ns @ to_line
    for scale in DISTANCE_SCALES:
        squared_ns = (scale * AIR_SLOPE_NS_M * x_m) ** 2
        curves_ns = np.sqrt(np.maximum((times_ns**2 - squared_ns[inside]) @ to_line @ powers.T + squared_ns, 0))
        fits = np.std(curves_ns[:, inside] - times_ns, axis=1) < FIT_PERIODS * period_ns
        tried = np.flatnonzero(fits & (np.abs(tangents[:, 0]) < scale * AIR_SLOPE_NS_M))
        on_limb = (curves_ns[tried] - tangents[tried] @ powers.T > OFF_TANGENT_PERIODS * period_ns) & ~inside
        along = contrast.at(first_column + starts[tried, None] + reach, curves_ns[tried] / grid.time_ns[1])
        in_phase = (along * np.exp(-1j * phase_rad)).real
        # Each limb is summed over one window's length, outward from where it leaves the tangent.
        limbs = ((on_limb & (reach < 0))[:, ::-1], in_phase[:, ::-1]), (on_limb & (reach > 0), in_phase)
        sums = [np.sum(values * (is_on & (is_on.cumsum(axis=1) <= window)), axis=1) for is_on, values in limbs]
        least = np.maximum(LIMB_CONTRAST, LIMB_SHARE * in_phase[:, inside].mean(axis=1))
        is_air[starts[tried[np.maximum(*sums) > least * window], None] + np.arange(width)] = True
    return is_air


def is_too_sharp(grid: EchoGrid, columns: Integers, twt_ns: Floats) -> bool:
    """Whether an event has a much higher frequency than the echoes above it.

    The ground takes high frequencies first, so such an echo has not passed through that ground. Each frequency is the
    median of the instantaneous one.

    Args:
        grid: The line.
        columns: Those that the event crosses.
        twt_ns: Its time in each.
    """
    signal = grid.signal[columns]
    cycles = np.angle(signal[:, 1:] * signal[:, :-1].conj()) / (2 * np.pi) * SAMPLES_PER_PERIOD
    after_periods = (grid.time_ns[1:] - twt_ns[:, None]) / grid.antenna.period_ns
    envelope, is_on = np.abs(signal[:, 1:]), np.abs(after_periods) < CREST_PERIODS
    if not is_on.any():
        return False
    # Only echoes count above it. A quiet stretch holds the slow tails of other pulses.
    is_above = (after_periods < -1) & (grid.time_ns[1:] > grid.blind_ns)
    is_above &= envelope > ABOVE_SHARE * np.median(envelope[is_on])
    if is_above.sum() < LEAST_ABOVE_PERIODS * SAMPLES_PER_PERIOD * len(columns):
        return False
    return bool(np.median(cycles[is_on]) > SHARPER * np.median(cycles[is_above]))


def _ends_on_limbs(twt_ns: Floats, spacing_m: float, column_wavelengths: float) -> Flags:
    """The run of columns at each end that has the slope of a limb. Between other slopes, it is a reflector's flank."""
    if len(twt_ns) < 2:
        return np.zeros(len(twt_ns), bool)
    slopes = gaussian_filter1d(np.gradient(twt_ns, spacing_m), SLOPE_WAVELENGTHS / column_wavelengths, mode="nearest")
    is_limb = (np.abs(slopes) > LIMB_SLOPES[0] * AIR_SLOPE_NS_M) & (np.abs(slopes) < LIMB_SLOPES[1] * AIR_SLOPE_NS_M)
    return np.logical_and.accumulate(is_limb) | np.logical_and.accumulate(is_limb[::-1])[::-1]
