"""Opening a workbook, unless reading it would fill the memory."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook

# A cell takes about a hundred bytes of memory while it is read, and a row several times that.
MOST_BYTES = 50 * 10**6  # of a file
MOST_UNZIPPED_BYTES = 200 * 10**6
MOST_ROWS = 2**20  # as in Excel
MOST_CELLS = 10 * 10**6  # in the rectangles that hold the values of a file's sheets
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\b[^>]*?\br="([A-Z]{1,7})(\d{1,12})"[^>/]*>')


class TooLargeError(OSError):
    """Reading the file would take too much memory."""


def open_workbook(content: bytes) -> CalamineWorkbook:
    """The workbook whose file has this `content`. A zipped one is first checked for its size."""
    if content.startswith(b"PK"):
        try:
            _check_sizes(zipfile.ZipFile(io.BytesIO(content)))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OverflowError) as error:
            raise CalamineError("it is damaged") from error
    return CalamineWorkbook.from_filelike(io.BytesIO(content))


def check_shape(rows: int, cells: int) -> None:
    """Raise TooLargeError if a table of this many `rows` and `cells` is too large to read."""
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise TooLargeError(f"it has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")


def _check_sizes(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that unzips to too much, or that has a value so far out that its sheet is too large."""
    if sum(entry.file_size for entry in archive.infolist()) > MOST_UNZIPPED_BYTES:
        raise TooLargeError(f"it unzips to over {MOST_UNZIPPED_BYTES / 1e6:.0f} MB")
    for entry in archive.infolist():
        if cells := _FILLED_CELL.findall(archive.read(entry)) if entry.filename.endswith(".xml") else []:
            column = max((letters for letters, _ in cells), key=lambda letters: (len(letters), letters))
            row = max(int(digits) for _, digits in cells)
            # A column's letters are a number in base 26, in which A is 1.
            width = sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(column[::-1]))
            if row * width > MOST_CELLS:
                raise TooLargeError(f"it has values as far out as {column.decode()}{row}, which are to be deleted")
