"""Finding a table by its name among the files of a survey."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gprmap.inputs.tables.findings import Findings
from gprmap.inputs.tables.grids import READ_ERRORS, TEXT_EXTENSIONS, VECTOR_EXTENSIONS, WORKBOOK_EXTENSIONS, sheet_names

TABLE_EXTENSIONS = TEXT_EXTENSIONS + WORKBOOK_EXTENSIONS + VECTOR_EXTENSIONS


@dataclass(frozen=True)
class Source:
    """Where a table is. As text, it is the name that messages use."""

    path: Path
    sheet: str | None = None  # or layer

    def __str__(self) -> str:
        return f"{self.path.name} ({self.sheet})" if self.sheet else self.path.name


def table_files(files: Iterable[Path]) -> list[Path]:
    """Those of the `files` that can hold a table, nearest the top of the folder first."""
    # Excel and macOS leave hidden companions that have the same extension.
    tables = [
        path for path in files if path.suffix.lower() in TABLE_EXTENSIONS and not path.name.startswith(("~$", "."))
    ]
    return sorted(tables, key=lambda path: (len(path.parts), path))


def find_table(files: Iterable[Path], name: str, findings: Findings) -> Source | None:
    """The file, sheet or layer of a given name that is nearest the top of the folder. None if there is none.

    Args:
        files: The survey's files, of any kind.
        name: The table's, in lower case.
        findings: Gets a warning about other tables of that name, and about workbooks that cannot be opened.
    """
    namesakes = []
    for path in table_files(files):
        sheet = _sheet_called(name, path, findings)
        if sheet or _is_called(name, path.stem):
            namesakes.append(Source(path, sheet))
    if not namesakes:
        return None
    chosen, *others = sorted(
        namesakes,
        key=lambda source: (
            len(source.path.parts),
            not _is_called(name, source.path.stem),
            TABLE_EXTENSIONS.index(source.path.suffix.lower()),
            source.path,
        ),
    )
    if others:
        ignored = ", ".join(f"{source.path.parent.name}/{source}" for source in others)
        findings.warnings.append(f"{chosen} is used as the {name} table. Not used: {ignored}.")
    return chosen


def _is_called(name: str, text: str) -> bool:
    # Windows hides extensions, so holes.csv is often saved as holes.csv.csv or holes.csv.txt.
    return text.strip().casefold().removesuffix(".csv") == name


def _sheet_called(name: str, path: Path, findings: Findings) -> str | None:
    if path.suffix.lower() not in (*WORKBOOK_EXTENSIONS, ".gpkg"):
        return None
    try:
        return next((sheet for sheet in sheet_names(path) if _is_called(name, sheet)), None)
    except READ_ERRORS:
        findings.warnings.append(f"{path.name}: cannot be opened to look for tables. If it holds any, save it again.")
        return None
