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
    return shutil.which(name, path=child_environment(os.environ, sys.platform).get("PATH"))


def engine_program() -> str | None:
    return find_program(QgsSettings().value(ENGINE_SETTING, "") or "gprmap")


def engine_process(arguments: list[str]) -> QProcess | None:
    """An unstarted process, or None if there is no engine."""
    program = engine_program()
    return clean_process(program, arguments) if program else None


def clean_process(program: str, arguments: list[str]) -> QProcess:
    environment, process = QProcessEnvironment(), QProcess()
    for name, value in child_environment(os.environ, sys.platform).items():
        environment.insert(name, value)
    process.setProcessEnvironment(environment)
    process.setProgram(program)
    process.setArguments(arguments)
    return process
