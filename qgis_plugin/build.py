"""Writes the zip that QGIS installs, with the engine's wheel inside: python -m qgis_plugin.build ZIP"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from gprmap.installing.plugin import plugin_files, write_zip

with TemporaryDirectory() as scratch:
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, str(Path(__file__).parents[1])], check=True)
    (wheel,) = Path(scratch).glob("*.whl")
    write_zip(Path(sys.argv[1]), plugin_files() | {f"engine/{wheel.name}": wheel.read_bytes()})
