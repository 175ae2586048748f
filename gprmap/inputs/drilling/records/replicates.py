"""Several values at one depth of one hole: replicates to average, or rows of different kinds."""

from collections.abc import Sequence

import pandas as pd

from gprmap.core.notices import listed
from gprmap.inputs.tables import Table
from gprmap.inputs.tables.findings import quoted
from gprmap.inputs.text.cells import text_of
from gprmap.inputs.text.labels import read_label

# In m³/m³. Rings side by side differ by about 0.015.
KINDS_APART = 0.025  # rows that usually differ by more, and by another column too, may not be replicates
REPLICATES_APART = 0.08  # replicates that differ by more get a warning
MOST_KINDS = 6  # a column with more values is a name or a measurement


def averaged(rows: pd.DataFrame, tables: Sequence[Table], values: list[str]) -> pd.DataFrame:
    """One row for each hole and depth, with the mean of its replicates.

    Args:
        rows: The samples, with hole, depth_m, water_content, and the part and row of the tables that each came from.
        tables: The parts of the samples table, which get the remarks, warnings and questions.
        values: The names of the columns to average.
    """
    place = rows.groupby(["hole", rows.depth_m.round(6)], sort=False).ngroup()
    water = rows.water_content.groupby(place)
    spread = (water.transform("max") - water.transform("min")).where(water.transform("count") > 1).dropna()
    repeated = rows.loc[spread.index].assign(place=place, spread=spread).dropna(subset="water_content")
    if len(repeated) and not any(_asks(tables[part], part_rows) for part, part_rows in repeated.groupby("part")):
        tables[0].remarks.append(
            "Values at one depth of one hole are replicates, and their mean is used. "
            f"There are {repeated.place.nunique():,} such samples."
        )
        if len(apart := repeated[repeated.spread > REPLICATES_APART].drop_duplicates("place")):
            places = listed([f"{row.hole} at {row.depth_m:g} m" for row in apart.itertuples()])
            tables[0].warn(f"replicates differ by over {REPLICATES_APART} m³/m³ in {places}. Their mean is used.")
    return rows.groupby(place).agg({"hole": "first", **dict.fromkeys(values, "mean")}).reset_index(drop=True)


def _asks(table: Table, repeated: pd.DataFrame) -> bool:
    """Whether the user had to be asked about an unknown column, such as a campaign, by which the values differ."""
    taken = {heading.index for heading in table.headings.values()}
    for index, header in enumerate(map(text_of, table.header)):
        is_count = read_label(header).terms & {"replicate", "tin", "ring", "id"}
        if index in taken or not header or is_count or {header, index + 1} & {*table.given.unused}:
            continue
        cells = list(map(text_of, table.block.cells(index)))
        kinds = repeated.row.map(cells.__getitem__)
        is_parted = kinds.groupby(repeated.place).transform("nunique") > 1
        if len(set(cells)) <= MOST_KINDS and is_parted.any() and repeated.spread[is_parted].median() > KINDS_APART:
            names = list(map(quoted, dict.fromkeys(cells)))
            table.ask(
                f'rows at one depth of one hole differ in their water and in "{header}": {", ".join(names)}. '
                "Choose the rows to use. If they are replicates, list that column under unused.",
                "",
                "rows",
                f"{quoted(header)} = {names[0]}  # or another of its values",
            )
            return True
    return False
