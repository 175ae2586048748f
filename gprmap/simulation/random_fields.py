"""Smooth random fields that can be read at any point, so that traces, holes and truth all see one ground."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats

_N_WAVES = 150  # enough for the values to be Gaussian and to show no pattern
_SMOOTHNESS = 2.5  # Matérn's ν


@dataclass(frozen=True)
class RandomField:
    """A sum of plane waves, with mean 0 and standard deviation 1."""

    wavenumber_per_m: Floats  # (2, wave)
    phase: Floats

    def at(self, points_m: Floats) -> Floats:
        """The field √(2/N) Σ cos(k·x + φ), summed over its N waves, at each x of `points_m`, shaped (point, 2)."""
        return np.sqrt(2 / len(self.phase)) * np.cos(points_m @ self.wavenumber_per_m + self.phase).sum(axis=-1)


def random_field(range_m: float, random: np.random.Generator) -> RandomField:
    """A Matérn field whose correlation falls to 0.14 at `range_m`, drawn from `random` by the spectral method.

    Its wavenumbers follow the Matérn spectrum, which is Student's t distribution: k = (2 / range) · z · √(2ν / χ²).
    z is a standard normal vector, and χ² has 2ν degrees of freedom.
    """
    spread = np.sqrt(2 * _SMOOTHNESS / random.chisquare(2 * _SMOOTHNESS, _N_WAVES))
    return RandomField(random.normal(size=(2, _N_WAVES)) * spread * 2 / range_m, random.uniform(0, 2 * np.pi, _N_WAVES))


def wander(distance_m: Floats, range_m: float, random: np.random.Generator) -> Floats:
    """A new random field read along a line, with mean 0 and standard deviation 1.

    Args:
        distance_m: Where along the line to read it.
        range_m: The distance at which its correlation falls to 0.14.
        random: Draws the field.
    """
    return random_field(range_m, random).at(np.column_stack([distance_m, np.zeros_like(distance_m)]))
