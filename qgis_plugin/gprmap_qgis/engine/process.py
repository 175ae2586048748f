"""Finding the engine, and starting programs clear of QGIS's own Python, GDAL and PROJ."""

from __future__ import annotations

import os
import shutil
import sys
from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from .platforms import child_environment

ENGINE_SETTING, POINTED_SETTING = "gprmap/engine", "gprmap/pointed_engine"
POINTER = Path(__file__).with_name("program.txt")


def find_program(name: str) -> str | None:
    """The path of the program `name`, or None. QGIS's own folders on the PATH are not searched."""
    return shutil.which(name, path=child_environment(os.environ, sys.platform).get("PATH"))


def engine_program() -> str | None:
    """The path of the engine that the user chose, or else of a gprmap on the PATH. None if there is none."""
    _take_pointed_engine()
    return find_program(QgsSettings().value(ENGINE_SETTING, "") or "gprmap")


def _take_pointed_engine() -> None:
    """`gprmap qgis-plugin` leaves a file that names its engine. That is taken once, so a later choice holds."""
    if POINTER.is_file():
        program = POINTER.read_text(encoding="utf-8")
        if QgsSettings().value(POINTED_SETTING, "") != (stamp := f"{POINTER.stat().st_mtime_ns} {program}"):
            QgsSettings().setValue(POINTED_SETTING, stamp)
            QgsSettings().setValue(ENGINE_SETTING, program)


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
