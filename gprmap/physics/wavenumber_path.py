"""Nodes and weights for the sum over horizontal wavenumber k that gives a dipole's field above layers.

On the real axis the integrand has near-singular branch points, swings once for each wavelength of travel and, for
antennas on the ground, hardly decays. So the path leaves the origin at 45°, along which deep echoes fall off as
Gaussians, and levels out well above the singularities. A smooth taper ends it beyond the slowest wave, where the
Bessel functions only cancel themselves. Everything is analytic, so the trapezoid rule converges exponentially.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfc, expit, jv

from gprmap.core.arrays import Complexes, Floats, Integers

# Height of the path times the separation. The Bessel functions grow as its exponential, which costs precision.
_LIFT = 3.0


@dataclass(frozen=True)
class WavenumberPath:
    """The nodes of all frequencies in one flat list. The weights hold k dk / 4π, the Bessel terms and the taper."""

    frequency: Integers  # which frequency the node belongs to
    wavenumber_per_m: Complexes
    te_weight: Complexes
    tm_weight: Complexes


def wavenumber_path(
    slowest_wave_per_m: Floats, finest_per_m: float, separation_m: float, tolerance: float
) -> WavenumberPath:
    """A path for each frequency, given the wavenumber of its slowest wave and the narrowest feature near k = 0."""
    e_folds = -np.log(tolerance)
    lift = _LIFT / separation_m
    taper_width = 2 * np.sqrt(e_folds) / separation_m
    taper_half_length = np.sqrt(e_folds) * taper_width
    ends = slowest_wave_per_m + 2 * taper_half_length

    # The rule's error is exp(-2π d / step), where d = π/4 is the angle between the path and the singularities.
    step = np.pi**2 / 2 / e_folds
    knee = np.log(min(finest_per_m / lift, 1.0)) - 1
    t = np.arange(knee - np.log(e_folds / 2), ends.max() / lift + step, step)
    # Nodes are evenly spaced far out, geometric below `lift`, and run quickly to zero below the finest feature.
    squeeze = np.exp(knee - t)
    along = np.logaddexp(0, t - squeeze)
    k = lift * (along + 1j * np.tanh(along))
    dk = lift * step * (1 + squeeze) * expit(t - squeeze) * (1 + 1j * (1 - np.tanh(along) ** 2))

    j0, j1_ratio = jv(0, k * separation_m), jv(1, k * separation_m) / (k * separation_m)
    frequency, node = np.nonzero(k.real < ends[:, None])
    taper = erfc((k[node] - ends[frequency] + taper_half_length) / taper_width) / 2
    weight = (k * dk)[node] * taper / (4 * np.pi)
    return WavenumberPath(frequency, k[node], weight * (j0 - j1_ratio)[node], weight * j1_ratio[node])
