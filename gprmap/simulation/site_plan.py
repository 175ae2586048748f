"""Where the lines run. A site point is (metres along the main lines, metres to their left) from the start of L1."""

from dataclasses import dataclass

import numpy as np
from pyproj import Transformer

from gprmap.core.arrays import Floats
from gprmap.simulation.design import SiteDesign


@dataclass(frozen=True)
class PlannedLine:
    """A straight line. Its start is a site point, and its direction a unit vector on the same axes."""

    name: str
    start_m: tuple[float, float]
    direction: tuple[float, float]
    length_m: float

    def distances_m(self, step_m: float) -> Floats:
        """The multiples of `step_m` from 0 to the line's length."""
        # The allowance keeps the far end where rounding puts it just beyond the last step.
        return np.arange(int(self.length_m / step_m + 1e-9) + 1) * step_m

    def points_m(self, distance_m: Floats) -> Floats:
        """The site points at `distance_m` along the line, shaped (point, 2)."""
        return np.array(self.start_m) + np.outer(distance_m, self.direction)


def site_width_m(design: SiteDesign) -> float:
    """The distance between the outer main lines of `design`."""
    return (design.lines - 1) * design.line_spacing_m


def plan_lines(design: SiteDesign) -> list[PlannedLine]:
    """The main lines of `design` and then its cross lines, each as it is walked."""
    main = [
        PlannedLine(f"L{i + 1}", (0, i * design.line_spacing_m), (1, 0), design.line_length_m)
        for i in range(design.lines)
    ]
    cross_length_m = site_width_m(design) or design.line_spacing_m
    start_m, step_m = (site_width_m(design) - cross_length_m) / 2, design.line_length_m / (design.cross_lines + 1)
    cross = [
        PlannedLine(f"X{i + 1}", ((i + 1) * step_m, start_m), (0, 1), cross_length_m) for i in range(design.cross_lines)
    ]
    return [_walked(line, design) for line in main + cross]


def _walked(line: PlannedLine, design: SiteDesign) -> PlannedLine:
    """The line as this visit walks it: moved to the left of its planned direction, and reversed if the design says."""
    along_m, left_m = line.points_m(np.array([line.length_m * design.reversed_lines]))[0]
    (along, left), sense = line.direction, -1 if design.reversed_lines else 1
    start_m = (along_m - left * design.line_offset_m, left_m + along * design.line_offset_m)
    return PlannedLine(line.name, start_m, (sense * along, sense * left), line.length_m)


def utm_crs(design: SiteDesign) -> str:
    """The EPSG code of the UTM zone in which the site of `design` starts."""
    zone = int((design.lon_deg + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if design.lat_deg >= 0 else 32700) + zone}"


def to_utm(points_m: Floats, design: SiteDesign) -> tuple[Floats, Floats]:
    """The eastings and northings of the site points `points_m`, shaped (point, 2), in the UTM zone of `design`."""
    x, y = Transformer.from_crs(4326, utm_crs(design), always_xy=True).transform(design.lon_deg, design.lat_deg)
    east, north = np.sin(np.radians(design.bearing_deg)), np.cos(np.radians(design.bearing_deg))
    along_m, left_m = points_m.T
    return x + along_m * east - left_m * north, y + along_m * north + left_m * east


def to_lon_lat(points_m: Floats, design: SiteDesign) -> tuple[Floats, Floats]:
    """The WGS 84 longitudes and latitudes of `points_m`, shaped (point, 2), on the site of `design`."""
    return Transformer.from_crs(utm_crs(design), 4326, always_xy=True).transform(*to_utm(points_m, design))
