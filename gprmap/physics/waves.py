"""Plane waves in non-magnetic ground."""

import numpy as np

from gprmap.arrays import Floats

LIGHT_SPEED_M_NS = 0.299792458
FREE_SPACE_IMPEDANCE_OHM = 376.730313
WATER_INDEX = 9.0  # no ground is slower than water


def low_loss_resistivity(attenuation_np_m: Floats, permittivity: Floats) -> Floats:
    """Resistivity in Ω·m, where conduction is weak beside displacement.

    >>> round(float(low_loss_resistivity(0.628, 9.0)))
    100
    """
    return FREE_SPACE_IMPEDANCE_OHM / (2 * attenuation_np_m * np.sqrt(permittivity))


def empirical_resistivity(attenuation_np_m: Floats) -> Floats:
    """Resistivity in Ω·m where permittivity is unknown (Arévalo-Lomas et al. 2022).

    >>> empirical_resistivity(np.array([1.0, 0.5])).round(1)
    array([45. , 99.9])
    """
    return 45 / attenuation_np_m**1.15
