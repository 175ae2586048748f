"""A metal-plate calibration: made from a table of files and heights, saved as TOML, and read again."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import tomlkit
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from gprmap.core.errors import InputError
from gprmap.core.plain_data import plain
from gprmap.core.saving import check_target, replace_file
from gprmap.inputs.lines.single_file import FilePath, read_shot, read_traces
from gprmap.inputs.settings import NotNegative, Positive
from gprmap.inputs.tables.file_tables import HEIGHT, read_file_table
from gprmap.inputs.text.toml_file import read_toml
from gprmap.radar.air_launched.plate import Plate, fit_plate
from gprmap.radar.air_launched.wavelets import DIRECT_SAMPLE, HALF_WAVELET
from gprmap.radar.profile import Antenna

FORMAT_VERSION = 1
FEWEST_HEIGHTS = 3  # two fix a line through the amplitudes, and a third shows their scatter
HEIGHT_TOLERANCE_M = 0.02  # a listed height that is farther from its echo's is refused
_HEADING = (
    "# An air-launched antenna over a metal plate, from gprmap plate. The wavelets have 16 samples to a period.\n"
)


class _Saved(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    format_version: int
    antenna_mhz: Positive
    separation_m: NotNegative
    delay_ns: float
    heights_m: Annotated[list[Positive], Field(min_length=FEWEST_HEIGHTS)]
    amplitudes: list[Positive]
    direct: Annotated[list[float], Field(min_length=2 * DIRECT_SAMPLE)]
    echo: Annotated[list[float], Field(min_length=2 * HALF_WAVELET + 1, max_length=2 * HALF_WAVELET + 1)]


def calibrate_plate(
    table: FilePath, *, out: FilePath | None = None, antenna_mhz: float | None = None, separation_m: float | None = None
) -> dict[str, Any]:
    """Calibrate an air-launched antenna from its records over a metal plate.

    Args:
        table: A table of `file` and `height_m`, with three or more different heights.
        out: The TOML file to save the calibration in. None saves nothing.
        antenna_mhz, separation_m: They replace the values in the files' headers.

    Returns:
        `heights_m`, and the echo's `amplitudes` there. `e0` and `p0_per_m` of the law E₀(h) = Ē₀·exp(−2p₀h), and that
        law's largest relative error, `exponential_worst_error`. `curve_scatter`, the relative standard deviation
        around the smooth curve that is used instead of that law.
    """
    plate = _measure_plate(Path(table), antenna_mhz, separation_m)
    if out is not None:
        check_target(Path(out), [".toml"])
        replace_file(Path(out), _as_toml(plate).encode())
    e0, p0_per_m = plate.exponential()
    exponential = e0 * np.exp(-2 * p0_per_m * plate.heights_m)
    return plain(
        {
            "heights_m": list(plate.heights_m),
            "amplitudes": list(plate.amplitudes),
            "e0": e0,
            "p0_per_m": p0_per_m,
            "exponential_worst_error": np.abs(exponential / plate.amplitudes - 1).max(),
            "curve_scatter": plate.amplitude_scatter(),
        }
    )


def read_plate(path: Path) -> Plate:
    """The calibration at `path`, which is a saved TOML file or a table of `file` and `height_m`."""
    return _from_toml(path) if path.suffix.lower() == ".toml" else _measure_plate(path)


def _measure_plate(path: Path, antenna_mhz: float | None = None, separation_m: float | None = None) -> Plate:
    """Fit the records that a table lists, and refuse any whose echo disagrees with its listed height."""
    table = read_file_table(path, (HEIGHT,))
    order = np.argsort(table.numbers[HEIGHT], kind="stable")
    heights_m, files = table.numbers[HEIGHT][order], [table.paths[k] for k in order]
    if len(set(heights_m)) < FEWEST_HEIGHTS or heights_m[0] <= 0:
        raise InputError(f"{path.name}: it needs files at {FEWEST_HEIGHTS} or more different heights above 0.")
    antenna = read_traces(files[0], antenna_mhz, separation_m).raw.antenna
    plate, timed_m = fit_plate([read_shot(file, antenna) for file in files], heights_m)
    if wrong := np.flatnonzero((np.abs(timed_m - heights_m) > HEIGHT_TOLERANCE_M) | (plate.amplitudes <= 0)).tolist():
        raise InputError(
            *(
                f"{path.name}: {files[k].name} is listed at {heights_m[k]:g} m, but beside the others its echo comes "
                f"from {timed_m[k]:.2f} m. Correct the height and its unit, or leave the file out."
                for k in wrong
            )
        )
    return plate


def _as_toml(plate: Plate) -> str:
    content: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "antenna_mhz": plate.antenna.frequency_mhz,
        "separation_m": plate.antenna.separation_m,
        "delay_ns": round(plate.delay_ns, 6),
    }
    for name in ("heights_m", "amplitudes", "echo", "direct"):
        content[name] = [float(f"{value:.6g}") for value in getattr(plate, name)]
    return _HEADING + tomlkit.dumps(content)


def _from_toml(path: Path) -> Plate:
    remedy = "Write it again with gprmap plate."
    try:
        saved = _Saved.model_validate(read_toml(path, FORMAT_VERSION))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path.name}: not a plate calibration ({first['loc'][0]}: {first['msg'].lower()}). {remedy}"
        ) from error
    has_heights = len(saved.amplitudes) == len(saved.heights_m) and len(set(saved.heights_m)) >= FEWEST_HEIGHTS
    if not has_heights or not any(saved.echo):
        raise InputError(f"{path.name}: it needs an echo, and an amplitude at each of three heights or more. {remedy}")
    return Plate(
        antenna=Antenna(saved.antenna_mhz, saved.separation_m),
        direct=np.array(saved.direct),
        echo=np.array(saved.echo),
        delay_ns=saved.delay_ns,
        heights_m=np.array(saved.heights_m),
        amplitudes=np.array(saved.amplitudes),
    )
