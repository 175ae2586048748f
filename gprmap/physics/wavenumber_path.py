"""Nodes and weights for the integral over horizontal wavenumber k that gives a dipole's field above layers.

This Sommerfeld integral is hard to sum along the real axis. The integrand is almost singular at its branch points,
oscillates once for each wavelength of travel, and hardly decays for antennas on the ground. So the path goes through
the complex plane. It leaves the origin at 45°, where deep echoes decay as Gaussians, and levels out well above the
singularities. A smooth taper ends it beyond the slowest wave, where the oscillations of the Bessel functions cancel.
The integrand is analytic along the path, so the trapezoid rule converges exponentially.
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
    te_weight: Complexes  # with the Bessel term J₀(kρ) − J₁(kρ)/kρ
    tm_weight: Complexes  # with the Bessel term J₁(kρ)/kρ


def wavenumber_path(
    slowest_wave_per_m: Floats, finest_per_m: float, separation_m: float, tolerance: float
) -> WavenumberPath:
    """The nodes and weights of each frequency. All follow one path, and differ in where the taper ends it.

    The path is k = H (a + i tanh a), with a = ln(1 + exp(t − exp(t₀ − t))), at even steps of t. H is the height at
    which it levels out, and t₀ (`knee`) lies just below the finest feature.

    Args:
        slowest_wave_per_m: The wavenumber in the slowest layer, shaped (frequency,).
        finest_per_m: The width in k of the integrand's narrowest feature near k = 0.
        separation_m: ρ, the distance between the antennas. It must be above 0.
        tolerance: The relative error allowed in the integral.
    """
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
