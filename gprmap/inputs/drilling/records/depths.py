"""Depths below the ground, from columns whose unit or sign is stated elsewhere or not at all."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.inputs.tables import Column, Table
from gprmap.inputs.text.cells import filled_cells, is_number
from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.units import METRES, shown

# Nobody logs finer than a millimetre, so less than that is rounding.
DEPTH_TOLERANCE_M = 1e-3
# Beyond this no radar sees into soil, and centimetres under a bare "depth" are the likelier reading.
_MAX_LIKELY_DEPTH_M = 50.0
_DEEPEST_M = 15_000.0  # no hole has gone deeper


@dataclass(frozen=True)
class Span:
    """What a column of depths holds in each row. Of a single number, the start is NaN."""

    start_m: Floats
    end_m: Floats


def with_shared_unit(table: Table, *columns: Column) -> Table:
    """The `table`, in which those of the `columns` that have no unit share that of the others.

    It is the unit of the first column that has one, or else that which a title gives to depths.
    """
    headings = [table.headings[column] for column in columns if table.has(column)]
    titles = (read_label(" ".join(map(str, filled_cells(cells)))) for _, cells in table.block.notes)
    units = [heading.unit for heading in headings if heading.unit]
    units += [label.units[0] for label in titles if "depth" in label.terms and not label.numbers and label.units]
    unit = next((unit for unit in units if unit in METRES), "")
    shared = {heading.column: replace(heading, unit=unit) for heading in headings if heading.unit == ""}
    return replace(table, headings=table.headings | shared)


def holds_depths(table: Table, column: Column) -> bool:
    """Whether this `column` of the `table` holds depths.

    One that is called only "Layer" holds the layers' numbers, unless it has a unit or its cells are ranges.
    """
    heading = table.headings[column]
    if heading.unit or heading.is_given or heading.label.terms - {"layer", "soil", "sample"}:
        return True
    starts = table.lenient.ranges(column)[0]
    return bool(np.any(starts == 0) or np.any(starts % 1 > 0))


def read_depths(table: Table, column: Column, usual_unit: str = "") -> Span:
    """A column's depths below the ground. Impossible depths, and a unit that is in doubt, are reported.

    Args:
        table: That of the logs or the samples.
        column: Of depths, or of ranges of depths. Where the table lacks it, all are NaN.
        usual_unit: That of the survey's other depths. If it is feet, a column with no unit is in doubt.
    """
    start_m, end_m = table.ranges(column)
    if not table.has(column):
        return Span(start_m, end_m)
    heading = table.headings[column]
    if np.any(end_m < 0) and not np.any(end_m > 0):
        table.warn(f'"{heading.text}" is negative in every row, and is read as a depth below the ground.')
        end_m = np.abs(end_m)
    for index in np.flatnonzero(end_m < 0).tolist():
        table.report(index, f"{heading.text} is negative. Give depths below the ground as positive numbers.")
    for index in np.flatnonzero(end_m > _DEEPEST_M).tolist():
        table.report(index, f"{heading.text} is deeper than any hole. Correct it.")
    is_bare = np.array([is_number(cell) and not str(cell)[-1].isalpha() for cell in table.cells(column)], bool)
    deepest = np.max(end_m[is_bare & np.isfinite(end_m)], initial=0)
    # Centimetres beside metres show by their size, but feet do not.
    if heading.unit == "" and (
        deepest > _MAX_LIKELY_DEPTH_M or (deepest > 0 and METRES.get(usual_unit) == METRES["ft"])
    ):
        rival = "cm" if deepest > _MAX_LIKELY_DEPTH_M else shown(usual_unit)
        table.ask(
            f'"{heading.text}" reaches {deepest:g} and has no unit. '
            f'It may be "{heading.text} ({rival})" or "{heading.text} (m)".',
            "Call it one of these.",
            "units",
            f'{column.name} = "{rival}"  # or "m"',
        )
    return Span(start_m, end_m)
