"""The drill holes of a survey, with their logs and samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from gprmap.arrays import Flags, Floats
from gprmap.survey.drilling_checks import doubtful_samples, misnamed_tables
from gprmap.survey.notices import listed
from gprmap.survey.sample_water import WATER_COLUMNS, read_bulk_density, read_water_content
from gprmap.survey.tables import Column, Findings, Table, find_table, read_table
from gprmap.survey.tables.columns import ELEVATION, METRES, OHM_METRES, POSITION_COLUMNS
from gprmap.survey.tables.names import did_you_mean, name_key
from gprmap.survey.tables.positions import read_positions

_HOLE_WORDS = ("hole", "borehole", "drillhole", "bh", "boring", "bore", "well", "pit", "location", "point")
HOLE = Column(
    "hole",
    " ".join(word + ending for word in _HOLE_WORDS for ending in ("", "id", "name", "no", "nr", "number"))
    + " скважина скв 钻孔 孔号 钻孔编号",
)
# In the other tables an "ID" is the row's own, and could match a hole by chance.
_OWN_NAME = Column("hole", f"{HOLE.synonyms} name id")
_TOP = Column("top_m", "top from depthfrom fromdepth topdepth depthtop upper от кровля 顶深 层顶深度", METRES)
_BOTTOM = Column(
    "bottom_m", "bottom to depthto todepth bottomdepth depthbottom base lower до подошва 底深 层底深度", METRES
)
SOIL = Column("soil", "soil soiltype lithology lith material texture geology description грунт порода 岩性 土类 土质")
_DEPTH = Column("depth_m", "depth sampledepth samplingdepth middepth глубина 深度 取样深度", METRES)
_RESISTIVITY = Column("resistivity_ohm_m", "resistivity res rho ρ удельноесопротивление уэс 电阻率", OHM_METRES)
_COLUMNS = {
    "holes": (_OWN_NAME, *POSITION_COLUMNS),
    "layers": (HOLE, _TOP, _BOTTOM, SOIL),
    "samples": (HOLE, _DEPTH, _TOP, _BOTTOM, *WATER_COLUMNS, _RESISTIVITY),
}
_TELLING = {"layers": (HOLE, _TOP, _BOTTOM, SOIL), "samples": (HOLE, _DEPTH)}
# Nobody logs finer than a millimetre, so less than that is rounding.
_DEPTH_TOLERANCE_M = 1e-3
# Beyond this no radar sees into soil, and centimetres under a bare "depth" are the likelier reading.
_MAX_LIKELY_DEPTH_M = 50.0
_RARE_SHARE, _ALIKE = 0.25, 0.75  # a soil in few logs, whose name is one letter from a common one's


@dataclass(frozen=True)
class Drilling:
    holes: pd.DataFrame  # hole, x, y, elevation_m (NaN where absent)
    holes_crs: pyproj.CRS | None  # None for bare x, y
    logs: pd.DataFrame  # hole, top_m, bottom_m, soil; sorted by hole and depth
    samples: pd.DataFrame  # hole, depth_m, water_content in m³/m³, bulk_density_g_cm3 (dry; NaN where unknown)
    resistivities: pd.DataFrame  # hole, depth_m, resistivity_ohm_m
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Register:
    """The holes that logs and samples may name, by `name_key`."""

    source: str
    placed: dict[str, str]
    unplaced: frozenset[str]


def soil_key(name: str) -> str:
    """One spelling for a soil's name.

    >>> soil_key(" Silty_Sand.")
    'silty sand'
    """
    return re.sub(r"[\s_-]+", " ", name.lower()).strip(" .,;:。，")


def read_drilling(files: Sequence[Path]) -> Drilling:
    """Find the holes, layers and samples tables among a survey's files. Each may be absent."""
    findings = Findings()
    sources = {name: source for name in _COLUMNS if (source := find_table(files, name, findings))}
    tables = {name: read_table(source, _COLUMNS[name], findings) for name, source in sources.items()}
    has_no_holes = not tables.get("holes") and not findings.problems
    holes, crs, register = _read_holes(tables.get("holes"))
    logs = _read_logs(tables.get("layers"), register)
    rows = _read_samples(tables.get("samples"), register)
    for name, frame in (("layers", logs), ("samples", rows)):
        if has_no_holes and len(frame):
            findings.problems.append(
                f'{sources[name]}: no holes table says where its holes are. Add a file or sheet called "holes", with '
                "hole, lon, lat."
            )
    findings.raise_problems()
    paths = tuple(dict.fromkeys(source.path for source in sources.values()))
    samples = rows.dropna(subset="water_content").drop(columns="resistivity_ohm_m").reset_index(drop=True)
    resistivities = rows[["hole", "depth_m", "resistivity_ohm_m"]].dropna().reset_index(drop=True)
    missing = {name: columns for name, columns in _TELLING.items() if name not in sources}
    misnamed = misnamed_tables(files, missing, list(sources.values()))
    findings.warnings.extend(misnamed + doubtful_samples(sources.get("samples"), samples, logs))
    if misnamed and "holes" not in sources:
        findings.warnings.append('There is no file or sheet called "holes" either, which says where they are.')
    return Drilling(holes, crs, logs, samples, resistivities, paths, tuple(dict.fromkeys(findings.warnings)))


