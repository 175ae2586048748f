"""A table whose columns are known, and whose cells can be had as names or numbers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gprmap.core.arrays import Flags, Floats
from gprmap.core.notices import listed
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables.blocks import Block, find_blocks
from gprmap.inputs.tables.columns import LATITUDE, LONGITUDE, Column, Heading
from gprmap.inputs.tables.findings import Findings, quoted
from gprmap.inputs.tables.grids import READ_ERRORS, Grid, read_grids
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.headings import Rivals, choose_headings
from gprmap.inputs.tables.sources import Source
from gprmap.inputs.tables.workbooks import TooLargeError
from gprmap.inputs.text.cells import NO_VALUE, Cell, Row, padded, text_of
from gprmap.inputs.text.numbers import decimal_marks, is_no_data, parse_angle, parse_number, split_range

NO_SETTINGS = TableSettings()
ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x", "да", "是"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "нет", "否"), False
)


@dataclass(frozen=True)
class Table:
    """Whatever cannot be read is added to `findings`, and reading goes on."""

    block: Block  # its rows are at least as wide as its header
    headings: dict[Column, Heading]
    decimal_marks: frozenset[str]
    findings: Findings
    section: str | None = None  # of survey.toml, for a table that the settings can describe
    given: TableSettings = NO_SETTINGS
    left_out: dict[int, str] = field(default_factory=dict)  # why, by the row's index
    remarks: list[str] = field(default_factory=list)  # on how it was read

    @property
    def source(self) -> Source:
        """Its file and sheet."""
        return self.block.source

    @property
    def grid(self) -> Grid:
        """The whole sheet that it stands on."""
        return self.block.grid

    @property
    def header(self) -> list[Cell]:
        """Its header, as one row."""
        return self.block.header

    @property
    def rows(self) -> list[Row]:
        """Its rows of data. A row's index here is not the number that the user sees."""
        return self.block.rows

    @property
    def unused_headers(self) -> list[str]:
        """The headers that serve as no column."""
        used = {heading.index for heading in self.headings.values()}
        return [text_of(cell) for index, cell in enumerate(self.header) if index not in used and cell != ""]

    @property
    def lenient(self) -> "Table":
        """The same table, but its faults are not reported. It is for cells that are no reason to stop."""
        return replace(self, findings=Findings())

    def has(self, *columns: Column) -> bool:
        """Whether it has all of these `columns`."""
        return all(column in self.headings for column in columns)

    def require(self, *columns: Column) -> bool:
        """Whether it has all of these `columns`. Each that it lacks is reported."""
        for column in columns:
            if not self.has(column):
                self.report_missing(f'"{column.name}"', column)
        return self.has(*columns)

    def report_missing(self, wanted: str, *columns: Column, lines: tuple[str, ...] = ()) -> None:
        """Report that a column is missing, with the headers that the table does have.

        Args:
            wanted: What is missing, as the message names it.
            columns: For each of these, the message offers a line of settings that names its header.
            lines: Lines of settings to offer instead.
        """
        headers = ", ".join(text_of(cell) for cell in self.header if cell != "")
        lines = lines or tuple(f'{column.name} = "HEADER"  # put its header here' for column in columns)
        self.ask(f"no column {wanted} among: {headers}.", "Rename or add it.", "columns", *lines)

    def ask(self, problem: str, remedy: str, part: str, *lines: str) -> None:
        """Report a problem that only the user can settle.

        Args:
            problem: What is wrong. The table's name is put before it.
            remedy: What to do, for a table that the settings cannot describe.
            part: For any other table, the part of its settings that settles it, such as "units"; "" for their top.
            lines: The lines of TOML to put there.
        """
        if self.section:
            section = ".".join(filter(None, (self.section, part)))
            self.findings.ask(f"{self.source}: {problem}", section, *lines)
        else:
            self.findings.problems.append(f"{self.source}: {problem} {remedy}")

    def warn(self, text: str) -> None:
        """Add a warning: the table's name, and then `text`."""
        self.findings.warnings.append(f"{self.source}: {text}")

    def place(self, index: int) -> str:
        """The row at `index` as a message names it, such as "row 14"."""
        return self.places([index])

    def places(self, indices: Iterable[int]) -> str:
        """The rows at `indices` as a message names them. In a table that was turned, they are columns."""
        numbers = listed(list(dict.fromkeys(str(self.rows[index][0]) for index in indices)))
        return f"{'column' if self.block.is_turned else 'row'} {numbers}"

    def report(self, index: int, problem: str) -> None:
        """Add a `problem` with the row at `index`."""
        self.findings.problems.append(f"{self.source}, {self.place(index)}: {problem}")

    def leave_out(self, rows: Flags, why: str) -> None:
        """Note for the account that the flagged `rows` are not used, and `why`. A row keeps its first reason."""
        for index in np.flatnonzero(rows).tolist():
            self.left_out.setdefault(index, why)

    def names(self, column: Column) -> list[str]:
        """The cells of a `column` as text."""
        return [text_of(cell) for cell in self.cells(column)]

    def answers(self, column: Column, default: bool) -> Flags:
        """The cells of a `column` as yes or no. One that is empty or absent is the `default`."""
        texts = [text.casefold() for text in self.names(column)]
        for index in np.flatnonzero(self.filled(column)).tolist():
            if texts[index] not in ANSWERS:
                self.report(index, f'{self.headings[column].text} is "{texts[index]}". Write yes or no.')
        return np.array([ANSWERS.get(text, default) for text in texts], bool)

    def filled(self, *columns: Column) -> Flags:
        """Whether each row has a value in any of these `columns`. "n/a" and the like are no value."""
        flags = np.zeros(len(self.rows), bool)
        for column in filter(self.has, columns):
            flags |= np.array([_is_value(cell, column) for cell in self.cells(column)], bool)
        return flags

    def require_filled(self, rows: Flags, *columns: Column) -> None:
        """Report each of the flagged `rows` that is empty in one of these `columns`."""
        for column in columns:
            for index in np.flatnonzero(rows & ~self.filled(column)).tolist():
                self.report(index, f'"{self.headings[column].text}" is empty. Fill it in, or delete the row.')

    def numbers(self, column: Column) -> Floats:
        """The numbers of a `column`, in the unit that its name ends in.

        They are NaN where the column is absent, or a cell is empty or unreadable.
        """
        values, units = self.numbers_as_typed(column)
        return values * [(column.units or {}).get(unit, 1) for unit in units]

    def numbers_as_typed(self, column: Column) -> tuple[Floats, list[str]]:
        """The numbers of a `column` unconverted, and their units: the cell's, else the header's, else ""."""
        values, units = np.full(len(self.rows), np.nan), [""] * len(self.rows)
        heading = self.headings.get(column)
        if heading is None:
            return values, units
        if heading.unit is None:
            self.ask(
                f'the unit of "{heading.text}" is not known.',
                f'Convert it, and call it "{column.name}".',
                "units",
                f"{column.name} = {quoted(next(iter(column.units or 'm')))}  # or the unit that it is in",
            )
            return values, units
        cells = self.cells(column)
        for index in np.flatnonzero(self.filled(column)).tolist():
            try:
                values[index], unit = self._parse(cells[index], column)
                units[index] = unit or heading.unit
            except ValueError as error:
                self.report(index, f'{heading.text} "{cells[index]}" {error}.')
        return values, units

    def ranges(self, column: Column) -> tuple[Floats, Floats]:
        """The two ends of a `column`'s cells, such as "0.4-0.6". For a single number, the first end is NaN."""
        if not self.has(column):
            return self.numbers(column), self.numbers(column)
        ends = [split_range(cell) if isinstance(cell, str) else ("", cell) for cell in self.cells(column)]
        marks = decimal_marks(end for pair in ends for end in pair if isinstance(end, str) and pair[0])
        first, second = (
            replace(
                self,
                block=replace(
                    self.block, rows=[(row[0], [pair[k]]) for row, pair in zip(self.rows, ends, strict=True)]
                ),
                headings={column: replace(self.headings[column], index=0)},
                decimal_marks=self.decimal_marks | marks,
            ).numbers(column)
            for k in range(2)
        )
        return first, second

    def cells(self, column: Column) -> list[Cell]:
        """The cells of a `column`, which are all "" if the table lacks it."""
        heading = self.headings.get(column)
        return [cells[heading.index] for _, cells in self.rows] if heading else [""] * len(self.rows)

    def _parse(self, cell: Cell, column: Column) -> tuple[float, str]:
        if isinstance(cell, float) and math.isfinite(cell):
            return cell, ""
        if column in (LONGITUDE, LATITUDE) and (angle := parse_angle(str(cell))) is not None:
            return angle, ""
        return parse_number(str(cell), self.decimal_marks, column.units or {})


