"""Tables named after a radar line that give the positions of its traces."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.core.errors import InputError
from gprmap.inputs.tables import Column, Findings, Source, Table, read_table
from gprmap.inputs.tables.columns import EASTING, ELEVATION, NORTHING, POSITION_COLUMNS
from gprmap.inputs.tables.headerless import read_bare_numbers
from gprmap.inputs.tables.positions import read_positions
from gprmap.radar.formats import find_radar_files
from gprmap.radar.formats.fixes import look_like_degrees

_EXTENSIONS = (".txt", ".csv", ".tsv", ".xyz", ".top", ".xlsx")
_USUAL_NAMES = ("gps", "topo", "topography", "track", "coordinates", "coords", "positions")
TRACE = Column("trace", "trace traceno tracenr tracenumber tracenum scan scanno scannumber трасса 道号")
_COLUMNS = (TRACE, *POSITION_COLUMNS)
# A trace number and three coordinates. A wider table of bare numbers is an export of amplitudes.
_MAX_BARE_COLUMNS = 4
MOST_SPARSE_SHARE = 0.6  # of the traces; a table with more rows was meant to have one for each, and has lost some


@dataclass(frozen=True)
class CoordinateTable:
    """The positions of some or all of a line's traces, or else points along it in the order of the walk."""

    path: Path
    trace: Integers | None  # index of the stored trace, from 0, rising
    x: Floats
    y: Floats
    elevation_m: Floats  # NaN where absent
    is_geographic: bool  # x is longitude and y is latitude


def find_coordinate_table(files: Sequence[Path], line_stem: str, n_traces: int, near: Path) -> CoordinateTable | None:
    """The fullest table named after a line, and of equally full ones the nearest. None if none is.

    Args:
        files: All of the survey's.
        line_stem: The name that the table's name must hold.
        n_traces: How many the line has.
        near: The line's radar file. Nearness is counted in folders.

    Raises:
        InputError: Tables of that name hold coordinates, but none can be used.
    """
    tables = []
    problems: list[str] = []
    for path in tables_named_after(files, line_stem, near):
        try:
            tables.append(_read(path, n_traces))
        except InputError as error:
            problems += error.problems
    usable = [table for table in tables if table]
    if problems and not usable:
        raise InputError(*problems)
    return min(
        usable,
        key=lambda table: (table.trace is None, -len(table.x), _folders_apart(table.path, near), len(table.path.stem)),
        default=None,
    )


def tables_named_after(files: Sequence[Path], line_stem: str, near: Path) -> list[Path]:
    """The tables that are a line's by their names. A line that is alone in its folder also takes one such as GPS.xyz.

    Args:
        files, line_stem, near: As for `find_coordinate_table`.
    """
    namesakes = [path for path in files if is_named_after(path, line_stem)]
    radar_files = find_radar_files(namesakes)
    tables = [path for path in sorted(namesakes) if not _belongs_to_another(path, near, radar_files)]
    unnamed = [path for path in files if path.stem.casefold() in _USUAL_NAMES and path.parent == near.parent]
    if unnamed and line_stem == near.stem and find_radar_files(f for f in files if f.parent == near.parent) == [near]:
        tables += unnamed
    return [path for path in tables if path.suffix.lower() in _EXTENSIONS]


def is_named_after(path: Path, stem: str) -> bool:
    """Whether the file at `path` is called `stem`, perhaps with a prefix or a suffix after a separator.

    A number beside the separator, as in LINE1_2, makes it another line's name.
    """
    if stem.casefold() not in path.name.casefold():
        return False
    pattern = rf"(.*[^\W\d_][\W_]+)?{re.escape(stem)}([\W_]+[^\W\d_].*)?"
    return not path.name.startswith(("~$", ".")) and bool(re.fullmatch(pattern, path.stem, re.IGNORECASE))


def _belongs_to_another(path: Path, near: Path, radar_files: list[Path]) -> bool:
    """Whether a radar file has more of the table's name, or the same name and a nearer folder."""

    def claim(radar_file: Path) -> tuple[int, int]:
        return len(radar_file.stem), -_folders_apart(path, radar_file)

    return any(is_named_after(path, other.stem) and claim(other) > claim(near) for other in radar_files)


