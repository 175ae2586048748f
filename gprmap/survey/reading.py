"""A folder as a Survey."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gprmap.errors import InputError
from gprmap.physics.water_models import topp_index
from gprmap.radar.formats import find_radar_files
from gprmap.survey.air_lines import air_launched
from gprmap.survey.baseline import REACH_M, StoredGround, baseline_drilling, read_stored_ground
from gprmap.survey.drilling import Drilling, read_drilling
from gprmap.survey.file_tables import read_file_table
from gprmap.survey.folder import find_named, input_files, line_names
from gprmap.survey.frame import Anchor, Frame, choose_frame, parse_crs
from gprmap.survey.geodata import read_drawn_lines
from gprmap.survey.holes import place_holes
from gprmap.survey.line import Line
from gprmap.survey.line_assembly import anchors_of, assemble_lines, find_positions
from gprmap.survey.notices import Notices
from gprmap.survey.picks import read_picks
from gprmap.survey.plate_file import read_plate
from gprmap.survey.problems import misplaced_picks, no_lines, repeated_names, unknown_lines
from gprmap.survey.recordings import Recording, inspect_file
from gprmap.survey.settings import LineSettings, Settings
from gprmap.survey.settings_file import read_settings
from gprmap.survey.survey import Survey
from gprmap.work import Workers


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
    files, notices = [path.absolute() for path in input_files(folder)], Notices()
    shown, folder = folder, folder.absolute()  # a cluster's workers start elsewhere
    settings_path = find_named(files, "survey", [".toml"])
    settings = settings or (notices.attempt(read_settings, settings_path) if settings_path else None) or Settings()
    if baseline_folder is not None:
        settings = settings.model_copy(update={"baseline": _path_from(folder, baseline_folder)})
    baseline = (
        notices.attempt(read_stored_ground, (folder / settings.baseline).resolve()) if settings.baseline else None
    )
    crs = crs or settings.crs or (baseline.summary["crs_setting"] if baseline else None)
    given_crs = notices.attempt(parse_crs, crs) if crs else None
    drilling = notices.attempt(read_drilling, files)
    topsoil_index = baseline.summary["topsoil_index"] if baseline else _topsoil_index(drilling)
    if baseline:
        if drilling is not None and len(drilling.holes):
            notices.warn("The folder's own drill tables are not used, because it names a baseline.")
        drilling = notices.attempt(baseline_drilling, baseline)
    drawn = notices.attempt(read_drawn_lines, files)

    names = line_names(_line_files(folder, files, settings), folder)
    recordings = _inspect(names, settings, workers, notices)
    known_names = [*(recording.name for recording in recordings), *notices.skipped]
    notices.problems += unknown_lines(settings, known_names)
    picks = notices.attempt(read_picks, files, known_names)

    profiles = [recording for recording in recordings if not recording.header.is_gather]
    sources, tables = find_positions(profiles, files, drawn, notices)
    frame = choose_frame(given_crs, anchors_of(sources) + _hole_anchors(drilling))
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
        drilling = drilling if baseline else None  # its holes are as far off, which need not be said twice
    holes = notices.attempt(place_holes, drilling, frame, lines, notices) if drilling is not None else None
    if picks is not None:
        notices.problems += misplaced_picks(*picks, lines)
    if notices.problems or drilling is None or holes is None or picks is None:
        raise InputError(*notices.problems)

    radar = [path for recording in recordings for path in (recording.path, *recording.header.side_files)]
    read = {*radar, *tables, *drilling.files, settings_path, picks[1], terrain, drawn.path if drawn else None}
    skipped = (f"{name} was skipped. {why}" for name, why in notices.skipped.items())
    gathers = tuple(recording for recording in recordings if recording.header.is_gather)
    used = tuple(sorted(path for path in read if path is not None))
    return Survey(
        folder,
        settings,
        frame,
        lines,
        gathers,
        holes,
        baseline,
        topsoil_index,
        picks[0],
        used,
        notices.skipped,
        (*skipped, *notices.warnings()),
    )


def _inspect(names: dict[Path, str], settings: Settings, workers: Workers, notices: Notices) -> list[Recording]:
    inspected = workers.map(
        "Reading radar files", inspect_file, [(path, name, settings) for path, name in names.items()]
    )
    recordings = [recording for found, _ in inspected for recording in found]
    notices.problems += repeated_names(recordings)
    notices.skipped |= {name: why for _, skipped in inspected for name, why in skipped.items()}
    return recordings


def _path_from(folder: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return target.resolve().as_posix()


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


def _hole_anchors(drilling: Drilling | None) -> list[Anchor]:
    if drilling is None or drilling.holes.empty:
        return []
    return [(drilling.holes.x.median(), drilling.holes.y.median(), drilling.holes_crs)]


def _topsoil_index(drilling: Drilling | None) -> float | None:
    if drilling is None or drilling.samples.empty:
        return None
    return float(topp_index(drilling.samples.sort_values("depth_m").drop_duplicates("hole").water_content.median()))
