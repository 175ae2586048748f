"""The volumetric water content of samples, from whichever measurements the laboratory reported."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gprmap.arrays import Flags, Floats
from gprmap.survey.tables import Column, Findings, Table
from gprmap.survey.tables.columns import BY_MASS, BY_VOLUME, CUBIC_CENTIMETRES, GRAMS, GRAMS_PER_CM3, PERCENT

_WATER = ("watercontent", "moisture", "moisturecontent", "soilmoisture", "water", "mc", "wc", "w")
_BY_MASS = ("gravimetric", "gwc", "thetag", *(f"gravimetric{word}" for word in _WATER))


def _on_basis(basis: str) -> str:
    """Headers such as "Moisture (dry basis)". A percent sign may stand before the basis."""
    endings = (basis, f"{basis}basis", f"{basis}mass", f"{basis}weight", f"{basis[0]}b")
    return " ".join(word + sign + ending for word in _BY_MASS + _WATER for sign in ("", "pct") for ending in endings)


def _mass(state: str) -> str:
    return " ".join(
        form.format(state)
        for form in (
            "{}",
            "{}mass",
            "{}weight",
            "{}wt",
            "mass{}",
            "weight{}",
            "{}soil",
            "{}soilmass",
            "{}soiltin",
            "{}tin",
        )
    )


_VOLUMETRIC = Column(
    "water_content",
    " ".join(("vwc volumetric thetav theta θv θ", *(f"volumetric{word}" for word in _WATER), "体积含水率 体积含水量"))
    + " объемнаявлажность объёмнаявлажность",
    BY_VOLUME,
)
_WATER_CONTENT = Column("water_content", "watercontent", BY_VOLUME)
_ON_DRY_MASS = Column("gravimetric_dry", _on_basis("dry"), BY_MASS)
_ON_WET_MASS = Column("gravimetric_wet", _on_basis("wet"), BY_MASS)
_ON_SOME_MASS = Column("gravimetric", " ".join((*_BY_MASS, "质量含水率")), BY_MASS)
_MOISTURE = Column("moisture", " ".join((*_WATER, "влажность 含水率 含水量")), {**BY_VOLUME, **BY_MASS})
_WET = Column("wet_g", f"{_mass('wet')} 湿重 湿土重", GRAMS)
_DRY = Column("dry_g", f"{_mass('dry')} ovendrymass 干重 干土重", GRAMS)
_TIN_FORMS = ("{}mass", "{}weight", "{}wt", "massof{}", "weightof{}", "empty{}", "massofempty{}", "weightofempty{}")
_TINS = [form.format(tin) for tin in ("tin", "tare", "container", "can", "dish", "ring", "box") for form in _TIN_FORMS]
# A bare "ring", "can" or "box" is more often its number.
_TIN = Column("tin_g", " ".join(["tin tare container", *_TINS, "盒重 铝盒重 тара"]), GRAMS)
_VOLUME = Column("volume_cm3", "volume vol samplevolume ringvolume corevolume объем объём 体积", CUBIC_CENTIMETRES)
_DENSITY = Column("bulk_density_g_cm3", "drybulkdensity drydensity bulkdensity bd rhob 干密度 容重", GRAMS_PER_CM3)
_CONTENTS = (_VOLUMETRIC, _WATER_CONTENT, _ON_DRY_MASS, _ON_WET_MASS, _ON_SOME_MASS, _MOISTURE)
WATER_COLUMNS = (*_CONTENTS, _WET, _DRY, _TIN, _VOLUME, _DENSITY)

# From the lightest peat to iron ore.
_DENSITY_RANGE_G_CM3 = (0.03, 5.0)
# Few soils pack tighter. A ring that seems to was probably weighed in a tin that the table leaves out.
_DENSEST_RING_G_CM3 = 2.1


def read_water_content(table: Table) -> tuple[Floats, Flags]:
    """Each row's water content in m³/m³, and whether the row has been filled in.

    A row uses the first of these that it has: a volumetric content, weighings, a gravimetric content.
    """
    content, done = np.full(len(table.rows), np.nan), np.zeros(len(table.rows), dtype=bool)
    ways = _ways(table)
    for filled, convert in ways:
        rows = filled & ~done
        if rows.any():
            content[rows] = convert(rows)[rows]
        done |= rows
    if (table.filled(*_CONTENTS) & ~done).any() or not ways:
        _ask_what_is_meant(table, ~done)
    for index in np.flatnonzero((content < 0) | (content > 1)).tolist():
        table.report(
            index, f"a water content of {content[index]:.3g} m³/m³ is not between 0 and 1. Check the values and units."
        )
    return content, done


def read_bulk_density(table: Table) -> Floats:
    """Each row's dry bulk density in g/cm³: from dry mass and volume, else as stated, else NaN."""
    # Where the water content needs these cells, it reports their faults. Elsewhere they are no reason to stop.
    lenient = replace(table, findings=Findings())
    soil_g, volume_cm3 = lenient.numbers(_DRY) - np.nan_to_num(lenient.numbers(_TIN)), lenient.numbers(_VOLUME)
    weighed, stated = soil_g / np.where(volume_cm3 > 0, volume_cm3, np.nan), lenient.numbers(_DENSITY)
    lightest, densest = _DENSITY_RANGE_G_CM3
    is_possible = (stated >= lightest) & (stated <= densest)
    for index in np.flatnonzero(table.filled(_DENSITY) & ~is_possible)[:1].tolist():
        table.findings.warnings.append(
            f'{table.source}, row {table.rows[index][0]}: "{table.headings[_DENSITY].text}" is not a soil\'s density, '
            "and such values are left out. Give g/cm³, or put kg/m³ in the header."
        )
    is_weighed = (weighed >= lightest) & (weighed <= _DENSEST_RING_G_CM3)
    return np.select([is_weighed, is_possible], [weighed, stated], np.nan)


