"""Make this folder's radar files with gprMax, in two dimensions: simulate.py PYTHON_THAT_HAS_GPRMAX.

The set-up is that of Shapovalov et al. (2022): 1700 MHz antennas 0.06 m apart, 0.3 m above a box of sand 0.3 m deep.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from gprmap.radar.formats import write_radar
from gprmap.radar.radargram import Header, Radargram

HERE = Path(__file__).parent
CELL_M, SURFACE_M, THICKNESS_M, HEIGHT_M, FRONT_WIDTH_M = 0.002, 0.36, 0.3, 0.3, 0.02
DRY_INDEX = 1.59
PLATE_HEIGHTS_M = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55)
# Hours since wetting, the front's depth, and the refractive index above it.
STATES = [(0.0, 0.026, 3.5), (0.03, 0.08, 3.1), (0.1, 0.15, 2.8), (1.0, 0.2, 2.6), (5.0, 0.25, 2.45), (50.0, None, 2.3)]
TIME_NS = np.arange(384) * 0.03125
TRACES, NOISE = 4, 0.01  # of the echo off metal at 0.3 m


def field(ground: list[str], height_m: float) -> np.ndarray:
    level_m = SURFACE_M + height_m
    model = [
        f"#domain: 0.7 {level_m + 0.1:.3f} {CELL_M}",
        f"#dx_dy_dz: {CELL_M} {CELL_M} {CELL_M}",
        "#time_window: 12e-9",
        "#waveform: ricker 1 1.6e9 pulse",
        f"#hertzian_dipole: z 0.32 {level_m:.3f} 0 pulse",
        f"#rx: 0.38 {level_m:.3f} 0",
        *ground,
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.in"
        path.write_text("\n".join(model) + "\n")
        subprocess.run([sys.argv[1], "-m", "gprMax", str(path)], check=True)
        with h5py.File(path.with_suffix(".h5")) as output:
            values = output["rxs/rx1/Ez"][:]
            return np.interp(TIME_NS, np.arange(len(values)) * output.attrs["dt"] * 1e9, values)


def sand(front_m: float | None, wet_index: float) -> tuple[list[str], np.ndarray]:
    """The model's lines, and the index of each row of cells. There is air under the box."""
    depth_m = np.arange(CELL_M / 2, THICKNESS_M, CELL_M)
    wet = np.clip(((front_m or np.inf) - depth_m) / FRONT_WIDTH_M + 0.5, 0, 1)
    index, lines = DRY_INDEX + wet * (wet_index - DRY_INDEX), []
    for number, value in enumerate(np.unique(index)):
        own_m = SURFACE_M - depth_m[index == value]
        lines.append(f"#material: {value**2:.4f} {0.001 + 0.012 * (value - DRY_INDEX):.5f} 1 0 sand{number}")
        lines.append(
            f"#box: 0 {own_m.min() - CELL_M / 2:.3f} 0 0.7 {own_m.max() + CELL_M / 2:.3f} {CELL_M} sand{number}"
        )
    return lines, index


def main() -> None:
    metal = [f"#box: 0 0 0 0.7 {SURFACE_M} {CELL_M} pec"]
    traces = {f"plate/{round(100 * height_m)}cm.sgy": field(metal, height_m) for height_m in PLATE_HEIGHTS_M}
    truth = []
    for hours, front_m, wet_index in [(None, None, DRY_INDEX), *STATES]:
        name = "dry.sgy" if hours is None else f"after_{round(60 * hours)}min.sgy"
        lines, index = sand(front_m, wet_index)
        traces[name] = field(lines, HEIGHT_M)
        truth.append((name, hours, index[0], index.mean(), front_m))
    random = np.random.default_rng(0)
    scale = np.abs(traces["plate/30cm.sgy"][TIME_NS > 2.2]).max()
    header = Header("segy", TRACES, len(TIME_NS), TIME_NS[1], antenna_mhz=1700, separation_m=0.06)
    (HERE / "plate").mkdir(exist_ok=True)
    for name, trace in traces.items():
        noisy = 10_000 * (trace / scale + random.normal(0, NOISE, (TRACES, len(trace))))
        write_radar(HERE / name, Radargram(header, noisy.astype(np.float32)))
    table = pd.DataFrame(truth, columns=["file", "time_h", "surface_index", "mean_index", "front_depth_m"]).round(4)
    table.to_csv(HERE / "truth.csv", index=False)
    table[["file", "time_h"]].to_csv(HERE / "series.csv", index=False)
    plates = {"file": [Path(name).name for name in traces if name.startswith("plate/")], "height_m": PLATE_HEIGHTS_M}
    pd.DataFrame(plates).to_csv(HERE / "plate" / "heights.csv", index=False)


if __name__ == "__main__":
    main()
