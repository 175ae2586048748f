"""The water level in each hole, from whichever table gives it."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gprmap.inputs.drilling.records.columns import DATE, HOLE, HOLE_OR_ID, WATER_LEVEL
from gprmap.inputs.drilling.records.depths import with_shared_unit
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.tables import Table
from gprmap.inputs.tables.columns import match_headings
from gprmap.inputs.text.dates import date_within, parse_date
from gprmap.inputs.text.names import filled_down
from gprmap.inputs.text.units import METRES

# A bare "water level" is an elevation if most of its values differ from their collar's by less than this share of them.
NEAR_COLLAR_SHARE = 0.25


def read_water_levels(
    tables: Sequence[Table], register: Register, holes: pd.DataFrame, date: datetime.date | None
) -> dict[str, float]:
    """The depth of the water below the ground, by hole. A cell such as "dry" gives none.

    Args:
        tables: Any that may have a column of water levels. Of equally good readings, the last is used.
        register: The known holes.
        holes: With hole and elevation_m, to turn levels that are elevations into depths.
        date: The survey's, if it is known. The reading that is nearest to it is used.
    """
    levels: dict[str, tuple[float, float]] = {}  # by hole: the depth, and how many days it is from the survey
    collars_m = dict(zip(holes.hole, holes.elevation_m, strict=True))
    for table in tables:
        if not table.has(WATER_LEVEL):
            continue
        lengths = [column for column in table.headings if column.units is METRES and "elevation" not in column.name]
        values_m = with_shared_unit(table, *lengths).lenient.numbers(WATER_LEVEL)
        typed = table.names(HOLE_OR_ID if table.has(HOLE_OR_ID) else HOLE)
        names = [register.spelt(name) for name in filled_down(typed)]
        collar_m = np.array([collars_m.get(name, np.nan) for name in names], float)
        terms = table.headings[WATER_LEVEL].label.terms
        is_elevation = bool(terms & {"elevation", "datum"}) or (
            not terms & {"depth", "below"}
            and np.sum(np.abs(collar_m - values_m) < NEAR_COLLAR_SHARE * values_m) > np.isfinite(values_m).sum() / 2
        )
        depth_m = collar_m - values_m if is_elevation else values_m if np.any(values_m > 0) else np.abs(values_m)
        if is_elevation and np.any(np.isfinite(values_m) & np.isnan(collar_m)):
            table.warn("a water level that is an elevation is not used in a hole that has no elevation itself.")
        if is_elevation:
            table.remarks.append("The water level is an elevation, and is taken from that of its hole.")
        for name, level_m, cell in zip(names, depth_m, table.cells(DATE), strict=True):
            day = parse_date(cell)
            apart_days = abs((day - date).days) if day and date else 0
            if name in collars_m and np.isfinite(level_m) and apart_days <= levels.get(name, (np.nan, np.inf))[1]:
                levels[name] = (round(float(level_m), 6), apart_days)
    return {name: level_m for name, (level_m, _) in levels.items()}


def with_nearest_level(table: Table, date: datetime.date | None) -> Table:
    """The `table` with one of its dated columns of water levels: that nearest `date`, else the latest."""
    dated = {
        day: heading for heading in match_headings(table.header, [WATER_LEVEL]) if (day := date_within(heading.text))
    }
    if not dated or not table.has(WATER_LEVEL) or table.headings[WATER_LEVEL].is_given:
        return table
    nearest = dated[min(dated, key=lambda day: abs(day - (date or datetime.date.max)))]
    return replace(table, headings=table.headings | {WATER_LEVEL: nearest})
