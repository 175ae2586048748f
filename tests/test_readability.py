"""The rules of docs/architecture.md that ruff cannot check."""

import ast
import re

from manual import ROOT

from gprmap.cli.main import app

SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes())
    for folder in ("gprmap", "qgis_plugin")
    for path in sorted((ROOT / folder).rglob("*.py"))
}
VAGUE_NAMES = {"own", "each", "found"}
# A command's docstring is its help, and each flag has a help of its own.
COMMANDS = {command.callback.__name__ for command in app.registered_commands}


def public_functions(body):
    for node in body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            yield node
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            yield from public_functions(node.body)


def undescribed(function):
    """The parameters that its docstring names neither in backticks nor under Args."""
    text = ast.get_docstring(function) or ""
    described = re.findall(r"`(\w+)`", text) + ", ".join(re.findall(r"^ +([\w, ]+):", text, re.M)).split(", ")
    parameters = [*function.args.posonlyargs, *function.args.args, *function.args.kwonlyargs]
    return {parameter.arg for parameter in parameters} - {"self", "cls", *described}


def test_no_variable_has_a_vague_name():
    vague = [
        f"{path}:{node.lineno}"
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Name | ast.arg) and getattr(node, "id", getattr(node, "arg", None)) in VAGUE_NAMES
    ]
    assert vague == []


def test_every_public_function_describes_its_parameters():
    lacking = [
        f"{path}:{function.lineno} {sorted(names)}"
        for path, tree in SOURCES.items()
        for function in public_functions(tree.body)
        # A name in camel case overrides a method of Qt or QGIS, which their manuals describe.
        if function.name.islower() and not (path.startswith("gprmap/cli/") and function.name in COMMANDS)
        if (names := undescribed(function))
    ]
    assert lacking == []


def test_the_architecture_page_names_every_package_and_no_file_that_is_gone():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    for marker in (ROOT / "gprmap").glob("*/**/__init__.py"):
        assert f"`{marker.parent.relative_to(ROOT / 'gprmap').as_posix()}`" in page
    for path in re.findall(r"`(\w+/[\w/]+(?:\.py)?)`", page):
        assert (ROOT / path).exists() or (ROOT / "gprmap" / path).exists(), path
