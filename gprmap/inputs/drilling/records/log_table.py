"""The drill logs, whichever of tops, bottoms, ranges, thicknesses and elevations they give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.beds_as_logged import descriptions_of, kind_of_marker, with_bands_set_in
from gprmap.inputs.drilling.records.depths import DEPTH_TOLERANCE_M, holds_depths, read_depths, with_shared_unit
from gprmap.inputs.drilling.records.register import Register, holes_of_rows
from gprmap.inputs.tables import Column, Table
from gprmap.inputs.tables.account import Account, account_of
from gprmap.inputs.text.soil_descriptions import main_soil, soil_key

LOG_TYPES = {"hole": str, "top_m": float, "bottom_m": float, "soil": str, "description": str}
_LENGTHS = (named.TOP, named.BOTTOM, named.BED_DEPTH, named.THICKNESS)
_ELEVATIONS = (named.TOP_LEVEL, named.BOTTOM_LEVEL)
DEPTH_COLUMNS = (*_LENGTHS, *_ELEVATIONS)
ROUNDING_M = 0.021  # a thickness and its two depths may each be rounded to a centimetre


@dataclass(frozen=True)
class LogRecords:
    """The layers table, once it is read."""

    beds: pd.DataFrame  # with the columns of LOG_TYPES, sorted by hole and depth
    water_levels_m: dict[str, float]  # by hole, from rows that mark a water level
    accounts: list[Account]  # how each part was read


def read_logs(tables: Sequence[Table], register: Register, holes: pd.DataFrame, has_samples_too: bool) -> LogRecords:
    """The beds of all the logs. Those that overlap or are upside down are reported and left out.

    Args:
        tables: The parts of the layers table.
        register: The holes that a log may name.
        holes: The rows of `HoleRecords`. Their elevations and final depths complete the logs that need them.
        has_samples_too: Whether the sheet repeats a bed for each of its samples.
    """
    parts, water_levels_m, accounts = [], dict[str, float](), []
    by_name = holes.set_index("hole")
    for number, table in enumerate(tables):
        table = with_shared_unit(table, *DEPTH_COLUMNS)
        used = _depth_columns(table, has_samples_too)
        if not table.has(named.SOIL_CODE):
            table.require(named.SOIL)
        if not used:
            table.require(named.TOP, named.BOTTOM)
        table.require(named.HOLE)
        beds = _beds(table, used, register, by_name, has_samples_too)
        is_water = beds.kind == "water"
        water_levels_m |= dict(zip(beds.hole[is_water], beds.top_m.fillna(beds.bottom_m)[is_water], strict=True))
        beds = _without_markers(table, beds)
        accounts.append(
            account_of("layers", table, _example(beds), [column for column in DEPTH_COLUMNS if column not in used])
        )
        parts.append(beds.assign(part=number, row=beds.index))
    logs = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=[*LOG_TYPES, "part", "row"])
    logs = logs.dropna(subset=["top_m", "bottom_m"]).sort_values(["hole", "top_m", "bottom_m"])
    logs = with_bands_set_in(logs)
    is_sound = _check_order(tables, logs)
    logs = logs.assign(soil=[soil_key(text) for text in logs.description])[is_sound]
    return LogRecords(logs[list(LOG_TYPES)].astype(LOG_TYPES).reset_index(drop=True), water_levels_m, accounts)


def _without_markers(table: Table, beds: pd.DataFrame) -> pd.DataFrame:
    """Without the rows that mark a water level or the end of a hole, or that are remarks with no thickness."""
    table.leave_out(np.isin(np.arange(len(table.rows)), beds.index[beds.kind == "end"]), "the end of a hole")
    is_remark = (beds.kind == "bed") & (beds.top_m == beds.bottom_m)
    if is_remark.any():
        table.warn(
            f"a row with no thickness is taken as a remark, and is not used: {table.places(beds.index[is_remark])}."
        )
        table.leave_out(np.isin(np.arange(len(table.rows)), beds.index[is_remark]), "no thickness")
    return beds[(beds.kind == "bed") & ~is_remark]


def _depth_columns(table: Table, has_samples_too: bool) -> list[Column]:
    """The columns that the tops and bottoms are taken from. Elevations serve only where there is no depth."""
    ends = [column for column in (named.TOP, named.BOTTOM) if table.has(column)]
    if len(ends) < 2 and table.has(named.BED_DEPTH) and not (has_samples_too and (ends or table.has(named.THICKNESS))):
        ends += [named.BED_DEPTH] * holds_depths(table, named.BED_DEPTH)
    ends += [named.THICKNESS] * table.has(named.THICKNESS)
    levels = [column for column in _ELEVATIONS if table.has(column)]
    return ends or levels


def _beds(
    table: Table, used: list[Column], register: Register, holes: pd.DataFrame, has_samples_too: bool
) -> pd.DataFrame:
    """Each filled row under its index: hole, top_m, bottom_m, description and kind (bed, water or end)."""
    blank = np.full(len(table.rows), np.nan)
    spans = {column: read_depths(table, column) for column in used if column not in _ELEVATIONS}
    top_m, bottom_m, depth_m, thickness_m = (spans[column].end_m if column in spans else blank for column in _LENGTHS)
    for span in spans.values():
        is_range = np.isfinite(span.start_m)
        top_m, bottom_m = np.where(is_range, span.start_m, top_m), np.where(is_range, span.end_m, bottom_m)
        depth_m = np.where(is_range, np.nan, depth_m)
    descriptions = descriptions_of(table)
    # A blank form has the hole, and perhaps its first top.
    rows = np.array([bool(text) for text in descriptions], bool)
    rows |= table.filled(*(column for column in used if column not in (named.TOP, named.TOP_LEVEL)))
    if not has_samples_too:
        table.leave_out(~rows, "not filled in")
    order_m = np.fmin.reduce([top_m, bottom_m, depth_m])
    names = holes_of_rows(table, rows & table.has(named.HOLE), order_m, register)
    if not spans and used:
        top_m, bottom_m = (_below_collar(table, column, names, rows, holes) for column in _ELEVATIONS)
    beds = pd.DataFrame({"hole": names, "top_m": top_m, "bottom_m": bottom_m, "description": descriptions})
    beds = beds.assign(depth_m=depth_m, thickness_m=thickness_m)[rows]
    if has_samples_too:
        beds = (
            beds[(beds.fillna(-1) != beds.fillna(-1).shift()).any(axis=1)]
            if used == [named.THICKNESS]
            else beds.drop_duplicates()
        )
    beds = _completed(table, beds, used, holes.final_depth_m)
    is_bed = np.isin(np.arange(len(rows)), beds.index[beds.kind == "bed"])
    if table.has(named.SOIL) or table.has(named.SOIL_CODE):
        is_blank = is_bed & np.array([not text for text in descriptions], bool)
        table.require_filled(is_blank, named.SOIL if table.has(named.SOIL) else named.SOIL_CODE)
    lacks_depth = is_bed & np.isin(np.arange(len(rows)), beds.index[beds[["top_m", "bottom_m"]].isna().any(axis=1)])
    for column in used:
        table.require_filled(lacks_depth, column)
        lacks_depth &= table.filled(column)
    return beds[["hole", "top_m", "bottom_m", "description", "kind"]]


def _below_collar(table: Table, column: Column, names: list[str], rows: Flags, holes: pd.DataFrame) -> Floats:
    """A column of elevations as depths: the hole's elevation less each of them."""
    collar_m = holes.elevation_m.reindex(names).to_numpy()
    for name in dict.fromkeys(np.array(names, object)[rows & np.isnan(collar_m)]):
        if name in holes.index:
            table.report(
                names.index(name), f'the log gives elevations, but hole "{name}" has none. Add it to its table.'
            )
    depth_m = np.round(collar_m - table.numbers(column), 6)
    for index in np.flatnonzero(depth_m < -ROUNDING_M).tolist():
        table.report(index, f"{table.headings[column].text} is above the hole's own elevation. Correct one of them.")
    return np.maximum(depth_m, 0)


