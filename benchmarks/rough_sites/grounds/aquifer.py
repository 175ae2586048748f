"""Bedded sand with a capillary fringe, drawn down toward a pit. The holes stop at the water table."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rough_sites.arrays import Floats
from rough_sites.grounds.ground import Ground
from rough_sites.grounds.texture import grain
from rough_sites.soil import Soil

ELEVATION_M, WATER_TABLE_M = 96, 2.7
WATER_TABLE_LIMITS_M = (1.4, 5.2)  # the echo stays clear of the first arrivals and of the bottom of the grid
PIT_POSITION_M, PIT_DRAWDOWN_M, DRAWDOWN_DECAY_M = (230, 20), 1.5, 90  # the pit is just past the end of the lines

BED_SLOPE = 0.03
SILT_THRESHOLD = 1.3  # about one bed in eight is silty
SILT_FINENESS, SILT_CLAY, EXTRA_SILT_POROSITY = 0.9, 0.3, 0.03
SAND_POROSITY, PORE_WATER_S_M = 0.35, 0.05
RESIDUAL_WATER, MOST_RESIDUAL_WATER = 0.065, 0.3  # m³/m³; the limit keeps it under the porosity
WEATHER_DEPTH_M = 0.25  # the surface dries and wets apart from the ground below
FRINGE_HEIGHT_M, VAN_GENUCHTEN_N = 0.28, 5  # of a well-sorted sand


@dataclass(frozen=True)
class Aquifer(Ground):
    """One logged layer of sand. Its silty beds echo as well as the water does.

    Attributes:
        drawdown_m: How far the whole water table has fallen since the first date.
    """

    drawdown_m: float = 0.0
    soils = ("sand",)
    model_depth_m = 6.5

    def elevation_m(self, points_m: Floats) -> Floats:
        """Hummocks on a plain, shaped (point,).

        Args:
            points_m: Positions, shaped (point, 2).
        """
        return ELEVATION_M + self._hummocks_m(points_m)

    def bottoms_m(self, points_m: Floats) -> Floats:
        """The depth of the water table, shaped (1, point).

        Args:
            points_m: Positions, shaped (point, 2).
        """
        drawdown_m = self.drawdown_m + PIT_DRAWDOWN_M * np.exp(
            -np.hypot(*(points_m - PIT_POSITION_M).T) / DRAWDOWN_DECAY_M
        )
        return np.array([np.clip(WATER_TABLE_M + self._hummocks_m(points_m) + drawdown_m, *WATER_TABLE_LIMITS_M)])

    def soil(self, points_m: Floats, depth_m: Floats, random: Generator | None) -> Soil:
        """Sand whose water follows van Genuchten's curve, θ = θr + (φ − θr) (1 + (h / a)ⁿ)^(1/n − 1).

        Here h is the height above the water table, and φ is the porosity. The residual water θr and the height of the
        fringe a are both larger in finer beds.

        Args:
            points_m: Positions, shaped (point, 2).
            depth_m: The depths of the cells' centres, shaped (depth, 1).
            random: Draws the grain. None leaves it out.
        """
        channels_m = self.field("channels", points_m, sd=0.5, length_m=18)
        height_m = self._hummocks_m(points_m) - depth_m + channels_m + BED_SLOPE * points_m[:, 0]
        lenses = self.field("lenses", points_m, sd=0.6, length_m=20)
        silt = np.clip(self.beds("silt", height_m, sd=1, thickness_m=0.25) + lenses - SILT_THRESHOLD, 0, 1)
        log_fineness = (
            self.field("fine", points_m, sd=0.22, length_m=28)
            + self.beds("sand", height_m, sd=0.12, thickness_m=0.2)
            + SILT_FINENESS * silt
            + grain(random, silt.shape, sd=0.06, size_cells=(2, 12))
        )
        porosity = SAND_POROSITY + self.field("pores", points_m, sd=0.015, length_m=40) + EXTRA_SILT_POROSITY * silt
        weather = self.field("surface", points_m, sd=0.35, length_m=8) * np.exp(-depth_m / WEATHER_DEPTH_M)
        residual_water = np.minimum(RESIDUAL_WATER * np.exp(log_fineness + weather), MOST_RESIDUAL_WATER)
        suction_m = np.maximum(self.bottoms_m(points_m)[0] - depth_m, 0)
        fringe_m = FRINGE_HEIGHT_M * np.exp(log_fineness)
        saturation = (1 + (suction_m / fringe_m) ** VAN_GENUCHTEN_N) ** (1 / VAN_GENUCHTEN_N - 1)
        return Soil(
            water_content=residual_water + (porosity - residual_water) * saturation,
            porosity=porosity,
            clay=SILT_CLAY * silt,
            pore_water_s_m=PORE_WATER_S_M * np.exp(self.field("salt", points_m, sd=0.35, length_m=80)),
        )

    def _hummocks_m(self, points_m: Floats) -> Floats:
        return self.field("hummocks", points_m, sd=0.4, length_m=25)
