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

Coefficients = tuple[float, ...]  # of water content, in rising powers of √ε


@dataclass(frozen=True)
class WaterModel:
    """A polynomial in √ε over the fitted range, carried on at the usual slope beyond it."""

    name: str
    coefficients: Coefficients
    permittivity_range: tuple[float, float]
    porosity: float = USUAL_POROSITY

    def water_content(self, index: Floats) -> Floats:
        return np.clip(self._unbounded(index), 0, self.porosity)

    def slope(self, index: Floats) -> Floats:
        """Of water content with index, before the bounds."""
        return (self._unbounded(index + 0.01) - self._unbounded(index - 0.01)) / 0.02

    def index(self, water_content: Floats) -> Floats:
        return np.interp(water_content, *self._table)

    def is_extrapolated(self, index: Floats) -> Flags:
        lowest, highest = np.sqrt(self.permittivity_range)
        return (index < lowest) | (index > highest)

    def _unbounded(self, index: Floats) -> Floats:
        inside = np.clip(index, *np.sqrt(self.permittivity_range))
        return polynomial.polyval(inside, self.coefficients) + USUAL_SLOPE * (index - inside)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        index = np.linspace(1, WATER_INDEX, 1601)
        return self._unbounded(index), index


def in_powers_of_index(of_permittivity: Sequence[float]) -> Coefficients:
    """
    >>> in_powers_of_index([1.0, 2.0, 3.0])
    (1.0, 0.0, 2.0, 0.0, 3.0)
    """
    return tuple(float(value) for coefficient in of_permittivity for value in (coefficient, 0))[:-1]


def least_slope(coefficients: Coefficients, permittivity_range: tuple[float, float]) -> float:
    index = np.sqrt(np.linspace(*permittivity_range, 1000))
    return float(polynomial.polyval(index, polynomial.polyder(coefficients)).min())
