"""The survey that is made on each kind of ground."""

from dataclasses import dataclass

import numpy as np
from pyproj import Transformer

from rough_sites.arrays import Floats
from rough_sites.grounds.aquifer import Aquifer
from rough_sites.grounds.cracked import Cracked
from rough_sites.grounds.dump import Dump
from rough_sites.grounds.ground import Ground

# The grid and the radar scale with the antenna's period. The sizes in the comments are those at 100 MHz.
CELL_M_MHZ = 5  # 5 cm, which is about fifteen cells to a wavelength in wet clay
CELLS_PER_TRACE = 10  # 0.5 m
NEAR_CELLS, WIDE_CELLS = 20, 70  # 1 m and 3.5 m from the transmitter to each receiver
HALF_WIDTH_CELLS = 128  # a shot sees 6.4 m to each side, which holds the wide receiver and the flanks of diffractions
WINDOW_PERIODS, SAMPLES = 14.5, 320  # 145 ns, with 22 samples to a period


@dataclass(frozen=True, kw_only=True)
class Design:
    """Parallel lines that run east and west in turn, with holes on them.

    Attributes:
        ground: The kind of ground.
        antenna_mhz: The antenna's nominal frequency.
        lines: How many lines there are.
        line_length_m: The length of each.
        line_spacing_m: The distance between them.
        hole_spacing_m: The mean distance between holes along a line.
        sample_spacing_m: The distance between ring samples down a hole.
        slice_edges_m: The depths that bound the slices of the truth.
        shielded: Whether the antenna is deaf to echoes through the air.
        peak_counts: The usual height of the first arrivals. Above 32,767 they clip.
        noise_counts: The standard deviation of the white noise.
        crs: The site's projected coordinate system.
        origin_m: The easting and northing of the start of the first line.
    """

    ground: type[Ground]
    antenna_mhz: int = 100
    lines: int = 4
    line_length_m: float = 200
    line_spacing_m: float = 30
    hole_spacing_m: float = 40
    sample_spacing_m: float = 0.5
    slice_edges_m: tuple[float, ...] = (0, 1, 2, 3, 4)
    shielded: bool = False
    peak_counts: float = 22000
    noise_counts: float = 6
    crs: str = "EPSG:32649"
    origin_m: tuple[float, float] = (431400, 4339600)

    @property
    def period_ns(self) -> float:
        """The period of the antenna's nominal frequency."""
        return 1000 / self.antenna_mhz

    @property
    def cell_m(self) -> float:
        """The side of a cell of the solver's grid."""
        return CELL_M_MHZ / self.antenna_mhz

    @property
    def depths_m(self) -> Floats:
        """The depths of the cells' centres, shaped (depth, 1)."""
        return (np.arange(round(self.ground.model_depth_m / self.cell_m)) + 0.5)[:, None] * self.cell_m

    @property
    def size_m(self) -> Floats:
        """How far the lines reach east and north of the origin."""
        return np.array([self.line_length_m, (self.lines - 1) * self.line_spacing_m])

    def lon_lat_deg(self, points_m: Floats) -> Floats:
        """Longitude and latitude on WGS 84, shaped (point, 2).

        Args:
            points_m: Positions east and north of the origin, shaped (point, 2).
        """
        to_degrees = Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        return np.column_stack(to_degrees.transform(*(points_m + self.origin_m).T))


DESIGNS = {
    "cracked": Design(ground=Cracked),
    "dump": Design(
        ground=Dump,
        antenna_mhz=250,
        line_length_m=80,
        line_spacing_m=12,
        hole_spacing_m=20,
        sample_spacing_m=0.2,
        slice_edges_m=(0, 0.3, 0.6, 0.9, 1.2),
        shielded=True,
        peak_counts=60000,
    ),
    "aquifer": Design(
        ground=Aquifer, hole_spacing_m=50, slice_edges_m=(0, 1, 2, 3), crs="EPSG:32633", origin_m=(452300, 5712800)
    ),
}
