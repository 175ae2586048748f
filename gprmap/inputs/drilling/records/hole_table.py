"""The table that says where the holes are."""

import numpy as np
import pandas as pd
import pyproj

from gprmap.inputs.drilling.records.columns import FINAL_DEPTH, OWN_NAME
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.tables import Table
from gprmap.inputs.tables.account import Account, account_of
from gprmap.inputs.tables.columns import EASTING, ELEVATION, LATITUDE, LONGITUDE, NORTHING
from gprmap.inputs.tables.positions import read_positions
from gprmap.inputs.text.names import name_key
from gprmap.inputs.text.numbers import is_no_data

HOLE_TYPES = {"hole": str, "x": float, "y": float, "elevation_m": float, "final_depth_m": float}


def read_holes(
    tables: list[Table], repeats_holes: bool
) -> tuple[pd.DataFrame, pyproj.CRS | None, Register, list[Account]]:
    """The holes, their CRS, their register and how each part was read.

    `repeats_holes` is for a sheet that has a hole's position in each row of its log or its samples.
    """
    places: dict[str, tuple[tuple[str, float, float, float, float], str]] = {}
    systems, unplaced, accounts = [], set(), []
    for table in tables:
        positions = read_positions(table)
        if positions is None:
            table.report_missing('pair "lon", "lat" or "x", "y"', EASTING, NORTHING)
        if not table.require(OWN_NAME) or positions is None:
            continue
        systems.append(positions.crs)
        names = table.names(OWN_NAME)
        rows = list(
            zip(
                names,
                positions.x,
                positions.y,
                table.numbers(ELEVATION),
                table.lenient.numbers(FINAL_DEPTH),
                strict=True,
            )
        )
        for index in np.flatnonzero(positions.filled).tolist():
            where = table.place(index) + f" of {table.source}" * (len(tables) > 1)
            first, first_place = places.setdefault(name_key(names[index]), (rows[index], where))
            if not names[index]:
                table.report(index, "the hole has no name. Fill it in, or delete the row.")
            elif first is not rows[index] and not (
                repeats_holes and np.array_equal(first[1:3], rows[index][1:3], True)
            ):
                table.report(index, f'hole "{names[index]}" is already in {first_place}. Rename or delete one.')
        unplaced |= {name_key(name) for name in names if name}
        if not repeats_holes:
            table.leave_out(~positions.filled, "no position")
        if count := sum(is_no_data(str(cell)) for cell in table.cells(ELEVATION)):
            table.remarks.append(f"A value such as -9999 is no elevation. It is in {count} of the rows.")
        unused = [EASTING, NORTHING] if positions.crs or table.grid.points else []
        unused += [LONGITUDE, LATITUDE] if not positions.crs or table.grid.points else []
        example = next(
            ((index, _in_words(*rows[index][:4])) for index in np.flatnonzero(positions.filled).tolist()), None
        )
        accounts.append(account_of("holes", table, example, unused))
    if any(system != systems[0] for system in systems):
        tables[-1].findings.problems.append(
            f"{tables[-1].source}: its coordinates are not in the system of {tables[0].source}. Give all in one."
        )
    holes = pd.DataFrame([row for row, _ in places.values()], columns=list(HOLE_TYPES)).astype(HOLE_TYPES)
    source = str(tables[0].source) if tables and len(systems) == len(tables) else None
    register = Register(source, {key: row[0] for key, (row, _) in places.items()}, frozenset(unplaced - {*places}))
    return holes, systems[0] if systems else None, register, accounts


def _in_words(name: str, x: float, y: float, elevation_m: float) -> str:
    return f"hole {name} is at {x:.12g}, {y:.12g}" + f", {elevation_m:.6g} m high" * bool(np.isfinite(elevation_m))
