"""Finding and reading all the drill tables of a survey."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyproj

from gprmap.radar.formats import find_radar_files
from gprmap.survey.drilling import columns as named
from gprmap.survey.drilling.borrowing import with_borrowed
from gprmap.survey.drilling.checks import doubtful_samples, inclined_holes
from gprmap.survey.drilling.finding import find_parts, overlooked_samples
from gprmap.survey.drilling.grouping_table import read_grouping
from gprmap.survey.drilling.hole_table import read_holes
from gprmap.survey.drilling.log_table import DEPTH_COLUMNS, read_logs
from gprmap.survey.drilling.parts import Part, prepare
from gprmap.survey.drilling.register import Register
from gprmap.survey.drilling.sample_table import read_samples
from gprmap.survey.drilling.shelf import Shelf, table_files
from gprmap.survey.drilling.table_settings import unknown_headers, usable_settings
from gprmap.survey.drilling.water_levels import read_water_levels, with_nearest_level
from gprmap.survey.notices import listed
from gprmap.survey.settings import Settings, Tables, TableSettings
from gprmap.survey.soils.descriptions import soil_key
from gprmap.survey.tables import Findings, Source, Table
from gprmap.survey.tables.account import Account, account_of, without_shared_columns
from gprmap.survey.tables.blocks import Block
from gprmap.survey.tables.grids import READ_ERRORS
from gprmap.survey.tables.headers import Wanted
from gprmap.survey.tables.headings import given_headers
from gprmap.survey.tables.table import NO_SETTINGS, table_of, unreadable

MOST_HOLES_OR_BEDS = 100_000


@dataclass(frozen=True)
class Drilling:
    """Where there are problems, it holds what could be read in spite of them."""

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
    """Find the holes, layers and samples tables among a survey's files. Each may be absent.

    The paths in `settings` start at `folder`.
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
        drilling = _read(shelf, given, settings, findings)
    except READ_ERRORS as error:  # a sheet that is too large once it has a row for each sample
        findings.problems.append(unreadable(Source(folder), error))
        drilling = read_drilling([])
    return replace(
        drilling, warnings=tuple(dict.fromkeys(findings.warnings)), problems=tuple(findings.listed_problems())
    )


def _read(shelf: Shelf, given: dict[str, TableSettings], settings: Settings, findings: Findings) -> Drilling:
    problem_count = len(findings.problems)
    hole_parts = find_parts("holes", shelf, given["holes"], Register(), findings)
    parts = {"holes": [_with_hashed_holes(part, shelf, findings) for part in hole_parts]}
    has_no_holes = not parts["holes"] and len(findings.problems) == problem_count
    parts["holes"] = _unless_too_long(parts["holes"], findings)
    register = read_holes([part.table(Findings()) for part in parts["holes"]], repeats_holes=True)[2]
    parts |= {kind: find_parts(kind, shelf, given[kind], register, findings) for kind in ("layers", "samples")}
    parts["layers"] = _unless_too_long(parts["layers"], findings)
    spare = [block for block in shelf.search(NO_SETTINGS) if block.rows] if parts["holes"] else []
    parts["samples"], lenders = _with_densities(parts["samples"], spare, shelf.wanted, register)
    for kind in parts:
        findings.problems.extend(unknown_headers(kind, given[kind], parts[kind]))
    blocks = {kind: {part.found for part in parts[kind]} for kind in parts}
    tables = {kind: [with_nearest_level(part.table(findings), settings.date) for part in parts[kind]] for kind in parts}
    side_blocks = [block for block in spare if not any(block in used for used in blocks.values())]
    side_tables = [with_nearest_level(table, settings.date) for table in _side_tables(side_blocks)]
    if not parts["samples"] and not given["samples"].skip:
        findings.warnings.extend(overlooked_samples(side_blocks, shelf, register))

    repeats_holes = bool(blocks["holes"] & (blocks["layers"] | blocks["samples"]))
    holes, crs, register, accounts = read_holes(tables["holes"], repeats_holes)
    logs, levels_m, log_accounts = read_logs(
        tables["layers"], register, holes, bool(blocks["layers"] & blocks["samples"])
    )
    logs_unit = next(
        (table.headings[c].unit or "" for table in tables["layers"] for c in DEPTH_COLUMNS if table.has(c)), ""
    )
    rows, sample_accounts = read_samples(tables["samples"], register, settings.date, logs_unit)
    level_tables = [table for table in side_tables if table.has(named.WATER_LEVEL)]
    levels_m |= read_water_levels([*level_tables, *tables["layers"], *tables["holes"]], register, holes, settings.date)
    accounts += [
        *log_accounts,
        *sample_accounts,
        *(account_of("water levels", table, None, [named.DIP]) for table in level_tables),
    ]
    for kind, frame in (("layers", logs), ("samples", rows)):
        if has_no_holes and len(frame):
            findings.ask(
                f"{tables[kind][0].source}: no holes table says where its holes are. "
                'Add a file or sheet called "holes", with hole, lon, lat; or name the one that you have.',
                "tables.holes",
                'file = "FILE"  # put its path here',
            )

    samples = rows.dropna(subset="water_content").drop(columns="resistivity_ohm_m").reset_index(drop=True)
    findings.warnings.extend(inclined_holes([*tables["holes"], *side_tables]))
    findings.warnings.extend(doubtful_samples(next((table.source for table in tables["samples"]), None), samples, logs))
    grouping, grouping_source = read_grouping(shelf.files, findings)
    used = [part.block.source for kind_parts in (*parts.values(), lenders) for part in kind_parts]
    used += [*(table.source for table in level_tables), *filter(None, [grouping_source])]
    return Drilling(
        holes.drop(columns="final_depth_m").assign(water_level_m=holes.hole.map(levels_m).astype(float)),
        crs,
        logs,
        samples,
        rows[["hole", "depth_m", "resistivity_ohm_m"]].dropna().reset_index(drop=True),
        {soil_key(text): soil_key(name) for text, name in (settings.grouping or {}).items()} | grouping,
        tuple(dict.fromkeys(source.path for source in used)),
        tuple(without_shared_columns(accounts)),
        _unused(shelf, used),
    )


