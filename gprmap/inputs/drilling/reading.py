"""Finding and reading all the drill tables of a survey."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyproj

from gprmap.inputs.drilling.checks import doubtful_samples, inclined_holes
from gprmap.inputs.drilling.records import columns as named
from gprmap.inputs.drilling.records.grouping_table import read_grouping
from gprmap.inputs.drilling.records.hole_table import read_holes
from gprmap.inputs.drilling.records.log_table import DEPTH_COLUMNS, read_logs
from gprmap.inputs.drilling.records.sample_table import read_samples
from gprmap.inputs.drilling.records.water_levels import read_water_levels
from gprmap.inputs.drilling.sheets.drill_tables import DrillTables, find_drill_tables
from gprmap.inputs.drilling.sheets.shelf import Shelf
from gprmap.inputs.drilling.sheets.table_settings import usable_settings
from gprmap.inputs.settings import Settings, Tables
from gprmap.inputs.tables import Findings, Source
from gprmap.inputs.tables.account import Account, account_of, without_shared_columns
from gprmap.inputs.tables.grids import READ_ERRORS
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.headings import given_headers
from gprmap.inputs.tables.sources import table_files
from gprmap.inputs.tables.table import NO_SETTINGS, unreadable
from gprmap.inputs.text.soil_descriptions import soil_key
from gprmap.radar.formats import find_radar_files


@dataclass(frozen=True)
class Drilling:
    """What the drill tables say. Where there are problems, it holds what could be read in spite of them."""

    holes: pd.DataFrame  # hole, x, y, elevation_m, water_level_m (below the ground); the last two NaN where absent
    holes_crs: pyproj.CRS | None  # None for bare x, y
    logs: pd.DataFrame  # hole, top_m, bottom_m, soil (the description's key), description; sorted by hole and depth
    samples: pd.DataFrame  # hole, depth_m, water_content in m³/m³, bulk_density_g_cm3 (dry; NaN where unknown)
    resistivities: pd.DataFrame  # hole, depth_m, resistivity_ohm_m
    grouping: dict[str, str] = field(default_factory=dict)  # the user's, by the description's key
    files: tuple[Path, ...] = ()
    accounts: tuple[Account, ...] = ()
    unused: tuple[Source, ...] = ()  # the files and sheets that are tables, and are none of these
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


def read_drilling(files: Sequence[Path], settings: Settings | None = None, folder: Path | None = None) -> Drilling:
    """Find and read the holes, layers and samples tables. Each may be absent. Problems are not raised.

    Args:
        files: All of the survey's.
        settings: The survey's, of which the tables, the date and the grouping are used. None means the defaults.
        folder: Where the paths in the settings start. None means the folder that all the files are in.
    """
    settings, findings = settings or Settings(), Findings()
    given = {
        kind: usable_settings(kind, getattr(settings.tables or Tables(), kind) or NO_SETTINGS, findings.problems)
        for kind in named.COLUMNS
    }
    folder = folder or Path(os.path.commonpath([path.parent for path in files] or [Path()]))
    wanted = Wanted(named.EVERY_COLUMN, frozenset().union(*map(given_headers, given.values())))
    shelf = Shelf(folder, table_files(files), wanted, [path.stem for path in find_radar_files(files)])
    try:
        drilling = _read(shelf, find_drill_tables(shelf, given, settings.date, findings), settings, findings)
    except READ_ERRORS as error:  # a sheet that is too large once it has a row for each sample
        findings.problems.append(unreadable(Source(folder), error))
        drilling = read_drilling([])
    return replace(
        drilling, warnings=tuple(dict.fromkeys(findings.warnings)), problems=tuple(findings.listed_problems())
    )


def _read(shelf: Shelf, tables: DrillTables, settings: Settings, findings: Findings) -> Drilling:
    holes = read_holes(tables.holes, tables.repeats_holes)
    logs = read_logs(tables.layers, holes.register, holes.rows, tables.repeats_beds)
    logs_units = [table.headings[column].unit for table in tables.layers for column in filter(table.has, DEPTH_COLUMNS)]
    logs_unit = next(filter(None, logs_units), "")
    measured, sample_accounts = read_samples(tables.samples, holes.register, settings.date, logs_unit)
    level_tables = [table for table in tables.side if table.has(named.WATER_LEVEL)]
    levels_m = logs.water_levels_m | read_water_levels(
        [*level_tables, *tables.layers, *tables.holes], holes.register, holes.rows, settings.date
    )
    level_accounts = [account_of("water levels", table, None, [named.DIP]) for table in level_tables]
    grouping, grouping_source = read_grouping(shelf.files, findings)
    for parts, rows in ((tables.layers, logs.beds), (tables.samples, measured)):
        if tables.lacks_holes and len(rows):
            findings.ask(
                f"{parts[0].source}: no holes table says where its holes are. "
                'Add a file or sheet called "holes", with hole, lon, lat; or name the one that you have.',
                "tables.holes",
                'file = "FILE"  # put its path here',
            )

    samples = measured.dropna(subset="water_content").drop(columns="resistivity_ohm_m").reset_index(drop=True)
    samples_source = next((table.source for table in tables.samples), None)
    findings.warnings.extend(inclined_holes([*tables.holes, *tables.side]))
    findings.warnings.extend(doubtful_samples(samples_source, samples, logs.beds))
    used = [table.source for table in (*tables.holes, *tables.layers, *tables.samples, *level_tables)]
    used += [*tables.lenders, *filter(None, [grouping_source])]
    return Drilling(
        holes.rows.drop(columns="final_depth_m").assign(water_level_m=holes.rows.hole.map(levels_m).astype(float)),
        holes.crs,
        logs.beds,
        samples,
        measured[["hole", "depth_m", "resistivity_ohm_m"]].dropna().reset_index(drop=True),
        {soil_key(text): soil_key(name) for text, name in (settings.grouping or {}).items()} | grouping,
        tuple(dict.fromkeys(source.path for source in used)),
        tuple(without_shared_columns([*holes.accounts, *logs.accounts, *sample_accounts, *level_accounts])),
        _unused(shelf, used),
    )


def _unused(shelf: Shelf, used: list[Source]) -> tuple[Source, ...]:
    """The sheets that were not used. A file of which nothing was used is listed whole."""
    paths, unused = {source.path for source in used}, []
    for path in dict.fromkeys([*shelf.files, *paths]):
        sheets = [block.source for block in shelf.opened(path) if Source(path) not in used]
        unused += [source for source in sheets if source not in used] if path in paths else [Source(path)]
    return tuple(dict.fromkeys(unused))
