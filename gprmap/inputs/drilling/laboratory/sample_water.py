"""The volumetric water content of samples, from whichever measurements the laboratory reported."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gprmap.core.arrays import Flags, Floats
from gprmap.inputs.drilling.laboratory import water_columns as lab
from gprmap.inputs.drilling.laboratory.water_formulas import Derived, first_known
from gprmap.inputs.drilling.laboratory.water_readings import choices, settle
from gprmap.inputs.tables import Column, Table
from gprmap.inputs.tables.findings import quoted

# From the lightest peat to iron ore.
_DENSITY_RANGE_G_CM3 = (0.03, 5.0)
# Few soils pack tighter. A ring that seems to was probably weighed in a tin that the table leaves out.
_DENSEST_RING_G_CM3 = 2.1
# Only peat is looser. Any other soil that seems to be probably did not fill its ring.
_LOOSEST_MINERAL_G_CM3 = 0.6
# These are offered in the settings to a sheet in which no water content is recognised.
_USUAL_COLUMNS = (
    lab.VOLUMETRIC,
    lab.ON_DRY_MASS,
    lab.WET_GROSS,
    lab.DRY_GROSS,
    lab.TIN,
    lab.VOLUME,
    lab.DRY_DENSITY,
    lab.WET_DENSITY,
)
SLIP_MISFIT = 3.0  # times what rounding explains; a row whose columns disagree by more has a slip


@dataclass(frozen=True)
class SampleWater:
    """A value for each row of a table."""

    table: Table  # with each vague column as what it was found to hold
    content: Floats  # m³/m³
    is_filled: Flags  # the row has been measured, even if it cannot be read
    dry_density_g_cm3: Floats  # NaN where it is not known for certain
    formula: str = ""  # of the first row that has a content, with its numbers


def read_water(table: Table) -> SampleWater:
    """The volumetric water content θ and the dry density of each row of a laboratory's `table`.

    A row uses the first of these that it has: θ itself; θ = (wet mass − dry mass) / volume; θ = w ρ, from the water's
    share w of the dry mass and the dry density ρ; θ = wet density − ρ. See `water_formulas`.
    """
    nothing = np.full(len(table.rows), np.nan)
    # A sample that is still in the oven has no dry mass yet.
    is_filled = table.filled(*lab.CONTENTS, *lab.DRY_MASSES, lab.WATER_MASS)
    if table.has(lab.WET_DENSITY, lab.DRY_DENSITY):
        is_filled |= table.filled(lab.WET_DENSITY) & table.filled(lab.DRY_DENSITY)
    elif not any(map(table.has, (*lab.CONTENTS, *lab.DRY_MASSES, lab.WATER_MASS))):
        table.report_missing('"water_content", or "wet_g", "dry_g" and "volume_cm3"', lines=choices(*_USUAL_COLUMNS))
    measured = _measured(table)
    readings = settle(table, measured) if is_filled.any() else []
    if not readings:
        for column in filter(measured.__contains__, (*lab.CONTENTS, *lab.WET_MASSES, *lab.DRY_MASSES)):
            table.numbers(column)  # for its faults
        return SampleWater(table, nothing, is_filled, nothing)
    roles, derived = readings[0].roles, readings[0].derived
    headings = {
        role: replace(heading, column=role)
        for column, heading in table.headings.items()
        if (role := roles.get(column, None if column in lab.VAGUE else column))
        and (column in measured or role not in roles.values())
    }
    values = {role: column_values for column, column_values in measured.items() if (role := roles.get(column, column))}
    if lab.RING in values and lab.RING in headings and lab.ring_serves_as_tin(values):
        headings[lab.TIN], values[lab.TIN] = replace(headings.pop(lab.RING), column=lab.TIN), values.pop(lab.RING)
    table = replace(table, headings=headings)
    content, is_filled = _checked_content(table, derived, values, is_filled)
    _warn_of_disagreement(table, derived)
    densities = np.array([_dry_density(reading.derived) for reading in readings])
    density = np.where(np.ptp(densities, axis=0) == 0, densities[0], np.nan)
    return SampleWater(table, content, is_filled, density, _formula(derived, values, content))


def _measured(table: Table) -> dict[Column, Floats]:
    """The numbers of each column that is not empty. A cell's faults are reported later, if its row needs it."""
    measured, lenient = {}, table.lenient
    for column in filter(table.has, lab.WATER_COLUMNS):
        values = _fractions(table, column) if column in lab.CONTENTS else lenient.numbers(column)
        if column in lab.DENSITIES:
            values = np.where((values >= _DENSITY_RANGE_G_CM3[0]) & (values <= _DENSITY_RANGE_G_CM3[1]), values, np.nan)
        if column is lab.VOLUME:
            values = np.where(values > 0, values, np.nan)
        # Tins called A1 and B2 are named, not weighed.
        is_named = (
            column in (lab.SOME_TIN, lab.SOME_RING) and np.isfinite(values).sum() <= table.filled(column).sum() / 2
        )
        if table.filled(column).any() and not is_named:
            measured[column] = values
    return measured


