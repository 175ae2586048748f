"""What a sheet says once for all its rows: in its title block, its own name or its file's name."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator

from gprmap.inputs.drilling.laboratory.water_columns import VOLUME
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.tables import Column
from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.columns import POSITION_COLUMNS, match_headings
from gprmap.inputs.text.cells import Cell, filled_cells, is_number, text_of
from gprmap.inputs.text.dates import date_within, parse_date

_TITLED = (named.HOLE, *POSITION_COLUMNS, named.FINAL_DEPTH, named.WATER_LEVEL, named.DATE, VOLUME)


def with_titles(block: Block) -> Block:
    """The `block` with a column for each "label: value" over its rows, where it has no such column.

    If it still has no date, one in the name of its sheet or its file is used.
    """
    if block.grid.is_split_on_spaces or not block.rows:
        return block
    present = {heading.column for heading in match_headings(block.header, _TITLED) if heading.is_sure}
    labels, values = dict[Column, str](), defaultdict(list)
    for number, cells in block.notes:
        for label, value in _pairs(cells):
            for heading in match_headings([label], _TITLED):
                column = heading.column
                is_plain_place = column is named.HOLE and "hole" not in heading.label.terms
                # A date under the rows is that of a signature.
                is_in_reach = number < block.rows[-1][0] or column is VOLUME
                if (
                    heading.is_sure
                    and column not in present
                    and is_in_reach
                    and not is_plain_place
                    and _suits(column, value)
                ):
                    labels.setdefault(column, label)
                    values[column].append((number, value))
    for column, label in labels.items():
        block = block.with_column(label, _under(block, values[column]), f'"{label}" in the title')
    for name in [] if named.DATE in {*present, *labels} else filter(None, (block.grid.sheet, block.source.path.stem)):
        if date_within(name):
            return block.with_column("date", [name] * len(block.rows), f'the name "{name}"')
    return block


def with_hole_from_names(block: Block, register: Register) -> Block | None:
    """The `block` with a column of holes from the `register`, or None if nothing names one.

    The hole is that which a title names over each row, or else that which the sheet, file or folder is called after.
    """
    titled = [
        (number, name) for number, cells in block.notes if (name := _hole_in(" ".join(map(text_of, cells)), register))
    ]
    if titled and block.rows and titled[0][0] < block.rows[0][0]:
        return block.with_column("hole", _under(block, list(titled)), "the titles")
    for text in filter(None, (block.grid.sheet, block.source.path.stem, block.source.path.parent.name)):
        if name := _hole_in(text, register):
            return block.with_column("hole", [name] * len(block.rows), f'the name "{text}"')
    return None


def _pairs(cells: list[Cell]) -> Iterator[tuple[str, Cell]]:
    """Each cell of a title as a label, with the value after its colon or else in the next filled cell."""
    filled = filled_cells(cells)
    for cell, following in zip(filled, [*filled[1:], ""], strict=True):
        label, *value = re.split(r" ?[:=] ?", text_of(cell), maxsplit=1)
        yield label, value[0] if any(value) else following


def _suits(column: Column, value: Cell) -> bool:
    if column is named.DATE:
        return parse_date(value) is not None
    return value != "" if column is named.HOLE else is_number(str(value).removesuffix("cm3"))


def _under(block: Block, values: list[tuple[int, Cell]]) -> list[Cell]:
    """For each row, the value of the nearest title above it. `values` have the numbers of their rows."""
    numbers = [number for number, _ in values]
    return [values[max(bisect(numbers, number) - 1, 0)][1] for number, _ in block.rows]


def _hole_in(text: str, register: Register) -> str | None:
    """The one hole that a text names. A bare number counts only by itself or after the word for a hole."""
    words = re.findall(r"[^\s:_(),]+", text)
    if text.strip() in register:
        return text.strip()
    names = {
        phrase
        for count in (1, 2)
        for start in range(len(words) - count + 1)
        for joint in " _"
        if (phrase := joint.join(words[start : start + count])) in register
        and (
            not phrase.isalnum()
            or not (phrase.isdigit() or phrase.isalpha())
            or (start and match_headings(words[start - 1 : start], [named.HOLE]))
        )
    }
    return names.pop() if len(names) == 1 else None
