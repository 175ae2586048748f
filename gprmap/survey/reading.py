"""A folder as a Survey."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from gprmap.air_launched.air_lines import air_launched
from gprmap.air_launched.plate_file import read_plate
from gprmap.core.errors import InputError
from gprmap.core.file_names import as_text
from gprmap.core.notices import Notices
from gprmap.core.reuse import files_stamp
from gprmap.core.work import Workers
from gprmap.inputs.drilling import Drilling, read_drilling
from gprmap.inputs.holes.holes import Holes, place_holes
from gprmap.inputs.lines.channels import pair_channels
from gprmap.inputs.lines.fits import no_fits, read_fits
from gprmap.inputs.lines.gather_places import place_gathers
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.picks import AS_LOGGED, Numbering, read_picks, renumbered
from gprmap.inputs.lines.problems import misplaced_picks, no_lines, repeated_names, unknown_lines
from gprmap.inputs.lines.recordings import Recording, inspect_file, settings_to_inspect
from gprmap.inputs.lines.soundings import TABLE_NAMES, holds_soundings, read_soundings
from gprmap.inputs.project.control_points import TABLE_NAME as CONTROL_POINTS
from gprmap.inputs.project.folder import EDIT_FILES, find_named, input_files, line_names, path_from
from gprmap.inputs.project.frame import Frame, parse_crs
from gprmap.inputs.project.geodata import VECTOR_EXTENSIONS
from gprmap.inputs.project.letterhead import Letterhead, read_letterhead, stored_letterhead
from gprmap.inputs.project.settings_file import sound_settings
from gprmap.inputs.settings import WATER_TABLE, LineSettings, Placing, Report, Settings, WaterTableSetting
from gprmap.inputs.soils.correlation import Correlation
from gprmap.inputs.tables import Source
from gprmap.inputs.tables.file_tables import read_file_table
from gprmap.physics.water_models import topp_index
from gprmap.radar.formats import find_radar_files
from gprmap.survey.baseline import REACH_M, StoredGround, baseline_drilling, read_stored_ground
from gprmap.survey.new_drilling import new_drilling
from gprmap.survey.placing import holes_as_meant, place_lines, read_site
from gprmap.survey.survey import Survey
from gprmap.survey.unused_files import processed_copies, unused_files, unused_warnings


@dataclass(frozen=True)
class _Radar:
    """What a survey's radar files hold."""

    n_files: int
    recordings: list[Recording]  # the usable channels
    names: list[str]  # of all channels, with those that are skipped
    unread: dict[str, Path]  # the files of those that are skipped, by name
    copies: set[Path]  # processed ones, which are left out
    others: set[Path]  # all the rest, also those of calibration

    @property
    def profiles(self) -> list[Recording]:
        return [recording for recording in self.recordings if not recording.header.is_gather]

    @property
    def gathers(self) -> tuple[Recording, ...]:
        return tuple(recording for recording in self.recordings if recording.header.is_gather)

    @property
    def paths(self) -> list[Path]:
        return [path for recording in self.recordings for path in (recording.path, *recording.header.side_files)]


def read_survey(
    folder: Path,
    crs: str | None,
    workers: Workers,
    *,
    settings: Settings | None = None,
    baseline_folder: Path | None = None,
    strict: bool = False,
) -> Survey:
    """Read and check all input. Every problem that is found is raised in one InputError.

    Args:
        folder: The survey's.
        crs: The user's coordinate system. None takes that of the settings or the baseline, or else chooses one.
        workers: Read the radar files.
        settings: In place of the folder's survey.toml.
        baseline_folder: An earlier run's results, in place of those that the settings name.
        strict: Whether a line that is skipped is a problem, unless the settings ask to skip it.
    """
    survey, problems = survey_and_problems(folder, crs, workers, settings, baseline_folder, strict)
    if problems:
        raise InputError(*problems)
    return survey


