"""Reading a run's summary, tables and sections back."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

import geopandas as gpd
import xarray as xr
from pyogrio import read_dataframe
from pyogrio.errors import DataLayerError, DataSourceError

from gprmap.core.errors import InputError
from gprmap.core.saving import by_trace
from gprmap.inputs.project.folder import SUMMARY_NAME, is_results_folder

FORMAT_VERSION = 1  # of a results folder as a whole


def read_summary(results: Path) -> dict[str, Any]:
    """The summary.json in the folder `results`, of a survey or a comparison. A newer format is refused."""
    if not is_results_folder(results):
        inside = " Did you mean the results folder inside it?" if is_results_folder(results / "results") else ""
        raise InputError(f"{results}: there are no gprmap results here. Name a folder that gprmap run wrote.{inside}")
    summary = json.loads((results / SUMMARY_NAME).read_bytes())
    if not isinstance(version := summary.get("format_version"), int):
        raise InputError(f"{results / SUMMARY_NAME}: it is damaged, as it has no format_version. Run the survey again.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{results}: these results are from a newer gprmap (format {version}). Upgrade gprmap to use them."
        )
    return summary


def survey_summary(results: Path) -> dict[str, Any]:
    """The summary.json in the folder `results`, which must be one survey's and not a comparison's."""
    summary = read_summary(results)
    if summary.get("kind") != "survey":
        raise InputError(
            f"{results}: it is a comparison, not one survey's results. Name a folder that gprmap run wrote."
        )
    return summary


def stored_line_names(results: Path) -> list[str]:
    """The name of every line that the run in `results` saw, with those that it skipped and the gathers."""
    summary = survey_summary(results)
    return [*summary["lines"], *summary["skipped"], *summary["gathers"]]


def line_lengths_m(summary: dict[str, Any]) -> list[float]:
    """The length of each line in a `summary`. A wide channel adds none, since it runs along a line."""
    return [line["length_m"] for line in summary["lines"].values() if not line.get("channel_of")]


def stored_table(results: Path, layer: str) -> gpd.GeoDataFrame:
    """One `layer` of the GeoPackage in the folder `results`."""
    try:
        return read_dataframe(results / "survey.gpkg", layer=layer)
    except (DataSourceError, DataLayerError) as error:
        raise InputError(
            f'{results / "survey.gpkg"}: its "{layer}" layer cannot be read. Run that survey again.'
        ) from error


def stored_section(results: Path, line: str) -> xr.Dataset:
    """The section of the named `line` in the folder `results`. It is cached, so it must not be changed."""
    path = results / "sections" / Path(survey_summary(results)["lines"].get(line, {}).get("section", "")).name
    if not path.is_file():
        raise InputError(f'{results}: it has no section of line "{line}". Run the survey again.')
    return _loaded(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _loaded(path: Path, _changed_ns: int) -> xr.Dataset:
    """The file's time of change is only part of the cache's key, so that a new run's file is read again."""
    section = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False, decode_times=False)
    return by_trace(section, "distance")
