"""Tracking every interface on every line of a survey."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Chore, Workers
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.corrections import corrections_on
from gprmap.horizons.crossings import Crossing, find_crossings
from gprmap.horizons.hole_guides import HoleTrace, expected_delays, find_echoes_at_holes, traces_at
from gprmap.horizons.line_echoes import Echoes, TrackedLine, join_echoes, retrack_line, track_line
from gprmap.horizons.markers import Marker, track_markers
from gprmap.horizons.pulse_matching import PulseShapes
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.tracker import CLEAR_QUALITY, Guide, centre_phase
from gprmap.horizons.unlogged import UnloggedHorizon, unlogged_horizons
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.lines.stations import Stations
from gprmap.survey.baseline import StoredGround
from gprmap.survey.survey import Survey

MISTIE_PERIODS = 0.35  # picks farther apart at a crossing are on different echoes
OTHER_ECHO_RAD = 0.6  # if picks turn a layer's wavelet by more, they are on another echo, whose phase is then followed
CROSSING_ROUNDS = 3  # of tracking again; crossings that still disagree after them are reported
# The standard deviation of a layer's delay, as a share of that in the baseline: on the baseline's lines, and off them.
USUAL_CHANGE, UNMATCHED_CHANGE = 0.06, 0.25
WATER_TABLE_CHANGE_NS = 8.0  # half a metre in a dry sand


@dataclass(frozen=True)
class Mistie:
    """A crossing at which two lines follow different echoes, and the point that would put the weaker one right."""

    line: int  # the one with the weaker pick
    layer: int
    distance_m: float  # of the crossing along that line
    twt_ns: float  # of the stronger pick
    is_picked: bool  # the user vouches for the weaker one too, so it must stay


@dataclass(frozen=True)
class Tracking:
    """A survey's tracked echoes, and what guided them."""

    echoes: Echoes
    guides: Sequence[Sequence[Guide | ReflectorGuide]]  # by line and layer, as last used
    misties: list[Mistie]  # where crossing lines still disagree
    warnings: list[str]
    pulses: list[PulseShapes]
    hole_traces: dict[int, HoleTrace] = field(default_factory=dict)  # by the index of each hole that guided it
    unlogged: list[UnloggedHorizon] = field(default_factory=list)  # for each layer, if there are no logs
    markers: list[Marker] = field(default_factory=list)

    @property
    def names(self) -> list[str | None]:
        """For each layer, the user's name for its bottom, if it has one."""
        return [horizon.name for horizon in self.unlogged] or [None] * self.echoes.twt_ns.shape[1]

    @property
    def in_picks(self) -> list[int | str]:
        """For each layer, how the picks refer to its bottom: by that name, or else by the layer's number."""
        return [name or number for number, name in enumerate(self.names, 1)]


def track_interfaces(survey: Survey, stations: Stations, workers: Workers) -> Tracking:
    """Track every interface on every line.

    With neither logs nor a baseline, the reflectors are found as events. Otherwise those guide a path along each whole
    line. A first pass gives each echo's wavelet. A second follows the phase at that wavelet's centre. Then, where
    crossing lines disagree, the one with the weaker pick is tracked again through the stronger pick.

    Args:
        survey: Gives the lines, and the logs, picks or baseline that guide the tracking.
        stations: Where the echoes are wanted.
        workers: They track the lines in parallel.
    """
    if not survey.baseline and not survey.holes.strata.soils:
        return _track_reflectors(survey, stations, workers)
    traces = {} if survey.baseline else _hole_traces(survey, workers)
    guides, all_lines = _first_guides(survey, stations, traces, workers), list(range(len(survey.lines)))

    def track(step: str, lines: list[int]) -> list[TrackedLine]:
        rows = stations.by_line
        return workers.map(
            step, track_line, [(survey.lines[i], stations.distance_m[rows[i]], guides[i]) for i in lines]
        )

    def track_at(phases_rad: Floats) -> list[TrackedLine]:
        for line_guides in guides:
            line_guides[:] = [
                replace(guide, phase_rad=phase) for guide, phase in zip(line_guides, phases_rad.tolist(), strict=True)
            ]
        return track("Tracking interfaces", all_lines)

    # The first pass is without the user's picks, so that a pick on one line does not move every other line a little.
    phases_rad = _phases_rad(track("Finding interfaces", all_lines))
    for line, line_guides in zip(survey.lines, guides, strict=True):
        made = [corrections_on(line, survey.picks, number) for number in range(1, len(line_guides) + 1)]
        line_guides[:] = [
            replace(guide, controls=part.points, corrections=part)
            for guide, part in zip(line_guides, made, strict=True)
        ]
    by_line = track_at(phases_rad)
    picked_rad, is_picked = _phases_rad(by_line), np.any([line.echoes.vouched.any(axis=0) for line in by_line], axis=0)
    if (is_turned := is_picked & (np.cos(picked_rad - phases_rad) < np.cos(OTHER_ECHO_RAD))).any():
        by_line = track_at(np.where(is_turned, picked_rad, phases_rad))

    crossings = find_crossings(survey.lines)
    for round_ in range(CROSSING_ROUNDS + 1):
        echoes = join_echoes([tracked.echoes for tracked in by_line])
        misties = _misties(crossings, echoes, stations)
        movable = [mistie for mistie in misties if not mistie.is_picked]
        if not movable or round_ == CROSSING_ROUNDS:
            break
        for mistie in movable:
            guide = guides[mistie.line][mistie.layer]
            controls = np.vstack([guide.controls, [mistie.distance_m, mistie.twt_ns]])
            guides[mistie.line][mistie.layer] = replace(guide, controls=controls)
        again = sorted({mistie.line for mistie in movable})
        for number, tracked in zip(again, track("Matching crossings", again), strict=True):
            by_line[number] = tracked
    markers = track_markers(survey, stations, workers)
    return Tracking(echoes, guides, misties, [], _pulse_shapes(survey, by_line), traces, markers=markers)


