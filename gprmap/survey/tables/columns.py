"""Matching headers as people write them to the columns that a table needs, and taking units from them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from gprmap.survey.tables.grids import Cell

# Each maps a unit, as `squash` spells it, to its size in the unit that the column's name ends in.
Units = Mapping[str, float]


def _units(sizes: dict[str, float]) -> Units:
    return {spelling: size for spellings, size in sizes.items() for spelling in spellings.split()}


METRES = _units(
    {
        "m metre metres meter meters м 米 masl mamsl mbgl mbgs": 1,
        "cm см 厘米": 0.01,
        "mm мм 毫米": 0.001,
        "ft feet foot ftbgs": 0.3048,
        "in inch inches": 0.0254,
    }
)
GRAMS = _units({"g gram grams г 克": 1, "kg кг": 1000})
CUBIC_CENTIMETRES = _units({"cm3 cc ml см3 мл": 1, "l dm3": 1e3, "m3": 1e6, "mm3": 1e-3})
GRAMS_PER_CM3 = _units({"gcm3 gcc gml tm3 mgm3 kgl kgdm3 гсм3": 1, "kgm3 кгм3": 1e-3})
NANOSECONDS = _units({"ns нс": 1, "us μs": 1e3, "ps": 1e-3})
HOURS = _units(
    {"h hr hrs hour hours ч 小时": 1, "min mins minutes мин": 1 / 60, "s sec seconds": 1 / 3600, "d days": 24}
)
OHM_METRES = _units({"ohmm ωm омм ohmmetre ohmmeter ohmmetres ohmmeters": 1, "ohmcm ωcm": 0.01, "kohmm kωm": 1e3})
SIEMENS_PER_METRE = _units({"sm": 1, "msm": 1e-3, "dsm": 0.1, "mscm": 0.1, "uscm μscm": 1e-4})
PERCENT = _units({"pct percent perc": 0.01})
BY_VOLUME = {**PERCENT, **_units({"m3m3 cm3cm3 vv fraction": 1, "volpct pctvol pctvv pctbyvolume": 0.01})}
BY_MASS = {**PERCENT, **_units({"gg kgkg ww fraction": 1, "wtpct pctwt pctww masspct pctbymass pctbyweight": 0.01})}

# Coordinates stay in their CRS's own unit, so these are recognised and never applied.
_REMARKS = ("", "m", "ft", "deg", "degrees", "dd", "wgs84", "utm")
_BRACKETS = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    synonyms: str  # as `squash` spells them, the most certain first
    units: Units | None = None  # None for names, counts and coordinates


@dataclass(frozen=True)
class Heading:
    """A header cell that names a column."""

    column: Column
    index: int
    text: str
    unit: str | None  # empty where the header gives none, None where it gives one that is not known
    rank: int  # of the synonym


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """
    >>> squash("Depth (cm)"), squash("VWC %"), squash("wet_g")
    ('depthcm', 'vwcpct', 'wetg')
    """
    return re.sub(r"[\W_]", "", text.casefold().replace("%", "pct"))


def match_headings(cells: Sequence[Cell], columns: Sequence[Column]) -> list[Heading]:
    """Each cell that names one of the columns. Where several columns fit a cell, the first listed has it."""
    headings = []
    for index, text in enumerate(cells):
        if isinstance(text, str) and any(map(str.isalpha, text)):
            matches = [heading for column in columns if (heading := _match(column, index, text))]
            headings += sorted(matches, key=lambda heading: heading.unit is None)[:1]
    return headings


def _match(column: Column, index: int, text: str) -> Heading | None:
    whole, bare = squash(text), squash(_BRACKETS.sub("", text))
    bracketed = squash("".join(_BRACKETS.findall(text)))
    synonyms = column.synonyms.split()
    # Run together, the two units of "depth_m (m)" would spell millimetres.
    if bracketed in (column.units or ()) and (inner := _match(column, index, _BRACKETS.sub("", text))) and inner.unit:
        sizes = column.units or {}
        return replace(inner, text=text, unit=inner.unit if sizes[bracketed] == sizes[inner.unit] else None)
    for rank, synonym in enumerate(synonyms):
        if whole.startswith(synonym):
            rest = whole.removeprefix(synonym)
            for unit in (rest, rest.removeprefix("in")):  # as in "depth in cm"
                if not rest or (unit and unit in (column.units or _REMARKS)):
                    return Heading(column, index, text, unit if column.units else "", rank)
    if bare in synonyms:
        return Heading(column, index, text, None if column.units else "", synonyms.index(bare))
    return None


def is_unit_of(column: Column, cell: Cell) -> bool:
    return isinstance(cell, str) and squash(cell) in ("", *(column.units or _REMARKS))


LONGITUDE = Column("lon", "lon longitude long lng долгота 经度")
LATITUDE = Column("lat", "lat latitude широта 纬度")
EASTING = Column("x", "x easting eastings east e utme utmx utmeasting xcoord xcoordinate pointx rechtswert 东坐标")
NORTHING = Column("y", "y northing northings north n utmn utmy utmnorthing ycoord ycoordinate pointy hochwert 北坐标")
ELEVATION = Column(
    "elevation_m",
    "elevation elev z groundelevation collarelevation groundlevel rl altitude alt height отметка высота 高程 标高",
    METRES,
)
POSITION_COLUMNS = (LONGITUDE, LATITUDE, EASTING, NORTHING, ELEVATION)
