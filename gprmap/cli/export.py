"""The `export` command."""

from pathlib import Path
from typing import Annotated

import typer

from gprmap.output.export.surveyor_format import SurveyorFormat


def export(
    results: Annotated[Path, typer.Argument(help="A folder that gprmap run wrote.")],
    out: Annotated[Path, typer.Option(help="The folder to write into.")],
    kind: Annotated[SurveyorFormat, typer.Option("--format", help="One DXF, or Shapefiles.")] = SurveyorFormat.DXF,
    maps: Annotated[
        list[str] | None,
        typer.Option("--map", help="Only this map's contours, such as bottom_layer1. It can be repeated."),
    ] = None,
) -> None:
    """Write contours and stations as DXF or Shapefiles."""
    from gprmap.output.export.surveyor_files import export_features

    for path in export_features(results, out, kind, maps or ()):
        typer.echo(f"Wrote {path}")
