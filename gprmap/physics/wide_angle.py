"""How an echo's phase turns as the antennas move apart.

Past the critical angle, a ray cannot leave the ground, and the antennas couple to it through their near field. That
turns its phase by up to half a cycle. A wave that is refracted through the air also runs just ahead of it. Ray theory
fails near the critical angle, so the turn is taken from the full-wave model of `layered_earth`.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field
from gprmap.physics.waves import LIGHT_SPEED_M_NS

INDICES = np.geomspace(1.4, 7.0, 6)  # from dry gravel to peat
DEPTHS_SEPARATIONS = np.geomspace(0.2, 4.0, 9)  # in wide separations; under a deeper interface the turn is nothing
CYCLES = np.arange(2, 15) / 6  # the frequencies, over that of the echo
CONTRAST = 1.05  # of the index at the interface; so weak that it has no multiples
DAMPING_CYCLES = 0.01  # a slightly complex frequency keeps the model's sum stable
TOLERANCE = 2e-6
WINDOW_PERIODS = np.arange(-6, 7) / 4  # about an echo: the times at which two channels are compared
WINDOW = np.exp(-0.5 * (WINDOW_PERIODS / 0.6) ** 2)


@dataclass(frozen=True)
class Spread:
    """Two separations of one antenna, at one height."""

    near_m: float
    wide_m: float
    height_m: float
    echo_mhz: float  # the frequency at the middle of the echoes' band


def phase_sd_cycles(likeness: Floats) -> Floats:
    """The error of the phase between two pulses whose correlation has the size ρ = `likeness`: √((1 − ρ²)/2ρ²) / 2π."""
    return np.sqrt(np.maximum(1 / (likeness**2 + 1e-9) - 1, 0) / 2) / (2 * np.pi)


def phase_turn_rad(spread: Spread, index: Floats, depth_m: Floats) -> Floats:
    """By how much the wide echo's phase leads the near one's, once each is moved to the time of its ray.

    Args:
        spread: The antennas.
        index: Of the ground above the interface.
        depth_m: Of the interface. The result has the shape that these two broadcast to.
    """
    axes = (np.log(INDICES), np.log(DEPTHS_SEPARATIONS))
    at = [np.log(index), np.log(np.maximum(depth_m, 1e-9) / spread.wide_m)]
    within = np.broadcast_arrays(*(np.clip(values, axis[0], axis[-1]) for values, axis in zip(at, axes, strict=True)))
    return RegularGridInterpolator(axes, _turns_rad(spread))(np.stack(within, axis=-1))


@lru_cache(maxsize=8)
def _turns_rad(spread: Spread) -> Floats:
    """arg Σ w·z₂·z̄₁ over the WINDOW w, where z are the modelled echoes. Shaped (INDICES, DEPTHS_SEPARATIONS)."""
    near, wide = (
        np.array([_echoes(spread, separation_m, index) for index in INDICES])
        for separation_m in (spread.near_m, spread.wide_m)
    )
    return np.unwrap(np.angle((wide * near.conj()) @ WINDOW)[:, ::-1], axis=1)[:, ::-1]


def _echoes(spread: Spread, separation_m: float, index: float) -> Complexes:
    """The analytic signal of the echo alone, about its ray's time. Shaped (DEPTHS_SEPARATIONS, WINDOW_PERIODS)."""
    depth_m = spread.wide_m * DEPTHS_SEPARATIONS
    s_per_ns = 2e-3 * np.pi * spread.echo_mhz * (1j * CYCLES + DAMPING_CYCLES)
    below = index * np.append(np.full(len(depth_m), CONTRAST), 1)  # the last ground is uniform
    permittivity = np.column_stack([np.full(len(below), index), below]) ** 2
    grounds = Layers(np.append(depth_m, depth_m[0])[:, None], permittivity, np.zeros(2))
    fields = layered_field(grounds, DipolePair(separation_m, spread.height_m), s_per_ns, TOLERANCE)
    ray_ns = np.hypot(2 * depth_m, separation_m) * index / LIGHT_SPEED_M_NS
    # A Ricker wavelet's spectrum, once the dipole's own factor of the frequency is counted.
    spectra = (fields[:-1] - fields[-1]) * np.exp(np.outer(ray_ns, s_per_ns)) * CYCLES * np.exp(-(CYCLES**2))
    return spectra @ np.exp(2j * np.pi * np.outer(CYCLES, WINDOW_PERIODS))
