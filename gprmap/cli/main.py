"""The `gprmap` command."""

import gc
import io
import signal
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from gprmap.cli.air_launched import air_launched, drainage, plate
from gprmap.cli.calibrate import calibrate
from gprmap.cli.check import check
from gprmap.cli.compare import compare
from gprmap.cli.convert import convert
from gprmap.cli.export import export
from gprmap.cli.ground_coupled import reflector, resistivity, topsoil
from gprmap.cli.info import info
from gprmap.cli.layout import layout, next_holes
from gprmap.cli.run import run
from gprmap.cli.serve import serve
from gprmap.cli.simulate import simulate
from gprmap.cli.starting import qgis_plugin, sample
from gprmap.cli.velocity import velocity
from gprmap.core.errors import InputError

BAD_INPUT = 2  # the exit status, which is also that of a wrong option

COMMANDS_BY_STAGE: dict[str, list[Callable[..., None]]] = {
    "Get started": [qgis_plugin, sample],
    "Plan a survey": [layout, next_holes, simulate],
    "Map it": [check, run, compare, export, calibrate],
    "Look at one file": [info, convert, velocity, resistivity, topsoil, reflector],
    "Air-launched antennas": [plate, air_launched, drainage],
}


class _StagedHelp(TyperGroup):
    """Lists the commands in the order of a survey's work."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for stage, commands in COMMANDS_BY_STAGE.items():
            with formatter.section(stage):
                rows = [(f"{command.__name__.replace('_', '-'):12}", command.__doc__) for command in commands]
                formatter.write_dl(rows)


# Plain help, because loading rich would take longer than all the rest.
app = typer.Typer(
    cls=_StagedHelp, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for commands in COMMANDS_BY_STAGE.values():
    for command in commands:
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

    \b
    Put the radar files and the holes, layers and samples tables in one folder:
      gprmap check FOLDER    lists every problem in them
      gprmap run FOLDER      writes FOLDER/results; start with report.html
    gprmap COMMAND --help tells more of each.
    """
    from gprmap.core.work import use_one_thread

    use_one_thread()


def main() -> None:
    """Run the command line. Bad input ends it with a message, and no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an old Windows code page has no Ω or Chinese
    # SIGTERM then stops the workers and clears up, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
    except InputError as error:
        typer.echo(str(error), err=True)
        sys.exit(BAD_INPUT)
    finally:
        gc.freeze()  # a last collection would only delay the exit
