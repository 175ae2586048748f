"""Tracking every interface on every line of a survey."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.crossings import Crossing, find_crossings
from gprmap.horizons.ground_wave import clear_of_ground_wave_ns, ground_wave_index, has_ground_wave
from gprmap.horizons.hole_guides import HoleTrace, expected_delays, find_echoes_at_holes, traces_at
from gprmap.horizons.line_echoes import Echoes, TrackedLine, join_echoes, retrack_line, track_line
from gprmap.horizons.matching import LineReflectors, match_reflectors
from gprmap.horizons.pulse_matching import PulseShapes
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.reflectors import MOST_REFLECTORS, find_reflectors
from gprmap.horizons.stacking import line_stack, picks_on_line
from gprmap.horizons.tracker import TRUSTED_WAVELENGTHS, Guide, centre_phase
from gprmap.inputs.holes.holes import Holes
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.stations import Stations
from gprmap.survey.baseline import StoredGround
from gprmap.survey.survey import Survey

MISTIE_PERIODS = 0.35  # picks farther apart at a crossing are on different echoes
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


@dataclass(frozen=True)
class Tracking:
    """A survey's tracked echoes, and what guided them."""

    echoes: Echoes
    guides: Sequence[Sequence[Guide | ReflectorGuide]]  # by line and layer, as last used
    misties: list[Mistie]  # where crossing lines still disagree
    warnings: list[str]
    pulses: list[PulseShapes]
    hole_traces: dict[int, HoleTrace] = field(default_factory=dict)  # by the index of each hole that guided it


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
    guides = _first_guides(survey, stations, traces)

    def track(step: str, lines: list[int]) -> list[TrackedLine]:
        rows = stations.by_line
        return workers.map(
            step, track_line, [(survey.lines[i], stations.distance_m[rows[i]], guides[i]) for i in lines]
        )

    all_lines = list(range(len(survey.lines)))
    wavelets = list(np.sum([line.wavelets for line in track("Finding interfaces", all_lines)], axis=0))
    phases_rad = [centre_phase(wavelet) for wavelet in wavelets]
    for line_guides in guides:
        line_guides[:] = [replace(guide, phase_rad=phase) for guide, phase in zip(line_guides, phases_rad, strict=True)]
    by_line = track("Tracking interfaces", all_lines)

    crossings = find_crossings(survey.lines)
    for round_ in range(CROSSING_ROUNDS + 1):
        echoes = _vouched_for(join_echoes([tracked.echoes for tracked in by_line]), survey, stations)
        misties = _misties(crossings, echoes, stations)
        if not misties or round_ == CROSSING_ROUNDS:
            break
        for mistie in misties:
            guide = guides[mistie.line][mistie.layer]
            controls = np.vstack([guide.controls, [mistie.distance_m, mistie.twt_ns]])
            guides[mistie.line][mistie.layer] = replace(guide, controls=controls)
        again = sorted({mistie.line for mistie in misties})
        for line, tracked in zip(again, track("Matching crossings", again), strict=True):
            by_line[line] = tracked
    return Tracking(
        echoes, guides, misties, _unused_picks(survey, len(phases_rad)), _pulse_shapes(survey, by_line), traces
    )


def track_without(
    survey: Survey, stations: Stations, tracking: Tracking, folds: list[Flags], workers: Workers
) -> list[Echoes]:
    """For each fold, the echoes as they are tracked when its holes guide nothing.

    The echoes' phases and the crossings' control points are kept. They come from the whole of the lines.

    Args:
        survey: With all its holes.
        stations, tracking: As `track_interfaces` took and gave them.
        folds: Each flags some holes.
        workers: Each line is a task, so that it is read once.
    """
    by_fold = [_from_logs(survey.holes.without(fold), stations, tracking.hole_traces)[0] for fold in folds]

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
    by_line = workers.map("Tracking without the held-out holes", retrack_line, tasks)
    return [
        _vouched_for(
            replace(tracking.echoes, **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}),
            survey,
            stations,
        )
        for parts in zip(*by_line, strict=True)
    ]


