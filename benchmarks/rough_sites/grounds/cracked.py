"""Cross-bedded dune sand on clay, stepped and drained by subsidence cracks. The holes end inside the clay."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from rough_sites.arrays import Floats
from rough_sites.grounds.ground import Ground
from rough_sites.grounds.texture import grain, inclusions
from rough_sites.soil import Soil

ELEVATION_M, SAND_THICKNESS_M, HOLE_DEPTH_M = 1210, 3.0, 5.5
SAND_THICKNESS_LIMITS_M = (1.2, 4.7)  # the echo stays clear of the first arrivals, and every hole reaches the clay
CONTACT_WIDTH_M = 0.04  # about a cell, so that a dipping contact is not a staircase

# Twelve cracks span the site even at the closest spacing. They are parallel, and run obliquely across the lines.
CRACKS, CRACKS_START_M = 12, -20
CRACK_SLANT, CRACK_SPACING_M, CRACK_THROW_M, DRAINED_WIDTH_M = (0.2, 0.5), (25, 60), (0.1, 0.35), (2, 5)  # ranges
THROW_DECAY_M = 15  # a step dies away on both sides, so that the steps do not add up

# Cross-bedding comes in sets, and each set has its own dip and its own part of the bed sequence.
SET_THICKNESS_M, SET_SHIFT_M = 1.1, 17
FORESET_SLOPE, FORESET_SLOPE_SWING, FORESET_PHASE_PER_SET, FORESET_SLANT = 0.3, 0.1, 7, 0.4

SAND_WATER, CLAY_WATER, PERCHED_WATER, ROOT_WATER = 0.075, 0.27, 0.14, 0.3  # m³/m³
# Changes in the logarithm of water content. Dune crests and the ground at a crack are drier, and deep sand is wetter.
CREST_DRYING_PER_M, WETTING_PER_M, MID_SAND_DEPTH_M = 0.2, 0.05, 1.5
SAND_DRAINAGE, CLAY_DRAINAGE, PERCHED_DRAINAGE = 0.4, 0.12, 2
WEATHER_DEPTH_M = 0.25  # the surface dries and wets apart from the ground below
# Water perches in hollows of the clay. It is half developed in one that is 0.2 m deep, and it thins out upward.
PERCHING_PER_M, PERCHING_THRESHOLD, PERCHED_HEIGHT_M = 5, 1, 0.3

ROOTS_PER_CELL, ROOT_TOP_M, ROOT_BOTTOM_M = 1.2e-4, 0.3, 1.5  # about one in 17 m of line
SAND_POROSITY, EXTRA_CLAY_POROSITY, PORE_WATER_S_M = 0.39, 0.07, 0.09


@dataclass(frozen=True)
class _Cracks:
    drop_m: Floats  # of the top of the clay
    drainage: Floats  # 1 on a crack, and 0 far from any


class Cracked(Ground):
    """Sand on dispersive clay, with water perched in the hollows."""

    soils = ("sand", "clay")
    model_depth_m = 6.5

    def elevation_m(self, points_m: Floats) -> Floats:
        """Dunes on a gently rolling plain, shaped (point,).

        Args:
            points_m: Positions, shaped (point, 2).
        """
        return ELEVATION_M + self.field("regional", points_m, sd=1.5, length_m=300) + self._dunes_m(points_m)

    def bottoms_m(self, points_m: Floats) -> Floats:
        """The depths of the top of the clay and of the end of the holes, shaped (2, point).

        Args:
            points_m: Positions, shaped (point, 2).
        """
        sand_m = SAND_THICKNESS_M + self._dunes_m(points_m) + self._hollows_m(points_m)
        return np.array([np.clip(sand_m, *SAND_THICKNESS_LIMITS_M), np.full(len(points_m), HOLE_DEPTH_M)])

    def soil(self, points_m: Floats, depth_m: Floats, random: Generator | None) -> Soil:
        """Sand with wet roots in it, over bedded clay.

        Args:
            points_m: Positions, shaped (point, 2).
            depth_m: The depths of the cells' centres, shaped (depth, 1).
            random: Draws the grain and the roots. None leaves them out.
        """
        into_clay_m, drainage = depth_m - self.bottoms_m(points_m)[0], self._cracks(points_m).drainage
        shape = into_clay_m.shape
        sand_water = SAND_WATER * np.exp(
            self.field("sand", points_m, sd=0.2, length_m=25)
            - CREST_DRYING_PER_M * self._dunes_m(points_m)
            - SAND_DRAINAGE * drainage
            + self._foresets(points_m, depth_m)
            + grain(random, shape, sd=0.07, size_cells=(2, 10))
            + WETTING_PER_M * (depth_m - MID_SAND_DEPTH_M)
            + self.field("surface", points_m, sd=0.35, length_m=8) * np.exp(-depth_m / WEATHER_DEPTH_M)
        )
        perched_water = (
            PERCHED_WATER
            * expit(PERCHING_PER_M * self._hollows_m(points_m) - PERCHING_THRESHOLD)
            * np.exp(-PERCHED_DRAINAGE * drainage)
            * np.exp(np.minimum(into_clay_m, 0) / PERCHED_HEIGHT_M)
        )
        clay_water = CLAY_WATER * np.exp(
            self.field("clay", points_m, sd=0.09, length_m=30)
            + self.field("sand", points_m, sd=0.04, length_m=25)
            - CLAY_DRAINAGE * drainage
            + self.beds("loess", into_clay_m, sd=0.04, thickness_m=0.3)
            + grain(random, shape, sd=0.03, size_cells=(2, 10))
        )
        clay = expit(into_clay_m / CONTACT_WIDTH_M)
        root_chance = np.broadcast_to(ROOTS_PER_CELL * (depth_m > ROOT_TOP_M) * (depth_m < ROOT_BOTTOM_M), shape)
        is_root = inclusions(random, root_chance, radius_cells=(1.5, 3))
        return Soil(
            water_content=np.where(is_root, ROOT_WATER, (1 - clay) * (sand_water + perched_water) + clay * clay_water),
            porosity=SAND_POROSITY + EXTRA_CLAY_POROSITY * clay + self.field("pores", points_m, sd=0.015, length_m=40),
            clay=clay,
            pore_water_s_m=PORE_WATER_S_M * np.exp(self.field("salt", points_m, sd=0.35, length_m=80)),
        )

    def _dunes_m(self, points_m: Floats) -> Floats:
        return self.field("dune", points_m, sd=0.55, length_m=22)

    def _hollows_m(self, points_m: Floats) -> Floats:
        """How far the top of the clay lies below its mean level."""
        return (
            self.field("buried", points_m, sd=0.35, length_m=45)
            + self.field("rough", points_m, sd=0.04, length_m=3)
            + self._cracks(points_m).drop_m
        )

    def _cracks(self, points_m: Floats) -> _Cracks:
        random, (east_m, north_m) = np.random.default_rng(self.seed + 1), points_m.T
        across_m = east_m + random.uniform(*CRACK_SLANT) * north_m + self.field("bend", points_m, sd=2, length_m=40)
        apart_m = across_m[:, None] - (np.cumsum(random.uniform(*CRACK_SPACING_M, CRACKS)) + CRACKS_START_M)
        throw_m, width_m = random.uniform(*CRACK_THROW_M, CRACKS), random.uniform(*DRAINED_WIDTH_M, CRACKS)
        return _Cracks(
            drop_m=(throw_m * np.sign(apart_m) * np.exp(-abs(apart_m) / THROW_DECAY_M) / 2).sum(axis=1),
            drainage=np.exp(-0.5 * (apart_m / width_m) ** 2).sum(axis=1),
        )

    def _foresets(self, points_m: Floats, depth_m: Floats) -> Floats:
        """What the dipping beds add to the logarithm of the sand's water content."""
        height_m, (east_m, north_m) = self._dunes_m(points_m) - depth_m, points_m.T
        set_number = np.floor((height_m + self.field("sets", points_m, sd=0.3, length_m=15)) / SET_THICKNESS_M)
        slope = FORESET_SLOPE + FORESET_SLOPE_SWING * np.sin(FORESET_PHASE_PER_SET * set_number)
        in_sequence_m = height_m + slope * (east_m + FORESET_SLANT * north_m) + SET_SHIFT_M * set_number
        return self.beds("foresets", in_sequence_m, sd=0.13, thickness_m=0.22)
