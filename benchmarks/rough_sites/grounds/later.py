"""The same ground at a later date."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from rough_sites.arrays import Floats
from rough_sites.grounds.aquifer import Aquifer
from rough_sites.grounds.ground import Ground
from rough_sites.soil import Soil

# Changes in the logarithm of water content. Lengths are shares of the model's depth, so that they suit every design.
PATCH_DRYING, PATCH_LENGTH, PATCH_EDGE = 0.25, 6.0, 0.1  # patches over about a quarter of the site have drained
PATCH_THRESHOLD = 0.7  # standard deviations of the field that outlines them
SHOWER, SHOWER_SD, SHOWER_LENGTH, SHOWER_DEPTH = 0.08, 0.15, 1.2, 0.04  # a shower has wetted the surface unevenly
DRAWDOWN_M = 0.3  # of an aquifer, in place of the patches


@dataclass(frozen=True)
class Later(Ground):
    """A ground whose water has changed.

    Attributes:
        first: The ground at the first date.
    """

    first: Ground

    @property
    def _moved(self) -> Ground:
        return replace(self.first, drawdown_m=DRAWDOWN_M) if isinstance(self.first, Aquifer) else self.first

    def elevation_m(self, points_m: Floats) -> Floats:
        """As at the first date.

        Args:
            points_m: Positions, shaped (point, 2).
        """
        return self.first.elevation_m(points_m)

    def bottoms_m(self, points_m: Floats) -> Floats:
        """As at the first date, but for a water table.

        Args:
            points_m: Positions, shaped (point, 2).
        """
        return self._moved.bottoms_m(points_m)

    def soil(self, points_m: Floats, depth_m: Floats, random: Generator | None) -> Soil:
        """The first date's soil, with other water in it.

        Args:
            points_m: Positions, shaped (point, 2).
            depth_m: The depths of the cells' centres, shaped (depth, 1).
            random: Draws the texture. It must be in the state that it had for the first date.
        """
        soil, size_m = self._moved.soil(points_m, depth_m, random), self.first.model_depth_m
        outline = self.field("patches", points_m, sd=1, length_m=PATCH_LENGTH * size_m)
        drying = PATCH_DRYING * expit((outline - PATCH_THRESHOLD) / PATCH_EDGE) * (self._moved is self.first)
        shower = SHOWER + self.field("shower", points_m, sd=SHOWER_SD, length_m=SHOWER_LENGTH * size_m)
        changed = soil.water_content * np.exp(shower * np.exp(-depth_m / (SHOWER_DEPTH * size_m)) - drying)
        return replace(
            soil, water_content=np.where(soil.is_stone, soil.water_content, np.minimum(changed, soil.porosity))
        )
