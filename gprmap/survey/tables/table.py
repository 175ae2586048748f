"""A table whose columns are known, and whose cells can be had as names or numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gprmap.arrays import Flags, Floats
from gprmap.survey.tables.columns import LATITUDE, LONGITUDE, Column, Heading, is_unit_of, match_headings, squash
from gprmap.survey.tables.findings import Findings
from gprmap.survey.tables.grids import HEAD_ROWS, READ_ERRORS, Cell, Grid, Row, read_grids
from gprmap.survey.tables.numbers import decimal_marks, parse_angle, parse_number
from gprmap.survey.tables.sources import Source

_NO_VALUE = frozenset(("", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d."))
_SUMMARIES = frozenset(("total", "totals", "sum", "mean", "average", "итого", "среднее", "合计", "平均"))


@dataclass(frozen=True)
class Table:
    """Whatever cannot be read is added to `findings`, and reading goes on."""

    source: Source
    grid: Grid
    header: list[Cell]
    headings: dict[Column, Heading]
    rows: list[Row]  # under the header, and at least as wide
    decimal_marks: frozenset[str]
    findings: Findings

    def has(self, *columns: Column) -> bool:
        return all(column in self.headings for column in columns)

    def require(self, *columns: Column) -> bool:
        for column in columns:
            if not self.has(column):
                self.report_missing(f'"{column.name}"')
        return self.has(*columns)

    def report_missing(self, wanted: str) -> None:
        found = ", ".join(str(cell) for cell in self.header if cell != "")
        self.findings.problems.append(f"{self.source}: no column {wanted} among: {found}. Rename or add it.")

    def report(self, index: int, problem: str) -> None:
        self.findings.problems.append(f"{self.source}, row {self.rows[index][0]}: {problem}")

    def names(self, column: Column) -> list[str]:
        return [
            re.sub(r"^(\d+)\.0$", r"\1", cell) if isinstance(cell, str) else f"{cell:.15g}"
            for cell in self._cells(column)
        ]

    def filled(self, *columns: Column) -> Flags:
        """The rows that have a value in any of these columns."""
        flags = [[str(cell).casefold() not in _NO_VALUE for cell in self._cells(column)] for column in columns]
        return np.any(np.array(flags, dtype=bool), axis=0)

    def require_filled(self, rows: Flags, *columns: Column) -> None:
        for column in columns:
            for index in np.flatnonzero(rows & ~self.filled(column)).tolist():
                self.report(index, f'"{self.headings[column].text}" is empty. Fill it in, or delete the row.')

    def numbers(self, column: Column) -> Floats:
        """In the unit of the column's name. NaN where the column is absent or a cell is empty or unreadable."""
        values, units = self.numbers_as_typed(column)
        return values * [(column.units or {}).get(unit, 1) for unit in units]

    def numbers_as_typed(self, column: Column) -> tuple[Floats, list[str]]:
        """Each number, and its unit: the cell's own, else the header's, else empty."""
        values, units = np.full(len(self.rows), np.nan), [""] * len(self.rows)
        heading = self.headings.get(column)
        if heading is None:
            return values, units
        if heading.unit is None:
            self.findings.problems.append(
                f'{self.source}: the unit of "{heading.text}" is not known. Convert it, and call it "{column.name}".'
            )
            return values, units
        cells = self._cells(column)
        for index in np.flatnonzero(self.filled(column)).tolist():
            try:
                values[index], unit = self._parse(cells[index], column)
                units[index] = unit or heading.unit
            except ValueError as error:
                self.report(index, f'{heading.text} "{cells[index]}" {error}.')
        return values, units

    def _parse(self, cell: Cell, column: Column) -> tuple[float, str]:
        if isinstance(cell, float) and math.isfinite(cell):
            return cell, ""
        if column in (LONGITUDE, LATITUDE) and (angle := parse_angle(str(cell))) is not None:
            return angle, ""
        return parse_number(str(cell), self.decimal_marks, column.units or {})

    def _cells(self, column: Column) -> list[Cell]:
        heading = self.headings.get(column)
        return [cells[heading.index] if heading else "" for _, cells in self.rows]


