"""Making a metal-plate calibration, and saving it."""

from pathlib import Path
from typing import Any

import numpy as np

from gprmap.export.plain_data import plain
from gprmap.export.single_files import check_target, replace_file
from gprmap.survey.plate_file import measure_plate, plate_text
from gprmap.survey.single_file import FilePath


def calibrate_plate(
    table: FilePath, *, out: FilePath | None = None, antenna_mhz: float | None = None, separation_m: float | None = None
) -> dict[str, Any]:
    """From a table of `file` and `height_m`. Returns the echo at each height, and how well each law fits them."""
    plate = measure_plate(Path(table), antenna_mhz, separation_m)
    if out is not None:
        check_target(Path(out), [".toml"])
        replace_file(Path(out), plate_text(plate).encode())
    e0, p0_per_m = plate.exponential()
    return plain(
        {
            "heights_m": list(plate.heights_m),
            "amplitudes": list(plate.amplitudes),
            "e0": e0,
            "p0_per_m": p0_per_m,
            "exponential_worst_error": np.abs(
                e0 * np.exp(-2 * p0_per_m * plate.heights_m) / plate.amplitudes - 1
            ).max(),
            "curve_scatter": plate.amplitude_scatter(),
        }
    )
