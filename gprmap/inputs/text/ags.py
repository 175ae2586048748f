"""AGS4, the exchange format of ground investigations, as plain tables.

The python-ags4 library does not install beside pandas 3. The format is quoted CSV, with the kind of each row in its
first cell.
"""

from collections.abc import Iterator, Sequence

from gprmap.inputs.text.cells import Cell, Row, padded

_KINDS = ("GROUP", "HEADING", "UNIT", "TYPE", "DATA")
_HEAD_ROWS = 5
# What the AGS4 dictionary says that each heading holds. Its water contents are shares of the dry mass, and its bulk
# densities include the water.
_MEANINGS = {
    "LOCA_ID": "hole", "LOCA_NATE": "easting", "LOCA_NATN": "northing", "LOCA_LOCX": "x", "LOCA_LOCY": "y",
    "LOCA_LON": "longitude", "LOCA_LAT": "latitude", "LOCA_GL": "elevation", "LOCA_FDEP": "final depth",
    "GEOL_TOP": "top", "GEOL_BASE": "base", "GEOL_DESC": "description", "GEOL_LEG": "legend",
    "SAMP_TOP": "sample top", "SAMP_BASE": "sample base", "SAMP_DTIM": "sample date", "SPEC_DPTH": "specimen depth",
    "SPEC_BASE": "specimen base", "IDEN_DPTH": "depth", "IDEN_DATE": "date",
    "LNMC_MC": "gravimetric dry", "LDEN_MC": "gravimetric dry", "IDEN_MC": "gravimetric dry",
    "LDEN_BDEN": "wet density", "IDEN_IDEN": "wet density", "LDEN_DDEN": "dry density",
    "WSTG_DPTH": "water strike", "WSTD_POST": "standing water level",
}  # fmt: skip
# The other groups also name holes, depths and descriptions, but of backfill, casing and the like.
USED_GROUPS = ("LOCA", "GEOL", "LNMC", "LDEN", "IDEN", "WSTG", "WSTD", "SAMP")


def meaning_of(header: str) -> str:
    """An AGS `header` in plain words. Any other header is left as it is.

    >>> meaning_of("LDEN_BDEN (Mg/m3)"), meaning_of("LDEN_TYPE"), meaning_of("Depth")
    ('wet density (Mg/m3)', 'unused', 'Depth')
    """
    heading, space, unit = header.partition(" ")
    if heading.upper() in _MEANINGS:
        return _MEANINGS[heading.upper()] + space + unit
    return (
        "unused"
        if heading[:4] in (*USED_GROUPS, "SPEC") and heading[4:5] == "_" and space + unit[:1] in ("", " (")
        else header
    )


def is_ags(rows: Sequence[Row]) -> bool:
    """Whether the first of a file's `rows` are laid out as AGS4 asks."""
    kinds = [cells[0] for _, cells in rows[:_HEAD_ROWS]]
    return "HEADING" in kinds[:2] and all(kind in _KINDS for kind in kinds)


def ags_groups(rows: Sequence[Row]) -> Iterator[tuple[str | None, list[Row]]]:
    """The name of each group among an AGS file's `rows`, and its rows under one header with units in brackets."""
    name: str | None = None
    group: list[Row] = []
    for number, (kind, *cells) in rows:
        if kind == "GROUP":
            yield from [(name, group)] * bool(group)
            name, group = str(padded(cells, 1)[0]), []
        elif kind == "UNIT" and len(group) == 1:
            group[0] = (group[0][0], list(map(_with_unit, group[0][1], padded(cells, len(group[0][1])))))
        elif kind != "TYPE" and any(cell != "" for cell in cells):
            group.append((number, cells))
    yield from [(name, group)] * bool(group)


def _with_unit(heading: Cell, unit: Cell) -> Cell:
    """The heading with its unit in brackets. The format of a date stands in the same row, and is left out."""
    return f"{heading} ({unit})" if unit and not str(unit).startswith(("yy", "dd", "mm/")) else heading
