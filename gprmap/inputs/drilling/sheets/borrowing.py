"""A density or a date that another table gives for the same sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gprmap.inputs.drilling.laboratory import water_columns as lab
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.sheets.parts import Part
from gprmap.inputs.tables import Column, Findings, Table
from gprmap.inputs.text.names import filled_down, name_key


def with_borrowed(part: Part, lenders: Sequence[Part]) -> tuple[Part, list[Part]]:
    """A `part` of the samples with the density or date that it lacks, and those of the `lenders` that gave it.

    Rows are matched by hole and depth. Only a table of an AGS file borrows dates.
    """
    head, lent = part.head, []
    wants: list[tuple[Column, ...]] = [(named.DATE,)] * (head.grid.is_ags and not head.has(named.DATE))
    if not any(map(head.has, (lab.VOLUMETRIC, lab.VOLUME, *lab.DENSITIES))) and lab.VOLUMETRIC.name not in head.header:
        wants.append(lab.DENSITIES)
    for columns in wants:
        for lender in (lender for lender in lenders if lender.original is not part.original):
            if not (column := next((column for column in columns if lender.head.filled(column).any()), None)):
                continue
            lender_table = lender.table(Findings())
            by_place = {
                place: cell
                for place, cell in zip(_places(lender_table), lender_table.cells(column), strict=True)
                if cell != ""
            }
            cells = [by_place.get(place, "") for place in _places(part.table(Findings()))]
            if len(cells) == len(part.block.rows) and any(cell != "" for cell in cells):
                header = lender_table.headings[column].text
                part = replace(
                    part, block=part.block.with_column(header, cells, f'"{header}" of {lender_table.source}')
                )
                lent.append(lender)
                break
    return part, lent


def _places(table: Table) -> list[tuple[str, str]]:
    """The hole and the depth of each row, to the millimetre."""
    top_m, depth_m = (table.ranges(column)[1].round(3) for column in (named.SAMPLE_TOP, named.SAMPLE_DEPTH))
    names = filled_down(table.names(named.HOLE))
    return list(zip(map(name_key, names), map(str, np.where(np.isfinite(top_m), top_m, depth_m)), strict=True))
