"""The change in water since an earlier survey. With the thickness shared, a change in time is a change in index.

The earlier thickness and water model enter both dates alike, so their errors scale the change and do not add to it.

A repeat survey's layers: the baseline's, with the water that the new echo times give.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gprmap.calibration.choice import Calibration
from gprmap.calibration.saved import calibration_of
from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.scales import smooth
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import CLEAR_QUALITY
from gprmap.inputs.lines.line import Line
from gprmap.layers.layer import Basis, Layer
from gprmap.physics.rays import echo_time
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.survey.baseline import Match, StoredGround

SMOOTHING_WAVELENGTHS = 1.0
CLEAR_WAVELENGTHS = 2.0
BRIDGE_WAVELENGTHS = 10.0  # how far a measured change speaks for the ground beside it
SLOPE_WAVELENGTHS = 15.0  # over which an echo's usual slope is taken
POSITION_SD_M = 0.5  # between two dates' GPS
OWN_PICKING_SHARE = 0.6  # of a pick's error; the rest is from the beds around the echo, which both dates share
CLOCK_SD_PERIODS = 0.015  # a wetter topsoil shifts the onset a little
SLOPE_SD = 0.1  # relative; the least for a water model's slope
UNSEEN_CHANGE = 0.02  # m³/m³; the doubt where an echo is unclear at either date
NEWTON_STEPS = 3


@dataclass(frozen=True)
class Visit:
    """One survey's echoes. The first three are shaped (station, layer), and the others (station,)."""

    twt_ns: Floats
    twt_sd_ns: Floats
    quality: Floats
    points_m: Floats
    line: Integers
    distance_m: Floats
    separation_m: Floats
    period_ns: Floats
    pulse_delay_ns: Floats


@dataclass(frozen=True)
class Change:
    """Shaped (later station, layer). NaN off the earlier lines, and under the last echo."""

    match: Match
    earlier_index: Floats
    thickness_m: Floats
    index: Estimate
    water_content: Estimate
    is_measured: Flags  # elsewhere it is bridged along the line
    shared_sd: Floats  # for each layer: the error of water content that no averaging removes


def stored_visit(ground: StoredGround) -> Visit:
    fields, of_lines = ground.fields, ground.of_lines
    return Visit(
        fields["twt_ns"],
        fields["twt_ns_sd"],
        fields["quality"],
        ground.points_m,
        ground.line,
        ground.distance_m,
        of_lines("separation_m"),
        1000 / of_lines("antenna_mhz"),
        of_lines("pulse_delay_ns"),
    )


def stored_calibration(ground: StoredGround, layer: int) -> Calibration:
    return calibration_of(f"{ground.folder / 'summary.json'}, layer {layer + 1}", ground.layers[layer]["calibration"])


