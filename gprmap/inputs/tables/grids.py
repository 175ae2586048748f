"""Text files, worksheets and vector layers as rows of cells, before any column has a meaning."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pyogrio
import pyproj
from python_calamine import CalamineError, CalamineWorkbook

from gprmap.inputs.tables.workbooks import MOST_BYTES, TooLargeError, check_shape, open_workbook
from gprmap.inputs.text.ags import ags_groups, is_ags
from gprmap.inputs.text.cells import INVISIBLE, Row, cell_of, rows_of
from gprmap.inputs.text.encoding import decode

TEXT_EXTENSIONS = (".csv", ".tsv", ".txt", ".ags")
WORKBOOK_EXTENSIONS = (".xlsx", ".xlsm", ".xls", ".ods")
VECTOR_EXTENSIONS = (".gpkg", ".geojson", ".shp")
READ_ERRORS = (OSError, csv.Error, CalamineError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)

_ALIGNED, _SPACE = "  ", " "
_DELIMITERS = ("\t", ";", ",", "|", _ALIGNED, _SPACE)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Room for a title block, and for the header under it.
HEAD_ROWS, HEAD_BYTES = 60, 2**14


@dataclass(frozen=True)
class Grid:
    """The rows of one text file, sheet or layer."""

    rows: list[Row]  # without the empty ones
    sheet: str | None = None  # or the layer, or the group of an AGS file
    delimiter: str | None = None
    code_page: str | None = None  # where it was inferred
    points: dict[int, tuple[float, float]] | None = None  # by the row's number; NaN where it has no point
    crs: pyproj.CRS | None = None
    is_ags: bool = False
    has_fields: bool = False  # its first row is the header for certain

    @property
    def is_split_on_spaces(self) -> bool:
        """Whether spaces part its cells, so that an empty cell cannot be seen."""
        return self.delimiter in (_ALIGNED, _SPACE)


def sheet_names(path: Path) -> list[str]:
    """The sheets of the workbook at `path`, or the layers if it is a vector file."""
    if path.suffix.lower() in VECTOR_EXTENSIONS:
        return [str(name) for name, _ in pyogrio.list_layers(path)]
    return open_workbook(_content(path)).sheet_names


def _content(path: Path) -> bytes:
    if path.stat().st_size > MOST_BYTES:
        raise TooLargeError(f"it is over {MOST_BYTES / 1e6:.0f} MB")
    return path.read_bytes()


def read_grids(
    path: Path, sheet: str | None, rate: Callable[[list[Row]], int], encoding: str | None = None
) -> list[Grid]:
    """A grid for each sheet, layer or AGS group of a file. It may raise any of READ_ERRORS.

    Args:
        path: A text file, a workbook or a vector file.
        sheet: The only sheet or layer to read, or None for all.
        rate: Scores a text file's first rows. The delimiter whose rows score highest is used.
        encoding: That of a text file, or None to infer it.
    """
    if path.suffix.lower() in VECTOR_EXTENSIONS:
        return [_read_layer(path, name) for name in ([sheet] if sheet else sheet_names(path))]
    content = _content(path)
    # Content decides, because renaming a workbook to .csv is a common way of "converting" it.
    if content.startswith(_WORKBOOK_SIGNATURES):
        grids = _read_sheets(open_workbook(content), sheet)
    else:
        grids = [_read_text(content, rate, encoding)]
    return [part for grid in grids for part in _with_groups_apart(grid)]


def read_head(path: Path, rate: Callable[[list[Row]], int]) -> Grid | None:
    """The first rows of the text file at `path`, to see cheaply what it holds. None for AGS or any other kind.

    `rate` chooses the delimiter, as in `read_grids`.
    """
    with path.open("rb") as file:
        content = file.read(HEAD_BYTES)
    is_text = path.suffix.lower() in TEXT_EXTENSIONS and not content.startswith(_WORKBOOK_SIGNATURES)
    grid = _read_text(content, rate, None) if is_text else None
    return None if grid is None or is_ags(grid.rows) else grid


def _read_text(content: bytes, rate: Callable[[list[Row]], int], encoding: str | None) -> Grid:
    text, code_page = decode(content, encoding)
    check_shape(max(text.count("\n"), text.count("\r") // 2), 0)
    lines = re.split(r"\r*\n|\r", INVISIBLE.sub("", text))

    def fit(delimiter: str) -> tuple[bool, int, int]:
        """Ranks a delimiter: whether it gives a table, its header's score, and its rows of the usual width.

        Spaces also part the words of one header, so they are the last choice.
        """
        rows = _split([line[:HEAD_BYTES] for line in lines[:HEAD_ROWS]], delimiter)
        widths = Counter(len(cells) for _, cells in rows if len(cells) > 1 and delimiter not in (_ALIGNED, _SPACE))
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        named = HEAD_BYTES if is_ags(rows) else rate(rows)
        is_even = count == len(rows) > 1 or (
            count > len(rows) / 2 and rate([row for row in rows if len(row[1]) == width]) > 0
        )
        return count > 0 and (named > 1 or is_even), named, count

    delimiter = max(_DELIMITERS, key=fit)
    is_spaced = delimiter in (_ALIGNED, _SPACE)
    check_shape(len(lines), sum(len(line.split()) if is_spaced else line.count(delimiter) + 1 for line in lines))
    return Grid(_split(lines, delimiter), delimiter=delimiter, code_page=code_page)


def _with_groups_apart(grid: Grid) -> list[Grid]:
    if not is_ags(grid.rows):
        return [grid]
    return [
        replace(grid, rows=rows, sheet=grid.sheet or name, is_ags=True, has_fields=True)
        for name, rows in ags_groups(grid.rows)
    ]


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == _ALIGNED:
        return rows_of(re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if delimiter == _SPACE:
        # A unit in brackets, or a percent sign, belongs to the word before it.
        word = re.compile(r'"[^"]*"|\S+(?: \([^)]*\)| \[[^]]*\]| %)?')
        return rows_of([cell.strip('"') for cell in word.findall(line)] for line in lines)
    try:
        return rows_of(
            csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
        )
    except csv.Error:
        # Line by line, a stray quote cannot swallow the rows after it.
        return rows_of(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)


def _read_sheets(book: CalamineWorkbook, wanted: str | None) -> list[Grid]:
    grids, row_count, cell_count = [], 0, 0
    for name in [wanted] if wanted else book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        check_shape(row_count := row_count + height, cell_count := cell_count + height * width)
        values = sheet.to_python(skip_empty_area=False)
        # A cell that is merged downwards holds for each of its rows. One merged sideways is a title or heads a group.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            for row in range(top + 1, min(bottom + 1, height)) if left < width else []:
                values[row][left] = values[top][left]
        grids.append(Grid(rows_of(values), sheet=name))
    return grids


def _read_layer(path: Path, name: str) -> Grid:
    layer_info = pyogrio.read_info(path, layer=name, force_feature_count=True)
    check_shape(layer_info["features"], layer_info["features"] * len(layer_info["fields"]))
    frame = pyogrio.read_dataframe(path, layer=name, fid_as_index=True)
    fields = frame.drop(columns="geometry", errors="ignore")
    rows: list[Row] = [(-1, [cell_of(column) for column in fields.columns])]
    rows += [(fid, [cell_of(value) for value in values]) for fid, *values in fields.itertuples()]
    if "geometry" not in frame:
        return Grid(rows, sheet=name, has_fields=True)
    # A multipoint of one point is what some tools make of every point.
    is_point = (frame.count_coordinates() == 1).to_numpy()
    corners = frame.bounds[["minx", "miny"]].to_numpy(copy=True)
    corners[~is_point] = float("nan")
    points = {fid: (x, y) for fid, (x, y) in zip(frame.index, corners, strict=True)} if is_point.any() else None
    return Grid(rows, sheet=name, points=points, crs=frame.crs, has_fields=True)
