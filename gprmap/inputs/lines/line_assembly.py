"""Making Lines of recordings: each gets a track, a pulse and a recipe."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gprmap.core.errors import InputError
from gprmap.core.notices import Notices
from gprmap.core.recent import remembered
from gprmap.core.reuse import fingerprint
from gprmap.inputs.lines.coordinate_tables import find_coordinate_table
from gprmap.inputs.lines.directions import walked_against
from gprmap.inputs.lines.elevations import ElevationTable, find_elevation_table, on_table, on_terrain
from gprmap.inputs.lines.line import SHORTEST_LINE_WAVELENGTHS, Line
from gprmap.inputs.lines.placement import LENGTH_TOLERANCE, Positions, place_line, position_sources
from gprmap.inputs.lines.recordings import Recording
from gprmap.inputs.lines.track import Track, heights_are_erratic, heights_at_every_trace
from gprmap.inputs.lines.trimming import trimmed
from gprmap.inputs.project.frame import Anchor, Frame
from gprmap.inputs.project.geodata import DrawnLines
from gprmap.inputs.project.terrain import Terrain
from gprmap.inputs.settings import LineSettings, Placing, Processing, Settings
from gprmap.radar.processing.recipe import BAND, DEFAULT_STEPS, DEWOW_PERIODS, Recipe, with_optional_defaults
from gprmap.radar.profile import Antenna
from gprmap.radar.pulse import Pulse, fit_pulse, usual_pulse

FINEST_SPACING_WAVELENGTHS = 1 / 16  # closer traces see the same ground, and are better stacked
ERRATIC_SHARE = 0.25  # of the lines; if more have leaps in their GPS heights, no line's are used
FEWEST_SPACED_STEPS = 4  # along a line; an even spacing that gives fewer is a mistake
SHORTEST_AGC_PERIODS = 0.5  # a shorter window leaves only the sign of each sample
GAINED = (
    "the traces look gained in the field, so their decay means nothing and the radar gives no resistivity. "
    "Use the raw recording, or set gained = false if this is wrong."
)
WIDEST_SPACING_WAVELENGTHS = 100.0  # no echo can be followed over such gaps, so the unit is wrong
MOST_SPACED_TRACES = 20  # times those recorded; more means that the positions or the spacing are wrong


def find_positions(
    recordings: list[Recording], files: list[Path], drawn: DrawnLines | None, notices: Notices
) -> tuple[list[list[Positions]], list[Path]]:
    """Everything that says where each recording's traces lie.

    Args:
        recordings: Those that are lines.
        files: All of the survey's, among which coordinate tables are looked for.
        drawn: The survey's drawn lines, if it has any.
        notices: Gets a warning for each coordinate table that cannot be used.

    Returns:
        For each recording, its sources in order of precedence; and the paths of the coordinate tables among them.
    """
    sources, tables = [], []
    for recording in recordings:
        table = on_map = None
        try:
            table = find_coordinate_table(files, _table_stem(recording), recording.header.n_traces, recording.path)
        except InputError as error:
            notices.warn(str(error), recording.name)
        tables += [table.path] if table else []
        for key in (recording.path.stem.casefold(), recording.name.casefold()):
            if drawn is not None and key in drawn.vertices:
                x, y = drawn.vertices[key].T
                on_map = Positions("lines", drawn.path.name, None, x, y, np.full(len(x), np.nan), drawn.crs)
        sources.append(position_sources(recording.header, table, on_map))
    return sources, tables


def find_elevations(recordings: list[Recording], files: list[Path], notices: Notices) -> dict[str, ElevationTable]:
    """The table of elevations of each recording that has one, by its name.

    Args:
        recordings, files, notices: As for `find_positions`.
    """
    tables = {}
    for recording in recordings:
        try:
            tables[recording.name] = find_elevation_table(files, _table_stem(recording), recording.path)
        except InputError as error:
            notices.warn(str(error), recording.name)
    return {name: table for name, table in tables.items() if table}


def anchors_of(sources: list[list[Positions]]) -> list[Anchor]:
    """The median point of each source of positions. `sources` has a list of them for each line."""
    return [
        (float(np.median(positions.x)), float(np.median(positions.y)), positions.crs)
        for line_sources in sources
        for positions in line_sources
        if len(positions.x)
    ]


def _table_stem(recording: Recording) -> str:
    """The channels of one file share its coordinate table, but each line of a GPZ project has its own."""
    return recording.name if recording.path.suffix.lower() == ".gpz" else recording.path.stem


def assemble_lines(
    recordings: list[Recording],
    sources: list[list[Positions]],
    frame: Frame,
    terrain: Terrain | None,
    settings: Settings,
    topsoil_index: float | None,
    notices: Notices,
    elevations: dict[str, ElevationTable] | None = None,
) -> tuple[Line, ...]:
    """A line for each recording that can be placed and processed.

    Args:
        recordings: Those that are lines, not gathers.
        sources: Of position, for each recording, from `find_positions`.
        frame: The coordinate system of the tracks.
        terrain: The survey's model, if it has one.
        settings: The survey's, with those of single lines.
        topsoil_index: The refractive index under the antennas, for fitting the pulse. None where it is not known.
        notices: Gets the warnings, and the reason for each recording that is skipped.
        elevations: From `find_elevations`.
    """
    pulses = {
        antenna: _pulse([recording for recording in recordings if recording.antenna == antenna], antenna, topsoil_index)
        for antenna in {recording.antenna for recording in recordings}
    }
    lines, trust_gps_heights = [], _gps_heights_are_sound(sources, frame)
    for recording, positions in zip(recordings, sources, strict=True):
        name, pulse = recording.name, pulses[recording.antenna]
        line_settings = settings.lines.get(name, LineSettings())
        try:
            track, warnings = place_line(
                name, recording.header, positions, frame, line_settings, settings.positions or Placing()
            )
            recipe = _recipe(recording, track, pulse, settings.processing, line_settings)
        except InputError as error:
            notices.skipped[name] = f"{recording.path.name}: {error}"
            continue
        levelled = notices.attempt(on_terrain, track, terrain, frame, warnings) if terrain and track.is_placed else None
        if levelled is None and elevations and name in elevations:
            levelled = on_table(track, elevations[name], warnings)
        if levelled is None and track.source == "gps" and not trust_gps_heights:
            track = _without_gps_heights(track, positions, warnings)
        track = levelled or track
        for warning in (
            *recording.header.warnings,
            *warnings,
            *_line_warnings(recording, track, settings),
            *_step_warnings(recipe),
        ):
            notices.warn(warning, name)
        lines.append(_line(recording, pulse, recipe, track))
    _warn_of_positions(lines, recordings, frame, notices)
    return _trimmed(lines, settings, notices)


def _trimmed(lines: list[Line], settings: Settings, notices: Notices) -> tuple[Line, ...]:
    parts = []
    for line in lines:
        try:
            parts.append(trimmed(line, settings.lines.get(line.name, LineSettings()).trim_m))
        except InputError as error:
            notices.skipped[line.name] = f"{line.path.name}: {error}"
    return tuple(parts)


def _line(recording: Recording, pulse: Pulse, recipe: Recipe, track: Track) -> Line:
    interval_ns = recording.header.sample_interval_ns
    return Line(
        recording.name,
        recording.path,
        recording.channel,
        interval_ns,
        recording.header.n_samples * interval_ns,
        recording.antenna,
        pulse,
        recipe,
        track,
        recording.clipped_until_ns,
        recording.is_gained,
        recording.onset_ns,
        recording.stamp,
    )


def _line_warnings(recording: Recording, track: Track, settings: Settings) -> list[str]:
    warnings = []
    if not track.is_placed:
        warnings.append("no coordinates were found, so there is a section and nothing on the maps.")
    if recording.clipped_until_ns:
        warnings.append("the earliest amplitudes are clipped, and are left out of the attenuation.")
    if recording.looks_air_launched and settings.air_launched is None:
        warnings.append(
            "the antenna looks air-launched. If so, add [air_launched] to survey.toml, or the air is mapped as soil."
        )
    if recording.is_gained:
        warnings.append(GAINED)
    return warnings


def _step_warnings(recipe: Recipe) -> list[str]:
    """Of settings whose step is off, and of a step that lacks its setting."""
    steps = {
        "despike_threshold": "despike",
        "fk_dips_ns_m": "fk_filter",
        "fk_action": "fk_filter",
        "agc_window_ns": "agc",
    }
    warnings = [
        f'{setting} has no effect, because "{step}" is not in steps.'
        for setting, step in steps.items()
        if getattr(recipe, setting) is not None and step not in recipe.steps
    ]
    if "declip" in recipe.steps and recipe.clip_level is None:
        warnings.append("it is not declipped, because its format has no full scale. Give clip_level.")
    return warnings


def _warn_of_positions(lines: list[Line], recordings: list[Recording], frame: Frame, notices: Notices) -> None:
    """Warn of what shows only in all the lines together: poor GPS, lines walked backwards, and no CRS."""
    spacings_m = {recording.name: recording.header.trace_spacing_m for recording in recordings}
    stretches = [
        line.track.length_m / (len(line.track.distance_m) - 1) / spacing_m - 1
        for line in lines
        if line.track.source == "gps" and (spacing_m := spacings_m[line.name])
    ]
    if len(stretches) > 2 and np.median(np.abs(stretches)) > LENGTH_TOLERANCE:
        notices.warn(
            "GPS and the odometer disagree on most lines. If the wheel is calibrated, the GPS is poor, and the maps "
            "are metres out. Surveyed coordinates or a lines file would be better (positions)."
        )
    if against := walked_against(tuple(lines), {recording.name: recording.sketch for recording in recordings}):
        notices.warn(
            "its echoes match the next line's end for end, so it was probably walked the other way, and the maps are "
            f"wrong there. Set reversed = true under [lines.NAME] in survey.toml, for: {', '.join(against)}.",
            *against,
        )
    if frame.is_local and frame.given is None and any(line.track.is_placed for line in lines):
        notices.warn("The coordinates name no CRS, so the maps are on a local grid in metres. Name one with --crs.")


def _pulse(recordings: list[Recording], antenna: Antenna, topsoil_index: float | None) -> Pulse:
    """One pulse for all lines of an antenna, so that their times agree."""
    arrivals = np.array([recording.first_arrival for recording in recordings if not recording.clipped_until_ns])
    if not len(arrivals):
        return usual_pulse(antenna)
    polarity = np.sign(arrivals @ arrivals[0])
    given = (np.median(arrivals * polarity[:, None], axis=0), antenna, topsoil_index)
    return remembered((Pulse, fingerprint(given)), lambda: fit_pulse(*given), lambda _: given[0].nbytes)


def _recipe(
    recording: Recording, track: Track, pulse: Pulse, shared: Processing, line_settings: LineSettings
) -> Recipe:
    """The defaults for this antenna and track, overridden by the survey's settings and then by the line's."""
    antenna, n_traces = recording.antenna, recording.header.n_traces
    if track.length_m < SHORTEST_LINE_WAVELENGTHS * antenna.wavelength_m:
        raise InputError(f"it is only {track.length_m:.2f} m long. Check its positions or its trace_spacing_m.")
    if track.length_m / (n_traces - 1) > WIDEST_SPACING_WAVELENGTHS * antenna.wavelength_m:
        raise InputError(
            f"its traces would be {track.length_m / (n_traces - 1):.3g} m apart. "
            "Check its positions or its trace_spacing_m."
        )
    spacing_m = max(track.length_m / (n_traces - 1), FINEST_SPACING_WAVELENGTHS * antenna.wavelength_m)
    default = Recipe(
        steps=DEFAULT_STEPS,
        band_mhz=(BAND[0] * antenna.frequency_mhz, BAND[1] * antenna.frequency_mhz),
        dewow_ns=DEWOW_PERIODS * antenna.period_ns,
        even_spacing_m=float(f"{spacing_m:.3g}"),
        pulse_delay_ns=round(pulse.delay_ns, 3),
        time_zero_ns=None,
    )
    keys = set(Processing.model_fields)
    chosen = shared.model_dump(exclude_none=True) | line_settings.model_dump(include=keys, exclude_none=True)
    recipe = with_optional_defaults(replace(default, **chosen), antenna, recording.header.full_scale)
    if recipe.fk_action == "reject" and "fk_dips_ns_m" not in chosen:
        raise InputError('fk_action = "reject" needs the dips to reject. Give fk_dips_ns_m, such as [5, 8].')
    if "agc" in recipe.steps and (recipe.agc_window_ns or 0) < SHORTEST_AGC_PERIODS * antenna.period_ns:
        raise InputError(
            f"agc_window_ns = {recipe.agc_window_ns:g} is too short to hold an echo. "
            f"Give {SHORTEST_AGC_PERIODS * antenna.period_ns:.3g} or more."
        )
    if not FEWEST_SPACED_STEPS <= track.length_m / recipe.even_spacing_m <= MOST_SPACED_TRACES * n_traces:
        raise InputError(
            f"even_spacing_m = {recipe.even_spacing_m:g} does not suit it. Try {default.even_spacing_m:g}."
        )
    return recipe


def _gps_heights_are_sound(sources: list[list[Positions]], frame: Frame) -> bool:
    """One receiver recorded all the lines. If its heights leap on many, the rest are in doubt too."""
    erratic = [
        heights_are_erratic(frame.project(positions.x, positions.y, positions.crs), positions.height_m)
        for line_sources in sources
        for positions in line_sources
        if positions.source == "gps" and frame.accepts(positions.crs)
    ]
    return sum(erratic) <= ERRATIC_SHARE * len(erratic)


def _without_gps_heights(track: Track, sources: list[Positions], warnings: list[str]) -> Track:
    """The track with a coordinate table's heights, or with none. They serve even with no known CRS."""
    table, count = sources[0], len(track.distance_m)
    elevation_m = np.full(count, np.nan)
    if table.source == "table" and table.trace is not None:
        elevation_m = heights_at_every_trace(table.trace, table.height_m, count)
    remedy = (
        "The coordinate table's were used." if np.isfinite(elevation_m).any() else "Add elevation.tif for topography."
    )
    warnings.append(f"the GPS heights leap by about a metre or more, and were not used. {remedy}")
    return replace(track, elevation_m=elevation_m)
