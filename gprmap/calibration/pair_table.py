"""A user's table of permittivities and water contents."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gprmap.calibration.pairs import Pairs
from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.core.errors import InputError
from gprmap.inputs.drilling.laboratory.sample_water import read_water
from gprmap.inputs.drilling.laboratory.water_columns import WATER_COLUMNS
from gprmap.inputs.drilling.records.columns import HOLE, SOIL
from gprmap.inputs.tables import Findings, Source, Table, read_table
from gprmap.inputs.tables.columns import PERMITTIVITY
from gprmap.inputs.text.names import name_key
from gprmap.inputs.text.soil_descriptions import soil_key

PERMITTIVITY_RANGE = (1.0, 88.0)  # from air to freezing water


def read_pairs(path: Path) -> tuple[dict[str, Pairs], list[str]]:
    """Each soil's pairs in the table at `path`, and the warnings from reading it."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give a table with soil, permittivity and water_content.")
    findings = Findings()
    table = read_table(Source(path), (SOIL, PERMITTIVITY, HOLE, *WATER_COLUMNS), findings)
    pairs = _by_soil(table) if table and table.require(SOIL, PERMITTIVITY) else {}
    findings.raise_problems()
    if not pairs:
        raise InputError(f"{path.name}: it holds no pairs. Give rows of soil, permittivity and water_content.")
    return pairs, list(dict.fromkeys(findings.warnings))


def _by_soil(table: Table) -> dict[str, Pairs]:
    permittivity, water = _permittivity(table), read_water(table)
    has_permittivity = table.filled(PERMITTIVITY)
    rows = water.is_filled & has_permittivity
    if incomplete := [str(table.rows[index][0]) for index in np.flatnonzero(water.is_filled ^ has_permittivity)]:
        table.findings.warnings.append(
            f"{table.source}: left out for lack of a permittivity or a water content: row {', '.join(incomplete)}."
        )
    table.require_filled(rows, SOIL)
    soils = np.array([soil_key(name) for name in table.names(SOIL)], dtype=str)
    hole, density, unknown_sd = _holes(table, rows), water.dry_density_g_cm3, np.zeros(len(rows))
    all_pairs, by_soil = Pairs(permittivity, water.content, hole, unknown_sd, unknown_sd), {}
    for soil in dict.fromkeys(soils[rows].tolist()):
        of_soil = rows & (soils == soil)
        by_soil[soil] = replace(all_pairs[of_soil], bulk_density_g_cm3=_median(density[of_soil]))
    return by_soil


def _permittivity(table: Table) -> Floats:
    values, (lowest, highest) = table.numbers(PERMITTIVITY), PERMITTIVITY_RANGE
    for index in np.flatnonzero((values < lowest) | (values > highest)).tolist():
        table.report(
            index,
            f"a permittivity of {values[index]:g} is not between {lowest:g} and {highest:g}. "
            "Give the relative permittivity, which has no unit.",
        )
    return values


def _holes(table: Table, rows: Flags) -> Integers:
    """A number for each row's hole. Where no holes are named each row has its own, and so is held out by itself."""
    if not table.filled(HOLE).any():
        return np.arange(len(rows))
    table.require_filled(rows, HOLE)
    return np.unique([name_key(name) for name in table.names(HOLE)], return_inverse=True)[1]


def _median(values: Floats) -> float | None:
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None
