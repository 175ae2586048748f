"""Accounting for the files of a survey folder that a run does not read, so that no line is lost in silence."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from gprmap.core.file_names import as_text
from gprmap.core.notices import listed
from gprmap.inputs.project.folder import path_from
from gprmap.inputs.project.geodata import VECTOR_EXTENSIONS
from gprmap.inputs.settings import LineSettings, Settings
from gprmap.inputs.tables.sources import TABLE_EXTENSIONS

MOST_NAMED = 20
COPY, BESIDE, TABLE, OTHER, UNKNOWN = (
    "processed copies of a raw line",
    "beside a file that is read",
    "tables",
    "documents, pictures and GIS files",
    "of an unknown kind",
)
_HARMLESS = (
    ".md .pdf .doc .docx .odt .rtf .ppt .pptx .html .htm .log .ini .cfg .toml .xml .yaml .yml .py .r .m .ipynb .bak "
    ".db .jpg .jpeg .png .bmp .gif .svg .heic .mp4 .mov .tif .tiff .tfw .vrt .asc .ovr .las .laz .xyz .top .nc "
    ".qgs .qgz .qml .qmd .qix .dbf .shx .prj .cpg .sbn .sbx .dwg .kmz .gpkg-wal .gpkg-shm"
)
_RADAN_COPY = re.compile(r"(.+?) P_\d+", re.IGNORECASE)


def processed_copies(radar_files: Sequence[Path], settings: Settings) -> set[Path]:
    """Those of the `radar_files` that RADAN made from a raw one among them.

    The `settings` can keep such a copy by naming it, or by skipping its raw line.
    """
    dzt = [path for path in radar_files if path.suffix.lower() == ".dzt"]
    raw = {
        (path.parent, path.stem.casefold()) for path in dzt if not settings.lines.get(path.stem, LineSettings()).skip
    }
    return {
        path
        for path in dzt
        if (match := _RADAN_COPY.fullmatch(path.stem)) and path.stem not in settings.lines
        if any((folder, match[1].casefold()) in raw for folder in path.parents[:2])
    }


def unused_files(
    folder: Path, files: Sequence[Path], read: Collection[Path], copies: set[Path]
) -> dict[str, list[str]]:
    """The names of the files that are not read, by what they are.

    Args:
        folder, files: The survey, and all its files.
        read: Those that are read, with the radar files of lines that are skipped.
        copies: From `processed_copies`.
    """
    resolved, kinds = {path.resolve() for path in read}, dict[str, list[str]]()
    stems, copied = ({(path.parent, path.stem.casefold()) for path in paths} for paths in (read, copies))
    # The side files of an array are named without the channel.
    stems |= {(parent, stem.rpartition("_")[0]) for parent, stem in stems}
    for path in (path for path in files if path not in read and path.resolve() not in resolved):
        stem, suffix = (path.parent, path.name.casefold().removesuffix(path.suffix.casefold())), path.suffix.lower()
        tests = {
            COPY: stem in copied,
            TABLE: suffix in TABLE_EXTENSIONS and suffix not in VECTOR_EXTENSIONS,
            OTHER: suffix in (*_HARMLESS.split(), *VECTOR_EXTENSIONS, ""),
            BESIDE: stem in stems,
            UNKNOWN: True,
        }
        kinds.setdefault(next(kind for kind, is_so in tests.items() if is_so), []).append(
            as_text(path_from(folder, path))
        )
    return kinds


def unused_warnings(unused: dict[str, list[str]]) -> list[str]:
    """Of those `unused` files that may be lines."""
    texts = {
        UNKNOWN: "gprmap cannot read these files. If they are radar lines, export them as SEG-Y",
        COPY: "RADAN's processed copies are left out, because their raw lines are used",
    }
    return [f"{text}: {listed(unused[kind], MOST_NAMED)}." for kind, text in texts.items() if kind in unused]