def change_since(earlier: StoredGround, later: Visit) -> Change:
    match, fields, first = earlier.match(later.points_m), earlier.fields, stored_visit(earlier)
    own_m = np.maximum(fields["bottom_m"] - fields["top_m"], 0)
    own_index = LIGHT_SPEED_M_NS / fields["velocity_m_ns"]
    own_index = np.where(np.isfinite(own_index), own_index, np.nan_to_num(np.fmax.reduce(own_index), nan=3.0))
    thickness_m, index = match.of(own_m), match.of(own_index)
    # The two fits of the pulse differ if the instruments do, or by chance. Half of it is taken for each.
    is_alike = np.isclose(later.period_ns, match.of(first.period_ns)) & np.isclose(
        later.separation_m, match.of(first.separation_m)
    )
    chance_ns = (later.pulse_delay_ns - match.of(first.pulse_delay_ns)) / 2
    clock_sd_ns = np.where(
        is_alike,
        np.hypot(CLOCK_SD_PERIODS * later.period_ns, chance_ns),
        4 * CLOCK_SD_PERIODS * np.hypot(later.period_ns, match.of(first.period_ns)),
    )
    later_ns = later.twt_ns + np.where(is_alike, chance_ns, 0)[:, None]
    picking_ns = OWN_PICKING_SHARE * np.hypot(later.twt_sd_ns, match.of(first.twt_sd_ns))
    is_clear = (np.minimum(later.quality, match.of(first.quality)) > CLEAR_QUALITY) & match.is_near[:, None]
    wavelength_m = TYPICAL_VELOCITY_M_NS * later.period_ns

    shape = thickness_m.shape
    step = np.full(shape, np.nan)
    step_sd = np.full(shape, np.nan)
    is_measured = np.zeros(shape, bool)
    shared = np.zeros(shape[1])
    top, top_sd_ns, top_is_clear = 0, clock_sd_ns, np.ones(len(index), bool)
    for bottom in np.flatnonzero(np.isfinite(later_ns + match.of(first.twt_ns)).any(axis=0)).tolist():
        # Layers with no echo between them change together.
        span, column = slice(top, bottom + 1), np.s_[:, : bottom + 1]
        miss_ns = match.of(first.twt_ns[:, bottom] - echo_time(own_m[column], own_index[column], first.separation_m))
        now = index[column] + np.nan_to_num(step[column])
        span_m = np.maximum(thickness_m[:, span].sum(axis=1), 1e-3)
        per_ns = LIGHT_SPEED_M_NS / 2 / span_m
        found: Floats = np.zeros(len(index))
        for _ in range(NEWTON_STEPS):
            trial = np.maximum(now + found[:, None] * (np.arange(bottom + 1) >= top), 1)
            found += per_ns * (
                later_ns[:, bottom] - miss_ns - echo_time(thickness_m[column], trial, later.separation_m)
            )
        slope = match.of(_usual_slope((own_m * own_index)[:, span].sum(axis=1), first))
        displaced = slope * np.hypot(np.minimum(match.offset_m, 1e3), POSITION_SD_M) / span_m
        sd = np.hypot(per_ns * np.hypot(picking_ns[:, bottom], top_sd_ns), displaced)
        clear = is_clear[:, bottom] & (span_m > wavelength_m / 4) & np.isfinite(found)
        # Noise passes for an echo now and then, but only for a station or two.
        clear &= _along_lines(1.0 * clear, later, CLEAR_WAVELENGTHS * wavelength_m) > 0.5
        found = _bridged(found, clear, later, wavelength_m)
        unseen = UNSEEN_CHANGE / stored_calibration(earlier, bottom).model.slope(index[:, bottom])
        step[:, span] = found[:, None]
        step_sd[:, span] = np.where(clear, np.hypot(sd, (bottom > top) * found / 2), unseen)[:, None]
        # A thin layer above hides little, even with no echo of its own.
        is_measured[:, span] = (clear & (top_is_clear | (per_ns * top_sd_ns < unseen / 2)))[:, None]
        shared[span] = (
            np.median(per_ns * clock_sd_ns) if top == 0 else np.median(per_ns * later.period_ns) * CLOCK_SD_PERIODS
        )
        # Under an unclear echo, the doubt about the layers above falls on the next one.
        top, top_sd_ns, top_is_clear = bottom + 1, np.where(clear, picking_ns[:, bottom], unseen / per_ns), clear

    water, water_sd = np.full((2, *shape), np.nan)
    for layer in range(shape[1]):
        calibration, before = stored_calibration(earlier, layer), index[:, layer]
        model, own_step = calibration.model, step[:, layer]
        slope = model.slope(before + own_step / 2)
        water[:, layer] = model.water_content(before + own_step) - model.water_content(before)
        thickness_share = match.of(fields["bottom_m_sd"][:, layer]) / np.maximum(thickness_m[:, layer], 1e-3)
        scale_sd = np.hypot(np.maximum(calibration.slope_sd / slope, SLOPE_SD), thickness_share)
        water_sd[:, layer] = np.hypot(slope * step_sd[:, layer], scale_sd * water[:, layer])
        shared[layer] *= np.median(model.slope(before))
    known = match.is_near[:, None] & np.isfinite(match.of(fields["water_content"]) + step)
    found_index, found_water = Estimate(step, step_sd).where(known), Estimate(water, water_sd).where(known)
    return Change(match, index, thickness_m, found_index, found_water, is_measured & known, shared)


