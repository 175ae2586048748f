"""Velocities from one radar file, outside any survey."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gprmap.core.errors import InputError
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.lines.single_file import as_line, first_recording
from gprmap.inputs.settings import LineSettings
from gprmap.radar.formats import read_signal
from gprmap.radar.profile import Profile
from gprmap.radar.velocity.gathers import GatherVelocities, analyse_gather
from gprmap.radar.velocity.hyperbolas import Hyperbola, find_hyperbolas, is_dense_enough
from gprmap.radar.velocity.plain_data import gather_data, hyperbola_data


@dataclass(frozen=True)
class LineVelocities:
    """The diffraction hyperbolas of a common-offset line, and the traces that they were found in."""

    cleaned: Profile
    hyperbolas: tuple[Hyperbola, ...]


@dataclass(frozen=True)
class FileVelocity:
    """The velocity analysis of one file, which is a gather or a line."""

    name: str
    velocities: GatherVelocities | LineVelocities
    notes: tuple[str, ...]  # the file's and the analysis's


def file_velocity(path: Path, is_gather: bool | None = None) -> FileVelocity:
    """Analyse the first usable channel of the radar file at `path`.

    `is_gather` says whether it is a CMP or WARR gather or a line. None has that found from the file.
    """
    recording, notes = first_recording(path, LineSettings(gather=is_gather))
    if recording.header.is_gather:
        gather = gather_velocities(recording)
        return FileVelocity(recording.name, gather, (*notes, *gather.notes))
    cleaned = as_line(recording).cleaned()
    hyperbolas = tuple(find_hyperbolas(cleaned))
    if recording.header.trace_spacing_m is None:
        notes.append("Distances are from GPS, which may be further off over a few metres than the uncertainty allows.")
    if not is_dense_enough(cleaned):
        notes.append(f"Traces {cleaned.spacing_m:g} m apart are too far apart to show a hyperbola with this antenna.")
    elif not hyperbolas:
        notes.append("No hyperbola has two clear limbs. A CMP or WARR gather would give a velocity.")
    return FileVelocity(recording.name, LineVelocities(cleaned, hyperbolas), tuple(notes))


def gather_velocities(recording: Recording, time_zero_ns: float | None = None) -> GatherVelocities:
    """The velocities of the waves in a `recording` that is a CMP or WARR gather, with any given `time_zero_ns`."""
    header = recording.header
    if header.trace_spacing_m is None:
        raise InputError(
            f"{recording.path.name}: the gather does not say how far the antennas moved between traces. "
            "Enter that step in its header as the trace spacing."
        )
    amplitudes = read_signal(recording.path, recording.channel).amplitudes
    return analyse_gather(
        amplitudes, header.sample_interval_ns, header.trace_spacing_m, recording.antenna, time_zero_ns
    )


def file_velocity_data(result: FileVelocity) -> dict[str, Any]:
    """The `result` as plain data for JSON, with the same keys for a gather and for a line."""
    analysis = result.velocities
    gather, hyperbolas = (analysis, ()) if isinstance(analysis, GatherVelocities) else (None, analysis.hyperbolas)
    return {
        "kind": "gather" if gather else "line",
        **gather_data(gather),
        "hyperbolas": [hyperbola_data(hyperbola) for hyperbola in hyperbolas],
        "notes": list(result.notes),
    }
