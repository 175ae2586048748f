"""A line's elevations from a terrain model, or from a table of distances and elevations."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.core.errors import InputError
from gprmap.inputs.lines.coordinate_tables import TRACE, tables_named_after
from gprmap.inputs.lines.picks import DISTANCE
from gprmap.inputs.lines.placement import LENGTH_TOLERANCE
from gprmap.inputs.lines.track import Track
from gprmap.inputs.project.frame import Frame
from gprmap.inputs.project.terrain import Terrain
from gprmap.inputs.tables import Findings, Source, read_table
from gprmap.inputs.tables.columns import ELEVATION, POSITION_COLUMNS
from gprmap.inputs.tables.headerless import read_bare_numbers
from gprmap.inputs.tables.positions import read_positions

LEAST_COVER = 0.9  # of a line's traces; the rest are bridged
MOST_DATUM_GAP_M = 120.0  # the geoid and the ellipsoid are nowhere farther apart


@dataclass(frozen=True)
class ElevationTable:
    """Elevations along one line."""

    path: Path
    place: Floats  # rising: distances in metres, or else traces from 0
    is_by_trace: bool
    elevation_m: Floats


def find_elevation_table(files: Sequence[Path], line_stem: str, near: Path) -> ElevationTable | None:
    """The first table that is named after a line and has elevations along it, but no coordinates.

    Args:
        files, line_stem, near: As for `tables_named_after`.
    """
    return next(filter(None, map(_read, tables_named_after(files, line_stem, near))), None)


def on_table(track: Track, table: ElevationTable, warnings: list[str]) -> Track | None:
    """The track with a table's elevations. None if that covers too little of it.

    Args:
        track, table: The line's.
        warnings: Gets one where their lengths differ.
    """
    along = np.arange(len(track.distance_m)) if table.is_by_trace else track.distance_m
    if (cover := np.mean((along >= table.place[0]) & (along <= table.place[-1]))) < LEAST_COVER:
        warnings.append(f"{table.path.name} covers {cover:.0%} of the line, and was not used.")
        return None
    if not table.is_by_trace and table.place[-1] > (1 + LENGTH_TOLERANCE) * track.end_m:
        warnings.append(
            f"the elevations of {table.path.name} run to {table.place[-1]:.1f} m, and the line to {track.end_m:.1f} m. "
            "Their distances are taken as metres from the line's start."
        )
    return replace(track, elevation_m=np.interp(along, table.place, table.elevation_m))


def on_terrain(track: Track, terrain: Terrain, frame: Frame, warnings: list[str]) -> Track | None:
    """The track with a terrain model's heights in place of its own. None if the model covers too little.

    Args:
        track, terrain, frame: The line, the model, and the line's coordinate system.
        warnings: Gets what is doubtful about the model.
    """
    name, elevation_m = terrain.path.name, terrain.elevation_m(track.points_m, frame.crs)
    known = np.flatnonzero(np.isfinite(elevation_m))
    if doubt := terrain.doubt(frame.crs):
        warnings.append(f"{name}: {doubt}")
    if known.size < LEAST_COVER * elevation_m.size:
        warnings.append(f"{name} covers {known.size / elevation_m.size:.0%} of the line, and was not used.")
        return None
    gaps_m = (elevation_m - track.elevation_m)[known]
    if np.isfinite(gaps_m).any() and abs(np.nanmedian(gaps_m)) > MOST_DATUM_GAP_M:
        warnings.append(
            f"{name} lies over {MOST_DATUM_GAP_M:g} m above or below the line's own heights. "
            'If it is in feet, set terrain_unit = "ft" under [positions] in survey.toml.'
        )
    return replace(track, elevation_m=np.interp(np.arange(elevation_m.size), known, elevation_m[known]))


def _read(path: Path) -> ElevationTable | None:
    findings, table = Findings(), None
    with suppress(InputError):  # reported where it is tried as a table of coordinates
        table = read_table(Source(path), (TRACE, DISTANCE, *POSITION_COLUMNS), findings)
    if table is not None and not table.headings:
        table = read_bare_numbers(Source(path), (DISTANCE, ELEVATION), findings)
        if table is None or len(table.header) != 2 or not abs(table.numbers(DISTANCE)[0]) < 1:
            return None
    if table is None or not table.has(ELEVATION) or read_positions(table) is not None:
        return None
    if not (table.has(DISTANCE) or table.has(TRACE)):
        return None
    is_by_trace = not table.has(DISTANCE)
    place, elevation_m = table.numbers(TRACE if is_by_trace else DISTANCE), table.numbers(ELEVATION)
    findings.raise_problems()
    known = np.isfinite(place + elevation_m)
    place, first = np.unique(place[known], return_index=True)
    if len(place) < 2:
        raise InputError(f"{path.name}: only one place has an elevation. Give at least both ends of the line.")
    return ElevationTable(path, place - (is_by_trace and place[0] > 0), is_by_trace, elevation_m[known][first])