def _fractions(table: Table, column: Column) -> Floats:
    """A column of water contents as fractions. Where it has no unit, its values tell whether it is in percent."""
    heading = table.headings[column]
    values, units = table.lenient.numbers_as_typed(column)
    scale = np.array([(column.units or {}).get(unit, np.nan) for unit in units])
    unlabelled = np.isnan(scale) & np.isfinite(values)
    if unlabelled.any():
        # The median, so that one mistyped value is reported and does not rescale the rest.
        is_percent = "%" in heading.text or np.median(values[unlabelled]) > 1
        scale[unlabelled] = 0.01 if is_percent else 1
        if is_percent and "%" not in heading.text:
            is_by_volume = column is lab.SOME_CONTENT and heading.text == lab.VOLUMETRIC.name
            table.warn(
                f'"{heading.text}" is read as percent, because most of its values are above 1.'
                + ' If it is a share of the dry mass, call it "gravimetric_dry".' * is_by_volume
            )
    # A spreadsheet stores 0.12 in a cell that shows 12%. No site is below 1% everywhere.
    is_unit_given = column.name in table.given.units
    if "pct" in (heading.unit or "") and not is_unit_given and np.any(scale == 0.01) and not np.any(values >= 1):
        scale[:] = 1
        table.warn(f'"{heading.text}" is read as fractions, because none of its values reaches 1.')
    return values * scale


def _checked_content(
    table: Table, derived: Derived, values: dict[Column, Floats], is_filled: Flags
) -> tuple[Floats, Flags]:
    """Each row's water content, or NaN; and which rows count as measured.

    Each row that is impossible or lacks a value is reported once. A row that lacks only a density is left out.
    """
    content, by_weighing = derived.content.copy(), ~table.filled(lab.VOLUMETRIC)
    water_g, dry_g = (first_known(ways, derived.count) for ways in (derived.water_g, derived.dry_soil_g))
    faults = [
        (by_weighing & (water_g < 0), "the dry mass is above the wet mass. Are they swapped?"),
        (by_weighing & (dry_g <= 0), "the dry mass leaves no soil in the tin. Check the masses."),
        (
            by_weighing & (values.get(lab.ON_WET_MASS, 0 * content) >= 1),
            "water cannot be all of the wet mass. Check the value.",
        ),
        (
            (content < 0) | (content > 1),
            "a water content of {:.3g} m³/m³ is not between 0 and 1. Check the values and units.",
        ),
    ]
    is_faulty = np.zeros(len(content), bool)
    for rows, problem in faults:
        for index in np.flatnonzero(rows & is_filled & ~is_faulty).tolist():
            table.report(index, problem.format(content[index]))
        is_faulty |= rows
    content[is_faulty] = np.nan
    # A volumetric content that cannot be read is reported even where another column could stand in for it.
    lacking = is_filled & ~is_faulty & np.isnan(content)
    if lab.VOLUMETRIC in values:
        lacking |= is_filled & ~by_weighing & np.isnan(values[lab.VOLUMETRIC])
    _warn_of_impossible_densities(table, values, ~lacking)
    weighed = pd.Series(first_known(derived.weighed_density, derived.count)[by_weighing & (content > 0)]).dropna()
    if len(weighed) and (usual := weighed.median()) < _LOOSEST_MINERAL_G_CM3:
        table.warn(f"the dry soil weighs only {usual:.2f} g/cm³. Unless it is peat, check that it filled the volume.")
    return content, is_filled & ~_explain_gaps(table, values, lacking, bool(np.isfinite(content).any()))


