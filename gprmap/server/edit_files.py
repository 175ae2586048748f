"""Reading and saving the files that hold the user's edits."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit
from pydantic import ValidationError

from gprmap.core.errors import InputError
from gprmap.core.saving import draft_of
from gprmap.inputs.lines.fits import read_fits
from gprmap.inputs.lines.picks import read_picks
from gprmap.inputs.project.folder import SETTINGS_NAME, find_named, input_files, path_from
from gprmap.inputs.project.frame import parse_crs
from gprmap.inputs.project.settings_file import read_settings
from gprmap.inputs.settings import Settings
from gprmap.inputs.text.toml_file import decode_toml
from gprmap.server.open_survey import OpenSurvey

Change = tuple[Sequence[str], Any]  # a key's path, such as ["maps", "cell_size_m"], and its value; None removes the key


def save_settings(folder: Path, changes: Sequence[Change]) -> None:
    """Make these `changes` to the survey.toml of a `folder`. Its comments stay, and nothing invalid is saved."""
    path = find_named(input_files(folder), "survey", [".toml"]) or folder / SETTINGS_NAME
    if path.exists():
        read_settings(path)  # for its messages, if the file is already invalid
    document = tomlkit.parse(decode_toml(path) if path.exists() else "")
    for (*sections, key), value in changes:
        table: Any = document
        for section in sections:
            table = table.get(section, {}) if value is None else table.setdefault(section, {})
        if value is None:
            table.pop(key, None)
        else:
            table[key] = _as_stored(folder, [*sections, key], value)
    for name in [name for name, given in document.get("lines", {}).items() if not given]:
        del document["lines"][name]
    for name in [name for name in ("tables", "positions", "report") if not document.get(name, True)]:
        del document[name]
    try:
        settings = Settings.model_validate(document.unwrap())
    except ValidationError as error:
        keys = ([part for part in problem["loc"] if isinstance(part, str)][-1] for problem in error.errors())
        texts = (problem["msg"].removeprefix("Value error, ") for problem in error.errors())
        raise InputError(*(f"{key}: {text}." for key, text in zip(keys, texts, strict=True))) from error
    if settings.crs:
        parse_crs(settings.crs)
    with draft_of(path, "Check its permissions.") as draft:
        draft.write_text(tomlkit.dumps(document), encoding="utf-8")


def _as_stored(folder: Path, keys: list[str], value: Any) -> Any:
    """JSON has no dates. A path is kept from the survey folder, so that a site can be moved as a whole."""
    if keys == ["date"]:
        try:
            return datetime.date.fromisoformat(value)
        except ValueError:
            raise InputError(f'The date "{value}" was not saved. Write it like 2026-06-15.') from None
    is_path = keys in (["baseline"], ["report", "logo"], ["positions", "terrain"]) and Path(value).is_absolute()
    return path_from(folder.resolve(), Path(value).resolve()) if is_path else value


def saved_picks(opened: OpenSurvey) -> tuple[pd.DataFrame, Path | None]:
    """All the picks of the `opened` survey, and their file. One that cannot be read is an error."""
    survey = opened.survey
    return read_picks(opened.files, opened.names, survey.numbering, list(survey.settings.horizons or ()))


def saved_fits(opened: OpenSurvey) -> tuple[pd.DataFrame, Path | None]:
    """The same for the fits of the `opened` survey."""
    return read_fits(opened.files, opened.names, [gather.name for gather in opened.survey.gathers])