def _empty(**types: type) -> pd.DataFrame:
    return pd.DataFrame({name: pd.Series(dtype=dtype) for name, dtype in types.items()})


def _read_holes(table: Table | None) -> tuple[pd.DataFrame, pyproj.CRS | None, _Register | None]:
    """The register is None where the names cannot be known, so that they are not all reported as unknown."""
    empty = _empty(hole=str, x=float, y=float, elevation_m=float)
    if table is None:
        return empty, None, None
    positions = read_positions(table)
    if positions is None:
        table.report_missing('pair "lon", "lat" or "x", "y"')
    if not table.require(_OWN_NAME) or positions is None:
        return empty, None, None
    names = table.names(_OWN_NAME)
    placed: dict[str, int] = {}
    for index in np.flatnonzero(positions.filled).tolist():
        first = placed.setdefault(name_key(names[index]), index)
        if not names[index]:
            table.report(index, "the hole has no name. Fill it in, or delete the row.")
        elif first != index:
            table.report(
                index, f'hole "{names[index]}" is already in row {table.rows[first][0]}. Rename or delete one.'
            )
    columns = {"hole": names, "x": positions.x, "y": positions.y, "elevation_m": table.numbers(ELEVATION)}
    holes = pd.DataFrame(columns).astype(empty.dtypes)[positions.filled].reset_index(drop=True)
    spellings = {key: names[index] for key, index in placed.items()}
    register = _Register(str(table.source), spellings, frozenset(map(name_key, names)).difference(placed))
    return holes, positions.crs, register


def _registered(table: Table, names: list[str], rows: Flags, register: _Register | None) -> list[str]:
    """The names as the holes table spells them."""
    for index in np.flatnonzero(rows).tolist():
        name, key = names[index], name_key(names[index])
        if not name:
            table.report(index, "the hole is not named. Fill it in, or delete the row.")
        elif register and key in register.unplaced:
            table.report(index, f'hole "{name}" has no position in {register.source}. Add it there.')
        elif register and key not in register.placed:
            remedy = did_you_mean(name, register.placed.values()) or "Add it there, or correct the name."
            table.report(index, f'hole "{name}" is not in {register.source}. {remedy}')
    return [register.placed.get(name_key(name), name) for name in names] if register else names


def _read_logs(table: Table | None, register: _Register | None) -> pd.DataFrame:
    empty = _empty(hole=str, top_m=float, bottom_m=float, soil=str)
    if table is None or not table.require(*_COLUMNS["layers"]):
        return empty
    # A blank form has the hole, and perhaps its first top.
    rows = table.filled(_BOTTOM, SOIL)
    table.require_filled(rows, _TOP, _BOTTOM, SOIL)
    names, top_m, bottom_m = table.names(HOLE), _depths_m(table, _TOP, rows), _depths_m(table, _BOTTOM, rows)
    for index in range(1, len(names)):
        # The name is often typed once, or merged, for all the layers that follow on from each other.
        if not names[index] and abs(top_m[index] - bottom_m[index - 1]) < _DEPTH_TOLERANCE_M:
            names[index] = names[index - 1]
    logs = pd.DataFrame(
        {
            "hole": _registered(table, names, rows, register),
            "top_m": top_m,
            "bottom_m": bottom_m,
            "soil": [soil_key(soil) for soil in table.names(SOIL)],
        }
    )
    logs = logs.astype(empty.dtypes)[rows].sort_values(["hole", "top_m", "bottom_m"])
    _check_order(table, logs)
    counts = logs.soil.value_counts()
    for rare, usual in product(counts.index[counts <= _RARE_SHARE * counts.max()], counts.index):
        if counts[usual] > counts[rare] and _is_misspelt(rare, usual):
            table.findings.warnings.append(
                f'{table.source}: "{rare}" is taken as a soil of its own. Did you mean "{usual}"?'
            )
    return logs.reset_index(drop=True)


