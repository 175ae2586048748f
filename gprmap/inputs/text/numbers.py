"""Numbers as people type them: either decimal mark, grouped digits, a unit, or degrees and minutes."""

import re
from collections.abc import Iterable

from gprmap.inputs.text.units import Units, squash

_NUMBER = re.compile(r"([-+]?)\s?([.,]?\d[\d.,' ’]*)([eE][-+]?\d{1,2})?\s?(.*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLAIN = re.compile(r"\d*[.,]?\d*")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"([-NSEW]?) ?{_PART} ?(?:[°o] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:[\"”]|''|′′)?)?)?)? ?([NSEW]?)")
_RANGE = re.compile(
    r"([.,]?\d[\d.,]*) ?([^\W\d]{1,2}?)? ?(?:-+|[–—~÷…]|\.{3}|to|bis|至|a) ?([.,]?\d[\d.,]* ?([^\W\d]*))"
)
# A footnote's mark, an error, or the plus that says that a bed goes on below the hole.
_AFTERTHOUGHT = re.compile(r"(?<=\d)(?: ?[*+†]+$| ?(?:±|\+/-) ?[\d.,]+)")
_FEET_AND_INCHES = re.compile(r"(\d+) ?['’′](?:[ -]?(\d+(?:\.\d+)?) ?(?:[\"”]|''|′′))?")
# What databases and GIS write for a value that is missing: rows of nines, and the least 16-bit and 32-bit numbers.
_NO_DATA = re.compile(r"(?:-999|-?9{4,})(?:[.,](?:0*|9+|25))?|-3276[78](?:[.,]0*)?|-?[\d.]+e\+?3\d", re.IGNORECASE)


def is_no_data(text: str) -> bool:
    """Whether `text` is a number that programs write for a missing value.

    >>> is_no_data("-9999.0"), is_no_data("-999.25"), is_no_data("999")
    (True, True, False)
    """
    return bool(_NO_DATA.fullmatch(text))


def split_range(text: str) -> tuple[str, str]:
    """The two ends of the range in `text`, each with its unit. The first is empty where it is no range.

    >>> split_range("40-60 cm"), split_range("0.5")
    (('40cm', '60 cm'), ('', '0.5'))
    """
    match = None if re.search(r"\d[eE]-\d", text) else _RANGE.fullmatch(re.sub("^GL", "0", text).removesuffix("+"))
    return (match[1] + (match[2] or match[4]), match[3]) if match else ("", text)


def decimal_marks(texts: Iterable[str]) -> frozenset[str]:
    """The marks, of "." and ",", that one of the `texts` uses in a way that can only be a decimal mark.

    >>> sorted(decimal_marks(["1.250", "0,5"]))
    [',']
    """
    numbers = (text.lstrip("+-") for text in texts)
    matches = (re.fullmatch(r"[\d.,' ]*([.,])\d+", text) for text in numbers if not _EITHER_WAY.fullmatch(text))
    return frozenset(match[1] for match in matches if match and match[0].count(match[1]) == 1)


def parse_number(text: str, marks: frozenset[str], units: Units) -> tuple[float, str]:
    """The number in a cell and the unit typed after it, which is empty if there is none.

    Args:
        text: The cell as it was typed. "GL" and "surface" are a length of 0.
        marks: The table's decimal marks, which settle whether 1,250 is a decimal.
        units: The units that the cell may have. The number is not converted.

    Raises:
        ValueError: Its message continues a sentence about the cell, and says what to do.

    >>> parse_number("1 250,5 cm", frozenset(), {"cm": 0.01})
    (1250.5, 'cm')
    """
    if "m" in units and squash(text) in ("gl", "surface"):
        return 0.0, ""
    text = _AFTERTHOUGHT.sub("", text)
    if "ft" in units and (feet := _FEET_AND_INCHES.fullmatch(text)):
        return int(feet[1]) + float(feet[2] or 0) / 12, "ft"
    not_a_number = ValueError("is not a number. Type one number, or leave the cell empty")
    match = _NUMBER.fullmatch(text.replace("−", "-"))
    if match is None or (match[4] and squash(match[4]) not in units):
        raise not_a_number
    sign, digits, exponent, unit = match[1], match[2].strip(), match[3] or "", squash(match[4])
    if either_way := _EITHER_WAY.fullmatch(digits):
        if either_way[1] not in marks:
            whole = digits.replace(either_way[1], "")
            raise ValueError(f"may mean {whole} or {int(whole) / 1000:g}. Use one decimal mark and no thousands marks")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    if not _PLAIN.fullmatch(digits):
        raise not_a_number
    return float(sign + digits.replace(",", ".") + exponent), unit


def parse_angle(text: str) -> float | None:
    """Decimal degrees from `text` such as 23°30'36"S, 23:30:36 or 70.5 W. None if it is not an angle.

    >>> parse_angle("23°30'36\\"S"), parse_angle("70.5 W")
    (-23.51, -70.5)
    """
    match = _ANGLE.fullmatch(re.sub(r"^(-?\d+)[: ](\d\d?)[: ](\d\d?(?:[.,]\d+)?)", r"\1°\2'\3", text))
    if match is None:
        return None
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) >= 60:
        return None
    return (degrees + (minutes + seconds / 60) / 60) * (-1 if {before, after} & {"-", "S", "W"} else 1)
