"""The main job, from a field folder to results."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from gprmap.errors import InputError
from gprmap.export.findings import Findings
from gprmap.export.results_folder import Results, staging_in
from gprmap.export.summary import summarise
from gprmap.export.writing import write_results
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.mapping.grid import lay_grid
from gprmap.mapping.maps import default_slice_edges_m, make_maps
from gprmap.properties.ground import add_attenuation, estimate_ground, saved_calibrations
from gprmap.properties.model_tables import water_model_tables
from gprmap.properties.topsoil import invert_topsoil, topsoil_method
from gprmap.survey.reading import read_survey
from gprmap.survey.stations import lay_stations
from gprmap.survey.survey import Survey
from gprmap.work import Progress, Workers, start_workers


@dataclass(frozen=True)
class Checked:
    """What a survey folder holds. Problems would stop a run; warnings would not."""

    problems: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    lines: tuple[str, ...] = ()
    gathers: tuple[str, ...] = ()
    soils: tuple[str, ...] = ()
    n_holes: int = 0
    n_samples: int = 0
    crs: str | None = None


def run(
    folder: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    crs: str | None = None,
    baseline: str | PathLike[str] | None = None,
    strict: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Map a survey into `out`, by default the `results` folder inside it. Bad input raises InputError.

    `baseline` is an earlier run's results, whose holes serve again. With `strict`, a line that cannot be used is an
    error, and is not skipped.
    `jobs=None` uses every core. With more than one, a script must guard its call with `if __name__ == "__main__":`.
    `scheduler` is the address of a Dask scheduler, whose workers then stand in for `jobs`.
    `progress` is called with a step's name, the parts of it that are done, and their total.
    """
    with start_workers(jobs, progress, scheduler) as workers:
        return map_survey(
            Path(folder), Path(out) if out else None, crs, Path(baseline) if baseline else None, strict, workers
        )


def map_survey(
    folder: Path, out: Path | None, crs: str | None, baseline: Path | None, strict: bool, workers: Workers
) -> Results:
    survey = read_survey(folder, crs, workers, baseline_folder=baseline, strict=strict)
    saved, inversion = saved_calibrations(survey), topsoil_method(survey)
    grid = lay_grid(survey.lines, survey.settings.maps)
    stations = lay_stations(survey.lines, survey.settings.maps.station_spacing_m)
    with staging_in(_results_folder(survey, out or folder / "results")) as staging:
        tracking = track_interfaces(survey, stations, workers)
        evidence = gather_evidence(survey, stations, tracking.echoes)
        ground = estimate_ground(survey, evidence, saved, workers)
        ground = add_attenuation(ground, survey, evidence, workers)
        topsoil = invert_topsoil(survey, evidence, ground, inversion, workers)
        edges_m = survey.settings.maps.slice_edges_m or default_slice_edges_m(ground.layers)
        maps = make_maps(evidence, ground.layers, topsoil, grid, edges_m, workers) if grid else []
        findings = Findings(survey, evidence, ground, topsoil, grid, edges_m, maps, tracking)
        summary = summarise(findings, water_model_tables(ground.ties, saved, workers))
        write_results(staging.folder, findings, summary, workers)
        return Results(staging.out, staging.publish(summary))


def check(
    folder: str | PathLike[str],
    *,
    crs: str | None = None,
    baseline: str | PathLike[str] | None = None,
    strict: bool = False,
) -> Checked:
    """Read a survey as a run would, and list all that is wrong with it. Nothing is written."""
    try:
        survey = read_survey(
            Path(folder), crs, Workers(), baseline_folder=Path(baseline) if baseline else None, strict=strict
        )
        saved_calibrations(survey)
        topsoil_method(survey)
        lay_stations(survey.lines, survey.settings.maps.station_spacing_m)
        grid = lay_grid(survey.lines, survey.settings.maps)
    except InputError as error:
        return Checked(error.problems)
    return Checked(
        problems=(),
        warnings=survey.warnings,
        lines=tuple(line.name for line in survey.lines),
        gathers=tuple(gather.name for gather in survey.gathers),
        soils=survey.holes.strata.soils,
        n_holes=len(survey.holes.names),
        n_samples=len(survey.holes.samples),
        crs=survey.frame.crs.to_string() if grid else None,
    )


def _results_folder(survey: Survey, out: Path) -> Path:
    if any(path.resolve().is_relative_to(out.resolve()) for path in survey.files):
        raise InputError(f"{out}: it holds the survey's own input. Choose another --out.")
    if survey.baseline and survey.baseline.folder == out.resolve():
        raise InputError(f"{out}: it holds the survey's baseline. Choose another --out.")
    return out