def survey_and_problems(
    folder: Path,
    crs: str | None,
    workers: Workers,
    settings: Settings | None,
    baseline_folder: Path | None,
    strict: bool,
) -> tuple[Survey, list[str]]:
    """The survey and its problems. Reading goes on past each, so a survey that has any is fit only to be checked.

    Args:
        folder, crs, workers, settings, baseline_folder, strict: As in `read_survey`.
    """
    files, notices = [path.absolute() for path in input_files(folder)], Notices()
    folder_as_given, folder = folder, folder.absolute()  # a cluster's workers start elsewhere
    settings_path = find_named(files, "survey", [".toml"])
    settings = _settings(folder, settings_path, settings, baseline_folder, notices)
    baseline = _baseline(folder, settings, notices)
    crs = crs or settings.crs or (baseline.summary["crs_setting"] if baseline else None)
    given_crs = notices.attempt(parse_crs, crs) if crs else None
    drilling, layering, new = _drilling(files, folder, settings, baseline, workers, notices)
    topsoil_index = baseline.summary["topsoil_index"] if baseline else _topsoil_index(drilling)
    inherited = baseline.summary.get("control_points", []) if baseline else []
    site = read_site(folder, files, settings.positions or Placing(), given_crs, inherited, notices)
    drilling, new = holes_as_meant(drilling, site, notices), new and holes_as_meant(new, site, notices)
    radar = _radar(folder, files, settings, workers, notices)
    horizons, gather_names = list(settings.horizons or ()), [gather.name for gather in radar.gathers]
    picks, picks_path = notices.attempt(read_picks, files, radar.names, AS_LOGGED, horizons) or read_picks([], [])
    fits, fits_path = notices.attempt(read_fits, files, radar.names, gather_names) or (no_fits(), None)

    placed = place_lines(radar.profiles, radar.unread, files, site, drilling, settings, topsoil_index, notices)
    recorded = _as_air_launched(placed.lines, folder, settings, notices)
    lines = pair_channels(
        recorded, {profile.name: profile.first_arrival for profile in radar.profiles}, settings, notices
    )
    notices.problems += _missing_lines(lines, radar, folder_as_given, settings, strict, notices.skipped)
    is_framed = placed.is_frame_sound and (given_crs is not None or not crs)
    if baseline and lines:
        baseline = notices.attempt(_in_frame, baseline, placed.frame, lines)
        is_framed &= baseline is not None  # its holes are as far off, which need not be said twice
    of_holes = notices if is_framed else Notices()
    holes, of_placing = workers.call(
        _placed_holes, drilling, placed.frame, lines, layering, settings.ground.water_table
    )
    of_holes.take(of_placing)
    new_holes = place_holes(new, placed.frame, lines, of_holes) if new else None
    for warning in (new or drilling).warnings:
        notices.warn(warning)
    picks, numbering = _checked_picks(picks, picks_path, recorded, holes, settings, notices)

    taken = {path for path in drilling.files if path.stem.casefold() in TABLE_NAMES}
    soundings, sounding_paths = read_soundings(
        [path for path in files if path not in taken], recorded, placed.frame, of_holes
    )
    gather_places, gather_tables = place_gathers(
        radar.gathers, files, site.drawn, recorded, placed.frame, settings, notices
    )

    named = settings.maps.boundary
    boundary = folder / named if named else find_named(files, "boundary", VECTOR_EXTENSIONS)
    read = {
        None if named else boundary,
        *radar.paths,
        *placed.tables,
        *site.paths,
        *drilling.files,
        settings_path,
        picks_path,
    }
    read |= {*sounding_paths, *gather_tables, fits_path}
    named_files = {folder / name for name in settings.named_files}
    unused = unused_files(folder, files, {*filter(None, read), *named_files, *radar.others}, radar.copies)
    for warning in unused_warnings(unused):
        (notices.warn if lines else notices.problems.append)(warning)
    letterhead = notices.attempt(read_letterhead, folder, settings.report or Report()) or Letterhead()
    if baseline:
        letterhead = letterhead.over(stored_letterhead(baseline.folder, baseline.summary))
    survey = Survey(
        folder,
        settings,
        placed.frame,
        lines,
        radar.gathers,
        holes,
        baseline,
        topsoil_index,
        picks,
        tuple(sorted(path for path in read if path is not None)),
        drilling.accounts,
        _unused_tables(drilling, read, folder, settings),
        notices.skipped,
        (*(f"{name} was skipped. {why}" for name, why in notices.skipped.items()), *notices.warnings()),
        site.terrain,
        boundary,
        new_holes,
        soundings,
        fits,
        numbering,
        gather_places,
        letterhead,
        site.control_points,
        unused,
    )
    return survey, notices.problems