def _completed(table: Table, beds: pd.DataFrame, used: list[Column], final_depth_m: pd.Series) -> pd.DataFrame:
    """With the tops and bottoms that the table leaves to be worked out."""
    is_thick = (beds.bottom_m - beds.top_m > DEPTH_TOLERANCE_M) | (beds.thickness_m > 0)
    is_soil = [len(used) == 1 and main_soil(text).is_known for text in beds.description]
    kinds = [
        kind_of_marker(text) if not thick and not soil else "bed"
        for text, thick, soil in zip(beds.description, is_thick, is_soil, strict=True)
    ]
    beds = beds.assign(kind=pd.Series(kinds, beds.index, object))
    # A lone depth is a top where it stands beside a bottom, or where the logs start with 0.
    first_m = beds[beds.kind == "bed"].groupby("hole").depth_m.min()
    is_top = named.BOTTOM in used or (named.TOP not in used and (first_m == 0).sum() > first_m.count() / 2)
    end = "top_m" if is_top else "bottom_m"
    beds[end] = beds[end].fillna(beds.depth_m)
    has_tops, has_bottoms = (beds[name][beds.kind == "bed"].notna().any() for name in ("top_m", "bottom_m"))
    if named.THICKNESS in used:
        if not has_tops and not has_bottoms:
            beds["bottom_m"] = beds.thickness_m.groupby(beds.hole).cumsum().round(6)
        beds["bottom_m"] = beds.bottom_m.fillna((beds.top_m + beds.thickness_m).round(6))
        has_bottoms = True
    if not has_tops:
        ordered = beds[beds.kind == "bed"].sort_values("bottom_m", kind="stable")
        beds["top_m"] = beds.top_m.fillna(ordered.groupby("hole").bottom_m.shift(fill_value=0.0))
    elif not has_bottoms:
        ordered = beds[beds.kind != "water"].sort_values("top_m", kind="stable")
        below_m = ordered.groupby("hole").top_m.shift(-1).fillna(ordered.hole.map(final_depth_m).astype(float))
        beds["bottom_m"] = beds.bottom_m.fillna(below_m)
        for index in beds.index[(beds.kind == "bed") & beds.top_m.notna() & beds.bottom_m.isna()]:
            table.report(
                index, 'the log gives only tops, and not where this hole ends. Add a last row that says "EOH".'
            )
    if len(wrong := beds.index[(beds.bottom_m - beds.top_m - beds.thickness_m).abs() > ROUNDING_M]):
        table.warn(f"the thickness is not that between the depths in {table.places(wrong)}. The depths are used.")
    return beds