def _is_value(cell: Cell, column: Column) -> bool:
    return str(cell).casefold() not in NO_VALUE and not (column.units and is_no_data(str(cell)))


def read_table(source: Source, columns: Sequence[Column], findings: Findings, has_numbers: bool = True) -> Table | None:
    """Read the one table of a file or sheet. None if it is empty or cannot be opened.

    Args:
        source: Its file and sheet.
        columns: Those that it may have. Its header is the row that names most of them.
        findings: Gets its problems and warnings, now and when its cells are read.
        has_numbers: Whether its rows hold numbers. If so, a row of words alone may be a note or another header.
    """
    wanted = Wanted(tuple(columns), has_numbers=has_numbers)
    try:
        grids = read_grids(source.path, source.sheet, wanted.rate)
        blocks = [block for grid in grids for block in find_blocks(source, grid, wanted)]
    except READ_ERRORS as error:
        findings.problems.append(unreadable(source, error))
        return None
    if not blocks:
        findings.warnings.append(f"{source}: it is empty.")
        return None
    block, *others = sorted(blocks, key=lambda block: -wanted.count(block.header))
    if others and wanted.count(others[0].header) == wanted.count(block.header) > 0:
        places = (
            f'both "{block.grid.sheet}" and "{others[0].grid.sheet}"'
            if block.grid is not others[0].grid
            else "two parts"
        )
        findings.problems.append(f"{source}: {places} look like the table. Put all its rows under one header.")
    return table_of(block, columns, findings)


