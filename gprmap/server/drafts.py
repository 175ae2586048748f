"""What a run would make of the survey folder as it is now, as far as that can be had at once.

The horizons are exactly the run's. The ground is a preview, because it is not cross-validated.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from gprmap.core.errors import InputError
from gprmap.core.plain_data import plain
from gprmap.estimation.ground import Ground, estimate_ground, saved_calibrations
from gprmap.estimation.moisture.logged_layers import Starts
from gprmap.estimation.overruled_picks import overruled_picks, overruled_warnings
from gprmap.estimation.synthetic_tie import synthetic_tie
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.crossings import find_crossings, find_junctions
from gprmap.horizons.evidence import Evidence, gather_evidence
from gprmap.horizons.stacking import line_stack
from gprmap.horizons.tracking import Tracking, track_interfaces
from gprmap.inputs.lines.stations import lay_stations
from gprmap.layers.column import at_depths
from gprmap.layers.quantities import WATER_CONTENT
from gprmap.output.colours import scales_of
from gprmap.output.contents.caveats import mistie_warnings, sounding_warnings, tracking_warnings
from gprmap.output.contents.line_grounds import line_grounds
from gprmap.output.contents.section import LineGround, ground_section, mean_velocity_m_ns
from gprmap.server.open_survey import OpenSurvey, open_survey
from gprmap.server.pictures import Display
from gprmap.server.protocol import shared
from gprmap.server.section_view import curve_points, holes_beside, overlays_of, thinned, view_of

BELOW_WATER = 1.25  # the depth of a preview, over the greatest that has a water content
SCALE_DEPTHS = 200  # at which the water is taken that the colours must span
PREVIEW_COLUMNS = 1000  # about a screen's width


@dataclass(frozen=True)
class _Draft:
    evidence: Evidence
    ground: Ground
    of_line: LineGround


def line_horizons(folder: str, line: str) -> dict[str, Any]:
    """The horizons on the `line` of that name in the survey `folder`, and where other lines meet it, with theirs."""
    opened = open_survey(folder)
    shown, survey = opened.line(line), opened.survey
    tracking, evidence = _tracked(opened)
    echoes, stations, horizons = tracking.echoes, evidence.stations, _horizons(opened, tracking)
    nowhere = np.full((len(stations), len(horizons) - len(tracking.names) - len(tracking.markers)), np.nan)
    twt_ns = np.column_stack([echoes.shown_ns, *(marker.twt_ns for marker in tracking.markers), nowhere])
    quality = np.column_stack([echoes.quality, *(marker.quality for marker in tracking.markers), nowhere])
    if survey.hosts[line]:
        ground = _draft(opened, line).of_line
        curves = [curve_points(ground.station_m, *pair) for pair in zip(ground.twt_ns.T, ground.quality.T, strict=True)]
        return {"line": line, "horizons": _with_points(horizons, curves), "crossings": []}
    number = next(number for number, other in enumerate(survey.lines) if other is shown)

    line_stack(shown)  # a worker may have tracked it. This process will track it after a pick, and is now ready to.

    def times_ns(on_line: int, distance_m: float) -> list[float]:
        rows = stations.by_line[on_line]
        return [np.interp(distance_m, stations.distance_m[rows], column) for column in twt_ns[rows].T]

    crossings = [
        {
            "line": survey.lines[crossing.lines[1 - side]].name,
            "distance_m": crossing.distance_m[side],
            "there_m": crossing.distance_m[1 - side],
            "here_ns": times_ns(number, crossing.distance_m[side]),
            "there_ns": times_ns(crossing.lines[1 - side], crossing.distance_m[1 - side]),
        }
        for crossing in (*find_crossings(survey.lines), *find_junctions(survey.lines))
        for side in range(2)
        if crossing.lines[side] == number
    ]
    rows = stations.by_line[number]
    curves = [
        curve_points(stations.distance_m[rows], *pair) for pair in zip(twt_ns[rows].T, quality[rows].T, strict=True)
    ]
    return {"line": line, "horizons": _with_points(horizons, curves), "crossings": plain(crossings)}


def line_preview(folder: str, line: str, axis: str, path: str) -> dict[str, Any]:
    """A line's water section, as `view_of` gives it. "by_time" has what is drawn over its radargram.

    Args:
        folder: The survey.
        line: The line's name.
        axis, path: As for `view_of`.
    """
    opened = open_survey(folder)
    shown, survey, (tracking, _) = opened.line(line), opened.survey, _tracked(opened)
    draft, cleaned = _draft(opened, line), shown.cleaned()
    evidence, ground = draft.evidence, draft.ground
    distance_m = cleaned.distance_m[:: len(cleaned.distance_m) // PREVIEW_COLUMNS + 1]
    time_ns = cleaned.time_ns[cleaned.time_ns >= 0][:: max(len(cleaned.time_ns) // PREVIEW_COLUMNS * 2, 1)]
    columns = draft.of_line.columns
    water = at_depths(columns, np.linspace(0, columns.bottom_m.max(), SCALE_DEPTHS)).water
    scales = scales_of([(WATER_CONTENT, Estimate(water.mean.ravel(), water.sd.ravel()))])
    section, holes = ground_section(shown, draft.of_line, distance_m, time_ns, scales), holes_beside(survey, shown)
    overruled = [pick for pick in overruled_picks(survey, evidence, tracking, ground) if pick.line == line]
    notes = overruled_warnings(overruled) + sounding_warnings(survey, ground)
    notes += [text for text in tracking_warnings(survey, tracking, ground.layers) if text.startswith((line, "survey"))]
    for number, tie in enumerate(ground.ties.layers if ground.ties else [], 1):
        beside = replace(tie, misties=tie.misties & np.isin(survey.holes.names, [hole.name for hole in holes]))
        notes += [f"Layer {number}: {text}" for text in mistie_warnings(evidence, beside)]
    has_water = bool(section.water_content.notnull().any())
    wet_m = section.depth.where(section.water_content.notnull().any("distance")).max()
    shown_part = (
        section.sel(depth=slice(0, max(BELOW_WATER * float(wet_m), float(section.depth[2])))) if has_water else section
    )
    return view_of(shown_part, WATER_CONTENT.name, axis, holes, Display(), path) | {
        "is_preview": True,
        "caption": f"Based on {section.basis}. "
        + ("Run for the result." if has_water else "It gives no water content here."),
        "by_time": overlays_of(section, "time", holes),
        "velocity_m_ns": mean_velocity_m_ns(columns),
        "overruled": [[pick.distance_m, pick.twt_ns] for pick in overruled],
        "notes": notes,
    }


def hole_tie(folder: str, line: str, hole: str) -> dict[str, Any]:
    """The synthetic trace of a `hole` that the `line` of that name passes, in the survey `folder`."""
    opened = open_survey(folder)
    shown, survey = opened.line(line), opened.survey
    if hole not in survey.holes.names:
        raise InputError(f'The hole "{hole}" is no longer in the survey.')
    number, beside, draft = survey.holes.names.index(hole), survey.holes_beside(line), _draft(opened, line)
    if (beside := beside[beside.hole == number]).empty:
        raise InputError(f"{line} does not pass the hole {hole}.")
    distance_m = float(beside.distance_m.iloc[0])
    nearest = int(np.argmin(np.abs(draft.of_line.station_m - distance_m)))
    models = [layer.calibration.model for layer in draft.ground.layers]
    column, has_echo = draft.of_line.columns[nearest : nearest + 1], np.isfinite(draft.of_line.twt_ns[nearest])
    tie = synthetic_tie(shown, distance_m, survey.holes, number, column, models, has_echo)
    kept = thinned(len(tie.time_ns))
    answer = {
        "line": line,
        "hole": hole,
        "distance_m": distance_m,
        "synthetic": np.column_stack([tie.time_ns, tie.synthetic])[kept].tolist(),
        "recorded": np.column_stack([tie.time_ns, tie.recorded])[kept].tolist(),
        "beds": tie.beds,
        "correlation": tie.correlation,
        "late_ns": tie.late_ns,
        "notes": tie.notes,
    }
    return plain(answer)


@lru_cache(maxsize=1)
def _tracked(opened: OpenSurvey) -> tuple[Tracking, Evidence]:
    if opened.problems:
        raise InputError(*opened.problems)
    survey = opened.survey
    stations = lay_stations(survey.lines, survey.settings.maps.station_spacing_m)
    tracking = track_interfaces(survey, stations, shared.workers)
    return tracking, gather_evidence(survey, stations, tracking.echoes)


@lru_cache(maxsize=2)
def _draft(opened: OpenSurvey, name: str) -> _Draft:
    survey, (tracking, evidence) = opened.survey, _tracked(opened)
    numbers = [number for number, line in enumerate(survey.lines) if line.name in (name, *survey.hosts[name])]
    if survey.holes.strata.soils and not survey.baseline:
        evidence = replace(evidence, is_wanted=np.isin(evidence.stations.line, numbers))
    ground = estimate_ground(
        survey, evidence, tracking, saved_calibrations(survey), shared.workers, _starts(survey.folder)
    )
    by_name = {line.name: part for line, part in line_grounds(survey, evidence, tracking, ground)}
    return _Draft(evidence, ground, by_name[name])


@lru_cache(maxsize=1)
def _starts(_folder: Path) -> Starts:
    """Those of one survey, which each of its previews hands on to the next."""
    return {}


def _horizons(opened: OpenSurvey, tracking: Tracking) -> list[dict[str, Any]]:
    """The layers' bottoms from the top, then the markers, and then any horizon that is named and is nowhere yet."""
    survey = opened.survey
    strata, horizons = survey.holes.strata, list[dict[str, Any]]()
    for number, key in enumerate(tracking.in_picks):
        if tracking.unlogged:
            reflector_ns = tracking.unlogged[number].reflector_ns
            title = key if isinstance(key, str) else f"Horizon {key}"
            kind = "named" if isinstance(key, str) else "automatic" if survey.settings.horizons is None else "none"
            horizons.append({"key": key, "title": title, "kind": kind, "reflector_ns": reflector_ns})
        else:
            soil = strata.soils[number] if number < len(strata.soils) else f"layer {key}"
            title = "Water table" if strata.is_water_table(number) else f"Bottom of {soil}"
            horizons.append({"key": key, "title": f"{key}. {title}", "kind": "logged"})
    kind = "named" if tracking.unlogged else "marker"
    others = [name for name in survey.settings.horizons or () if name not in tracking.in_picks]
    return horizons + [{"key": name, "title": name, "kind": kind} for name in others]


def _with_points(horizons: list[dict[str, Any]], curves: list[Any]) -> list[dict[str, Any]]:
    return [
        horizon | {"points": curves[number] if number < len(curves) else []} for number, horizon in enumerate(horizons)
    ]
