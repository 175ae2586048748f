"""Following one echo along one line."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from gprmap.core.arrays import Complexes, Floats
from gprmap.geostats.covariance import matern
from gprmap.horizons.best_path import best_path
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, EchoGrid
from gprmap.radar.profile import sample_traces

# Rewards and costs are in wavelengths of line: an echo that stands well out earns about 1.5 for each.
COST_PER_PERIOD = 1.5  # of moving up or down
COST_OF_DIP = 4.0  # for each wavelength at 45°
GUIDE_WEIGHT = 0.25  # low, because the guide errs the same way for tens of wavelengths
CONTROLLED_WEIGHT = 0.75  # added near a control point, so that a path stays on the echo that was picked
STOLEN_ODDS = 20.0  # an echo this much likelier to be the next interface's earns half
CONTROL_COST = 1e4
CONTROL_RANGE_WAVELENGTHS = 30.0  # how far a control point bends the guide
CONTROL_BLEND_WAVELENGTHS = 2.0
RESOLUTION_PERIODS = 0.7  # two echoes nearer than this are one
SMOOTHING_WAVELENGTHS = 0.8  # about the Fresnel zone, below which a path's detail is noise
QUALITY_WAVELENGTHS = 2.0
SURROUNDINGS_PERIODS = np.array([-3, -2.5, -2, -1.5, -1.1, 1.1, 1.5, 2, 2.5, 3])
WAVELET_PERIODS = np.arange(-24, 25) / SAMPLES_PER_PERIOD
# A contrast in conductivity shifts an echo's phase one way and its envelope the other, so the interface lies between
# them. The envelope counts for less than half, because the beds nearby disturb it more.
ENVELOPE_SHARE = 0.3
EVEN_CONTRAST = 1.45  # the best path through bedding or noise stands out about this much
TIMING_PERIODS = 1 / (2 * np.pi * 2**0.5)  # the phase error that clutter as strong as the echo would cause
CLEAN_CONTRAST = 12.0  # past this an echo shows its own shape, unmixed with that of the beds around it
EVEN_MARGIN = 0.7
EVEN_SIGNAL_TO_NOISE = 1.1


@dataclass(frozen=True)
class Guide:
    """What is expected of an echo, at some distances along the line."""

    distance_m: Floats
    delay_ns: Floats  # after the echo above
    sd_ns: Floats
    phase_rad: float | None  # None follows the envelope
    controls: Floats = field(default_factory=lambda: np.empty((0, 2)))  # distance_m and twt_ns to pass through
    least_delay_ns: float = 0.0  # unless a control point says otherwise


@dataclass(frozen=True)
class Path:
    """An echo at each column of the grid."""

    twt_ns: Floats
    twt_sd_ns: Floats  # if it is on the right echo
    quality: Floats  # from 0 to 1: the chance that the pick is on the interface's echo
    amplitude: Floats
    wavelet: Complexes  # over WAVELET_PERIODS, summed along the path with the cleanest stretches counting most


def follow_echo(
    grid: EchoGrid, prominence: Complexes, guide: Guide, above_ns: Floats, below: Guide | None = None
) -> Path:
    """The best path over the whole line, below the echo at `above_ns` and earning nothing from it.

    Nor does it earn from echoes that are far likelier to be those of the interface `below`.
    """
    period_ns, width = grid.antenna.period_ns, grid.column_wavelengths
    expected_ns, sd_ns, weight = _expectation(grid, guide, above_ns)
    time_ns = grid.time_ns.astype(np.float32)
    reward = _in_phase(prominence, guide.phase_rad) * (time_ns > above_ns[:, None] + RESOLUTION_PERIODS * period_ns)
    surprise = _surprise(time_ns, expected_ns, sd_ns)
    if below is not None:
        next_ns, next_sd_ns, _ = _expectation(grid, below, expected_ns)
        odds = np.exp(2 * (surprise - _surprise(time_ns, next_ns, np.hypot(sd_ns, next_sd_ns))))
        reward = reward / (1 + odds / STOLEN_ODDS)
    reward = reward - weight[:, None] * surprise
    earliest_ns = np.minimum(above_ns + guide.least_delay_ns, np.maximum(expected_ns, above_ns)) - period_ns / 8
    reward = width * reward - CONTROL_COST / 100 * (time_ns < earliest_ns[:, None])
    for distance_m, twt_ns in guide.controls:
        reward[np.argmin(np.abs(grid.distance_m - distance_m))] -= CONTROL_COST * np.abs(time_ns - twt_ns) / period_ns

    step_periods = np.arange(np.clip(round(2 * width * SAMPLES_PER_PERIOD), 4, 32) + 1) / SAMPLES_PER_PERIOD
    step_cost = COST_PER_PERIOD * step_periods + COST_OF_DIP * width * (step_periods / (2 * width)) ** 2
    rows, margin = best_path(reward, step_cost, SAMPLES_PER_PERIOD * 5 // 8)

    twt_ns = _refined(grid, grid.time_ns[rows], guide.phase_rad)
    quality, contrast = _quality(grid, twt_ns, margin, guide.phase_rad, above_ns)
    beside = grid.along(twt_ns, WAVELET_PERIODS)
    echo = beside[:, WAVELET_PERIODS.size // 2]
    amplitude = np.abs(gaussian_filter1d(echo, SMOOTHING_WAVELENGTHS / width, mode="nearest"))
    wavelet = (
        quality
        * np.minimum(contrast, CLEAN_CONTRAST) ** 2
        / (np.sqrt(np.mean(np.abs(beside) ** 2, axis=1)) + grid.noise)
    ) @ beside
    twt_ns = twt_ns + ENVELOPE_SHARE * _envelope_offset_ns(grid, beside)
    twt_ns = _through_controls(grid, np.maximum(twt_ns, above_ns), guide.controls)
    return Path(twt_ns, period_ns * TIMING_PERIODS / np.maximum(contrast, 0.5), quality, amplitude, wavelet)


def _surprise(time_ns: Floats, expected_ns: Floats, sd_ns: Floats) -> Floats:
    """Half of minus the log density of Student's t with three degrees of freedom, whose tails forgive a wrong guide."""
    return np.log1p(((time_ns - expected_ns[:, None]) / sd_ns[:, None]) ** 2 / 3)


