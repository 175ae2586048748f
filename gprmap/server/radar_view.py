"""Any recording of a survey folder as a picture, raw or processed, with no run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy import fft

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.core.recent import is_remembered, remembered
from gprmap.inputs.lines.file_velocity import gather_velocities
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.recordings import FEWEST_TRACES, Recording
from gprmap.inputs.project.folder import line_names
from gprmap.output.colours import crameri
from gprmap.output.contents.section import DEPTH_STEPS_PER_WAVELENGTH, section_coordinates
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.formats import channel_names, find_radar_files, read_signal
from gprmap.radar.processing.recipe import clean, picture_of, unmigrated_picture
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS, Profile, sample_traces
from gprmap.radar.velocity.estimate import SLOWEST_GROUND_M_NS
from gprmap.radar.velocity.events import section_of
from gprmap.radar.velocity.gathers import GatherPicture, GatherVelocities, on_offset_axes
from gprmap.server.open_survey import OpenSurvey, open_survey
from gprmap.server.pictures import MOST_COLUMNS, Display, amplitude_picture, write_picture
from gprmap.server.protocol import shared
from gprmap.server.section_view import holes_beside, outer_edges, thinned, track_points, view_of

SHOWN_SAMPLES_PER_PERIOD = 16  # a picture is thinned to no fewer, which still draws a smooth trace
LONG_TRACES, QUICK_TRACES = 4000, 1000  # a longer line takes over a second, so at most this many are shown first
MOST_RAW_SAMPLES = 1024
SPECTRUM_VELOCITIES_M_NS = np.linspace(SLOWEST_GROUND_M_NS, 0.22, 200)
SPECTRUM_CYCLES = 4.0  # times the antenna's frequency: the end of a trace's spectrum
SPECTRUM_POINTS = 200
BARE_VIEW: dict[str, Any] = {
    "axis": "time",
    "axes": ["time"],
    "label": "Amplitude",
    "legend": None,
    "depths": None,
    **{name: [] for name in ("track", "horizons", "signal_end", "holes")},
}


def radar_picture(
    folder: str,
    line: str,
    quantity: str,
    axis: str,
    velocity_m_ns: float | None,
    display: dict[str, Any],
    path: str,
    quick_m: Sequence[float] | None = None,
) -> dict[str, Any]:
    """Write the picture of a recording, and return what goes with it. One that cannot be processed is shown raw.

    Args:
        folder: The survey.
        line: The name of a line, a gather, or a file that is not used.
        quantity: "raw", "radargram", or for a gather "spectrum".
        axis, path: As for `view_of`.
        velocity_m_ns: For depths and migration. None takes that of the shallowest samples, or a typical one.
        display: The fields of a `Display`.
        quick_m: The ends of the part that is in view. If they are given, a long line is processed only there, and
            thinned. The answer then has the "whole" line's ends, and the picture should be asked for again without.
    """
    opened, shown = open_survey(folder), Display(**display)
    used, gather = opened.find_line(line), opened.find_gather(line)
    if gather and gather.header.trace_spacing_m and quantity != "raw":
        return _gather_view(gather_picture(opened, gather), quantity, shown, path) | {"line": line}
    if used is None or quantity == "raw":
        return _raw_view(opened, line, shown, path)
    index = opened.survey.topsoil_index
    velocity_m_ns = velocity_m_ns or (LIGHT_SPEED_M_NS / index if index else TYPICAL_VELOCITY_M_NS)
    migration_m_ns = None if axis == "time" else velocity_m_ns
    key = (Profile, used.key, migration_m_ns)
    part = _quickly_cleaned(used, quick_m) if quick_m and axis == "time" and not is_remembered(key) else None
    if part is None:
        picture = remembered(
            key, lambda: _shown(used, used.for_pictures(), migration_m_ns), lambda made: made.amplitudes.nbytes
        )
    section = _uniform_section(
        used, _shown(used, part, None) if part else picture, velocity_m_ns, by_time=axis == "time"
    )
    how = "Processed" if axis == "time" else f"At one velocity, {velocity_m_ns:.3f} m/ns"
    migrated = "migrated" if axis != "time" and "migration" in used.recipe.steps else "not migrated"
    view = view_of(section, "radargram", axis, holes_beside(opened.survey, used), shown, path)
    if part:
        return view | {"caption": "A quick look. The rest follows.", "whole": [used.track.start_m, used.track.end_m]}
    return view | {"caption": f"{how}, {migrated}."}


def trace_spectrum(folder: str, line: str, quantity: str, across: float) -> list[list[float]]:
    """One trace's amplitude spectrum, as points of frequency in MHz and a size from 0 to 1.

    Args:
        folder, line, quantity: As for `radar_picture`. A processed trace is taken before any gain.
        across: Its number in the file if it is raw, and else its distance or offset.
    """
    opened = open_survey(folder)
    used, gather = opened.find_line(line), opened.find_gather(line)
    if quantity == "raw":
        amplitudes, interval_ns = _recorded(opened, line)
        trace = amplitudes[int(np.clip(round(across) - 1, 0, len(amplitudes) - 1))]
    else:
        profile = gather_picture(opened, gather).profile if gather else opened.line(line).cleaned()
        trace, interval_ns = profile.amplitudes[np.argmin(np.abs(profile.distance_m - across))], profile.interval_ns
    length = 2 * len(trace)
    frequency_mhz, size = 1000 * fft.rfftfreq(length, interval_ns), np.abs(fft.rfft(trace - trace.mean(), length))
    known = used or gather
    count = np.searchsorted(frequency_mhz, SPECTRUM_CYCLES * known.antenna.frequency_mhz) if known else len(size)
    return np.column_stack([frequency_mhz, size / (size.max() + 1e-30)])[thinned(int(count), SPECTRUM_POINTS)].tolist()


def analysed_gather(opened: OpenSurvey, gather: Recording) -> GatherVelocities:
    """What a run of the `opened` survey makes of this `gather`."""
    return shared.workers.call(gather_velocities, gather, opened.survey.line_settings(gather.name).time_zero_ns)


def gather_picture(opened: OpenSurvey, gather: Recording) -> GatherPicture:
    """A `gather` of the `opened` survey, against offset and from time zero."""
    time_zero_ns = opened.survey.line_settings(gather.name).time_zero_ns
    return shared.workers.call(on_offset_axes, analysed_gather(opened, gather), time_zero_ns)


def _gather_view(picture: GatherPicture, quantity: str, display: Display, path: str) -> dict[str, Any]:
    profile, semblance = picture.profile, picture.semblance
    if quantity == "spectrum" and semblance is not None and len(semblance.twt_ns) > 1:
        by_time = [np.interp(SPECTRUM_VELOCITIES_M_NS, semblance.velocity_m_ns, row) for row in semblance.values]
        values = sample_traces(np.transpose(by_time).copy(), semblance.twt_ns, profile.time_ns[None])
        return BARE_VIEW | {
            "quantity": "spectrum",
            "across": "velocity",
            "extent": [*outer_edges(SPECTRUM_VELOCITIES_M_NS), *outer_edges(profile.time_ns)[::-1]],
            "picture": write_picture(values, values.copy(), crameri("lipari"), path),
            "label": "Semblance",
            "caption": "The velocity spectrum. A reflection shows as a bright spot.",
        }
    return BARE_VIEW | {
        "quantity": "radargram",
        "across": "offset",
        "extent": [*outer_edges(profile.distance_m), *outer_edges(profile.time_ns)[::-1]],
        "picture": amplitude_picture(section_of(profile).balanced.real, display, path),
        "time_zero": [[offset_m, 0.0] for offset_m in outer_edges(profile.distance_m)],
        "caption": "A gather, with every event scaled alike.",
    }


def _raw_view(opened: OpenSurvey, name: str, display: Display, path: str) -> dict[str, Any]:
    (amplitudes, interval_ns), line = _recorded(opened, name), opened.find_line(name)
    columns = slice(None, None, len(amplitudes) // MOST_COLUMNS + 1)
    rows = slice(None, None, (amplitudes.shape[1] - 1) // MOST_RAW_SAMPLES + 1)
    number, time_ns = np.arange(len(amplitudes)) + 1.0, np.arange(amplitudes.shape[1]) * interval_ns
    why = opened.survey.skipped.get(name)
    if (gather := opened.find_gather(name)) and not gather.header.trace_spacing_m:
        why = "The gather does not say how far the antennas moved between traces. Give its trace spacing."
    view = BARE_VIEW | {
        "line": name,
        "quantity": "raw",
        "across": "trace",
        "extent": [*outer_edges(number[columns]), *outer_edges(time_ns[rows])[::-1]],
        "picture": amplitude_picture(amplitudes[columns, rows], display, path),
        "caption": f"Not used: {why}" if why else "As recorded. Time counts from the first sample.",
    }
    if line is None:
        return view
    live, zero_ns = line.time_zeros_ns()
    view["track"] = track_points(number, line.whole_track.points_m)
    view["time_zero"] = np.column_stack([live + 1, zero_ns])[thinned(len(live))].tolist() if len(live) else []
    return view


def _recorded(opened: OpenSurvey, name: str) -> tuple[Floats, float]:
    """All the traces in a recording's file, and the time between their samples."""
    known = opened.find_line(name) or opened.find_gather(name)
    path, channel = (known.path, known.channel) if known else _file_of(opened, name)
    radargram = remembered(
        (path, channel, opened), lambda: read_signal(path, channel), lambda read: read.amplitudes.nbytes
    )
    return radargram.amplitudes, opened.survey.line_settings(
        name
    ).sample_interval_ns or radargram.header.sample_interval_ns


