"""Showing and saving what a command measured on one file."""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    import xarray as xr


MOST_COLUMNS = 8  # a longer series is shown by its ranges


def arguments_of(options: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments for a command's Python function, from the command's `options`, which have the same names.

    The options that only direct the output are left out. The output files are checked here, before any work is done.
    """
    from gprmap.core.saving import TABLE_TYPES, check_target

    arguments = {name: value for name, value in options.items() if name not in ("out", "figure", "as_json")}
    inputs = [value for value in arguments.values() if isinstance(value, Path)]
    if options["out"]:
        check_target(options["out"], TABLE_TYPES, inputs)
    if options["figure"]:
        from gprmap.output.figures.figure_parts import FIGURE_TYPES

        check_target(options["figure"], FIGURE_TYPES, inputs)
    return {name: value.value if isinstance(value, StrEnum) else value for name, value in arguments.items()}


def present(measured: "xr.Dataset", kind: str, out: Path | None, figure: Path | None, as_json: bool) -> None:
    """Save, draw and print what was measured.

    Args:
        measured: The values, with single facts and the notes as attributes.
        kind: Chooses the figure, which is `<kind>_figure` in `file_figures`.
        out, figure: Where to save the values and the figure. None for no file.
        as_json: Print JSON in place of a table. A section is too large to print, so only its ranges are given.
    """
    from gprmap.core.plain_data import plain
    from gprmap.core.saving import save_dataset

    if out:
        save_dataset(measured, out)
    if figure:
        from gprmap.output.figures import file_figures
        from gprmap.output.figures.figure_parts import save_figure

        save_figure(figure, getattr(file_figures, f"{kind}_figure"), measured)
    facts = {key: value for key, value in measured.attrs.items() if key not in ("Conventions", "title", "notes")}
    ranges = {str(name): _range(values) for name, values in measured.data_vars.items() if values.dtype.kind == "f"}
    notes = measured.notes.splitlines()
    if as_json:
        columns = {name: values.values.tolist() for name, values in measured.variables.items() if values.ndim == 1}
        typer.echo(json.dumps(plain({**facts, "ranges": ranges, "values": columns, "notes": notes}), indent=2))
        return
    width = max(map(len, [*ranges, *facts])) + 2
    if "time_h" in measured.sizes and measured.sizes["time_h"] <= MOST_COLUMNS:
        _print_series(measured, list(ranges), width)
    else:
        _print_ranges(ranges, width)
    for name, value in facts.items():
        typer.echo(f"{name:{width}}{value:20.4g}" if isinstance(value, float) else f"{name:{width}}{value}")
    for note in notes:
        typer.echo(note)


def _print_series(measured: "xr.Dataset", names: list[str], name_width: int) -> None:
    for name in ("time_h", *names):
        cells = "".join(f"{value:9.3g}".replace("nan", "  -") for value in measured[name].values)
        typer.echo(f"{name:{name_width}}{cells}")


def _print_ranges(ranges: dict[str, dict[str, Any]], name_width: int) -> None:
    typer.echo(f"{'':{name_width}}{'5%':>10}{'median':>10}{'95%':>10}{'known':>8}")
    for name, spread in ranges.items():
        cells = "".join(
            f"{spread[key]:10.4g}" if spread["known_share"] else f"{'-':>10}" for key in ("low", "median", "high")
        )
        typer.echo(f"{name:{name_width}}{cells}{spread['known_share']:8.0%}")


def _range(values: "xr.DataArray") -> dict[str, Any]:
    """The 5th, 50th and 95th percentiles of the known values, and the share of the values that is known."""
    import numpy as np

    known = values.to_numpy()[values.notnull().to_numpy()]
    low, median, high = np.percentile(known, [5, 50, 95]) if known.size else [np.nan] * 3
    return {"low": low, "median": median, "high": high, "known_share": known.size / values.size}
