"""The `resistivity`, `topsoil` and `reflector` commands."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import gprmap
from gprmap.cli.measured import arguments_of, present
from gprmap.cli.options import AntennaMhz, AsJson, OutFigure, OutTable, RadarFile, SavedCalibration, SeparationM, Soil

AirShot = Annotated[Path | None, typer.Option(help="A record with the antennas held far from everything.")]
MetalShot = Annotated[Path | None, typer.Option(help="A record over a large metal sheet.")]
MetalHeight = Annotated[float | None, typer.Option(help="The antennas' height above that sheet.")]


class Attributes(StrEnum):
    WAVEFORM = "waveform"
    HILBERT = "hilbert"
    SPECTRAL = "spectral"


class Search(StrEnum):
    EXHAUSTIVE = "exhaustive"
    GAUSS_NEWTON = "gauss_newton"


def resistivity(
    file: RadarFile,
    velocity_m_ns: Annotated[float | None, typer.Option(help="The ground's velocity.", show_default="0.08")] = None,
    gained: Annotated[
        bool | None, typer.Option(help="Whether gain was applied in the field.", show_default="the traces decide")
    ] = None,
    antenna_mhz: AntennaMhz = None,
    separation_m: SeparationM = None,
    trace_spacing_m: Annotated[float | None, typer.Option(help="In place of the header's.")] = None,
    out: OutTable = None,
    figure: OutFigure = None,
    as_json: AsJson = False,
) -> None:
    """A rough resistivity section of one line, with no holes."""
    present(gprmap.measure_resistivity(**arguments_of(locals())), "resistivity", out, figure, as_json)


def topsoil(
    file: RadarFile,
    air_shot: AirShot = None,
    metal_shot: MetalShot = None,
    metal_height_m: MetalHeight = None,
    catalogue: Annotated[Path | None, typer.Option(help="A table of traces that were simulated elsewhere.")] = None,
    height_m: Annotated[float | None, typer.Option(help="The antennas' height, where it is known.")] = None,
    attributes: Annotated[Attributes, typer.Option(help="What a first arrival is reduced to.")] = Attributes.WAVEFORM,
    search: Annotated[Search, typer.Option(help="How the models that fit are found.")] = Search.EXHAUSTIVE,
    calibration: SavedCalibration = None,
    soil: Soil = None,
    antenna_mhz: AntennaMhz = None,
    separation_m: SeparationM = None,
    out: OutTable = None,
    figure: OutFigure = None,
    as_json: AsJson = False,
) -> None:
    """The topsoil under each trace, from its first arrivals."""
    present(gprmap.measure_topsoil(**arguments_of(locals())), "topsoil", out, figure, as_json)


def reflector(
    file: RadarFile,
    permittivity: Annotated[float, typer.Option(help="Of the ground above the reflector.")],
    conductivity_s_m: Annotated[float, typer.Option(help="Of that ground.")] = 0.0,
    twt_ns: Annotated[
        float | None, typer.Option(help="The echo's time, roughly.", show_default="the strongest")
    ] = None,
    traces: Annotated[
        tuple[int, int] | None, typer.Option(help="The first and last trace to stack.", show_default="all")
    ] = None,
    height_m: Annotated[
        float | None, typer.Option(help="The antennas' height.", show_default="4 cm at 100 MHz")
    ] = None,
    air_shot: AirShot = None,
    metal_shot: MetalShot = None,
    metal_height_m: MetalHeight = None,
    cole_cole: Annotated[bool, typer.Option("--cole-cole", help="Fit a Cole–Cole model too.")] = False,
    antenna_mhz: AntennaMhz = None,
    separation_m: SeparationM = None,
    out: OutTable = None,
    figure: OutFigure = None,
    as_json: AsJson = False,
) -> None:
    """What lies under a level reflector, from its echo."""
    present(gprmap.measure_reflector(**arguments_of(locals())), "reflector", out, figure, as_json)
