"""Edits of a survey folder that can be undone. Each says what the files that it changed held before and after it."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from gprmap.core.errors import InputError
from gprmap.core.saving import replace_file
from gprmap.inputs.project.folder import EDIT_FILES, input_files

Arguments = ParamSpec("Arguments")
Contents = dict[str, str | None]  # by path from the folder: the bytes as Latin-1 text, or None where there is no file


def undoable(edit: Callable[Concatenate[str, Arguments], str]) -> Callable[..., dict[str, Any]]:
    """The `edit` of a folder, which returns a message, as a method of the server. If it fails, nothing is changed."""

    @wraps(edit)
    def method(folder: str, *args: Arguments.args, **kwargs: Arguments.kwargs) -> dict[str, Any]:
        before = _contents(Path(folder))
        try:
            message = edit(folder, *args, **kwargs)
        except BaseException:
            _write(Path(folder), _differing(before, _contents(Path(folder))))
            raise
        after = _contents(Path(folder))
        return {"before": _differing(before, after), "after": _differing(after, before), "message": message}

    return method


def restore_files(folder: str, expected: Contents, wanted: Contents) -> None:
    """Undo or redo an edit.

    Args:
        folder: The survey.
        expected: What its files should hold now. If one holds anything else, nothing is done.
        wanted: What the same files are to hold.
    """
    now = _contents(Path(folder))
    for name in wanted:
        if name not in now or now[name] != expected.get(name):
            raise InputError(f"{name} has been changed in another way since, so this step cannot be taken back.")
    _write(Path(folder), wanted)


def _contents(folder: Path) -> Contents:
    stems = tuple(Path(name).stem for name in EDIT_FILES)
    paths = [
        path
        for path in input_files(folder)
        if path.stem.casefold().startswith(stems) and path.suffix.lower() in (".csv", ".toml")
    ]
    held = {path.relative_to(folder).as_posix(): path.read_bytes().decode("latin-1") for path in paths}
    return dict.fromkeys(EDIT_FILES) | held


def _differing(contents: Contents, other: Contents) -> Contents:
    return {name: content for name, content in contents.items() if content != other.get(name)}


def _write(folder: Path, contents: Contents) -> None:
    for name, content in contents.items():
        if content is not None:
            replace_file(folder / name, content.encode("latin-1"))
            continue
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder / name}: cannot be removed ({error.strerror}). Close it, and try again."
            ) from error
