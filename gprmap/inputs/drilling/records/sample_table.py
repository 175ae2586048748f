"""The samples: where each was taken, and what was measured on it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.drilling.laboratory.sample_water import SampleWater, read_water
from gprmap.inputs.drilling.laboratory.water_columns import CONTENTS, DRY_MASSES
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.depths import holds_depths, read_depths, with_shared_unit
from gprmap.inputs.drilling.records.register import Register, holes_of_rows
from gprmap.inputs.drilling.records.replicates import averaged
from gprmap.inputs.drilling.records.sample_dates import of_the_survey
from gprmap.inputs.tables import Column, Table
from gprmap.inputs.tables.account import Account, account_of

SAMPLE_TYPES = {
    "hole": str, "depth_m": float, "water_content": float, "bulk_density_g_cm3": float, "resistivity_ohm_m": float
}  # fmt: skip
DEPTH_COLUMNS = (named.SAMPLE_DEPTH, named.SAMPLE_TOP, named.SAMPLE_BOTTOM, named.SAMPLE_LENGTH)
LEAST_REPLICATED = 1 / 3  # of the rows; a few with no hole and no depth are sums, not replicates


@dataclass(frozen=True)
class _SamplePart:
    """One part of the samples table, once it is read."""

    water: SampleWater
    rows: pd.DataFrame  # the measured ones, under their indices, with the columns of SAMPLE_TYPES and a date
    unused: list[Column]  # of depths, that it does not need


def read_samples(
    tables: Sequence[Table], register: Register, date: datetime.date | None, logs_unit: str
) -> tuple[pd.DataFrame, list[Account]]:
    """The samples of the survey's date, with replicates averaged; and how each part was read.

    Args:
        tables: The parts of the samples table.
        register: The holes that a sample may name.
        date: The survey's, if it is known.
        logs_unit: That of the depths in the logs, or "".
    """
    parts = [_read_part(table, register, logs_unit) for table in tables]
    if not parts:
        return pd.DataFrame(columns=list(SAMPLE_TYPES)).astype(SAMPLE_TYPES), []
    tables = [part.water.table for part in parts]
    rows = pd.concat([part.rows.assign(part=k, row=part.rows.index) for k, part in enumerate(parts)], ignore_index=True)
    rows = rows[of_the_survey(rows, tables, date)].dropna(subset="depth_m")
    samples = averaged(rows, tables, list(SAMPLE_TYPES)[1:])
    accounts = [account_of("samples", part.water.table, _example(part.water, part.rows), part.unused) for part in parts]
    return samples.astype(SAMPLE_TYPES), accounts


def has_water(table: Table) -> bool:
    """Whether the `table` has a column of water contents or of dry masses."""
    return any(map(table.has, (*CONTENTS, *DRY_MASSES)))


def _read_part(table: Table, register: Register, logs_unit: str) -> _SamplePart:
    table = with_shared_unit(table, named.SAMPLE_TOP, named.SAMPLE_BOTTOM, named.SAMPLE_LENGTH)
    table = with_shared_unit(table, *(DEPTH_COLUMNS if depth_is_top(table) else [named.SAMPLE_DEPTH]))
    used = _depth_columns(table)
    table.require(named.HOLE, *([] if used else [named.SAMPLE_DEPTH]))
    resistivity_ohm_m, nothing = table.numbers(named.RESISTIVITY), np.full(len(table.rows), np.nan)
    water = SampleWater(table, nothing, np.zeros(len(nothing), bool), nothing)
    if not table.has(named.RESISTIVITY) or has_water(table):
        water = read_water(table)
    for index in np.flatnonzero(resistivity_ohm_m <= 0).tolist():
        table.report(index, "the resistivity must be above 0. Leave the cell empty where none was measured.")
    rows = water.is_filled | table.filled(named.RESISTIVITY)
    depth_m = _depths_m(table, used, logs_unit)
    is_replicate = rows & ~table.filled(named.HOLE, *used)
    if is_replicate.sum() >= LEAST_REPLICATED * rows.sum():
        depth_m = np.where(is_replicate, pd.Series(depth_m).ffill(), depth_m)
    names = holes_of_rows(table, rows & table.has(named.HOLE), depth_m, register)
    if used:
        table.require_filled(rows & np.isnan(depth_m), used[0])
    _leave_out_blanks(table, rows, table.filled(*used))
    columns = [names, depth_m, water.content, water.dry_density_g_cm3, resistivity_ohm_m]
    frame = pd.DataFrame(dict(zip(SAMPLE_TYPES, columns, strict=True))).assign(
        date=pd.Series(table.cells(named.DATE), dtype=object)
    )
    # A date is often typed once for the rows under it.
    frame["date"] = frame.date.astype("string").where(frame.date != "").ffill().fillna("").astype(object)
    return _SamplePart(water, frame[rows], [column for column in DEPTH_COLUMNS if column not in used])


def depth_is_top(table: Table) -> bool:
    """Whether the `table`'s column of depths gives each sample's top, and not its middle.

    It does where it stands beside a bottom or a length, as in gINT. So does the depth of an AGS specimen.
    """
    if table.has(named.SAMPLE_TOP) and not table.grid.is_ags:
        return False
    # On a sheet that also holds the logs, the bottom is the bed's, and several samples share it.
    bottoms = set(zip(table.cells(named.HOLE), table.cells(named.SAMPLE_BOTTOM), strict=True))
    place_columns = (named.HOLE, named.SAMPLE_DEPTH, named.SAMPLE_TOP, named.SAMPLE_BOTTOM)
    places = set(zip(*map(table.cells, place_columns), strict=True))
    has_sample_bottoms = (
        len(bottoms) == len(places)
        and table.filled(named.SAMPLE_BOTTOM).sum() > table.filled(named.SAMPLE_DEPTH).sum() / 2
    )
    is_middle = table.has(named.SAMPLE_DEPTH) and {"middle", "mean"} & table.headings[named.SAMPLE_DEPTH].label.terms
    return not is_middle and (table.has(named.SAMPLE_LENGTH) or has_sample_bottoms)


def _depth_columns(table: Table) -> list[Column]:
    """The columns that the samples' depths are taken from."""
    depth, top, bottom, _ = DEPTH_COLUMNS
    present = [column for column in DEPTH_COLUMNS if table.has(column)]
    if table.has(depth):
        heading = table.headings[depth]
        if not holds_depths(table, depth):
            present.remove(depth)
        elif table.has(top) and table.headings[top].rank == 0 < heading.rank:
            present.remove(depth)  # "Sample top" says more than "Depth"
        elif not depth_is_top(table) and not table.grid.is_ags and table.filled(depth).any():
            return [depth]
    return present if {depth, top, bottom} & {*present} else []


