"""Names for new results."""

from __future__ import annotations

from itertools import count
from pathlib import Path


def unused_path(folder: Path, stem: str, extension: str = "") -> Path:
    """A path at which there is nothing yet. Each run gets a new one, because files that are open may be locked.

    Args:
        folder: Where it lies.
        stem, extension: What comes before and after its number.
    """
    paths = (folder / f"{stem}{number}{extension}" for number in count(1))
    return next(path for path in paths if not path.exists())
