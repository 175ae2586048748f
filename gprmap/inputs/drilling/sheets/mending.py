"""Rows and cells that make sense only beside others: a wrapped description, a unit in a column of its own."""

from dataclasses import replace

from gprmap.inputs.drilling.laboratory.water_columns import VOLUME
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables import Table
from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.columns import match_headings
from gprmap.inputs.tables.headings import index_of
from gprmap.inputs.text.cells import Cell, filled_cells, is_number, padded, text_of
from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.units import METRES, squash


def with_chosen_rows(block: Block, given: TableSettings) -> Block:
    """The `block` with only those rows that the `given` settings choose, if they choose any."""
    indices = {header: index_of(header, block.header) for header in given.rows}
    wanted = {index: given.rows[header].casefold() for header, index in indices.items() if index is not None}

    def is_chosen(cells: list[Cell]) -> bool:
        return all(text_of(padded(cells, index + 1)[index]).casefold() == text for index, text in wanted.items())

    if not wanted:
        return block
    others = [number for number, cells in block.rows if not is_chosen(cells)]
    return replace(block, rows=[row for row in block.rows if is_chosen(row[1])], unchosen=tuple(others))


def with_units_in_cells(block: Block) -> Block:
    """The `block`, in which a column that holds the unit of the depths is written into their cells.

    That column is then blank.
    """
    for index, header in enumerate(block.header):
        terms = read_label(text_of(header)).terms
        is_called = squash(text_of(header)) in ("units", "uom") or ("layer" in terms and terms <= {"layer", "depth"})
        units = [squash(text_of(cell)) for cell in filled_cells(block.cells(index))] if is_called else []
        if units and all(unit in METRES for unit in units):
            headings = match_headings(block.header, named.EVERY_COLUMN)
            depths = {heading.index for heading in headings if heading.column.units is METRES and heading.unit == ""}
            rows = [
                (
                    number,
                    [
                        f"{text_of(cell)} {unit}" if k in depths and is_number(cell) else "" if k == index else cell
                        for k, cell in enumerate(cells)
                    ],
                )
                for (number, cells), unit in zip(block.rows, block.cells(index), strict=True)
            ]
            return replace(block, header=["" if k == index else cell for k, cell in enumerate(block.header)], rows=rows)
    return block


def with_whole_descriptions(block: Block, head: Table) -> Block:
    """The `block`, in which a row that has only a description is joined to the row just above it.

    `head` is the block's first rows as a table, which tells the column of descriptions.
    """
    if not head.has(named.SOIL):
        return block
    index, notes = head.headings[named.SOIL].index, []
    rows = {number: list(cells) for number, cells in block.rows}
    owners = dict(rows)
    for number, cells in block.notes:
        above = owners.get(number - 1, [])
        if 0 < index < min(len(cells), len(above)) and filled_cells(cells) == [cells[index]]:
            above[index], owners[number] = f"{text_of(above[index])} {text_of(cells[index])}", above
        else:
            notes.append((number, cells))
    return replace(block, rows=list(rows.items()), notes=notes) if len(notes) < len(block.notes) else block


def with_one_volume(block: Block, head: Table) -> Block:
    """The `block`, in which a volume that is typed once, in the first row, is given to every row.

    One ring then took all the samples. `head` is the block's first rows as a table, which tells the column of volumes.
    """
    index = head.headings[VOLUME].index if head.has(VOLUME) else -1
    volumes = block.cells(index) if index >= 0 else []
    if len(set(filled_cells(volumes))) != 1 or volumes[0] == "" or 2 * volumes.count("") < len(volumes):
        return block
    rows = [(number, [*padded(cells, index)[:index], volumes[0], *cells[index + 1 :]]) for number, cells in block.rows]
    origin = f'"{head.headings[VOLUME].text}" of the first row'
    return replace(block, rows=rows, origins=block.origins | {index: origin})
