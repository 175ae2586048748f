"""The change in water since an earlier survey. With the thickness shared, a change in time is a change in index.

The earlier thickness and water model enter both dates alike, so their errors scale the change and do not add to it.

A water table is the exception, since it moves. The delay of its echo is read as a fall, and not as wetter soil.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from gprmap.calibration.choice import Calibration
from gprmap.calibration.saved import calibration_of
from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.estimate import Estimate, robust_sd, unknown
from gprmap.geostats.scales import smooth
from gprmap.horizons.pulse_matching import PulseShapes, lateness_ns
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.physics.rays import echo_time
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS
from gprmap.survey.baseline import Match, StoredGround

SMOOTHING_WAVELENGTHS = 1.0  # about the antenna's footprint
CLEAR_WAVELENGTHS = 2.0  # an echo must be clear at most of the stations within this
THINNEST_WAVELENGTHS = 0.25  # in a thinner layer, the echoes off its top and bottom merge
BRIDGE_WAVELENGTHS = 10.0  # how far a measured change speaks for the ground beside it
SLOPE_WAVELENGTHS = 15.0  # over which an echo's usual slope is taken
WATER_TABLE_WAVELENGTHS = 20.0  # its fall is smoothed over this; a cone of depression is far wider
POSITION_SD_M = 0.5  # between two dates' GPS
INDEPENDENT_PICKING = 0.6  # of a pick's error; the rest is from the beds around the echo, which both dates share
CLOCK_SD_PERIODS = 0.015  # a wetter topsoil shifts the onset a little
UNLIKE_CLOCK_FACTOR = 4  # times that, where the two dates' antennas differ
SLOPE_SD = 0.1  # relative; the least for a water model's slope
UNSEEN_FALL_M = 0.5  # the doubt about a water table that has no echo
UNSEEN_CHANGE = 0.02  # m³/m³; the doubt where an echo is unclear at either date
# Each uses the vertical ray's slope, so it multiplies the error by 1/cos(the ray's angle) − 1: under 0.12 where the
# layer is thicker than the antennas are apart.
REFINEMENTS = 3
# These keep the arithmetic finite at stations whose result is not used.
ABSENT_INDEX, LEAST_THICKNESS_M, FARTHEST_MATCH_M = 3.0, 1e-3, 1e3
UNMATCHED_PULSES = (
    "The two surveys' pulses could not be matched, so the whole change may be shifted. Use the same antenna at each "
    "date. If the earlier results are from version 0.1.0, run that survey again."
)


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
    pulses: Sequence[PulseShapes] = ()  # the first release stored none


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
    water_table_fall_m: Estimate  # at each station, if the soil above it has not changed; zero with no echo off it
    are_pulses_matched: bool


@dataclass(frozen=True)
class _Pair:
    """Two surveys of one ground. Arrays are at the later stations, but for the two that are named first."""

    earlier: StoredGround
    first: Visit
    later: Visit
    match: Match
    first_thickness_m: Floats
    first_index: Floats
    thickness_m: Floats
    index: Floats  # at the earlier date
    later_ns: Floats  # the later times, on the earlier clock
    clock_sd_ns: Floats  # of the difference between the two clocks
    are_pulses_matched: bool


@dataclass(frozen=True)
class _IndexChange:
    """As in `Change`, but all for the index."""

    change: Estimate
    is_measured: Flags
    shared_sd: Floats
    water_table_fall_m: Estimate


def stored_visit(ground: StoredGround) -> Visit:
    """The echoes of a run whose results were read back as `ground`."""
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
        [
            PulseShapes(
                pulse["antenna_mhz"], pulse["separation_m"], np.array(pulse["first_arrival"]), np.array(pulse["echoes"])
            )
            for pulse in ground.summary.get("pulses", [])
        ],
    )


def stored_calibration(ground: StoredGround, layer: int) -> Calibration:
    """The water model that the stored `ground` used for a `layer`, counted from 0."""
    return calibration_of(f"{ground.folder / 'summary.json'}, layer {layer + 1}", ground.layers[layer]["calibration"])


def change_since(earlier: StoredGround, later: Visit) -> Change:
    """The change in each layer's index and water content, at the later stations.

    Each later station is matched with the nearest earlier one, and keeps its thicknesses. From the top down, each echo
    then gives the change in index Δn of the layers between it and the echo above. For a vertical ray through their
    thickness h, Δn = c Δt / 2h, where Δt is the delay that the layers above do not explain. The earlier water model
    turns Δn into a change in water content.

    Args:
        earlier: A run's stored results, in the coordinate system of the later stations.
        later: The echoes of a later survey, off the same interfaces.
    """
    pair = _paired(earlier, later)
    in_index = _index_change(pair)
    water, shared_sd = _water_change(pair, in_index)
    match, change = pair.match, in_index.change
    known = match.is_near[:, None] & np.isfinite(match.of(earlier.fields["water_content"]) + change.mean)
    return Change(
        match=match,
        earlier_index=pair.index,
        thickness_m=pair.thickness_m,
        index=change.where(known),
        water_content=water.where(known),
        is_measured=in_index.is_measured & known,
        shared_sd=shared_sd,
        water_table_fall_m=in_index.water_table_fall_m,
        are_pulses_matched=pair.are_pulses_matched,
    )


def _paired(earlier: StoredGround, later: Visit) -> _Pair:
    match, fields, first = earlier.match(later.points_m), earlier.fields, stored_visit(earlier)
    thickness_m, index = np.maximum(fields["bottom_m"] - fields["top_m"], 0), LIGHT_SPEED_M_NS / fields["velocity_m_ns"]
    index = np.where(np.isfinite(index), index, np.nan_to_num(np.fmax.reduce(index), nan=ABSENT_INDEX))
    first_period_ns, first_separation_m = match.of(first.period_ns), match.of(first.separation_m)
    is_alike = np.isclose(later.period_ns, first_period_ns) & np.isclose(later.separation_m, first_separation_m)
    # Where the pulses cannot be matched, their two fits differ by chance or because the instruments do. So half of
    # that difference is undone, and the other half is an error.
    half_difference_ns = (later.pulse_delay_ns - match.of(first.pulse_delay_ns)) / 2
    matched_ns = lateness_ns(first.pulses, later.pulses, later.period_ns, later.separation_m, thickness_m.shape[1])
    matched_ns = matched_ns.where(is_alike[:, None])
    is_matched = np.isfinite(matched_ns.mean[:, 0])
    late_ns = np.where(is_matched[:, None], matched_ns.mean, -(half_difference_ns * is_alike)[:, None])
    return _Pair(
        earlier=earlier,
        first=first,
        later=later,
        match=match,
        first_thickness_m=thickness_m,
        first_index=index,
        thickness_m=match.of(thickness_m),
        index=match.of(index),
        later_ns=later.twt_ns - late_ns,
        clock_sd_ns=np.where(
            is_alike,
            np.hypot(CLOCK_SD_PERIODS * later.period_ns, np.where(is_matched, matched_ns.sd[:, 0], half_difference_ns)),
            UNLIKE_CLOCK_FACTOR * CLOCK_SD_PERIODS * np.hypot(later.period_ns, first_period_ns),
        ),
        are_pulses_matched=bool(is_matched[match.is_near].all()),
    )


def _index_change(pair: _Pair) -> _IndexChange:
    """Layer stripping, from the top. Layers with no echo between them change together."""
    first, later, match = pair.first, pair.later, pair.match
    picking_ns = INDEPENDENT_PICKING * np.hypot(later.twt_sd_ns, match.of(first.twt_sd_ns))
    is_clear = (np.minimum(later.quality, match.of(first.quality)) > CLEAR_QUALITY) & match.is_near[:, None]
    wavelength_m, shape = TYPICAL_VELOCITY_M_NS * later.period_ns, pair.thickness_m.shape
    change, is_measured, shared_sd = unknown(shape), np.zeros(shape, bool), np.zeros(shape[1])
    fall_m = Estimate(np.zeros(shape[0]), np.full(shape[0], UNSEEN_FALL_M))
    top, top_sd_ns, top_is_clear = 0, pair.clock_sd_ns, np.ones(shape[0], bool)
    for bottom in np.flatnonzero(np.isfinite(pair.later_ns + match.of(first.twt_ns)).any(axis=0)).tolist():
        span = slice(top, bottom + 1)
        span_m = np.maximum(pair.thickness_m[:, span].sum(axis=1), LEAST_THICKNESS_M)
        index_per_ns = LIGHT_SPEED_M_NS / 2 / span_m
        step = _solve_span(pair, change.mean, span, index_per_ns)
        timing_sd = index_per_ns * np.hypot(picking_ns[:, bottom], top_sd_ns)
        sd = np.hypot(timing_sd, _displacement_sd_m(pair, span) / span_m)
        clear = is_clear[:, bottom] & (span_m > THINNEST_WAVELENGTHS * wavelength_m) & np.isfinite(step)
        # Noise passes for an echo now and then, but only for a station or two.
        clear &= _along_lines(1.0 * clear, later, CLEAR_WAVELENGTHS * wavelength_m) > 0.5
        step = _bridged(step, clear, later, wavelength_m)
        unseen_sd = UNSEEN_CHANGE / stored_calibration(pair.earlier, bottom).model.slope(pair.index[:, bottom])
        if bottom == pair.earlier.water_table_layer:
            fall_m = _fall_m(pair, bottom, Estimate(step, np.where(clear, sd, unseen_sd)), span_m)
            pair, step, clear = _with_fall(pair, bottom, fall_m.mean), 0 * step, np.zeros(len(step), bool)
        change.mean[:, span] = step[:, None]
        # Where layers change together, it is not known how they share the change.
        change.sd[:, span] = np.where(clear, np.hypot(sd, (bottom > top) * step / 2), unseen_sd)[:, None]
        # A thin layer above hides little, even with no echo of its own.
        is_measured[:, span] = (clear & (top_is_clear | (index_per_ns * top_sd_ns < unseen_sd / 2)))[:, None]
        if top == 0:
            shared_sd[span] = np.median(index_per_ns * pair.clock_sd_ns)
        else:
            shared_sd[span] = np.median(index_per_ns * later.period_ns) * CLOCK_SD_PERIODS
        # Under an unclear echo, the doubt about the layers above falls on the next one.
        top_sd_ns = np.where(clear, picking_ns[:, bottom], unseen_sd / index_per_ns)
        top, top_is_clear = bottom + 1, clear
    return _IndexChange(change, is_measured, shared_sd, fall_m)


def _fall_m(pair: _Pair, layer: int, step: Estimate, span_m: Floats) -> Estimate:
    """The fall of the water table that delays its echo as the change of index `step` over `span_m` would.

    The fringe moves whole, so it is drained soil that is gained. As the fringe passes through finer and coarser beds,
    its echo jumps. The water table itself is smooth, so those jumps are cut back and averaged out.
    """
    m_per_index, is_near = span_m / _drained_index(pair, layer), pair.match.is_near
    fall_m = np.where(is_near, step.mean * m_per_index, np.nan)
    sigma_m = WATER_TABLE_WAVELENGTHS * TYPICAL_VELOCITY_M_NS * pair.later.period_ns
    smooth_m = _along_lines(fall_m, pair.later, sigma_m)
    limit_m = 2 * robust_sd(fall_m - smooth_m) if is_near.any() else 0
    smooth_m = _along_lines(np.clip(fall_m, smooth_m - limit_m, smooth_m + limit_m), pair.later, sigma_m)
    return Estimate(smooth_m * is_near, np.nan_to_num(np.hypot(step.sd * m_per_index, limit_m / 4)) * is_near)


def _drained_index(pair: _Pair, layer: int) -> Floats:
    """The earlier index of the soil above the capillary fringe, in the `layer` that ends at the water table."""
    index, fringe = pair.index[:, layer], pair.earlier.fringe
    if fringe is None:
        return index
    water = pair.match.of(pair.earlier.fields["water_content"][:, layer])
    added = np.nan_to_num(water - fringe.drained_water(pair.thickness_m[:, layer], water))
    return np.maximum(index - added / stored_calibration(pair.earlier, layer).model.slope(index), 1)


def _with_fall(pair: _Pair, layer: int, fall_m: Floats) -> _Pair:
    """The pair, with the later thicknesses that give the times of a water table which has fallen by `fall_m`."""
    thickness_m = pair.thickness_m.copy()
    thickness_m[:, layer] += fall_m * _drained_index(pair, layer) / pair.index[:, layer]
    thickness_m[:, layer + 1 : layer + 2] -= fall_m[:, None]
    return replace(pair, thickness_m=np.maximum(thickness_m, 0))


def _solve_span(pair: _Pair, change_above: Floats, span: slice, index_per_ns: Floats) -> Floats:
    """The Δn of the layers in `span` at which the bent ray gives the later time off their bottom.

    What the earlier model missed of the earlier time is taken to hold for the later one too. The result is NaN where
    the refinements do not converge, as in a layer that is much thinner than the antennas are apart.
    """
    first, bottom, column = pair.first, span.stop - 1, np.s_[:, : span.stop]
    modelled_ns = echo_time(pair.first_thickness_m[column], pair.first_index[column], first.separation_m)
    wanted_ns = pair.later_ns[:, bottom] - pair.match.of(first.twt_ns[:, bottom] - modelled_ns)
    index, in_span = pair.index[column] + np.nan_to_num(change_above[column]), np.arange(span.stop) >= span.start

    def miss_ns(step: Floats) -> Floats:
        trial = np.maximum(index + step[:, None] * in_span, 1)
        return wanted_ns - echo_time(pair.thickness_m[column], trial, pair.later.separation_m)

    step = np.zeros(len(index))
    for _ in range(REFINEMENTS):
        step += index_per_ns * miss_ns(step)
    return np.where(np.abs(miss_ns(step)) < CLOCK_SD_PERIODS * pair.later.period_ns, step, np.nan)


def _displacement_sd_m(pair: _Pair, span: slice) -> Floats:
    """By how much thickness times index differs because the two stations are not at one place."""
    slope = pair.match.of(_usual_slope((pair.first_thickness_m * pair.first_index)[:, span].sum(axis=1), pair.first))
    return slope * np.hypot(np.minimum(pair.match.offset_m, FARTHEST_MATCH_M), POSITION_SD_M)


def _water_change(pair: _Pair, in_index: _IndexChange) -> tuple[Estimate, Floats]:
    """Δθ = θ(n + Δn) − θ(n), and for each layer the part of its error that all the stations share.

    Its variance is (σ_Δn · dθ/dn)² + (Δθ)² · (the relative variances of dθ/dn and of the thickness).
    """
    water, shared_sd = unknown(pair.index.shape), in_index.shared_sd.copy()
    for layer in range(len(shared_sd)):
        calibration, before = stored_calibration(pair.earlier, layer), pair.index[:, layer]
        model, step = calibration.model, in_index.change[:, layer]
        slope = model.slope(before + step.mean / 2)
        water.mean[:, layer] = model.water_content(before + step.mean) - model.water_content(before)
        thickness_sd_m = pair.match.of(pair.earlier.fields["bottom_m_sd"][:, layer])
        thickness_share = thickness_sd_m / np.maximum(pair.thickness_m[:, layer], LEAST_THICKNESS_M)
        scale_sd = np.hypot(np.maximum(calibration.slope_sd / slope, SLOPE_SD), thickness_share)
        water.sd[:, layer] = np.hypot(slope * step.sd, scale_sd * water.mean[:, layer])
        shared_sd[layer] *= np.median(model.slope(before))
    return water, shared_sd


def _bridged(values: Floats, clear: Flags, visit: Visit, wavelength_m: Floats) -> Floats:
    """Smoothed along the lines. Far from any clear echo, it is the site's usual value."""
    if not clear.any():
        return np.zeros(len(values))
    usual, along_m = np.median(values[clear]), (visit.line * 1e9 + visit.distance_m)[:, None]
    departure = _along_lines(np.where(clear, values - usual, np.nan), visit, SMOOTHING_WAVELENGTHS * wavelength_m)
    gap_m = KDTree(along_m[clear]).query(along_m)[0]
    return usual + departure * np.exp(-((gap_m / (BRIDGE_WAVELENGTHS * wavelength_m)) ** 2))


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
            on_line = smooth(values[rows], sigma_m[rows[0]] * (len(rows) - 1) / max(np.ptp(distance_m), 1e-9))
            smoothed[rows] = np.interp(distance_m, distance_m[known], on_line[known])
    return smoothed
