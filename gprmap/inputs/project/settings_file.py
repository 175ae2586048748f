"""Reading `survey.toml`, and writing the settings that a run used."""

from difflib import get_close_matches
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar, get_args

import tomlkit
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gprmap.core.errors import InputError
from gprmap.inputs.settings import FORMAT_VERSION, Grid, Horizon, LineSettings, Section, Settings
from gprmap.inputs.text.toml_file import read_toml

Checked = TypeVar("Checked", bound=Section)


def read_settings(path: Path) -> Settings:
    """The settings in the file at `path`. All that is wrong in it is raised in one InputError."""
    settings, problems = sound_settings(path)
    if problems:
        raise InputError(*problems)
    return settings


def sound_settings(path: Path) -> tuple[Settings, list[str]]:
    """The valid settings in the file at `path`, and a problem for each of the others.

    The wrong ones are left out so that the rest of a survey can still be checked.
    """
    content, problems = read_toml(path, FORMAT_VERSION), dict[str, str]()
    while True:
        try:
            return Settings.model_validate(content), list(problems.values())
        except ValidationError as error:
            faults = [(_keys_in(content, details["loc"]), details) for details in error.errors()]
            for keys, details in faults:
                problems.setdefault(".".join(keys), f"{path.name}: {_explain(details, keys)}")
            for keys, _ in sorted(faults, key=lambda fault: -len(fault[0])):
                reduce(getitem, keys[:-1], content).pop(keys[-1], None)


def _keys_in(content: dict[str, Any], place: tuple[int | str, ...]) -> list[str]:
    """The keys of the file that lead to a pydantic error. The rest of its location is indices and names of types."""
    keys: list[str] = []
    for key in place:
        if not isinstance(content, dict) or key not in content:
            break
        keys, content = [*keys, str(key)], content[str(key)]
    return keys


def checked_options(section: type[Checked], **values: Any) -> Checked:
    """A `section` of the settings made from keyword `values`, which are checked as they are in the file."""
    try:
        return section(**values)
    except ValidationError as error:
        raise InputError(*map(_explain, error.errors())) from error


def settings_text(settings: Settings) -> str:
    """The `settings` as the text of a survey.toml."""
    heading = "# Every setting as this run used it. Copy it into the survey folder as survey.toml to repeat the run.\n"
    content = settings.model_dump(mode="json", exclude_none=True)
    if settings.tables:
        content["tables"] = settings.tables.model_dump(mode="json", exclude_defaults=True)
    document = tomlkit.item(content)
    if settings.grouping:
        document["grouping"].comment('For each description in the logs, its layer. A lens has "".')
    return heading + tomlkit.dumps(document)


def _explain(details: ErrorDetails, keys: list[str] | None = None) -> str:
    """A pydantic error as a message. For an unknown key, it suggests the nearest setting."""
    is_grid = details["loc"][:1] == ("grid",)  # one [grid] is checked as a list of one
    place = keys if keys and not is_grid else details["loc"]
    key = ".".join(str(part) for part in place if isinstance(part, str))
    if details["type"] == "missing":
        return f"{key} is missing. Add it."
    if details["type"] != "extra_forbidden":
        message = details["msg"].removeprefix("Value error, ")
        return f"{key} = {details['input']!r}: {message[0].lower()}{message[1:]}."
    known = _keys(Settings, "") | _keys(LineSettings, f"lines.{place[1] if place[0] == 'lines' else 'NAME'}.")
    known |= _keys(Horizon, f"horizons.{place[1] if place[0] == 'horizons' else 'NAME'}.")
    known |= _keys(Grid, "grid.")
    siblings = [full for full in known if full.rpartition(".")[0] == key.rpartition(".")[0]]
    for candidates in (siblings, list(known)):
        for name in get_close_matches(str(place[-1]).lower(), [known[full] for full in candidates], n=1):
            return f'"{key}" is not a setting. Did you mean "{next(f for f in candidates if known[f] == name)}"?'
    return f'"{key}" is not a setting. Those allowed there are {", ".join(known[full] for full in siblings)}.'


def _keys(section: type[Section], prefix: str) -> dict[str, str]:
    """Each setting's dotted name, and its last part."""
    keys = {}
    for name, field in section.model_fields.items():
        keys[prefix + name] = name
        for kind in (field.annotation, *get_args(field.annotation)):
            if name != "lines" and isinstance(kind, type) and not get_args(kind) and issubclass(kind, Section):
                keys |= _keys(kind, f"{prefix}{name}.")
    return keys
