"""Tracking every interface on every line of a survey."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Complexes, Floats
from gprmap.core.work import Workers
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.crossings import Crossing, find_crossings
from gprmap.horizons.hole_guides import expected_delays, find_echoes_at_holes, traces_at
from gprmap.horizons.line_echoes import Echoes, joined, track_line
from gprmap.horizons.reflectors import least_delay_ns, strongest_reflectors
from gprmap.horizons.tracker import Guide, centre_phase
from gprmap.inputs.lines.stations import Stations
from gprmap.survey.baseline import StoredGround
from gprmap.survey.survey import Survey

MISTIE_PERIODS = 0.35  # picks farther apart at a crossing are on different echoes
CROSSING_ROUNDS = 3
USUAL_CHANGE, UNMATCHED_CHANGE = 0.06, 0.25  # of a layer's time since the baseline: on its lines, and off them
TRUSTED_WAVELENGTHS = 3.0  # how far to each side a user's pick vouches for the path


@dataclass(frozen=True)
class Tracking:
    echoes: Echoes
    guides: list[list[Guide]]  # by line and layer, as last used
    misties: list[tuple[int, int, float]]  # line, layer and distance, where crossing lines still disagree
    warnings: list[str]


def track_interfaces(survey: Survey, stations: Stations, workers: Workers) -> Tracking:
    """Track once to learn each echo's shape, again holding its central phase, and again where crossings disagree."""
    is_logged = bool(survey.holes.strata.soils)
    if survey.baseline:
        delays, phases = _from_baseline(survey.baseline, stations)
    else:
        delays, phases = _from_logs(survey, stations, workers) if is_logged else _from_reflectors(survey, stations)
    guides = [
        [
            Guide(
                stations.distance_m[rows],
                delay.mean[rows],
                delay.sd[rows],
                phase,
                _user_picks(survey, line, layer),
                0.0 if is_logged else least_delay_ns(survey.lines[line], layer),
            )
            for layer, (delay, phase) in enumerate(zip(delays, phases, strict=True))
        ]
        for line, rows in enumerate(stations.by_line)
    ]

    def track(step: str, lines: list[int]) -> list[tuple[Echoes, list[Complexes]]]:
        rows = stations.by_line
        return workers.map(
            step, track_line, [(survey.lines[i], stations.distance_m[rows[i]], guides[i]) for i in lines]
        )

    every = list(range(len(survey.lines)))
    wavelets = list(np.sum([wavelets for _, wavelets in track("Finding interfaces", every)], axis=0))
    for own in guides:
        own[:] = [replace(guide, phase_rad=centre_phase(wavelet)) for guide, wavelet in zip(own, wavelets, strict=True)]
    parts = [echoes for echoes, _ in track("Tracking interfaces", every)]

    crossings = find_crossings(survey.lines)
    for round_ in range(CROSSING_ROUNDS + 1):
        echoes = _vouched_for(joined(parts), survey, stations)
        misties = _misties(crossings, echoes, stations)
        if not misties or round_ == CROSSING_ROUNDS:
            break
        for line, layer, control in misties:
            guide = guides[line][layer]
            guides[line][layer] = replace(guide, controls=np.vstack([guide.controls, control]))
        again = sorted({line for line, _, _ in misties})
        for line, (part, _) in zip(again, track("Matching crossings", again), strict=True):
            parts[line] = part
    warnings = []
    if (survey.picks.layer > len(delays)).any():
        warnings.append(f"picks: those below layer {len(delays)} were not used, because it is the last one tracked.")
    return Tracking(echoes, guides, [(line, layer, control[0]) for line, layer, control in misties], warnings)