def _file_of(opened: OpenSurvey, name: str) -> tuple[Path, int]:
    for path, stem in line_names(find_radar_files(opened.files), opened.survey.folder).items():
        if name == stem or (name.startswith(f"{stem}_") and name in channel_names(path, stem)):
            names = channel_names(path, stem)
            return path, names.index(name) if name in names else 0
    raise InputError(f'{opened.survey.folder}: it has no radar file called "{name}".')


def _quickly_cleaned(line: Line, ends_m: Sequence[float]) -> Profile | None:
    """Some of a long line's traces between two distances. None where those would not look like the whole line's."""
    inside = np.flatnonzero((line.track.distance_m >= ends_m[0]) & (line.track.distance_m <= ends_m[1]))
    stride = len(inside) // QUICK_TRACES + 1
    needs_all = line.plate or "declip" in line.recipe.steps or ("fk_filter" in line.recipe.steps and stride > 1)
    if len(line.track.distance_m) < LONG_TRACES or len(inside) < FEWEST_TRACES or needs_all:
        return None
    raw, kept = line.raw(), inside[::stride]
    part = replace(
        raw, amplitudes=raw.amplitudes[kept], distance_m=raw.distance_m[kept], start_m=raw.distance_m[kept].min()
    )
    return clean(
        part,
        replace(
            line.recipe, even_spacing_m=max(line.recipe.even_spacing_m, float(np.ptp(part.distance_m)) / len(kept))
        ),
    )


