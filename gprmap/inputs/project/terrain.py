"""A terrain model's heights in metres."""

import re
from dataclasses import dataclass
from pathlib import Path

from pyproj import CRS

from gprmap.core.arrays import Floats
from gprmap.inputs.project.geodata import opened_raster, raster_values

METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
HEIGHTS_M = (-900.0, 9000.0)  # anything else marks a gap; even the deepest pits stay within this


@dataclass(frozen=True)
class Terrain:
    """A raster of heights."""

    path: Path
    crs: CRS | None
    metres_per_unit: float
    is_unit_guessed: bool  # from that of its eastings

    def elevation_m(self, points_m: Floats, crs: CRS) -> Floats:
        """At `points_m`, which are in this `crs`. It is NaN off the model and in its gaps."""
        limits = (HEIGHTS_M[0] / self.metres_per_unit, HEIGHTS_M[1] / self.metres_per_unit)
        return self.metres_per_unit * raster_values(self.path, points_m, crs, limits)

    def doubt(self, crs: CRS) -> str:
        """What is assumed in using it with lines in this `crs`. It is empty if nothing is."""
        if self.is_unit_guessed:
            return 'its grid is in feet, so its heights are taken as feet too. If they are not, set terrain_unit = "m".'
        if (self.crs is None or self.crs.is_engineering) != crs.is_engineering:
            return "it names no CRS that relates it to the lines, so it is taken to be in their coordinates."
        return ""


def read_terrain(path: Path, unit: str | None) -> Terrain:
    """The model at `path`. Its heights are in the user's `unit`, or else in that of its band or its CRS."""
    with opened_raster(path) as raster:
        crs, band_unit = CRS(raster.crs.to_wkt()) if raster.crs else None, (raster.units[0] or "").casefold()
    axes = crs.axis_info if crs else []
    if not unit and re.search(r"f(oo|ee)?t", band_unit):
        unit = "us-ft" if re.search("us|survey", band_unit) else "ft"
    elif not unit and re.fullmatch(r"m|met(re|er)s?", band_unit):
        unit = "m"
    if unit or len(axes) > 2:
        return Terrain(path, crs, METRES_PER_UNIT[unit] if unit else axes[2].unit_conversion_factor, False)
    is_in_feet = bool(axes) and "foot" in axes[0].unit_name
    return Terrain(path, crs, axes[0].unit_conversion_factor if is_in_feet else 1.0, is_in_feet)
