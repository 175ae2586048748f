"""Writing a table that the user may also have written by hand."""

import codecs
import shutil
from collections.abc import Sequence
from itertools import count
from pathlib import Path

import pandas as pd

from gprmap.core.errors import InputError
from gprmap.core.saving import draft_of


def rewrite_table(path: Path, table: pd.DataFrame, optional: Sequence[str] = ()) -> None:
    """Replace a CSV file. One of another layout is first copied, since it may hold the user's own columns or notes.

    Args:
        path: The file, which need not exist.
        table: Its new content.
        optional: Columns that are left out if they are empty.
    """
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path.name}: only a CSV file can be edited here. Move its rows to a CSV file of their own.")
    with draft_of(path, "Close it, or check its permissions.") as draft:
        if path.exists() and not _is_ours(path.read_bytes(), table.columns):
            copies = (path.with_name(f"{path.name}.kept{k}") for k in count(1))
            shutil.copy2(path, next(copy for copy in copies if not copy.exists()))
        table = table.drop(columns=[name for name in optional if table[name].isna().all()])
        # Excel needs the byte-order mark to read names that are not in Latin letters.
        table.to_csv(draft, index=False, encoding="utf-8-sig", float_format="%.10g")


def _is_ours(content: bytes, columns: pd.Index) -> bool:
    header = b"".join(content.splitlines()[:1]).decode("utf-8-sig", "replace")
    return content.startswith(codecs.BOM_UTF8) and {*header.split(",")} <= {*columns}
