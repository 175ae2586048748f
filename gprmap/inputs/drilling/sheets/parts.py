"""One table of a sheet, made ready to be read as the holes, the logs or the samples, and whether it can be."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gprmap.inputs.drilling.laboratory.water_columns import CONTENTS, DRY_MASSES
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records import log_table, sample_table
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.drilling.sheets.mending import (
    with_chosen_rows,
    with_one_volume,
    with_units_in_cells,
    with_whole_descriptions,
)
from gprmap.inputs.drilling.sheets.titles import with_hole_from_names, with_titles
from gprmap.inputs.drilling.sheets.wide import UNNAMED, in_long_form
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables import Column, Findings, Table
from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.columns import EASTING, LATITUDE, LONGITUDE, NORTHING
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.headings import index_of
from gprmap.inputs.tables.table import table_of
from gprmap.inputs.text.cells import Cell, filled_cells, is_number, text_of
from gprmap.inputs.text.dates import has_year, parse_date
from gprmap.inputs.text.names import filled_down, name_key
from gprmap.inputs.text.soil_descriptions import main_soil

SAMPLE_ROWS = 200  # enough to see what a column holds
MOST_OF = 0.6  # the share of a column's cells that must be of one kind to show what it holds
_LABORATORY = re.compile(
    r"test|\blab|analy|report|receiv|weigh|dried|check|approv|issue|prüf|ensayo|испыт|试验|测定|报告", re.IGNORECASE
)


class Place(NamedTuple):
    """What a row is about. Two rows with one place are the same hole, bed or sample."""

    hole: str  # its name's key
    depth: str  # in m, as text so that a missing depth equals another
    date: str
    measured: str  # "water", or else empty


@dataclass(frozen=True, eq=False)
class Part:
    """One block of a sheet as a candidate for a drill table, or for a part of it."""

    kind: str  # holes, layers or samples
    original: Block  # as it is in the file
    block: Block  # as `prepare` laid it out
    given: TableSettings  # the user's, with the columns that were known by their cells

    def table(self, findings: Findings) -> Table:
        """The whole of it as a table that reports its faults to `findings`."""
        return table_of(self.block, named.COLUMNS[self.kind], findings, f"tables.{self.kind}", self.given)

    @cached_property
    def head(self) -> Table:
        """Its first rows, whose faults are not reported."""
        return replace(self, block=replace(self.block, rows=self.block.rows[:SAMPLE_ROWS])).table(Findings())

    @property
    def hole_column(self) -> Column:
        """The column that names the holes in this kind of table."""
        return named.COLUMNS[self.kind][0]

    @cached_property
    def fits(self) -> bool:
        """Whether it has the columns that its kind of table needs."""
        head = self.head
        if not head.has(self.hole_column):
            return False
        if self.kind == "holes":
            return bool(head.grid.points) or head.has(LONGITUDE, LATITUDE) or head.has(EASTING, NORTHING)
        if self.kind == "samples":
            is_measured = sample_table.has_water(head) or head.has(named.RESISTIVITY) or UNNAMED in head.header
            return is_measured and any(map(head.has, sample_table.DEPTH_COLUMNS))
        return (head.has(named.SOIL) or head.has(named.SOIL_CODE)) and _has_beds(head, self.block)

    @property
    def is_blank(self) -> bool:
        """Whether it is a form from `gprmap layout` that nobody filled in."""
        to_fill_in = {"layers": (named.SOIL, named.SOIL_CODE), "samples": (*CONTENTS, *DRY_MASSES, named.RESISTIVITY)}
        columns = list(filter(self.head.has, to_fill_in.get(self.kind, ())))
        return bool(columns) and len(self.block.rows) <= SAMPLE_ROWS and not self.head.filled(*columns).any()

    @cached_property
    def places(self) -> dict[Place, dict[str, str]]:
        """The cells of each row, by where and when it is. Two parts of one table have no place in common."""
        table = self.table(Findings())
        depths = [column for column in (*log_table.DEPTH_COLUMNS, *sample_table.DEPTH_COLUMNS) if table.has(column)]
        names, places = filled_down(table.names(self.hole_column)), dict[Place, dict[str, str]]()
        depth_m = table.ranges(depths[0])[1].round(3) if depths else np.zeros(len(names))
        measured = "water" if sample_table.has_water(table) else ""
        columns = {column.name: table.names(column) for column in table.headings if column is not self.hole_column}
        for index, date in enumerate(table.names(named.DATE)):
            cells = {name: _plain(texts[index]) for name, texts in columns.items() if texts[index]}
            places.setdefault(Place(name_key(names[index]), str(depth_m[index]), date, measured), cells)
        return places

    def agrees_with(self, other: "Part") -> bool:
        """Whether it adds no value to those of the `other` part, at the places that both have."""
        shared = self.places.keys() & other.places.keys()
        return all(self.places[place].items() <= other.places[place].items() for place in shared)


def prepare(kind: str, original: Block, given: TableSettings, wanted: Wanted, register: Register) -> Part:
    """Lay a block out as one kind of table, with a row for each record and a column of holes.

    Its titles and the values in the settings become columns. Columns that no header names are looked for by their
    cells.

    Args:
        kind: "holes", "layers" or "samples".
        original: The block as it is in the file.
        given: The user's settings for that table.
        wanted: How to recognise a header.
        register: The known holes.
    """
    block = with_chosen_rows(with_units_in_cells(with_titles(original)), given)
    if register.placed:
        block = block.with_notes_as_rows(lambda cells: str(cells[0])[:1] == "#" and str(cells[0]) in register)
    if kind == "samples":
        block = in_long_form(block, given, wanted, register)
    part = Part(kind, original, block, given)
    for name, value in given.values.items():
        if not any(column.name == name for column in part.head.headings):
            cell = value if isinstance(value, float) else str(value)
            part = _serving(
                replace(part, block=part.block.with_column(name, [cell] * len(block.rows), "the settings")), name
            )
    if index_of(given.columns.get("hole", ""), block.header) is None:
        part = _with_hole(part, register)
    if kind == "layers" and not part.head.has(named.SOIL) and not part.head.has(named.SOIL_CODE):
        part = _by_cells(part, named.SOIL, [_share(cells, _names_a_soil) for cells in _columns(part)])
    if kind == "samples" and not part.head.has(named.DATE):
        part = _with_dates(part)
    mend = {"layers": with_whole_descriptions, "samples": with_one_volume}.get(kind)
    return replace(part, block=mend(part.block, part.head)) if mend else part


def _with_dates(part: Part) -> Part:
    """A column of dates is that of sampling, unless its header says that it is the laboratory's."""
    shares = [
        0.0 if _LABORATORY.search(text_of(header)) else _share(cells, _is_whole_date)
        for header, cells in zip(part.block.header, _columns(part), strict=True)
    ]
    return _by_cells(part, named.DATE, shares)


