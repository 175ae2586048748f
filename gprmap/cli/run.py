"""The `run` command."""

from pathlib import Path
from typing import Annotated

import typer

from gprmap.cli.options import Baseline, Crs, Folder, Jobs, Progress, Strict
from gprmap.cli.progress import ProgressStyle, shown_progress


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
    gis_only: Annotated[
        bool, typer.Option("--gis-only", help="Write the maps and tables, but no sections, figures or reports.")
    ] = False,
) -> None:
    """Turn a survey folder into sections and maps."""
    from gprmap.core.work import loading_libraries, start_workers

    # The workers start first, so that they load their libraries while this process does.
    module = "gprmap.jobs.pipeline" if gis_only else "gprmap.output.export.survey_files"
    with shown_progress(progress) as tell, start_workers(module, jobs, tell, scheduler) as workers:
        with loading_libraries():
            from gprmap.jobs.pipeline import map_survey

        results = map_survey(folder, out, crs, baseline, strict, workers, gis_only=gis_only)
    from gprmap.jobs.run_text import run_text

    typer.echo(run_text(results.summary, "summary.json" if gis_only else "the report"))
    steps = [] if gis_only else ["start with report.html"]
    if results.summary["maps"]:
        steps.append("open survey.gpkg and maps/ in QGIS")
    elif gis_only:
        steps.append("open survey.gpkg in QGIS")
    typer.echo(f"Results are in {results.folder}: {', then '.join(steps)}.")
