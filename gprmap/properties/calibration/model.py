"""A soil's water model in the form used for mapping: it always rises, and stays between dry and saturated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from gprmap.arrays import Flags, Floats
from gprmap.physics.waves import WATER_INDEX

USUAL_SLOPE = 0.122  # m³/m³ for each unit of index; published lines run from 0.10 to 0.14
USUAL_POROSITY = 0.6  # where none is measured; few mineral soils hold more


@dataclass(frozen=True)
class WaterModel:
    """A polynomial in √ε over the fitted range, carried on at the usual slope beyond it."""

    name: str
    coefficients: tuple[float, ...]  # in rising powers of √ε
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
        return (index**2 < self.permittivity_range[0]) | (index**2 > self.permittivity_range[1])

    def _unbounded(self, index: Floats) -> Floats:
        inside = np.clip(index, *np.sqrt(self.permittivity_range))
        return Polynomial(self.coefficients)(inside) + USUAL_SLOPE * (index - inside)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        index = np.linspace(1, WATER_INDEX, 1601)
        return self._unbounded(index), index
