"""All the drill tables of a survey, found and ready to be read."""

import datetime
import re
from dataclasses import dataclass, replace

from gprmap.core.notices import listed
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.hole_table import read_holes
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.drilling.records.water_levels import with_nearest_level
from gprmap.inputs.drilling.sheets.borrowing import with_borrowed
from gprmap.inputs.drilling.sheets.finding import find_parts, overlooked_samples
from gprmap.inputs.drilling.sheets.parts import Part, prepare
from gprmap.inputs.drilling.sheets.shelf import Shelf
from gprmap.inputs.drilling.sheets.table_settings import unknown_headers
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables import Findings, Source, Table
from gprmap.inputs.tables.blocks import Block
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.table import NO_SETTINGS, table_of

MOST_HOLES_OR_BEDS = 100_000  # more rows are a whole database, not one site


@dataclass(frozen=True)
class DrillTables:
    """Each list has the parts of one table."""

    holes: list[Table]
    layers: list[Table]
    samples: list[Table]
    side: list[Table]  # that give only the holes' water levels or their angles
    lenders: list[Source]  # that give only the samples' densities or dates
    repeats_holes: bool  # the holes share their rows with the logs or the samples
    repeats_beds: bool  # the logs share their rows with the samples
    lacks_holes: bool  # and no problem has been reported that explains it


def find_drill_tables(
    shelf: Shelf, given: dict[str, TableSettings], date: datetime.date | None, findings: Findings
) -> DrillTables:
    """Find the three drill tables. The holes come first, because the others are known by naming them.

    Args:
        shelf: The survey's files.
        given: The user's settings for each table, by "holes", "layers" and "samples".
        date: The survey's, which chooses among dated columns of water levels.
        findings: Gets the problems and warnings, now and when the tables are read.
    """
    problem_count = len(findings.problems)
    holes = find_parts("holes", shelf, given["holes"], Register(), findings)
    lacks_holes = not holes and len(findings.problems) == problem_count
    holes = [_with_hashed_holes(part, shelf, findings) for part in _unless_too_long(holes, findings)]
    register = read_holes([part.table(Findings()) for part in holes], repeats_holes=True).register
    layers = _unless_too_long(find_parts("layers", shelf, given["layers"], register, findings), findings)
    samples = find_parts("samples", shelf, given["samples"], register, findings)
    spare = [block for block in shelf.search(NO_SETTINGS) if block.rows] if holes else []
    samples, lenders = _with_densities(samples, spare, shelf.wanted, register)

    of_holes, of_layers, of_samples = ({part.original for part in parts} for parts in (holes, layers, samples))
    spare = [block for block in spare if block not in of_holes | of_layers | of_samples]
    if not samples and not given["samples"].skip:
        findings.warnings.extend(overlooked_samples(spare, shelf, register))

    def tables(kind: str, parts: list[Part]) -> list[Table]:
        findings.problems.extend(unknown_headers(kind, given[kind], parts))
        return [with_nearest_level(part.table(findings), date) for part in parts]

    return DrillTables(
        tables("holes", holes),
        tables("layers", layers),
        tables("samples", samples),
        [with_nearest_level(table, date) for table in _side_tables(spare)],
        [part.block.source for part in lenders],
        bool(of_holes & (of_layers | of_samples)),
        bool(of_layers & of_samples),
        lacks_holes,
    )


def _unless_too_long(parts: list[Part], findings: Findings) -> list[Part]:
    if sum(len(part.block.rows) for part in parts) <= MOST_HOLES_OR_BEDS:
        return parts
    findings.problems.append(
        f"{parts[0].block.source}: it has over {MOST_HOLES_OR_BEDS:,} rows. Keep only this site's."
    )
    return []


def _with_hashed_holes(part: Part, shelf: Shelf, findings: Findings) -> Part:
    """A row that starts with "#A1" is a comment, unless another table has a row that starts with that too."""
    names = {str(cells[0]) for _, cells in part.block.notes if re.fullmatch(r"#\S*\d\S*", str(cells[0]))}
    others = [block for block in shelf.search(NO_SETTINGS) if block is not part.original] if names else []
    names &= {cells[0] for block in others for _, cells in block.notes}
    if names:
        findings.warnings.append(
            f"{part.block.source}: rows that start with {listed(sorted(names))} are read as holes. "
            "To make a row a comment, put a space after the #."
        )
    return replace(part, block=part.block.with_notes_as_rows(lambda cells: cells[0] in names))


def _with_densities(
    parts: list[Part], spare: list[Block], wanted: Wanted, register: Register
) -> tuple[list[Part], list[Part]]:
    """The samples' parts with what they borrow, and the parts that lent it."""
    originals = {part.original for part in parts}
    lenders = [
        prepare("samples", block, NO_SETTINGS, wanted, register) for block in spare if parts and block not in originals
    ]
    borrowed = [with_borrowed(part, [*parts, *lenders]) for part in parts]
    return [part for part, _ in borrowed], [lender for _, lent in borrowed for lender in lent]


def _side_tables(blocks: list[Block]) -> list[Table]:
    columns = (named.HOLE, named.WATER_LEVEL, named.DIP, named.DATE)
    tables = [table_of(block, columns, Findings()) for block in blocks]
    return [table for table in tables if table.has(named.HOLE, named.WATER_LEVEL) or table.has(named.HOLE, named.DIP)]
