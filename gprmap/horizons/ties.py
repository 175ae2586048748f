"""Tying echo times to logged depths, for each layer's refractive index at the holes.

Between the holes an echo's time depends on two unknowns: the layer's thickness h and its index n. Let n₀ be the layer's
usual index, and d = 1 − n₀/n = 1 − v/v₀ its velocity deficit, which is positive where the ground is slower than usual.
The apparent thickness r is the one that the echo would give if n were n₀. Then

    r = h + L·d,

where the lever L = −∂h/∂d is taken at the echo's time, and at d = 0. For a vertical ray h = r·(1 − d), so L = r and the
equation is exact. With the antennas s apart it holds to first order in d, and the top layer has L = r + s²/4r. The
equation is linear in h and d, which lets cokriging estimate the two together.

A water table echoes from its capillary fringe, at a height f. So r has the usual f added, and the layer below has it
taken off. Wetter soil has a higher fringe, which hides a part of its delay, so the lever is less by ∂f/∂d.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from gprmap.calibration.model import USUAL_SLOPE
from gprmap.core.arrays import Flags, Floats
from gprmap.geostats.estimate import Estimate, mixture, robust_sd, unknown
from gprmap.geostats.field import interpolate
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.tracker import CLEAR_QUALITY, CONTROL_RANGE_WAVELENGTHS
from gprmap.physics.rays import layer_index, layer_thickness
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS, WATER_INDEX
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS

LEVER_TRIAL = 0.02  # the small velocity deficit over which the lever is taken, as a finite difference
FRINGE_ECHO_SD = 0.35  # of a fringe's scale: how far fine beds move its echo from place to place
LEAST_LEVER_SHARE = 0.3  # of it is left, however high a fringe is

# The errors of a tie.
LOG_SD_M = 0.025  # logs are read to the nearest 5 or 10 cm
PICK_SD_PERIODS = 0.04  # of a clear echo's time
USUAL_DIP = 0.02  # how much an interface's depth differs for each metre between a hole and its line
SAMPLED_INDEX_SD = 0.03  # relative, from one hole's samples
THICKNESS_VARIATION = 0.2  # of the mean thickness: the variation to expect where the holes are too few to show it
CLOCK_VARIANCE_FACTOR = 2  # thin layers are sampled differently, which can mimic a clock error; so holes count for half

# Misties: holes whose log and echo disagree.
FEWEST_TO_JUDGE = 5  # fewer holes cannot outvote one
MISTIE_SDS = 4.0  # so far out that a sound tie is hardly ever dropped
LEAST_MISTIE = 0.1  # in log index; real soils stray this far from their samples
DISTRUSTED_SHARE = 0.25  # of the way from a mistie to the nearest sound tie, the echo is not trusted at all

# Whether an echo follows a logged interface.
LEAST_ECHO_SHARE = 0.3  # the share of the holes that must show a clear echo
SOIL_DEPARTURE = 0.3  # in log index; no soil's mean is this far from Topp's curve
TIGHT_TIES = 0.05  # scatter in log index that needs no further proof
LOOSE_TIES = 0.16  # with more scatter than this, the echo is not the interface's
# The last bottom may be only where the drill stopped. So the logged depths must cut the scatter to this share.
MOST_SCATTER_LEFT = 0.8


@dataclass(frozen=True)
class Tie:
    """One layer's echo, tied to the logs. The symbols are those at the top of this module."""

    has_echo: bool  # an echo follows this layer's logged bottom from hole to hole, or the user has picked one
    index: float  # n₀: the median of the ties; with none, that of the samples, or else a typical one
    # At each hole:
    thickness_m: Floats  # h; NaN where the log does not give it
    thickness_sd_m: Floats  # from the logs of its top and its bottom
    log_index: Estimate  # ln n; NaN where it is not tied
    misties: Flags  # the log and the echo disagree
    # At each station:
    apparent_m: Floats  # r in r = h + L·d: the thickness that the echo gives if the index is n₀
    apparent_sd_m: Floats  # from picking the top and the bottom
    lever_m: Floats  # L in r = h + L·d: how much r overstates the thickness for each unit of velocity deficit
    quality: Floats  # of the echo off its bottom; lowered around misties, and zero where no echo is believed
    # For the layer below, with the holes standing in where that echo is unclear:
    filled_m: Floats  # the apparent thickness
    bottom_sd_ns: Floats  # its error, as a two-way time


