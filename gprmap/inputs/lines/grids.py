"""Parallel lines that were walked between tapes, with no GPS."""

import re
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from gprmap.core.notices import Notices, listed
from gprmap.inputs.lines.placement import Positions
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.settings import Grid
from gprmap.radar.formats.impulseradar import CHANNEL_SUFFIX

_NUMBER = re.compile(r"(\d+)")


def with_grids(
    recordings: list[Recording],
    sources: list[list[Positions]],
    unread: dict[str, Path],
    frame: Frame,
    grids: list[Grid],
    notices: Notices,
) -> list[list[Positions]]:
    """Each recording's sources of position, with its line of any grid put first.

    Args:
        recordings, sources: The lines, and the sources that they have.
        unread: By name, the files of lines that are skipped. They keep their places.
        frame: The coordinate system of the result.
        grids: Each origin is an easting and a northing.
        notices: Gets a problem for a grid that cannot be laid, and the warnings.
    """
    by_name = {recording.name: recording for recording in recordings}
    paths = {recording.name: recording.path for recording in recordings} | unread
    placed = {recording.name for recording, others in zip(recordings, sources, strict=True) if others}
    laid: dict[str, Positions] = {}
    for grid in grids:
        walks: dict[str, list[str]] = {}
        for name in _members(grid, [name for name in paths if name not in laid], placed, notices):
            walks.setdefault(_walk_of(name, paths[name]), []).append(name)
        if not grid.lines or len(grid.lines) < len(walks):
            _warn_of_gaps(list(walks), notices)
        laid |= _lay(
            grid, [[by_name[name] for name in walk if name in by_name] for walk in walks.values()], frame, notices
        )
    return [
        [laid[one.name], *others] if one.name in laid else others
        for one, others in zip(recordings, sources, strict=True)
    ]


def _members(grid: Grid, names: list[str], placed: set[str], notices: Notices) -> list[str]:
    """In the order of the grid's patterns, and then of their names, in which L10 follows L9."""
    names = sorted(
        names, key=lambda name: [int(part) if k % 2 else part for k, part in enumerate(_NUMBER.split(name.casefold()))]
    )
    if not grid.lines:
        members = [name for name in names if name not in placed]
        if not members:
            notices.problems.append(
                'survey.toml: every line has a position, so [grid] has none. Add lines = "*" to it.'
            )
        return members
    matches = {
        pattern: [name for name in names if name == pattern or fnmatchcase(name.casefold(), pattern.casefold())]
        for pattern in grid.lines
    }
    notices.problems += [
        f'survey.toml: "{pattern}" in the lines of [grid] names no line. Use the stem of its radar file.'
        for pattern, matching in matches.items()
        if not matching
    ]
    return list(dict.fromkeys(name for matching in matches.values() for name in matching))


def _walk_of(name: str, path: Path) -> str:
    """The channels of one recording share a line of the grid."""
    if path.suffix.lower() == ".iprb":
        return CHANNEL_SUFFIX.sub("", name)
    return re.sub(r"_ch\d+$", "", name)


def _warn_of_gaps(walks: list[str], notices: Notices) -> None:
    parts = [_NUMBER.split(walk) for walk in walks]
    if len({tuple(part[::2]) for part in parts}) > 1:
        notices.warn(
            f"the grid takes {listed(walks)} as parallel lines, in that order, but their names are of several kinds. "
            "If some cross the others, they are misplaced: give each set its own [[grid]] with its lines."
        )
    elif len(walks) > 1 and np.any(np.diff([list(map(int, part[1::2])) for part in parts], axis=0) > 1):
        notices.warn(
            "the numbers of the grid's lines have gaps, and the lines are laid side by side with none. "
            "If a file is missing, the lines after it are misplaced: give those their own [[grid]]."
        )


def _lay(grid: Grid, walks: list[list[Recording]], frame: Frame, notices: Notices) -> dict[str, Positions]:
    """Line k runs along the bearing from origin + k · spacing · right. One walked back starts at the far end."""
    lengths_m = {
        one.name: (one.header.n_traces - 1) * one.header.trace_spacing_m
        if one.header.trace_spacing_m
        else grid.length_m
        for walk in walks
        for one in walk
    }
    if None in lengths_m.values():
        notices.problems.append(
            "survey.toml: lines of the grid were triggered by time. Give their length_m under [grid]."
        )
    known_m = {name: length_m for name, length_m in lengths_m.items() if length_m}
    far_m = grid.length_m or float(np.median([*known_m.values()] or [0]))
    origin_m = frame.project(np.array(grid.origin[:1]), np.array(grid.origin[1:]), None)[0]
    bearing = np.radians(grid.bearing_deg + frame.turn_deg)
    along_and_right = np.array([[np.sin(bearing), np.cos(bearing)], [np.cos(bearing), -np.sin(bearing)]])
    laid = {}
    for number, walk in enumerate(walks):
        way = -1 if grid.zigzag and number % 2 else 1
        for one in (one for one in walk if one.name in known_m):
            along_m = far_m * (way < 0) + way * np.array([0, known_m[one.name]])
            right_m = np.full(2, number * grid.line_spacing_m + way * one.header.offset_m[1])
            x, y = (origin_m + np.column_stack([along_m, right_m]) @ along_and_right).T
            laid[one.name] = Positions("lines", "the grid", None, x, y, np.full(2, np.nan), frame.crs)
    return laid
