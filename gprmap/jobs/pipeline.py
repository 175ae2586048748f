"""The main job, from a field folder to results."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS

from gprmap.calibration.choice import Calibration
from gprmap.core.errors import InputError
from gprmap.core.file_names import as_text
from gprmap.core.notices import Notices
from gprmap.core.work import Progress, Workers, start_workers
from gprmap.estimation.ground import add_attenuation, estimate_ground, saved_calibrations
from gprmap.estimation.moisture.model_tables import water_model_tables
from gprmap.estimation.topsoil import TopsoilMethod, invert_topsoil, topsoil_method, with_ground_wave
from gprmap.horizons.evidence import gather_evidence
from gprmap.horizons.tracking import track_interfaces
from gprmap.inputs.lines.stations import Stations, lay_stations
from gprmap.inputs.project.folder import path_from
from gprmap.inputs.project.results_folder import Results, staging_in
from gprmap.inputs.soils.account import grouping_account
from gprmap.mapping.echo_maps import make_echo_maps
from gprmap.mapping.findings import Findings
from gprmap.mapping.grid import Grid, lay_grid, within_boundary
from gprmap.mapping.maps import Map, default_slice_edges_m, make_maps
from gprmap.mapping.rasters import Rasters, read_rasters
from gprmap.output.contents.summary import summarise
from gprmap.output.export.gis_layers import write_gis_layers
from gprmap.survey.reading import survey_and_problems
from gprmap.survey.survey import Survey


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
    tables: tuple[dict[str, Any], ...] = ()  # how each drill table was read, as in summary.json
    unused_tables: tuple[str, ...] = ()
    grouping: tuple[dict[str, Any], ...] = ()  # the descriptions in each layer, as in summary.json
    channels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # for each wide line, those that it runs along
    files: tuple[str, ...] = ()  # those that are read
    unused_files: dict[str, list[str]] = field(default_factory=dict)  # all the others, by what they are
    control_points: tuple[dict[str, Any], ...] = ()  # as in summary.json


@dataclass(frozen=True)
class _Inputs:
    """All that a run needs before it starts. Where there are problems, it is only fit to be described."""

    survey: Survey
    problems: tuple[str, ...]
    saved: dict[str, Calibration]
    inversion: TopsoilMethod | None
    grid: Grid | None
    stations: Stations | None
    rasters: Rasters | None


@dataclass(frozen=True)
class EarlyResults:
    """For a user who is watching: one map as soon as it is known, then the GIS layers, and only then the rest."""

    first_map: str | None  # its name
    take_map: Callable[[Map, Grid, CRS], None]
    take_layers: Callable[[Results], None]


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
    gis_only: bool = False,
) -> Results:
    """Map a survey into `out`, by default the `results` folder inside it. Bad input raises InputError.

    Args:
        folder: The survey, as it came from the field. It is only read.
        out: Where to write. Earlier results there are replaced only once the new ones are complete.
        crs: That of the tables' x and y, such as "EPSG:32649". It overrides the setting.
        baseline: An earlier run's results, whose holes serve again.
        strict: A line that cannot be used is then an error, and is not skipped.
        jobs: The number of processes, or None for every core. With more than one, a script must guard its call with
            `if __name__ == "__main__":`.
        scheduler: The address of a Dask scheduler, whose workers then stand in for `jobs`.
        progress: Called with a step's name, the parts of it that are done, and their total.
        gis_only: Write the maps, the GeoPackage and the tables, but no sections, figures or reports.
    """
    with start_workers(__name__, jobs, progress, scheduler) as workers:
        out, baseline = (Path(path) if path else None for path in (out, baseline))
        return map_survey(Path(folder), out, crs, baseline, strict, workers, gis_only=gis_only)


def map_survey(
    folder: Path,
    out: Path | None,
    crs: str | None,
    baseline: Path | None,
    strict: bool,
    workers: Workers,
    early: EarlyResults | None = None,
    gis_only: bool = False,
) -> Results:
    """The steps of a run.

    Args:
        folder, out, crs, baseline, strict, gis_only: As in `run`.
        workers: Already started, so that they can load their libraries while the caller does.
        early: If given, it is handed the results as they become ready. Otherwise they all appear at once.
    """
    inputs = _read_inputs(folder, crs, baseline, strict, workers)
    survey, saved, grid, stations = inputs.survey, inputs.saved, inputs.grid, inputs.stations
    if inputs.problems or stations is None:
        raise InputError(*inputs.problems)
    with staging_in(_results_folder(survey, out or folder / "results")) as staging:
        tracking = track_interfaces(survey, stations, workers)
        evidence = gather_evidence(survey, stations, tracking.echoes)
        ground = estimate_ground(survey, evidence, tracking, saved, workers)
        ground = add_attenuation(ground, survey, evidence, workers)
        edges_m = survey.settings.maps.slice_edges_m or default_slice_edges_m(ground.layers)
        if early and early.first_map and grid and inputs.rasters:
            for mapped in make_maps(evidence, ground, None, grid, inputs.rasters, edges_m, workers, early.first_map):
                early.take_map(mapped, grid, survey.frame.crs)
        topsoil = with_ground_wave(
            invert_topsoil(survey, evidence, ground, inputs.inversion, workers), survey, evidence, ground
        )
        maps = (
            make_maps(evidence, ground, topsoil, grid, inputs.rasters, edges_m, workers)
            if grid and inputs.rasters
            else []
        )
        notices = Notices()
        echo_maps = make_echo_maps(survey, stations, ground.layers, notices, workers)
        survey = replace(survey, warnings=(*survey.warnings, *notices.warnings()))
        findings = Findings(survey, evidence, ground, topsoil, grid, edges_m, maps, tracking, echo_maps)
        summary = summarise(findings, water_model_tables(ground.ties, saved, workers))
        write_gis_layers(staging.folder, findings, workers)
        if early:
            early.take_layers(Results(staging.out, summary := staging.publish(summary)))
        if not gis_only:
            from gprmap.output.export.survey_files import write_sections_and_reports  # slow to load

            write_sections_and_reports(staging.folder, findings, summary, workers)
        return Results(staging.out, (staging.publish_more if early else staging.publish)(summary))


def check(
    folder: str | PathLike[str],
    *,
    crs: str | None = None,
    baseline: str | PathLike[str] | None = None,
    strict: bool = False,
) -> Checked:
    """Read a survey as a run would, and list all that is wrong with it.

    It writes no results. It may add the antenna's catalogue to the user's cache folder.

    Args:
        folder, crs, baseline, strict: As in `run`.
    """
    return check_survey(Path(folder), crs, Path(baseline) if baseline else None, strict, Workers())


def check_survey(folder: Path, crs: str | None, baseline: Path | None, strict: bool, workers: Workers) -> Checked:
    """The steps of `check`.

    Args:
        folder, crs, baseline, strict, workers: As in `map_survey`.
    """
    try:
        inputs = _read_inputs(folder, crs, baseline, strict, workers)
    except InputError as error:
        return Checked(error.problems)
    survey = inputs.survey
    return Checked(
        problems=inputs.problems,
        warnings=survey.warnings,
        lines=tuple(line.name for line in survey.recorded_lines),
        channels={name: tuple(hosts) for name, hosts in survey.hosts.items() if hosts},
        gathers=tuple(gather.name for gather in survey.gathers),
        soils=survey.holes.strata.soils,
        n_holes=len(survey.holes.names),
        n_samples=len(survey.holes.samples),
        crs=survey.frame.crs.to_string() if inputs.grid else None,
        tables=tuple(map(asdict, survey.tables)),
        unused_tables=survey.unused_tables,
        files=tuple(as_text(path_from(survey.folder, path)) for path in survey.files),
        unused_files=survey.unused_files,
        control_points=tuple(survey.control_points),
        grouping=tuple(grouping_account(survey.holes.beds, survey.holes.strata.soils)),
    )


def _read_inputs(folder: Path, crs: str | None, baseline: Path | None, strict: bool, workers: Workers) -> _Inputs:
    survey, problems = survey_and_problems(folder, crs, workers, None, baseline, strict)
    notices, maps = Notices(problems), survey.settings.maps
    saved, inversion = notices.attempt(saved_calibrations, survey) or {}, notices.attempt(topsoil_method, survey)
    if saved and (soils := survey.holes.strata.soils) and not survey.baseline and not saved.keys() & {*soils}:
        name = survey.settings.ground.calibration
        warning = f"{name}: it is not used, because none of its soils is a layer here: {', '.join(soils)}."
        survey = replace(survey, warnings=(*survey.warnings, warning))
    grid = notices.attempt(lay_grid, survey.lines, maps)
    stations = notices.attempt(lay_stations, survey.lines, maps.station_spacing_m) if survey.lines else None
    if grid and survey.boundary:
        grid = notices.attempt(within_boundary, grid, survey.boundary, survey.frame.crs) or grid
    rasters = None
    if grid and stations:
        rasters = read_rasters(survey, np.vstack([stations.points_m, survey.holes.points_m]), grid, notices)
    survey = replace(survey, warnings=(*survey.warnings, *notices.warnings()))
    return _Inputs(survey, tuple(dict.fromkeys(notices.problems)), saved, inversion, grid, stations, rasters)


def _results_folder(survey: Survey, out: Path) -> Path:
    if any(path.resolve().is_relative_to(out.resolve()) for path in survey.files):
        raise InputError(f"{out}: it holds the survey's own input. Choose another --out.")
    if survey.baseline and survey.baseline.folder == out.resolve():
        raise InputError(f"{out}: it holds the survey's baseline. Choose another --out.")
    return out
