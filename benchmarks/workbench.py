"""How quickly the workbench answers, in the real QGIS on a 1366 × 768 screen: workbench.py SURVEY WORK_FOLDER.

SURVEY has MALÅ lines and drill logs. It needs QGIS and Xvfb, as the plugin's tests do.
"""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from measuring import run_survey, timed

from gprmap.core.arrays import Floats
from gprmap.radar.formats import read_channel, write_radar
from gprmap.radar.radargram import Radargram

ROOT = Path(__file__).resolve().parents[1]
LONG_TRACES = 20_000
ROUNDS = 3
PROFILE = (
    "[gprmap]\nengine={engine}\n[PythonPlugins]\ngprmap_qgis=true\n[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n"
)


def write_long_line(survey: Path, folder: Path) -> Floats:
    """Write a survey of one long line, which repeats a survey's first. Returns its traces.

    Args:
        survey: With MALÅ lines.
        folder: Where to write.
    """
    line = read_channel(min(survey.rglob("*.rd3")), 0)
    traces = np.resize(line.amplitudes, (LONG_TRACES, line.header.n_samples))
    folder.mkdir()
    write_radar(folder / "long.rd3", Radargram(replace(line.header, n_traces=LONG_TRACES, gps=None), traces))
    return traces


def matplotlib_pan_s(traces: Floats) -> float:
    """The time for Matplotlib, which the open radar viewers use, to redraw a panned half of these `traces`."""
    figure = Figure(figsize=(7, 3), dpi=100)
    axes, canvas, times_s = figure.subplots(), FigureCanvasAgg(figure), []
    axes.imshow(traces.T, aspect="auto", cmap="gray")
    for step in range(10):
        axes.set_xlim(100 * step, 100 * step + len(traces) / 2)
        times_s.append(timed(canvas.draw)[0])
    return float(np.median(times_s))


def times_in_qgis(work: Path) -> dict[str, float]:
    """The median seconds of each action of workbench_in_qgis.py, on the surveys in the folder `work`."""
    profile = work / "profiles" / "default"
    shutil.copytree(ROOT / "qgis_plugin" / "gprmap_qgis", profile / "python" / "plugins" / "gprmap_qgis")
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text(PROFILE.format(engine=Path(sys.executable).with_name("gprmap")))
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(work)]
    script = ["--code", str(ROOT / "benchmarks" / "workbench_in_qgis.py")]
    environment = os.environ | {"GPRMAP_BENCH_WORK": str(work), "PATH": f"/usr/bin:{os.environ['PATH']}"}
    subprocess.run(["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", *qgis, *script], env=environment, check=True)
    return {
        action: float(np.median(times_s)) for action, times_s in json.loads((work / "times.json").read_text()).items()
    }


if __name__ == "__main__":
    survey, work = (Path(argument).resolve() for argument in sys.argv[1:])
    shutil.rmtree(work, ignore_errors=True)
    copy = shutil.copytree(
        survey, work / "survey", copy_function=shutil.copyfile, ignore=shutil.ignore_patterns("results")
    )
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        folder.chmod(0o755)
    peer_s = matplotlib_pan_s(write_long_line(survey, work / "long"))
    times_s = times_in_qgis(work)
    full_s = float(np.median([run_survey(copy, work / "fresh").seconds for _ in range(ROUNDS)]))
    print("| Action | Time | Beside |\n|---|---:|---|")
    for action, seconds in times_s.items():
        beside = f"{seconds / full_s:.2f} of a full run, {full_s:.1f} s" * action.startswith("Run")
        print(
            f"| {action} | {seconds:.2g} s | {f'Matplotlib: {peer_s:.2g} s' if action.startswith('Pan') else beside} |"
        )
    last = max((copy / "results").glob("run*"), key=lambda run: run.stat().st_mtime)
    is_same = (last / "stations.csv").read_bytes() == (work / "fresh" / "stations.csv").read_bytes()
    print(f"The stations of the last run in QGIS {'equal' if is_same else 'DIFFER FROM'} those of a fresh run.")
