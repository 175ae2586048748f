"""Saving a user's picks, and tracking that one line again at once."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.core.work import Workers
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.horizons.line_echoes import follow_layers
from gprmap.horizons.reflector_paths import ReflectorGuide
from gprmap.horizons.stacking import line_stack
from gprmap.horizons.tracker import Guide
from gprmap.inputs.lines.picks import read_picks, replace_picks
from gprmap.inputs.project.folder import input_files
from gprmap.inputs.project.settings_file import read_settings
from gprmap.inputs.project.stored_results import stored_line_names, stored_section
from gprmap.server.section_view import horizon_curves, stored_numbering
from gprmap.survey.reading import read_survey
from gprmap.survey.survey import Survey


def retrack(results: str, survey: str, line: str, picks: list[list[float]] | None) -> dict[str, Any]:
    """Save a line's picks, and track its horizons again through them, with the guides that the run used.

    Crossing lines and ties to holes are not updated until the next run.

    Args:
        results: The folder that a run wrote.
        survey: The folder that it read, where the picks are saved.
        line: The line's name.
        picks: All of this line's picks, each as [layer from 1, distance_m, twt_ns]. None keeps those in the file.

    Returns:
        As JSON data: the line's name, its picks as they are saved, and its horizons in two-way time.
    """
    section, names = stored_section(Path(results), line), stored_line_names(Path(results))
    grid = _grid(Path(results), Path(survey), line, (Path(results) / "settings.toml").stat().st_mtime_ns)
    numbering = stored_numbering(Path(results))
    if picks is not None:
        replace_picks(Path(survey), names, line, picks, numbering)
    saved = read_picks(input_files(Path(survey)), names, numbering)[0]
    line_picks = saved.loc[saved.line == line, ["layer", "distance_m", "twt_ns"]].to_numpy(float)
    guides = [
        _stored_guide(section.sel(layer=number), line_picks[line_picks[:, 0] == number, 1:])
        for number in section.layer.to_numpy()
    ]
    paths = follow_layers(grid, guides)
    twt_ns, quality = (np.column_stack([getattr(path, name) for path in paths]) for name in ("twt_ns", "quality"))
    return {"line": line, "picks": line_picks.tolist(), "horizons": horizon_curves(grid.distance_m, twt_ns, quality)}


def _stored_guide(layer: xr.Dataset, picks: Floats) -> Guide | ReflectorGuide:
    """The guide that the run used for one layer of a section, with new picks as rows of distance and time."""
    if layer.guide_delay.isnull().all():
        return ReflectorGuide(
            layer.distance.to_numpy(), layer.guide_pick.to_numpy(), layer.guide_quality.to_numpy(), picks
        )
    return Guide(
        layer.distance.to_numpy(),
        layer.guide_delay.to_numpy(),
        layer.guide_sd.to_numpy(),
        float(layer.guide_phase),
        picks,
        float(layer.guide_least_delay),
    )


@lru_cache(maxsize=1)
def _survey(results: Path, folder: Path, _run_mtime_ns: int) -> Survey:
    """The survey read with the run's settings, so that times and distances are those of its sections.

    The time of the run is only part of the cache's key, so that the survey is read again after a new run.
    """
    return read_survey(folder, None, Workers(), settings=read_settings(results / "settings.toml"))


@lru_cache(maxsize=1)
def _grid(results: Path, folder: Path, name: str, run_mtime_ns: int) -> EchoGrid:
    for line in _survey(results, folder, run_mtime_ns).recorded_lines:
        if line.name == name:
            return line_stack(line).grid
    raise InputError(f'{folder}: line "{name}" is no longer in it. Run the survey again.')
