"""What a sheet's vague columns hold: settled by its other columns, else by a convention, else by asking.

A role is the exact column that a vague one may be, such as the dry density for "Density". A reading gives a role to
each vague column. Every possible reading is worked out, and those that the other columns contradict are dropped.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.inputs.drilling.laboratory import water_columns as lab
from gprmap.inputs.drilling.laboratory.water_formulas import Comparison, Derived, derive, first_known
from gprmap.inputs.tables import Column, Table
from gprmap.inputs.tables.findings import quoted
from gprmap.inputs.text.labels import read_label
from gprmap.inputs.text.units import BY_MASS, BY_VOLUME, GRAMS, squash

CLEARLY_WORSE = 4.0  # a reading that fits this many times worse than another is the wrong one
EXACT_MISFIT = 0.05  # of what rounding explains; a smaller misfit is as good as none
SAME_CONTENT = 1e-4  # m³/m³; readings that differ by less give the same result
HEAVY_GRAINS_G_CM3 = 2.9  # few soils leave more room for water than grains of this density would
MOST_OVERFILLED_SHARE = 0.25  # of the samples; if more hold more water than their pores could, the density is misread
_GEOTECHNICAL_UNITS = ("mgm3", "tm3", "тм3", "knm3", "кнм3", "pcf", "lbft3")
_DOUBTS = {
    lab.SOME_CONTENT: "may be volumetric or gravimetric",
    lab.SOME_GRAVIMETRIC: "does not say which mass it is a share of",
    lab.SOME_WET: "may be weighed with its tin or without",
    lab.SOME_DRY: "may be weighed with its tin or without",
    lab.SOME_TIN: "may be the tin's mass or its number",
    lab.SOME_RING: "may be the ring's mass or its number",
    lab.SOME_DENSITY: "may be the dry density or the wet density",
}
_IN_WORDS = {
    lab.VOLUMETRIC: "a share of the volume",
    lab.ON_DRY_MASS: "a share of the dry mass",
    lab.ON_WET_MASS: "a share of the wet mass",
    lab.WET_GROSS: "the wet soil with its tin",
    lab.DRY_GROSS: "the dry soil with its tin",
    **dict.fromkeys([lab.WET_NET, lab.DRY_NET], "the soil alone"),
    lab.TIN: "the tin's mass",
    lab.RING: "the ring's mass",
    lab.VOLUME: "the sample's volume",
    lab.DRY_DENSITY: "the dry density",
    lab.WET_DENSITY: "the wet density",
}


@dataclass(frozen=True)
class Reading:
    """One way to understand a sheet's vague columns, and what follows from it."""

    roles: dict[Column, Column | None]  # what each vague column holds; None where it is not used
    derived: Derived


def settle(table: Table, measured: Mapping[Column, Floats]) -> list[Reading]:
    """The readings of a `table` that remain, which all give one water content. Empty if the user had to be asked.

    `measured` has the values of each of the table's columns that is not empty.
    """
    vague = [column for column in lab.VAGUE if column in measured]
    readings = _best_supported(_readings(table, measured, vague))
    for column in vague:
        if len({reading.roles[column] for reading in readings}) == 1:
            _say_what_settled(table, column, readings[0], measured)
            continue
        role, is_safe = _convention(table, column, measured, readings)
        if usual := [reading for reading in readings if role and reading.roles[column] is role]:
            if role and not is_safe and _matters(column, readings):
                table.warn(
                    f'"{table.headings[column].text}" {_DOUBTS[column]}. It is taken as {_IN_WORDS[role]}, '
                    f"as is usual. If that is wrong, {_remedy(table, column, role, readings)}."
                )
            readings = usual
    doubtful = [column for column in vague if _matters(column, readings)]
    if not doubtful and _differ(readings):
        doubtful = [column for column in vague if len({reading.roles[column] for reading in readings}) > 1]
    for column in doubtful:
        _ask(table, column, readings)
    return [] if doubtful else readings


