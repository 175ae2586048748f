"""Text files, worksheets and vector layers as rows of cells, before any column has a meaning."""

import csv
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyogrio
import pyproj
from python_calamine import CalamineError, CalamineWorkbook

from gprmap.survey.tables.encoding import decode
from gprmap.survey.tables.workbooks import MOST_BYTES, TooLargeError, open_workbook

TEXT_EXTENSIONS = (".csv", ".tsv", ".txt")
WORKBOOK_EXTENSIONS = (".xlsx", ".xlsm", ".xls", ".ods")
VECTOR_EXTENSIONS = (".gpkg", ".geojson", ".shp")
READ_ERRORS = (OSError, csv.Error, CalamineError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)

# Text is trimmed. A float is a number that the file stored as one.
Cell = str | float
# The number that the user sees beside the row, and its cells.
Row = tuple[int, list[Cell]]

_ALIGNED, _SPACE = "  ", " "
_DELIMITERS = ("\t", ";", ",", "|", _ALIGNED, _SPACE)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = re.compile("[\0-\x08\x0e-\x1f\x7f\ufffe\uffff\u00ad\u200b-\u200f\u2060\ufeff]")
# Room for a title block, and for the header under it.
HEAD_ROWS = 60


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    sheet: str | None = None
    delimiter: str | None = None
    code_page: str | None = None  # where it was inferred
    points: list[tuple[float, float]] | None = None  # for each row under the header, NaN where it has no point
    crs: pyproj.CRS | None = None

    @property
    def is_split_on_spaces(self) -> bool:
        return self.delimiter in (_ALIGNED, _SPACE)


def sheet_names(path: Path) -> list[str]:
    """The sheets of a workbook, or the layers of a vector file."""
    if path.suffix.lower() in VECTOR_EXTENSIONS:
        return [str(name) for name, _ in pyogrio.list_layers(path)]
    return open_workbook(_content(path)).sheet_names


def _content(path: Path) -> bytes:
    if path.stat().st_size > MOST_BYTES:
        raise TooLargeError(f"it is over {MOST_BYTES / 1e6:.0f} MB")
    return path.read_bytes()


def read_grids(path: Path, sheet: str | None, rate: Callable[[list[Row]], int]) -> list[Grid]:
    """The named sheet or all of them. Text is split on the delimiter whose first rows `rate` puts highest."""
    if path.suffix.lower() in VECTOR_EXTENSIONS:
        return [_read_layer(path, name) for name in ([sheet] if sheet else sheet_names(path))]
    content = _content(path)
    # Content decides, because renaming a workbook to .csv is a common way of "converting" it.
    if content.startswith(_WORKBOOK_SIGNATURES):
        book = open_workbook(content)
        return [_read_sheet(book, name) for name in ([sheet] if sheet else book.sheet_names)]
    text, code_page = decode(content)
    lines = re.split(r"\r*\n|\r", _INVISIBLE.sub("", text))
    delimiter = max(_DELIMITERS, key=lambda delimiter: rate(_split(lines[:HEAD_ROWS], delimiter)))
    return [Grid(_split(lines, delimiter), delimiter=delimiter, code_page=code_page)]


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == _ALIGNED:
        return _tidy([re.split(r"\s{2,}|\t", line.strip()) for line in lines])
    if delimiter == _SPACE:
        # A unit in brackets, or a percent sign, belongs to the word before it.
        word = re.compile(r'"[^"]*"|\S+(?: \([^)]*\)| \[[^]]*\]| %)?')
        return _tidy([[cell.strip('"') for cell in word.findall(line)] for line in lines])
    try:
        return _tidy(
            list(csv.reader((f"{x}\n" for x in lines), delimiter=delimiter, skipinitialspace=True, strict=True))
        )
    except csv.Error:
        # Line by line, a stray quote cannot swallow the rows after it.
        return _tidy([next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines])


def _read_sheet(book: CalamineWorkbook, name: str) -> Grid:
    return Grid(_tidy(book.get_sheet_by_name(name).to_python(skip_empty_area=False)), sheet=name)


def _read_layer(path: Path, name: str) -> Grid:
    frame = pyogrio.read_dataframe(path, layer=name, fid_as_index=True)
    fields = frame.drop(columns="geometry", errors="ignore")
    rows: list[Row] = [(0, [_cell(column) for column in fields.columns])]
    rows += [(fid, [_cell(value) for value in values]) for fid, *values in fields.itertuples()]
    if "geometry" not in frame:
        return Grid(rows, sheet=name)
    # A multipoint of one point is what some tools make of every point.
    is_point = (frame.count_coordinates() == 1).to_numpy()
    points = frame.bounds[["minx", "miny"]].to_numpy(copy=True)
    points[~is_point] = float("nan")
    return Grid(rows, sheet=name, points=[(x, y) for x, y in points] if is_point.any() else None, crs=frame.crs)


def _tidy(rows: list[list]) -> list[Row]:
    numbered = [(number, [_cell(value) for value in row]) for number, row in enumerate(rows, 1)]
    return [(number, cells) for number, cells in numbered if any(cell != "" for cell in cells)]


def _cell(value: object) -> Cell:
    if not isinstance(value, str) and pd.isna(value):
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    # NFKC turns full-width digits, no-break spaces and the ³ of cm³ into their plain forms.
    return " ".join(unicodedata.normalize("NFKC", _INVISIBLE.sub("", str(value))).split())
