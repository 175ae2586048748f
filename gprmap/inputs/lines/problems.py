"""What can be wrong between a survey's files, when each is sound by itself."""

from collections import Counter
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.settings import Settings


def unknown_lines(settings: Settings, names: list[str]) -> list[str]:
    """A problem for each line that the `settings` describe, but that is not among the survey's `names`."""
    return [
        f'survey.toml: [lines."{name}"] names no radar file here. '
        + next((f'Did you mean "{match}"?' for match in get_close_matches(name, names)), "Use the file's stem.")
        for name in settings.lines
        if name not in names
    ]


def misplaced_picks(picks: pd.DataFrame, path: Path | None, lines: tuple[Line, ...]) -> list[str]:
    """A problem for each pick that is beyond the end of its line, or later than its record.

    Args:
        picks, path: The picks and their file, from `read_picks`.
        lines: Those that can be used. Picks on any other are not checked.
    """
    by_name = {line.name: line for line in lines}
    return [
        f"{path.name}: the pick at {pick.distance_m:g} m and {pick.twt_ns:g} ns is off line {pick.line}, "
        f"which is {line.whole_track.length_m:.1f} m long and {line.record_ns:.0f} ns deep. Move or delete it."
        for pick in picks.itertuples()
        if path and (line := by_name.get(pick.line))
        if pick.twt_ns > line.record_ns
        or (pick.twt_ns > 0 and pick.distance_m > line.whole_track.length_m + line.antenna.wavelength_m)
    ]


def no_lines(folder: Path, file_count: int, gather_count: int) -> str:
    """The problem of a survey that has no line to map.

    Args:
        folder: As the user gave it.
        file_count: How many radar files it has.
        gather_count: How many of their recordings are gathers.
    """
    if gather_count:
        return f"{folder}: it holds CMP or WARR gathers but no line to map. Add the lines that they belong to."
    if file_count:
        return f"{folder}: none of its radar files can be used."
    return f"{folder}: it holds no radar files (DZT, rd3, rd7, DT1, GPZ, iprb, SEG-Y, gprMax). Name one that does."


def repeated_names(recordings: list[Recording]) -> list[str]:
    """A problem for each name that several of the `recordings` have."""
    uses = Counter(recording.name for recording in recordings)
    return [f'Two radar files would both give a line called "{name}". Rename one.' for name in uses if uses[name] > 1]