def _folders_apart(first: Path, second: Path) -> int:
    return len(set(first.parents) ^ set(second.parents))


def _read(path: Path, n_traces: int) -> CoordinateTable | None:
    """None for a table that holds no coordinates."""
    findings = Findings()
    table = read_table(Source(path), _COLUMNS, findings)
    if table is None:
        findings.raise_problems()
        return None
    if not table.headings:
        table = _without_header(path, findings) or table
    positions = read_positions(table)
    if positions is None or not positions.filled.any():
        return None
    elevation_m = table.numbers(ELEVATION)
    findings.raise_problems()
    if not table.has(TRACE) and 1 < positions.filled.sum() <= len(positions.filled) < MOST_SPARSE_SHARE * n_traces:
        x, y, elevation_m = (values[positions.filled] for values in (positions.x, positions.y, elevation_m))
        along = np.linspace(0, len(x) - 1, n_traces)
        in_degrees = look_like_degrees(*(np.interp(along, np.arange(len(x)), axis) for axis in (x, y)))
        return CoordinateTable(path, None, x, y, elevation_m, is_geographic=positions.crs is not None or in_degrees)
    trace, first, entry_of_row = np.unique(
        _trace_indices(table, positions.filled, n_traces), return_index=True, return_inverse=True
    )
    xy = np.column_stack([positions.x, positions.y])[positions.filled]
    if len(repeated := trace[entry_of_row][(xy != xy[first][entry_of_row]).any(axis=1)]):
        raise InputError(f"{path.name}: trace {repeated[0] + 1} has two different positions. Delete one.")
    if len(trace) < 2:
        raise InputError(f"{path.name}: only one trace has a position. Give at least both ends of the line.")
    x, y, elevation_m = (values[positions.filled][first] for values in (positions.x, positions.y, elevation_m))
    every_trace = np.arange(trace[0], trace[-1] + 1)
    in_degrees = look_like_degrees(np.interp(every_trace, trace, x), np.interp(every_trace, trace, y))
    return CoordinateTable(path, trace, x, y, elevation_m, is_geographic=positions.crs is not None or in_degrees)


def _without_header(path: Path, findings: Findings) -> Table | None:
    """A table of bare numbers is used only where its extension gives the order of the axes."""
    table = read_bare_numbers(Source(path), (EASTING, NORTHING, ELEVATION), findings)
    if table is None or len(table.header) > _MAX_BARE_COLUMNS:
        return None
    if path.suffix.lower() == ".xyz" and len(table.header) == 3:
        return table
    # Distance and elevation, which is what processing software takes as topography, starts near 0.
    if len(table.header) == 2 and abs(table.numbers(EASTING)[0]) < 1:
        return None
    raise InputError(
        f"{path.name}: it has no header, so easting cannot be told from northing. "
        'Add a first row that names the columns, such as "E,N,Z" or "lat,lon".'
    )


def _trace_indices(table: Table, rows: Flags, n_traces: int) -> Integers:
    """The trace of each flagged row, from 0: by the trace column, or else by the row's place."""
    if not table.has(TRACE):
        if len(rows) != n_traces:
            raise InputError(
                f"{table.source}: {len(rows)} rows of coordinates for {n_traces} traces. "
                'Give one row for each trace, or add a "trace" column that counts from 1.'
            )
        return np.flatnonzero(rows)
    table.require_filled(rows, TRACE)
    numbers = table.numbers(TRACE)
    # A table that names a trace 0 shows that it counts from there.
    trace = numbers - (0 if np.any(numbers[rows] == 0) else 1)
    outside = np.flatnonzero(rows & ((trace < 0) | (trace >= n_traces) | (trace % 1 > 0)))
    if len(outside):
        table.report(
            int(outside[0]),
            f"there is no trace {numbers[outside[0]]:g} in a line of {n_traces}. Check that the table is this line's.",
        )
    table.findings.raise_problems()
    return trace[rows].astype(int)