@dataclass(frozen=True)
class _Overburden:
    """The layers above the one that is being tied."""

    apparent_m: Floats  # (station, layer)
    index: Floats  # the usual one of each layer
    bottom_sd_ns: Floats  # at each station: the error of the time to the lowest one's bottom


@dataclass(frozen=True)
class _Lift:
    """How far an echo arises above its interface. All are zero but at a water table."""

    height_m: float  # f
    sd_m: float  # from place to place
    per_deficit_m: float  # ∂f/∂d


@dataclass(frozen=True)
class _HoleTies:
    """One layer's ties at each hole, and which of them are believed."""

    log_index: Estimate  # wherever it can be computed, whether believed or not
    sampled_log_index: Floats | None  # by Topp's curve; None if the layer has no samples
    kept: Flags
    misties: Flags
    thickness_m: Floats  # NaN where the log does not give it
    has_echo: bool


def tie_layers(evidence: Evidence, time_offset_ns: float) -> list[Tie]:
    """Tie every logged layer, from the top down.

    Args:
        evidence: Gives the echoes, the logs and the samples.
        time_offset_ns: How late the radar's clock is. It is subtracted from every echo's time.
    """
    ties: list[Tie] = []
    for layer in range(len(evidence.holes.strata.soils)):
        ties.append(_tie_layer(evidence, evidence.vertical_twt_ns[:, layer] - time_offset_ns, ties))
    return ties


def time_offset(evidence: Evidence, top: Tie) -> tuple[float, float]:
    """How late the radar's clock is, in ns, and the standard deviation of that.

    A clock that is late by τ raises the tied ln n by about τ/t, where t is the echo's time. That is most where the top
    layer is thin, which its water content would not explain. So τ comes from a Bayesian linear regression over holes:

        ln n = a + b·(ln nₛ − mean of ln nₛ) + τ/t,

    where nₛ is the samples' index by Topp's curve. The priors are flat for a, 1 ± 1 for b, and for τ zero with the
    error of time zero. With too few holes, τ keeps its prior.

    Args:
        evidence: Gives the samples, the echo times and the error of time zero.
        top: The top layer, tied with no time offset.
    """
    water, twt_ns = evidence.samples[0].water, evidence.at_holes(evidence.echoes.twt_ns[:, 0])
    used = np.isfinite(top.log_index.mean + water.mean)
    if used.sum() < 2 * FEWEST_TO_JUDGE:
        return 0.0, evidence.time_zero_sd_ns
    sampled = np.log(topp_index(water.mean[used]))
    design = np.column_stack([np.ones(used.sum()), sampled - sampled.mean(), 1 / twt_ns[used]])
    tied = top.log_index.mean[used]
    variance = np.sum((tied - design @ np.linalg.lstsq(design, tied)[0]) ** 2) / (used.sum() - design.shape[1])
    variance = CLOCK_VARIANCE_FACTOR * max(variance, np.mean(top.log_index.sd[used] ** 2))
    prior_mean, prior_precision = np.array([0, 1, 0]), np.array([0, 1, evidence.time_zero_sd_ns**-2])
    covariance = np.linalg.inv(design.T @ design / variance + np.diag(prior_precision))
    _, _, offset_ns = covariance @ (design.T @ tied / variance + prior_precision * prior_mean)
    return float(offset_ns), float(np.sqrt(covariance[2, 2]))


