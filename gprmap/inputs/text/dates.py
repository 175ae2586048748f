"""Dates as people type them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta

from gprmap.inputs.text.cells import Cell, text_of

DAY_FIRST, MONTH_FIRST = "dmy", "mdy"
_MONTHS = "jan|ene feb mar|mär|mrz apr|abr may|mai jun jul aug|ago sep oct|okt nov dec|dez|dic"
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")
_YEAR_FIRST = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[-/._年] ?(\d\d?)[-/._月] ?(\d\d?)|(\d\d)(\d\d))(?!\d)")
_YEAR_LAST = re.compile(r"(?<![\d.])(\d\d?)([-/.])(\d\d?)\2((?:19|20)?\d\d)(?![\d.])")
_WITH_NAME = re.compile(
    r"(?:(\d\d?)\w{0,2}[-. ]+([^\W\d]{3,9})|([^\W\d]{3,9})\.? (\d\d?)\w{0,2})[-., ]+((?:19|20)?\d\d)\b"
)
_MONTH_ALONE = re.compile(r"([^\W\d]{3,9})[-. ]+((?:19|20)\d\d)")
_SPREADSHEET_DAYS, _SPREADSHEET_START = (30_000, 70_000), date(1899, 12, 30)  # from 1982 to 2091
_MID_MONTH_DAY = 15  # stands for a month that is given without a day


def parse_date(cell: Cell, order: str = DAY_FIRST) -> date | None:
    """The first date in the `cell`, or None.

    `order` is DAY_FIRST or MONTH_FIRST, and settles 02/03/2026. In a date with points, the day is always first.

    >>> [str(parse_date(text)) for text in ("2026-03-02 14:00", "2.3.26", "2 March 2026", "46083", "March")]
    ['2026-03-02', '2026-03-02', '2026-03-02', '2026-03-02', 'None']
    """
    text = text_of(cell)
    with suppress(ValueError, StopIteration):
        if match := _YEAR_FIRST.search(text):
            return date(*(int(part) for part in match.groups() if part))
        if match := _YEAR_LAST.search(text):
            day, month = (match[3], match[1]) if order == MONTH_FIRST and match[2] != "." else (match[1], match[3])
            return date(_year(match[4]), int(month), int(day))
        if match := _WITH_NAME.search(text):
            return date(_year(match[5]), _month(match[2] or match[3]), int(match[1] or match[4]))
        if match := _MONTH_ALONE.fullmatch(text):
            return date(int(match[2]), _month(match[1]), _MID_MONTH_DAY)
        if _SPREADSHEET_DAYS[0] < float(text) < _SPREADSHEET_DAYS[1]:
            return _SPREADSHEET_START + timedelta(int(float(text)))
    return None


def without_date(text: str) -> str:
    """The `text` with a space in place of each date that is written in digits."""
    return _YEAR_LAST.sub(" ", _YEAR_FIRST.sub(" ", text))


def date_within(text: str) -> date | None:
    """The date in the `text` of a header or a name. A bare number is not read as a spreadsheet's date here."""
    return parse_date(text) if without_date(text) != text else None


def has_year(text: str) -> bool:
    """Whether the `text` holds a year from 1900 to 2099."""
    return bool(_YEAR.search(text))


def possible_orders(cells: Sequence[Cell]) -> list[str]:
    """The orders, of DAY_FIRST and MONTH_FIRST, that read most of the `cells` as dates.

    Both are returned only where they read equally many and give different dates.
    """
    distinct = list(dict.fromkeys(cells))
    dates = {order: [parse_date(cell, order) for cell in distinct] for order in (DAY_FIRST, MONTH_FIRST)}
    if dates[DAY_FIRST] == dates[MONTH_FIRST]:
        return [DAY_FIRST]
    fewest_unread = min(parsed.count(None) for parsed in dates.values())
    return [order for order, parsed in dates.items() if parsed.count(None) == fewest_unread]


def _month(name: str) -> int:
    return next(k for k, starts in enumerate(_MONTHS.split(), 1) if re.match(starts, name.lower()))


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)