def _settings(
    folder: Path, path: Path | None, given: Settings | None, baseline_folder: Path | None, notices: Notices
) -> Settings:
    """The given settings, or else the valid ones of the file at `path`; with `baseline_folder` as their baseline."""
    settings = given
    if settings is None:
        settings, problems = (path and notices.attempt(sound_settings, path)) or (Settings(), [])
        notices.problems += problems
    if baseline_folder is None:
        return settings
    return settings.model_copy(update={"baseline": path_from(folder.resolve(), baseline_folder.resolve())})


def _baseline(folder: Path, settings: Settings, notices: Notices) -> StoredGround | None:
    return notices.attempt(read_stored_ground, (folder / settings.baseline).resolve()) if settings.baseline else None


def _drilling(
    files: list[Path],
    folder: Path,
    settings: Settings,
    baseline: StoredGround | None,
    workers: Workers,
    notices: Notices,
) -> tuple[Drilling, Correlation | None, Drilling | None]:
    """The folder's drill tables. With a baseline: its holes, its layering of them, and the new measurements."""
    named = {folder / name for _, table in settings.tables or () if table for name in table.files}
    tables = [path for path in files if path in named or not _is_no_drill_table(path)]
    needed = Settings(date=settings.date, tables=settings.tables, grouping=settings.grouping)
    drilling = workers.call(_read_drilling, tables, needed, folder, files_stamp([*tables, *sorted(named)]))
    if baseline is None:
        notices.problems += drilling.problems
        return drilling, None, None
    earlier, layering = notices.attempt(baseline_drilling, baseline) or (read_drilling([]), None)
    new = notices.attempt(new_drilling, drilling, baseline, earlier, notices)
    resistivities = drilling.resistivities[drilling.resistivities.hole.isin(earlier.holes.hole)]
    if len(drilling.logs):
        notices.warn("The folder's own logs are not used, because it names a baseline.")
    if len(resistivities) < len(drilling.resistivities):
        notices.warn("The folder's own resistivities are used only at the baseline's holes.")
    if len(resistivities) or new:
        earlier = replace(
            earlier,
            resistivities=resistivities.reset_index(drop=True),
            files=drilling.files,
            accounts=drilling.accounts,
        )
    return earlier, layering, new


def _is_no_drill_table(path: Path) -> bool:
    return path.name in EDIT_FILES or path.stem.casefold() == CONTROL_POINTS or holds_soundings(path)


def _read_drilling(files: list[Path], settings: Settings, folder: Path, _stamp: str) -> Drilling:
    return read_drilling(files, settings, folder)


def _placed_holes(
    drilling: Drilling,
    frame: Frame,
    lines: tuple[Line, ...],
    layering: Correlation | None,
    water_table: WaterTableSetting,
) -> tuple[Holes, Notices]:
    notices = Notices()
    return place_holes(drilling, frame, lines, notices, layering, water_table), notices


def _topsoil_index(drilling: Drilling) -> float | None:
    """The refractive index by Topp's curve, for the median of each hole's shallowest sample."""
    if drilling.samples.empty:
        return None
    return float(topp_index(drilling.samples.sort_values("depth_m").drop_duplicates("hole").water_content.median()))


def _radar(folder: Path, files: list[Path], settings: Settings, workers: Workers, notices: Notices) -> _Radar:
    """Name and inspect every radar file that may be a line or a gather."""
    copies = processed_copies(line_files := _line_files(folder, files, settings), settings)
    names = line_names([path for path in line_files if path not in copies], folder)
    # A side file is always in its radar file's own folder.
    stamps = {
        parent: files_stamp(path for path in files if path.parent == parent and path.name not in EDIT_FILES)
        for parent in {path.parent for path in names}
    }
    tasks = [(path, name, settings_to_inspect(settings, name), stamps[path.parent]) for path, name in names.items()]
    inspected = workers.map("Reading radar files", inspect_file, tasks)
    recordings = [recording for channels, _ in inspected for recording in channels]
    notices.problems += repeated_names(recordings)
    notices.skipped |= {name: why for _, skipped in inspected for name, why in skipped.items()}
    known_names = [*(recording.name for recording in recordings), *notices.skipped]
    notices.problems += unknown_lines(settings, known_names)
    unread = {name: path for path, (_, skipped) in zip(names, inspected, strict=True) for name in skipped}
    return _Radar(len(names), recordings, known_names, unread, copies, {*find_radar_files(files)} - copies)