def _tie_layer(evidence: Evidence, twt_ns: Floats, above: list[Tie]) -> Tie:
    """Tie the next layer below those `above`, from the time of the echo off its bottom at each station."""
    stations, layer = evidence.stations, len(above)
    overburden = _Overburden(
        np.reshape([tie.filled_m for tie in above], (layer, len(stations))).T,
        np.array([tie.index for tie in above]),
        above[-1].bottom_sd_ns if above else np.zeros(len(stations)),
    )
    holes = _tie_holes(evidence, twt_ns, above, overburden)
    log_indices = holes.log_index.mean[holes.kept] if holes.kept.any() else holes.sampled_log_index
    index = LIGHT_SPEED_M_NS / TYPICAL_VELOCITY_M_NS if log_indices is None else float(np.exp(np.median(log_indices)))
    apparent_m, if_slower_m = (
        layer_thickness(twt_ns, overburden.apparent_m, np.append(overburden.index, trial), stations.separation_m)
        for trial in (index, index / (1 - LEVER_TRIAL))
    )
    m_per_ns, pick_sd_ns = LIGHT_SPEED_M_NS / index / 2, evidence.echoes.twt_sd_ns[:, layer]
    vouched = _vouched(evidence, layer)
    # A pick of its top, too, makes the log disagree with a sound echo off its bottom.
    is_under_picks = _led_by_picks(evidence, layer - 1) if layer else False
    trust = holes.has_echo * np.maximum(_trust(evidence, holes.kept, holes.misties), is_under_picks)
    trust = np.maximum(trust, _led_by_picks(evidence, layer))
    quality = np.maximum(evidence.echoes.quality[:, layer] * trust, vouched)
    filled = Estimate(apparent_m, pick_sd_ns * m_per_ns)
    echo_share = np.clip(quality / CLEAR_QUALITY, 0, 1)
    if layer + 1 < len(evidence.holes.strata.soils) and echo_share.min() < 1 and np.isfinite(holes.thickness_m).any():
        drilled = _apparent_from_holes(evidence, layer, holes, index, echo_share < 1)
        drilled = Estimate(drilled.mean, np.hypot(drilled.sd, overburden.bottom_sd_ns * m_per_ns))
        filled = mixture([filled, drilled], [echo_share, 1 - echo_share])
    lever_m = (apparent_m - if_slower_m) / LEVER_TRIAL
    above_it, below = (_echo_lift(evidence, number, index) for number in (layer - 1, layer))
    return Tie(
        has_echo=holes.has_echo or bool(vouched.any()),
        index=index,
        thickness_m=holes.thickness_m,
        thickness_sd_m=_logged_sd_m(evidence, layer),
        log_index=Estimate(np.where(holes.kept, holes.log_index.mean, np.nan), holes.log_index.sd),
        misties=holes.misties,
        apparent_m=apparent_m + below.height_m - above_it.height_m,
        apparent_sd_m=np.hypot(np.hypot(overburden.bottom_sd_ns, pick_sd_ns) * m_per_ns, below.sd_m + above_it.sd_m),
        lever_m=np.maximum(lever_m - below.per_deficit_m, LEAST_LEVER_SHARE * lever_m),
        quality=quality,
        filled_m=filled.mean,
        bottom_sd_ns=filled.sd / m_per_ns,
    )


def _echo_lift(evidence: Evidence, layer: int, index: float) -> _Lift:
    """How far above the bottom of a `layer` its echo arises. With f ∝ θ^γ, ∂f/∂d = f·γ·n₀·(dθ/dn)/θ."""
    if layer < 0 or (fringe := evidence.samples[layer].fringe) is None:
        return _Lift(0, 0, 0)
    height_m = fringe.echo_scales * fringe.scale_m
    per_deficit_m = np.nan_to_num(height_m * fringe.power * index * USUAL_SLOPE / fringe.drained)
    return _Lift(height_m, FRINGE_ECHO_SD * fringe.scale_m, float(per_deficit_m))


def _logged_sd_m(evidence: Evidence, layer: int) -> Floats:
    """The error of a `layer`'s thickness in each hole."""
    strata = evidence.holes.strata
    return np.hypot(LOG_SD_M * min(layer + 1, 2) ** 0.5, strata.extra_sd_m(layer - 1) + strata.extra_sd_m(layer))


def _tie_holes(evidence: Evidence, twt_ns: Floats, above: list[Tie], overburden: _Overburden) -> _HoleTies:
    """Compute the layer's index at each hole, and decide which of those ties to believe."""
    strata, layer = evidence.holes.strata, len(above)
    thickness_m, quality = strata.thickness_m[:, layer], evidence.at_holes(evidence.echoes.quality[:, layer])
    tied = _log_index_at_holes(evidence, twt_ns, overburden)
    clear = (quality > CLEAR_QUALITY) & np.isfinite(tied.mean)

    sampled = np.log(topp_index(evidence.samples[layer].water.mean))
    expected = np.where(np.isfinite(sampled), sampled, np.nanmean(sampled)) if np.isfinite(sampled).any() else None
    # A hole that stopped short of the last layer gives this one's thickness only if an echo confirms it.
    is_boundary = np.isfinite(strata.interface_m[:, layer])
    outliers = clear & _outliers(tied, clear, clear & is_boundary, expected)
    kept = clear & ~outliers
    has_echo = _echo_follows(
        evidence, layer, tied.mean, kept & is_boundary, np.where(is_boundary, thickness_m, np.nan), expected
    )
    is_believed = has_echo | (evidence.at_holes(1.0 * _led_by_picks(evidence, layer)) > 0)
    kept, misties = kept & is_believed, outliers & is_boundary & is_believed
    thickness_m = np.where(is_boundary | kept, thickness_m, np.nan)
    if above and has_echo:
        # The hole stopped on the interface above, and no echo shows below it: this layer has pinched out.
        ends_above = (strata.last_layer < layer) & np.isfinite(above[-1].thickness_m)
        thickness_m[ends_above & (quality < CLEAR_QUALITY)] = 0
    return _HoleTies(tied, expected, kept, misties, thickness_m, has_echo)


