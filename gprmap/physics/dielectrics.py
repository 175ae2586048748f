"""Complex permittivity, for fields that vary as exp(st), and the reflection between two media."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.waves import FREE_SPACE_IMPEDANCE_OHM, LIGHT_SPEED_M_NS


@dataclass(frozen=True)
class Relaxation:
    """Cole and Cole's (1941) term, Δε / (1 + (sτ)^α). An exponent of 1 is Debye's."""

    strength: Floats | float  # the static permittivity less that at high frequency
    time_ns: Floats | float
    exponent: Floats | float

    def permittivity(self, s_per_ns: Complexes | Floats) -> Complexes:
        """With an axis added for s.

        >>> Relaxation(75.0, 3.0, 1.0).permittivity(np.array([0, 1j / 3]))
        array([75.  +0.j , 37.5-37.5j])
        """
        strength, time_ns, exponent = (np.asarray(v)[..., None] for v in (self.strength, self.time_ns, self.exponent))
        return strength / (1 + (np.asarray(s_per_ns, complex) * time_ns) ** exponent)


def complex_permittivity(
    permittivity: Floats | float, conductivity_s_m: Floats | float, s_per_ns: Complexes | Floats
) -> Complexes:
    return np.asarray(permittivity + conductivity_s_m * FREE_SPACE_IMPEDANCE_OHM * LIGHT_SPEED_M_NS / s_per_ns, complex)


def reflection_coefficient(upper: Complexes, lower: Complexes) -> Complexes:
    """At normal incidence, from the two permittivities."""
    return (np.sqrt(upper) - np.sqrt(lower)) / (np.sqrt(upper) + np.sqrt(lower))


def lower_permittivity(upper: Complexes | float, reflection: Complexes | float) -> Complexes:
    """Its inverse. The example is the lake bed of Oden et al. (2008).

    >>> round(float(lower_permittivity(81.0, 0.21)), 1)
    34.5
    """
    return np.asarray(upper * ((1 - reflection) / (1 + reflection)) ** 2)