def _ways(table: Table) -> list[tuple[Flags, Callable[[Flags], Floats]]]:
    ways: list[tuple[Flags, Callable[[Flags], Floats]]] = []
    if volumetric := _volumetric_column(table):
        ways.append((table.filled(volumetric), lambda rows: _fractions(table, volumetric)))
    # A sample that is still in the oven has no dry mass yet.
    if table.has(_WET, _DRY) and (table.has(_VOLUME) or table.has(_DENSITY)):
        ways.append((table.filled(_DRY), lambda rows: _from_weighings(table, rows)))
    if table.has(_ON_DRY_MASS, _DENSITY):
        ways.append((table.filled(_ON_DRY_MASS), lambda rows: _fractions(table, _ON_DRY_MASS) * _density(table, rows)))
    if table.has(_ON_WET_MASS, _DENSITY):
        ways.append((table.filled(_ON_WET_MASS), lambda rows: _from_wet_basis(table, rows)))
    return ways


def _volumetric_column(table: Table) -> Column | None:
    if table.has(_VOLUMETRIC):
        return _VOLUMETRIC
    if heading := table.headings.get(_WATER_CONTENT):
        # Laboratories call the share of the dry mass "Water content (%)", and give a density or weighings beside it.
        is_lab_sheet = table.has(_DENSITY) or table.has(_WET, _DRY)
        if not is_lab_sheet or heading.text.casefold() == _WATER_CONTENT.name or _says_by_volume(heading.unit):
            return _WATER_CONTENT
    return _MOISTURE if table.has(_MOISTURE) and _says_by_volume(table.headings[_MOISTURE].unit) else None


def _says_by_volume(unit: str | None) -> bool:
    return unit in BY_VOLUME and unit not in BY_MASS