def _log_index_at_holes(evidence: Evidence, twt_ns: Floats, overburden: _Overburden) -> Estimate:
    """ln n at each hole, from the echo's time and the logged thickness h, along the ray of `physics.rays`.

    The time fixes about the product n·h, so ln n has the error σ/h. σ is that of the thickness. It combines the log
    and the pick of each boundary, the dip between the hole and its station, and the error of the layers above.
    """
    rows, stations, layer = evidence.hole_station, evidence.stations, len(overburden.index)
    thickness_m = np.where(evidence.holes.strata.thickness_m > 0, evidence.holes.echo_thickness_m, np.nan)[:, layer]
    column_m = np.column_stack([overburden.apparent_m[rows], thickness_m])
    index = layer_index(
        evidence.at_holes(twt_ns), column_m, np.tile(overburden.index, (len(rows), 1)), stations.separation_m[rows]
    )
    pick_sd_m = PICK_SD_PERIODS * stations.period_ns[rows] * TYPICAL_VELOCITY_M_NS / 2
    top_sd_m = overburden.bottom_sd_ns[rows] * TYPICAL_VELOCITY_M_NS / 2
    # Along the line, a hole is about a third of a spacing from its nearest station (RMS).
    apart_m = np.hypot(evidence.hole_offset_m, stations.spacing_m / 3)
    fringe_sd_m = sum(_echo_lift(evidence, number, 1).sd_m for number in (layer - 1, layer))
    variance = _logged_sd_m(evidence, layer) ** 2 + min(layer + 1, 2) * pick_sd_m**2 + (USUAL_DIP * apart_m) ** 2
    sd_m = np.sqrt(variance + top_sd_m**2 + fringe_sd_m**2)
    # No ground is faster than air or slower than water.
    return Estimate(np.log(np.where((index > 1) & (index < WATER_INDEX), index, np.nan)), sd_m / thickness_m)


def _outliers(tied: Estimate, clear: Flags, judges: Flags, expected: Floats | None) -> Flags:
    """The holes whose tied log index departs from the `expected` one far more than it does at the `judges`.

    The judges are the holes with a clear echo and a sure interface. If they are too few, they are all believed, and
    the other `clear` holes are not.
    """
    if judges.sum() < FEWEST_TO_JUDGE:
        return clear & ~judges
    departure = tied.mean - (0 if expected is None else expected)
    limit = np.maximum(MISTIE_SDS * np.fmax(robust_sd(departure[judges]), tied.sd), LEAST_MISTIE)
    return np.abs(departure - np.median(departure[judges])) > limit


def _echo_follows(
    evidence: Evidence, layer: int, log_index: Floats, kept: Flags, thickness_m: Floats, expected: Floats | None
) -> bool:
    """Whether the echo is the interface's: clear at enough holes, at a likely velocity, and later in deeper logs."""
    is_last = layer == len(evidence.holes.strata.soils) - 1
    is_last &= evidence.last_bottom != "by_echo" or not evidence.holes.strata.is_water_table(layer)
    if is_last and evidence.last_bottom != "by_echo":
        return evidence.last_bottom == "interface" and bool(kept.any())
    logged = np.isfinite(evidence.at_holes(evidence.echoes.twt_ns[:, layer])) & (thickness_m > 0)
    if not kept.any() or kept.sum() < LEAST_ECHO_SHARE * logged.sum():
        return False
    departure = log_index[kept] - (0 if expected is None else expected[kept])
    if expected is not None and abs(np.median(departure)) > SOIL_DEPARTURE:
        return False
    if kept.sum() < FEWEST_TO_JUDGE:
        return True
    if is_last and np.ptp(evidence.holes.strata.bottom_m[kept, layer]) == 0:
        return False  # holes drilled to one depth
    # Adding ln h takes the logs out again, and leaves the scatter of the echo's times alone.
    scatter, without_logs = np.std(departure), np.std(departure + np.log(thickness_m[kept]))
    most_scatter = min(LOOSE_TIES, MOST_SCATTER_LEFT * without_logs) if is_last else LOOSE_TIES
    return bool(scatter < TIGHT_TIES or scatter < most_scatter)


