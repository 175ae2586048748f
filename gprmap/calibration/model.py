"""A soil's water model in the form used for mapping: it always rises, and stays between dry and saturated."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from gprmap.core.arrays import Flags, Floats
from gprmap.physics.waves import WATER_INDEX

USUAL_SLOPE = 0.122  # m³/m³ for each unit of index; published lines run from 0.10 to 0.14
USUAL_POROSITY = 0.6  # where none is measured; few mineral soils hold more
LEAST_SLOPE = 0.02  # a sixth of the usual; a flatter model cannot be inverted for the index
SLOPE_STEP = 0.01  # of index, to each side of a central difference; small beside the curvature of any model
TABLE_POINTS = 1601  # from air to water in steps of 0.005 of index, for inverting a model by interpolation

Coefficients = tuple[float, ...]  # of water content, in rising powers of √ε


@dataclass(frozen=True)
class WaterModel:
    """A polynomial in the index n = √ε over the fitted range, continued at the usual slope beyond it.

    θ = Σ cₖ·mᵏ + USUAL_SLOPE·(n − m), where m is n clipped to that range. θ is then kept between 0 and the porosity.
    """

    name: str
    coefficients: Coefficients
    permittivity_range: tuple[float, float]  # that it was fitted on
    porosity: float = USUAL_POROSITY  # the most water that it gives

    def water_content(self, index: Floats) -> Floats:
        """θ in m³/m³ at each refractive `index`."""
        return np.clip(self._unbounded(index), 0, self.porosity)

    def slope(self, index: Floats) -> Floats:
        """dθ/dn at each `index`, before θ is kept within its bounds."""
        return (self._unbounded(index + SLOPE_STEP) - self._unbounded(index - SLOPE_STEP)) / (2 * SLOPE_STEP)

    def index(self, water_content: Floats) -> Floats:
        """The refractive index that gives each `water_content`, between those of air and of water."""
        return np.interp(water_content, *self._table)

    def is_extrapolated(self, index: Floats) -> Flags:
        """Whether each `index` lies outside the fitted range."""
        lowest, highest = np.sqrt(self.permittivity_range)
        return (index < lowest) | (index > highest)

    def _unbounded(self, index: Floats) -> Floats:
        inside = np.clip(index, *np.sqrt(self.permittivity_range))
        return polynomial.polyval(inside, self.coefficients) + USUAL_SLOPE * (index - inside)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Water contents and their indices."""
        index = np.linspace(1, WATER_INDEX, TABLE_POINTS)
        return self._unbounded(index), index


def in_powers_of_index(of_permittivity: Sequence[float]) -> Coefficients:
    """The coefficients `of_permittivity`, which are in rising powers of ε, rewritten in rising powers of √ε.

    >>> in_powers_of_index([1.0, 2.0, 3.0])
    (1.0, 0.0, 2.0, 0.0, 3.0)
    """
    return tuple(float(value) for coefficient in of_permittivity for value in (coefficient, 0))[:-1]


def least_slope(coefficients: Coefficients, permittivity_range: tuple[float, float]) -> float:
    """The least dθ/dn over `permittivity_range`, for the polynomial in n = √ε that has these `coefficients`."""
    index = np.sqrt(np.linspace(*permittivity_range, 1000))
    return float(polynomial.polyval(index, polynomial.polyder(coefficients)).min())
