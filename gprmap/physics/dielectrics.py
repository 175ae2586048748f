"""Complex permittivity, and the reflection between two media.

Fields vary as exp(st), where s is the complex frequency. For a steady wave, s = 2πif. Permittivities are relative.
"""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.waves import FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_NS


@dataclass(frozen=True)
class Relaxation:
    """The Cole–Cole (1941) term of a permittivity, Δε / (1 + (sτ)^α). With α = 1 it is Debye's."""

    strength: Floats | float  # Δε: the static permittivity minus that at high frequency
    time_ns: Floats | float  # τ
    exponent: Floats | float  # α

    def permittivity(self, s_per_ns: Complexes | Floats) -> Complexes:
        """The term at each complex frequency in `s_per_ns`. The frequencies make a new last axis.

        >>> Relaxation(75.0, 3.0, 1.0).permittivity(np.array([0, 1j / 3]))
        array([75.  +0.j , 37.5-37.5j])
        """
        strength, time_ns, exponent = (np.asarray(v)[..., None] for v in (self.strength, self.time_ns, self.exponent))
        return strength / (1 + (np.asarray(s_per_ns, complex) * time_ns) ** exponent)


def complex_permittivity(
    permittivity: Floats | float, conductivity_s_m: Floats | float, s_per_ns: Complexes | Floats
) -> Complexes:
    """The permittivity with conduction included: ε + σ/(ε₀s), where 1/ε₀ = Z₀c. The arguments broadcast.

    Args:
        permittivity: ε, without conduction.
        conductivity_s_m: σ.
        s_per_ns: The complex frequency s, which must not be 0.
    """
    return np.asarray(permittivity + conductivity_s_m * FREE_SPACE_IMPEDANCE_OHM * LIGHT_SPEED_M_NS / s_per_ns, complex)


def reflection_coefficient(upper: Complexes, lower: Complexes) -> Complexes:
    """Fresnel's coefficient at normal incidence, R = (√ε₁ − √ε₂) / (√ε₁ + √ε₂).

    The wave comes from the medium of permittivity `upper` (ε₁), and meets that of `lower` (ε₂).
    """
    return (np.sqrt(upper) - np.sqrt(lower)) / (np.sqrt(upper) + np.sqrt(lower))


def lower_permittivity(upper: Complexes | float, reflection: Complexes | float) -> Complexes:
    """The permittivity under a reflector, ε₂ = ε₁ ((1 − R) / (1 + R))², which inverts `reflection_coefficient`.

    `upper` is the permittivity ε₁ above it, and `reflection` is R. The example is the lake bed of Oden et al. (2008).

    >>> round(float(lower_permittivity(81.0, 0.21)), 1)
    34.5
    """
    return np.asarray(upper * ((1 - reflection) / (1 + reflection)) ** 2)
