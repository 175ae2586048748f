"""One radar file by itself, outside any survey."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Integers
from gprmap.core.errors import InputError
from gprmap.core.notices import Notices
from gprmap.inputs.lines.line import Line, recorded
from gprmap.inputs.lines.line_assembly import anchors_of, assemble_lines, find_positions
from gprmap.inputs.lines.recordings import Recording, clipped_until_ns, completed_header, inspect_file
from gprmap.inputs.project.frame import choose_frame
from gprmap.inputs.project.settings_file import checked_options
from gprmap.inputs.settings import LineSettings, Settings
from gprmap.radar.formats import channel_names, read_signal
from gprmap.radar.processing.filters import dead_traces, remove_dc
from gprmap.radar.processing.onsets import onsets_ns, without_jumps
from gprmap.radar.profile import Antenna, Profile

FilePath = str | PathLike[str]


@dataclass(frozen=True)
class Traces:
    """A file's live traces as they were recorded, however few. Distances are NaN where it gives no spacing."""

    path: Path
    raw: Profile
    number: Integers  # in the file, from 1
    is_clipped: bool
    stated_mhz: float | None  # by the header
    notes: list[str]

    def between(self, numbers: tuple[int, int] | None) -> "Traces":
        """The traces from the first of `numbers` to the second, both included. None keeps them all."""
        if numbers is None:
            return self
        kept = (self.number >= numbers[0]) & (self.number <= numbers[1])
        if not kept.any():
            raise InputError(f"{self.path.name}: it has no live trace from {numbers[0]} to {numbers[1]}.")
        raw = replace(self.raw, amplitudes=self.raw.amplitudes[kept], distance_m=self.raw.distance_m[kept])
        return replace(self, raw=raw, number=self.number[kept])

    def mean(self) -> Profile:
        """The mean of the traces, as a profile of one trace. Jumps of time zero are taken out first."""
        lined_up = without_jumps(self.raw, onsets_ns(remove_dc(self.raw)))
        return replace(self.raw, amplitudes=lined_up.amplitudes.mean(axis=0, keepdims=True), distance_m=np.zeros(1))


def read_traces(
    path: FilePath,
    antenna_mhz: float | None = None,
    separation_m: float | None = None,
    remedy: str = "Give the antenna's true frequency.",
) -> Traces:
    """The live traces of a file's first channel.

    Args:
        path: The radar file.
        antenna_mhz, separation_m: In place of the file's values. None keeps those.
        remedy: What the error tells the user to do, where the sampling does not fit the frequency.
    """
    path, settings = Path(path), checked_options(LineSettings, antenna_mhz=antenna_mhz, separation_m=separation_m)
    radargram, channels = read_signal(path, 0), len(channel_names(path, path.stem))
    live = np.flatnonzero(~dead_traces(radargram.amplitudes))
    if not len(live):
        raise InputError(f"{path.name}: all its traces are dead. Record it again.")
    try:
        header, antenna = completed_header(radargram, settings, remedy)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    distance_m = live * (header.trace_spacing_m or np.nan)
    raw = recorded(radargram.amplitudes[live], distance_m, header.sample_interval_ns, antenna)
    lined_up = without_jumps(raw, onsets_ns(remove_dc(raw)))
    # Counting from before the record makes clipping show even in its first sample.
    is_clipped = clipped_until_ns(lined_up, header.full_scale, -1.0) > 0
    return Traces(path, raw, live + 1, is_clipped, header.antenna_mhz, _notes(header.warnings, channels, 0))


def read_shot(path: FilePath, antenna: Antenna) -> Profile:
    """The mean trace of the calibration record at `path`, made with this `antenna`. A clipped one is refused."""
    traces = read_traces(path, antenna.frequency_mhz, antenna.separation_m, "Record it with the line's own antenna.")
    if traces.is_clipped:
        raise InputError(f"{traces.path.name}: it is clipped, so it cannot calibrate. Record it with less gain.")
    return traces.mean()


def first_recording(path: Path, settings: LineSettings) -> tuple[Recording, list[str]]:
    """The first usable channel of the file at `path`, and notes on it. `settings` hold for every channel."""
    names = channel_names(path, path.stem)
    recordings, skipped = inspect_file(path, path.stem, Settings(lines=dict.fromkeys(names, settings)))
    if not recordings:
        raise InputError(*skipped.values())
    return recordings[0], _notes(recordings[0].header.warnings, len(names), recordings[0].channel)


def as_line(recording: Recording) -> Line:
    """The `recording` as a line, by itself.

    Unlike in a survey, GPS is used only where there is no wheel, because a wheel is far better over a few metres.
    """
    notices = Notices()
    sources = [[]] if recording.header.trace_spacing_m else find_positions([recording], [], None, notices)[0]
    lines = assemble_lines(
        [recording], sources, choose_frame(None, anchors_of(sources)), None, Settings(), None, notices
    )
    if not lines:
        raise InputError(*notices.skipped.values())
    return lines[0]


def _notes(warnings: tuple[str, ...], n_channels: int, used_channel: int) -> list[str]:
    notes = [f"T{warning[1:]}" if warning.startswith("the ") else warning for warning in warnings]
    return notes + [f"The file has {n_channels} channels, and channel {used_channel + 1} was used."] * (n_channels > 1)
