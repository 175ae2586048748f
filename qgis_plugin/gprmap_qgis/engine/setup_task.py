"""Setting the engine up in an environment of its own, from the wheel that the plugin carries."""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QProcess, pyqtSignal

from .platforms import interpreters, program_in, registered_pythons
from .process import clean_process, find_program

# Programs for `python -c`. The first succeeds if a Python can hold the engine, and the second if the engine loads.
PYTHON_CHECK = (
    "import sys, sysconfig, ssl, sqlite3, venv, ensurepip; print(sys.version_info[:2], sysconfig.get_platform()); "
    "sys.exit(sys.version_info < (3, 11))"
)
ENGINE_CHECK = "from gprmap import run; import pyproj; pyproj.CRS.from_epsg(32649).to_wkt()"
# Only wheels: an older one is then taken before a newer source package, which would need a compiler.
PIP = (
    "-m",
    "pip",
    "install",
    "--only-binary=:all:",
    "--disable-pip-version-check",
    "--progress-bar=off",
    "--no-compile",
)
POLL_MS = 100  # so that Cancel feels immediate
NO_WHEEL = "A library has no ready-made package for this Python. Install Python 3.13, and try again."
LAST_LINES = 4  # of a failing program; its reason is at the end


class SetupFailed(Exception):
    """The setup failed or was cancelled. The message is for the user."""


def carried_wheel() -> Path | None:
    """The engine's wheel. A plugin that `gprmap qgis-plugin` installed has none, since it has its engine already."""
    return max(Path(__file__).parent.glob("gprmap-*.whl"), default=None)


def engines_folder() -> Path:
    """Where engines are installed. It is outside the plugin's folder, which an upgrade replaces."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "gprmap_engines"


class SetupTask(QgsTask):
    """Installs the engine in the background. Afterwards `program` is its path, or else `reason` says what failed.

    Older engines are removed only once the new one works. `named_python` is the user's choice, or empty to find one.
    """

    said = pyqtSignal(str)

    def __init__(self, named_python: str) -> None:
        super().__init__("Setting up the gprmap engine")
        self._named_python = named_python
        self.program: Path | None = None
        self.reason = "Cancelled."

    def run(self) -> bool:
        failures = []
        try:
            for python in self._pythons():
                try:
                    self.program = self._install_with(python)
                    return True
                except SetupFailed as error:
                    if self.isCanceled():
                        raise
                    failures.append(f"With {' '.join(python)}: {error}")
        except (SetupFailed, OSError) as error:
            self.reason = str(error)
            return False
        where = f"{self._named_python} is not" if self._named_python else "This computer has no"
        self.reason = "\n\n".join(failures) or (
            f"{where} Python 3.11 or later with venv. Install Python 3.13 from python.org (on Debian or Ubuntu, the "
            "package python3-venv), or choose one above."
        )
        return False

    def _install_with(self, python: list[str]) -> Path:
        engines_folder().mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="engine-", dir=engines_folder()))
        engine_python = str(program_in(folder, "python", sys.platform))
        try:
            self._step("Making its environment", 5, [*python, "-m", "venv", str(folder)])
            self._step("Downloading and installing its libraries", 15, [engine_python, *PIP, str(carried_wheel())])
            self._step("Trying it", 90, [engine_python, "-c", ENGINE_CHECK])
        except SetupFailed:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        for older in set(engines_folder().glob("engine-*")) - {folder}:
            shutil.rmtree(older, ignore_errors=True)
        return program_in(folder, "gprmap", sys.platform)

    def _pythons(self) -> Iterator[list[str]]:
        """Each that can hold the engine. One of each version and processor is enough, since it has the same wheels."""
        registered = registered_pythons(import_module("winreg")) if sys.platform == "win32" else {}
        candidates, tried = interpreters(self._named_python, sys.platform, sys.base_prefix, registered), set()
        if not self._named_python and find_program("uv"):
            is_found, path = self._run(["uv", "python", "find", ">=3.11"])
            if is_found:
                candidates.insert(0, [path.strip().splitlines()[-1]])
        for command in candidates:
            is_fit, kind = self._run([*command, "-c", PYTHON_CHECK])
            if is_fit and kind not in tried:
                tried.add(kind)
                yield command

    def _step(self, title: str, percent: float, command: list[str]) -> None:
        self.setProgress(percent)
        self.said.emit(f"{title}…")
        succeeded, output = self._run(command)
        if not succeeded:
            last = "\n".join(output.strip().splitlines()[-LAST_LINES:])
            has_no_wheel = "No matching distribution" in output and "Retrying" not in output
            advice = NO_WHEEL if has_no_wheel else "Check the internet connection and the free disk space."
            raise SetupFailed(f"{title} failed. {advice}\n\n{last}")

    def _run(self, command: list[str]) -> tuple[bool, str]:
        """Run a command to its end. Returns whether it succeeded, and its output or why it did not start."""
        program = find_program(command[0])
        if program is None:
            return False, f"{command[0]} was not found."
        process = clean_process(program, command[1:])
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.start()
        if not process.waitForStarted():
            return False, process.errorString()
        while process.state() != QProcess.ProcessState.NotRunning:
            process.waitForFinished(POLL_MS)
            if self.isCanceled():
                process.kill()
                process.waitForFinished()
                raise SetupFailed("Cancelled.")
        succeeded = process.exitStatus() == QProcess.ExitStatus.NormalExit and process.exitCode() == 0
        return succeeded, bytes(process.readAll()).decode("utf-8", "replace")
