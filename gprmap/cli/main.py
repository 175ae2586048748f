"""The `gprmap` command."""

import io
import signal
import sys
from typing import Annotated

import typer

from gprmap.cli.air_launched import air_launched, drainage, plate
from gprmap.cli.calibrate import calibrate
from gprmap.cli.check import check
from gprmap.cli.compare import compare
from gprmap.cli.ground_coupled import reflector, resistivity, topsoil
from gprmap.cli.info import info
from gprmap.cli.layout import layout, next_holes
from gprmap.cli.run import run
from gprmap.cli.serve import serve
from gprmap.cli.simulate import simulate
from gprmap.cli.velocity import velocity
from gprmap.errors import InputError

BAD_INPUT = 2

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (
    run,
    check,
    info,
    velocity,
    resistivity,
    topsoil,
    reflector,
    plate,
    air_launched,
    drainage,
    compare,
    calibrate,
    layout,
    next_holes,
    simulate,
):
    app.command()(command)
app.command(hidden=True)(serve)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"gprmap {version('gprmap')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """From radar lines and drill samples to soil moisture maps with error bars.

    Put a survey's files in one folder, then: gprmap run FOLDER
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an old Windows code page has no Ω or Chinese
    # A polite kill then stops the workers and clears up, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except InputError as error:
        typer.echo(str(error), err=True)
        sys.exit(BAD_INPUT)
