"""The `plate`, `air-launched` and `drainage` commands."""

import json
from pathlib import Path
from typing import Annotated

import typer

import gprmap
from gprmap.cli.measured import arguments_of, present
from gprmap.cli.options import AntennaMhz, AsJson, OutFigure, OutTable, RadarFile, SavedCalibration, SeparationM, Soil

Plate = Annotated[Path | None, typer.Option(help="A saved plate calibration, or the table that one is made from.")]
Thickness = Annotated[float | None, typer.Option(help="The layer's thickness, where it is known.")]
BaseIndex = Annotated[
    float | None, typer.Option(help="The refractive index under the layer: 1 for air, inf for metal.")
]
DryIndex = Annotated[float | None, typer.Option(help="The dry soil's refractive index, for Roth's formula.")]
WaterIndex = Annotated[float, typer.Option(help="That of water, for Roth's formula.")]


def plate(
    table: Annotated[
        Path, typer.Argument(help="Columns file and height_m: records over metal at three heights or more.")
    ],
    out: Annotated[Path | None, typer.Option(help="Save the calibration in this TOML file.", metavar="FILE")] = None,
    antenna_mhz: AntennaMhz = None,
    separation_m: SeparationM = None,
    as_json: AsJson = False,
) -> None:
    """Calibrate an air-launched antenna over a metal plate."""
    calibration = gprmap.calibrate_plate(table, out=out, antenna_mhz=antenna_mhz, separation_m=separation_m)
    if as_json:
        typer.echo(json.dumps(calibration, indent=2))
        return
    typer.echo(f"{'Height, m':>10}{'Echo':>12}")
    for height_m, amplitude in zip(calibration["heights_m"], calibration["amplitudes"], strict=True):
        typer.echo(f"{height_m:10.3f}{amplitude:12.5g}")
    typer.echo(
        f"As E0 exp(-2 p0 h): E0 = {calibration['e0']:.5g} and p0 = {calibration['p0_per_m']:.3g} /m, "
        f"off by up to {calibration['exponential_worst_error']:.1%}.\n"
        f"The smooth curve that is used is off by {calibration['curve_scatter']:.1%} (RMS)."
    )
    typer.echo(f"Saved in {out}." if out else "Add --out plate.toml to save it.")


def air_launched(
    file: RadarFile,
    plate: Plate = None,
    thickness_m: Thickness = None,
    base_index: BaseIndex = None,
    dry_index: DryIndex = None,
    water_index: WaterIndex = 9.0,
    calibration: SavedCalibration = None,
    soil: Soil = None,
    antenna_mhz: AntennaMhz = None,
    separation_m: SeparationM = None,
    out: OutTable = None,
    figure: OutFigure = None,
    as_json: AsJson = False,
) -> None:
    """The top layer under each trace of an air-launched file."""
    present(gprmap.measure_air_launched(**arguments_of(locals())), "air_launched", out, figure, as_json)


def drainage(
    series: Annotated[Path, typer.Argument(help="Columns file and time_h. A file with no time is of the dry layer.")],
    plate: Plate = None,
    thickness_m: Thickness = None,
    base_index: BaseIndex = None,
    dry_index: DryIndex = None,
    water_index: WaterIndex = 9.0,
    calibration: SavedCalibration = None,
    soil: Soil = None,
    antenna_mhz: AntennaMhz = None,
    separation_m: SeparationM = None,
    out: OutTable = None,
    figure: OutFigure = None,
    as_json: AsJson = False,
) -> None:
    """Follow water draining through a layer at one spot."""
    present(gprmap.measure_drainage(**arguments_of(locals())), "drainage", out, figure, as_json)
