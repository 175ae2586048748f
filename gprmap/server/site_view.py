"""A site's dated surveys: their state, their baseline, and the comparison of their results."""

import datetime
from pathlib import Path
from typing import Any

from gprmap.core.errors import InputError
from gprmap.inputs.drilling import read_drilling
from gprmap.inputs.project.folder import SUMMARY_NAME, find_named, input_files, path_from
from gprmap.inputs.project.settings_file import read_settings
from gprmap.inputs.project.stored_results import survey_summary
from gprmap.inputs.settings import Settings
from gprmap.installing.sample import write_sample
from gprmap.jobs.comparing import compare_surveys
from gprmap.radar.formats import find_radar_files
from gprmap.server.edit_files import save_settings
from gprmap.server.protocol import shared


def sample_site(folder: str) -> list[str]:
    """Write the sample site into a `folder`, and return its surveys from the earliest."""
    return [str(survey) for survey in write_sample(Path(folder))]


def describe_site(surveys: dict[str, str | None]) -> list[dict[str, Any]]:
    """The date and the state of each of the `surveys`, which gives each folder's newest results. The earliest is first.

    A state is "mapped", "not run", "changed" since the run, "older baseline", or "unreadable" with its "problem".
    """
    described = sorted(map(_described, surveys, surveys.values()), key=lambda entry: entry["date"] or "9999")
    first = described[0] if described else {}
    for entry in described[1:]:
        if entry["state"] == "mapped" and (name := survey_summary(Path(entry["results"]))["baseline"]):
            baseline = (Path(entry["folder"]) / name).resolve()
            is_newest = first["state"] == "mapped" and baseline == Path(first["results"]).resolve()
            if baseline.is_relative_to(Path(first["folder"]).resolve()) and not is_newest:
                entry["state"] = "older baseline"
    return described


def date_survey(folder: str, date: str) -> None:
    """Save the `date` of the survey in a `folder`."""
    save_settings(Path(folder), [(["date"], date)])


def name_baseline(folder: str, first: str, results: str) -> None:
    """Make the newest run of a site's first survey the baseline of a later one.

    A survey with logs of its own is left to stand alone, and one that names other results keeps them.

    Args:
        folder: The later survey.
        first, results: The first survey's folder, and its newest results.
    """
    survey, settings = Path(folder).resolve(), _settings(Path(folder))
    if settings.baseline:
        named = (survey / settings.baseline).resolve()
        is_wanted = named.is_relative_to(Path(first).resolve()) or not named.exists()
    else:
        is_wanted = read_drilling(input_files(survey), settings, survey).logs.empty
    if is_wanted and (name := path_from(survey, Path(results).resolve())) != settings.baseline:
        save_settings(survey, [(["baseline"], name)])


def compare_site(results: list[str], dates: list[str], out: str, areas: str | None, dry_below: list[float]) -> None:
    """Compare the runs of a site.

    Args:
        results, dates, out, areas, dry_below: As for `compare`.
    """
    days = [datetime.date.fromisoformat(text) for text in dates]
    compare_surveys(
        list(map(Path, results)), Path(out), Path(areas) if areas else None, dry_below, days, shared.workers
    )


def _settings(folder: Path) -> Settings:
    path = find_named(input_files(folder), "survey", [".toml"])
    return read_settings(path) if path else Settings()


def _described(folder: str, results: str | None) -> dict[str, Any]:
    entry = {"folder": folder, "results": results, "date": None, "state": "not run", "problem": ""}
    try:
        settings = _settings(Path(folder))
        if results:
            entry["state"] = "changed" if _has_changed(Path(folder), Path(results)) else "mapped"
    except InputError as error:
        return entry | {"state": "unreadable", "problem": str(error)}
    return entry | {"date": settings.date and settings.date.isoformat()}


def _has_changed(folder: Path, results: Path) -> bool:
    """Whether an input has been edited, deleted or added since the run."""
    run_ns, files = (results / SUMMARY_NAME).stat().st_mtime_ns, input_files(folder)
    # QGIS touches a GeoPackage that it opens, so the baseline's tells nothing.
    read = {folder / name for name in survey_summary(results)["inputs"] if not name.endswith("/survey.gpkg")}
    editable = {path for path in files if path.suffix.lower() in (".csv", ".toml")}
    if any(not path.is_file() or path.stat().st_mtime_ns > run_ns for path in read | editable):
        return True
    # A file that is copied from the instrument keeps the time of its recording, but not its ctime.
    return any(path.stat().st_ctime_ns > run_ns for path in find_radar_files(files) if path not in read)
