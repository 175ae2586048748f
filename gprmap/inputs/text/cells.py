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
# A number, or a range of two, perhaps with a unit. A date is none, and nor is a name such as 3A.
_NUMBER = re.compile(r"[-+−<>]? ?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?( ?[-–—~] ?[\d.,]+)? ?(%|[cm]?m|ft|g|°.*)?")


def cell_of(value: object) -> Cell:
    if not isinstance(value, str) and pd.isna(value):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    # NFKC turns full-width digits, no-break spaces and the ³ of cm³ into their plain forms.
    return " ".join(unicodedata.normalize("NFKC", INVISIBLE.sub("", str(value))).split())


def rows_of(values: Iterable[Sequence[object]]) -> list[Row]:
    """Numbered from 1, without the empty ones."""
    numbered = ((number, [cell_of(value) for value in row]) for number, row in enumerate(values, 1))
    return [(number, cells) for number, cells in numbered if any(cell != "" for cell in cells)]


def text_of(cell: Cell) -> str:
    """A spreadsheet stores the name 7 as 7.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell) if isinstance(cell, str) else f"{cell:.15g}"


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(cell))


def filled_cells(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def padded(cells: list[Cell], width: int) -> list[Cell]:
    return cells + [""] * (width - len(cells)) if len(cells) < width else cells
