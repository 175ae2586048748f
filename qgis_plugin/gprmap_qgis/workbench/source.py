"""Where a section comes from."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

SHARED_KINDS = (".gpkg", ".tif", ".tiff", ".png", ".jpg", ".jpeg")  # the dates of a site may have the same ones


@dataclass(frozen=True)
class Source:
    """A survey's folder and its results. Either may be missing."""

    survey: Path | None = None
    results: Path | None = None


def is_results(folder: Path) -> bool:
    """Whether the `folder` is one that a run wrote."""
    return all((folder / name).is_file() for name in ("summary.json", "survey.gpkg"))


def is_comparison(folder: Path) -> bool:
    """Whether the `folder` is one that a comparison wrote."""
    return all((folder / name).is_file() for name in ("summary.json", "change.gpkg", "areas.csv"))


def summary_of(results: Path) -> dict[str, Any]:
    """The content of summary.json in the folder `results`."""
    return json.loads((results / "summary.json").read_bytes())


def source_at(folder: Path, *candidates: Path | None) -> Source:
    """A survey `folder` with its newest results, or a folder of results with its survey.

    That survey is looked for above the results, and among the `candidates`.
    """
    if is_results(folder):
        places = [*list(folder.parents)[:2], *filter(None, candidates)]
        return Source(next((place for place in places if _was_read(place, summary_of(folder))), None), folder)
    runs = [run for run in (folder / "results", *(folder / "results").glob("*")) if is_results(run)]
    runs = [run for run in runs if _was_read(folder, summary_of(run))]
    return Source(folder, max(runs, key=lambda run: (run / "summary.json").stat().st_mtime, default=None))


def _was_read(folder: Path, summary: dict[str, Any]) -> bool:
    """A repeat has the same file names, so the largest input, which is a radar file, is compared by its content."""
    paths = [
        folder / name
        for name in summary.get("inputs", {})
        if Path(name).suffix.lower() not in SHARED_KINDS and not name.startswith("..") and (folder / name).is_file()
    ]
    largest = max(paths, key=lambda path: path.stat().st_size, default=None)
    return largest is not None and _checksum(largest, largest.stat().st_mtime_ns) in summary["inputs"].values()


@lru_cache(maxsize=256)
def _checksum(path: Path, _changed_ns: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