def choices(*columns: Column) -> tuple[str, ...]:
    """Lines of settings that name the headers of these `columns`. A sheet needs only some, so each is a comment."""
    lines = (f'# {column.name} = "HEADER"  # if a column is {_IN_WORDS[column]}' for column in columns)
    return ("# Put in the headers that the sheet has, and take the # off those lines.", *lines)


def _readings(table: Table, measured: Mapping[Column, Floats], vague: list[Column]) -> list[Reading]:
    """Every combination of roles in which no two columns have the same one.

    A reading that sets a measurement aside is kept only if it still gives a water content.
    """
    readings, definite = [], {column: values for column, values in measured.items() if column not in vague}
    # Two weighings under like headers were made alike.
    are_alike = table.has(lab.SOME_WET, lab.SOME_DRY) and (
        table.headings[lab.SOME_WET].label.terms - {"wet"} == table.headings[lab.SOME_DRY].label.terms - {"dry"}
    )
    for choice in product(*(_options(table, column, measured) for column in vague)):
        roles, used = dict(zip(vague, choice, strict=True)), [role for role in choice if role]
        is_mixed = {lab.WET_NET, lab.DRY_GROSS} <= {*used} or {lab.WET_GROSS, lab.DRY_NET} <= {*used}
        if len(set(used)) < len(used) or (are_alike and is_mixed):
            continue
        values = definite | {role: measured[column] for column, role in roles.items() if role}
        if lab.RING in values and lab.ring_serves_as_tin(values):
            values[lab.TIN] = values[lab.RING]
        derived = derive(values, len(table.rows))
        sets_aside = any(role is None and column not in (lab.SOME_TIN, lab.SOME_RING) for column, role in roles.items())
        if np.isfinite(derived.content).any() or not sets_aside:
            readings.append(Reading(roles, derived))
    return readings or [Reading(dict.fromkeys(vague), derive(definite, len(table.rows)))]


def _options(table: Table, column: Column, measured: Mapping[Column, Floats]) -> list[Column | None]:
    """The roles that a vague column may have, given its unit and the other columns. None means that it is not used."""
    heading, roles = table.headings[column], list[Column]()
    if column is lab.SOME_CONTENT:
        # In gINT, "Water_Content" is a share of the dry mass, and stands beside a wet density.
        is_ours = heading.text.casefold() == lab.VOLUMETRIC.name and lab.WET_DENSITY not in measured
        is_by_volume = is_ours or heading.unit in BY_VOLUME.keys() - BY_MASS
        if is_by_volume and lab.VOLUMETRIC not in measured:
            return [lab.VOLUMETRIC]
        roles = [lab.VOLUMETRIC] * (heading.unit not in BY_MASS.keys() - BY_VOLUME) + [lab.ON_DRY_MASS, lab.ON_WET_MASS]
    elif column in (lab.SOME_TIN, lab.SOME_RING):
        role = lab.TIN if column is lab.SOME_TIN else lab.RING
        # Tins are numbered in whole numbers, and weighed to a fraction of a gram.
        if role not in measured and (heading.unit or np.any(measured[column] % 1 > 0)):
            return [role]
        roles = [role]
    else:
        roles = {
            lab.SOME_GRAVIMETRIC: [lab.ON_DRY_MASS, lab.ON_WET_MASS],
            lab.SOME_WET: [lab.WET_GROSS, lab.WET_NET],
            lab.SOME_DRY: [lab.DRY_GROSS, lab.DRY_NET],
            lab.SOME_DENSITY: [lab.DRY_DENSITY, lab.WET_DENSITY],
        }[column]
    free: list[Column | None] = [role for role in roles if role not in measured]
    # A weighing is never set aside, unless the sheet has another.
    is_needed = column in (lab.SOME_WET, lab.SOME_DRY) and len(free) == len(roles) and lab.WET_IN_RING not in measured
    return free if is_needed else [*free, None]


