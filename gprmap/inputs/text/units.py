"""The units that a column can be in, as people spell them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

# Each maps a unit, as `squash` spells it, to its size in the unit that the column's name ends in.
Units = Mapping[str, float]


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Only the letters and digits of `text`, in lower case, with "pct" for a percent sign.

    >>> squash("Depth (cm)"), squash("VWC %"), squash("wet_g")
    ('depthcm', 'vwcpct', 'wetg')
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold().replace("%", "pct"))


def _units(sizes: dict[str, float]) -> Units:
    return {squash(spelling): size for spellings, size in sizes.items() for spelling in spellings.split()}


METRES = _units(
    {
        "m metre metres meter meters metros м 米 masl mamsl mbgl mbgs": 1,
        "cm centimetres centimeters см 厘米": 0.01,
        "mm millimetres millimeters мм 毫米": 0.001,
        "ft feet foot ftbgs": 0.3048,
        "in inch inches": 0.0254,
    }
)
GRAMS = _units({"g gram grams gr gm gms gramos gramm г гр 克": 1, "kg кг 千克": 1000})
CUBIC_CENTIMETRES = _units({"cm3 cc ml см3 мл": 1, "l dm3": 1e3, "m3": 1e6, "mm3": 1e-3})
GRAMS_PER_CM3 = _units(
    {
        "gcm3 gcc gml grcm3 gmcc tm3 mgm3 kgl kgdm3 гсм3 тм3": 1,
        "kgm3 кгм3": 1e-3,
        "knm3 кнм3": 1 / 9.81,  # a unit weight
        "pcf lbft3": 0.0160185,
    }
)
NANOSECONDS = _units({"ns нс": 1, "us μs": 1e3, "ps": 1e-3})
METRES_PER_NANOSECOND = _units({"mns мнс": 1, "cmns смнс": 0.01, "mmns mus mμs": 1e-3, "ftns": 0.3048})
HOURS = _units(
    {"h hr hrs hour hours ч 小时": 1, "min mins minutes мин": 1 / 60, "s sec seconds": 1 / 3600, "d days": 24}
)
OHM_METRES = _units({"ohmm ωm омм ohmmetre ohmmeter ohmmetres ohmmeters": 1, "ohmcm ωcm": 0.01, "kohmm kωm": 1e3})
SIEMENS_PER_METRE = _units({"sm": 1, "msm": 1e-3, "dsm": 0.1, "mscm": 0.1, "uscm μscm": 1e-4})
PERCENT = _units({"pct percent perc": 0.01})
_FRACTION = _units({"fraction де дед долиед": 1})
BY_VOLUME = {**PERCENT, **_FRACTION, **_units({"m3m3 cm3cm3 vv см3см3": 1, "volpct pctvol pctvv pctbyvolume": 0.01})}
BY_MASS = {
    **PERCENT,
    **_FRACTION,
    **_units(
        {"gg kgkg ww гг": 1, "wtpct pctwt pctww masspct massepct mpct mapct gewpct pctbymass pctbyweight g100g": 0.01}
    ),
    "gkg": 0.001,
}
DEGREES = _units({"deg degrees dd": 1})

# The units that `labels.read_label` recognises in a header.
HEADER_UNITS = frozenset(
    {*METRES, *GRAMS, *CUBIC_CENTIMETRES, *GRAMS_PER_CM3, *OHM_METRES, *BY_VOLUME, *BY_MASS, *DEGREES}
)
_WRITTEN = (
    "% vol% wt% cm³ m³ dm³ mm³ g/cm³ kg/m³ Mg/m³ t/m³ kN/m³ lb/ft³ m³/m³ cm³/cm³ g/g kg/kg g/kg v/v w/w Ω·m ohm·m"
)
_SHOWN = {squash(unit): unit for unit in _WRITTEN.split()}


def shown(unit: str) -> str:
    """A `unit` that `squash` spelt, as it is written in a message.

    >>> shown("mgm3"), shown("pct"), shown("ft")
    ('Mg/m³', '%', 'ft')
    """
    return _SHOWN.get(unit, unit)
