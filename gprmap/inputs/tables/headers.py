"""Finding the headers among a sheet's rows, and making one row of a header that takes several."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from gprmap.inputs.tables.columns import Column, Heading, match_headings
from gprmap.inputs.tables.grids import HEAD_ROWS
from gprmap.inputs.text.cells import NO_VALUE, Cell, Row, filled_cells, is_number, padded, text_of
from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.units import HEADER_UNITS, shown, squash

MOST_HEADER_ROWS = 4  # a group, a name, a translation and a unit
KNOWN_SHARE = 0.6  # of a header's cells; in a title block, every second cell is a value


@dataclass(frozen=True)
class Wanted:
    """How a header is recognised: by the columns that it may name, and by what the settings say."""

    columns: tuple[Column, ...]
    given_headers: Collection[str] = ()  # that the settings name, as `squash` spells them
    header_row: int | None = None  # by the settings; 0 for a table that has none
    has_numbers: bool = True  # in its rows

    def count(self, cells: Sequence[Cell], with_numbers: bool = True) -> int:
        """How many columns the `cells` of a row name. A cell with a colon belongs to a title, and names none.

        Unless `with_numbers`, a cell that holds a number does not count, because BH1 may be a hole and not a header.
        """
        texts = [cell for cell in cells if isinstance(cell, str) and ":" not in cell]
        headings = [heading for heading in match_headings(texts, self.columns) if heading.is_sure]
        named = {heading.column for heading in headings if with_numbers or not heading.label.numbers}
        return max(len(named), sum(squash(text) in self.given_headers for text in texts))

    def rate(self, rows: list[Row]) -> int:
        """The most columns that any of the first `rows` names."""
        return max((self.count(cells) for _, cells in rows[:HEAD_ROWS]), default=0)

    def heading(self, text: Cell) -> Heading | None:
        """The heading that one cell's `text` is, if it names a column and all its words are known."""
        return next((heading for heading in match_headings([text], self.columns) if heading.is_sure), None)


@dataclass(frozen=True)
class AssembledHeader:
    """A header of one or more rows, made into one row."""

    cells: list[Cell]
    n_rows: int  # that it takes, from its first row down
    takes_above: bool  # it also takes the row above, which names groups of its columns


def header_starts(rows: list[Row], wanted: Wanted) -> list[int]:
    """The indices of the `rows` that start a header, as `wanted` recognises one. There is at least one."""
    if wanted.header_row:
        return [next((k for k, (number, _) in enumerate(rows) if number >= wanted.header_row), len(rows) - 1)]
    starts = [k for k, (_, cells) in enumerate(rows) if not any(map(is_number, cells)) and _is_header(cells, wanted)]
    head = [cells for _, cells in rows[:HEAD_ROWS]]
    # Where no word is known, the header is the widest row that has no number.
    counts = [wanted.count(cells) for cells in head]
    widths = [len(filled_cells(cells)) * (max(counts) > 0 or not any(map(is_number, cells))) for cells in head]
    best = max(range(len(head)), key=lambda k: (counts[k], widths[k]))
    if not wanted.has_numbers:
        return [best]
    return starts if starts and any(map(is_number, head[best])) else sorted({*starts, best})


def assemble_header(above: list[Cell], rows: list[Row], wanted: Wanted) -> AssembledHeader:
    """Join a header's rows, such as a group, a name and a unit, into one.

    Args:
        above: The cells of the row just above, which may name groups of columns. Empty if there is no such row.
        rows: The header's first row, and those under it that may continue it.
        wanted: How to recognise a header.
    """
    header, n_rows = rows[0][1], 1
    is_title = not filled_cells(above[1:]) or any(_is_titles_value(cell) for cell in above)
    grouped = header if is_title else _stacked(above, header, wanted)
    takes_above, header = grouped != header, grouped
    for _, cells in rows[1:MOST_HEADER_ROWS] if wanted.has_numbers else []:
        # Russian forms number their columns in a row under the header.
        if len(cells) > 3 and list(map(text_of, cells)) == [str(k + 1) for k in range(len(cells))]:
            return AssembledHeader(header, n_rows + 1, takes_above)
        if not _continues(header, cells, wanted):
            break
        header, n_rows = _stacked(header, cells, wanted), n_rows + 1
    return AssembledHeader(header, n_rows, takes_above)


def _is_titles_value(cell: Cell) -> bool:
    """Whether a cell belongs to a title. A number with a unit need not: it may be a group's depth."""
    return ":" in str(cell) or (is_number(cell) and not read_label(text_of(cell)).units)


def _is_header(cells: list[Cell], wanted: Wanted) -> bool:
    count = wanted.count(cells, with_numbers=False)
    return count > 2 or count == 2 >= KNOWN_SHARE * len(filled_cells(cells))


def _is_unit(cell: Cell, wanted: Wanted) -> bool:
    if not isinstance(cell, str):
        return False
    label, spelt = read_label(cell), squash(cell)
    is_known = spelt in HEADER_UNITS or any(spelt in (column.units or ()) for column in wanted.columns)
    return is_known or cell == "°" or (bool(label.units) and label.terms <= {"below", "datum"} and not label.numbers)


def _continues(header: list[Cell], cells: list[Cell], wanted: Wanted) -> bool:
    """Whether a row holds units, the parts of a group such as From and To, or the depths that a group was read at."""
    pairs = list(zip_longest(header, cells, fillvalue=""))
    new = [(upper, lower) for upper, lower in pairs if lower != upper and str(lower).casefold() not in NO_VALUE]
    numbers = [read_label(text_of(lower)).numbers for _, lower in new if is_number(lower)]
    if numbers:
        is_rising = len(numbers) > 1 and all(first < second for first, second in pairwise(numbers))
        return is_rising and pairs[0] not in new and sum(upper == "" for upper, _ in new) >= len(numbers) / 2
    known = [
        _is_unit(lower, wanted) or bool(label.terms and not label.unknown_words and (upper == "" or not label.numbers))
        for upper, lower in new
        for label in [read_label(str(lower))]
    ]
    return 2 * sum(known) > len(known) > 0


def _stacked(upper: list[Cell], lower: list[Cell], wanted: Wanted) -> list[Cell]:
    """Two rows of a header as one. A group's name stands once, over the first of its columns."""
    header, group = padded(list(upper), len(lower)), ""
    for index, cell in enumerate(padded(lower, len(header))):
        is_blank = str(cell).casefold() in NO_VALUE
        group = text_of(header[index]) or ("" if is_blank else group)
        if not is_blank and cell != header[index]:
            header[index] = _under(group, cell, wanted) if group else cell
    return header


def _under(group: str, cell: Cell, wanted: Wanted) -> Cell:
    """The header of a cell that stands under a group's name. The name is kept only where it adds to the meaning."""
    if _is_unit(cell, wanted):
        return f"{group} ({str(cell).strip('()[]')})"
    joined = f"{group} {text_of(cell)}"
    alone, together = wanted.heading(cell), wanted.heading(joined)
    # A group that is a depth, a date or a replicate stays with each of its columns.
    is_series = read_label(group).numbers and not read_label(group).unknown_words and alone and alone.column.units
    if alone is None or is_series or (together and (together.column, together.unit) != (alone.column, alone.unit)):
        return joined
    units = [unit for unit in read_label(group).units if unit in (alone.column.units or ())]
    return f"{cell} ({shown(units[0])})" if units and alone.unit == "" else cell