def _from_logs(survey: Survey, stations: Stations, workers: Workers) -> tuple[list[Estimate], list[float | None]]:
    nearest = survey.holes.beside.drop_duplicates("hole")
    groups = [(line, group) for line in survey.lines if len(group := nearest[nearest.line == line.name])]
    found = workers.map("Looking at the holes", traces_at, [(line, g.distance_m.to_numpy()) for line, g in groups])
    traces = {
        hole: trace
        for (_, group), of_line in zip(groups, found, strict=True)
        for hole, trace in zip(group.hole, of_line, strict=True)
    }
    echoes = find_echoes_at_holes(survey.holes, traces)
    delays = expected_delays(survey.holes, echoes, stations.points_m, float(np.median(stations.separation_m)))
    return delays, [echo.phase_rad for echo in echoes]


def _from_baseline(baseline: StoredGround, stations: Stations) -> tuple[list[Estimate], list[float | None]]:
    """The instrument's polarity may differ, so the first pass follows the envelope."""
    match, fields = baseline.match(stations.points_m), baseline.fields
    by_velocity_ns = np.nancumsum(2 * (fields["bottom_m"] - fields["top_m"]) / fields["velocity_m_ns"], axis=1)
    twt_ns = match.of(np.where(np.isfinite(fields["twt_ns"]), fields["twt_ns"], by_velocity_ns))
    share = np.where(match.is_near, USUAL_CHANGE, UNMATCHED_CHANGE)
    delays_ns = np.maximum(np.diff(twt_ns, axis=1, prepend=0), 0).T
    return [Estimate(delay_ns, share * delay_ns) for delay_ns in delays_ns], [None] * len(delays_ns)


def _from_reflectors(survey: Survey, stations: Stations) -> tuple[list[Estimate], list[float | None]]:
    """The longest line sets the layers, so that a layer's number means the same on every line."""
    longest = max(survey.lines, key=lambda line: line.track.length_m)
    count = survey.settings.ground.reflectors or (int(survey.picks.layer.max()) if len(survey.picks) else None)
    reflectors = strongest_reflectors(longest, count)
    delays_ns = np.diff([0, *(reflector.twt_ns for reflector in reflectors)])
    delays = [
        Estimate(np.full(len(stations), delay_ns), np.full(len(stations), np.hypot(2 * each.spread_ns, delay_ns / 4)))
        for delay_ns, each in zip(delays_ns, reflectors, strict=True)
    ]
    return delays, [reflector.phase_rad for reflector in reflectors]


def _user_picks(survey: Survey, line: int, layer: int) -> Floats:
    picks = survey.picks
    own = picks[(picks.line == survey.lines[line].name) & (picks.layer == layer + 1)]
    return own[["distance_m", "twt_ns"]].to_numpy(float)


def _vouched_for(echoes: Echoes, survey: Survey, stations: Stations) -> Echoes:
    quality = echoes.quality.copy()
    for line, rows in enumerate(stations.by_line):
        reach_m = max(TRUSTED_WAVELENGTHS * survey.lines[line].antenna.wavelength_m, stations.spacing_m)
        for layer in range(quality.shape[1]):
            for distance_m, _ in _user_picks(survey, line, layer):
                trust = np.clip(2 - 2 * np.abs(stations.distance_m[rows] - distance_m) / reach_m, 0, 1)
                quality[rows, layer] = np.maximum(quality[rows, layer], trust)
    return replace(echoes, quality=quality)


def _misties(crossings: list[Crossing], echoes: Echoes, stations: Stations) -> list[tuple[int, int, Floats]]:
    """Line, layer and the control point that would bring the weaker pick onto the stronger."""
    misties = []
    for crossing in crossings:
        rows = stations.nearest(np.array(crossing.lines), np.array(crossing.distance_m))
        apart_ns = np.ptp(echoes.twt_ns[rows], axis=0)
        for layer in np.flatnonzero(apart_ns > MISTIE_PERIODS * stations.period_ns[rows].max()):
            weaker, stronger = np.argsort(echoes.quality[rows, layer], kind="stable")
            control = np.array([crossing.distance_m[weaker], echoes.twt_ns[rows[stronger], layer]])
            misties.append((crossing.lines[weaker], int(layer), control))
    return misties