def _ask_what_is_meant(table: Table, rows: Flags) -> None:
    by_mass = '"gravimetric_dry" for a share of the dry mass, or "gravimetric_wet" for a share of the wet mass'
    unused = [column for column in _CONTENTS if table.has(column)]
    if not unused:
        table.report_missing('"water_content", or "wet_g", "dry_g" and "volume_cm3"')
        return
    column = max(unused, key=lambda column: np.sum(table.filled(column) & rows))
    if column in (_ON_DRY_MASS, _ON_WET_MASS):
        table.require(_DENSITY)
        return
    if column is _ON_SOME_MASS:
        question = f"does not say which mass it is a share of. Call it {by_mass}"
    else:
        question = f'may be volumetric or gravimetric. Call it "water_content" for a share of the volume, {by_mass}'
    table.findings.problems.append(f'{table.source}: "{table.headings[column].text}" {question}.')


def _fractions(table: Table, column: Column) -> Floats:
    heading = table.headings[column]
    values, units = table.numbers_as_typed(column)
    scale = np.array([(column.units or {}).get(unit, np.nan) for unit in units])
    unlabelled = np.isnan(scale) & np.isfinite(values)
    notes = []
    if unlabelled.any():
        # The median, so that one mistyped value is reported and does not rescale the rest.
        is_percent = "%" in heading.text or np.median(values[unlabelled]) > 1
        scale[unlabelled] = 0.01 if is_percent else 1
        if is_percent and "%" not in heading.text:
            notes.append("is read as percent, because most of its values are above 1")
    # A spreadsheet stores 0.12 in a cell that shows 12%. No site is below 1% everywhere.
    if "%" in heading.text and np.any(scale == 0.01) and not np.any(values >= 1):
        scale[:] = 1
        notes.append("is read as fractions, because none of its values reaches 1")
    if column is _WATER_CONTENT and (heading.unit in PERCENT or (unlabelled & (scale == 0.01)).any()):
        notes.append('is taken as a share of the volume. If it is a share of the dry mass, call it "gravimetric_dry"')
    if notes:
        table.findings.warnings.append(f'{table.source}: "{heading.text}" {", and ".join(notes)}.')
    return values * scale


def _from_wet_basis(table: Table, rows: Flags) -> Floats:
    share = _fractions(table, _ON_WET_MASS)
    share = _without(table, share, rows & (share >= 1), "water cannot be all of the wet mass. Check the value.")
    return _density(table, rows) * share / (1 - share)


def _from_weighings(table: Table, rows: Flags) -> Floats:
    """Water weighs 1 g/cm³. Both weighings include the tin."""
    table.require_filled(rows, _WET)
    wet_g, dry_g, tin_g = table.numbers(_WET), table.numbers(_DRY), np.nan_to_num(table.numbers(_TIN))
    dry_g = _without(table, dry_g, rows & (dry_g > wet_g), "the dry mass is above the wet mass. Are they swapped?")
    dry_g = _without(table, dry_g, rows & (dry_g <= tin_g), "the dry mass leaves no soil in the tin. Check the masses.")
    if not table.has(_VOLUME):
        # With a volume the tin cancels, but not here.
        if table.filled(_TIN).any():
            table.require_filled(rows, _TIN)
        else:
            table.findings.warnings.append(
                f'{table.source}: the weighings are taken to be of the soil alone. If they include a tin, add "tin_g".'
            )
        return (wet_g - dry_g) / (dry_g - tin_g) * _density(table, rows)
    table.require_filled(rows, _VOLUME)
    volume_cm3 = table.numbers(_VOLUME)
    return (wet_g - dry_g) / _without(table, volume_cm3, rows & (volume_cm3 <= 0), "the volume must be above 0.")


def _density(table: Table, rows: Flags) -> Floats:
    table.require_filled(rows, _DENSITY)
    density = table.numbers(_DENSITY)
    impossible = rows & ((density < _DENSITY_RANGE_G_CM3[0]) | (density > _DENSITY_RANGE_G_CM3[1]))
    return _without(table, density, impossible, "no soil has this density. Give g/cm³, or put kg/m³ in the header.")


def _without(table: Table, values: Floats, impossible: Flags, problem: str) -> Floats:
    """Report the impossible rows and blank them, so that one mistake gives one message."""
    for index in np.flatnonzero(impossible).tolist():
        table.report(index, problem)
    return np.where(impossible, np.nan, values)
