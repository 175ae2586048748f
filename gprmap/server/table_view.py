"""The user's own layers as drill tables: how their columns match, and how a row will be read."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas as gpd
from pyogrio.errors import DataLayerError, DataSourceError

from gprmap.core.errors import InputError
from gprmap.inputs.drilling import read_drilling
from gprmap.inputs.drilling.records.columns import COLUMNS, DATE, EVERY_COLUMN
from gprmap.inputs.drilling.records.register import Register
from gprmap.inputs.drilling.sheets.parts import prepare
from gprmap.inputs.drilling.sheets.shelf import Shelf
from gprmap.inputs.project.folder import EDIT_FILES
from gprmap.inputs.settings import Tables, TableSettings
from gprmap.inputs.tables import Column
from gprmap.inputs.tables.headers import Wanted
from gprmap.inputs.tables.headings import given_headers
from gprmap.inputs.text.cells import text_of
from gprmap.inputs.text.dates import DAY_FIRST, MONTH_FIRST
from gprmap.inputs.text.units import shown, squash
from gprmap.server.open_survey import open_survey

OFFERED_UNITS = "m cm mm ft g kg cm³ m³ g/cm³ kg/m³ kN/m³ % fraction Ω·m"
TITLES = {
    "hole": "Hole's name",
    "lon": "Longitude",
    "lat": "Latitude",
    "x": "Easting",
    "y": "Northing",
    "water_content": "Water content, by volume",
    "gravimetric_dry": "Water content, of the dry mass",
    "gravimetric_wet": "Water content, of the wet mass",
    "wet_g": "Wet mass with its tin",
    "dry_g": "Dry mass with its tin",
    "wet_net_g": "Wet mass of the soil alone",
    "dry_net_g": "Dry mass of the soil alone",
    "wet_ring_g": "Wet mass in its ring",
    "dry_ring_g": "Dry mass in its ring",
    "tin_g": "Mass of the tin",
    "ring_g": "Mass of the ring",
    "water_g": "Mass of the water",
    "bulk_density_g_cm3": "Dry density",
}
_UNIT_WORDS = {"m", "g", "cm3", "deg", "ohm"}


def preview_tables(folder: str, tables: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """How a survey's drill tables would be read from other files. Nothing is saved.

    Args:
        folder: The survey.
        tables: Settings for some of "holes", "layers" and "samples", each with its `file`. The others stay as they are.
    """
    opened = open_survey(folder)
    given = {kind: TableSettings(**settings) for kind, settings in tables.items()}
    settings = opened.survey.settings
    settings = settings.model_copy(update={"tables": (settings.tables or Tables()).model_copy(update=given)})
    drilling = read_drilling([path for path in opened.files if path.name not in EDIT_FILES], settings, Path(folder))
    accounts = {account.table: asdict(account) for account in drilling.accounts[::-1]}
    return {
        "tables": {
            kind: {
                "fields": _fields(kind, table, accounts.get(kind)),
                "columns": [_choice(column) for column in COLUMNS[kind] if not column.is_vague],
                "account": accounts.get(kind),
            }
            for kind, table in given.items()
        },
        "problems": drilling.problems,
        "warnings": drilling.warnings,
    }


def write_holes(folder: str, path: str) -> None:
    """Write the holes of the survey `folder` as a layer of points, into a new GeoPackage at `path`."""
    survey = open_survey(folder).survey
    holes = survey.holes
    if survey.baseline:
        raise InputError("A repeat survey has the holes of its baseline. Edit them there.")
    columns = {"hole": list(holes.names), "elevation_m": holes.elevation_m, "water_level_m": holes.water_level_m}
    points = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*holes.points_m.T), crs=survey.frame.crs)
    try:
        points.astype({"hole": "string"}).to_file(path, layer="holes", geometry_type="Point", VERSION="1.2")
    except (OSError, DataSourceError, DataLayerError) as error:
        raise InputError(f"{path}: cannot be written. Check the folder's permissions.") from error


def _fields(kind: str, given: TableSettings, account: dict[str, Any] | None) -> list[dict[str, str]]:
    """Each header of the table, with its first value and what it is taken as."""
    path, wanted = Path(given.files[0]), Wanted(EVERY_COLUMN, given_headers(given))
    if not (blocks := Shelf(path.parent, [path], wanted, []).blocks(path, given)):
        return []
    block = max(blocks, key=lambda block: len(block.rows))
    headings = prepare(kind, block, given, wanted, Register()).head.headings
    taken = {f'"{heading.text}"': (column.name, shown(heading.unit or "")) for column, heading in headings.items()}
    if account:
        taken = {column["header"]: (name, column["unit"]) for name, column in account["columns"].items()}
    return [
        {
            "header": text_of(cell),
            "example": next((text_of(cells[index]) for _, cells in block.rows if cells[index] != ""), ""),
            "taken_as": _title(name) if name else "",
            "column": name,
            "unit": unit,
        }
        for index, cell in enumerate(block.header)
        if cell != ""
        for name, unit in [taken.get(f'"{text_of(cell)}"', ("", ""))]
    ]


def _choice(column: Column) -> dict[str, Any]:
    units = [unit for unit in OFFERED_UNITS.split() if squash(unit) in (column.units or ())]
    return {
        "name": column.name,
        "title": _title(column.name),
        "units": [DAY_FIRST, MONTH_FIRST] if column is DATE else units,
    }


def _title(name: str) -> str:
    return TITLES.get(name) or " ".join(word for word in name.split("_") if word not in _UNIT_WORDS).capitalize()
