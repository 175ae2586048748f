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

    result = file_velocity(file, gather)
    found = result.found
    if figure is not None:
        from gprmap.output.figures.figure_parts import save_figure
        from gprmap.output.figures.velocity_figure import velocity_figure

        save_figure(figure, velocity_figure, result)
    if as_json:
        typer.echo(json.dumps(file_velocity_data(result), indent=2))
        return
    if isinstance(found, LineVelocities):
        for each in found.hyperbolas:
            place = f"{each.distance_m:.2f} m and {each.twt_ns:.1f} ns"
            typer.echo(f"Hyperbola at {place}, {each.depth_m:.2f} m deep: {each.velocity}")
    else:
        typer.echo(f"Air wave: {found.air or 'none'}\nGround wave: {found.ground or 'none'}")
        for echo in found.reflections:
            place = f"{echo.twt_ns:.1f} ns, {echo.depth_m:.2f} m deep"
            typer.echo(f"Reflection at {place}: RMS {echo.rms}, interval {echo.interval or 'none'}")
    for note in result.notes:
        typer.echo(note)
