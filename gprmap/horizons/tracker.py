"""Following one echo along one line."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from gprmap.core.arrays import Complexes, Floats
from gprmap.geostats.covariance import matern
from gprmap.horizons.best_path import best_path
from gprmap.horizons.corrections import Corrections
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid
from gprmap.radar.profile import sample_traces

CLEAR_QUALITY = 0.5  # a pick of this quality is as likely to be right as wrong
RESOLUTION_PERIODS = 0.7  # two echoes nearer than this are one
WAVELET_PERIODS = np.arange(-24, 25) / SAMPLES_PER_PERIOD  # the times about a path at which its wavelet is kept

# The path. Rewards and costs are per wavelength of line: an echo that stands well out earns about 1.5 for each.
COST_PER_PERIOD = 1.5  # of moving up or down
COST_OF_DIP = 4.0  # for each wavelength at 45°
LONGEST_STEP_ROWS = (4, 32)  # a path may dip by 45° between columns, but that step is kept within these limits
RIVAL_GAP_ROWS = SAMPLES_PER_PERIOD * 5 // 8  # a path that is farther away than this is on another echo
GUIDE_WEIGHT = 0.25  # low, because the guide errs the same way for tens of wavelengths
LEAST_GUIDE_SD_PERIODS = 1 / 4  # keeps the guide from pulling a path off the crest of its echo
NEXT_INTERFACE_ODDS = 20.0  # an echo this much likelier to be the next interface's earns half
TOO_EARLY_COST = 100.0  # for each column before the earliest time allowed; only a control point outweighs it
TOO_EARLY_SLACK_PERIODS = 1 / 8  # two rows, so that a layer may thin to nothing

# Control points.
CONTROL_COST = 1e4  # for each period by which a path misses one; far more than any echo can earn
CONTROLLED_WEIGHT = 0.75  # added to the guide's near one, so that a path stays on the echo that was picked
CONTROL_RANGE_WAVELENGTHS = 30.0  # how far one bends the guide
CONTROL_NUGGET = 0.01  # of the variance; it keeps the kriging solvable where two are at one place
CONTROL_BLEND_WAVELENGTHS = 2.0  # how far to each side the finished path is shifted, to pass through one exactly

# Timing.
SMOOTHING_WAVELENGTHS = 0.8  # about the Fresnel zone, below which a path's detail is noise
MOST_PHASE_STEP_PERIODS = 0.125  # for each correction by phase, so that a path cannot slip to the next cycle
# A contrast in conductivity shifts an echo's phase one way and its envelope the other, so the interface lies between
# them. The envelope counts for less than half, because the beds nearby disturb it more.
ENVELOPE_SHARE = 0.3
ENVELOPE_POWER = 4  # the envelope is raised to this in finding its centre, so that its flanks count for little
CREST_PERIODS = np.linspace(-0.6, 0.6, 241)  # the times about a path at which the wavelet's crest is sought
CREST_SHARE = 0.6  # of the wavelet's peak power; its crest is the part above this
TIMING_PERIODS = 1 / (2 * np.pi * 2**0.5)  # the phase error that clutter as strong as the echo would cause
LEAST_TIMING_CONTRAST = 0.5  # caps a pick's error at under a quarter of a period; quality tells the rest
CLEAN_CONTRAST = 12.0  # past this an echo shows its own shape, unmixed with that of the beds around it

# Quality. Each of its three tests gives one half at its EVEN value, and rises there as steeply as its POWER says.
QUALITY_WAVELENGTHS = 2.0  # the length of line over which the tests are smoothed
SURROUNDINGS_PERIODS = np.array([-3, -2.5, -2, -1.5, -1.1, 1.1, 1.5, 2, 2.5, 3])  # about the path, clear of its echo
EVEN_CONTRAST, CONTRAST_POWER = 1.45, 7  # the best path through bedding or noise stands out about this much
EVEN_SIGNAL_TO_NOISE, SIGNAL_TO_NOISE_POWER = 1.1, 7  # an echo that is barely above the noise's envelope
EVEN_MARGIN, MARGIN_POWER = 0.7, 3  # what a clear echo earns in about half a wavelength
MOST_MARGIN = 100  # a control point's margin is huge, and would spread far along the line in smoothing
FADE_PERIODS = 1 / 4  # quality falls to zero over this time, at the limits of where an echo can be seen


@dataclass(frozen=True)
class Guide:
    """What is expected of an echo, at some distances along the line."""

    distance_m: Floats
    delay_ns: Floats  # after the echo above
    sd_ns: Floats  # of that delay
    phase_rad: float | None  # None follows the envelope
    controls: Floats = field(default_factory=lambda: np.empty((0, 2)))  # rows of distance_m, twt_ns to pass through
    least_delay_ns: float = 0.0  # the path comes no sooner after the echo above, unless a control point says so
    corrections: Corrections = field(default_factory=Corrections)  # the user's; their points are among the controls


@dataclass(frozen=True)
class EchoPath:
    """An echo at each column of the grid."""

    twt_ns: Floats
    twt_sd_ns: Floats  # if it is on the right echo
    quality: Floats  # from 0 to 1: the chance that the pick is on the interface's echo
    amplitude: Floats
    wavelet: Complexes  # over WAVELET_PERIODS, summed along the path with the cleanest stretches counting most


@dataclass(frozen=True)
class _Expectation:
    """A guide at each column of the grid, bent to meet its control points."""

    twt_ns: Floats
    sd_ns: Floats
    weight: Floats  # of the penalty for leaving it


def follow_echo(
    grid: EchoGrid, prominence: Complexes, guide: Guide, above_ns: Floats, below: Guide | None = None
) -> EchoPath:
    """Find one echo's best path over the whole line by dynamic programming, then refine its times and rate them.

    Args:
        grid: The line.
        prominence: That of the grid, shaped (column, time). The caller may set to zero what the path should ignore.
        guide: Where the echo is expected, and at what phase.
        above_ns: The time of the echo above in each column; zeros for the top layer. The path stays below that echo,
            and earns nothing from it.
        below: The next interface's guide, if there is one. The path earns little from echoes that suit it far better.
    """
    reward = _reward(grid, prominence, guide, above_ns, below)
    rows, margin = best_path(reward, _step_cost(grid.column_wavelengths), RIVAL_GAP_ROWS)
    twt_ns = _refined(grid, grid.time_ns[rows], guide.phase_rad)
    quality, contrast = _quality(grid, twt_ns, margin, guide.phase_rad, above_ns)
    if grid.stacked is not None:
        quality = np.maximum(quality, _quality(grid.of_stack, twt_ns, margin, guide.phase_rad, above_ns)[0])
    beside = grid.along(twt_ns, WAVELET_PERIODS)
    on_path = beside[:, WAVELET_PERIODS.size // 2]
    amplitude = np.abs(gaussian_filter1d(on_path, SMOOTHING_WAVELENGTHS / grid.column_wavelengths, mode="nearest"))
    column_rms = np.sqrt(np.mean(np.abs(beside) ** 2, axis=1))
    wavelet = (quality * np.minimum(contrast, CLEAN_CONTRAST) ** 2 / (column_rms + grid.noise)) @ beside
    twt_ns = twt_ns + ENVELOPE_SHARE * _envelope_offset_ns(grid, beside)
    twt_ns = _through_controls(grid, np.maximum(twt_ns, above_ns), guide.controls)
    drawn_ns = guide.corrections.drawn_ns(grid.distance_m, grid.column_m)
    twt_ns = np.where(np.isnan(drawn_ns), twt_ns, drawn_ns)
    twt_sd_ns = grid.antenna.period_ns * TIMING_PERIODS / np.maximum(contrast, LEAST_TIMING_CONTRAST)
    return EchoPath(twt_ns, twt_sd_ns, quality, amplitude, wavelet)


def centre_phase(wavelet: Complexes) -> float:
    """The phase in radians at the peak of the envelope of `wavelet`, which is sampled at WAVELET_PERIODS.

    A path that follows this phase times the echo's centre, whatever the echo's shape.
    """
    power = np.interp(CREST_PERIODS, WAVELET_PERIODS, np.abs(wavelet) ** 2)
    return float(np.interp(crest_centre(CREST_PERIODS, power), WAVELET_PERIODS, np.unwrap(np.angle(wavelet))))


def crest_centre(times: Floats, power: Floats) -> float:
    """The centroid of the crest of a pulse, whose envelope has this `power` at the `times`."""
    return float(np.average(times, weights=np.maximum(power - CREST_SHARE * power.max(), 0) + 1e-300))


def _reward(grid: EchoGrid, prominence: Complexes, guide: Guide, above_ns: Floats, below: Guide | None) -> Floats:
    """What a path earns in each cell, shaped (column, time).

    The reward is w·(P / (1 + O / NEXT_INTERFACE_ODDS) − g·S), less the costs of coming too early and of missing a
    control point. w is the column's width in wavelengths, P the prominence at the guide's phase, g the guide's weight
    and S the `_surprise`. O = exp(2·(S − S_below)) is the odds that the cell holds the next interface's echo instead.
    """
    period_ns, time_ns = grid.antenna.period_ns, grid.time_ns.astype(np.float32)
    expected = _expectation(grid, guide, above_ns)
    reward = _in_phase(prominence, guide.phase_rad) * (time_ns > above_ns[:, None] + RESOLUTION_PERIODS * period_ns)
    surprise = _surprise(time_ns, expected.twt_ns, expected.sd_ns)
    if below is not None:
        lower = _expectation(grid, below, expected.twt_ns)
        odds = np.exp(2 * (surprise - _surprise(time_ns, lower.twt_ns, np.hypot(expected.sd_ns, lower.sd_ns))))
        reward = reward / (1 + odds / NEXT_INTERFACE_ODDS)
    reward = reward - expected.weight[:, None].astype(np.float32) * surprise
    earliest_ns = np.minimum(above_ns + guide.least_delay_ns, np.maximum(expected.twt_ns, above_ns))
    earliest_ns = earliest_ns - TOO_EARLY_SLACK_PERIODS * period_ns
    reward *= grid.column_wavelengths
    reward[time_ns < earliest_ns[:, None]] -= TOO_EARLY_COST
    for distance_m, twt_ns in guide.controls:
        reward[np.argmin(np.abs(grid.distance_m - distance_m))] -= CONTROL_COST * np.abs(time_ns - twt_ns) / period_ns
    return reward


def _step_cost(column_wavelengths: float) -> Floats:
    """The cost of moving 0, 1, 2, … rows from one column to the next.

    One period of two-way time is half a wavelength of depth. So a step of p periods across a column w wavelengths wide
    has the slope p / 2w. It costs COST_PER_PERIOD·p + COST_OF_DIP·w·slope².
    """
    longest_rows = np.clip(round(2 * column_wavelengths * SAMPLES_PER_PERIOD), *LONGEST_STEP_ROWS)
    step_periods = np.arange(longest_rows + 1) / SAMPLES_PER_PERIOD
    slope = step_periods / (2 * column_wavelengths)
    return COST_PER_PERIOD * step_periods + COST_OF_DIP * column_wavelengths * slope**2


def _surprise(time_ns: Floats, expected_ns: Floats, sd_ns: Floats) -> Floats:
    """ln(1 + z²/3), shaped (column, time), where z is the distance from the expected time in standard deviations.

    Up to a constant, this is half the negative log density of Student's t with three degrees of freedom. Its heavy
    tails let a clear echo overrule a wrong guide.
    """
    expected_ns, sd_ns = (values[:, None].astype(np.float32) for values in (expected_ns, sd_ns))
    return np.log(1 + ((time_ns - expected_ns) / sd_ns) ** 2 / 3)


def _in_phase(prominence: Complexes, phase_rad: float | None) -> Floats:
    """Re(P·e^(−iφ)), the part of the signal P that has the phase φ. With no phase it is the envelope, |P|."""
    return np.abs(prominence) if phase_rad is None else (prominence * np.complex64(np.exp(-1j * phase_rad))).real


def _expectation(grid: EchoGrid, guide: Guide, above_ns: Floats) -> _Expectation:
    """The guide at each column, bent by simple kriging of its misses at the control points.

    With k the Matérn correlations of a column with the control points, and K those among them, the weights are k·K⁻¹.
    They explain the share k·K⁻¹·kᵀ of the guide's variance. The guide's variance falls, and its weight rises, with it.
    """
    expected_ns = above_ns + np.interp(grid.distance_m, guide.distance_m, guide.delay_ns)
    sd_ns = np.interp(grid.distance_m, guide.distance_m, guide.sd_ns)
    controlled = np.zeros(len(sd_ns))
    if len(guide.controls):
        at_m, twt_ns = guide.controls.T
        range_m = CONTROL_RANGE_WAVELENGTHS * grid.antenna.wavelength_m
        to_columns = matern(np.abs(grid.distance_m[:, None] - at_m), range_m)
        among_controls = matern(np.abs(at_m[:, None] - at_m), range_m) + CONTROL_NUGGET * np.eye(len(at_m))
        weights = to_columns @ np.linalg.inv(among_controls)
        expected_ns = expected_ns + weights @ (twt_ns - np.interp(at_m, grid.distance_m, expected_ns))
        controlled = np.clip(np.sum(weights * to_columns, axis=1), 0, 1)
    sd_ns = np.hypot(sd_ns * np.sqrt(1 - controlled), LEAST_GUIDE_SD_PERIODS * grid.antenna.period_ns)
    return _Expectation(expected_ns, sd_ns, GUIDE_WEIGHT + CONTROLLED_WEIGHT * controlled)


def _refined(grid: EchoGrid, twt_ns: Floats, phase_rad: float | None) -> Floats:
    """The path smoothed, and timed between the grid's rows by the phase of the echo stacked along it.

    Where that phase is ahead of the wanted one by Δφ, the path is late by Δφ / 2π periods. Two corrections are made,
    and convergence is not sought: their sum is bounded, and where there is no echo the quality says so.
    """
    sigma = SMOOTHING_WAVELENGTHS / grid.column_wavelengths
    for _ in range(1 if phase_rad is None else 2):
        twt_ns = gaussian_filter1d(twt_ns, sigma, mode="nearest")
        if phase_rad is not None:
            echo = gaussian_filter1d(grid.along(twt_ns, np.zeros(1))[:, 0], sigma, mode="nearest")
            late_periods = np.angle(echo * np.exp(-1j * phase_rad)) / (2 * np.pi)
            step_periods = np.clip(late_periods, -MOST_PHASE_STEP_PERIODS, MOST_PHASE_STEP_PERIODS)
            twt_ns = twt_ns - step_periods * grid.antenna.period_ns
    return twt_ns


def _envelope_offset_ns(grid: EchoGrid, beside: Complexes) -> Floats:
    """How much later than the path the centroid of the echo's envelope lies, in each column."""
    near = np.abs(WAVELET_PERIODS) < RESOLUTION_PERIODS
    envelope = np.abs(gaussian_filter1d(beside[:, near], QUALITY_WAVELENGTHS / grid.column_wavelengths, axis=0))
    weights = (envelope / (envelope.max(axis=1, keepdims=True) + grid.noise)) ** ENVELOPE_POWER + 1e-12
    return grid.antenna.period_ns * (weights @ WAVELET_PERIODS[near]) / weights.sum(axis=1)


