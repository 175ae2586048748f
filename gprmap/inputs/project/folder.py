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


def is_results_folder(folder: Path) -> bool:
    try:
        summary = json.loads((folder / SUMMARY_NAME).read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.get("generator") == GENERATOR


def input_files(folder: Path) -> list[Path]:
    """Every file at any depth, nearest the top first, leaving out what is hidden and any results."""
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
    return next((f for f in files if f.stem.casefold() == stem and f.suffix.lower() in extensions), None)


def path_from(folder: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return target.as_posix()


def line_names(radar_files: Sequence[Path], folder: Path) -> dict[Path, str]:
    """Each file's stem. Where stems repeat, in any case, its folders go before it, and then its extension after."""
    names = {path: as_text(path.stem) for path in radar_files}
    for attempt in range(3):
        uses = Counter(name.casefold() for name in names.values())
        for number, (path, name) in enumerate(names.items(), 1):
            if uses[name.casefold()] > 1:
                with_folders = as_text("_".join(path.relative_to(folder).with_suffix("").parts))
                names[path] = (with_folders, f"{name}_{path.suffix[1:]}", f"{name}_{number}")[attempt]
    return names
