"""From the stations to the cells of one map: kriging, helped by rasters and by a direction if they serve."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from gprmap.core.arrays import Flags, Floats, Integers
from gprmap.geostats.anisotropy import share_along, stretch_along
from gprmap.geostats.covariance import fit_covariance
from gprmap.geostats.estimate import Estimate
from gprmap.geostats.kriging import krige
from gprmap.geostats.scales import less_running_median
from gprmap.geostats.trend import choose_trend
from gprmap.mapping.grid import Grid

# The least nugget, as a share of the data's error. Lines may differ this much where they meet, and the map does not
# swing to fit both.
MISTIE_SHARE = 0.25
VOTERS = 9  # the nearest points that vote on whether the map is blank there; an odd number cannot tie
NARROW_SPACINGS = 2 / 3  # of the lines; a feature narrower than this is drawn as a spot unless it has a direction


@dataclass(frozen=True)
class Scattered:
    """The values that a map is made from. Each array has a row for each point, and the stations come first."""

    points_m: Floats
    values: Estimate  # NaN where unknown
    line: Integers  # -1 for a hole


@dataclass(frozen=True)
class Aids:
    """What may help between the lines."""

    names: tuple[str, ...]  # of the rasters
    at_points: Floats  # (point, raster)
    at_cells: Floats  # (cell, raster), in the order of `Grid.centres_m`
    narrow_stations: int  # the half-width of a narrow feature
    bearing_deg: float | None  # along which narrow features line up, if they do


@dataclass(frozen=True)
class Interpolated:
    """A map's rasters, and what helped to make them."""

    cells: Estimate
    rasters: tuple[str, ...]
    bearing_deg: float | None

    @property
    def note(self) -> str:
        """What helped, as the end of the map's `basis`."""
        follows = f"; between the lines it follows {' and '.join(self.rasters)}" * bool(self.rasters)
        return follows + (
            ""
            if self.bearing_deg is None
            else f"; narrow features are extended at a bearing of {self.bearing_deg:.0f}°"
        )


def interpolate_map(data: Scattered, aids: Aids, grid: Grid) -> Interpolated:
    """The sum of a trend on the rasters, of strips along the bearing, and of the rest by ordinary kriging.

    The strips are the share of the narrow part that carries on from line to line. Their error and that of the rest
    add in quadrature.

    Args:
        data: The stations, and any holes off the lines.
        aids: Each is used only if cross-validation between the lines favours it for this map.
        grid: The cells to map on.
    """
    values, known = data.values, np.isfinite(data.values.mean + data.values.sd)
    on_lines = known & (data.line >= 0)
    points_m, line = data.points_m[on_lines], data.line[on_lines]
    coefficients = choose_trend(points_m, values.mean[on_lines], aids.at_points[on_lines], line)
    rest, strips = values.mean - aids.at_points @ coefficients, np.zeros(len(known))
    if aids.bearing_deg is not None:
        narrow = narrow_along_lines(rest[on_lines], line, aids.narrow_stations)
        strips[on_lines] = share_along(points_m, narrow, line, aids.bearing_deg) * narrow
    cells = krige_to_grid(data.points_m, Estimate(rest - strips, values.sd), grid)
    if aids.bearing_deg is not None and strips.any():
        exact = Estimate(strips[on_lines], np.zeros(len(line)))
        drawn = krige_to_grid(points_m, exact, grid, stretch_along(aids.bearing_deg))
        cells = Estimate(cells.mean + drawn.mean, np.hypot(cells.sd, drawn.sd))
    return Interpolated(
        Estimate(cells.mean + grid.filled(aids.at_cells @ coefficients), cells.sd),
        tuple(name for name, coefficient in zip(aids.names, coefficients, strict=True) if coefficient),
        aids.bearing_deg if strips.any() else None,
    )


def narrow_along_lines(values: Floats, line: Integers, half_width: int) -> Floats:
    """The `values` less their running median along each `line`, over `half_width` stations to each side."""
    return np.concatenate(
        [less_running_median(part, half_width) for part in np.split(values, np.flatnonzero(np.diff(line)) + 1)]
    )


def krige_to_grid(points_m: Floats, data: Estimate, grid: Grid, stretch: Floats | None = None) -> Estimate:
    """Rasters of the kriged mean and its standard deviation.

    The points are averaged within each cell, and a covariance is fitted to those averages. A cell is blank where most
    of the nearest points are, so a layer that is absent or unseen there is not filled in.

    Args:
        points_m: Shaped (point, 2).
        data: At each point; NaN where it is unknown.
        grid: The cells to map on.
        stretch: For geometric anisotropy, a 2 × 2 matrix that multiplies all coordinates. None is isotropic.
    """
    known = np.isfinite(data.mean + data.sd)
    targets_m = grid.centres_m
    _, cell = np.unique(np.floor(points_m[known] / grid.cell_m) @ [1, 1j], return_inverse=True)
    columns = np.column_stack([points_m, data.mean, data.sd])[known]
    x_m, y_m, mean, sd = (np.bincount(cell, column) / np.bincount(cell) for column in columns.T)
    centres_m = np.column_stack([x_m, y_m])
    stretched_targets_m = targets_m
    if stretch is not None:
        centres_m, stretched_targets_m = centres_m @ stretch, targets_m @ stretch
    covariance = fit_covariance(centres_m, mean)
    covariance = replace(covariance, nugget=max(covariance.nugget, float(MISTIE_SHARE * np.median(sd)) ** 2))
    kriged = krige(centres_m, Estimate(mean, sd), covariance, stretched_targets_m)
    # A slope carried on past the end of a line must not invent values that no station showed.
    kriged = Estimate(np.clip(kriged.mean, mean.min(), mean.max()), kriged.sd)
    if not known.all():
        kriged = kriged.where(_mostly_known(points_m, known, targets_m))
    return Estimate(grid.filled(kriged.mean), grid.filled(kriged.sd))


def _mostly_known(points_m: Floats, known: Flags, targets_m: Floats) -> Flags:
    """For each target, whether most of the VOTERS around its nearest point are `known`."""
    tree = KDTree(points_m)
    votes = known[tree.query(points_m, [*range(1, min(VOTERS, len(known)) + 1)])[1]].mean(axis=1) > 0.5
    return np.full(len(targets_m), True) if votes.all() else votes[tree.query(targets_m)[1]]
