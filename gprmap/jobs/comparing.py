"""The second job: from several dates' results to the change between them."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from gprmap.core.errors import InputError
from gprmap.core.work import Progress, Workers, start_workers
from gprmap.inputs.project.folder import is_results_folder
from gprmap.inputs.project.results_folder import Results, staging_in
from gprmap.inputs.project.stored_results import read_summary
from gprmap.mapping.area_table import area_table, read_areas
from gprmap.mapping.change_maps import Comparison, map_intervals
from gprmap.mapping.grid import Grid
from gprmap.mapping.stored_maps import stored_grid
from gprmap.output.export.comparison_files import summarise_comparison, write_comparison
from gprmap.survey.baseline import StoredGround, read_stored_ground


def compare(
    results: Sequence[str | PathLike[str]],
    *,
    out: str | PathLike[str],
    areas: str | PathLike[str] | None = None,
    dry_below: Sequence[float] | None = None,
    dates: Sequence[datetime.date] | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
) -> Results:
    """Map the change in water between runs of one site, given from the earliest. See docs/monitoring.md.

    Args:
        results: Two or more folders that `run` wrote.
        out: Where to write.
        areas: A vector file of polygons, each of which gets its own rows in the table.
        dry_below: The water content in m³/m³ under which ground counts as dry: one for each layer, or one for all.
        dates: One for each survey. By default they are those that the runs stored.
        jobs, progress: As in `run`.
    """
    with start_workers(__name__, jobs, progress) as workers:
        folders = [Path(folder) for folder in results]
        return compare_surveys(folders, Path(out), Path(areas) if areas else None, dry_below, dates, workers)


def compare_surveys(
    results: list[Path],
    out: Path,
    areas: Path | None,
    dry_below: Sequence[float] | None,
    dates: Sequence[datetime.date] | None,
    workers: Workers,
) -> Results:
    """The steps of a comparison.

    Args:
        results, out, areas, dry_below, dates: As in `compare`.
        workers: Already started.
    """
    if is_results_folder(out) and read_summary(out).get("kind") == "survey":
        raise InputError(f"{out}: it holds a survey's results. Choose another --out.")
    if dry_below and not all(0 < value < 1 for value in dry_below):
        raise InputError("dry_below: give water contents in m³/m³, between 0 and 1.")
    grounds = _in_one_crs(results)
    if dry_below and len(dry_below) not in (1, count := len(grounds[0].layers)):
        raise InputError(f"dry_below: there are {len(dry_below)} values for {count} layers. Give one, or one for each.")
    known_dates = _dates(grounds, dates)
    labels = _labels(grounds, known_dates)
    grid = _grid(grounds[0])
    inside = read_areas(areas, grid, grounds[0].crs)
    with staging_in(out) as staging:
        intervals = map_intervals(grounds, labels, grid, workers)
        if not any(interval.maps for interval in intervals):
            raise InputError(
                f"{grounds[-1].folder}: it shares no measured ground with {grounds[0].folder}. "
                "A comparison needs lines that are walked twice, with a clear echo both times."
            )
        table = area_table(grounds[0], intervals, grid, inside, list(dry_below or []))
        comparison = Comparison(grounds, labels, known_dates, grid, intervals, table)
        summary = summarise_comparison(comparison, areas)
        write_comparison(staging.folder, comparison, summary, workers)
        return Results(out, staging.publish(summary))


def _grid(first: StoredGround) -> Grid:
    """That of the first survey's map of its highest bottom."""
    if not (names := [name for name in first.summary["maps"] if name.startswith("bottom_layer")]):
        raise InputError(f"{first.folder}: it has no map of a reflector, so no echo's time can be compared with it.")
    return stored_grid(first.folder, names[0])


def _in_one_crs(folders: list[Path]) -> list[StoredGround]:
    if len({folder.resolve() for folder in folders}) < max(len(folders), 2):
        raise InputError("A comparison needs two or more different results folders, from the earliest to the latest.")
    grounds = [read_stored_ground(folder) for folder in folders]
    return [replace(ground, crs=grounds[0].crs, points_m=ground.points_in(grounds[0].crs)) for ground in grounds]


def _dates(grounds: list[StoredGround], given: Sequence[datetime.date] | None) -> list[datetime.date] | None:
    stored = [ground.summary["date"] for ground in grounds]
    dates = list(given) if given else [datetime.date.fromisoformat(text) for text in stored] if all(stored) else None
    if dates is not None and len(dates) != len(grounds):
        raise InputError(f"There are {len(dates)} dates for {len(grounds)} surveys. Give one for each.")
    if dates is not None and dates != sorted(dates):
        raise InputError(
            f"The surveys' dates, {', '.join(map(str, dates))}, are out of order. Give them from the earliest."
        )
    return dates


def _labels(grounds: list[StoredGround], dates: list[datetime.date] | None) -> list[str]:
    """The first set of names that tells the surveys apart."""
    rivals = [
        list(map(str, dates or [])),
        [ground.summary["name"] for ground in grounds],
        [ground.folder.resolve().name for ground in grounds],
    ]
    return next(
        (names for names in rivals if len(set(names)) == len(grounds)), [f"survey {k + 1}" for k in range(len(grounds))]
    )
