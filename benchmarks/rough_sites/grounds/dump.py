"""A reclaimed spoil dump: loam spread over stony spoil, with wheel ruts between. The holes end inside the spoil."""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from rough_sites.arrays import Floats
from rough_sites.grounds.ground import Ground
from rough_sites.grounds.texture import grain, inclusions
from rough_sites.soil import Soil

ELEVATION_M, EASTWARD_SLOPE = 640, 0.01
COVER_THICKNESS_M, DRILLED_SPOIL_M = 0.85, 0.5
CONTACT_WIDTH_M = 0.025  # about a cell, so that a dipping contact is not a staircase
RUT_AMPLITUDE_M, RUT_SPACING_M, RUT_SLANT = 0.05, 3.1, 0.3  # trucks left them, obliquely to the lines

LOAM_WATER, SPOIL_WATER, STONE_WATER = 0.19, 0.09, 0.03  # m³/m³
# Changes in the logarithm of water content. The loam is drier on a rise, and wetter at its base than at its top.
RISE_DRYING_PER_M, WETTING_THROUGH_COVER = 0.8, 0.25
WEATHER_DEPTH_M = 0.1  # the surface dries and wets apart from the ground below

STONES_PER_CELL, EXTRA_SPOIL_STONES_PER_CELL, STONE_FREE_DEPTH_M = 1e-4, 8e-4, 0.15
# The spoil is denser, coarser and saltier than the loam. Each pair is the loam's value and the step to the spoil's.
LOAM_POROSITY, POROSITY_STEP = 0.44, -0.1
LOAM_CLAY, CLAY_STEP = 0.4, -0.2
LOAM_PORE_WATER_S_M, PORE_WATER_STEP_S_M = 0.07, 0.15


class Dump(Ground):
    """Wet loam on drier spoil, whose stones scatter the waves."""

    soils = ("loam", "spoil")
    model_depth_m = 2.6

    def elevation_m(self, points_m: Floats) -> Floats:
        """A graded slope that has settled unevenly, shaped (point,).

        Args:
            points_m: Positions, shaped (point, 2).
        """
        return ELEVATION_M + EASTWARD_SLOPE * points_m[:, 0] + self._relief_m(points_m)

    def bottoms_m(self, points_m: Floats) -> Floats:
        """The depths of the top of the spoil and of the end of the holes, shaped (2, point).

        Args:
            points_m: Positions, shaped (point, 2).
        """
        across_m = points_m[:, 0] + RUT_SLANT * points_m[:, 1]
        rut_phase = 2 * np.pi * across_m / RUT_SPACING_M + self.field("ruts", points_m, sd=2, length_m=9)
        cover_m = (
            COVER_THICKNESS_M * np.exp(self.field("cover", points_m, sd=0.2, length_m=12))
            + RUT_AMPLITUDE_M * np.sin(rut_phase)
            + self.field("rough", points_m, sd=0.03, length_m=0.5)
        )
        return np.array([cover_m, cover_m + DRILLED_SPOIL_M])

    def soil(self, points_m: Floats, depth_m: Floats, random: Generator | None) -> Soil:
        """Loam with a few stones, over spoil with many.

        Args:
            points_m: Positions, shaped (point, 2).
            depth_m: The depths of the cells' centres, shaped (depth, 1).
            random: Draws the grain and the stones. None leaves them out.
        """
        cover_m = self.bottoms_m(points_m)[0]
        spoil = expit((depth_m - cover_m) / CONTACT_WIDTH_M)
        loam_water = LOAM_WATER * np.exp(
            self.field("loam", points_m, sd=0.13, length_m=10)
            - RISE_DRYING_PER_M * self._relief_m(points_m)
            + WETTING_THROUGH_COVER * (depth_m / cover_m - 0.5)
            + grain(random, spoil.shape, sd=0.06, size_cells=(3, 10))
            + self.field("surface", points_m, sd=0.2, length_m=4) * np.exp(-depth_m / WEATHER_DEPTH_M)
        )
        spoil_water = SPOIL_WATER * np.exp(
            self.field("spoil", points_m, sd=0.22, length_m=8)
            + self.field("loam", points_m, sd=0.1, length_m=10)
            + grain(random, spoil.shape, sd=0.22, size_cells=(4, 8))
        )
        stone_chance = STONES_PER_CELL * (depth_m > STONE_FREE_DEPTH_M) + EXTRA_SPOIL_STONES_PER_CELL * spoil
        is_stone = inclusions(random, stone_chance, radius_cells=(2, 8))
        salt_factor = np.exp(self.field("salt", points_m, sd=0.35, length_m=25))
        return Soil(
            water_content=np.where(is_stone, STONE_WATER, (1 - spoil) * loam_water + spoil * spoil_water),
            porosity=LOAM_POROSITY + POROSITY_STEP * spoil + self.field("compaction", points_m, sd=0.02, length_m=9),
            clay=LOAM_CLAY + CLAY_STEP * spoil,
            pore_water_s_m=(LOAM_PORE_WATER_S_M + PORE_WATER_STEP_S_M * spoil) * salt_factor,
            is_stone=is_stone,
        )

    def _relief_m(self, points_m: Floats) -> Floats:
        return self.field("settled", points_m, sd=0.12, length_m=14)
