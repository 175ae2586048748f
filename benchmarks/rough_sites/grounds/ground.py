"""What every ground offers, and the random fields that grounds are built from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rough_sites.arrays import Floats
from rough_sites.soil import Soil

FIELD_MODES = 200  # enough cosines for their sum to be close to normal
MATERN_DEGREES = 3  # the spectrum of a Matérn 3/2 field is Student's t with this many degrees of freedom
BEDS_IN_SEQUENCE = 4000  # hundreds of metres, so that no site sees the sequence repeat


@dataclass(frozen=True)
class Ground(ABC):
    """One draw of a kind of ground.

    Attributes:
        seed: With the name of a field or of a bed sequence, it fixes that field or sequence.
        soils: The name of each logged layer, from the top.
        model_depth_m: How deep the solver's grid goes, with its absorbing edge.
    """

    seed: int
    soils: ClassVar[tuple[str, ...]]
    model_depth_m: ClassVar[float]

    @abstractmethod
    def elevation_m(self, points_m: Floats) -> Floats:
        """The height of the surface, shaped (point,).

        Args:
            points_m: Positions, shaped (point, 2).
        """

    @abstractmethod
    def bottoms_m(self, points_m: Floats) -> Floats:
        """The depth at which each logged layer ends, shaped (layer, point). The holes end with the last.

        Args:
            points_m: Positions, shaped (point, 2).
        """

    @abstractmethod
    def soil(self, points_m: Floats, depth_m: Floats, random: Generator | None) -> Soil:
        """The soil under some points.

        Args:
            points_m: Positions, shaped (point, 2).
            depth_m: The depths of the cells' centres, shaped (depth, 1).
            random: Draws the small-scale texture along a line. None leaves that out, for scattered points.
        """

    def field(self, name: str, points_m: Floats, *, sd: float, length_m: float) -> Floats:
        """A Matérn 3/2 random field with a mean of zero, shaped (point,).

        It is sd · √(2/N) Σ cos(k·x + φ), over N wavenumbers k from the Matérn spectrum and N uniform phases φ.

        Args:
            name: Calls with the same name and length read the same field.
            points_m: The positions x, shaped (point, 2).
            sd: The field's standard deviation.
            length_m: Its correlation length.
        """
        random = self._random(name)
        normal = random.normal(size=(2, FIELD_MODES))
        wavenumbers = normal / np.sqrt(random.chisquare(MATERN_DEGREES, FIELD_MODES) / MATERN_DEGREES) / length_m
        phases = random.uniform(0, 2 * np.pi, FIELD_MODES)
        return sd * (np.sqrt(2 / FIELD_MODES) * np.cos(points_m @ wavenumbers + phases).sum(axis=-1))

    def beds(self, name: str, height_m: Floats, *, sd: float, thickness_m: float) -> Floats:
        """A value that is constant within each bed, and is drawn from a normal distribution for each.

        Args:
            name: Calls with the same name and thickness read the same sequence of beds.
            height_m: Heights in that sequence, of any shape. The result has the same shape.
            sd: The standard deviation between beds.
            thickness_m: The mean of the beds' thicknesses, which are exponentially distributed.
        """
        random = self._random(name)
        tops_m = np.cumsum(random.exponential(thickness_m, BEDS_IN_SEQUENCE))
        return sd * random.normal(size=BEDS_IN_SEQUENCE + 1)[np.searchsorted(tops_m, height_m % tops_m[-1])]

    def _random(self, name: str) -> Generator:
        return np.random.default_rng([self.seed, *name.encode()])