def _first_guides(survey: Survey, stations: Stations, traces: dict[int, HoleTrace]) -> list[list[Guide]]:
    """By line and layer: from the baseline if there is one, and else from the logs."""
    if survey.baseline:
        delays, phases = _from_baseline(survey.baseline, stations)
    else:
        delays, phases = _from_logs(survey.holes, stations, traces)
    return [
        [
            Guide(
                stations.distance_m[rows],
                delay.mean[rows],
                delay.sd[rows],
                phase,
                _user_picks(survey, line, layer),
            )
            for layer, (delay, phase) in enumerate(zip(delays, phases, strict=True))
        ]
        for line, rows in enumerate(stations.by_line)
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
    """Find each line's reflectors, and match them into layers. There is one layer even if none is found."""
    by_line = workers.map("Finding reflectors", _line_reflectors, [(line,) for line in survey.lines])
    most = survey.settings.ground.reflectors or MOST_REFLECTORS
    layers = match_reflectors(survey.lines, by_line, most)
    count = min(max(len(layers), 1, *survey.picks.layer), most)
    layers += [[[]] * len(by_line)] * (count - len(layers))
    guides = [
        [
            ReflectorGuide(
                of_line.distance_m,
                np.fmax.reduce([np.nan * of_line.distance_m, *(reflector.twt_ns for reflector in layer[line])]),
                np.max([0 * of_line.distance_m, *(reflector.quality for reflector in layer[line])], axis=0),
                _user_picks(survey, line, number),
            )
            for number, layer in enumerate(layers)
        ]
        for line, of_line in enumerate(by_line)
    ]
    tasks = list(zip(survey.lines, (stations.distance_m[rows] for rows in stations.by_line), guides, strict=True))
    tracked = workers.map("Tracking reflectors", track_line, tasks)
    echoes = _vouched_for(join_echoes([line.echoes for line in tracked]), survey, stations)
    return Tracking(echoes, guides, [], _unused_picks(survey, count), _pulse_shapes(survey, tracked))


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


def _line_reflectors(line: Line) -> LineReflectors:
    """The ground wave of a wide line is no reflector, and nor is anything that comes before it."""
    grid = line_stack(line).grid.of_stack
    reflectors = find_reflectors(grid)
    if has_ground_wave(line) and np.isfinite(index := ground_wave_index(line, grid.distance_m).mean).any():
        clear_ns = np.nanmedian(clear_of_ground_wave_ns(line.antenna, index))
        reflectors = [reflector for reflector in reflectors if np.nanmedian(reflector.twt_ns) > clear_ns]
    return LineReflectors(grid.distance_m, reflectors)


def _unused_picks(survey: Survey, layer_count: int) -> list[str]:
    if (survey.picks.layer > layer_count).any():
        return [f"picks: those below layer {layer_count} were not used, because it is the last one tracked."]
    return []


def _user_picks(survey: Survey, line: int, layer: int) -> Floats:
    """The user's picks of one layer on one line and its channels, as rows of distance_m and twt_ns."""
    picks, host = survey.picks[survey.picks.layer == layer + 1], survey.lines[line]
    of_line, *of_channels = (
        picks.loc[picks.line == name, ["distance_m", "twt_ns"]].to_numpy(float)
        for name in (host.name, *(channel.line.name for channel in host.channels))
    )
    return np.vstack(
        [of_line, *(picks_on_line(host, number, rows) for number, rows in enumerate(of_channels) if len(rows))]
    )


def _vouched_for(echoes: Echoes, survey: Survey, stations: Stations) -> Echoes:
    """The echoes, with quality raised to 1 around each of the user's picks. The rise fades out with distance."""
    quality = echoes.quality.copy()
    for line, rows in enumerate(stations.by_line):
        reach_m = max(TRUSTED_WAVELENGTHS * survey.lines[line].antenna.wavelength_m, stations.spacing_m)
        for layer in range(quality.shape[1]):
            for distance_m, _ in _user_picks(survey, line, layer):
                trust = np.clip(2 - 2 * np.abs(stations.distance_m[rows] - distance_m) / reach_m, 0, 1)
                quality[rows, layer] = np.maximum(quality[rows, layer], trust * np.isfinite(echoes.twt_ns[rows, layer]))
    return replace(echoes, quality=quality)


def _misties(crossings: list[Crossing], echoes: Echoes, stations: Stations) -> list[Mistie]:
    """One for each crossing and layer at which the two lines' picks are too far apart to be on one echo."""
    misties = []
    for crossing in crossings:
        rows = stations.nearest(np.array(crossing.lines), np.array(crossing.distance_m))
        apart_ns = np.ptp(echoes.twt_ns[rows], axis=0)
        for layer in np.flatnonzero(apart_ns > MISTIE_PERIODS * stations.period_ns[rows].max()):
            weaker, stronger = np.argsort(echoes.quality[rows, layer], kind="stable")
            twt_ns = echoes.twt_ns[rows[stronger], layer]
            misties.append(Mistie(crossing.lines[weaker], int(layer), crossing.distance_m[weaker], twt_ns))
    return misties
