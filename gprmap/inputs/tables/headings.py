"""Choosing the one header that serves as each column, by the settings first and by its words next."""

from collections.abc import Sequence
from dataclasses import replace

from gprmap.inputs.settings import TableSettings
from gprmap.inputs.tables.columns import Column, Heading, match_headings, unit_in
from gprmap.inputs.text.cells import Cell, text_of
from gprmap.inputs.text.units import squash

Rivals = dict[Column, list[Heading]]


def given_headers(given: TableSettings) -> frozenset[str]:
    """The headers that the `given` settings name as columns, as `squash` spells them."""
    return frozenset(squash(text) for text in given.columns.values() if isinstance(text, str))


def index_of(wanted: str | int, header: Sequence[Cell]) -> int | None:
    """The index in `header` of the column that the settings name, or None.

    `wanted` is the column's text, or its place counted from 1.
    """
    if isinstance(wanted, int):
        return wanted - 1 if wanted <= len(header) else None
    texts = [text_of(cell) for cell in header]
    if wanted in texts:
        return texts.index(wanted)
    return next((index for index, text in enumerate(texts) if squash(text) == squash(wanted) != ""), None)


def choose_headings(
    header: Sequence[Cell], columns: Sequence[Column], given: TableSettings, takes_unknown_words: bool
) -> tuple[dict[Column, Heading], Rivals]:
    """Decide which cell of a header serves as each column.

    Args:
        header: The table's header, as one row.
        columns: Those that the table may have.
        given: The user's settings for the table, which come before the header's words.
        takes_unknown_words: Whether a header may serve although some of its words are not known.

    Returns:
        Each column's heading; and, for each column that several headers fit equally well, those headers.
    """
    chosen: dict[Column, Heading] = {}
    for column in columns:
        if column.name in given.columns and (index := index_of(given.columns[column.name], header)) is not None:
            text = text_of(header[index])
            chosen[column] = Heading(column, index, text, unit_in(text, column), 0, is_given=True)
    taken = {index_of(wanted, header) for wanted in (*given.columns.values(), *given.unused)}
    matches = [
        heading
        for heading in match_headings(header, columns)
        if heading.index not in taken and heading.column not in chosen and (heading.is_sure or takes_unknown_words)
    ]
    if sum(heading.is_sure and heading.column.is_coordinate for heading in matches) > 1:
        matches = [heading for heading in matches if heading.is_sure or not heading.column.is_coordinate]
    rivals: Rivals = {}
    for heading in sorted(matches, key=_doubt):
        best = chosen.setdefault(heading.column, heading)
        is_rival = best is not heading and _doubt(best) == _doubt(heading) and best.unit == heading.unit
        if is_rival and not heading.column.is_incidental:
            rivals.setdefault(heading.column, [best]).append(heading)
    for column, heading in chosen.items():
        if column.name in given.units and column.units:
            chosen[column] = replace(heading, unit=squash(given.units[column.name]))
    return chosen, rivals


def _doubt(heading: Heading) -> tuple[bool, int, bool, tuple[float, ...]]:
    """Sorts the headings of one column, the likeliest first.

    Of Lith1 and Lith2, the first is the main one. No such rule holds for two measurements.
    """
    numbers = () if heading.column.units or heading.column.is_coordinate else heading.label.numbers
    return not heading.is_sure, heading.rank, heading.unit is None, numbers
