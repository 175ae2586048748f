"""Rules that differ between Windows, macOS and Linux, as pure functions so that all can be tested anywhere."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath

QGIS_VARIABLES = (
    *("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE", "PYTHONUSERBASE", "__PYVENV_LAUNCHER__", "VIRTUAL_ENV"),
    *("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH", "QT_PLUGIN_PATH"),
)
SEARCH_PATHS = ("PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
QGIS_FOLDERS = ("qgis", "osgeo4w")
PYTHONS = ("python3.13", "python3.12", "python3.11", "python3", "python")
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


def interpreters(named: str, platform: str, qgis_prefix: str) -> list[list[str]]:
    """Commands that may start a Python, in the order to try them: the system's, and QGIS's own last.

    `sys.executable` is not among them, because it may be QGIS itself.

    Args:
        named: The Python that the user chose, which is then the only one. Empty for none.
        platform: A value of `sys.platform`.
        qgis_prefix: The folder of QGIS's own Python.
    """
    if named:
        return [[named]]
    if platform == "win32":
        return [["py", "-3"], ["python"], [str(PureWindowsPath(qgis_prefix, "python.exe"))]]
    folders = ("", *MACOS_FOLDERS) if platform == "darwin" else ("",)
    system = [[str(PurePosixPath(folder, name))] for name in PYTHONS for folder in folders]
    return [*system, [str(PurePosixPath(qgis_prefix, "bin", "python3"))]]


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
