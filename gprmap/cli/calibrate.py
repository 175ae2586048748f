"""The `calibrate` command."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from gprmap.core.errors import InputError

# Each figure's two header lines and its format. Together they fit 80 columns.
_COLUMNS = {
    "rmse": ("", "RMSE", ".4f"),
    "held_out_rmse": ("held", "out", ".4f"),
    "max_error": ("max", "error", ".4f"),
    "min_error": ("min", "error", ".4f"),
    "mean_error": ("mean", "error", "z.4f"),
    "max_error_rate_percent": ("max", "rate %", ".1f"),
    "mean_error_rate_percent": ("mean", "rate %", "z.1f"),
}
_KEY = "Errors are the model less the sample, in m3/m3. * chosen for mapping. ! does not rise."


def calibrate(
    table: Annotated[
        Path, typer.Argument(help="Columns soil, permittivity, water_content; optionally hole, bulk_density_g_cm3.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")] = False,
    out: Annotated[Path | None, typer.Option(help="Save the chosen models in this TOML file.", metavar="FILE")] = None,
    validate: Annotated[
        Path | None, typer.Option(help="Also test this saved calibration on the table.", metavar="CALIBRATION")
    ] = None,
) -> None:
    """Fit and compare water models for each soil."""
    from gprmap.calibration import comparison
    from gprmap.calibration.choice import choose_model
    from gprmap.calibration.pair_table import read_pairs
    from gprmap.calibration.saved import calibration_text, read_calibration
    from gprmap.core.saving import check_target, replace_file

    pairs, warnings = read_pairs(table)
    saved = read_calibration(validate) if validate else {}
    if validate and (missing := [soil for soil in pairs if soil not in saved]):
        message = f"{validate.name}: it has no model for {', '.join(missing)}, only for: {', '.join(saved)}."
        if len(missing) == len(pairs):
            raise InputError(f"{message} Give the soils the same names in both files.")
        warnings.append(message)
    if out:
        check_target(out, [".toml"], [table, validate])
        chosen = {soil: choose_model(soil_pairs) for soil, soil_pairs in pairs.items()}
        replace_file(out, calibration_text(chosen).encode())
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    results = {soil: comparison.compare_models(soil_pairs) for soil, soil_pairs in pairs.items()}
    if validate:
        for soil, soil_pairs in pairs.items():
            results[soil]["validation"] = comparison.validate(saved[soil], soil_pairs) if soil in saved else None
    if as_json:
        typer.echo(json.dumps(results, indent=2))
    else:
        tables = [_table(soil, len(pairs[soil]), compared) for soil, compared in results.items()]
        typer.echo("\n\n".join([*tables, _KEY]))


def _table(soil: str, n_pairs: int, compared: dict[str, Any]) -> str:
    """One soil's models as rows of text, and then the test of a saved calibration if there was one."""
    lines = [f"{soil}: {n_pairs} pair{'s' * (n_pairs != 1)}"]
    lines += [_line("", [column[part] for column in _COLUMNS.values()]) for part in (0, 1)]
    for name, figures in compared["models"].items():
        mark = "*" if name == compared["chosen"] else "!" if figures["rises"] is False else " "
        lines.append(_line(f"{mark} {name}", _cells(figures)))
    if tested := compared.get("validation"):
        lines.append(f"Saved calibration, with {tested['outside_range']} of the pairs outside its fitted range:")
        lines += [_line(f"  {tested['model']}", _cells(tested)), _line("  topp", _cells(tested["topp"]))]
    return "\n".join(lines)


def _cells(figures: dict[str, Any]) -> list[str]:
    return ["-" if figures.get(key) is None else format(figures[key], form) for key, (*_, form) in _COLUMNS.items()]


def _line(label: str, cells: list[str]) -> str:
    return f"{label:<21}" + "".join(f" {cell:>7}" for cell in cells)
