"""The water level in each hole, from whichever table gives it."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gprmap.inputs.drilling.records.columns import DATE, HOLE, OWN_NAME, WATER_LEVEL
from gprmap.inputs.drilling.records.depths import with_shared_unit
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.tables import Table
from gprmap.inputs.tables.columns import match_headings
from gprmap.inputs.text.dates import date_within, parse_date
from gprmap.inputs.text.units import METRES


def read_water_levels(
    tables: Sequence[Table], register: Register, holes: pd.DataFrame, date: datetime.date | None
) -> dict[str, float]:
    """Depths below the ground, by hole. Of several readings, that nearest the survey's `date` is used, else the last.

    A cell that is no number, such as "dry", is no level.
    """
    levels: dict[str, tuple[float, float]] = {}
    collars_m = dict(zip(holes.hole, holes.elevation_m, strict=True))
    for table in tables:
        if not table.has(WATER_LEVEL):
            continue
        lengths = [column for column in table.headings if column.units is METRES and "elevation" not in column.name]
        values_m = with_shared_unit(table, *lengths).lenient.numbers(WATER_LEVEL)
        typed = pd.Series(table.names(OWN_NAME if table.has(OWN_NAME) else HOLE), dtype=object)
        names = [register.spelt(name) for name in typed.where(typed != "").ffill().fillna("")]
        collar_m = np.array([collars_m.get(name, np.nan) for name in names], float)
        terms = table.headings[WATER_LEVEL].label.terms
        # A bare "water level" is an elevation where it is nearer the collar's than 0.
        is_elevation = bool(terms & {"elevation", "datum"}) or (
            not terms & {"depth", "below"}
            and np.sum(np.abs(collar_m - values_m) < values_m / 4) > np.isfinite(values_m).sum() / 2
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
    """Of several columns of water levels whose headers have dates, that nearest `date` serves, or else the latest."""
    dated = {
        day: heading for heading in match_headings(table.header, [WATER_LEVEL]) if (day := date_within(heading.text))
    }
    if not dated or not table.has(WATER_LEVEL) or table.headings[WATER_LEVEL].is_given:
        return table
    nearest = dated[min(dated, key=lambda day: abs(day - (date or datetime.date.max)))]
    return replace(table, headings=table.headings | {WATER_LEVEL: nearest})