def _check_order(tables: Sequence[Table], logs: pd.DataFrame) -> Flags:
    """Whether each bed has a thickness, and lies below those before it."""
    deepest: dict[str, tuple[float, str]] = {}
    is_sound = np.ones(len(logs), bool)
    for number, (hole, top_m, bottom_m, part, index) in enumerate(
        logs[["hole", "top_m", "bottom_m", "part", "row"]].to_numpy()
    ):
        table = tables[part]
        above_m, place = deepest.get(hole, (top_m, ""))
        if bottom_m <= top_m:
            table.report(index, f"the bottom ({bottom_m:g} m) is not below the top ({top_m:g} m). Correct the depths.")
        elif hole and (top_m < above_m - DEPTH_TOLERANCE_M or bottom_m <= above_m):
            table.report(
                index,
                f'the layer from {top_m:g} m in hole "{hole}" overlaps that of {place}, which ends at {above_m:g} m. '
                "Correct the depths.",
            )
        else:
            if top_m > above_m + DEPTH_TOLERANCE_M:
                gap = f'hole "{hole}" has no log from {above_m:g} to {top_m:g} m.'
                table.findings.warnings.append(f"{table.source}, {table.place(index)}: {gap}")
            deepest[hole] = (bottom_m, table.place(index))
            continue
        is_sound[number] = False
    return is_sound


def _example(beds: pd.DataFrame) -> tuple[int, str] | None:
    for bed in beds.dropna()[:1].itertuples():
        return bed.Index, f'hole {bed.hole} has "{bed.description}" from {bed.top_m:g} to {bed.bottom_m:g} m'
    return None
