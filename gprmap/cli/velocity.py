"""The `velocity` command."""

import json
from pathlib import Path
from typing import Annotated

import typer


def velocity(
    file: Annotated[Path, typer.Argument(help="A CMP or WARR gather, or a line that crosses stones or pipes.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    figure: Annotated[Path | None, typer.Option(help="Draw what was found in this PNG, PDF or SVG file.")] = None,
    gather: Annotated[
        bool | None, typer.Option("--gather/--line", help="What the file holds. By default its traces decide.")
    ] = None,
) -> None:
    """The ground's velocity, from a gather or from hyperbolas."""
    from gprmap.inputs.lines.file_velocity import LineVelocities, file_velocity, file_velocity_data

    analysis = file_velocity(file, gather)
    velocities = analysis.velocities
    if figure is not None:
        from gprmap.output.figures.figure_parts import save_figure
        from gprmap.output.figures.velocity_figure import velocity_figure

        save_figure(figure, velocity_figure, analysis)
    if as_json:
        typer.echo(json.dumps(file_velocity_data(analysis), indent=2))
        return
    if isinstance(velocities, LineVelocities):
        for hyperbola in velocities.hyperbolas:
            place = f"{hyperbola.distance_m:.2f} m and {hyperbola.twt_ns:.1f} ns"
            typer.echo(f"Hyperbola at {place}, {hyperbola.depth_m:.2f} m deep: {hyperbola.velocity}")
    else:
        typer.echo(f"Air wave: {velocities.air or 'none'}\nGround wave: {velocities.ground or 'none'}")
        for echo in velocities.reflections:
            place = f"{echo.twt_ns:.1f} ns, {echo.depth_m:.2f} m deep"
            typer.echo(f"Reflection at {place}: RMS {echo.rms}, interval {echo.interval or 'none'}")
    for note in analysis.notes:
        typer.echo(note)