def read_table(source: Source, columns: Sequence[Column], findings: Findings) -> Table | None:
    """None for a file that is empty or cannot be opened. The header is the row that names most of `columns`."""

    def rate(rows: list[Row]) -> int:
        return max(_columns_named(rows, columns), default=0)

    try:
        grids = [grid for grid in read_grids(source.path, source.sheet, rate) if grid.rows]
    except READ_ERRORS as error:
        findings.problems.append(f"{source}: cannot be read ({error}). Open it, and save it again as CSV or Excel.")
        return None
    if not grids:
        findings.warnings.append(f"{source}: it is empty.")
        return None
    grid, *others = sorted(grids, key=lambda grid: -rate(grid.rows))
    if others and rate(others[0].rows) == rate(grid.rows) > 0:
        findings.problems.append(
            f'{source}: both "{grid.sheet}" and "{others[0].sheet}" look like the table. Put all its rows on one sheet.'
        )
    header, body = _split_at_header(grid, columns)
    headings = _choose_headings(source, match_headings(header, columns), findings)
    rows = _fit_to_header(source, grid, header, body, findings) if len(headings) > 1 else _padded(body, len(header))
    texts = [
        cell for _, cells in rows for heading in headings.values() if isinstance(cell := cells[heading.index], str)
    ]
    if grid.code_page and (example := next((text for text in texts if not text.isascii()), None)):
        findings.warnings.append(
            f'{source}: read as {grid.code_page} text. If "{example}" looks wrong, save the file as CSV UTF-8.'
        )
    # With no cell to settle it, a comma is a decimal mark only where it does not also separate the columns.
    marks = decimal_marks(texts) or frozenset("." if grid.delimiter in (",", None) else ".,")
    return Table(source, grid, header, headings, rows, marks, findings)


def _columns_named(rows: list[Row], columns: Sequence[Column]) -> list[int]:
    return [len({heading.column for heading in match_headings(cells, columns)}) for _, cells in rows[:HEAD_ROWS]]


def _split_at_header(grid: Grid, columns: Sequence[Column]) -> tuple[list[Cell], list[Row]]:
    if grid.points:
        return grid.rows[0][1], grid.rows[1:]
    at = int(np.argmax(_columns_named(grid.rows, columns)))
    header = grid.rows[at][1]
    # Pasting tables together repeats the header.
    body = [row for row in grid.rows[at + 1 :] if row[1] != header and not _is_remark(row[1])]
    if grid.is_split_on_spaces and header[0] == "#":
        header = header[1:]
    headings = match_headings(header, columns)
    below = _padded(body[:1], len(header))[0][1] if body else []
    if not below or not headings or not all(is_unit_of(heading.column, below[heading.index]) for heading in headings):
        return header, body
    header = list(header)
    for heading in headings:
        if squash(unit := str(below[heading.index])) not in ("", heading.unit):
            header[heading.index] = f"{heading.text} ({unit})"
    return header, body[1:]


def _is_remark(cells: list[Cell]) -> bool:
    """A comment, or a spreadsheet's summary row. "#3" is a hole's name."""
    first = next((str(cell) for cell in cells if cell != ""), "")
    return bool(re.match(r"#(?!\s?\d)", str(cells[0]))) or squash(first) in _SUMMARIES


def _choose_headings(source: Source, matches: list[Heading], findings: Findings) -> dict[Column, Heading]:
    chosen: dict[Column, Heading] = {}
    for heading in sorted(matches, key=lambda heading: (heading.rank, heading.unit is None)):
        best = chosen.setdefault(heading.column, heading)
        if best is not heading and (best.rank, best.unit) == (heading.rank, heading.unit):
            findings.problems.append(
                f'{source}: both "{best.text}" and "{heading.text}" could be {heading.column.name}. Rename one of them.'
            )
    return chosen


def _fit_to_header(source: Source, grid: Grid, header: list[Cell], body: list[Row], findings: Findings) -> list[Row]:
    """Leave out and report the rows of a text file whose values would land in the wrong columns."""
    if grid.delimiter is None:
        return _padded(body, len(header))
    width, rows = len(header), []
    for number, cells in body:
        tail = cells[width - 1 :]
        if grid.is_split_on_spaces and len(tail) > 1 and all(str(cell)[:1].isalpha() for cell in tail):
            cells = [*cells[: width - 1], " ".join(map(str, tail))]  # "silty sand" in the last column
        is_short = grid.is_split_on_spaces and 1 < len(cells) < width
        if is_short or any(cells[width:]):
            findings.problems.append(
                f"{source}, row {number}: {len(cells)} values under {width} headers. "
                "Give each column one value, with quotes around any that holds a comma or a space."
            )
        else:
            rows.append((number, cells))
    return _padded(rows, width)


def _padded(rows: list[Row], width: int) -> list[Row]:
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]
