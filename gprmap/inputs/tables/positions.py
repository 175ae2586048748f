"""The coordinates in a table of holes or traces."""

import re
from dataclasses import dataclass

import numpy as np
import pyproj

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.tables.columns import EASTING, LATITUDE, LONGITUDE, NORTHING
from gprmap.inputs.tables.table import Table


@dataclass(frozen=True)
class Positions:
    """A table's coordinates, one for each row. The CRS is None for a bare x and y."""

    x: Floats
    y: Floats
    filled: Flags  # the rows that give a position, readable or not
    crs: pyproj.CRS | None


def read_positions(table: Table) -> Positions | None:
    """The `table`'s point geometry, else longitude and latitude, else x and y. None where it has none.

    Of two pairs of columns, the one that is filled in more rows is used.
    """
    if table.grid.points:
        x, y = np.reshape([table.grid.points[number] for number, _ in table.rows], (-1, 2)).T
        return Positions(x, y, np.isfinite(x), table.grid.crs)
    pairs = [pair for pair in ((LONGITUDE, LATITUDE), (EASTING, NORTHING)) if table.has(*pair)]
    if not pairs:
        return None
    pair = max(pairs, key=lambda pair: table.filled(*pair).sum())
    filled = table.filled(*pair)
    table.require_filled(filled, *pair)
    x, y = (table.numbers(column) for column in pair)
    if LONGITUDE not in pair:
        return Positions(x, y, filled, None)
    # Under "Latitude (°S)" the numbers are typed without their sign.
    if re.search(r"[\W_](w|west)\W*$", table.headings[LONGITUDE].text, re.IGNORECASE):
        x = -np.abs(x)
    if re.search(r"[\W_](s|south)\W*$", table.headings[LATITUDE].text, re.IGNORECASE):
        y = -np.abs(y)
    for index in np.flatnonzero((np.abs(x) > 180) | (np.abs(y) > 90)).tolist():
        is_swapped = abs(x[index]) <= 90 and abs(y[index]) <= 180
        remedy = "They look swapped: exchange them" if is_swapped else 'Give degrees, or call the columns "x" and "y"'
        table.report(index, f"longitude {x[index]:.10g}, latitude {y[index]:.10g} is not on Earth. {remedy}.")
    return Positions(x, y, filled, pyproj.CRS.from_epsg(4326))
