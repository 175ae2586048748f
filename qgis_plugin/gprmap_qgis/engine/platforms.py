"""Rules that differ between Windows, macOS and Linux, as pure functions so that all can be tested anywhere."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

QGIS_VARIABLES = (
    *("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PYTHONUSERBASE", "__PYVENV_LAUNCHER__", "VIRTUAL_ENV"),
    *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "QT_PLUGIN_PATH"),
)
SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
QGIS_FOLDERS = ("qgis", "osgeo4w")
USUAL_MINORS = (13, 12, 11)  # of Python 3; every library of the engine has wheels for these
PYTHONS = (*(f"python3.{minor}" for minor in USUAL_MINORS), "python3", "python")
MACOS_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin")  # a program started from the Dock has neither on its PATH


def child_environment(environment: Mapping[str, str], platform: str) -> dict[str, str]:
    """A copy of `environment` without QGIS's Python, GDAL and PROJ, which the engine must never load.

    `platform` is a value of `sys.platform`.
    """
    separator = ";" if platform == "win32" else ":"
    clean = {}
    for name, value in environment.items():
        if name.upper() in SEARCH_PATHS:
            value = separator.join(part for part in value.split(separator) if not _is_in_qgis(part, platform))
        if name.upper() not in QGIS_VARIABLES:
            clean[name] = value
    return {**clean, "PYTHONUTF8": "1"}


def interpreters(named: str, platform: str, qgis_prefix: str, registered: Mapping[str, str]) -> list[list[str]]:
    """Commands that may start a Python, in the order to try them: the system's, and QGIS's own last.

    `sys.executable` is not among them, because it may be QGIS itself.

    Args:
        named: The Python that the user chose, which is then the only one. Empty for none.
        platform: A value of `sys.platform`.
        qgis_prefix: The folder of QGIS's own Python.
        registered: As `registered_pythons` gives them.
    """
    if named:
        return [[named]]
    if platform == "win32":
        return [
            *([path] for path in _by_wheels(registered)),
            ["py", "-3"],
            ["python"],
            [str(PureWindowsPath(qgis_prefix, "python.exe"))],
        ]
    folders = ("", *MACOS_FOLDERS) if platform == "darwin" else ("",)
    system = [[str(PurePosixPath(folder, name))] for name in PYTHONS for folder in folders]
    return [*system, [str(PurePosixPath(qgis_prefix, "bin", "python3"))]]


def registered_pythons(registry: Any) -> dict[str, str]:
    """The version of each Python that Windows knows, by its program's path (PEP 514). `registry` is the module winreg.

    QGIS resets the PATH, and a Python from python.org is usually installed for one user, so no other way finds it.
    """

    def children(root: Any, path: str, view: int) -> list[str]:
        with suppress(OSError), registry.OpenKey(root, path, 0, registry.KEY_READ | view) as key:
            return [rf"{path}\{registry.EnumKey(key, k)}" for k in range(registry.QueryInfoKey(key)[0])]
        return []

    def value(root: Any, path: str, view: int, name: str) -> str:
        with suppress(OSError), registry.OpenKey(root, path, 0, registry.KEY_READ | view) as key:
            return registry.QueryValueEx(key, name)[0]
        return ""

    pythons, view = dict[str, str](), registry.KEY_WOW64_64KEY  # the engine's libraries have no 32-bit wheels
    for root in (registry.HKEY_CURRENT_USER, registry.HKEY_LOCAL_MACHINE):
        for tag in (
            tag for company in children(root, r"Software\Python", view) for tag in children(root, company, view)
        ):
            folder, program = (value(root, rf"{tag}\InstallPath", view, name) for name in ("", "ExecutablePath"))
            if program or folder:
                version = value(root, tag, view, "SysVersion") or tag.rpartition("\\")[2]
                pythons.setdefault(program or str(PureWindowsPath(folder, "python.exe")), version)
    return pythons


def _by_wheels(versions: Mapping[str, str]) -> list[str]:
    """The programs that are new enough, with the likeliest to have wheels first. The newest often lack them."""
    minors = {path: int(match[1]) for path, version in versions.items() if (match := re.match(r"3\.(\d+)", version))}
    usable = [path for path, minor in minors.items() if minor >= min(USUAL_MINORS)]
    return sorted(usable, key=lambda path: (minors[path] not in USUAL_MINORS, abs(minors[path] - USUAL_MINORS[0])))


def program_in(environment: Path, name: str, platform: str) -> Path:
    """Where a virtual environment keeps a program.

    Args:
        environment: The environment's folder.
        name: The program's name, without .exe.
        platform: A value of `sys.platform`.
    """
    return environment / "Scripts" / f"{name}.exe" if platform == "win32" else environment / "bin" / name


def _is_in_qgis(folder: str, platform: str) -> bool:
    parts = (PureWindowsPath if platform == "win32" else PurePosixPath)(folder).parts
    return any(part.lower().startswith(QGIS_FOLDERS) for part in parts)