def _shown(line: Line, cleaned: Profile, migration_m_ns: float | None) -> Profile:
    """After the picture steps, from time zero on, and thinned in time."""
    picture = (
        picture_of(cleaned, line.recipe, migration_m_ns) if migration_m_ns else unmigrated_picture(cleaned, line.recipe)
    )
    stride = max(int(picture.samples_per_period / SHOWN_SAMPLES_PER_PERIOD), 1)
    rows = slice(int(np.searchsorted(picture.time_ns, 0)), None, stride)
    return replace(picture, amplitudes=picture.amplitudes[:, rows].astype(np.float32), time_ns=picture.time_ns[rows])


def _uniform_section(line: Line, picture: Profile, velocity_m_ns: float, by_time: bool) -> xr.Dataset:
    """The line's radargram by time or else by depth, over a ground of one velocity v: t = √(4z² + s²) / v."""
    step_m = line.antenna.wavelength_m / DEPTH_STEPS_PER_WAVELENGTH
    depth_m = (np.arange(int(velocity_m_ns * picture.time_ns[-1] / 2 / step_m) + 1) + 0.5) * step_m
    twt_ns = np.hypot(2 * depth_m, line.antenna.separation_m) / velocity_m_ns
    by_depth = ("distance", "depth")
    variables = {"twt": (by_depth, np.broadcast_to(twt_ns, (len(picture.distance_m), len(depth_m))))}
    if by_time:
        variables["radargram"] = (("distance", "time"), picture.amplitudes)
    else:
        variables["amplitude"] = (by_depth, sample_traces(picture.amplitudes, picture.time_ns, twt_ns[None]))
    attributes = {"title": line.name, "basis": f"an assumed velocity, {velocity_m_ns:.3f} m/ns"}
    return xr.Dataset(variables, section_coordinates(line, picture.distance_m, depth_m, picture.time_ns, 0), attributes)
