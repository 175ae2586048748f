"""Plane waves in non-magnetic ground."""

import numpy as np

from gprmap.core.arrays import Floats

LIGHT_SPEED_M_NS = 0.299792458
FREE_SPACE_IMPEDANCE_OHM = 376.730313
HIGHEST_LOSS_TANGENT = 0.5  # past this the low-loss forms fail, and little comes back to measure
EMPIRICAL_POWER = 1.15
WATER_INDEX = 9.0  # no ground is slower than water


def low_loss_resistivity(attenuation_np_m: Floats, permittivity: Floats) -> Floats:
    """Resistivity in Ω·m, where conduction is weak beside displacement.

    >>> round(float(low_loss_resistivity(0.628, 9.0)))
    100
    """
    return FREE_SPACE_IMPEDANCE_OHM / (2 * attenuation_np_m * np.sqrt(permittivity))


def loss_correction(attenuation_np_m: float, index: float, period_ns: float) -> float:
    """Real permittivity over that from a pulse's travel time. Conduction speeds a pulse up, by a share tan²δ / 8.

    >>> round(loss_correction(0.628, 3.0, 10.0), 4)  # 10 mS/m and ε = 9 at 100 MHz, where tan δ = 0.2
    1.01
    """
    loss_tangent = attenuation_np_m * LIGHT_SPEED_M_NS * period_ns / (np.pi * index)
    return 1 + min(loss_tangent, HIGHEST_LOSS_TANGENT) ** 2 / 4


def empirical_resistivity(attenuation_np_m: Floats) -> Floats:
    """Resistivity in Ω·m where permittivity is unknown (Arévalo-Lomas et al. 2022).

    >>> empirical_resistivity(np.array([1.0, 0.5])).round(1)
    array([45. , 99.9])
    """
    return 45 / attenuation_np_m**EMPIRICAL_POWER


def empirical_permittivity(resistivity_ohm_m: Floats) -> Floats:
    """The relation that `empirical_resistivity` rests on.

    >>> empirical_permittivity(np.array([10.0, 200, 500, 1000, 10_000])).round(1)
    array([24.7, 11.7,  9.3,  7.8,  4.4])
    """
    return 44 / resistivity_ohm_m**0.25