def _is_misspelt(name: str, usual: str) -> bool:
    return len(usual) > 3 and (sorted(name) == sorted(usual) or SequenceMatcher(a=name, b=usual).ratio() >= _ALIKE)


def _check_order(table: Table, logs: pd.DataFrame) -> None:
    deepest: dict[str, tuple[float, int]] = {}
    for index, hole, top_m, bottom_m, _ in logs.dropna().itertuples():
        if bottom_m <= top_m:
            table.report(index, f"the bottom ({bottom_m:g} m) is not below the top ({top_m:g} m). Correct the depths.")
            continue
        above_m, row = deepest.get(hole, (top_m, 0))
        if hole and top_m < above_m - _DEPTH_TOLERANCE_M:
            table.report(
                index,
                f'the layer from {top_m:g} m in hole "{hole}" overlaps that of row {row}, which ends at {above_m:g} m. '
                "Correct the depths.",
            )
        elif top_m > above_m + _DEPTH_TOLERANCE_M:
            table.findings.warnings.append(
                f'{table.source}, row {table.rows[index][0]}: hole "{hole}" has no log from {above_m:g} to {top_m:g} m.'
            )
        deepest[hole] = max((above_m, row), (bottom_m, table.rows[index][0]))


def _read_samples(table: Table | None, register: _Register | None) -> pd.DataFrame:
    empty = _empty(hole=str, depth_m=float, water_content=float, bulk_density_g_cm3=float, resistivity_ohm_m=float)
    if table is None:
        return empty
    # A core is given by its two ends, and stands for its middle.
    depth_columns = (_TOP, _BOTTOM) if table.has(_TOP, _BOTTOM) and not table.has(_DEPTH) else (_DEPTH,)
    has_columns = table.require(HOLE, *depth_columns)
    resistivity_ohm_m, rows = table.numbers(_RESISTIVITY), table.filled(_RESISTIVITY)
    water_content = np.full(len(rows), np.nan)
    if not table.has(_RESISTIVITY) or any(map(table.has, WATER_COLUMNS)):
        water_content, has_water = read_water_content(table)
        rows = rows | has_water
    for index in np.flatnonzero(resistivity_ohm_m <= 0).tolist():
        table.report(index, "the resistivity must be above 0. Leave the cell empty where none was measured.")
    if not has_columns:
        return empty
    table.require_filled(rows, *depth_columns)
    # A spreadsheet's error, such as #DIV/0!, is read as an empty cell.
    if rows.any() and len(blank := np.flatnonzero(table.filled(*depth_columns) & ~rows)):
        numbers = listed([str(table.rows[index][0]) for index in blank])
        table.findings.warnings.append(f"{table.source}, row {numbers}: a depth with no measurement is left out.")
    samples = pd.DataFrame(
        {
            "hole": _registered(table, table.names(HOLE), rows, register),
            "depth_m": np.mean([_depths_m(table, column, rows) for column in depth_columns], axis=0),
            "water_content": water_content,
            "bulk_density_g_cm3": read_bulk_density(table),
            "resistivity_ohm_m": resistivity_ohm_m,
        }
    )
    return samples.astype(empty.dtypes)[rows].reset_index(drop=True)


def _depths_m(table: Table, column: Column, rows: Flags) -> Floats:
    depths_m, heading = table.numbers(column), table.headings[column]
    for index in np.flatnonzero(rows & (depths_m < 0)).tolist():
        table.report(index, f"{heading.text} is negative. Give depths below the ground as positive numbers.")
    if not heading.unit and np.any(rows & (depths_m > _MAX_LIKELY_DEPTH_M)):
        table.findings.problems.append(
            f'{table.source}: "{heading.text}" reaches {np.nanmax(depths_m):g} and has no unit. '
            f'Call it "{heading.text} (cm)" or "{heading.text} (m)".'
        )
    return depths_m
