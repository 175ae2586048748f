"""What is wrong in the `[tables]` settings."""

from collections.abc import Sequence
from difflib import get_close_matches

from gprmap.inputs.drilling.records.columns import COLUMNS, DATE
from gprmap.inputs.drilling.sheets.parts import Part
from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables.headings import index_of
from gprmap.inputs.text.cells import filled_cells, text_of
from gprmap.inputs.text.dates import DAY_FIRST, MONTH_FIRST
from gprmap.inputs.text.units import shown, squash


def usable_settings(kind: str, given: TableSettings, problems: list[str]) -> TableSettings:
    """A table's settings, without the names and units that it cannot have.

    Args:
        kind: "holes", "layers" or "samples".
        given: The user's settings for that table.
        problems: Gets one for each setting that is left out.
    """
    columns = {column.name: column for column in COLUMNS[kind] if not column.is_vague}
    update = {}
    for part in ("columns", "units", "values"):
        update[part] = {name: value for name, value in getattr(given, part).items() if name in columns}
        for name in sorted(getattr(given, part).keys() - columns):
            advice = next((f'Did you mean "{near}"?' for near in get_close_matches(name, columns)), None)
            problems.append(
                f'survey.toml: [tables.{kind}.{part}] has "{name}", which is no column of that table. '
                + (advice or f"Its columns are {', '.join(columns)}.")
            )
    for name, unit in dict(update["units"]).items():
        allowed = (DAY_FIRST, MONTH_FIRST) if columns[name] is DATE else columns[name].units or ()
        if (unit if columns[name] is DATE else squash(unit)) not in allowed:
            del update["units"][name]
            examples = ", ".join(f'"{shown(known)}"' for known in allowed if known.isascii())
            advice = f"Give one of {examples}." if allowed else "That column takes no unit."
            problems.append(f'survey.toml: [tables.{kind}.units] has {name} = "{unit}". {advice}')
    names_by_header: dict[str | int, str] = {}
    for name, header in given.columns.items():
        if (first := names_by_header.setdefault(header, name)) != name:
            update["columns"].pop(name, None)
            problems.append(f'survey.toml: [tables.{kind}.columns] makes "{header}" both {first} and {name}. Keep one.')
    return given.model_copy(update=update)


def unknown_headers(kind: str, given: TableSettings, parts: Sequence[Part]) -> list[str]:
    """A problem for each header that the settings name, and that no part of the table has.

    Args:
        kind: "holes", "layers" or "samples".
        given: The user's settings for that table.
        parts: Those that were found. If there are none, there is no problem.
    """
    headers = dict.fromkeys(text_of(cell) for part in parts for cell in filled_cells(part.block.header))
    return [
        f'survey.toml: [tables.{kind}] names the column "{wanted}", which {parts[0].block.source} does not have. '
        f"Its headers are: {', '.join(headers)}."
        for wanted in (*given.columns.values(), *given.unused, *given.rows)
        if parts and all(index_of(wanted, part.block.header) is None for part in parts)
    ]
