"""Tying echo times to logged depths, for each layer's refractive index at the holes."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.geostats.estimate import Estimate, mixture, robust_sd, unknown
from gprmap.geostats.field import interpolate
from gprmap.horizons.evidence import Evidence
from gprmap.physics.rays import layer_index, layer_thickness
from gprmap.physics.water_models import topp_index
from gprmap.physics.waves import LIGHT_SPEED_M_NS, WATER_INDEX
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS

CLEAR_QUALITY = 0.5
LOG_SD_M = 0.025  # logs are read to the nearest 5 or 10 cm
PICK_SD_PERIODS = 0.04
USUAL_DIP = 0.02  # how much an interface's depth differs for each metre between a hole and its line
LEVER_TRIAL = 0.02
SAMPLED_INDEX_SD = 0.03  # relative, from one hole's samples
MISTIE_SDS = 4.0
LEAST_MISTIE = 0.1  # in log index; real soils stray this far from their samples
FEWEST_TO_JUDGE = 5  # fewer holes cannot outvote one
LEAST_ECHO_SHARE = 0.3  # of the holes must show a clear echo
TIGHT_TIES = 0.05  # scatter in log index that needs no further proof
LOOSE_TIES = 0.16
SOIL_DEPARTURE = 0.3  # in log index; no soil's mean is this far from Topp's curve


@dataclass(frozen=True)
class Tie:
    has_echo: bool  # an echo follows this layer's logged bottom from hole to hole
    index: float  # usual for the layer
    boundaries: int  # how many of its top and bottom are logged and picked, each with an error
    # At each hole:
    thickness_m: Floats  # NaN where the log does not give it
    log_index: Estimate  # NaN where it is not tied
    misties: Flags  # the log and the echo disagree
    # At each station:
    apparent_m: Floats  # the thickness, if the index were the usual one
    apparent_sd_m: Floats  # from picking
    lever_m: Floats  # how much of that thickness would go for each unit of 1 − usual index / index
    quality: Floats  # of the echo off its bottom
    # For the layer below, with the holes standing in where that echo is unclear:
    filled_m: Floats
    bottom_sd_ns: Floats


def tie_layers(evidence: Evidence, time_offset_ns: float) -> list[Tie]:
    """From the top down. `time_offset_ns` is how late the radar's clock has been found to be."""
    ties: list[Tie] = []
    for layer in range(len(evidence.holes.strata.soils)):
        ties.append(_tie_layer(evidence, evidence.echoes.twt_ns[:, layer] - time_offset_ns, ties))
    return ties


