"""What the holes say about where each interface's echo should be."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from gprmap.core.arrays import Complexes, Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.geostats.field import interpolate
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, line_grid
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.lines.line import Line
from gprmap.physics.rays import echo_time
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS

# Prior standard deviations of the logarithm of the refractive index. All holes share the site's error.
SITE_SD_WITH_SAMPLES = 0.12  # how far a soil departs from Topp's curve
SITE_SD_WITHOUT_SAMPLES = 0.35  # how far it departs from a typical velocity
HOLE_SD_WITH_SAMPLES = 0.045  # how far one hole departs from what its own samples give
HOLE_SD_WITHOUT_SAMPLES = 0.09  # how far it departs from the site's mean
SITE_SHIFTS = np.linspace(-2.5, 2.5, 61)  # the trial errors of the site, in standard deviations
PHASES_RAD = np.arange(12) * np.pi / 6  # the trial phases of the echo
MOST_HOLE_SDS = 2  # an echo may move a hole's log index by at most this many standard deviations

STACK_WAVELENGTHS = 0.5  # the standard deviation of the Gaussian that averages the traces around a hole
SHARPNESS = 2.5  # log odds that an echo is the interface's, for each unit of prominence
STRAY_SHARE = 0.1  # the share of holes that are expected to show no echo, or to be logged wrongly
LEAST_TIME_SD_PERIODS = 1 / 8  # two rows of the grid; a narrower Gaussian could fall between them

LEAST_DELAY_NS = 0.2  # that of a centimetre of soil. It keeps the errors above zero where every hole lacks a layer.
DELAY_FLOOR_SHARE = 0.1  # of the mean delay, added in scaling a hole's error, so that a zero delay has an error too
DELAY_VARIATION = 0.2  # of the mean delay: the variation to expect where the holes are too few to show it


@dataclass(frozen=True)
class HoleTrace:
    """The radar trace at a hole."""

    prominence: Complexes  # from time zero, at SAMPLES_PER_PERIOD
    period_ns: float
    separation_m: float


@dataclass(frozen=True)
class ExpectedEcho:
    """What the holes lead us to expect of the echo off one layer's bottom."""

    log_index: Estimate  # of the layer at each hole
    phase_rad: float | None  # None where no hole on a line has logged the interface


def traces_at(line: Line, distance_m: Floats) -> list[HoleTrace]:
    """The trace of `line` at each hole, averaged over the columns nearby. The holes lie at `distance_m` along it."""
    grid = line_grid(line)
    prominence = grid.prominence()
    apart_wavelengths = (grid.distance_m - distance_m[:, None]) / grid.antenna.wavelength_m
    nearness = np.exp(-0.5 * (apart_wavelengths / STACK_WAVELENGTHS) ** 2) + 1e-30
    stacks = nearness @ prominence / nearness.sum(axis=1, keepdims=True)
    return [HoleTrace(stack, line.antenna.period_ns, line.antenna.separation_m) for stack in stacks]


def sampled_log_index(holes: Holes, layer: int) -> tuple[Estimate, float]:
    """The prior of a layer's log index, from its samples by Topp's curve, or from a typical velocity if it has none.

    Args:
        holes: Those with no sample of this layer take the mean water content of the others.
        layer: Counted from 0.

    Returns:
        The log index at each hole with that hole's own error, and the standard deviation that all holes share.
    """
    water = holes.layer_samples[layer].water
    sampled = np.isfinite(water.mean)
    if not sampled.any():
        typical = np.full(len(sampled), np.log(LIGHT_SPEED_M_NS / TYPICAL_VELOCITY_M_NS))
        return Estimate(typical, np.full(len(sampled), HOLE_SD_WITHOUT_SAMPLES)), SITE_SD_WITHOUT_SAMPLES
    log_index = np.log(topp_index(np.where(sampled, water.mean, np.nanmean(water.mean))))
    sd = np.where(sampled, HOLE_SD_WITH_SAMPLES, HOLE_SD_WITHOUT_SAMPLES)
    return Estimate(log_index, sd), SITE_SD_WITH_SAMPLES


def find_echoes_at_holes(holes: Holes, traces: dict[int, HoleTrace]) -> list[ExpectedEcho]:
    """For each layer from the top, the index and phase that put an echo at the logged depth in most holes.

    Args:
        holes: Gives the logs and the samples.
        traces: By the hole's index, for the holes that a line passes.
    """
    echoes: list[ExpectedEcho] = []
    for _ in holes.strata.soils:
        echoes.append(_scan_layer(holes, traces, echoes))
    return echoes


