"""Where lines lie close enough together for their echoes to be mapped between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from gprmap.geostats.scales import round_step
from gprmap.inputs.lines.line import Line
from gprmap.mapping.grid import Grid

# The first Fresnel zone is √(2λz) across, which is this at a depth z of three wavelengths.
# A target can hide in a wider gap.
WIDEST_GAP_WAVELENGTHS = 2.5
FEWEST_LINES = 3  # two lines also come close wherever they cross
LEAST_AREA_SQUARE_WAVELENGTHS = 10.0  # about two Fresnel zones; a smaller patch shows no pattern
LEAST_STRIP_WAVELENGTHS = 3 * WIDEST_GAP_WAVELENGTHS  # but a strip of this length shows one along it
MARGIN_WAVELENGTHS = 0.25  # the map reaches this far past the outer lines, which is what migration resolves
CELL_WAVELENGTHS = 0.125  # two cells to that distance
MOST_CELLS = 2_000_000  # each slice's two rasters then take 16 MB


@dataclass(frozen=True)
class CloseLines:
    """Lines of one frequency, and the ground that they cover with no wide gap."""

    lines: tuple[Line, ...]
    area: shapely.Geometry
    wavelength_m: float
    gap_m: float  # the mean distance between neighbouring lines

    def grid(self) -> Grid:
        """Cells over the area, which are fine enough for single echoes. Their edges are at multiples of their size."""
        margin_m = MARGIN_WAVELENGTHS * self.wavelength_m
        area = self.area.buffer(margin_m)
        cell_m = round_step(max(CELL_WAVELENGTHS * self.wavelength_m, np.sqrt(area.envelope.area / MOST_CELLS)))
        west, south = np.floor(np.array(area.bounds[:2]) / cell_m)
        east, north = np.ceil(np.array(area.bounds[2:]) / cell_m)
        x_m, y_m = (np.arange(west, east) + 0.5) * cell_m, (np.arange(north, south, -1) - 0.5) * cell_m
        return Grid(west * cell_m, north * cell_m, cell_m, margin_m, shapely.contains_xy(area, x_m, y_m[:, None]))


def close_lines(lines: Sequence[Line]) -> CloseLines | None:
    """Those of the `lines` that lie close together, or None. Of several frequencies, the widest cover is used."""
    placed = [line for line in lines if line.track.is_placed]
    groups = [
        _of_one_frequency([line for line in placed if line.antenna.frequency_mhz == frequency_mhz])
        for frequency_mhz in sorted({line.antenna.frequency_mhz for line in placed})
    ]
    return max(filter(None, groups), key=lambda group: group.area.area, default=None)


def _of_one_frequency(lines: list[Line]) -> CloseLines | None:
    """The lines are widened by half the widest gap, merged, and narrowed again. Only the narrow gaps stay filled."""
    wavelength_m = lines[0].antenna.wavelength_m
    radius_m, margin_m = WIDEST_GAP_WAVELENGTHS * wavelength_m / 2, MARGIN_WAVELENGTHS * wavelength_m
    tracks = shapely.simplify([shapely.LineString(line.track.points_m) for line in lines], margin_m / 4)
    # The slight excess closes a gap of exactly the widest size, whatever the rounding.
    closed = shapely.union_all(shapely.buffer(tracks, 1.001 * radius_m)).buffer(-1.002 * radius_m)
    patches = [
        patch
        for patch in shapely.get_parts(closed)
        if _shows_a_pattern(patch, wavelength_m) and shapely.dwithin(patch, tracks, margin_m).sum() >= FEWEST_LINES
    ]
    if not patches:
        return None
    area = shapely.MultiPolygon(patches)
    lengths_m = shapely.length(shapely.intersection(tracks, area.buffer(margin_m)))
    members = tuple(line for line, length_m in zip(lines, lengths_m, strict=True) if length_m > 0)
    # n parallel lines have n − 1 gaps.
    return CloseLines(members, area, wavelength_m, area.area / (lengths_m.sum() * (1 - 1 / len(members))))


def _shows_a_pattern(patch: shapely.Geometry, wavelength_m: float) -> bool:
    is_long = 2 * shapely.minimum_bounding_radius(patch) >= LEAST_STRIP_WAVELENGTHS * wavelength_m
    return bool(is_long or patch.area >= LEAST_AREA_SQUARE_WAVELENGTHS * wavelength_m**2)
