"""Writing one file so that a failure leaves any earlier one whole."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gprmap.errors import InputError


@contextmanager
def draft_of(path: Path, remedy: str = "Close it, or choose another place.") -> Iterator[Path]:
    """A hidden file beside it to write, which then takes its place."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). {remedy}") from error
