"""Run the manual's worked examples, and take its pictures from what they write."""

import runpy
import shutil
import tempfile
from pathlib import Path

from PIL import Image

import gprmap

HERE = Path(__file__).resolve().parent

with tempfile.TemporaryDirectory() as work:
    manual = runpy.run_path(str(HERE.parents[1] / "tests" / "manual.py"))
    clone = manual["Clone"](Path(work) / "clone")
    for page in ("docs/monitoring.md", "docs/air-launched.md"):
        clone.follow(page)
    build = clone.folder / "build"
    shutil.copy(build / "drainage.png", HERE)
    shutil.copy(build / "change" / "figures" / "water_content_change_layer1_1to2.png", HERE / "change.png")
    upper, lower = (
        Image.open(build / "demo" / name) for name in ("figures/water_content_layer1.png", "sections/L2.png")
    )
    picture = Image.new("RGB", (lower.width, upper.height + lower.height), "white")
    picture.paste(upper, (0, 0))
    picture.paste(lower, (0, upper.height))
    picture.save(HERE / "demo.png", optimize=True)

    # The real recording is not in the repository. Without it, its pictures are kept.
    if (recording := HERE.parents[2] / "shared" / "real" / "gprpy_dune").is_dir():
        (dune := Path(work) / "dune").mkdir()
        for name in ("FILE____032.DZT", "FILE____032.txt"):
            shutil.copyfile(recording / name, dune / name)
        (velocity,) = manual["blocks"](HERE.parent / "real-recording.md", "toml")
        for name, settings in (("dune.png", ""), ("dune-velocity.png", velocity)):
            (dune / "survey.toml").write_text(settings)
            shutil.copy(gprmap.run(dune).folder / "sections" / "FILE____032.png", HERE / name)
