"""Names of holes and lines, which spreadsheets and typists spell in several ways."""

import difflib
import re
from collections.abc import Collection


def name_key(name: str) -> str:
    """What two spellings of one name share. A spreadsheet turns 007 into 7 or 7.0.

    >>> name_key("007") == name_key("7.0"), name_key("bh1") == name_key("BH1"), name_key("1.1") == name_key("1.10")
    (True, True, False)
    """
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)
    return number[1] if number else re.sub("[\u2010-\u2015−]", "-", name.casefold())


def did_you_mean(name: str, known: Collection[str]) -> str | None:
    """A sentence that suggests the nearest known name, if one is near."""
    by_outline = {_outline(other): other for other in sorted(known, reverse=True)}
    nearest = difflib.get_close_matches(_outline(name), by_outline, n=1)
    return f'Did you mean "{by_outline[nearest[0]]}"?' if nearest else None


def _outline(name: str) -> str:
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
