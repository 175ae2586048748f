"""Where each CMP or WARR gather was recorded."""

from pathlib import Path

import numpy as np

from gprmap.core.notices import Notices
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.line_assembly import find_positions
from gprmap.inputs.lines.placement import positions_as_meant
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.lines.soundings import FARTHEST_M
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.project.geodata import DrawnLines
from gprmap.inputs.settings import LineSettings, Settings
from gprmap.inputs.text.names import did_you_mean


def place_gathers(
    gathers: tuple[Recording, ...],
    files: list[Path],
    drawn: DrawnLines | None,
    lines: tuple[Line, ...],
    frame: Frame,
    settings: Settings,
    notices: Notices,
) -> tuple[dict[str, dict[str, str | float]], list[Path]]:
    """Each gather's midpoint: from its settings, or else the middle of the positions that a line would take.

    Args:
        gathers: All of the survey's.
        files, drawn: As in `find_positions`.
        lines: Those that `on_line` may name.
        frame: The coordinate system of the result.
        settings: The survey's.
        notices: Gets a problem for each place that cannot be.

    Returns:
        For each gather that has a place, the columns of a sounding that give it; and the tables that were read.
    """
    sources, tables = find_positions(list(gathers), files, drawn, notices)
    by_name, places = {line.name: line for line in lines}, dict[str, dict[str, str | float]]()
    tracks_m = np.vstack([np.empty((0, 2)), *(line.track.points_m for line in lines if line.track.is_placed)])
    for gather, of_gather in zip(gathers, sources, strict=True):
        given, where = settings.lines.get(gather.name, LineSettings()), f'survey.toml: [lines."{gather.name}"]'
        if given.on_line is None and given.at_m is None:
            meant = (positions_as_meant(part, frame.named, gather.name, notices) for part in of_gather)
            usable = [part for part in meant if len(part.x) and frame.accepts(part.crs)]
            for middle_m in (np.median(frame.project(part.x, part.y, part.crs), axis=0) for part in usable):
                if np.hypot(*(tracks_m - middle_m).T).min(initial=np.inf) < FARTHEST_M:
                    places.setdefault(gather.name, {"x": middle_m[0], "y": middle_m[1]})
        elif (line := by_name.get(given.on_line or "")) is None:
            remedy = did_you_mean(given.on_line or "", by_name) or "Give the name of the line's radar file."
            notices.problems.append(f"{where}: on_line names no line of the survey. {remedy}")
        elif given.at_m is None or given.at_m > line.whole_track.length_m:
            notices.problems.append(
                f"{where}: give an at_m from 0 to {line.whole_track.length_m:.1f}, along {line.name}."
            )
        else:
            x, y = line.whole_track.points_at(np.array([given.at_m]))[0]
            places[gather.name] = {"line": line.name, "distance_m": given.at_m, "x": x, "y": y}
    return places, tables