def _tie_layer(evidence: Evidence, twt_ns: Floats, above: list[Tie]) -> Tie:
    stations, strata, layer = evidence.stations, evidence.holes.strata, len(above)
    above_m = np.reshape([tie.filled_m for tie in above], (layer, len(stations))).T
    above_index = np.array([tie.index for tie in above])
    own_quality, own_sd_ns = evidence.echoes.quality[:, layer], evidence.echoes.twt_sd_ns[:, layer]
    top_sd_ns = above[-1].bottom_sd_ns if above else np.zeros(len(stations))
    thickness_m = strata.thickness_m[:, layer]
    tied = _log_index_at_holes(evidence, twt_ns, above_m, above_index, thickness_m, top_sd_ns)
    clear = (evidence.at_holes(own_quality) > CLEAR_QUALITY) & np.isfinite(tied.mean)

    sampled = np.log(topp_index(evidence.samples[layer].water.mean))
    expected = np.where(np.isfinite(sampled), sampled, np.nanmean(sampled)) if np.isfinite(sampled).any() else None
    # A hole that stopped short of the last layer gives this one's thickness only if an echo confirms it.
    is_boundary = np.isfinite(strata.interface_m[:, layer])
    strays = clear & _misties(tied, clear, clear & is_boundary, expected)
    kept = clear & ~strays
    has_echo = _echo_follows(
        evidence, layer, tied.mean, kept & is_boundary, np.where(is_boundary, thickness_m, np.nan), expected
    )
    kept, misties = kept & has_echo, strays & is_boundary & has_echo
    thickness_m = np.where(is_boundary | kept, thickness_m, np.nan)
    if above and has_echo:
        # The hole stopped on the interface above, and no echo shows below it: this layer has pinched out.
        ends_above = (strata.last_layer < layer) & np.isfinite(above[-1].thickness_m)
        thickness_m[ends_above & (evidence.at_holes(own_quality) < CLEAR_QUALITY)] = 0

    usual = tied.mean[kept] if kept.any() else expected
    index = LIGHT_SPEED_M_NS / TYPICAL_VELOCITY_M_NS if usual is None else float(np.exp(np.median(usual)))
    as_usual_m, slower_m = (
        layer_thickness(twt_ns, above_m, np.append(above_index, trial), stations.separation_m)
        for trial in (index, index / (1 - LEVER_TRIAL))
    )
    m_per_ns = LIGHT_SPEED_M_NS / index / 2
    own_quality = own_quality * has_echo * _trust(evidence, kept, misties)
    filled = Estimate(as_usual_m, own_sd_ns * m_per_ns)
    echo_share = np.clip(own_quality / CLEAR_QUALITY, 0, 1)
    if layer + 1 < len(strata.soils) and echo_share.min() < 1 and np.isfinite(thickness_m).any():
        by_samples = 0 if expected is None else expected - np.median(expected)
        logged_m = thickness_m * np.exp(np.where(kept, tied.mean - np.log(index), by_samples))
        drilled = _from_holes(evidence, logged_m, echo_share < 1)
        drilled = Estimate(drilled.mean, np.hypot(drilled.sd, top_sd_ns * m_per_ns))
        filled = mixture([filled, drilled], [echo_share, 1 - echo_share])
    return Tie(
        has_echo=has_echo,
        index=index,
        boundaries=2 if above else 1,
        thickness_m=thickness_m,
        log_index=Estimate(np.where(kept, tied.mean, np.nan), tied.sd),
        misties=misties,
        apparent_m=as_usual_m,
        apparent_sd_m=np.hypot(top_sd_ns, own_sd_ns) * m_per_ns,
        lever_m=(as_usual_m - slower_m) / LEVER_TRIAL,
        quality=own_quality,
        filled_m=filled.mean,
        bottom_sd_ns=filled.sd / m_per_ns,
    )


def _from_holes(evidence: Evidence, apparent_m: Floats, wanted: Flags) -> Estimate:
    """Apparent thickness, kriged from the holes to the wanted stations."""
    known, found = np.isfinite(apparent_m), unknown(len(wanted))
    data = Estimate(apparent_m[known], np.hypot(LOG_SD_M, SAMPLED_INDEX_SD * apparent_m[known]))
    kriged = interpolate(
        evidence.holes.points_m[known], data, evidence.points_m[wanted], 0.2 * data.mean.mean() + LOG_SD_M
    )
    found.mean[wanted], found.sd[wanted] = np.maximum(kriged.mean, 0), kriged.sd
    return found


def time_offset(evidence: Evidence, top: Tie) -> tuple[float, float]:
    """How late the radar's clock is, in ns, and the standard deviation of that.

    A clock error inflates the index most where the top layer is thin, which its water content would not explain.
    """
    water, twt_ns = evidence.samples[0].water, evidence.at_holes(evidence.echoes.twt_ns[:, 0])
    used = np.isfinite(top.log_index.mean + water.mean)
    if used.sum() < 2 * FEWEST_TO_JUDGE:
        return 0.0, evidence.time_zero_sd_ns
    sampled = np.log(topp_index(water.mean[used]))
    design = np.column_stack([np.ones(used.sum()), sampled - sampled.mean(), 1 / twt_ns[used]])
    values = top.log_index.mean[used]
    variance = np.sum((values - design @ np.linalg.lstsq(design, values)[0]) ** 2) / (used.sum() - 3)
    # Thin layers are also sampled differently, which could mimic a clock error; so the holes count for half.
    variance = 2 * max(variance, np.mean(top.log_index.sd[used] ** 2))
    covariance = np.linalg.inv(design.T @ design / variance + np.diag([0, 1, evidence.time_zero_sd_ns**-2]))
    solution = covariance @ (design.T @ values / variance + [0, 1, 0])
    return float(solution[2]), float(np.sqrt(covariance[2, 2]))