def _vouched(evidence: Evidence, layer: int) -> Floats:
    """How far the user vouches for a `layer`'s echo at each station, unless a setting says that it has none."""
    has_none = layer == len(evidence.holes.strata.soils) - 1 and evidence.last_bottom == "end_of_hole"
    return evidence.echoes.vouched[:, layer] * (not has_none)


def _led_by_picks(evidence: Evidence, layer: int) -> Flags:
    """Where the path is the user's: at the picks, and on from them while its echo is clear. No log overrules it."""
    is_led, is_clear = _vouched(evidence, layer) > 0, evidence.echoes.quality[:, layer] > CLEAR_QUALITY
    reach = max(round(CONTROL_RANGE_WAVELENGTHS * evidence.wavelength_m / evidence.stations.spacing_m), 1)
    for rows in evidence.stations.by_line:
        if is_led[rows].any():
            is_led[rows] = binary_dilation(is_led[rows], iterations=reach, mask=is_clear[rows])
    return is_led


def _trust(evidence: Evidence, kept: Flags, misties: Flags) -> Floats:
    """A factor from 0 to 1 on each station's quality. Near a mistie, the path may be on the wrong echo.

    Let a be the distance along the line to a mistie, and b that to the nearest `kept` hole, but at most the hole
    spacing. The factor rises linearly with a / (a + b), from 0 at DISTRUSTED_SHARE to 1 at 1 − DISTRUSTED_SHARE.
    """
    stations = evidence.stations
    trust = np.ones(len(stations))
    for station in evidence.hole_station[misties]:
        rows = stations.by_line[stations.line[station]]
        agreeing = [s for s in evidence.hole_station[kept] if rows.start <= s < rows.stop]
        to_mistie_m = np.abs(stations.distance_m[rows] - stations.distance_m[station])
        to_agreeing_m = np.min(
            np.abs(stations.distance_m[rows, None] - stations.distance_m[agreeing]), axis=1, initial=np.inf
        )
        share = to_mistie_m / (to_mistie_m + np.minimum(to_agreeing_m, evidence.hole_spacing_m) + 1e-9)
        trust[rows] *= np.clip((share - DISTRUSTED_SHARE) / (1 - 2 * DISTRUSTED_SHARE), 0, 1)
    return trust


def _apparent_from_holes(
    evidence: Evidence, layer: int, holes: _HoleTies, usual_index: float, wanted: Flags
) -> Estimate:
    """The apparent thickness, kriged from the holes to the `wanted` stations; NaN at the others.

    At a hole it is r = h·n/n₀. The ratio n/n₀ comes from the tie if that is kept, else from the samples.
    """
    sampled = holes.sampled_log_index
    by_samples = 0 if sampled is None else sampled - np.median(sampled)
    log_ratio = np.where(holes.kept, holes.log_index.mean - np.log(usual_index), by_samples)
    lift_m = np.nan_to_num(evidence.holes.strata.thickness_m - evidence.holes.echo_thickness_m)[:, layer]
    apparent_m = (holes.thickness_m - lift_m) * np.exp(log_ratio)
    known = np.isfinite(apparent_m)
    at_holes = Estimate(apparent_m[known], np.hypot(LOG_SD_M, SAMPLED_INDEX_SD * apparent_m[known]))
    variation_m = THICKNESS_VARIATION * at_holes.mean.mean() + LOG_SD_M
    kriged = interpolate(evidence.holes.points_m[known], at_holes, evidence.points_m[wanted], variation_m)
    at_stations = unknown(len(wanted))
    at_stations.mean[wanted], at_stations.sd[wanted] = np.maximum(kriged.mean, 0), kriged.sd
    return at_stations
