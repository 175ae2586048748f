"""Sheets that have a column for each depth, date, replicate or hole, as a row for each."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from gprmap.core.notices import listed
from gprmap.inputs.drilling.laboratory.water_columns import CONTENTS, DRY_MASSES, VOLUMETRIC, WET_MASSES
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables import Column
from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.columns import match_headings
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.headings import index_of
from gprmap.inputs.tables.workbooks import check_shape
from gprmap.inputs.text.cells import NO_VALUE, Cell, filled_cells, padded, text_of
from gprmap.inputs.text.dates import date_within, without_date
from gprmap.inputs.text.labels import Label, read_label
from gprmap.inputs.text.units import METRES, shown, squash

MOST_REPLICATES = 9  # a higher number in a header does not count replicates
MOST_SHOWN = 30  # headers that the account lists for one quantity
UNNAMED = "value"  # the header of a quantity that the sheet does not name
_DEPTHS = (named.SAMPLE_DEPTH, named.SAMPLE_TOP, named.SAMPLE_BOTTOM)


class _Place(NamedTuple):
    """What a header tells of its values, beside their quantity. Each text is empty where it does not tell."""

    hole: str = ""
    depth: str = ""
    date: str = ""
    replicate: float = 1


@dataclass(frozen=True)
class _Series:
    """One column of several that hold the same quantity."""

    index: int
    quantity: str  # its header without the place
    place: _Place


def in_long_form(block: Block, given: TableSettings, wanted: Wanted, register: Register) -> Block:
    """A wide sheet unpivoted, with a row for each sample. Any other is returned as it is.

    The sheet's columns keep their places, and the new ones stand to their right.

    Args:
        block: A candidate for the samples table.
        given: The user's settings for it. A column that they name in full is not spread.
        wanted: Has the headers that the settings name, which count as known quantities.
        register: The known holes, whose names may head columns.
    """
    headings = match_headings(block.header, named.COLUMNS["samples"])
    plain = {heading.column for heading in headings if heading.is_sure and not heading.label.numbers}
    has_depth, has_hole = bool(plain & {*_DEPTHS}), named.HOLE in plain
    places = {name: index_of(header, block.header) for name, header in given.columns.items()}
    has_depth |= any(places.get(column.name) is not None for column in _DEPTHS)
    whole = {*places.values(), *(index_of(header, block.header) for header in given.unused)}
    by_quantity = defaultdict[str, list[_Series]](list)
    for index, cell in enumerate(block.header):
        if index not in block.origins and (
            series := _series(index, text_of(cell), has_depth, has_hole, wanted, register)
        ):
            by_quantity[series.quantity] += [series] * (
                index not in whole or squash(series.quantity) == squash(text_of(cell))
            )
    spread = {
        quantity: members
        for quantity, members in by_quantity.items()
        if len({series.place for series in members}) == len(members) > 1
        or (len(members) == 1 and members[0].place.depth[-1:].isalpha())
    }
    # Two dry masses beside one wet mass are two weighings of one sample.
    kinds = {_column_of(quantity) for quantity in spread}
    if not spread or bool(kinds & {*WET_MASSES}) != bool(kinds & {*DRY_MASSES}):
        return block
    return _unpivoted(block, spread)


def _column_of(text: str) -> Column | None:
    return next((heading.column for heading in match_headings([text], named.MEASUREMENTS)), None)


def _series(
    index: int, text: str, has_depth: bool, has_hole: bool, wanted: Wanted, register: Register
) -> _Series | None:
    """One header as a quantity at a hole, a depth, a date or a replicate. None if it is no such header."""
    if has_depth and not has_hole and text in register:
        return _Series(index, "", _Place(hole=text))
    date = text if date_within(text) else ""
    label = read_label(without_date(text) if date else text)
    lengths = [unit for unit in label.units if unit in METRES]
    quantity = _quantity(label)
    # W1, W2 and W3 are the three weighings of one sample.
    is_measurement = _column_of(quantity) and (label.words != ("w",) or label.units)
    is_known = is_measurement or squash(quantity) in wanted.given_headers
    if not has_depth and 0 < len(label.numbers) <= 2 and (is_known or lengths or not quantity):
        depth = "-".join(f"{number:g}" for number in label.numbers) + "".join(lengths[:1])
        return _Series(index, quantity, _Place(depth=depth, date=date))
    letter = re.search(r"(?<![^\W_])([A-C])(?![^\W_])", text)
    numbers = label.numbers or (ord(letter[1]) - ord("A") + 1 if letter else 1,)
    if (is_known or (date and not quantity)) and not lengths and len(numbers) == 1 and numbers[0] <= MOST_REPLICATES:
        return _Series(index, quantity, _Place(date=date, replicate=numbers[0]))
    return None


def _quantity(label: Label) -> str:
    words = [word for word in label.words if read_label(word).terms - {"depth", "replicate", "test", "below"}]
    units = [f"({shown(unit)})" for unit in label.units if unit not in METRES]
    return " ".join([*words, *label.unknown_words, *label.unknown_remarks, *units])


def _title_quantity(block: Block) -> str:
    """The water content that a title, the sheet or the file names, for columns whose headers name none."""
    titles = [text_of(cell) for _, cells in block.notes for cell in filled_cells(cells)]
    for text in filter(None, (*titles, block.grid.sheet, block.source.path.stem)):
        for part in re.split(r"[,;:]| - | by | at ", text):
            if _column_of(part) in CONTENTS:
                return part.strip()
            if _column_of(known := _quantity(replace(read_label(part), unknown_words=()))) is VOLUMETRIC:
                return known
    return UNNAMED


def _unpivoted(block: Block, spread: dict[str, list[_Series]]) -> Block:
    """The block with a row for each old row and place. `spread` has the columns of each quantity."""
    width, by_place = len(block.header), defaultdict[_Place, dict[str, int]](dict)
    for members in spread.values():
        for series in members:
            by_place[series.place][series.quantity] = series.index
    moved = {index for indices in by_place.values() for index in indices.values()}
    depths = [place.depth for place in by_place]
    # Whole numbers with no unit are as likely centimetres as metres.
    is_clear = any(depth[-1:].isalpha() or "." in depth for depth in depths)
    headers = {"hole": "hole", "depth": "depth" if is_clear else "depth (unstated)", "date": "date"}
    keys = {field: text for field, text in headers.items() if any(getattr(place, field) for place in by_place)}
    added: list[Cell] = [*keys.values(), *(quantity or _title_quantity(block) for quantity in spread)]
    check_shape(len(block.rows) * len(by_place), len(block.rows) * len(by_place) * (width + len(added)))
    rows = []
    for number, cells in block.rows:
        cells = padded(cells, width)
        shared = ["" if index in moved else cell for index, cell in enumerate(cells[:width])]
        for place, indices in by_place.items():
            values = [cells[indices[quantity]] if quantity in indices else "" for quantity in spread]
            if any(str(value).casefold() not in NO_VALUE for value in values):
                rows.append((number, [*shared, *(getattr(place, field) for field in keys), *values, *cells[width:]]))
    origins = ["the headers"] * len(keys)
    origins += [
        listed([f'"{text_of(block.header[series.index])}"' for series in members], MOST_SHOWN)
        for members in spread.values()
    ]
    header = ["" if index in moved else cell for index, cell in enumerate(block.header)]
    return replace(block, header=[*header, *added], rows=rows, origins=block.origins | dict(enumerate(origins, width)))
