"""A section that a run has stored, for the plugin's viewer."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gprmap.core.errors import InputError
from gprmap.inputs.project.stored_results import stored_section, stored_table
from gprmap.server.pictures import Display
from gprmap.server.section_view import QUANTITIES, HoleLog, view_of

CROSSING_REACH_M = 3.0  # a hole at a crossing is tied to one line, and shown on both


def stored_picture(
    results: str, line: str, quantity: str, axis: str, display: dict[str, Any], path: str
) -> dict[str, Any]:
    """A line's stored section, as `view_of` gives it.

    Args:
        results: The folder that a run wrote.
        line: The line's name.
        quantity, axis, path: As for `view_of`.
        display: The fields of a `Display`.
    """
    section = stored_section(Path(results), line)
    if quantity != "radargram" and section[quantity].isnull().all():
        title = QUANTITIES[quantity].title.lower()
        raise InputError(f"The run gave no {title} on this line. Its depths are based on {section.basis}.")
    view = view_of(section, quantity, axis, _holes(Path(results), line, section), Display(**display), path)
    return view | {"caption": f"From {Path(results).name}. Based on {section.basis}."}


def _holes(results: Path, line: str, section: xr.Dataset) -> list[HoleLog]:
    holes, logs, samples = (stored_table(results, layer) for layer in ("holes", "logs", "samples"))
    beside = []
    for hole in holes.itertuples():
        apart_m = np.hypot(section.x.to_numpy() - hole.geometry.x, section.y.to_numpy() - hole.geometry.y)
        if hole.line == line or apart_m.min() < CROSSING_REACH_M:
            log, rings = logs[logs.hole == hole.hole], samples[samples.hole == hole.hole]
            beside.append(
                HoleLog(
                    hole.hole,
                    float(section.distance[np.argmin(apart_m)]),
                    list(zip(log.bottom_m, log.soil, strict=True)),
                    list(zip(rings.depth_m, rings.water_content, strict=True)),
                    float(np.array(getattr(hole, "water_level_m", np.nan), float)),  # the first release had none
                )
            )
    return beside
