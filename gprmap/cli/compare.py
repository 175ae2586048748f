"""The `compare` command."""

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

import gprmap
from gprmap.cli.options import Jobs, Progress
from gprmap.cli.progress import ProgressStyle, shown_progress
from gprmap.core.errors import InputError
from gprmap.output.contents.phrases import water_table_changes

Value = TypeVar("Value")


def compare(
    results: Annotated[
        list[Path], typer.Argument(help="Two or more folders that gprmap run wrote, from the earliest.")
    ],
    out: Annotated[Path, typer.Option(help="Where to write.")],
    areas: Annotated[
        Path | None, typer.Option(help="A vector file of polygons, each of which gets its own figures.")
    ] = None,
    dry_below: Annotated[
        str | None,
        typer.Option(
            help="Dry ground's water content; or each layer's, with commas.", show_default="the driest tenth at first"
        ),
    ] = None,
    dates: Annotated[
        str | None,
        typer.Option(help="Each survey's, with commas: 2026-03-01,2026-06-15.", show_default="from the settings"),
    ] = None,
    jobs: Jobs = None,
    progress: Progress = ProgressStyle.BAR,
) -> None:
    """Map where the soil dried or wetted between surveys."""
    thresholds = _listed(dry_below, float, "--dry-below", "0.06,0.25")
    days = _listed(dates, datetime.date.fromisoformat, "--dates", "2026-03-01,2026-06-15")
    with shown_progress(progress) as tell:
        compared = gprmap.compare(
            results, out=out, areas=areas, dry_below=thresholds, dates=days, jobs=jobs, progress=tell
        )
    labels = [survey["label"] for survey in compared.summary["surveys"]]
    for change in sorted(compared.summary["changes"], key=lambda change: (change["to"], change["from"])):
        drier, wetter = (change[f"{kind}_area_m2"] / change["area_m2"] for kind in ("drying", "wetting"))
        typer.echo(
            f"{labels[change['from'] - 1]} to {labels[change['to'] - 1]}, layer {change['layer']}: {drier:.0%} of "
            f"the area drier, {wetter:.0%} wetter. A change of {change['detectable_change']:.3f} m³/m³ would show."
        )
    for text in water_table_changes(compared.summary):
        typer.echo(text)
    for warning in compared.summary["warnings"]:
        typer.echo(f"Warning: {warning}")
    typer.echo(f"Results are in {compared.folder}: start with report.html, or open change.gpkg and maps/ in QGIS.")


def _listed(text: str | None, parse: Callable[[str], Value], option: str, example: str) -> list[Value] | None:
    """The values that an option lists with commas, or None if the option was not given."""
    try:
        return None if text is None else [parse(part.strip()) for part in text.split(",")]
    except ValueError:
        raise InputError(f'{option} is "{text}". Write it like {example}.') from None
