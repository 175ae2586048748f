"""Time and memory as a survey grows: scale.py SURVEY WORK_FOLDER."""

import json
import sys
from pathlib import Path

from measuring import run_survey
from tiling import tile

SIZES = ((1, 1), (10, 1), (28, 5))  # copies, and traces for each of the original's

if __name__ == "__main__":
    survey, work = map(Path, sys.argv[1:])
    print("| Line | Traces | Holes | Time | Memory |\n|---|---|---|---|---|")
    for copies, denser in SIZES:
        out = work / f"results_{copies}"
        cost = run_survey(tile(survey, work / f"copies_{copies}", copies, denser), out)
        summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        length_m, traces = (sum(line[key] for line in summary["lines"].values()) for key in ("length_m", "n_traces"))
        print(
            f"| {length_m / 1000:.1f} km | {traces:,} | {summary['n_holes']:,} "
            f"| {cost.seconds:.0f} s | {cost.peak_gib:.1f} GiB |",
            flush=True,
        )
