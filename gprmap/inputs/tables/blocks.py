"""The tables on a sheet: each one's header, its rows of data, and the notes around them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from gprmap.inputs.tables.columns import match_headings
from gprmap.inputs.tables.grids import HEAD_ROWS, Grid
from gprmap.inputs.tables.headers import MOST_HEADER_ROWS, Wanted, assemble_header, header_starts
from gprmap.inputs.tables.sources import Source
from gprmap.inputs.tables.workbooks import check_shape
from gprmap.inputs.text.cells import Cell, Row, filled_cells, is_number, padded, text_of
from gprmap.inputs.text.header_vocabulary import SUMMARY_WORDS

_NAME = re.compile(r"\S*(?:\d|\.\w)\S*")  # of a hole, a line or a file
# "Mean" and "Mean of BH1" sum up other rows, but "SD 2" is a hole.
_SUMMARY = re.compile(
    rf"(?:{_NAME.pattern} )?(?:{SUMMARY_WORDS.replace(' ', '|')})\.?(?! ?\d+$)(?:[ :(].*)?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Block:
    """One table on a sheet, before its columns have a meaning."""

    source: Source
    grid: Grid
    header: list[Cell]
    rows: list[Row]
    notes: list[Row]  # titles, comments, summaries and footers
    origins: dict[int, str] = field(default_factory=dict)  # by index: where each added column came from
    is_turned: bool = False  # its headers run down the first column
    unchosen: tuple[int, ...] = ()  # the numbers of the rows that the settings leave out

    def with_notes_as_rows(self, is_data: Callable[[list[Cell]], bool]) -> "Block":
        """The block with each note whose cells pass `is_data` moved among its rows."""
        rows = sorted([*self.rows, *(note for note in self.notes if is_data(note[1]))], key=lambda row: row[0])
        return replace(self, rows=rows, notes=[note for note in self.notes if not is_data(note[1])])

    def with_column(self, header: str, cells: list[Cell], origin: str) -> "Block":
        """The block with a column added after the last header. A row that is too long stays so.

        Args:
            header: That of the new column.
            cells: One for each row.
            origin: Where the values came from, as the account of the table says it.
        """
        width = len(self.header)
        rows = [
            (number, [*padded(row[:width], width), cell, *row[width:]])
            for cell, (number, row) in zip(cells, self.rows, strict=True)
        ]
        return replace(self, header=[*self.header, header], rows=rows, origins=self.origins | {width: origin})

    def cells(self, index: int) -> list[Cell]:
        """The cells of the column at `index`, with "" where a row is too short."""
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]


def find_blocks(source: Source, grid: Grid, wanted: Wanted) -> list[Block]:
    """The tables on one sheet. They may stand under or beside each other.

    A header that is repeated, as when parts of a table are pasted together, does not start a new table.

    Args:
        source: The file and sheet, as messages name them.
        grid: The sheet's rows.
        wanted: How to recognise a header.
    """
    if not grid.rows:
        return []
    if wanted.header_row == 0:
        width = max(len(cells) for _, cells in grid.rows)
        blocks = [Block(source, grid, [f"column {k + 1}" for k in range(width)], grid.rows, [])]
    elif grid.has_fields:
        blocks = [Block(source, grid, grid.rows[0][1], grid.rows[1:], [])]
    else:
        first_cells = [cells[0] for _, cells in grid.rows[:HEAD_ROWS]]
        is_turned = not wanted.header_row and wanted.rate(grid.rows) < 2 < wanted.count(first_cells)
        stacked = _under_each_other(source, grid, _turned(grid.rows) if is_turned else grid.rows, wanted)
        parts = (part for block in stacked for part in _beside_each_other(block, wanted))
        blocks = [replace(part, is_turned=is_turned) for part in parts]
        blocks = [_without_notes(block, wanted) for block in blocks] if wanted.has_numbers else blocks
    check_shape(0, sum(len(block.rows) * len(block.header) for block in blocks))
    return blocks


def continued(first: Block, source: Source, grid: Grid, wanted: Wanted) -> Block | None:
    """A sheet with no header as more of the table before it. None unless its rows are like that table's.

    Args:
        first: The table before it, whose header it takes.
        source: The file and sheet, as messages name them.
        grid: The sheet's rows.
        wanted: How to recognise a header.
    """
    if not grid.rows or not first.rows or first.is_turned or wanted.rate(grid.rows) > 1:
        return None
    shapes = [[(cell != "", is_number(cell)) for cell in cells] for _, cells in (first.rows[-1], grid.rows[0])]
    is_alike = shapes[0] == shapes[1] and any(is_numeric for _, is_numeric in shapes[0])
    return _without_notes(Block(source, grid, first.header, grid.rows, []), wanted) if is_alike else None


def _turned(rows: list[Row]) -> list[Row]:
    """The sheet transposed: each column becomes a row, which has that column's number."""
    width = max(len(cells) for _, cells in rows)
    check_shape(width, width * len(rows))
    columns = zip(*(padded(cells, width) for _, cells in rows), strict=True)
    return [(number, list(cells)) for number, cells in enumerate(columns, 1) if filled_cells(cells)]


