"""A Sensors & Software project, where it is a plain zip of DT1 files."""

import shutil
import tempfile
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from gprmap.core.errors import InputError
from gprmap.core.file_names import safe_name
from gprmap.radar.formats import pulseekko
from gprmap.radar.radargram import Radargram

MOST_UNZIPPED_BYTES = 4 * 10**9  # of one line's files
MOST_LINES = 5000  # with the limit above, it keeps a damaged or hostile zip from exhausting the machine
_PARTS = (".dt1", ".hd", ".gp2", ".gps")
_EXPORT = "Open it in EKKO_Project and export the lines as DT1 files."
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, EOFError, ValueError, OverflowError)


def line_names(path: Path) -> list[str]:
    """A name for each line of the project at `path`, made of its folders and stem, and safe as a file name."""
    return [safe_name("_".join(PurePosixPath(entry).parts)) for entry in _entries(path)]


def read_line(path: Path, number: int) -> Radargram:
    """The line with this `number`, from 0, in the project at `path`.

    Its files are unpacked under safe names in a temporary folder, so a name in the zip is never used as a path.
    """
    entry, parts = list(_entries(path).items())[number]
    if (size := sum(part.file_size for part in parts.values())) > MOST_UNZIPPED_BYTES:
        raise InputError(
            f"{path.name}: {entry} unzips to {size / 1e9:.0f} GB, and the limit is {MOST_UNZIPPED_BYTES / 1e9:.0f}."
        )
    stem = safe_name(PurePosixPath(entry).name)
    with tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(path) as project:
                for extension, part in parts.items():
                    with project.open(part) as source, (Path(folder) / f"{stem}{extension}").open("wb") as target:
                        shutil.copyfileobj(source, target)
        except _ZIP_ERRORS as error:
            raise InputError(f"{path.name}: {entry} cannot be unzipped. {_EXPORT}") from error
        try:
            (radargram,) = pulseekko.read(Path(folder) / f"{stem}.dt1")
        except InputError as error:
            raise InputError(f"{path.name}, {error}") from error
    return replace(radargram, header=replace(radargram.header, side_files=()))


def _entries(path: Path) -> dict[str, dict[str, zipfile.ZipInfo]]:
    """The files of each line that has a DT1. The outer key is its path without extension, the inner the extension."""
    lines: dict[str, tuple[str, dict[str, zipfile.ZipInfo]]] = {}
    try:
        with zipfile.ZipFile(path) as project:
            for info in project.infolist():
                stem, dot, extension = info.filename.replace("\\", "/").rpartition(".")
                if (dot + extension).lower() in _PARTS and "__MACOSX" not in stem:
                    lines.setdefault(stem.casefold(), (stem, {}))[1][(dot + extension).lower()] = info
    except _ZIP_ERRORS as error:
        raise InputError(f"{path.name}: it is not a plain zip. {_EXPORT}") from error
    entries = {stem: parts for _, (stem, parts) in sorted(lines.items()) if ".dt1" in parts}
    if not 0 < len(entries) <= MOST_LINES:
        raise InputError(
            f"{path.name}: it holds {len(entries):,} DT1 files, and 1 to {MOST_LINES:,} can be read. {_EXPORT}"
        )
    return entries
