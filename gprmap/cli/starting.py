"""The `qgis-plugin` and `sample` commands."""

from pathlib import Path
from typing import Annotated

import typer


def qgis_plugin(
    profile: Annotated[
        str | None, typer.Option(help="A QGIS profile's name, or its folder.", show_default="the one that QGIS opens")
    ] = None,
    zip_path: Annotated[
        Path | None, typer.Option("--zip", help="Write this file for Install from ZIP, and install nothing.")
    ] = None,
) -> None:
    """Put the plugin into QGIS, pointed at this engine."""
    from gprmap.installing.plugin import install_plugin, pointed_files, write_zip
    from gprmap.installing.profiles import find_profiles

    if zip_path:
        write_zip(zip_path, pointed_files())
        typer.echo(f"Wrote {zip_path}. Give it to Plugins > Manage and Install Plugins > Install from ZIP.")
        return
    for folder in find_profiles(profile):
        typer.echo(f"Installed the plugin in {install_plugin(folder, pointed_files())}")
    typer.echo("Start QGIS, or restart it. The gprmap panel is on the right.")


def sample(folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Write a simulated site with three dated surveys, to try."""
    from gprmap.installing.sample import write_sample

    first, *_ = write_sample(folder)
    typer.echo(f'Wrote a simulated site to {folder}. Map its first survey with: gprmap run "{first}"')
