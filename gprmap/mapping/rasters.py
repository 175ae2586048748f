"""The terrain model and the user's own rasters, as covariates for the maps."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Floats
from gprmap.core.notices import Notices
from gprmap.inputs.project.geodata import raster_values
from gprmap.mapping.grid import Grid
from gprmap.survey.survey import Survey

LEAST_COVER = 0.9  # of the stations and of the cells; the gaps in a raster that covers less would show in the map
TERRAIN = "the terrain"


@dataclass(frozen=True)
class Rasters:
    """Each array has a column for each raster, and no NaN but at points that have no position."""

    names: tuple[str, ...]
    at_points: Floats
    at_cells: Floats  # in the order of `Grid.centres_m`


def read_rasters(survey: Survey, points_m: Floats, grid: Grid, notices: Notices) -> Rasters:
    """The survey's rasters at some points and at the cells. A small gap takes the nearest value.

    Args:
        survey: Names the files.
        points_m: The stations and the holes, shaped (point, 2).
        grid: The cells of the maps.
        notices: Gets a problem for a file that cannot be read, and a warning for one that covers too little.
    """
    paths = {TERRAIN: survey.terrain.path} if survey.terrain else {}
    paths |= {name: survey.folder / name for name in survey.settings.maps.covariates or ()}
    places_m = np.vstack([points_m, grid.centres_m])
    is_placed, columns = np.isfinite(places_m[:, 0]), dict[str, Floats]()
    for name, path in paths.items():
        values_at = survey.terrain.elevation_m if survey.terrain and name == TERRAIN else partial(raster_values, path)
        if (read := notices.attempt(values_at, places_m[is_placed], survey.frame.crs)) is None:
            continue
        known = np.isfinite(read)
        cover = min(part.mean() for part in np.split(known, [is_placed[: len(points_m)].sum()]))
        if cover < LEAST_COVER:
            notices.warn(
                f"{path.name}: it covers only {cover:.0%} of the lines or the maps, so the maps do not follow it."
            )
            continue
        if not known.all():
            placed_m = places_m[is_placed]
            read[~known] = read[known][KDTree(placed_m[known]).query(placed_m[~known])[1]]
        columns[name] = np.full(len(places_m), np.nan)
        columns[name][is_placed] = read - read.mean()
    at_points, at_cells = np.split(np.column_stack([np.empty((len(places_m), 0)), *columns.values()]), [len(points_m)])
    return Rasters(tuple(columns), at_points, at_cells)
