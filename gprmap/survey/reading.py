"""A folder as a Survey."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gprmap.air_launched.air_lines import air_launched
from gprmap.air_launched.plate_file import read_plate
from gprmap.core.errors import InputError
from gprmap.core.file_names import as_text
from gprmap.core.notices import Notices
from gprmap.core.work import Workers
from gprmap.inputs.drilling import Drilling, read_drilling
from gprmap.inputs.holes.holes import place_holes
from gprmap.inputs.lines.line import Line
from gprmap.inputs.lines.line_assembly import anchors_of, assemble_lines, find_positions
from gprmap.inputs.lines.picks import read_picks
from gprmap.inputs.lines.problems import misplaced_picks, no_lines, repeated_names, unknown_lines
from gprmap.inputs.lines.recordings import Recording, inspect_file
from gprmap.inputs.project.folder import find_named, input_files, line_names, path_from
from gprmap.inputs.project.frame import Anchor, Frame, choose_frame, parse_crs
from gprmap.inputs.project.geodata import read_drawn_lines
from gprmap.inputs.project.settings_file import sound_settings
from gprmap.inputs.settings import LineSettings, Settings
from gprmap.inputs.soils.correlation import Correlation
from gprmap.inputs.tables import Source
from gprmap.inputs.tables.file_tables import read_file_table
from gprmap.physics.water_models import topp_index
from gprmap.radar.formats import find_radar_files
from gprmap.survey.baseline import REACH_M, StoredGround, baseline_drilling, read_stored_ground
from gprmap.survey.survey import Survey


def read_survey(
    folder: Path,
    crs: str | None,
    workers: Workers,
    *,
    settings: Settings | None = None,
    baseline_folder: Path | None = None,
    strict: bool = False,
) -> Survey:
    """Read and check all input. Every problem found is raised in one InputError.

    `settings` stand in for the folder's own. With `strict`, a line that would be skipped unasked is a problem.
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
    """As `read_survey`. Reading goes on past each problem, so the survey is then only fit to be checked further."""
    files, notices = [path.absolute() for path in input_files(folder)], Notices()
    shown, folder = folder, folder.absolute()  # a cluster's workers start elsewhere
    settings_path = find_named(files, "survey", [".toml"])
    if settings is None:
        settings, faults = (settings_path and notices.attempt(sound_settings, settings_path)) or (Settings(), [])
        notices.problems += faults
    if baseline_folder is not None:
        settings = settings.model_copy(update={"baseline": path_from(folder.resolve(), baseline_folder.resolve())})
    baseline = (
        notices.attempt(read_stored_ground, (folder / settings.baseline).resolve()) if settings.baseline else None
    )
    crs = crs or settings.crs or (baseline.summary["crs_setting"] if baseline else None)
    given_crs = notices.attempt(parse_crs, crs) if crs else None
    drilling, layering = _drilling(files, folder, settings, baseline, notices)
    topsoil_index = baseline.summary["topsoil_index"] if baseline else _topsoil_index(drilling)
    drawn = notices.attempt(read_drawn_lines, files)

    names = line_names(_line_files(folder, files, settings), folder)
    recordings = _inspect(names, settings, workers, notices)
    known_names = [*(recording.name for recording in recordings), *notices.skipped]
    notices.problems += unknown_lines(settings, known_names)
    picks, picks_path = notices.attempt(read_picks, files, known_names) or read_picks([], [])

    profiles = [recording for recording in recordings if not recording.header.is_gather]
    sources, tables = find_positions(profiles, files, drawn, notices)
    anchors = anchors_of(sources)
    frame = notices.attempt(choose_frame, given_crs, anchors + _hole_anchors(drilling))
    is_framed = frame is not None and (given_crs is not None or not crs)
    frame = frame or choose_frame(None, anchors)
    terrain = find_named(files, "elevation", [".tif", ".tiff"])
    lines = assemble_lines(profiles, sources, frame, terrain, settings, topsoil_index, notices)
    if air := settings.air_launched:
        plate = notices.attempt(read_plate, folder / air.plate) if air.plate else None
        lines = tuple(air_launched(line, plate, notices) for line in lines)
    if strict and lines:
        notices.problems += [
            why for name, why in notices.skipped.items() if not settings.lines.get(name, LineSettings()).skip
        ]
    if not lines:
        notices.problems += [*notices.skipped.values(), no_lines(shown, len(names), len(recordings) - len(profiles))]
    if baseline and lines:
        baseline = notices.attempt(_in_frame, baseline, frame, lines)
        is_framed &= baseline is not None  # its holes are as far off, which need not be said twice
    holes = place_holes(drilling, frame, lines, notices if is_framed else Notices(), layering)
    for warning in drilling.warnings:
        notices.warn(warning)
    notices.problems += misplaced_picks(picks, picks_path, lines)
    if len(picks) and picks_path and len(holes.grouping) > len(holes.strata.soils) > 0:
        numbering = ", ".join(f"{number} is {soil}" for number, soil in enumerate(holes.strata.soils, 1))
        notices.warn(f"{picks_path.name}: its layers are those of the grouping, in which {numbering}.")

    radar = [path for recording in recordings for path in (recording.path, *recording.header.side_files)]
    read = {*radar, *tables, *drilling.files, settings_path, picks_path, terrain, drawn.path if drawn else None}
    others = read - {*drilling.files} | {folder / name for name in settings.named_files}
    skipped = (f"{name} was skipped. {why}" for name, why in notices.skipped.items())
    survey = Survey(
        folder,
        settings,
        frame,
        lines,
        tuple(recording for recording in recordings if recording.header.is_gather),
        holes,
        baseline,
        topsoil_index,
        picks,
        tuple(sorted(path for path in read if path is not None)),
        drilling.accounts,
        tuple(_shown(source, folder) for source in drilling.unused if not _is_among(source, others)),
        notices.skipped,
        (*skipped, *notices.warnings()),
    )
    return survey, notices.problems