def _best_supported(readings: list[Reading]) -> list[Reading]:
    """The readings that the redundant columns contradict least and confirm most, and that then fit closest."""

    def passed(reading: Reading) -> list[Comparison]:
        return [comparison for comparison in reading.derived.comparisons if comparison.usual_misfit <= 1]

    def support(reading: Reading) -> tuple[bool, int, int]:
        return (
            not reading.derived.is_impossible,
            len(passed(reading)) - len(reading.derived.comparisons),
            len(passed(reading)),
        )

    most = max(map(support, readings))
    readings = [reading for reading in readings if support(reading) == most]
    misfits = [max((comparison.usual_misfit for comparison in passed(reading)), default=0) for reading in readings]
    limit = CLEARLY_WORSE * min(misfits) + EXACT_MISFIT
    return [reading for reading, misfit in zip(readings, misfits, strict=True) if misfit <= limit]


def _convention(
    table: Table, column: Column, measured: Mapping[Column, Floats], readings: list[Reading]
) -> tuple[Column | None, bool]:
    """The role that a header of this wording usually has, or None; and whether it is too sure to need a warning."""
    if column is lab.SOME_CONTENT:
        return _content_convention(table, measured)
    if column is lab.SOME_GRAVIMETRIC:
        return lab.ON_DRY_MASS, False
    if column is lab.SOME_DENSITY:
        return _density_convention(table, measured, readings)
    if column in (lab.SOME_WET, lab.SOME_DRY):
        return _weighing_convention(table, column, measured, readings)
    return None, False


def _content_convention(table: Table, measured: Mapping[Column, Floats]) -> tuple[Column | None, bool]:
    """Whether a bare water content is by volume or by dry mass."""
    heading = table.headings[lab.SOME_CONTENT]
    if heading.text == lab.VOLUMETRIC.name:
        return lab.VOLUMETRIC, False
    title_terms = {term for _, cells in table.block.notes for cell in cells for term in read_label(str(cell)).terms}
    if len(bases := title_terms & {"volumetric", "gravimetric"}) == 1:
        return lab.VOLUMETRIC if "volumetric" in bases else lab.ON_DRY_MASS, False
    # ISO 17892-1 and ASTM D2216 define the water content of a soil by its dry mass.
    if _is_geotechnical(table, measured) or heading.unit in BY_MASS.keys() - BY_VOLUME:
        return lab.ON_DRY_MASS, False
    is_alone = not any(other in measured for other in (*lab.DENSITIES, *lab.DRY_MASSES))
    if is_alone and squash(heading.text).startswith("watercontent"):
        return lab.VOLUMETRIC, not heading.unit and not np.any(measured[lab.SOME_CONTENT] > 1)
    return None, False


def _density_convention(
    table: Table, measured: Mapping[Column, Floats], readings: list[Reading]
) -> tuple[Column | None, bool]:
    """A bulk density is the dry one in soil science, and the wet one in geotechnics."""
    heading = table.headings[lab.SOME_DENSITY]
    if "bulk" not in heading.label.terms:
        return None, False
    if heading.text.casefold().startswith("bulk_density"):
        return lab.DRY_DENSITY, True
    as_dry = [reading.derived for reading in readings if reading.roles[lab.SOME_DENSITY] is lab.DRY_DENSITY]
    is_dry = not _is_geotechnical(table, measured) and not all(map(_overfills, as_dry))
    return lab.DRY_DENSITY if is_dry else None, False


def _weighing_convention(
    table: Table, column: Column, measured: Mapping[Column, Floats], readings: list[Reading]
) -> tuple[Column | None, bool]:
    """Whether a wet or dry mass includes its tin."""
    heading = table.headings[column]
    says_soil = "soil" in heading.label.terms
    gross, net = (lab.WET_GROSS, lab.WET_NET) if column is lab.SOME_WET else (lab.DRY_GROSS, lab.DRY_NET)
    if heading.text.casefold() == gross.name and lab.TIN in measured:
        return gross, True
    if {lab.WET_GROSS, lab.DRY_GROSS, lab.WET_IN_RING, lab.DRY_IN_RING} & {*measured}:
        return net if says_soil else None, False  # the other weighing names its tin, and this one does not
    if any(reading.derived.dry_soil_g for reading in readings if reading.roles[column] is gross):
        return None if says_soil else gross, True
    empty = {
        table.headings[other].index for other in table.headings if other not in measured and other not in lab.VAGUE
    }
    has_tins = any(
        "tin" in read_label(str(cell)).terms for index, cell in enumerate(table.header) if index not in empty
    )
    has_tins |= any({*read_label(header).units} & {*GRAMS} for header in table.unused_headers)
    return None if has_tins and not says_soil else net, False


