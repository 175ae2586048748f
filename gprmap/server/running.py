"""Checks and runs from the panel. They reuse every step whose input has not changed since it was last done."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from pyproj import CRS

from gprmap.jobs.check_text import reading_text
from gprmap.jobs.pipeline import EarlyResults, check_survey, map_survey
from gprmap.jobs.run_text import run_text
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map
from gprmap.output.export.geotiff import map_geotiff
from gprmap.server.protocol import shared


def check_folder(folder: str) -> dict[str, Any]:
    """What `check` finds in the survey `folder`."""
    checked = check_survey(Path(folder), None, None, False, shared.workers)
    return asdict(checked) | {"reading": reading_text(checked)}


def run_survey(folder: str, out: str, first_map: str | None, first_path: str) -> str:
    """Map a survey, and return the result in words. The news "mapped" is sent once its GIS layers can be opened.

    Args:
        folder, out: The survey, and where to write.
        first_map: The name of the map that the user is looking at, if there is one. It is made first.
        first_path: Where to write a copy of that map. The news "first_map" is sent then.
    """

    def take_map(mapped: Map, grid: Grid, crs: CRS) -> None:
        Path(first_path).write_bytes(map_geotiff(mapped, grid, crs))
        shared.tell({"first_map": first_path})

    early = EarlyResults(first_map, take_map, lambda _: shared.tell({"mapped": out}))
    return run_text(map_survey(Path(folder), Path(out), None, None, False, shared.workers, early).summary)
