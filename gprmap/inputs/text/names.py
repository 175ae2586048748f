"""Names of holes and lines, which spreadsheets and typists spell in several ways."""

import difflib
import re
from collections.abc import Collection, Sequence


def name_key(name: str) -> str:
    """The form of a `name` that its spellings share. A spreadsheet turns 007 into 7 or 7.0.

    >>> name_key("007") == name_key("7.0"), name_key("bh1") == name_key("BH1"), name_key("1.1") == name_key("1.10")
    (True, True, False)
    """
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", name)
    return number[1] if number else re.sub("[\u2010-\u2015−]", "-", name.casefold())


def filled_down(names: Sequence[str]) -> list[str]:
    """A column of `names`, in which each empty one is that above it. Empty names at the top stay empty."""
    filled = [""]
    for name in names:
        filled.append(name or filled[-1])
    return filled[1:]


def did_you_mean(name: str, known: Collection[str]) -> str | None:
    """A sentence that suggests which of the `known` names was meant by `name`. None if none is near."""
    by_outline = {_outline(other): other for other in sorted(known, reverse=True)}
    nearest = difflib.get_close_matches(_outline(name), by_outline, n=1)
    return f'Did you mean "{by_outline[nearest[0]]}"?' if nearest else None


def _outline(name: str) -> str:
    """The name's words and numbers, without case, punctuation or leading zeros."""
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))
