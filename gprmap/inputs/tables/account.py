"""How a table was read, for the user to check."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from gprmap.core.notices import listed
from gprmap.inputs.tables.columns import Column, Heading
from gprmap.inputs.tables.table import Table
from gprmap.inputs.text.cells import text_of
from gprmap.inputs.text.units import shown

MOST_RUNS = 40  # of row numbers; a list of more would not be read
UNIT_ROWS = 20  # that are looked at for a unit typed in the cells
_IMPLIED_UNITS = {"_m": "m", "_g": "g", "_cm3": "cm³", "_g_cm3": "g/cm³", "_ohm_m": "Ω·m", "_deg": "degrees"}


@dataclass(frozen=True)
class Account:
    """Which columns and rows of one table were used, and as what."""

    table: str  # holes, layers, samples or water levels
    source: str  # its file and sheet
    n_rows: int  # that were used
    columns: dict[str, dict[str, str]]  # by the column's name: the "header" that served as it, and its "unit"
    example: str  # one row, worked through
    remarks: tuple[str, ...]
    unused_columns: tuple[str, ...]
    unused_rows: dict[str, str]  # their numbers, by the reason


def account_of(name: str, table: Table, example: tuple[int, str] | None, unused: Collection[Column] = ()) -> Account:
    """The account of a table that has been read.

    Args:
        name: What it was read as: holes, layers, samples or water levels.
        table: With the rows that were left out and the remarks that were made while it was read.
        example: The index of one row, and what that row says in words.
        unused: Columns that were recognised, but not needed.
    """
    table = replace(
        table, headings={column: heading for column, heading in table.headings.items() if column not in unused}
    )
    used = {number for index, (number, _) in enumerate(table.rows) if index not in table.left_out}
    by_reason = defaultdict(set, {"titles, notes and summaries": {number for number, _ in table.block.notes}})
    by_reason["not chosen in the settings"] = set(table.block.unchosen)
    for index, reason in table.left_out.items():
        by_reason[reason].add(table.rows[index][0])
    taken = {heading.index for heading in table.headings.values()}
    unused_columns = [
        table.block.origins.get(index) or (f'"{text_of(cell)}"' if cell != "" else f"column {index + 1}")
        for index, cell in enumerate(table.header)
        if index not in taken and (cell != "" or any(cells[index] != "" for _, cells in table.rows))
    ]
    columns = {
        column.name: {
            "header": table.block.origins.get(heading.index, f'"{heading.text}"'),
            "unit": _unit(table, heading),
        }
        for column, heading in sorted(table.headings.items(), key=lambda entry: entry[1].index)
    }
    if table.grid.points:
        columns["x, y"] = {"header": "the layer's points", "unit": ""}
    remarks = [f"The text is read as {table.grid.code_page}."] * bool(table.grid.code_page) + table.remarks
    return Account(
        name,
        str(table.source),
        len(used),
        columns,
        f"In {table.place(example[0])}, {example[1]}." if example else "",
        tuple(dict.fromkeys(remarks)),
        tuple(unused_columns),
        {reason: _runs(numbers) for reason, numbers in by_reason.items() if numbers},
    )


def without_shared_columns(accounts: Sequence[Account]) -> list[Account]:
    """The `accounts`, in which a column is not called unused if another table of its sheet uses it."""
    taken = defaultdict[str, set[str]](set)
    for account in accounts:
        taken[account.source] |= {column["header"] for column in account.columns.values()}
    return [
        replace(
            account, unused_columns=tuple(text for text in account.unused_columns if text not in taken[account.source])
        )
        for account in accounts
    ]


def alike_together(accounts: Sequence[Account]) -> list[Account]:
    """The `accounts` for display, with the parts of a table that were read in the same way joined into one."""
    groups = defaultdict(list)
    for account in accounts:
        headers = {
            name: column for name, column in account.columns.items() if not column["header"].startswith("the name")
        }
        groups[repr((account.table, headers, account.unused_columns))].append(account)
    return [
        replace(
            parts[0],
            source=listed([part.source for part in parts]),
            n_rows=sum(part.n_rows for part in parts),
            remarks=tuple(dict.fromkeys(remark for part in parts for remark in part.remarks)),
            unused_rows={
                reason: "; ".join(
                    part.unused_rows[reason] + f" of {part.source}" * (len(parts) > 1)
                    for part in parts
                    if reason in part.unused_rows
                )
                for reason in dict.fromkeys(reason for part in parts for reason in part.unused_rows)
            },
        )
        for parts in groups.values()
    ]


def notes_of(account: Account) -> list[str]:
    """All that an `account` says, apart from the columns that were used, as sentences."""
    return [
        *filter(None, [account.example, *account.remarks]),
        *[f"Columns not used: {', '.join(account.unused_columns)}."] * bool(account.unused_columns),
        *(f"Rows not used ({reason}): {numbers}." for reason, numbers in account.unused_rows.items()),
    ]


def _unit(table: Table, heading: Heading) -> str:
    """The unit to show for a column: one typed in its first cells, else its header's, else that of its name."""
    if not heading.column.units:
        return ""
    head = replace(table.lenient, block=replace(table.block, rows=table.rows[:UNIT_ROWS]))
    typed = [unit for cell in head.names(heading.column) for unit in heading.column.units if cell.endswith(unit)]
    endings = [unit for ending, unit in _IMPLIED_UNITS.items() if heading.column.name.endswith(ending)]
    return shown(max(typed, key=len, default="") or heading.unit or "") or "".join(endings[-1:])


def _runs(numbers: Iterable[int]) -> str:
    """Row numbers as text, with consecutive ones as a range.

    >>> _runs([2, 3, 4, 9])
    '2 to 4, 9'
    """
    runs = [
        [number for _, number in run] for _, run in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    ]
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs[:MOST_RUNS]]
    return ", ".join(texts) + f" and {sum(map(len, runs[MOST_RUNS:])):,} more" * (len(runs) > MOST_RUNS)
