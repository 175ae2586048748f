"""Make two_layers.txt, a 3-D finite-difference trace. Run it with a Python that has gprMax (pip install gprmax)."""

import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

# The surface is at z = 0.7 m. The dipoles point along x, 0.5 m apart along y and 0.05 m above the ground.
MODEL = """\
#domain: 0.9 1.3 1.1
#dx_dy_dz: 0.01 0.01 0.01
#time_window: 24e-9
#material: 4 0.002 1 0 upper
#material: 9 0.01 1 0 lower
#box: 0 0 0 0.9 1.3 0.3 lower
#box: 0 0 0.3 0.9 1.3 0.7 upper
#waveform: ricker 1 200e6 pulse
#hertzian_dipole: x 0.45 0.4 0.75 pulse
#rx: 0.45 0.9 0.75
"""
KEEP_EVERY = 5  # 50 samples a period are plenty

with tempfile.TemporaryDirectory() as folder:
    model = Path(folder) / "two_layers.in"
    model.write_text(MODEL)
    subprocess.run([sys.executable, "-m", "gprMax", str(model)], check=True)
    with h5py.File(model.with_suffix(".h5")) as output:
        field = output["rxs/rx1/Ex"][:]
        time_ns = np.arange(len(field)) * output.attrs["dt"] * 1e9
        version = output.attrs["gprMax"]

np.savetxt(
    Path(__file__).with_name("two_layers.txt"),
    np.column_stack([time_ns, field])[::KEEP_EVERY],
    fmt=["%.8f", "%.6e"],
    header=f"Simulated with gprMax {version} by make_two_layers.py\ntime_ns Ex_V_m",
)
