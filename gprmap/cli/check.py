"""The `check` command."""

import json
from dataclasses import asdict

import typer

from gprmap.cli.options import AsJson, Baseline, Crs, Folder, Strict
from gprmap.core.errors import InputError


def check(
    folder: Folder, crs: Crs = None, baseline: Baseline = None, strict: Strict = False, as_json: AsJson = False
) -> None:
    """List every problem in a survey's files, without running it."""
    from gprmap.jobs import pipeline
    from gprmap.jobs.check_text import check_text

    checked = pipeline.check(folder, crs=crs, baseline=baseline, strict=strict)
    if text := json.dumps(asdict(checked), indent=2) if as_json else check_text(checked):
        typer.echo(text)
    if checked.problems:
        raise InputError(*checked.problems)
