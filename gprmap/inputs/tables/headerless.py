"""Tables of bare numbers."""

import re
from collections.abc import Sequence

from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.columns import Column, Heading
from gprmap.inputs.tables.findings import Findings
from gprmap.inputs.tables.grids import read_grids
from gprmap.inputs.tables.sources import Source
from gprmap.inputs.tables.table import Table
from gprmap.inputs.text.cells import Row
from gprmap.inputs.text.numbers import decimal_marks

_NUMBER = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?")


def read_bare_numbers(source: Source, columns: Sequence[Column], findings: Findings) -> Table | None:
    """A table that has no header. None unless all its rows are two or more numbers, and equally many.

    Args:
        source: Its file and sheet.
        columns: What its first columns hold, in order.
        findings: Where the table will report its faults.
    """
    grid = read_grids(source.path, source.sheet, lambda rows: len(_numeric(rows)))[0]
    rows = _numeric(grid.rows)
    widths = {len(cells) for _, cells in rows}
    if len(widths) != 1 or len(rows) < len(grid.rows):
        return None
    named = columns[: len(rows[0][1])]
    headings = {column: Heading(column, index, column.name, "", 0) for index, column in enumerate(named)}
    marks = decimal_marks(str(cell) for _, cells in rows for cell in cells) or frozenset(".,")
    return Table(Block(source, grid, rows[0][1], rows, []), headings, marks, findings)


def _numeric(rows: list[Row]) -> list[Row]:
    return [row for row in rows if len(row[1]) > 1 and all(_NUMBER.fullmatch(str(cell)) for cell in row[1])]