def _depths_m(table: Table, used: list[Column], logs_unit: str) -> Floats:
    """Each sample's depth. For a core that is given by its two ends, it is the middle."""
    blank = np.full(len(table.rows), np.nan)
    spans = {column: read_depths(table, column, logs_unit) for column in used}
    depth_m, top_m, bottom_m, length_m = (spans[column].end_m if column in spans else blank for column in DEPTH_COLUMNS)
    top_m = np.where(np.isfinite(depth_m), depth_m, top_m)
    bottom_m = np.where(np.isfinite(bottom_m), bottom_m, top_m + length_m)
    for span in spans.values():
        top_m, bottom_m = np.where(np.isfinite(span.start_m), [span.start_m, span.end_m], [top_m, bottom_m])
    for index in np.flatnonzero(bottom_m < top_m).tolist():
        table.report(
            index, f"the bottom ({bottom_m[index]:g} m) is above the top ({top_m[index]:g} m). Correct the depths."
        )
    return np.where(np.isfinite(top_m + bottom_m), (top_m + bottom_m) / 2, np.fmin(top_m, bottom_m))


def _leave_out_blanks(table: Table, rows: Flags, has_depth: Flags) -> None:
    # A spreadsheet's error, such as #DIV/0!, is read as an empty cell.
    blank = [index for index in np.flatnonzero(has_depth & ~rows).tolist() if index not in table.left_out]
    if rows.any() and blank:
        table.findings.warnings.append(
            f"{table.source}, {table.places(blank)}: a depth with no measurement is left out."
        )
    table.leave_out(~rows, "no measurement")


def _example(water: SampleWater, rows: pd.DataFrame) -> tuple[int, str] | None:
    for sample in rows.dropna(subset="water_content")[:1].itertuples():
        result = f"{sample.water_content:.4f} m³/m³"
        working = f"{water.formula} = " * (" " in water.formula)
        return sample.Index, f"hole {sample.hole} at {sample.depth_m:g} m holds {working}{result}"
    for sample in rows.dropna(subset="resistivity_ohm_m")[:1].itertuples():
        return sample.Index, f"hole {sample.hole} at {sample.depth_m:g} m has {sample.resistivity_ohm_m:g} Ω·m"
    return None
