"""The cells and rows that every table is made of."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import pandas as pd

# Text is trimmed. A float is a number that the file stored as one.
Cell = str | float
# The number that the user sees beside the row, and its cells.
Row = tuple[int, list[Cell]]

INVISIBLE = re.compile("[\0-\x08\x0e-\x1f\x7f\ufffe\uffff\u00ad\u200b-\u200f\u2060\ufeff]")
NO_VALUE = frozenset(
    ("", "-", "--", "–", "—", "/", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nd", "n.d.")
)
# A number, or a range of two, perhaps with a unit. It matches neither a date nor a name such as 3A.
_NUMBER = re.compile(r"[-+−<>]? ?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?( ?[-–—~] ?[\d.,]+)? ?(%|[cm]?m|ft|g|°.*)?")


def cell_of(value: object) -> Cell:
    """A `value` from any reader as a cell: a float for a number, "" for a missing value, or else trimmed text."""
    if not isinstance(value, str) and pd.isna(value):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    # NFKC turns full-width digits, no-break spaces and the ³ of cm³ into their plain forms.
    return " ".join(unicodedata.normalize("NFKC", INVISIBLE.sub("", str(value))).split())


def rows_of(values: Iterable[Sequence[object]]) -> list[Row]:
    """Rows of raw `values` as rows of cells, numbered from 1. Empty rows are counted but left out."""
    numbered = ((number, [cell_of(value) for value in row]) for number, row in enumerate(values, 1))
    return [(number, cells) for number, cells in numbered if any(cell != "" for cell in cells)]


def text_of(cell: Cell) -> str:
    """The `cell` as text. A spreadsheet stores the name 7 as 7.0, so a final ".0" is dropped."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell) if isinstance(cell, str) else f"{cell:.15g}"


def is_number(cell: Cell) -> bool:
    """Whether the `cell` is a number or a range of two, perhaps with a unit."""
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(cell))


def filled_cells(cells: Sequence[Cell]) -> list[Cell]:
    """Those of the `cells` that are not empty."""
    return [cell for cell in cells if cell != ""]


def padded(cells: list[Cell], width: int) -> list[Cell]:
    """The `cells`, with empty ones added up to `width`. A list that is wide enough is returned, not copied."""
    return cells + [""] * (width - len(cells)) if len(cells) < width else cells
