"""Reading a run's sections back."""

from functools import lru_cache
from pathlib import Path

import xarray as xr

from gprmap.errors import InputError
from gprmap.survey.stored_results import survey_summary


def stored_line_names(results: Path) -> list[str]:
    """Of every radar file that the run saw."""
    summary = survey_summary(results)
    return [*summary["lines"], *summary["skipped"], *summary["gathers"]]


def stored_section(results: Path, line: str) -> xr.Dataset:
    path = results / "sections" / Path(survey_summary(results)["lines"].get(line, {}).get("section", "")).name
    if not path.is_file():
        raise InputError(f'{results}: it has no section of line "{line}". Run the survey again.')
    return _loaded(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=1)
def _loaded(path: Path, _changed_ns: int) -> xr.Dataset:
    return xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False, decode_times=False)
