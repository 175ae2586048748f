"""Finding the engine, and starting programs clear of QGIS's own Python, GDAL and PROJ."""

from __future__ import annotations

import os
import shutil
import sys

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from .platforms import child_environment

ENGINE_SETTING = "gprmap/engine"


def find_program(name: str) -> str | None:
    """The path of the program `name`, or None. QGIS's own folders on the PATH are not searched."""
    return shutil.which(name, path=child_environment(os.environ, sys.platform).get("PATH"))


def engine_program() -> str | None:
    """The path of the engine that the user chose, or else of a gprmap on the PATH. None if there is none."""
    return find_program(QgsSettings().value(ENGINE_SETTING, "") or "gprmap")


def engine_process(arguments: list[str]) -> QProcess | None:
    """An unstarted process of the engine with these `arguments`, or None if there is no engine."""
    program = engine_program()
    return clean_process(program, arguments) if program else None


def clean_process(program: str, arguments: list[str]) -> QProcess:
    """An unstarted process of `program` with `arguments`, in an environment without QGIS's libraries."""
    environment, process = QProcessEnvironment(), QProcess()
    for name, value in child_environment(os.environ, sys.platform).items():
        environment.insert(name, value)
    process.setProcessEnvironment(environment)
    process.setProgram(program)
    process.setArguments(arguments)
    return process
