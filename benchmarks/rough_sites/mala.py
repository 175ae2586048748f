"""Writing a line as MALÅ files: the traces (.rd3), the header (.rad) and the GPS fixes (.cor)."""

from datetime import datetime, timedelta
from pathlib import Path

from numpy.random import Generator

from rough_sites.arrays import Floats, Integers
from rough_sites.designs import CELLS_PER_TRACE, SAMPLES, WINDOW_PERIODS, Design
from rough_sites.grounds.ground import Ground

START_TIME = datetime(2026, 6, 9, 9)  # fixed, so that a seed gives the same files on any day
TRACES_PER_FIX = 2  # one fix a second
FIX_SD_DEG, FIX_HEIGHT_SD_M = 3e-7, 0.03  # about 3 cm, as with RTK


def write_traces(stem: Path, design: Design, separation_cells: int, counts: Integers) -> None:
    """Write the .rd3 and .rad files.

    Args:
        stem: Their path without the extension.
        design: The survey.
        separation_cells: The distance from the transmitter to this receiver.
        counts: The traces as little-endian 16-bit integers, shaped (trace, sample).
    """
    window_ns = WINDOW_PERIODS * design.period_ns
    header = {
        "SAMPLES": SAMPLES,
        "FREQUENCY": f"{1000 * SAMPLES / window_ns:.6f}",  # of the sampling, in MHz
        "DISTANCE FLAG": 1,
        "TIME FLAG": 0,
        "DISTANCE INTERVAL": f"{CELLS_PER_TRACE * design.cell_m:.6f}",
        "SITE": "simulated",
        "ANTENNAS": f"{design.antenna_mhz} MHz {'shielded' if design.shielded else 'unshielded'}",
        "ANTENNA SEPARATION": f"{separation_cells * design.cell_m:.6f}",
        "TIMEWINDOW": f"{window_ns:.6f}",
        "LAST TRACE": len(counts),
    }
    counts.tofile(stem.with_suffix(".rd3"))
    stem.with_suffix(".rad").write_text("".join(f"{key}:{value}\n" for key, value in header.items()), encoding="ascii")


def write_fixes(stem: Path, design: Design, ground: Ground, points_m: Floats, random: Generator) -> None:
    """Write the .cor file.

    Args:
        stem: Its path without the extension.
        design: The survey.
        ground: The ground, for its elevation.
        points_m: The true position of each trace, shaped (trace, 2).
        random: Draws the errors of the fixes.
    """
    lon_lat_deg, elevation_m, rows = design.lon_lat_deg(points_m), ground.elevation_m(points_m), []
    for seconds, trace in enumerate(range(0, len(points_m), TRACES_PER_FIX)):
        lon_deg, lat_deg = lon_lat_deg[trace] + random.normal(0, FIX_SD_DEG, 2)
        height_m = elevation_m[trace] + random.normal(0, FIX_HEIGHT_SD_M)
        time = START_TIME + timedelta(seconds=seconds)
        rows.append(
            f"{trace + 1}\t{time:%Y-%m-%d}\t{time:%H:%M:%S}\t"
            f"{abs(lat_deg):.9f}\t{'S' if lat_deg < 0 else 'N'}\t{abs(lon_deg):.9f}\t{'W' if lon_deg < 0 else 'E'}\t"
            f"{height_m:.3f}\tM\t0.800\n"
        )
    stem.with_suffix(".cor").write_text("".join(rows), encoding="ascii")
