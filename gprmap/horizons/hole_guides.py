"""What the holes say about where each interface's echo should be."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from gprmap.core.arrays import Complexes, Floats
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.field import interpolate
from gprmap.horizons.echo_grid import SAMPLES_PER_PERIOD, line_grid
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.holes.layer_samples import summarise_layer
from gprmap.inputs.lines.line import Line
from gprmap.physics.rays import echo_time
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS

# Standard deviations of the logarithm of the refractive index.
SITE_SD_WITH_SAMPLES = 0.12  # how far a soil departs from Topp's curve
SITE_SD_WITHOUT_SAMPLES = 0.35
HOLE_SD_WITH_SAMPLES = 0.045
HOLE_SD_WITHOUT_SAMPLES = 0.09
SITE_SHIFTS = np.linspace(-2.5, 2.5, 61)  # in standard deviations
PHASES_RAD = np.arange(12) * np.pi / 6
SHARPNESS = 2.5  # log odds that an echo is the interface's, for each unit of prominence
LEAST_DELAY_NS = 0.2  # that of a centimetre of soil; every hole that passes through a layer's level may lack it
STRAY_SHARE = 0.1  # of holes are expected to show no echo, or to be logged wrongly


@dataclass(frozen=True)
class HoleTrace:
    prominence: Complexes  # from time zero, at SAMPLES_PER_PERIOD
    period_ns: float
    separation_m: float


@dataclass(frozen=True)
class ExpectedEcho:
    log_index: Estimate  # of the layer at each hole
    phase_rad: float | None


def traces_at(line: Line, distance_m: Floats) -> list[HoleTrace]:
    grid = line_grid(line)
    prominence = grid.prominence()
    nearness = np.exp(-0.5 * ((grid.distance_m - distance_m[:, None]) / grid.antenna.wavelength_m * 2) ** 2) + 1e-30
    stacks = nearness @ prominence / nearness.sum(axis=1, keepdims=True)
    return [HoleTrace(stack, line.antenna.period_ns, line.antenna.separation_m) for stack in stacks]


def sampled_log_index(holes: Holes, layer: int) -> tuple[Estimate, float]:
    """The layer's log index at each hole by Topp's curve, and the error that all holes share."""
    water = summarise_layer(holes.samples, holes.sampled_bottom_m, layer).water
    sampled = np.isfinite(water.mean)
    if not sampled.any():
        typical = np.full(len(sampled), np.log(LIGHT_SPEED_M_NS / TYPICAL_VELOCITY_M_NS))
        return Estimate(typical, np.full(len(sampled), HOLE_SD_WITHOUT_SAMPLES)), SITE_SD_WITHOUT_SAMPLES
    log_index = np.log(topp_index(np.where(sampled, water.mean, np.nanmean(water.mean))))
    sd = np.where(sampled, HOLE_SD_WITH_SAMPLES, HOLE_SD_WITHOUT_SAMPLES)
    return Estimate(log_index, sd), SITE_SD_WITH_SAMPLES


def find_echoes_at_holes(holes: Holes, traces: dict[int, HoleTrace]) -> list[ExpectedEcho]:
    """For each layer from the top, the velocity and phase that put an echo at the logged depth in most holes."""
    thickness_m, found = np.nan_to_num(holes.strata.thickness_m), []
    for layer in range(len(holes.strata.soils)):
        prior, site_sd = sampled_log_index(holes, layer)
        usable = [h for h in traces if np.isfinite(holes.strata.interface_m[h, layer]) and thickness_m[h, layer] > 0]
        if not usable:
            found.append(ExpectedEcho(Estimate(prior.mean, np.hypot(prior.sd, site_sd)), None))
            continue
        trials = np.zeros((len(usable), len(SITE_SHIFTS), layer + 1))
        for above, echo in enumerate(found):
            trials[..., above] = echo.log_index.mean[usable, None]
        trials[..., layer] = prior.mean[usable, None] + site_sd * SITE_SHIFTS
        separation_m = np.array([traces[hole].separation_m for hole in usable])[:, None]
        twt_ns = echo_time(thickness_m[usable, None, : layer + 1], np.exp(trials), separation_m)
        own_ns = 2 * thickness_m[usable, layer, None] * np.exp(trials[..., layer]) / LIGHT_SPEED_M_NS
        fits = [_fit(traces[hole], twt_ns[row], own_ns[row] * prior.sd[hole]) for row, hole in enumerate(usable)]
        score = np.sum([log_odds for log_odds, _ in fits], axis=0) - 0.5 * SITE_SHIFTS[:, None] ** 2
        shift, phase = np.unravel_index(np.argmax(score), score.shape)
        log_index = prior.mean + site_sd * SITE_SHIFTS[shift]
        late = np.array([late_ns[shift, phase] for _, late_ns in fits]) / own_ns[:, shift]
        log_index[usable] += np.clip(late, -2 * prior.sd[usable], 2 * prior.sd[usable])
        found.append(ExpectedEcho(Estimate(log_index, prior.sd), float(PHASES_RAD[phase])))
    return found


def expected_delays(holes: Holes, echoes: list[ExpectedEcho], points_m: Floats, separation_m: float) -> list[Estimate]:
    """For each layer, the time from the echo above to its own, kriged from the holes to the points."""
    strata, delays = holes.strata, []
    index = np.exp(np.column_stack([echo.log_index.mean for echo in echoes]))
    above_ns: Floats = np.zeros(len(index))
    for layer, echo in enumerate(echoes):
        twt_ns = echo_time(np.nan_to_num(strata.thickness_m[:, : layer + 1]), index[:, : layer + 1], separation_m)
        logged = np.isfinite(strata.interface_m[:, layer])
        logged = logged if logged.any() else np.isfinite(strata.bottom_m[:, layer])
        delay_ns = np.maximum(twt_ns - above_ns, 0)[logged]
        usual_ns = max(delay_ns.mean(), LEAST_DELAY_NS)
        noise_ns = echo.log_index.sd[logged] * (delay_ns + 0.1 * usual_ns)
        delay = interpolate(holes.points_m[logged], Estimate(delay_ns, noise_ns), points_m, 0.2 * usual_ns)
        delays.append(Estimate(np.maximum(delay.mean, 0), delay.sd))
        above_ns = twt_ns
    return delays


def _fit(trace: HoleTrace, twt_ns: Floats, sd_ns: Floats) -> tuple[Floats, Floats]:
    """Log odds of an echo near each trial time at each phase, and how late that echo is."""
    time_ns = np.arange(len(trace.prominence)) * trace.period_ns / SAMPLES_PER_PERIOD
    sd_ns = np.hypot(sd_ns, trace.period_ns / 8)[:, None]
    late_ns = time_ns - twt_ns[:, None]
    nearness = np.exp(-0.5 * (late_ns / sd_ns) ** 2) * (time_ns[1] / np.sqrt(2 * np.pi) / sd_ns)
    strength = SHARPNESS * (trace.prominence[:, None] * np.exp(-1j * PHASES_RAD)).real
    odds = np.exp(strength - logsumexp(strength) + np.log(strength.size))
    near = nearness @ odds + STRAY_SHARE
    return np.log(near), (nearness * late_ns) @ odds / near
