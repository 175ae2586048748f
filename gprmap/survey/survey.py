"""A folder as a Survey."""

import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.errors import InputError
from gprmap.physics.water_models import topp_index
from gprmap.radar.formats import find_radar_files
from gprmap.radar.formats.file_names import as_text, safe_name
from gprmap.survey.air_lines import air_launched
from gprmap.survey.baseline import REACH_M, StoredGround, baseline_drilling, read_stored_ground
from gprmap.survey.drilling import Drilling, read_drilling
from gprmap.survey.file_tables import read_file_table
from gprmap.survey.folder import find_named, input_files, line_names
from gprmap.survey.frame import Frame, choose_frame, parse_crs
from gprmap.survey.geodata import read_drawn_lines
from gprmap.survey.holes import Holes, place_holes
from gprmap.survey.line import Line
from gprmap.survey.line_assembly import assemble_lines, find_positions
from gprmap.survey.notices import Notices
from gprmap.survey.picks import read_picks
from gprmap.survey.plate_file import read_plate
from gprmap.survey.recordings import Recording, inspect_file
from gprmap.survey.settings import LineSettings, Settings
from gprmap.survey.settings_file import read_settings
from gprmap.work import Workers


@dataclass(frozen=True)
class Survey:
    folder: Path
    settings: Settings
    frame: Frame
    lines: tuple[Line, ...]
    gathers: tuple[Recording, ...]
    holes: Holes
    baseline: StoredGround | None
    topsoil_index: float | None  # by Topp's curve, from the shallowest samples
    picks: pd.DataFrame
    files: tuple[Path, ...]  # all that were read
    skipped: dict[str, str]  # lines that cannot be used, and why
    warnings: tuple[str, ...]  # first one for each skipped line

    @property
    def file_stems(self) -> dict[str, str]:
        """For each line, a name that any system allows for its files, and that no other line's has."""
        stems: dict[str, str] = {}
        taken = set()
        for line in self.lines:
            rivals = (safe_name(line.name) + (f"_{k}" if k > 1 else "") for k in count(1))
            stems[line.name] = next(stem for stem in rivals if stem.casefold() not in taken)
            taken.add(stems[line.name].casefold())
        return stems

    @property
    def name(self) -> str:
        """That of its folder, unless that says nothing."""
        folder = self.folder.resolve()
        return as_text(folder.parent.name if folder.name.casefold() in ("survey", "data", "raw") else folder.name)

    @property
    def calibration_path(self) -> Path | None:
        return self.folder / self.settings.ground.calibration if self.settings.ground.calibration else None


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
    inspected = workers.map(
        "Reading radar files", inspect_file, [(path, name, settings) for path, name in names.items()]
    )
    recordings = [recording for found, _ in inspected for recording in found]
    uses = Counter(recording.name for recording in recordings)
    notices.problems += [
        f'Two radar files would both give a line called "{name}". Rename one.' for name in uses if uses[name] > 1
    ]
    notices.skipped |= {name: why for _, skipped in inspected for name, why in skipped.items()}
    known_names = [*(recording.name for recording in recordings), *notices.skipped]
    notices.problems += _unknown_lines(settings, known_names)
    picks = notices.attempt(read_picks, files, known_names)

    profiles = [recording for recording in recordings if not recording.header.is_gather]
    sources, tables = find_positions(profiles, files, drawn, notices)
    anchors = [
        (float(np.median(each.x)), float(np.median(each.y)), each.crs)
        for line in sources
        for each in line
        if len(each.x)
    ]
    if drilling is not None and len(drilling.holes):
        anchors.append((drilling.holes.x.median(), drilling.holes.y.median(), drilling.holes_crs))
    frame = choose_frame(given_crs, anchors)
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
        notices.problems += [*notices.skipped.values(), _no_lines(shown, len(names), len(recordings) - len(profiles))]
    if baseline and lines:
        baseline = notices.attempt(_in_frame, baseline, frame, lines)
        drilling = drilling if baseline else None  # its holes are as far off, which need not be said twice
    holes = notices.attempt(place_holes, drilling, frame, lines, notices) if drilling is not None else None
    if picks is not None:
        notices.problems += _misplaced_picks(*picks, lines)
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


def _topsoil_index(drilling: Drilling | None) -> float | None:
    if drilling is None or drilling.samples.empty:
        return None
    return float(topp_index(drilling.samples.sort_values("depth_m").drop_duplicates("hole").water_content.median()))


def _unknown_lines(settings: Settings, names: list[str]) -> list[str]:
    return [
        f'survey.toml: [lines."{name}"] names no radar file here. '
        + next((f'Did you mean "{match}"?' for match in get_close_matches(name, names)), "Use the file's stem.")
        for name in settings.lines
        if name not in names
    ]


def _misplaced_picks(picks: pd.DataFrame, path: Path | None, lines: tuple[Line, ...]) -> list[str]:
    by_name = {line.name: line for line in lines}
    return [
        f"{path.name}: the pick at {pick.distance_m:g} m and {pick.twt_ns:g} ns is off line {pick.line}, "
        f"which is {line.track.length_m:.1f} m long and {line.record_ns:.0f} ns deep. Move or delete it."
        for pick in picks.itertuples()
        if path and (line := by_name.get(pick.line))
        if not (pick.distance_m <= line.track.length_m + line.antenna.wavelength_m and pick.twt_ns <= line.record_ns)
    ]


def _no_lines(folder: Path, file_count: int, gather_count: int) -> str:
    if gather_count:
        return f"{folder}: it holds CMP or WARR gathers but no line to map. Add the lines that they belong to."
    if file_count:
        return f"{folder}: none of its radar files can be used."
    return f"{folder}: it holds no radar files (DZT, rd3, rd7, DT1, GPZ, iprb, SEG-Y, gprMax). Name one that does."
