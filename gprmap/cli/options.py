"""Arguments and options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

from gprmap.cli.progress import ProgressStyle

Folder = Annotated[Path, typer.Argument(help="The survey: radar files, and the holes, layers and samples tables.")]
Crs = Annotated[
    str | None,
    typer.Option(help='The CRS of coordinates that name none, and of the maps: a code such as EPSG:2056, or "local".'),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
RadarFile = Annotated[Path, typer.Argument(help="A radar file.")]
OutTable = Annotated[
    Path | None, typer.Option(help="Save every value in this CSV or NetCDF (.nc) file.", metavar="FILE")
]
OutFigure = Annotated[Path | None, typer.Option(help="Draw the result in this PNG, PDF or SVG file.", metavar="FILE")]
AntennaMhz = Annotated[float | None, typer.Option(help="The antenna's frequency, in place of the header's.")]
SeparationM = Annotated[float | None, typer.Option(help="The antennas' separation, in place of the header's.")]
SavedCalibration = Annotated[Path | None, typer.Option(help="A saved water model.", show_default="Topp's curve")]
Soil = Annotated[str | None, typer.Option(help="Which soil of that calibration, where it has several.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Processes to use.", show_default="one for each core")]
Progress = Annotated[ProgressStyle, typer.Option(help="How to show progress on standard error.")]
Baseline = Annotated[
    Path | None, typer.Option(help="An earlier run's results, whose holes and calibration serve again.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Stop at a line that cannot be used, in place of skipping it.")]