def _drilling(
    files: list[Path], folder: Path, settings: Settings, baseline: StoredGround | None, notices: Notices
) -> tuple[Drilling, Correlation | None]:
    """The folder's own, or else the baseline's with its layers."""
    drilling = read_drilling(files, settings, folder)
    if baseline is None:
        notices.problems += drilling.problems
        return drilling, None
    if len(drilling.holes):
        notices.warn("The folder's own drill tables are not used, because it names a baseline.")
    return notices.attempt(baseline_drilling, baseline) or (read_drilling([]), None)


def _is_among(source: Source, paths: set[Path | None]) -> bool:
    """A workbook of drill tables may hold the picks too, and a GeoPackage the lines."""
    return source.path in paths or (source.sheet or "").strip().casefold() in ("picks", "lines")


def _shown(source: Source, folder: Path) -> str:
    return as_text(path_from(folder, source.path)) + f" ({source.sheet})" * bool(source.sheet)


def _inspect(names: dict[Path, str], settings: Settings, workers: Workers, notices: Notices) -> list[Recording]:
    inspected = workers.map(
        "Reading radar files", inspect_file, [(path, name, settings) for path, name in names.items()]
    )
    recordings = [recording for found, _ in inspected for recording in found]
    notices.problems += repeated_names(recordings)
    notices.skipped |= {name: why for _, skipped in inspected for name, why in skipped.items()}
    return recordings


def _in_frame(baseline: StoredGround, frame: Frame, lines: tuple[Line, ...]) -> StoredGround:
    baseline = replace(baseline, crs=frame.crs, points_m=baseline.points_in(frame.crs))
    if not any(baseline.match(line.track.points_m).is_near.any() for line in lines):
        raise InputError(
            f"survey.toml: no line runs within {REACH_M:g} m of those of the baseline, {baseline.folder}. "
            "Check the lines' positions, and that it is this site's."
        )
    return baseline


def _line_files(folder: Path, files: list[Path], settings: Settings) -> list[Path]:
    named = [folder / name for name in settings.named_files]
    for name in (settings.topsoil.catalogue, settings.air_launched and settings.air_launched.plate):
        with suppress(InputError):  # a saved plate lists no files, and a table's faults are reported when it is used
            named += read_file_table(folder / name, ()).paths if name else []
    others = {path.resolve() for path in named}
    return [path for path in find_radar_files(files) if path.resolve() not in others]


def _hole_anchors(drilling: Drilling) -> list[Anchor]:
    if drilling.holes[["x", "y"]].dropna().empty:
        return []
    return [(drilling.holes.x.median(), drilling.holes.y.median(), drilling.holes_crs)]


def _topsoil_index(drilling: Drilling) -> float | None:
    if drilling.samples.empty:
        return None
    return float(topp_index(drilling.samples.sort_values("depth_m").drop_duplicates("hole").water_content.median()))
