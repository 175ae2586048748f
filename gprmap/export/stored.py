"""Reading a run's results back."""

import json
from functools import lru_cache
from pathlib import Path

import pandas as pd
import xarray as xr
from pyogrio import read_dataframe

from gprmap.errors import InputError
from gprmap.survey.folder import SUMMARY_NAME, is_results_folder


def stored_line_names(results: Path) -> list[str]:
    """Of every radar file that the run saw."""
    if not is_results_folder(results):
        raise InputError(f"{results}: there are no gprmap results here. Run the survey again.")
    summary = json.loads((results / SUMMARY_NAME).read_bytes())
    return [*summary["lines"], *summary["skipped"], *summary["gathers"]]


def stored_section(results: Path, line: str) -> xr.Dataset:
    path = results / "sections" / f"{line}.nc"
    if line not in stored_line_names(results) or not path.is_file():
        raise InputError(f'{results}: it has no section of line "{line}". Run the survey again.')
    return _loaded(path, path.stat().st_mtime_ns)


def stored_table(results: Path, layer: str) -> pd.DataFrame:
    return read_dataframe(results / "survey.gpkg", layer=layer)


@lru_cache(maxsize=1)
def _loaded(path: Path, _changed_ns: int) -> xr.Dataset:
    return xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False, decode_times=False)
