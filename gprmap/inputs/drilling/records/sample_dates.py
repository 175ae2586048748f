"""Which samples belong to a survey, where a table holds those of several dates."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.drilling.records.columns import DATE
from gprmap.inputs.tables import Table
from gprmap.inputs.text.dates import DAY_FIRST, MONTH_FIRST, parse_date, possible_orders

# Drilling takes days, and has weekends in it. After a longer pause, the ground has had other weather.
LONGEST_PAUSE_DAYS = 7
TIE_BREAK_DAYS = 0.25  # of two days that are equally near the survey, this makes the later one the nearer


def of_the_survey(samples: pd.DataFrame, tables: Sequence[Table], date: datetime.date | None) -> Flags:
    """Whether each sample is of the round of sampling that is nearest the survey's date.

    Args:
        samples: With hole, depth_m, water_content, date (the cell), and the part and row that each came from.
        tables: The parts of the samples table. The rows of other dates are marked in them as left out.
        date: The survey's. If it is None and the samples are of several rounds, the user is asked for it.
    """
    table, cells = tables[0], samples.date.tolist()
    orders = [order] if (order := table.given.units.get(DATE.name)) else possible_orders(cells)
    days_by_order = {order: _days(samples.date, order) for order in orders}
    if date and (exact := [order for order in orders if date.toordinal() in days_by_order[order]]):
        orders = exact
    choices = [_nearest_round(samples, days_by_order[order], date) for order in orders]
    days, kept = days_by_order[orders[0]], choices[0]
    if any(not np.array_equal(kept, other) for other in choices[1:]):
        problem = f'a date such as "{next(filter(None, cells))}" may have the day first or the month first.'
        table.ask(problem, "", "units", f'date = "{DAY_FIRST}"  # or "{MONTH_FIRST}"')
    elif date is None and not kept.all():
        table.findings.ask(
            f"{table.source}: its samples are of different dates, from {_span(days)}, and only those of the radar "
            "survey's date can be used.",
            "",
            f"date = {_span(days[kept]).split()[0]}  # put the date of the radar survey here",
        )
    elif date and np.isfinite(days).any():
        if not kept.all():
            table.warn(
                f"{np.sum(~kept):,} samples of other dates, {_span(days[~kept])}, are not used. "
                f"Those of {_span(days[kept])} are nearest the survey's date."
            )
        if len(orders) == 1 and (apart := np.nanmin(np.abs(days - date.toordinal()))) > LONGEST_PAUSE_DAYS:
            table.warn(
                f"the samples are dated {apart:.0f} days from the survey. They are used, but if the ground dried or "
                "wetted between the two dates, every water content is off by as much."
            )
    for part, row in samples.loc[~kept, ["part", "row"]].to_numpy():
        tables[part].left_out[row] = "another date"
    return kept


def _days(cells: pd.Series, order: str) -> Floats:
    """Each cell's date as a number of days, or NaN."""
    dates = {cell: parse_date(cell, order) for cell in cells.unique()}
    return cells.map({cell: date.toordinal() if date else np.nan for cell, date in dates.items()}).to_numpy(float)


def _nearest_round(samples: pd.DataFrame, days: Floats, date: datetime.date | None) -> Flags:
    """Which samples to keep: those of the nearest round, and those with no date.

    A round is a run of days with no long pause. Of a place that was sampled twice in it, only the nearer day is kept.
    """
    distinct = np.unique(days[np.isfinite(days)])
    if len(distinct) < 2:
        return np.ones(len(days), bool)
    rounds = np.split(distinct, 1 + np.flatnonzero(np.diff(distinct) > LONGEST_PAUSE_DAYS))
    target = date.toordinal() if date else distinct[0]
    nearest = min(rounds, key=lambda round_days: np.abs(round_days - target).min())
    apart_days = pd.Series(
        np.where(np.isin(days, nearest), np.abs(days - target - TIE_BREAK_DAYS), np.inf), samples.index
    )
    least_days = apart_days.groupby(
        [samples.hole, samples.depth_m.round(6), samples.water_content.isna()], dropna=False
    ).transform("min")
    return np.isnan(days) | (np.isfinite(apart_days) & (apart_days == least_days)).to_numpy()


def _span(days: Floats) -> str:
    ends = [datetime.date.fromordinal(int(end(days[np.isfinite(days)]))).isoformat() for end in (np.min, np.max)]
    return " to ".join(dict.fromkeys(ends))