def _is_geotechnical(table: Table, measured: Mapping[Column, Floats]) -> bool:
    """Whether the sheet has a column or a unit that shows it to be from a geotechnical laboratory."""
    labels = [read_label(str(cell)) for cell in table.header]
    return (
        lab.WET_DENSITY in measured
        or any(table.headings[density].unit in _GEOTECHNICAL_UNITS for density in lab.DENSITIES if density in measured)
        or any("geotechnical" in label.terms or {"moisture", "natural"} <= label.terms for label in labels)
    )


def _overfills(derived: Derived) -> bool:
    """Whether too many samples hold more water than their porosity, 1 − dry density / grain density."""
    porosity = 1 - first_known(derived.other_density, derived.count) / HEAVY_GRAINS_G_CM3
    return bool(np.sum(derived.content > porosity) > MOST_OVERFILLED_SHARE * np.isfinite(derived.content).sum())


def _differ(readings: list[Reading]) -> bool:
    """Whether the readings give different water contents."""
    first = readings[0].derived.content
    return not all(np.allclose(reading.derived.content, first, 0, SAME_CONTENT, equal_nan=True) for reading in readings)


def _matters(column: Column, readings: list[Reading]) -> bool:
    """Whether the water content depends on what this column holds. The two weighings change together."""
    free = (lab.SOME_WET, lab.SOME_DRY) if column in (lab.SOME_WET, lab.SOME_DRY) else (column,)
    alike: dict[tuple[Column | None, ...], list[Reading]] = {}
    for reading in readings:
        alike.setdefault(tuple(role for other, role in reading.roles.items() if other not in free), []).append(reading)
    return any(_differ(group) and len({reading.roles[column] for reading in group}) > 1 for group in alike.values())


def _say_what_settled(table: Table, column: Column, reading: Reading, measured: Mapping[Column, Floats]) -> None:
    role, text = reading.roles[column], table.headings[column].text
    options = [option for option in _options(table, column, measured) if option]
    if role is None and options and column not in (lab.SOME_TIN, lab.SOME_RING):
        table.warn(f'"{text}" does not agree with the other columns, however it is read. It is not used.')
    elif (
        role
        and len(options) > 1
        and any(role.name in way.column_names for comparison in reading.derived.comparisons for way in comparison.ways)
    ):
        table.remarks.append(f'The other columns show that "{text}" is {_IN_WORDS[role]}.')


def _remedy(table: Table, column: Column, role: Column, readings: list[Reading]) -> str:
    other = next(other for reading in readings if (other := reading.roles[column]) and other is not role)
    if other in (lab.WET_GROSS, lab.DRY_GROSS) and not table.has(lab.TIN):
        return 'add "tin_g"'
    if table.section:
        return (
            f"set {other.name} = {quoted(table.headings[column].text)} under [{table.section}.columns] in survey.toml"
        )
    return f'call it "{other.name}"'


def _ask(table: Table, column: Column, readings: list[Reading]) -> None:
    text = table.headings[column].text
    roles = [role for role in dict.fromkeys(reading.roles[column] for reading in readings) if role]
    lines = [f"{role.name} = {quoted(text)}  # if it is {_IN_WORDS[role]}" for role in roles]
    remedy = "Call it " + ", or ".join(f'"{role.name}" if it is {_IN_WORDS[role]}' for role in roles) + "."
    choose = "# Keep the one line that is true." if len(roles) > 1 else "# If it is not, list it under unused."
    table.ask(f'"{text}" {_DOUBTS[column]}, and no other column tells.', remedy, "columns", choose, *lines)
