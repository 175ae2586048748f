"""Slips in the drill tables that are possible, and so get a warning and not a refusal."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.geostats.estimate import robust_sd
from gprmap.survey.notices import listed
from gprmap.survey.tables import Column, Findings, Source, read_table
from gprmap.survey.tables.grids import READ_ERRORS, WORKBOOK_EXTENSIONS, sheet_names

MOST_SEARCHED, MOST_SEARCHED_BYTES = 30, 5 * 10**6  # of the files that might be a drill table under another name
STRAY_SDS, LEAST_STRAY = 4.5, 0.08  # from its soil's median; the second is in m³/m³
FEWEST_TO_JUDGE = 8


def misnamed_tables(
    files: Sequence[Path], missing: dict[str, tuple[Column, ...]], used: Collection[Source]
) -> list[str]:
    """`missing` gives the columns by which each table that was not found would be known."""
    sources: list[Source] = []
    for path in files if missing else []:
        with suppress(*READ_ERRORS, OSError):
            if path.name.startswith(("~$", ".")) or path.stat().st_size > MOST_SEARCHED_BYTES:
                continue
            if path.suffix.lower() in WORKBOOK_EXTENSIONS:
                sources += [Source(path, sheet) for sheet in sheet_names(path)]
            elif path.suffix.lower() in (".csv", ".tsv"):
                sources.append(Source(path))
    unused = [source for source in sources if source not in used and Source(source.path) not in used]
    return [
        f'{source} is not used. If it is the {name} table, call the {"sheet" if source.sheet else "file"} "{name}".'
        for source in sorted(unused, key=lambda source: len(source.path.parts))[:MOST_SEARCHED]
        for name, columns in missing.items()
        if (table := read_table(source, columns, Findings())) and table.has(*columns)
    ]


def doubtful_samples(source: Source | None, samples: pd.DataFrame, logs: pd.DataFrame) -> list[str]:
    def named(rows: pd.DataFrame) -> str:
        return listed([f"{row.hole} at {row.depth_m:g} m" for row in rows.itertuples()])

    warnings = []
    if len(below := samples[samples.depth_m > samples.hole.map(logs.groupby("hole").bottom_m.max()) + 1e-3]):
        warnings.append(f"{source}: samples below the end of their hole's log are not used: {named(below)}.")
    inside = samples.merge(logs, on="hole").query("top_m < depth_m < bottom_m")
    for soil, rows in inside.groupby("soil"):
        usual = rows.water_content.median()
        apart = (rows.water_content - usual).abs()
        # A wet or dry hole is all wet or dry, so only a sample that stands alone in its hole is suspect.
        is_stray = apart > np.maximum(STRAY_SDS * robust_sd(rows.water_content.to_numpy()), LEAST_STRAY)
        is_alone = is_stray.groupby(rows.hole).transform("sum") == 1
        if len(rows) >= FEWEST_TO_JUDGE and len(stray := rows[is_stray & is_alone]):
            warnings.append(
                f"{source}: check {named(stray)}, far from the {usual:.2f} m³/m³ that is usual in {soil}. It is used."
            )
    return warnings