def _under_each_other(source: Source, grid: Grid, rows: list[Row], wanted: Wanted) -> list[Block]:
    """Split the rows at each new header. Rows above a header that hold no data are its table's notes."""
    blocks: list[Block] = []
    first_row: list[Cell] = []  # of the last header
    done = 0  # the rows before this index have been given to a block
    starts = header_starts(rows, wanted)
    for start, following in zip(starts, [*starts[1:], len(rows)], strict=True):
        if start < done:
            continue
        above = rows[start - 1][1] if start > done and rows[start - 1][0] + 1 == rows[start][0] else []
        assembled = assemble_header(above, rows[start : start + MOST_HEADER_ROWS], wanted)
        if start + assembled.n_rows == following < len(rows):
            continue  # with no rows under it, it is a title
        header = assembled.cells[1:] if grid.is_split_on_spaces and assembled.cells[0] == "#" else assembled.cells
        between = rows[done : start - assembled.takes_above]
        # The rows after the last one that holds data are the title of the next table.
        kept = max((k + 1 for k, (_, cells) in enumerate(between) if blocks and _holds_data(cells)), default=0)
        if blocks:
            blocks[-1].rows.extend(between[:kept])
        if blocks and header in (blocks[-1].header, first_row):
            blocks[-1].notes.extend(between[kept:])
        else:
            blocks.append(Block(source, grid, header, [], between[kept:]))
            first_row = rows[start][1]
        done = start + assembled.n_rows
    blocks[-1].rows.extend(rows[done:])
    return blocks


def _beside_each_other(block: Block, wanted: Wanted) -> Iterator[Block]:
    """Split a block into the tables that stand side by side in it.

    Each of them has the first of the wanted columns. An empty column parts them, or else that column's header is
    repeated.
    """
    spans = [
        list(span) for has_text, span in groupby(range(len(block.header)), lambda k: block.header[k] != "") if has_text
    ]
    keys = [
        heading.index for heading in match_headings(block.header, wanted.columns) if heading.column is wanted.columns[0]
    ]
    starts = [span[0] for span in spans if {*span} & {*keys}]
    if len(starts) < 2:
        starts = [key for key in keys if block.header[key] == block.header[keys[0]]]
    if len(starts) < 2:
        yield block
        return
    for start, stop in zip([0, *starts[1:]], [*starts[1:], len(block.header)], strict=True):
        rows = [(number, cells[start:stop]) for number, cells in block.rows if filled_cells(cells[start:stop])]
        yield replace(block, header=block.header[start:stop], rows=rows)


def _holds_data(cells: list[Cell]) -> bool:
    filled = filled_cells(cells)
    return len(filled) > 1 and not str(filled[0]).endswith(":") and any(map(is_number, filled))


def _without_notes(block: Block, wanted: Wanted) -> Block:
    """The block with its remarks, comments and summary rows moved from its rows to its notes."""
    headings = match_headings(block.header, wanted.columns)
    labelled = {
        0,
        *(heading.index for heading in headings if heading.column.units or heading.column is wanted.columns[0]),
    }
    end = max((k + 1 for k, (_, cells) in enumerate(block.rows) if _holds_data(cells)), default=0)
    key = next((heading.index for heading in headings if heading.column is wanted.columns[0]), None)
    rows, notes, names = [], list(block.notes), set()
    for k, row in enumerate(block.rows):
        cells = row[1]
        filled = filled_cells(cells)
        name = text_of(cells[key]) if key is not None and key < len(cells) else ""
        # A row that only names a hole is a form that is still to be filled in.
        is_named = name in names or _NAME.fullmatch(name) or (name.isalnum() and len(filled) == 1)
        is_text = k >= end > 0 or (len(filled) == 1 < len(block.header) and not is_number(filled[0]))
        is_remark = (is_text and not is_named and not is_number(filled[0])) or str(filled[0]).endswith(":")
        # "#3" is a hole's name.
        is_comment = re.match(r"#(?!\s?\d)", str(cells[0]))
        is_summary = any(_SUMMARY.fullmatch(str(cells[index])) for index in labelled if index < len(cells))
        if is_remark or is_comment or is_summary:
            notes.append(row)
        else:
            rows.append(row)
            names |= {name} - {""}
    return replace(block, rows=rows, notes=sorted(notes, key=lambda row: row[0]))
