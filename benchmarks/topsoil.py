"""The early-time inversion's accuracy and speed on the tests' gprMax traces: the table of docs/topsoil.md."""

import tempfile
import time
from pathlib import Path
from typing import Literal

import numpy as np
from threadpoolctl import threadpool_limits

import gprmap
from gprmap.geostats.estimate import rms
from gprmap.radar.formats import write_radar
from gprmap.radar.radargram import Header, Radargram

TRACES = Path(__file__).resolve().parents[1] / "tests" / "estimation" / "antenna" / "gprmax" / "first_arrivals.csv"
SCALES = {"permittivity": 1, "conductivity_s_m": 1000, "height_m": 100}
FIRST_30_NS = slice(28, 66)
NOISES = {
    "5% of the trace's norm": lambda trace: rms(trace[FIRST_30_NS]),
    "5% of its peak": lambda trace: np.abs(trace).max(),
}
CASES: list[tuple[Literal["waveform", "hilbert", "spectral"], Literal["exhaustive", "gauss_newton"], int]] = [
    ("waveform", "exhaustive", 500),
    ("hilbert", "exhaustive", 500),
    ("spectral", "exhaustive", 500),
    ("spectral", "gauss_newton", 20),
]


def written(path: Path, traces: np.ndarray) -> Path:
    """The path of a SEG-Y file of traces, with the header of the gprMax simulations.

    Args:
        path: The file to write.
        traces: The amplitudes, shaped (trace, sample).
    """
    write_radar(path, Radargram(Header("segy", len(traces), traces.shape[1], 0.8, 50, 1.13), traces.astype(np.float32)))
    return path


def main(folder: Path) -> None:
    """Print a row for each kind of noise and each method.

    Args:
        folder: An empty folder for the files that are inverted.
    """
    in_air, *grounds = np.loadtxt(TRACES, delimiter=",")
    air, random = written(folder / "air.sgy", in_air[None, 3:]), np.random.default_rng(1)
    gprmap.measure_topsoil(air, air_shot=air)  # so that imports are not timed
    print(
        "| Noise | Attributes | Search | ε | σ, mS/m | Height, cm | Unsolved | Traces a second |\n|---|---|---|"
        + "---:|" * 5
    )
    for noise, size in NOISES.items():
        for attributes, search, count in CASES:
            misses, seconds = [], 0.0
            for ground in grounds:
                path = written(
                    folder / "line.sgy", ground[3:] + random.normal(0, 0.05 * size(ground[3:]), (count, 112))
                )
                start = time.perf_counter()
                topsoil = gprmap.measure_topsoil(path, air_shot=air, attributes=attributes, search=search)
                seconds += time.perf_counter() - start
                misses.append([scale * (topsoil[name] - ground[k]) for k, (name, scale) in enumerate(SCALES.items())])
            missed = np.hstack(misses)
            errors = " | ".join(f"{rms(row):.2f}" for row in missed)
            rates = f"{np.isnan(missed).mean():.1%} | {missed.shape[1] / seconds:,.0f}"
            print(f"| {noise} | {attributes} | {search} | {errors} | {rates} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        main(Path(scratch))
