"""The `check` command."""

import json
from dataclasses import asdict

import typer

from gprmap.cli.options import AsJson, Baseline, Crs, Folder, Strict
from gprmap.errors import InputError


def check(
    folder: Folder, crs: Crs = None, baseline: Baseline = None, strict: Strict = False, as_json: AsJson = False
) -> None:
    """List every problem in a survey's files, without running it."""
    from gprmap import pipeline
    from gprmap.survey.notices import condensed

    found = pipeline.check(folder, crs=crs, baseline=baseline, strict=strict)
    if as_json:
        typer.echo(json.dumps(asdict(found), indent=2))
    if found.problems:
        raise InputError(*found.problems)
    if as_json:
        return
    typer.echo(f"Lines: {', '.join(found.lines)}")
    if found.gathers:
        typer.echo(f"Gathers: {', '.join(found.gathers)}")
    typer.echo(
        f"Holes: {found.n_holes}. Samples: {found.n_samples}. Layers: {', '.join(found.soils) or 'none logged'}."
    )
    typer.echo(f"CRS: {'a local grid' if found.crs and found.crs.startswith('ENGCRS') else found.crs or 'none'}")
    for warning in condensed(found.warnings):
        typer.echo(f"Warning: {warning}")
    typer.echo("Nothing would stop a run.")