def _bridged(values: Floats, clear: Flags, visit: Visit, wavelength_m: Floats) -> Floats:
    """Smoothed along the lines. Far from any clear echo, it is the site's usual value."""
    if not clear.any():
        return np.zeros(len(values))
    usual, along_m = np.median(values[clear]), (visit.line * 1e9 + visit.distance_m)[:, None]
    own = _along_lines(np.where(clear, values - usual, np.nan), visit, SMOOTHING_WAVELENGTHS * wavelength_m)
    gap_m = KDTree(along_m[clear]).query(along_m)[0]
    return usual + own * np.exp(-((gap_m / (BRIDGE_WAVELENGTHS * wavelength_m)) ** 2))


def _usual_slope(path_m: Floats, visit: Visit) -> Floats:
    """Of thickness times index, RMS along the line. It stands for the slope across it, toward the repeat."""
    steps_m = np.diff(visit.distance_m, append=np.nan)
    squares = (np.diff(path_m, append=np.nan) / np.where(np.diff(visit.line, append=-1) == 0, steps_m, np.nan)) ** 2
    nearby = _along_lines(squares, visit, SLOPE_WAVELENGTHS * TYPICAL_VELOCITY_M_NS * visit.period_ns)
    return np.sqrt(np.maximum(nearby, nearby.mean()))  # level along a line may be steep across it


def _along_lines(values: Floats, visit: Visit, sigma_m: Floats) -> Floats:
    """Smoothed, with gaps bridged. Zero on a line that has no value."""
    smoothed = np.zeros(len(values))
    for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(visit.line)) + 1):
        distance_m, known = visit.distance_m[rows], np.isfinite(values[rows])
        if known.any():
            own = smooth(values[rows], sigma_m[rows[0]] * (len(rows) - 1) / max(np.ptp(distance_m), 1e-9))
            smoothed[rows] = np.interp(distance_m, distance_m[known], own[known])
    return smoothed


UNMATCHED_SD = 0.25  # of a depth, away from the baseline's lines


def repeat_layers(baseline: StoredGround, lines: tuple[Line, ...], evidence: Evidence) -> list[Layer]:
    stations, echoes, fields = evidence.stations, evidence.echoes, baseline.fields
    delay_ns = np.array([line.recipe.pulse_delay_ns for line in lines])[stations.line]
    visit = Visit(
        echoes.twt_ns,
        echoes.twt_sd_ns,
        echoes.quality,
        stations.points_m,
        stations.line,
        stations.distance_m,
        stations.separation_m,
        stations.period_ns,
        delay_ns,
    )
    change = change_since(baseline, visit)
    match, layers = change.match, []
    bottom_m = match.of(fields["bottom_m"])
    bottom_sd_m = np.hypot(match.of(fields["bottom_m_sd"]), UNMATCHED_SD * bottom_m * ~match.is_near[:, None])
    for number, stored in enumerate(baseline.layers):
        own = np.s_[:, number]
        step, gained, calibration = change.index[own], change.water_content[own], stored_calibration(baseline, number)
        earlier_sd = np.nan_to_num(match.of(fields["permittivity_sd"][own]) / 2 / change.earlier_index[own])
        index = Estimate(
            np.maximum(change.earlier_index[own] + np.nan_to_num(step.mean), 1), np.hypot(earlier_sd, step.sd)
        )
        water = np.clip(match.of(fields["water_content"][own]) + gained.mean, 0, calibration.model.porosity)
        has_echo = bool(np.isfinite(fields["twt_ns"][own]).any())
        layers.append(
            Layer(
                soil=stored["soil"],
                basis=Basis.BASELINE if change.is_measured[own].any() else Basis.UNCHANGED,
                has_echo=has_echo,
                thickness_m=Estimate(change.thickness_m[own], bottom_sd_m[own]),
                bottom_m=Estimate(bottom_m[own], bottom_sd_m[own]),
                index=index,
                water_content=Estimate(water, np.hypot(match.of(fields["water_content_sd"][own]), gained.sd)).where(
                    np.full(len(water), change.is_measured[own].any())
                ),
                quality=echoes.quality[own] * has_echo * match.is_near,
                calibration=calibration,
                water_trend=np.array(stored["water_trend"]),
                ring_scatter=stored["ring_scatter"],
                pinches_out=bool(np.isnan(fields["velocity_m_ns"][own]).any()),
            )
        )
    return layers
