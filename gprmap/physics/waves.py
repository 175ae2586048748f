"""Plane waves in non-magnetic ground.

Attenuation α is that of the amplitude, per metre travelled. ε is the relative permittivity, and ρ the resistivity.
"""

import numpy as np

from gprmap.core.arrays import Floats

LIGHT_SPEED_M_NS = 0.299792458
FREE_SPACE_IMPEDANCE_OHM = 376.730313
HIGHEST_LOSS_TANGENT = 0.5  # past this the low-loss forms fail, and little comes back to measure
EMPIRICAL_POWER = 1.15  # of α in `empirical_resistivity`
WATER_INDEX = 9.0  # no ground is slower than water


def low_loss_resistivity(attenuation_np_m: Floats, permittivity: Floats) -> Floats:
    """Resistivity in Ω·m, ρ = Z₀ / (2α√ε). It holds where conduction is much weaker than displacement current.

    `attenuation_np_m` is α and `permittivity` is ε. Z₀ is the impedance of free space.

    >>> round(float(low_loss_resistivity(0.628, 9.0)))
    100
    """
    return FREE_SPACE_IMPEDANCE_OHM / (2 * attenuation_np_m * np.sqrt(permittivity))


def loss_correction(attenuation_np_m: float, index: float, period_ns: float) -> float:
    """The factor 1 + tan²δ / 4, which turns the permittivity from a pulse's travel time into the real permittivity.

    Conduction speeds a pulse up by the share tan²δ / 8, so the ground seems to have a lower permittivity than it has.
    The loss tangent is tan δ = αcT / (πn), limited to HIGHEST_LOSS_TANGENT.

    Args:
        attenuation_np_m: α.
        index: The refractive index n.
        period_ns: The antenna's period T.

    >>> round(loss_correction(0.628, 3.0, 10.0), 4)  # 10 mS/m and ε = 9 at 100 MHz, where tan δ = 0.2
    1.01
    """
    loss_tangent = attenuation_np_m * LIGHT_SPEED_M_NS * period_ns / (np.pi * index)
    return 1 + min(loss_tangent, HIGHEST_LOSS_TANGENT) ** 2 / 4


def empirical_resistivity(attenuation_np_m: Floats) -> Floats:
    """Resistivity in Ω·m from `attenuation_np_m` alone: ρ = 45 / α^1.15 (Arévalo-Lomas et al. 2022).

    >>> empirical_resistivity(np.array([1.0, 0.5])).round(1)
    array([45. , 99.9])
    """
    return 45 / attenuation_np_m**EMPIRICAL_POWER


def empirical_permittivity(resistivity_ohm_m: Floats) -> Floats:
    """Permittivity from `resistivity_ohm_m`, ε = 44 / ρ^0.25. `empirical_resistivity` is derived from this relation.

    >>> empirical_permittivity(np.array([10.0, 200, 500, 1000, 10_000])).round(1)
    array([24.7, 11.7,  9.3,  7.8,  4.4])
    """
    return 44 / resistivity_ohm_m**0.25