def _line_files(folder: Path, files: list[Path], settings: Settings) -> list[Path]:
    """The radar files, without the calibration shots that the settings name or that their tables list."""
    named = [folder / name for name in settings.named_files]
    for name in (settings.topsoil.catalogue, settings.air_launched and settings.air_launched.plate):
        with suppress(InputError):  # a saved plate lists no files, and a table's faults are reported when it is used
            named += read_file_table(folder / name, ()).paths if name else []
    others = {path.resolve() for path in named}
    return [path for path in find_radar_files(files) if path.resolve() not in others]


def _as_air_launched(lines: tuple[Line, ...], folder: Path, settings: Settings, notices: Notices) -> tuple[Line, ...]:
    """The lines as air-launched ones if the settings say so, and else as they are."""
    if not (air := settings.air_launched):
        return lines
    plate = notices.attempt(read_plate, folder / air.plate) if air.plate else None
    return tuple(air_launched(line, plate, notices) for line in lines)


def _missing_lines(
    lines: tuple[Line, ...], radar: _Radar, folder: Path, settings: Settings, strict: bool, skipped: dict[str, str]
) -> list[str]:
    """Skipped lines are problems where no line is left. With `strict`, so is any that the settings do not skip."""
    if not lines:
        return [*skipped.values(), no_lines(folder, radar.n_files, len(radar.gathers))]
    return [why for name, why in skipped.items() if strict and not settings.lines.get(name, LineSettings()).skip]


def _in_frame(baseline: StoredGround, frame: Frame, lines: tuple[Line, ...]) -> StoredGround:
    """The baseline in this survey's coordinates. It is refused if no line runs near its lines."""
    baseline = replace(baseline, crs=frame.crs, points_m=baseline.points_in(frame.crs))
    if not any(baseline.match(line.track.points_m).is_near.any() for line in lines):
        raise InputError(
            f"survey.toml: no line runs within {REACH_M:g} m of those of the baseline, {baseline.folder}. "
            "Check the lines' positions, and that it is this site's."
        )
    return baseline


def _checked_picks(
    picks: pd.DataFrame, path: Path | None, lines: tuple[Line, ...], holes: Holes, settings: Settings, notices: Notices
) -> tuple[pd.DataFrame, Numbering]:
    """The picks, numbered as the run's layers. Where that may surprise, a warning says how the file is numbered."""
    notices.problems += misplaced_picks(picks, path, lines)
    water_table, soils, given = holes.strata.water_table, list(holes.strata.soils), settings.ground.water_table
    numbering = Numbering(given if isinstance(given, int) else None)
    if water_table is not None:
        numbering = Numbering(water_table.layer + 1, water_table.splits_a_soil)
        del soils[water_table.layer : water_table.layer + water_table.splits_a_soil]
    picks = renumbered(picks, numbering)
    if path and (picks.layer == 0).any():
        notices.warn(f"{path.name}: no layer ends at the water table, so its picks of that are not used.")
    if (picks.layer > 0).any() and path and (numbering.splits_a_soil or len(holes.grouping) > len(soils) > 0):
        names = ", ".join(f"{number} is {soil}" for number, soil in enumerate(soils, 1))
        water = f' Write "{WATER_TABLE}" as the layer, to pick that.' * numbering.splits_a_soil
        notices.warn(f"{path.name}: its layers are those of the grouping, in which {names}.{water}")
    return picks[picks.layer != 0], numbering


def _unused_tables(drilling: Drilling, read: set[Path | None], folder: Path, settings: Settings) -> tuple[str, ...]:
    """The files and sheets that are no drill table, and that nothing else has `read` either."""
    others = read - {*drilling.files} | {folder / name for name in settings.named_files}
    return tuple(_shown(source, folder) for source in drilling.unused if not _is_among(source, others))


def _is_among(source: Source, paths: set[Path | None]) -> bool:
    """A workbook of drill tables may hold the picks too, and a GeoPackage the lines."""
    return source.path in paths or (source.sheet or "").strip().casefold() in (
        "picks",
        "velocity_fits",
        CONTROL_POINTS,
        "lines",
        *TABLE_NAMES,
    )


def _shown(source: Source, folder: Path) -> str:
    return as_text(path_from(folder, source.path)) + f" ({source.sheet})" * bool(source.sheet)