def _in_phase(prominence: Complexes, phase_rad: float | None) -> Floats:
    return np.abs(prominence) if phase_rad is None else (prominence * np.complex64(np.exp(-1j * phase_rad))).real


def centre_phase(wavelet: Complexes) -> float:
    """The phase at the envelope's peak. A path that holds it times the echo's centre, whatever the echo's shape."""
    fine = np.linspace(-0.6, 0.6, 241)
    power = np.interp(fine, WAVELET_PERIODS, np.abs(wavelet) ** 2)
    crest = np.maximum(power - 0.6 * power.max(), 0) + 1e-300
    return float(np.interp(np.average(fine, weights=crest), WAVELET_PERIODS, np.unwrap(np.angle(wavelet))))


def _expectation(grid: EchoGrid, guide: Guide, above_ns: Floats) -> tuple[Floats, Floats, Floats]:
    """The guide at each column, bent to meet the control points, with its standard deviation and its weight."""
    expected_ns = above_ns + np.interp(grid.distance_m, guide.distance_m, guide.delay_ns)
    sd_ns = np.interp(grid.distance_m, guide.distance_m, guide.sd_ns)
    controlled = np.zeros(len(sd_ns))
    if len(guide.controls):
        at_m, twt_ns = guide.controls.T
        range_m = CONTROL_RANGE_WAVELENGTHS * grid.antenna.wavelength_m
        reach = matern(np.abs(grid.distance_m[:, None] - at_m), range_m)
        weights = reach @ np.linalg.inv(matern(np.abs(at_m[:, None] - at_m), range_m) + 0.01 * np.eye(len(at_m)))
        expected_ns = expected_ns + weights @ (twt_ns - np.interp(at_m, grid.distance_m, expected_ns))
        controlled = np.clip(np.sum(weights * reach, axis=1), 0, 1)
    sd_ns = np.hypot(sd_ns * np.sqrt(1 - controlled), grid.antenna.period_ns / 4)
    return expected_ns, sd_ns, GUIDE_WEIGHT + CONTROLLED_WEIGHT * controlled


