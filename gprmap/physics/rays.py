"""The ray that bends through flat layers and reflects off the base of the last one.

Thickness and refractive index are shaped (..., layer), from the top. With p the ray's horizontal index and s the
antenna separation, c·t = p·s + 2 Σ h √(n² − p²), which is stationary in p.
"""

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.physics.waves import LIGHT_SPEED_M_NS

STEEPEST_RAY = 0.27  # 15°, as a tangent; up to this a ray may be taken as vertical
NEWTON_STEPS = 4  # time is second order in p, so this is exact to rounding
REFINEMENTS = 6  # the inversions below converge quadratically, for the same reason


def echo_time(thickness_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """Two-way time in ns.

    >>> round(float(echo_time(np.array([3.0]), np.array([6.073**0.5]), 1.0)), 1)
    50.0
    """
    ray = _horizontal_index(thickness_m, index, separation_m)
    return (ray * separation_m + _vertical_path_m(thickness_m, index, ray)) / LIGHT_SPEED_M_NS


def layer_index(twt_ns: Floats, thickness_m: Floats, index_above: Floats, separation_m: Floats | float) -> Floats:
    """Refractive index of the last layer, from the echo off its base. NaN where it has no thickness or time."""
    own_m = np.where(thickness_m[..., -1] > 0, thickness_m[..., -1], np.nan)
    ray = np.zeros_like(own_m)
    for _ in range(REFINEMENTS):
        path_m = _last_path_m(twt_ns, thickness_m[..., :-1], index_above, separation_m, ray)
        index = np.hypot(np.maximum(path_m, 0) / (2 * own_m), ray)
        ray = _horizontal_index(thickness_m, _append(index_above, np.maximum(index, 1)), separation_m)
    return np.where(path_m > 0, index, np.nan)


def layer_thickness(twt_ns: Floats, thickness_above_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """Thickness in m of the last layer, from the echo off its base. Zero where the echo is too early for any."""
    ray: Floats = np.zeros(np.shape(twt_ns))
    for _ in range(REFINEMENTS):
        path_m = _last_path_m(twt_ns, thickness_above_m, index[..., :-1], separation_m, ray)
        thickness_m = np.maximum(path_m, 0) / (2 * np.sqrt(np.maximum(index[..., -1] ** 2 - ray**2, 1e-12)))
        ray = _horizontal_index(_append(thickness_above_m, thickness_m), index, separation_m)
    return thickness_m


def echo_spreading(thickness_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """Per metre: what spreading and crossing the surface leave of the echo off each layer's base, were that a mirror.

    >>> echo_spreading(np.array([2.0]), np.array([1.0]), 0.0)
    array([0.25])
    """
    top, depth_m = index[..., :1], np.cumsum(thickness_m, axis=-1)
    # Refraction narrows the beam, so the ground spreads it as a thinner layer of air would.
    in_air_m = 2 * np.cumsum(thickness_m / index, axis=-1) * np.hypot(1, separation_m / 2 / depth_m)
    return 4 * top / (top + 1) ** 2 / in_air_m


def _append(above: Floats, last: Floats) -> Floats:
    return np.concatenate([above, last[..., None]], axis=-1)


def _vertical_path_m(thickness_m: Floats, index: Floats, ray: Floats) -> Floats:
    return 2 * np.sum(thickness_m * np.sqrt(np.maximum(index**2 - ray[..., None] ** 2, 0)), axis=-1)


def _last_path_m(
    twt_ns: Floats, thickness_above_m: Floats, index_above: Floats, separation_m: Floats | float, ray: Floats
) -> Floats:
    return LIGHT_SPEED_M_NS * twt_ns - ray * separation_m - _vertical_path_m(thickness_above_m, index_above, ray)


def _horizontal_index(thickness_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    thickness_m, index = np.broadcast_arrays(thickness_m, index)
    fastest = np.min(np.where(thickness_m > 0, index, index[..., -1:]), axis=-1, keepdims=True)
    # In the tangent of the ray's angle in the fastest layer, the offset is concave, so Newton's steps cannot overshoot.
    weight_m = 2 * thickness_m * fastest
    excess = np.maximum(index**2 - fastest**2, 0)
    tangent = np.zeros(fastest.shape[:-1])
    for _ in range(NEWTON_STEPS):
        squared = index**2 + excess * tangent[..., None] ** 2
        reach_m = weight_m / np.sqrt(squared)
        slope_m = np.sum(reach_m * index**2 / squared, axis=-1)
        tangent = np.minimum(tangent + (separation_m - tangent * reach_m.sum(axis=-1)) / (slope_m + 1e-30), 1e6)
    return fastest[..., 0] * tangent / np.hypot(1, tangent)