def _phases_rad(by_line: list[TrackedLine]) -> Floats:
    """For each layer, the phase at the centre of its echo's wavelet."""
    return np.array([centre_phase(wavelet) for wavelet in np.sum([line.wavelets for line in by_line], axis=0)])


def track_without(
    survey: Survey,
    stations: Stations,
    tracking: Tracking,
    folds: list[Flags],
    workers: Workers,
    meanwhile: Chore = None,
) -> list[Echoes]:
    """For each fold, the echoes as they are tracked when its holes guide nothing.

    The echoes' phases and the crossings' control points are kept. They come from the whole of the lines.

    Args:
        survey: With all its holes.
        stations, tracking: As `track_interfaces` took and gave them.
        folds: Each flags some holes.
        workers: Each line is a task, so that it is read once.
        meanwhile: Called once in this process, while the other workers begin.
    """
    fewer = [(survey.holes.without(fold), stations, tracking.hole_traces) for fold in folds]
    by_fold = [delays for delays, _ in workers.map("Guiding without the held-out holes", _from_logs, fewer)]

    def guided(guide: Guide | ReflectorGuide, delay: Estimate) -> Guide | ReflectorGuide:
        is_logged = isinstance(guide, Guide) and np.isfinite(delay.mean).all()
        return replace(guide, delay_ns=delay.mean, sd_ns=delay.sd) if isinstance(guide, Guide) and is_logged else guide

    tasks = [
        (
            line,
            stations.distance_m[rows],
            [[guided(guide, delay[rows]) for guide, delay in zip(guides, delays, strict=True)] for delays in by_fold],
        )
        for line, rows, guides in zip(survey.lines, stations.by_line, tracking.guides, strict=True)
    ]
    by_line = workers.map("Tracking without the held-out holes", retrack_line, tasks, meanwhile)
    return [
        replace(tracking.echoes, **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
        for parts in zip(*by_line, strict=True)
    ]


def _first_guides(
    survey: Survey, stations: Stations, traces: dict[int, HoleTrace], workers: Workers
) -> list[list[Guide]]:
    """By line and layer: from the baseline if there is one, and else from the logs."""
    if survey.baseline:
        delays, phases = _from_baseline(survey.baseline, stations)
    else:
        delays, phases = workers.call(_from_logs, survey.holes, stations, traces)
    return [
        [
            Guide(stations.distance_m[rows], delay.mean[rows], delay.sd[rows], phase)
            for delay, phase in zip(delays, phases, strict=True)
        ]
        for rows in stations.by_line
    ]


def _hole_traces(survey: Survey, workers: Workers) -> dict[int, HoleTrace]:
    """By the hole's index, for each hole that a line passes."""
    nearest = survey.holes.beside.drop_duplicates("hole")
    groups = [(line, group) for line in survey.lines if len(group := nearest[nearest.line == line.name])]
    by_line = workers.map("Looking at the holes", traces_at, [(line, g.distance_m.to_numpy()) for line, g in groups])
    return {
        hole: trace
        for (_, group), of_line in zip(groups, by_line, strict=True)
        for hole, trace in zip(group.hole, of_line, strict=True)
    }


def _from_logs(
    holes: Holes, stations: Stations, traces: dict[int, HoleTrace]
) -> tuple[list[Estimate], list[float | None]]:
    """For each layer, the delay in ns at the stations and the echo's phase, from the logs and the traces at holes."""
    echoes = find_echoes_at_holes(holes, traces)
    delays = expected_delays(holes, echoes, stations.points_m, float(np.median(stations.separation_m)))
    return delays, [echo.phase_rad for echo in echoes]


def _from_baseline(baseline: StoredGround, stations: Stations) -> tuple[list[Estimate], list[float | None]]:
    """For each layer, the baseline's delay in ns at the stations, and no phase.

    The instrument's polarity may differ from the baseline's, so the first pass follows the envelope.
    """
    match, fields = baseline.match(stations.points_m), baseline.fields
    by_velocity_ns = np.nancumsum(2 * (fields["bottom_m"] - fields["top_m"]) / fields["velocity_m_ns"], axis=1)
    twt_ns = match.of(np.where(np.isfinite(fields["twt_ns"]), fields["twt_ns"], by_velocity_ns))
    share = np.where(match.is_near, USUAL_CHANGE, UNMATCHED_CHANGE)
    delays_ns = np.maximum(np.diff(twt_ns, axis=1, prepend=0), 0).T
    sds_ns = share * delays_ns
    if (layer := baseline.water_table_layer) is not None:
        sds_ns[layer : layer + 2] = np.hypot(sds_ns[layer : layer + 2], WATER_TABLE_CHANGE_NS)
    return list(map(Estimate, delays_ns, sds_ns)), [None] * len(delays_ns)


def _track_reflectors(survey: Survey, stations: Stations, workers: Workers) -> Tracking:
    horizons, warnings = unlogged_horizons(survey, workers)
    guides = list(zip(*(horizon.guides for horizon in horizons), strict=True))
    tasks = list(zip(survey.lines, (stations.distance_m[rows] for rows in stations.by_line), guides, strict=True))
    tracked = workers.map("Tracking reflectors", track_line, tasks)
    echoes = join_echoes([line.echoes for line in tracked])
    misties = _misties(find_crossings(survey.lines), echoes, stations) if len(survey.picks) else []
    return Tracking(echoes, guides, misties, warnings, _pulse_shapes(survey, tracked), unlogged=horizons)


def _pulse_shapes(survey: Survey, by_line: list[TrackedLine]) -> list[PulseShapes]:
    """One for each antenna on the ground whose lines share one time zero."""
    shapes = []
    for antenna in dict.fromkeys(line.antenna for line in survey.lines if not line.plate):
        lines, tracked = zip(
            *(pair for pair in zip(survey.lines, by_line, strict=True) if pair[0].antenna == antenna), strict=True
        )
        if len({(line.recipe.pulse_delay_ns, line.recipe.time_zero_ns) for line in lines}) == 1:
            arrival = np.median(np.vstack([line.echoes.first_arrivals for line in tracked]), axis=0)
            stacks = np.sum([line.about_picks for line in tracked], axis=0)
            waveforms = (values / (np.abs(values).max(axis=-1, keepdims=True) + 1e-30) for values in (arrival, stacks))
            shapes.append(
                PulseShapes(antenna.frequency_mhz, antenna.separation_m, *(values.round(4) for values in waveforms))
            )
    return shapes


def _misties(crossings: list[Crossing], echoes: Echoes, stations: Stations) -> list[Mistie]:
    """One for each crossing and layer at which the two lines' picks are too far apart to be on one echo."""
    misties = []
    for crossing in crossings:
        rows = stations.nearest(np.array(crossing.lines), np.array(crossing.distance_m))
        apart_ns = np.ptp(echoes.shown_ns[rows], axis=0)
        for layer in np.flatnonzero(apart_ns > MISTIE_PERIODS * stations.period_ns[rows].max()):
            weaker, stronger = np.argsort((echoes.quality + echoes.vouched)[rows, layer], kind="stable")
            twt_ns, is_picked = (
                echoes.twt_ns[rows[stronger], layer],
                echoes.vouched[rows[weaker], layer] > CLEAR_QUALITY,
            )
            misties.append(Mistie(crossing.lines[weaker], int(layer), crossing.distance_m[weaker], twt_ns, is_picked))
    return misties
