"""The table that says where the holes are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyproj

from gprmap.inputs.drilling.records.columns import FINAL_DEPTH, HOLE_OR_ID
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.tables import Table
from gprmap.inputs.tables.account import Account, account_of
from gprmap.inputs.tables.columns import EASTING, ELEVATION, LATITUDE, LONGITUDE, NORTHING
from gprmap.inputs.tables.positions import Positions, read_positions
from gprmap.inputs.text.names import name_key
from gprmap.inputs.text.numbers import is_no_data

HOLE_TYPES = {"hole": str, "x": float, "y": float, "elevation_m": float, "final_depth_m": float}


@dataclass(frozen=True)
class HoleRecords:
    """The holes table, once it is read."""

    rows: pd.DataFrame  # one for each hole that has a position, with the columns of HOLE_TYPES
    crs: pyproj.CRS | None  # None for bare x, y
    register: Register
    accounts: list[Account]  # how each part was read


class _Hole(NamedTuple):
    """One row, in the order of HOLE_TYPES."""

    name: str
    x: float
    y: float
    elevation_m: float
    final_depth_m: float


def read_holes(tables: list[Table], repeats_holes: bool) -> HoleRecords:
    """The holes in the `tables`, which are the parts of the holes table.

    `repeats_holes` is for a sheet that has a hole's position in each row of its log or its samples.
    """
    first_rows: dict[str, tuple[_Hole, str]] = {}  # by the name's key: the hole, and where it stands
    systems, keys, accounts = [], set(), []
    for table in tables:
        positions = read_positions(table)
        if positions is None:
            table.report_missing('pair "lon", "lat" or "x", "y"', EASTING, NORTHING)
        if not table.require(HOLE_OR_ID) or positions is None:
            continue
        systems.append(positions.crs)
        holes = _holes_of(table, positions)
        for index in np.flatnonzero(positions.filled).tolist():
            hole, place = holes[index], table.place(index) + f" of {table.source}" * (len(tables) > 1)
            first, first_place = first_rows.setdefault(name_key(hole.name), (hole, place))
            if not hole.name:
                table.report(index, "the hole has no name. Fill it in, or delete the row.")
            elif first is not hole and not (repeats_holes and _have_one_position(first, hole)):
                table.report(index, f'hole "{hole.name}" is already in {first_place}. Rename or delete one.')
        keys |= {name_key(hole.name) for hole in holes if hole.name}
        if not repeats_holes:
            table.leave_out(~positions.filled, "no position")
        accounts.append(_account(table, positions, holes))
    if any(system != systems[0] for system in systems):
        tables[-1].findings.problems.append(
            f"{tables[-1].source}: its coordinates are not in the system of {tables[0].source}. Give all in one."
        )
    rows = pd.DataFrame([hole for hole, _ in first_rows.values()], columns=list(HOLE_TYPES)).astype(HOLE_TYPES)
    source = str(tables[0].source) if tables and len(systems) == len(tables) else None
    placed = {key: hole.name for key, (hole, _) in first_rows.items()}
    register = Register(source, placed, frozenset(keys - {*placed}))
    return HoleRecords(rows, systems[0] if systems else None, register, accounts)


def _holes_of(table: Table, positions: Positions) -> list[_Hole]:
    """One for each row, whether it has a position or not."""
    names = table.names(HOLE_OR_ID)
    elevation_m, final_depth_m = table.numbers(ELEVATION), table.lenient.numbers(FINAL_DEPTH)
    return [_Hole(*row) for row in zip(names, positions.x, positions.y, elevation_m, final_depth_m, strict=True)]


def _have_one_position(first: _Hole, second: _Hole) -> bool:
    return np.array_equal((first.x, first.y), (second.x, second.y), equal_nan=True)


def _account(table: Table, positions: Positions, holes: list[_Hole]) -> Account:
    if count := sum(is_no_data(str(cell)) for cell in table.cells(ELEVATION)):
        table.remarks.append(f"A value such as -9999 is no elevation. It is in {count} of the rows.")
    unused = [EASTING, NORTHING] if positions.crs or table.grid.points else []
    unused += [LONGITUDE, LATITUDE] if not positions.crs or table.grid.points else []
    example = next(((index, _in_words(holes[index])) for index in np.flatnonzero(positions.filled).tolist()), None)
    return account_of("holes", table, example, unused)


def _in_words(hole: _Hole) -> str:
    height = f", {hole.elevation_m:.6g} m high" if np.isfinite(hole.elevation_m) else ""
    return f"hole {hole.name} is at {hole.x:.12g}, {hole.y:.12g}{height}"
