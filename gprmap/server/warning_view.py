"""The warnings of stored results, each with the places that it is about."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from gprmap.inputs.project.stored_results import read_summary, stored_table
from gprmap.output.contents.severity import severity_of, worst_first

_DISTANCE = re.compile(r"\bat (\d+(?:\.\d+)?) m\b")


def stored_warnings(results: str) -> list[dict[str, Any]]:
    """Every warning in the folder `results`, the worst first, with the lines, holes and layer that it names."""
    summary = read_summary(Path(results))
    lines = [name for key in ("lines", "skipped", "gathers") for name in summary.get(key, ())]
    holes = stored_table(Path(results), "holes").hole.tolist() if summary.get("n_holes") else []
    return [placed_warning(text, lines, holes) for text in worst_first(summary["warnings"])]


def placed_warning(text: str, lines: Collection[str], holes: Collection[str]) -> dict[str, Any]:
    """A warning with its severity and its places.

    Args:
        text: The warning.
        lines, holes: The names of all of the survey's.
    """
    named_lines, distance, layer = _named(text, lines), _DISTANCE.search(text), re.match(r"layer (\d+)\b", text)
    return {
        "text": text,
        "severity": severity_of(text).name.lower(),
        "lines": named_lines,
        "holes": [name for name in _named(text, holes) if name not in named_lines],
        "distance_m": float(distance[1]) if distance and len(named_lines) == 1 else None,
        "layer": int(layer[1]) if layer else None,
    }


def _named(text: str, names: Collection[str]) -> list[str]:
    """Those that stand in the text as whole words. A name that is a number counts only in a list of subjects."""
    subjects = re.split(r", | and \d+ more", re.split(r": | was skipped", text)[0])
    subjects += [
        name for listing in re.findall(r"disagree at (.*?)(?:, so |\. )", text) for name in listing.split(", ")
    ]
    return [
        name
        for name in names
        if name in subjects
        or (name in text and re.search(r"\d", name) and re.search(r"[^\W\d]", name) and _is_whole(name, text))
    ]


def _is_whole(name: str, text: str) -> bool:
    return bool(re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", text))