def _log_index_at_holes(
    evidence: Evidence, twt_ns: Floats, apparent_m: Floats, above: Floats, thickness_m: Floats, top_sd_ns: Floats
) -> Estimate:
    rows, stations = evidence.hole_station, evidence.stations
    thickness_m = np.where(thickness_m > 0, thickness_m, np.nan)
    column_m = np.column_stack([apparent_m[rows], thickness_m])
    index = layer_index(
        evidence.at_holes(twt_ns), column_m, np.tile(above, (len(rows), 1)), stations.separation_m[rows]
    )
    pick_m = PICK_SD_PERIODS * stations.period_ns[rows] * TYPICAL_VELOCITY_M_NS / 2
    top_m = top_sd_ns[rows] * TYPICAL_VELOCITY_M_NS / 2
    apart_m = np.hypot(evidence.hole_offset_m, stations.spacing_m / 3)
    boundaries = 2 if len(above) else 1
    sd_m = np.sqrt(boundaries * (LOG_SD_M**2 + pick_m**2) + (USUAL_DIP * apart_m) ** 2 + top_m**2)
    # No ground is faster than air or slower than water.
    return Estimate(np.log(np.where((index > 1) & (index < WATER_INDEX), index, np.nan)), sd_m / thickness_m)


def _misties(tied: Estimate, clear: Flags, judges: Flags, expected: Floats | None) -> Flags:
    if judges.sum() < FEWEST_TO_JUDGE:
        return clear & ~judges
    departure = tied.mean - (0 if expected is None else expected)
    limit = np.maximum(MISTIE_SDS * np.fmax(robust_sd(departure[judges]), tied.sd), LEAST_MISTIE)
    return np.abs(departure - np.median(departure[judges])) > limit


def _echo_follows(
    evidence: Evidence, layer: int, log_index: Floats, kept: Flags, thickness_m: Floats, expected: Floats | None
) -> bool:
    """A clear echo at enough holes, at a likely velocity, and later where the log is deeper."""
    is_last = layer == len(evidence.holes.strata.soils) - 1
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
    scatter, unexplained = np.std(departure), np.std(departure + np.log(thickness_m[kept]))
    return bool(scatter < TIGHT_TIES or scatter < (min(LOOSE_TIES, 0.8 * unexplained) if is_last else LOOSE_TIES))


def _trust(evidence: Evidence, kept: Flags, misties: Flags) -> Floats:
    """Near a hole that contradicts the echo, the path may be on the wrong one; a hole that agrees restores it."""
    stations = evidence.stations
    trust = np.ones(len(stations))
    for station in evidence.hole_station[misties]:
        rows = stations.by_line[stations.line[station]]
        agreeing = [s for s in evidence.hole_station[kept] if rows.start <= s < rows.stop]
        apart_m = np.abs(stations.distance_m[rows] - stations.distance_m[station])
        reach_m = np.min(
            np.abs(stations.distance_m[rows, None] - stations.distance_m[agreeing]), axis=1, initial=np.inf
        )
        reach_m = np.minimum(reach_m, evidence.hole_spacing_m)
        trust[rows] *= np.clip((apart_m / (apart_m + reach_m + 1e-9) - 0.25) * 2, 0, 1)
    return trust
