"""Writes the zip that QGIS installs, with the engine's wheel inside: python qgis_plugin/build.py ZIP"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

here, target = Path(__file__).resolve().parent, Path(sys.argv[1])
target.parent.mkdir(parents=True, exist_ok=True)
with TemporaryDirectory() as scratch, ZipFile(target, "w", ZIP_DEFLATED) as archive:
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", scratch, str(here.parent)], check=True)
    (wheel,) = Path(scratch).glob("*.whl")
    archive.write(wheel, f"gprmap_qgis/engine/{wheel.name}")
    for path in [*sorted(here.glob("gprmap_qgis/**/*.py")), here / "gprmap_qgis/metadata.txt"]:
        archive.write(path, path.relative_to(here))
    archive.write(here.parent / "LICENSE", "gprmap_qgis/LICENSE")