def _quality(
    grid: EchoGrid, twt_ns: Floats, margin: Floats, phase_rad: float | None, above_ns: Floats
) -> tuple[Floats, Floats]:
    """The quality in each column, and the contrast: the echo's strength over that of its surroundings and multiples.

    Quality is the product of three terms 1 / (1 + (x₀/x)ᵏ), with x₀ the EVEN value and k the POWER. x is in turn the
    contrast, the signal-to-noise ratio, and the path's `margin` over its best rival. Quality fades to zero at the first
    arrivals, at the record's end or its padding, and at the echo above.
    """
    period_ns = grid.antenna.period_ns

    def along_line(values: Floats) -> Floats:
        return gaussian_filter1d(values, QUALITY_WAVELENGTHS / grid.column_wavelengths, axis=0, mode="nearest")

    strength = np.maximum(along_line(_in_phase(grid.along(twt_ns, np.zeros(1))[:, 0], phase_rad)), 1e-30)
    around_ns = twt_ns[:, None] + SURROUNDINGS_PERIODS * period_ns
    # The surroundings are scaled to the usual level at the path, because the signal decays with time.
    levels = np.interp(twt_ns, grid.time_ns, grid.level)[:, None] / np.interp(around_ns, grid.time_ns, grid.level)
    around = np.median(along_line(np.abs(grid.along(twt_ns, SURROUNDINGS_PERIODS)) * levels), axis=1)
    multiple = along_line(sample_traces(grid.multiples, grid.time_ns, twt_ns[:, None])[:, 0])
    contrast = strength / np.hypot(np.maximum(around, grid.noise / 2), multiple)
    smooth_margin = np.maximum(along_line(np.minimum(margin, MOST_MARGIN)), 1e-9)
    quality = (
        expit(CONTRAST_POWER * np.log(contrast / EVEN_CONTRAST))
        * expit(SIGNAL_TO_NOISE_POWER * np.log(strength / grid.noise / EVEN_SIGNAL_TO_NOISE))
        * expit(MARGIN_POWER * np.log(smooth_margin / EVEN_MARGIN))
    )
    clearances_ns = [
        twt_ns - grid.blind_ns,
        np.minimum(grid.time_ns[-1], grid.recorded_ns) - period_ns / 2 - twt_ns,
        twt_ns - above_ns - RESOLUTION_PERIODS * period_ns,
    ]
    return quality * np.clip(np.min(clearances_ns, axis=0) / (FADE_PERIODS * period_ns), 0, 1), contrast


def _through_controls(grid: EchoGrid, twt_ns: Floats, controls: Floats) -> Floats:
    """The path, shifted near each control point so that it passes through it."""
    if not len(controls):
        return twt_ns
    at_m, wanted_ns = controls[np.argsort(controls[:, 0])].T
    nearest_m = np.abs(grid.distance_m[:, None] - at_m).min(axis=1)
    blend = np.clip(1 - nearest_m / (CONTROL_BLEND_WAVELENGTHS * grid.antenna.wavelength_m), 0, 1)
    return twt_ns + blend * np.interp(grid.distance_m, at_m, wanted_ns - np.interp(at_m, grid.distance_m, twt_ns))