def unreadable(source: Source, error: Exception) -> str:
    """The problem to report where reading `source` raised `error`."""
    is_large = isinstance(error, TooLargeError)
    remedy = "Keep only what this survey needs." if is_large else "Open it, and save it again as CSV or Excel."
    return f"{source}: cannot be read ({error}). {remedy}"


def table_of(
    block: Block,
    columns: Sequence[Column],
    findings: Findings,
    section: str | None = None,
    given: TableSettings = NO_SETTINGS,
) -> Table:
    """Give the columns of a block their meanings, and settle its decimal mark.

    Args:
        block: The table's header and rows.
        columns: Those that it may have.
        findings: Gets its problems and warnings, now and when its cells are read.
        section: The section of survey.toml that can describe this table, if there is one.
        given: What that section says.
    """
    headings, rivals = choose_headings(block.header, columns, given, takes_unknown_words=section is not None)
    rows = _fit_to_header(block, findings) if len(headings) > 1 else block.rows
    block = replace(block, rows=[(number, padded(cells, len(block.header))) for number, cells in rows])
    indices = [heading.index for heading in headings.values()]
    texts = [cell for _, cells in block.rows for index in indices if isinstance(cell := cells[index], str)]
    # With no cell to settle it, a comma is a decimal mark only where it does not also separate the columns.
    marks = decimal_marks(texts) or frozenset("." if block.grid.delimiter in (",", None) else ".,")
    table = Table(block, headings, frozenset(given.decimal_mark or marks), findings, section, given)
    _ask_about_rivals(table, rivals)
    for heading in headings.values():
        if not heading.is_sure:
            table.warn(f'"{heading.text}" is taken as {heading.column.name}, though not all its words are known.')
    if block.grid.code_page and (example := next((text for text in texts if not text.isascii()), None)):
        remedy = f"set encoding under [{section}] in survey.toml" if section else "save the file as CSV UTF-8"
        table.warn(f'read as {block.grid.code_page} text. If "{example}" looks wrong, {remedy}.')
    return table


def _ask_about_rivals(table: Table, rivals: Rivals) -> None:
    """Ask the user which header to use, for each column that several fit equally well."""

    def in_settings(heading: Heading) -> str:
        return quoted(heading.text) if table.header.count(heading.text) == 1 else str(heading.index + 1)

    spare = [in_settings(heading) for column, headings in rivals.items() if column.is_vague for heading in headings[1:]]
    for column, headings in rivals.items():
        problem = f'both "{headings[0].text}" and "{headings[1].text}" could be {column.name}.'
        lines = ["# Keep one of these lines.", *(f"{column.name} = {in_settings(heading)}" for heading in headings)]
        if column.is_vague:
            table.ask(problem, "Rename one of them.", "", f"unused = [{', '.join(spare)}]  # all but those to use")
        else:
            table.ask(problem, "Rename one of them.", "columns", *lines)


def _fit_to_header(block: Block, findings: Findings) -> list[Row]:
    """Leave out and report the rows of a text file whose values would land in the wrong columns."""
    grid, width, rows = block.grid, len(block.header), []
    if grid.delimiter is None:
        return block.rows
    for number, cells in block.rows:
        tail = cells[width - 1 :]
        if grid.is_split_on_spaces and len(tail) > 1 and all(str(cell)[:1].isalpha() for cell in tail):
            cells = [*cells[: width - 1], " ".join(map(str, tail))]  # "silty sand" in the last column
        is_short = grid.is_split_on_spaces and 1 < len(cells) < width
        if is_short or any(cells[width:]):
            findings.problems.append(
                f"{block.source}, row {number}: {len(cells)} values under {width} headers. "
                "Give each column one value, with quotes around any that holds a comma or a space."
            )
        else:
            rows.append((number, cells))
    return rows
