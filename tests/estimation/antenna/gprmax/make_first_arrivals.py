"""Make first_arrivals.csv: 3-D finite-difference traces at the geometry of Oden et al. (2008).

Run it with a Python that has gprMax (pip install gprmax).
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

# Permittivity, conductivity in S/m and height in m. The first is a shot in air.
GROUNDS = [
    (1, 0, 0.05),
    (5.3, 0.004, 0.03),
    (7.1, 0.017, 0.10),
    (10.6, 0.036, 0.05),
    (13.4, 0.008, 0.08),
    (18.2, 0.026, 0.04),
    (22.5, 0.043, 0.11),
]
# The surface is at z = 0.5 m. The dipoles point along x, 1.13 m apart along y.
# The boundaries lie in the near field, where the default absorbing layer would reflect a fifth of the wave.
MODEL = """\
#domain: 1.243 2.26 1.0
#dx_dy_dz: 0.02825 0.02825 0.01
#time_window: 90e-9
#pml_cfs: linear reverse 0 0.003 quadratic forward 1 20 quartic forward 0 None
#material: {permittivity} {conductivity} 1 0 soil
#box: 0 0 0 1.243 2.26 0.5 soil
#waveform: ricker 1 42e6 pulse
#hertzian_dipole: x 0.6215 0.565 {z:.2f} pulse
#rx: 0.6215 1.695 {z:.2f}
"""
TIME_NS = np.arange(112) * 0.8

rows = []
for permittivity, conductivity, height in GROUNDS:
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "ground.in"
        model.write_text(MODEL.format(permittivity=permittivity, conductivity=conductivity, z=0.5 + height))
        subprocess.run([sys.executable, "-m", "gprMax", str(model)], check=True)
        with h5py.File(model.with_suffix(".h5")) as output:
            field, version = output["rxs/rx1/Ex"][:], output.attrs["gprMax"]
            trace = np.interp(TIME_NS, np.arange(len(field)) * output.attrs["dt"] * 1e9, field)
    rows.append([permittivity, conductivity, height, *trace])
    np.savetxt(
        Path(__file__).with_name("first_arrivals.csv"),
        rows,
        fmt="%.5g",
        delimiter=",",
        header=f"Simulated with gprMax {version} by make_first_arrivals.py\n"
        "permittivity, conductivity_s_m, height_m, then the field in V/m every 0.8 ns",
    )
