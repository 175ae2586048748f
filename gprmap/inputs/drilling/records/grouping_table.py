"""The user's own table of which layer each description belongs to."""

from collections.abc import Sequence
from pathlib import Path

from gprmap.inputs.drilling.records.columns import SOIL
from gprmap.inputs.tables import Column, Findings, Source, find_table, read_table
from gprmap.inputs.text.soil_descriptions import soil_key

_LAYER = Column("layer", meanings=("layer | name",))
_DESCRIPTION = Column("description", SOIL.synonyms, meanings=SOIL.meanings)


def read_grouping(files: Sequence[Path], findings: Findings) -> tuple[dict[str, str], Source | None]:
    """The table called "grouping" among a survey's `files`. Its faults are added to `findings`.

    Returns:
        For each description's key, its layer's name (empty for a lens); and where the table is, if there is one.
    """
    source = find_table(files, "grouping", findings)
    table = read_table(source, (_LAYER, _DESCRIPTION), findings, has_numbers=False) if source else None
    grouping: dict[str, str] = {}
    if table and table.require(_DESCRIPTION, _LAYER):
        table.require_filled(table.filled(_LAYER), _DESCRIPTION)
        for index, (description, layer) in enumerate(zip(table.names(_DESCRIPTION), table.names(_LAYER), strict=True)):
            if description and grouping.setdefault(soil_key(description), soil_key(layer)) != soil_key(layer):
                table.report(index, f'"{description}" is already in another layer. Delete one of the two rows.')
    return grouping, source
