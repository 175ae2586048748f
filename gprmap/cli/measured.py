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
    """A command's options bear the names of its Python function's arguments. Its outputs' names are checked first."""
    from gprmap.core.saving import TABLE_TYPES, check_target

    own = {name: value for name, value in options.items() if name not in ("out", "figure", "as_json")}
    inputs = [value for value in own.values() if isinstance(value, Path)]
    if options["out"]:
        check_target(options["out"], TABLE_TYPES, inputs)
    if options["figure"]:
        from gprmap.output.figures.figure_parts import FIGURE_TYPES

        check_target(options["figure"], FIGURE_TYPES, inputs)
    return {name: value.value if isinstance(value, StrEnum) else value for name, value in own.items()}


def present(measured: "xr.Dataset", kind: str, out: Path | None, figure: Path | None, as_json: bool) -> None:
    """`kind` names the figure. A section is too large to print, so its JSON has only the ranges."""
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
    if measured.sizes.get("time_h", MOST_COLUMNS + 1) <= MOST_COLUMNS:
        for name in ("time_h", *ranges):
            typer.echo(
                f"{name:{width}}" + "".join(f"{value:9.3g}".replace("nan", "  -") for value in measured[name].values)
            )
        ranges = {}
    else:
        typer.echo(f"{'':{width}}{'5%':>10}{'median':>10}{'95%':>10}{'known':>8}")
    for name, found in ranges.items():
        cells = "".join(
            f"{found[key]:10.4g}" if found["known_share"] else f"{'-':>10}" for key in ("low", "median", "high")
        )
        typer.echo(f"{name:{width}}{cells}{found['known_share']:8.0%}")
    for name, value in facts.items():
        typer.echo(f"{name:{width}}{value:20.4g}" if isinstance(value, float) else f"{name:{width}}{value}")
    for note in notes:
        typer.echo(note)


def _range(values: "xr.DataArray") -> dict[str, Any]:
    import numpy as np

    known = values.to_numpy()[values.notnull().to_numpy()]
    low, median, high = np.percentile(known, [5, 50, 95]) if known.size else [np.nan] * 3
    return {"low": low, "median": median, "high": high, "known_share": known.size / values.size}
