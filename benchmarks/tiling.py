"""A large survey made of copies of a small one, side by side: tiling.py SURVEY OUT COPIES [TRACES_PER_TRACE].

It is for timing only. The ground jumps from one copy to the next.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gprmap.radar.formats import find_radar_files, read_radar, write_radar
from gprmap.radar.radargram import GpsFixes, Radargram

ROOM = 1.15  # from one copy to the next, in its own size


def tile(survey: Path, out: Path, copies: int, denser: int = 1) -> Path:
    """The folder of the large survey, which is written unless it is already there.

    Args:
        survey: The small survey.
        out: The folder to write.
        copies: How many copies to lay side by side.
        denser: How many traces each original trace becomes.
    """
    if (out / "samples.csv").exists():
        return out
    out.mkdir(parents=True, exist_ok=True)
    lines = {path.stem: _denser(read_radar(path)[0], denser) for path in find_radar_files(survey.rglob("*"))}
    fixes = [_fixes(line) for line in lines.values()]
    size_deg = [ROOM * np.ptp(np.concatenate([getattr(gps, axis) for gps in fixes])) for axis in ("lon_deg", "lat_deg")]
    shifts_deg = [np.multiply(divmod(k, math.ceil(copies**0.5)), size_deg) for k in range(copies)]
    for k, (east, north) in enumerate(shifts_deg):
        for (name, line), gps in zip(lines.items(), fixes, strict=True):
            moved = replace(gps, lon_deg=gps.lon_deg + east, lat_deg=gps.lat_deg + north)
            write_radar(out / f"T{k + 1:02}_{name}.rd3", replace(line, header=replace(line.header, gps=moved)))
    for name in ("holes", "layers", "samples"):
        table = pd.read_csv(survey / f"{name}.csv")
        parts = [table.assign(hole=f"T{k + 1:02}_" + table.hole) for k in range(copies)]
        if name == "holes":
            parts = [
                p.assign(lon=p.lon + east, lat=p.lat + north)
                for p, (east, north) in zip(parts, shifts_deg, strict=True)
            ]
        pd.concat(parts).to_csv(out / f"{name}.csv", index=False)
    return out


def _fixes(line: Radargram) -> GpsFixes:
    if line.header.gps is None:
        sys.exit("A line has no GPS fixes, so its copies cannot be placed. Choose another site.")
    return line.header.gps


def _denser(line: Radargram, times: int) -> Radargram:
    """Each trace is repeated, with noise of its own."""
    header, traces = line.header, np.repeat(line.amplitudes, times, axis=0)[: (line.header.n_traces - 1) * times + 1]
    if times > 1:
        traces += np.random.default_rng(0).normal(
            0, np.median(np.abs(np.diff(line.amplitudes[:, :20], axis=0))), traces.shape
        )
    gps = replace(_fixes(line), trace=_fixes(line).trace * times)
    spacing_m = None if header.trace_spacing_m is None else header.trace_spacing_m / times
    return Radargram(replace(header, n_traces=len(traces), trace_spacing_m=spacing_m, gps=gps), traces)


if __name__ == "__main__":
    tile(Path(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:]))
