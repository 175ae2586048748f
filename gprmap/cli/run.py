"""The `run` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gprmap.cli.options import Baseline, Crs, Folder, Jobs, Progress, Strict
from gprmap.cli.progress import ProgressStyle, shown_progress
from gprmap.output.contents.phrases import against_drilling, water_table_text

MOST_WARNINGS = 8  # more would push the result off the screen; the report has them all


def run(
    folder: Folder,
    out: Annotated[Path | None, typer.Option(help="Where to write.", show_default="FOLDER/results")] = None,
    crs: Crs = None,
    baseline: Baseline = None,
    strict: Strict = False,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None,
        typer.Option(help="A Dask scheduler, whose workers see the survey at the same path.", metavar="ADDRESS"),
    ] = None,
    progress: Progress = ProgressStyle.BAR,
) -> None:
    """Turn a survey folder into sections and maps."""
    from gprmap.core.work import loading_libraries, start_workers

    # The workers start first, so that they load their libraries while this process does.
    with shown_progress(progress) as tell, start_workers("gprmap.jobs.pipeline", jobs, tell, scheduler) as workers:
        with loading_libraries():
            from gprmap.jobs.pipeline import map_survey

        results = map_survey(folder, out, crs, baseline, strict, workers)
    from gprmap.core.notices import condensed
    from gprmap.inputs.project.stored_results import line_lengths_m

    summary = results.summary
    lengths_m = line_lengths_m(summary)
    wide = f", with {count} at a wider separation" if (count := len(summary["lines"]) - len(lengths_m)) else ""
    skipped = f", and {len(summary['skipped'])} skipped" if summary["skipped"] else ""
    typer.echo(
        f"Lines: {len(lengths_m)} ({sum(lengths_m):,.0f} m){wide}{skipped}. "
        f"Holes: {summary['n_holes']}. Samples: {summary['n_samples']}."
    )
    for layer in summary["layers"]:
        typer.echo(_layer_text(layer))
    if (water_table := summary["water_table"]) and water_table["mean_depth_m"] is not None:
        typer.echo(water_table_text(water_table))
    warnings = condensed(summary["warnings"])
    for warning in warnings[:MOST_WARNINGS]:
        typer.echo(f"Warning: {warning}")
    if (more := len(warnings) - MOST_WARNINGS) > 0:
        typer.echo(f"Warning: {more} more are in the report.")
    in_qgis = ", then open survey.gpkg and maps/ in QGIS" if summary["maps"] else ""
    typer.echo(f"Results are in {results.folder}: start with report.html{in_qgis}.")


def _layer_text(layer: dict[str, Any]) -> str:
    """A layer's depth, water content and held-out error in words, from its entry in the summary."""
    if layer["bottom"] == "none" and layer["mean_water_content"] is None:
        return f"Layer {layer['layer']}: no reflector was found for it, and there is no water content."
    text = f"Layer {layer['layer']}" + (f", {layer['soil']}" if layer["soil"] else "")
    if layer["mean_bottom_m"] is not None:
        text += (
            f", to {'where the holes end at ' * (layer['bottom'] == 'end_of_hole')}about {layer['mean_bottom_m']:.1f} m"
        )
    if layer["mean_water_content"] is None:
        return f"{text}: no water content; it rests on {layer['basis']}."
    text += f": water content {layer['mean_water_content']:.3f} m³/m³"
    text += f", good to ±{layer['expected_water_rmse']:.3f} (1 sd) along the lines."
    tested = layer["held_out"]
    if tested and tested["water_rmse"] is not None and tested["drilling_water_rmse"] is not None:
        text += f"\n  Error at {tested['n_holes']} held-out holes: {tested['water_rmse']:.4f}"
        text += f"; by drilling alone {tested['drilling_water_rmse']:.4f}"
        text += f"; by Topp's curve {tested['topp_water_rmse']:.4f}." if tested["topp_water_rmse"] else "."
        text += f"\n  {against_drilling(tested['against_drilling'])}" if tested["against_drilling"] else ""
    return text
