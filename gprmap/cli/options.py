"""Arguments and options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

Folder = Annotated[Path, typer.Argument(help="The survey: radar files, and the holes, layers and samples tables.")]
Crs = Annotated[
    str | None,
    typer.Option(help='The CRS of coordinates that name none, and of the maps: a code such as EPSG:2056, or "local".'),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