def _unless_too_long(parts: list[Part], findings: Findings) -> list[Part]:
    if sum(len(part.block.rows) for part in parts) <= MOST_HOLES_OR_BEDS:
        return parts
    findings.problems.append(
        f"{parts[0].block.source}: it has over {MOST_HOLES_OR_BEDS:,} rows. Keep only this site's."
    )
    return []


def _with_hashed_holes(part: Part, shelf: Shelf, findings: Findings) -> Part:
    """A row that starts with "#A1" is a comment, unless another table has a row that starts with that too."""
    names = {str(cells[0]) for _, cells in part.block.notes if re.fullmatch(r"#\S*\d\S*", str(cells[0]))}
    others = [block for block in shelf.search(NO_SETTINGS) if block is not part.found] if names else []
    names &= {cells[0] for block in others for _, cells in block.notes}
    if names:
        findings.warnings.append(
            f"{part.block.source}: rows that start with {listed(sorted(names))} are read as holes. "
            "To make a row a comment, put a space after the #."
        )
    return replace(part, block=part.block.with_notes_as_rows(lambda cells: cells[0] in names))


def _with_densities(
    parts: list[Part], spare: list[Block], wanted: Wanted, register: Register
) -> tuple[list[Part], list[Part]]:
    """The samples' parts with what they borrow, and the parts that lent it."""
    lenders = (
        [
            prepare("samples", block, NO_SETTINGS, wanted, register)
            for block in spare
            if not any(block is part.found for part in parts)
        ]
        if parts
        else []
    )
    borrowed = [with_borrowed(part, [*parts, *lenders]) for part in parts]
    return [part for part, _ in borrowed], [lender for _, lent in borrowed for lender in lent]


def _side_tables(blocks: list[Block]) -> list[Table]:
    """Those that give only the holes' water levels or their angles."""
    columns = (named.HOLE, named.WATER_LEVEL, named.DIP, named.DATE)
    tables = [table_of(block, columns, Findings()) for block in blocks]
    return [table for table in tables if table.has(named.HOLE, named.WATER_LEVEL) or table.has(named.HOLE, named.DIP)]


def _unused(shelf: Shelf, used: list[Source]) -> tuple[Source, ...]:
    """A file of which nothing was used is listed whole."""
    paths, unused = {source.path for source in used}, []
    for path in dict.fromkeys([*shelf.files, *paths]):
        sheets = [block.source for block in shelf.opened(path) if Source(path) not in used]
        unused += [source for source in sheets if source not in used] if path in paths else [Source(path)]
    return tuple(dict.fromkeys(unused))
