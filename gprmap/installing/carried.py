"""The files of the repository that the wheel carries inside the package; see pyproject.toml."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def carried(name: str) -> Path:
    """Where the file or folder is that has this `name` from the top of the repository."""
    return (_PACKAGE / "carried" if (_PACKAGE / "carried").is_dir() else _PACKAGE.parent) / name
