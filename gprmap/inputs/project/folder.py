"""Which files of a folder are a survey's input."""

import json
import os
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from gprmap.core.errors import InputError
from gprmap.core.file_names import as_text

SUMMARY_NAME = "summary.json"
WORK_NAME = ".gprmap-work"
GENERATOR = "gprmap"
EDIT_FILES = SETTINGS_NAME, PICKS_NAME, FITS_NAME = ("survey.toml", "picks.csv", "velocity_fits.csv")


def is_results_folder(folder: Path) -> bool:
    """Whether `folder` holds a summary that gprmap wrote."""
    try:
        summary = json.loads((folder / SUMMARY_NAME).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.get("generator") == GENERATOR


def input_files(folder: Path) -> list[Path]:
    """Every file at any depth in `folder`, nearest the top first, without hidden files and results."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Name the folder that holds the radar files.")
    if is_results_folder(folder):
        raise InputError(f"{folder}: this is a results folder. Name the folder that holds the radar files.")
    files, seen = [], set()
    for parent, subfolders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        seen.add(here.resolve())
        subfolders[:] = [
            name
            for name in sorted(subfolders)
            if not name.startswith((".", "__MACOSX"))
            and (here / name).resolve() not in seen
            and not is_results_folder(here / name)
            and not (here / name / WORK_NAME).exists()  # results whose run was killed
        ]
        files += [here / name for name in names if not name.startswith((".", "~$"))]
    return sorted(files, key=lambda path: (len(path.parts), path))


def find_named(files: Sequence[Path], stem: str, extensions: Collection[str]) -> Path | None:
    """The first file of a given name, in any case. None if there is none.

    Args:
        files: The candidates, the preferred ones first.
        stem: The name without its extension, in lower case.
        extensions: Those that it may have, in lower case and with their dots.
    """
    return next((f for f in files if f.stem.casefold() == stem and f.suffix.lower() in extensions), None)


def path_from(folder: Path, target: Path) -> str:
    """The path of `target` relative to `folder`, with forward slashes. It stays whole if there is no such path."""
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return target.as_posix()


def line_names(radar_files: Sequence[Path], folder: Path) -> dict[Path, str]:
    """A distinct line name for each of the `radar_files` in the survey `folder`.

    The name is the file's stem. Where names repeat, in any case, the file's subfolders are put before it. If they still
    repeat, its extension is put after it, and at last a number.
    """
    names = {path: as_text(path.stem) for path in radar_files}
    for attempt in range(3):
        uses = Counter(name.casefold() for name in names.values())
        for number, (path, name) in enumerate(names.items(), 1):
            if uses[name.casefold()] > 1:
                with_folders = as_text("_".join(path.relative_to(folder).with_suffix("").parts))
                names[path] = (with_folders, f"{name}_{path.suffix[1:]}", f"{name}_{number}")[attempt]
    return names