def _refined(grid: EchoGrid, twt_ns: Floats, phase_rad: float | None) -> Floats:
    """Between the grid's rows, by the phase of the echo stacked along the path."""
    sigma = SMOOTHING_WAVELENGTHS / grid.column_wavelengths
    for _ in range(1 if phase_rad is None else 2):
        twt_ns = gaussian_filter1d(twt_ns, sigma, mode="nearest")
        if phase_rad is not None:
            echo = gaussian_filter1d(grid.along(twt_ns, np.zeros(1))[:, 0], sigma, mode="nearest")
            late_periods = np.angle(echo * np.exp(-1j * phase_rad)) / (2 * np.pi)
            twt_ns = twt_ns - np.clip(late_periods, -0.125, 0.125) * grid.antenna.period_ns
    return twt_ns


def _envelope_offset_ns(grid: EchoGrid, beside: Complexes) -> Floats:
    """How far the echo's envelope is centred below the path."""
    near = np.abs(WAVELET_PERIODS) < RESOLUTION_PERIODS
    envelope = np.abs(gaussian_filter1d(beside[:, near], QUALITY_WAVELENGTHS / grid.column_wavelengths, axis=0))
    weights = (envelope / (envelope.max(axis=1, keepdims=True) + grid.noise)) ** 4 + 1e-12
    return grid.antenna.period_ns * (weights @ WAVELET_PERIODS[near]) / weights.sum(axis=1)


def _quality(
    grid: EchoGrid, twt_ns: Floats, margin: Floats, phase_rad: float | None, above_ns: Floats
) -> tuple[Floats, Floats]:
    """Quality, and the echo's strength over that of its surroundings.

    Quality is high where the echo stands out from them and from the noise, and no other path would do as well.
    """
    period_ns = grid.antenna.period_ns

    def along_line(values: Floats) -> Floats:
        return gaussian_filter1d(values, QUALITY_WAVELENGTHS / grid.column_wavelengths, axis=0, mode="nearest")

    strength = np.maximum(along_line(_in_phase(grid.along(twt_ns, np.zeros(1))[:, 0], phase_rad)), 1e-30)
    around_ns = twt_ns[:, None] + SURROUNDINGS_PERIODS * period_ns
    levels = np.interp(twt_ns, grid.time_ns, grid.level)[:, None] / np.interp(around_ns, grid.time_ns, grid.level)
    around = np.median(along_line(np.abs(grid.along(twt_ns, SURROUNDINGS_PERIODS)) * levels), axis=1)
    multiple = along_line(sample_traces(grid.multiples, grid.time_ns, twt_ns[:, None])[:, 0])
    contrast = strength / np.hypot(np.maximum(around, grid.noise / 2), multiple)
    quality = (
        expit(7 * np.log(contrast / EVEN_CONTRAST))
        * expit(7 * np.log(strength / grid.noise / EVEN_SIGNAL_TO_NOISE))
        * expit(3 * np.log(np.maximum(along_line(np.minimum(margin, 100)), 1e-9) / EVEN_MARGIN))
    )
    clearances_ns = [twt_ns - grid.blind_ns, grid.time_ns[-1] - period_ns / 2 - twt_ns]
    clearances_ns.append(twt_ns - above_ns - RESOLUTION_PERIODS * period_ns)
    return quality * np.clip(np.min(clearances_ns, axis=0) / (period_ns / 4), 0, 1), contrast


def _through_controls(grid: EchoGrid, twt_ns: Floats, controls: Floats) -> Floats:
    if not len(controls):
        return twt_ns
    at_m, wanted_ns = controls[np.argsort(controls[:, 0])].T
    nearest_m = np.abs(grid.distance_m[:, None] - at_m).min(axis=1)
    blend = np.clip(1 - nearest_m / (CONTROL_BLEND_WAVELENGTHS * grid.antenna.wavelength_m), 0, 1)
    return twt_ns + blend * np.interp(grid.distance_m, at_m, wanted_ns - np.interp(at_m, grid.distance_m, twt_ns))