def _explain_gaps(table: Table, values: dict[Column, Floats], lacking: Flags, has_others: bool) -> Flags:
    """Say why the `lacking` rows have no water content. Returns those that are left out and are no problem.

    `has_others` is whether any other row has a water content.
    """
    for column, column_values in values.items():
        rows = lacking & table.filled(column) & np.isnan(column_values)
        if rows.any():
            faulty = replace(table, block=replace(table.block, rows=[table.rows[k] for k in np.flatnonzero(rows)]))
            for index in np.flatnonzero(np.isfinite(faulty.numbers(column))).tolist():
                why = "no soil has this density. Give g/cm³, or put kg/m³ in the header."
                faulty.report(index, "the volume must be above 0." if column is lab.VOLUME else why)
            lacking = lacking & ~rows
    weighed = lacking & ~table.filled(*lab.CONTENTS, lab.WATER_MASS)
    wet = [column for column in lab.WET_MASSES if table.has(column)]
    if weighed.any() and not wet:
        table.require(lab.WET_GROSS)
        return np.zeros(len(lacking), bool)
    table.require_filled(weighed & ~table.filled(*wet), *wet[:1])
    lacking, weighed = (rows & ~(weighed & ~table.filled(*wet)) for rows in (lacking, weighed))
    sizes = [column for column in (lab.VOLUME, *lab.DENSITIES) if table.has(column)]
    if (untared := lacking & table.filled(*sizes)).any():
        vessel = lab.RING if table.has(lab.WET_IN_RING) and not table.filled(lab.RING)[untared].all() else lab.TIN
        if table.has(vessel):
            table.require_filled(untared, vessel)
        if not table.has(vessel) or table.filled(vessel)[untared].any():
            _ask_for(table, vessel, "the dry soil's own mass is not known", "25.0")
    if (unsized := lacking & ~untared).any() and (has_others or table.grid.is_ags):
        table.warn(
            f"a water content by mass with no volume or density is left out: {table.places(np.flatnonzero(unsized))}."
        )
        table.leave_out(unsized, "no volume or density")
        return unsized
    if unsized.any() and sizes:
        table.require_filled(unsized, sizes[0])
    elif unsized.any():
        column, example = (lab.VOLUME, "100.0") if weighed.any() else (lab.DRY_DENSITY, "1.55")
        _ask_for(table, column, "a water content by mass cannot be made one by volume", example)
    return np.zeros(len(lacking), bool)


def _ask_for(table: Table, column: Column, consequence: str, example: str) -> None:
    if table.unused_headers:
        rivals = [column] if column in (lab.TIN, lab.RING) else [lab.VOLUME, lab.DRY_DENSITY, lab.WET_DENSITY]
        table.report_missing(f'"{column.name}"', lines=choices(*rivals))
    table.ask(
        f'no column "{column.name}" has the value, so {consequence}.',
        "Add it.",
        "values",
        f"# {column.name} = {example}  # if one measured value holds for every row, put it here without the #",
    )


def _warn_of_impossible_densities(table: Table, values: dict[Column, Floats], rows: Flags) -> None:
    for column in filter(values.__contains__, lab.DENSITIES):
        for index in np.flatnonzero(rows & table.filled(column) & np.isnan(values[column]))[:1].tolist():
            table.findings.warnings.append(
                f"{table.source}, {table.place(index)}: {quoted(table.headings[column].text)} is not a soil's density, "
                "and such values are left out. Give g/cm³, or put kg/m³ in the header."
            )


def _warn_of_disagreement(table: Table, derived: Derived) -> None:
    """Warn where two ways to a quantity disagree: in most rows, or by much in a few."""
    headers = {column.name: f'"{heading.text}"' for column, heading in table.headings.items()}
    slips = np.zeros(derived.count, bool)
    for comparison in derived.comparisons:
        if comparison.usual_misfit > 1:
            first, second = (way.formula.format_map(headers) for way in comparison.ways)
            table.warn(
                f"{first} and {second} disagree on {comparison.quantity} in most rows. Check how they were read."
            )
        else:
            slips |= comparison.misfit > SLIP_MISFIT
    if slips.any():
        table.warn(
            f"the columns do not agree with each other in {table.places(np.flatnonzero(slips))}. Check for a slip."
        )
    if agreed := dict.fromkeys(
        comparison.quantity for comparison in derived.comparisons if comparison.usual_misfit <= 1
    ):
        table.remarks.append(f"The columns agree on {' and on '.join(agreed)}.")


def _dry_density(derived: Derived) -> Floats:
    """The weighed dry density where it is plausible, and else the stated or derived one."""
    weighed = first_known(derived.weighed_density, derived.count)
    is_weighed = (weighed >= _DENSITY_RANGE_G_CM3[0]) & (weighed <= _DENSEST_RING_G_CM3)
    return np.where(is_weighed, weighed, first_known(derived.other_density, derived.count))


def _formula(derived: Derived, values: dict[Column, Floats], content: Floats) -> str:
    """How the first water content was worked out, with that row's numbers. Empty if there is none."""
    for index in np.flatnonzero(np.isfinite(content))[:1].tolist():
        way = next(way for way in derived.water_content if np.isfinite(way.values[index]))
        return way.formula.format_map({column.name: f"{numbers[index]:.6g}" for column, numbers in values.items()})
    return ""
