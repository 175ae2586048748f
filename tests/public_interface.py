"""All that a program can rely on, as plain data: Python names, commands, settings and the names in the outputs.

To record a release, run this with that release installed:

    python tests/public_interface.py gprmap.inputs.settings tests/stored/releases/COMMIT.json

The first argument is the module of the settings, which was gprmap.survey.settings at 46c82b4.
"""

import inspect
import json
import re
import sys
import tempfile
from enum import Enum
from importlib import import_module
from pathlib import Path
from types import NoneType
from typing import get_args, get_origin, get_type_hints

import pandas as pd
import pyogrio
import typer
import xarray as xr

import gprmap
from gprmap.cli.main import app

SURVEY = Path(__file__).parent / "stored" / "format_1" / "survey"
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minItems", "minLength")
UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength")


def python_names():
    """Each name's parameters: how they are passed, and their defaults."""
    names = {}
    for name in gprmap.__all__:
        names[name] = {}
        for position, parameter in enumerate(inspect.signature(getattr(gprmap, name)).parameters.values()):
            is_optional = parameter.default is not parameter.empty or parameter.kind is parameter.VAR_POSITIONAL
            names[name][parameter.name] = {
                "position": None if parameter.kind is parameter.KEYWORD_ONLY else position,
                "required": not is_optional,
                "default": None if parameter.default is parameter.empty else repr(parameter.default),
                "accepts": [parameter.kind.description],
            }
    return names


def commands():
    """Each command's arguments, by position, and its flags. `serve` is private to the plugin."""
    group, names = typer.main.get_command(app), {}
    for name, command in {"": group, **group.commands}.items():
        if command.hidden:
            continue
        names[name] = {}
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        types = get_type_hints(command.callback)
        for parameter in command.params:
            is_argument, forms = parameter in arguments, _forms(types[parameter.name])
            for key in [f"argument {arguments.index(parameter) + 1}"] if is_argument else parameter.opts:
                names[name][key] = {
                    "required": parameter.required,
                    "default": None if parameter.default is None else str(parameter.default),
                    "accepts": [*forms, *parameter.secondary_opts],
                }
    return names


def _forms(hint):
    """The types or the choices that a flag takes."""
    if isinstance(hint, type) and issubclass(hint, Enum):
        return [choice.value for choice in hint]
    if parts := [part for part in get_args(hint) if part is not NoneType]:
        return [form for part in parts for form in _forms(part)] + ["several"] * (get_origin(hint) is list)
    return [getattr(hint, "__name__", str(hint))]


def settings(model):
    """Each section's keys, with their defaults, types, choices and limits."""
    schema, sections = model.model_json_schema(), {}

    def describe(node, path, entry):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        if "const" in node or "enum" in node:
            entry["accepts"] += [repr(choice) for choice in node.get("enum", [node.get("const")])]
        elif "type" in node:
            entry["accepts"].append(node["type"])
        entry |= {limit: node[limit] for limit in (*LOWER_LIMITS, *UPPER_LIMITS) if limit in node}
        for part in [*node.get("anyOf", ()), *node.get("prefixItems", ()), *filter(None, [node.get("items")])]:
            describe(part, path, entry)
        if isinstance(named := node.get("additionalProperties"), dict):
            describe(named, f"{path}.NAME", entry)
        for key, child in node.get("properties", {}).items():
            default = child.get("default")
            described = sections.setdefault(path, {})[key] = {
                "required": key in node.get("required", ()),
                "default": None if isinstance(default, dict) else default,
                "accepts": [],
            }
            describe(child, f"{path}.{key}".lstrip("."), described)

    describe(schema, "", {"accepts": []})
    return sections


def outputs(folder):
    """The files of a run and of a comparison, made in `folder`, with the fields, variables and keys in them."""
    gprmap.run(SURVEY, out=folder / "run")
    gprmap.compare([SURVEY.with_name("results"), folder / "run"], out=folder / "comparison")
    names = {}
    for path in sorted(folder.rglob("[!.]*.*")):
        names[path.relative_to(folder).as_posix()] = {name: {} for name in _names_in(path)}
    return names


def _names_in(path):
    if path.suffix == ".gpkg":
        layers = pyogrio.list_layers(path)[:, 0]
        return [f"{layer}.{field}" for layer in layers for field in pyogrio.read_info(path, layer=layer)["fields"]]
    if path.suffix == ".nc":
        with xr.open_dataset(path, decode_timedelta=False) as section:
            return [f"{name} in {values.attrs.get('units')}" for name, values in section.variables.items()]
    if path.suffix == ".csv":
        return list(pd.read_csv(path))
    return list(_keys(json.loads(path.read_bytes()))) if path.suffix == ".json" else []


def _keys(data, prefix=""):
    if isinstance(data, list):
        for element in data:
            yield from _keys(element, prefix)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield prefix + key
            # These are keyed by files and libraries, and not by names of ours.
            if key not in ("inputs", "files", "versions"):
                yield from _keys(value, f"{prefix}{key}.")


def breaks(released, current):
    """What would stop a program that was written for the release. Both are results of one function above."""
    problems = []
    for name, parameters in released.items():
        if name not in current:
            problems.append(f"{name} is gone")
            continue
        for key, now in current[name].items():
            if now.get("required") and not parameters.get(key, {}).get("required"):
                problems.append(f"{name}: {key} is now required")
        for key, before in parameters.items():
            changes = _changes(before, current[name][key]) if key in current[name] else ["is gone"]
            problems += [f"{name}: {key} {change}" for change in changes]
    return problems


def _changes(before, now):
    if before.get("position") not in (None, now.get("position")):
        yield "has moved"
    if not before.get("required") and before.get("default") != now.get("default"):
        yield "has another default"
    for form in set(before.get("accepts", ())) - set(now.get("accepts", ())):
        yield f"no longer accepts {form}"
    for sign, limits in ((1, LOWER_LIMITS), (-1, UPPER_LIMITS)):
        for limit in set(limits) & now.keys():
            if limit not in before or sign * now[limit] > sign * before[limit]:
                yield f"has a tighter {limit}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        record = {
            "python": python_names(),
            "commands": commands(),
            "settings": settings(import_module(sys.argv[1]).Settings),
            "outputs": outputs(Path(work)),
        }
    # A line for each parameter.
    text = re.sub(r"\n {4,}|\n {3}(?=})", "", json.dumps(record, ensure_ascii=False, indent=1))
    Path(sys.argv[2]).write_text(text + "\n", encoding="utf-8")
