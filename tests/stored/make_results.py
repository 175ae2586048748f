"""Store a small simulated survey and its results, when a new format is released: make_results.py FOLDER."""

import shutil
import sys
import tempfile
from pathlib import Path

import gprmap

DESIGN = gprmap.SiteDesign(
    soils=("sand",), lines=2, cross_lines=0, line_length_m=45, line_spacing_m=20, hole_spacing_m=15,
    trace_spacing_m=1.0, sample_interval_ns=1.0, seed=3,
)  # fmt: skip

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as work:
        gprmap.simulate(Path(work) / "site", DESIGN)
        survey = Path(work) / "site" / "survey"
        (survey / "survey.toml").write_text("[maps]\ncell_size_m = 4\nslice_edges_m = [0, 1]\n")
        shutil.copytree(survey, folder / "survey")
        # Nothing reads the pictures and reports back.
        unread = shutil.ignore_patterns("figures", "*.png", "report.*", "*.qml", "stations.csv", ".*")
        shutil.copytree(gprmap.run(survey).folder, folder / "results", ignore=unread)
