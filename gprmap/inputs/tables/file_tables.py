"""Tables that list radar files, with numbers that belong to each."""

from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.inputs.tables import Column, Findings, Source, read_table
from gprmap.inputs.text.units import METRES

FILE = Column("file", "file filename path radarfile файл 文件")
HEIGHT = Column("height_m", "height antennaheight standoff высота 高度", METRES)


@dataclass(frozen=True)
class FileTable:
    """The listed files, and for each column a number for each file."""

    paths: list[Path]
    numbers: dict[Column, Floats]  # NaN where an optional cell is empty


def read_file_table(path: Path, required: tuple[Column, ...], optional: tuple[Column, ...] = ()) -> FileTable:
    """Read a table that has a row for each radar file. All its problems are raised in one InputError.

    Args:
        path: The table's file. The paths in it start at its folder.
        required: Columns of numbers that every row must fill.
        optional: Columns of numbers that may be absent or have empty cells.
    """
    findings = Findings()
    table = read_table(Source(path), (FILE, *required, *optional), findings)
    if table is None or not table.require(FILE, *required) or not table.filled(FILE, *required).any():
        wanted = ", ".join(column.name for column in (FILE, *required, *optional))
        raise InputError(*findings.problems or [f"{path.name}: it lists no files. Give it the columns {wanted}."])
    rows = table.filled(FILE, *required)
    table.require_filled(rows, FILE, *required)
    paths = [path.parent / PureWindowsPath(name).as_posix() for name in table.names(FILE)]
    for index in np.flatnonzero(table.filled(FILE)).tolist():
        if not paths[index].is_file():
            table.report(
                index, f'there is no file "{table.names(FILE)[index]}". Give its path from this table\'s folder.'
            )
    numbers = {column: table.numbers(column)[rows] for column in (*required, *optional)}
    findings.raise_problems()
    return FileTable([paths[index] for index in np.flatnonzero(rows)], numbers)
