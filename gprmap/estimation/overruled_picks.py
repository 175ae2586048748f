"""Checking that the result follows each of the user's picks, so that none is overruled in silence."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats
from gprmap.core.notices import listed
from gprmap.estimation.ground import Ground
from gprmap.horizons.corrections import corrections_on
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.tracking import Tracking
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import NAMED
from gprmap.layers.layer import Basis
from gprmap.physics.rays import echo_time
from gprmap.survey.survey import Survey

# A result that misses a pick by more than both is on another lobe, or on no echo.
MOST_MISS_PERIODS, MOST_MISS_SHARE = 0.5, 0.04


@dataclass(frozen=True)
class Overruled:
    """A pick that the result does not follow."""

    line: str
    horizon: int | str  # a layer's number from 1, or a name
    distance_m: float
    twt_ns: float
    why: str  # with the remedy, in sentences
    result_ns: float = np.nan  # the time that the result has there instead


def overruled_picks(survey: Survey, evidence: Evidence, tracking: Tracking, ground: Ground) -> list[Overruled]:
    """The picks that are not used, and those that the final depths and velocities do not give back.

    Args:
        survey: Gives the picks.
        evidence, tracking: The tracked echoes.
        ground: The estimated layers.
    """
    overruled, stations = list(_unused(survey, tracking)), evidence.stations
    if survey.picks.empty:
        return overruled
    for number, horizon in enumerate(tracking.in_picks):
        tracked_ns, result_ns = evidence.echoes.twt_ns[:, number], _result_ns(evidence, ground, number)
        for line, rows, guides in zip(survey.lines, stations.by_line, tracking.guides, strict=True):
            for distance_m, twt_ns in guides[number].corrections.points:
                # The path is known only at the stations, so any time between those on its two sides follows a pick.
                after = rows.start + np.searchsorted(stations.distance_m[rows], distance_m)
                beside = np.clip([after - 1, after], rows.start, rows.stop - 1)
                is_tracked, is_followed = (_meets(ns[beside], twt_ns, line) for ns in (tracked_ns, result_ns))
                if not is_followed:
                    why, there_ns = _why(survey, ground, number, is_tracked), np.fmax.reduce(result_ns[beside])
                    overruled.append(Overruled(line.name, horizon, distance_m, twt_ns, why, float(there_ns)))
    return overruled


def overruled_warnings(overruled: list[Overruled]) -> list[str]:
    """One for each line, horizon and reason among the `overruled` picks."""
    groups: dict[tuple[str, int | str, str], list[str]] = {}
    for pick in overruled:
        instead = f", where the result has {pick.result_ns:.0f} ns" * bool(np.isfinite(pick.result_ns))
        place = f"{pick.distance_m:g} m ({pick.twt_ns:.0f} ns{instead})"
        groups.setdefault((pick.line, pick.horizon, pick.why), []).append(place)
    return [
        f"{line}: your {'picks' if len(places) > 1 else 'pick'} of "
        + (f'"{horizon}"' if isinstance(horizon, str) else f"layer {horizon}")
        + f" at {listed(places, 3)} {'are' if len(places) > 1 else 'is'} not followed. {why}"
        for (line, horizon, why), places in groups.items()
    ]


def _meets(beside_ns: Floats, twt_ns: float, line: Line) -> bool:
    slack_ns = max(MOST_MISS_PERIODS * line.antenna.period_ns, MOST_MISS_SHARE * twt_ns)
    return bool(np.fmin.reduce(beside_ns) - slack_ns <= twt_ns <= np.fmax.reduce(beside_ns) + slack_ns)


def _result_ns(evidence: Evidence, ground: Ground, number: int) -> Floats:
    """The time at which the estimated ground would echo from a layer's bottom, on the radar's own clock."""
    layers, twt_ns = ground.layers[: number + 1], evidence.echoes.twt_ns[:, number]
    thickness_m = np.column_stack([layer.thickness_m.mean for layer in layers])
    index = np.column_stack([layer.index.mean for layer in layers])
    if fringe := layers[-1].fringe:
        thickness_m[:, -1] -= fringe.echo_scales * layers[-1].fringe_scale_m
    result_ns = echo_time(np.maximum(thickness_m, 1e-6), index, evidence.stations.separation_m)
    if ground.ties:
        return result_ns + ground.ties.time_offset_ns + twt_ns - evidence.vertical_twt_ns[:, number]
    if ground.repeat:
        # A repeat's clock is set against the baseline's, so only whether the echo was used can be checked.
        return np.where((layers[-1].quality > 0) & (layers[-1].basis is Basis.BASELINE or bool(fringe)), twt_ns, np.nan)
    return np.where(np.isfinite(twt_ns), result_ns + ground.velocities.measured.late_ns, np.nan)


def _why(survey: Survey, ground: Ground, number: int, is_tracked: bool) -> str:
    settings = survey.settings.ground
    if not is_tracked:
        return "There it crosses or touches another horizon, or is too steep to show. Move it, or erase the other."
    if ground.repeat:
        return "The baseline has no echo there to compare it with. Pick it in the baseline, and run that again."
    if settings.method == "drilling":
        return 'The setting method = "drilling" uses no echoes.'
    if not ground.layers[number].has_echo:
        return 'The setting last_bottom = "end_of_hole" says that this layer has no echo.'
    return (
        "The logs and the echoes around it hold the result back. "
        "Pick that echo along more of the line, or check the logs beside it."
    )


def _unused(survey: Survey, tracking: Tracking) -> Iterator[Overruled]:
    """Those that reach no tracking at all."""
    picks, hosts = survey.picks[survey.picks.twt_ns.notna()], survey.hosts
    known = {*tracking.in_picks, *(survey.settings.horizons or ())}
    lines = {line.name: line for line in survey.recorded_lines}
    for index, pick in zip(picks.index, picks.itertuples(), strict=True):
        horizon = pick.horizon if pick.layer == NAMED else pick.layer
        if pick.line not in lines:
            why = "The line is not used."
        elif horizon not in known and tracking.unlogged and survey.settings.horizons is not None:
            why = "survey.toml names the horizons, so give one of those names in place of the number."
        elif horizon not in known:
            why = f"Layer {len(tracking.in_picks)} is the last one tracked."
        elif not _is_on_a_line(picks.loc[[index]], horizon, [lines[name] for name in hosts[pick.line] or [pick.line]]):
            why = (
                "That part of the line is trimmed off"
                + ", or lies beside no narrower line" * bool(hosts[pick.line])
                + "."
            )
        else:
            continue
        yield Overruled(pick.line, horizon, pick.distance_m, pick.twt_ns, why)


def _is_on_a_line(pick: pd.DataFrame, horizon: int | str, lines: list[Line]) -> bool:
    return any(
        not (line.untrimmed or line.channels) or len(corrections_on(line, pick, horizon).seeds) for line in lines
    )
