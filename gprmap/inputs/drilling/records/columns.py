"""The columns of the three drill tables. Their names are those that `survey.toml` uses."""

from dataclasses import replace

from gprmap.inputs.drilling.laboratory.water_columns import WATER_COLUMNS
from gprmap.inputs.tables import Column
from gprmap.inputs.tables.columns import POSITION_COLUMNS
from gprmap.inputs.text.units import DEGREES, METRES, OHM_METRES


def _depth(name: str, synonyms: str, *meanings: str, takes_unknown_words: bool = True) -> Column:
    return Column(name, synonyms, METRES, meanings, takes_unknown_words=takes_unknown_words)


_HOLE_WORDS = ("hole", "borehole", "drillhole", "bh", "boring", "bore", "well", "pit", "location", "point")
HOLE = Column(
    "hole",
    " ".join(word + ending for word in _HOLE_WORDS for ending in ("", "id", "name", "no", "nr", "number")),
    meanings=("hole | id code place sample", "hole name | id", "place | id name code sample"),
    takes_unknown_words=True,
)
# In the holes table, a bare "name" or "ID" is the hole's. In the others it is the row's, and may match by chance.
HOLE_OR_ID = replace(HOLE, meanings=(*HOLE.meanings, "name", "id", "code"))
FINAL_DEPTH = Column(
    "final_depth_m",
    units=METRES,
    meanings=("final | depth hole length", "hole depth", "hole length"),
    is_incidental=True,
)
DIP = Column("dip_deg", units=DEGREES, meanings=("dip | hole collar",), is_incidental=True)
_OF_WATER = "depth level static below datum elevation hole"
WATER_LEVEL = Column(
    "water_level_m",
    units=METRES,
    meanings=(
        f"static water | {_OF_WATER} groundwater",
        f"groundwater | {_OF_WATER} water",
        *(f"water {term} | {_OF_WATER}" for term in ("level", "depth", "elevation")),
    ),
    is_incidental=True,
)
DATE = Column("date", meanings=("date sample | time", "date | time", "sample time"))

_OF_BED = "depth layer below soil lithology geology"
TOP = _depth("top_m", "top from", f"top | {_OF_BED}")
BOTTOM = _depth("bottom_m", "bottom to", f"bottom | {_OF_BED}", f"bottom final | {_OF_BED}", "depth final layer")
# A column called "From-To" or "Interval" holds ranges.
BED_DEPTH = _depth("depth_m", "", "depth | layer below", f"top bottom | {_OF_BED}", "layer | below")
THICKNESS = _depth("thickness_m", "", "thickness | layer soil", "length | layer", takes_unknown_words=False)
TOP_LEVEL, BOTTOM_LEVEL = (
    _depth(
        f"{end}_elevation_m",
        "",
        *(f"{end} {term} | layer elevation level datum" for term in ("elevation", "level", "datum")),
        takes_unknown_words=False,
    )
    for end in ("top", "bottom")
)
_OF_SOIL = "soil layer type name material"
SOIL = Column(
    "soil",
    "soil soiltype lithology lith material texture geology description",
    meanings=(
        "soil | layer type name",
        f"lithology | {_OF_SOIL}",
        f"material | {_OF_SOIL}",
        f"texture | {_OF_SOIL}",
        f"description | {_OF_SOIL} lithology geology",
        f"geology | {_OF_SOIL}",
        "layer name",
        "lithology code | material",
        "material code",
    ),
    takes_unknown_words=True,
)
SOIL_CODE = Column(
    "soil_code", meanings=("legend | soil code type name", "soil code", "geology code"), is_incidental=True
)

SAMPLE_TOP = _depth("top_m", "", "sample top | depth below", "top | depth below layer")
SAMPLE_BOTTOM = _depth("bottom_m", "", "sample bottom | depth below", "bottom | depth below layer")
SAMPLE_DEPTH = _depth(
    "depth_m",
    "",
    "sample depth | middle mean below soil layer",
    "depth | middle mean below soil layer test",
    "top bottom | depth sample below layer",
    "middle | sample",
    "layer | sample soil below",
)
SAMPLE_LENGTH = _depth("length_m", "", "length | sample", takes_unknown_words=False)
RESISTIVITY = Column("resistivity_ohm_m", units=OHM_METRES, meanings=("resistivity | soil", "resistivity mean | soil"))

MEASUREMENTS = (*WATER_COLUMNS, RESISTIVITY)
COLUMNS = {
    "holes": (HOLE_OR_ID, *POSITION_COLUMNS, FINAL_DEPTH, WATER_LEVEL, DIP),
    "layers": (HOLE, TOP, BOTTOM, BED_DEPTH, THICKNESS, TOP_LEVEL, BOTTOM_LEVEL, SOIL, SOIL_CODE, WATER_LEVEL),
    "samples": (HOLE, SAMPLE_TOP, SAMPLE_BOTTOM, SAMPLE_DEPTH, SAMPLE_LENGTH, DATE, *MEASUREMENTS),
}
EVERY_COLUMN = tuple(dict.fromkeys([*COLUMNS["layers"], *COLUMNS["samples"], *COLUMNS["holes"]]))