def expected_delays(holes: Holes, echoes: list[ExpectedEcho], points_m: Floats, separation_m: float) -> list[Estimate]:
    """For each layer, the time in ns from the echo off its top to that off its bottom, kriged from the holes.

    Args:
        holes: Gives the logged thicknesses.
        echoes: For each layer, from `find_echoes_at_holes`.
        points_m: Where the delays are wanted, shaped (point, 2).
        separation_m: Between the antennas.
    """
    strata, delays = holes.strata, []
    index = np.exp(np.column_stack([echo.log_index.mean for echo in echoes]))
    above_ns: Floats = np.zeros(len(index))
    for layer, echo in enumerate(echoes):
        twt_ns = echo_time(np.nan_to_num(holes.echo_thickness_m[:, : layer + 1]), index[:, : layer + 1], separation_m)
        logged = np.isfinite(strata.interface_m[:, layer])
        logged = logged if logged.any() else np.isfinite(strata.bottom_m[:, layer])
        if not logged.any():  # all the holes that reach it are held out
            delays.append(unknown(len(points_m)))
            continue
        delay_ns = np.maximum(twt_ns - above_ns, 0)[logged]
        mean_delay_ns = max(delay_ns.mean(), LEAST_DELAY_NS)
        noise_ns = echo.log_index.sd[logged] * (delay_ns + DELAY_FLOOR_SHARE * mean_delay_ns)
        at_holes = Estimate(delay_ns, noise_ns)
        delay = interpolate(holes.points_m[logged], at_holes, points_m, DELAY_VARIATION * mean_delay_ns)
        delays.append(Estimate(np.maximum(delay.mean, 0), delay.sd))
        above_ns = twt_ns
    return delays


def _scan_layer(holes: Holes, traces: dict[int, HoleTrace], above: list[ExpectedEcho]) -> ExpectedEcho:
    """A grid search for the next layer's index and phase, below the layers `above`.

    At hole j the trial index is ln nⱼ = μⱼ + σ·u, where μⱼ comes from the samples, σ is the site's standard deviation
    and u is one of SITE_SHIFTS. The score of u and a phase φ is the log posterior, Σⱼ (log odds of an echo of phase φ
    at the time that nⱼ predicts) − u²/2. Each hole's index is then moved toward its own echo, by
    Δ ln n = (the echo's lateness) / (the two-way time within the layer).
    """
    layer, thickness_m = len(above), np.nan_to_num(holes.echo_thickness_m)
    prior, site_sd = sampled_log_index(holes, layer)
    usable = [h for h in traces if np.isfinite(holes.strata.interface_m[h, layer]) and thickness_m[h, layer] > 0]
    if not usable:
        return ExpectedEcho(Estimate(prior.mean, np.hypot(prior.sd, site_sd)), None)
    trials = np.zeros((len(usable), len(SITE_SHIFTS), layer + 1))  # log indices, shaped (hole, shift, layer)
    for upper, echo in enumerate(above):
        trials[..., upper] = echo.log_index.mean[usable, None]
    trials[..., layer] = prior.mean[usable, None] + site_sd * SITE_SHIFTS
    separation_m = np.array([traces[hole].separation_m for hole in usable])[:, None]
    twt_ns = echo_time(thickness_m[usable, None, : layer + 1], np.exp(trials), separation_m)
    within_ns = 2 * thickness_m[usable, layer, None] * np.exp(trials[..., layer]) / LIGHT_SPEED_M_NS
    fits = [_echo_odds(traces[hole], twt_ns[row], within_ns[row] * prior.sd[hole]) for row, hole in enumerate(usable)]
    score = np.sum([log_odds for log_odds, _ in fits], axis=0) - 0.5 * SITE_SHIFTS[:, None] ** 2
    shift, phase = np.unravel_index(np.argmax(score), score.shape)
    log_index = prior.mean + site_sd * SITE_SHIFTS[shift]
    correction = np.array([late_ns[shift, phase] for _, late_ns in fits]) / within_ns[:, shift]
    log_index[usable] += np.clip(correction, -MOST_HOLE_SDS * prior.sd[usable], MOST_HOLE_SDS * prior.sd[usable])
    return ExpectedEcho(Estimate(log_index, prior.sd), float(PHASES_RAD[phase]))


def _echo_odds(trace: HoleTrace, twt_ns: Floats, sd_ns: Floats) -> tuple[Floats, Floats]:
    """The log odds of an echo near each trial time, and how late that echo is in ns. Both are shaped (trial, phase).

    The odds of an echo of phase φ at time t are exp(SHARPNESS·Re(P(t)·e^(−iφ))), scaled to a mean of 1, where P is the
    prominence. They are averaged under a Gaussian of width `sd_ns` about each of `twt_ns`. STRAY_SHARE is added, so
    that no single hole can rule a trial out.
    """
    time_ns = np.arange(len(trace.prominence)) * trace.period_ns / SAMPLES_PER_PERIOD
    sd_ns = np.hypot(sd_ns, LEAST_TIME_SD_PERIODS * trace.period_ns)[:, None]
    late_ns = time_ns - twt_ns[:, None]
    nearness = np.exp(-0.5 * (late_ns / sd_ns) ** 2) * (time_ns[1] / np.sqrt(2 * np.pi) / sd_ns)
    strength = SHARPNESS * (trace.prominence[:, None] * np.exp(-1j * PHASES_RAD)).real
    odds = np.exp(strength - logsumexp(strength) + np.log(strength.size))
    odds_nearby = nearness @ odds + STRAY_SHARE
    return np.log(odds_nearby), (nearness * late_ns) @ odds / odds_nearby
