"""The `convert` command."""

from pathlib import Path
from typing import Annotated

import typer

import gprmap
from gprmap.cli.options import RadarFile


def convert(
    file: RadarFile,
    out: Annotated[Path, typer.Argument(help="The file to write: .sgy, .segy or .nc.")],
    upright: Annotated[bool, typer.Option("--upright", help="Lay a NetCDF out as GDAL and CF expect.")] = False,
) -> None:
    """Write a radar file as SEG-Y or NetCDF."""
    from gprmap.output.export.conversion import unplaced_traces
    from gprmap.radar.formats import read_channel

    for channel, path in enumerate(gprmap.convert(file, out, upright=upright)):
        typer.echo(f"Wrote {path}")
        header = read_channel(file, channel).header
        for warning in header.warnings:
            typer.echo(f"Warning: {warning}")
        if count := unplaced_traces(header):
            typer.echo(f"Warning: {count} of {header.n_traces} traces have no GPS fix near, and so no position.")
