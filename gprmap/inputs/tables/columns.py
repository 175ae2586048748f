"""Matching headers as people write them to the columns that a table needs, and taking units from them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from gprmap.inputs.text.cells import Cell
from gprmap.inputs.text.labels import Label, read_label
from gprmap.inputs.text.units import DEGREES, METRES, Units, squash

# Coordinates stay in their CRS's own unit, so these are recognised and never applied.
_REMARKS = ("", "m", "ft", "deg", "degrees", "dd", "wgs84", "utm")
_BRACKETS = re.compile(r"[(\[].*[)\]]")


@dataclass(frozen=True, eq=False)
class Column:
    """A header names a column if it is one of its synonyms, or if its terms fit one of its meanings.

    A meaning lists the terms that a header must have, and after a bar those that it may have: "top | depth layer".
    """

    name: str
    synonyms: str = ""  # as `squash` spells them, the most certain first
    units: Units | None = None  # None for names, counts and coordinates
    meanings: tuple[str, ...] = ()  # the most certain first
    is_coordinate: bool = False
    is_incidental: bool = False  # nothing is estimated from it, so the first of two headers is taken without asking
    is_vague: bool = False  # it stands for one of several columns, and the settings cannot name it
    takes_unknown_words: bool = False  # if no other header fits; never set for a mass, a density or a water content

    @cached_property
    def term_sets(self) -> list[tuple[set[str], set[str]]]:
        """For each meaning, the terms that it needs and all that it allows."""
        return [
            ({*meaning.partition("|")[0].split()}, {*meaning.replace("|", " ").split()}) for meaning in self.meanings
        ]


@dataclass(frozen=True)
class Heading:
    """A header cell that names a column."""

    column: Column
    index: int
    text: str
    unit: str | None  # empty where the header gives none, None where it gives one that is not known
    rank: int  # of the synonym or the meaning that matched; 0 is the most certain
    is_sure: bool = True  # all its words are known
    is_given: bool = False  # by the settings

    @property
    def label(self) -> Label:
        """The terms, units and numbers in its text."""
        return read_label(self.text)


def match_headings(cells: Sequence[Cell], columns: Sequence[Column]) -> list[Heading]:
    """A heading for each of a row's `cells` that names one of the `columns`.

    Where several columns fit a cell equally well, the first of them is taken.
    """
    return [
        replace(heading, index=index)
        for index, text in enumerate(cells)
        if isinstance(text, str) and (heading := _best_match(text, tuple(columns)))
    ]


def unit_in(text: str, column: Column) -> str | None:
    """The unit that a header's `text` gives to this `column`: "" for none, None for an unknown one or for two."""
    label, sizes = read_label(text), column.units or {}
    units = [unit for unit in label.units if unit in sizes]
    if sizes and (len({sizes[unit] for unit in units}) > 1 or (label.unknown_remarks and not units)):
        return None
    return units[-1] if units else ""


@lru_cache(maxsize=2**14)
def _best_match(text: str, columns: tuple[Column, ...]) -> Heading | None:
    if not any(map(str.isalpha, text)):
        return None
    matches = [heading for column in columns if (heading := _by_synonym(column, text) or _by_meaning(column, text))]
    if not matches and (bare := _BRACKETS.sub("", text).strip()) != text:
        # Brackets cannot change what a name or a coordinate is, as they can a measurement.
        heading = _best_match(bare, tuple(column for column in columns if not column.units))
        return heading and replace(heading, text=text)
    return min(matches, key=lambda heading: (not heading.is_sure, heading.unit is None), default=None)


def _by_synonym(column: Column, text: str) -> Heading | None:
    """The heading, if the text is one of the column's synonyms, perhaps followed by a unit."""
    whole, bare = squash(text), squash(_BRACKETS.sub("", text))
    bracketed = squash("".join(_BRACKETS.findall(text)))
    synonyms = column.synonyms.split()
    # Run together, the two units of "depth_m (m)" would spell millimetres.
    if bracketed in (column.units or ()) and (inner := _by_synonym(column, _BRACKETS.sub("", text))) and inner.unit:
        sizes = column.units or {}
        return replace(inner, text=text, unit=inner.unit if sizes[bracketed] == sizes[inner.unit] else None)
    for rank, synonym in enumerate(synonyms):
        if whole.startswith(synonym):
            rest = whole.removeprefix(synonym)
            for unit in (rest, rest.removeprefix("in")):  # as in "depth in cm"
                if not rest or (unit and unit in (column.units or _REMARKS)):
                    return Heading(column, 0, text, unit if column.units else "", rank)
    if bare in synonyms and not column.meanings:
        return Heading(column, 0, text, None if column.units else "", synonyms.index(bare))
    return None


def _by_meaning(column: Column, text: str) -> Heading | None:
    """The heading, if the text has all the terms that one of the column's meanings needs, and no foreign ones."""
    label = read_label(text)
    possible_units = column.units or ({**METRES, **DEGREES} if column.is_coordinate else {})
    is_sure = not label.unknown_words and not (column.units and label.unknown_remarks and label.units)
    if any(unit not in possible_units for unit in label.units) or not (is_sure or column.takes_unknown_words):
        return None
    for rank, (needed, allowed) in enumerate(column.term_sets, len(column.synonyms.split())):
        if needed <= label.terms <= allowed:
            return Heading(column, 0, text, unit_in(text, column), rank, is_sure)
    return None


def _coordinate(synonyms: str, *terms: str, others: str = "") -> Column:
    meanings = tuple(f"{term} | coordinate collar hole place {others}" for term in terms)
    return Column(synonyms.split()[0], synonyms, meanings=meanings, is_coordinate=True, takes_unknown_words=True)


LONGITUDE = _coordinate("lon longitude", "lon", others="east x")
LATITUDE = _coordinate("lat latitude", "lat", others="north y")
# Surveyors in China, Russia and Germany call the northing X, so a point of the compass outweighs a letter.
EASTING = _coordinate("x easting eastings east", "east | x y", "x")
NORTHING = _coordinate("y northing northings north", "north | x y", "y")
ELEVATION = Column(
    "elevation_m",
    "elevation elev z groundelevation collarelevation groundlevel rl altitude alt height groundm surfacem",
    METRES,
    meanings=(
        "elevation | collar datum hole place level coordinate",
        "level collar | datum hole",
        "level datum | hole",
        "collar datum | hole",
    ),
)
POSITION_COLUMNS = (LONGITUDE, LATITUDE, EASTING, NORTHING, ELEVATION)
PERMITTIVITY = Column(
    "permittivity",
    "permittivity relativepermittivity dielectricpermittivity dielectricconstant relativedielectricconstant "
    "epsilon epsr eps εr ε er ka диэлектрическаяпроницаемость 介电常数 相对介电常数",
)