def _plain(text: str) -> str:
    """A number in one spelling, so that 1.50 in a text file equals the 1.5 of a workbook."""
    try:
        return f"{float(text):.12g}"
    except ValueError:
        return text


def _serving(part: Part, name: str, index: int | None = None) -> Part:
    """The part, in which the column at `index`, or else the last one, serves as the column called `name`."""
    place = len(part.block.header) if index is None else index + 1
    return replace(part, given=part.given.model_copy(update={"columns": part.given.columns | {name: place}}))


def _columns(part: Part) -> list[list[Cell]]:
    return [filled_cells(part.head.block.cells(index)) for index in range(len(part.block.header))]


def _share(cells: list[Cell], test: Callable[[str], bool]) -> float:
    return float(np.mean([test(text_of(cell)) for cell in cells])) if cells else 0.0


def _is_whole_date(text: str) -> bool:
    """A sample's number, such as 1-2-10 or 20260302, could be read as a date too."""
    return bool(has_year(text) and not text.isdigit() and parse_date(text))


def _names_a_soil(text: str) -> bool:
    return not is_number(text) and main_soil(text).is_known


def _by_cells(part: Part, column: Column, shares: list[float]) -> Part:
    """The part, in which the free column with the greatest of `shares` serves as `column`, if that is enough."""
    # "Stratum" may head numbers, depths or soils.
    others = [heading for other, heading in part.head.headings.items() if other is not column and heading.is_sure]
    taken: set[int | None] = {
        heading.index for heading in others if heading.is_given or heading.label.terms != {"layer"}
    }
    taken |= {index_of(header, part.block.header) for header in part.given.unused}
    shares = [0 if index in taken else share for index, share in enumerate(shares)]
    return _serving(part, column.name, int(np.argmax(shares))) if max(shares, default=0) >= MOST_OF else part


def _with_hole(part: Part, register: Register) -> Part:
    """The part with its column of holes: found by its header, by its cells, or from titles and file names."""
    heading, columns = part.head.headings.get(part.hole_column), _columns(part)
    if part.kind == "holes":
        if heading:
            return part
        # The first column of distinct words.
        return _by_cells(
            part,
            named.HOLE,
            [len(set(cells)) == len(cells) and _share(cells, lambda text: not is_number(text)) for cells in columns],
        )
    shares = [_share(cells, register.__contains__) for cells in columns]
    if heading and (shares[heading.index] >= max(shares) or shares[heading.index] >= MOST_OF):
        return _serving(part, "hole", heading.index) if shares[heading.index] else part
    # Numbers may match the holes' by chance, so they count only under a header that could be a hole's.
    shares = [share * (_share(cells, is_number) < MOST_OF) for share, cells in zip(shares, columns, strict=True)]
    if (by_cells := _by_cells(part, named.HOLE, shares)) is not part or (heading and heading.is_sure):
        return by_cells
    block = with_hole_from_names(part.block, register)
    return _serving(replace(part, block=block), "hole") if block else part


def _has_beds(head: Table, block: Block) -> bool:
    """Whether its depths are those of beds. Described samples are no log, unless they follow on from each other."""
    depths = [column for column in log_table.DEPTH_COLUMNS if head.has(column)]
    samples = Part("samples", block, block, TableSettings()).head
    if not depths or not sample_table.has_water(samples):
        return bool(depths)
    if head.has(named.TOP, named.BOTTOM):
        top_m, bottom_m = head.numbers(named.TOP), head.numbers(named.BOTTOM)
    elif head.has(named.BED_DEPTH) and not np.isnan((ends := head.ranges(named.BED_DEPTH))[0]).all():
        top_m, bottom_m = ends
    elif head.has(named.BOTTOM):
        return not sample_table.depth_is_top(samples)
    else:
        return head.has(named.THICKNESS)
    beds = list(dict.fromkeys((top, bottom) for top, bottom in zip(top_m, bottom_m, strict=True) if top < bottom))
    return (
        bool(beds)
        and np.mean([top == 0 or np.isclose(top, bottom_m).any() for top, _ in beds]) > MOST_OF
        and bool(np.any(top_m == 0))
    )
