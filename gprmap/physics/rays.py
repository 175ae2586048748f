"""The ray that bends through flat layers and reflects off the base of the last one.

Thickness h and refractive index n are shaped (..., layer), from the top. By Snell's law, the ray's horizontal index
p = n·sin(angle from the vertical) is the same in all layers. With s the antenna separation, the two-way time t obeys

    c·t = p·s + 2 Σ h √(n² − p²).

The true ray makes t stationary in p (Fermat's principle), so a small error in p hardly changes t.
"""

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.physics.waves import LIGHT_SPEED_M_NS

STEEPEST_RAY = 0.27  # 15°, as a tangent; up to this a ray may be taken as vertical
# The error in time is of second order in that of p. After this many steps it is only rounding where each layer is
# thicker than s/8, and under 1e-4 of the time with layers as thin as s/1000.
NEWTON_STEPS = 4
REFINEMENTS = 6  # of the inversions below, which converge quadratically once they are near the answer
SETTLED_NS = 1e-9
INDEX_LIMITS = (1.0, 17.0)  # from air to well beyond water
HALVINGS = 50  # of that range, which leave only rounding


def echo_time(thickness_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """Two-way time in ns of the echo off the last layer's base, shaped (...): t = (p·s + 2 Σ h √(n² − p²)) / c.

    Args:
        thickness_m, index: h and n, shaped (..., layer).
        separation_m: s, one value or shaped (...).

    >>> round(float(echo_time(np.array([3.0]), np.array([6.073**0.5]), 1.0)), 1)
    50.0
    """
    horizontal_index = _horizontal_index(thickness_m, index, separation_m)
    return (horizontal_index * separation_m + _vertical_path_m(thickness_m, index, horizontal_index)) / LIGHT_SPEED_M_NS


def layer_index(twt_ns: Floats, thickness_m: Floats, index_above: Floats, separation_m: Floats | float) -> Floats:
    """Refractive index of the last layer, from the echo off its base. NaN where no ground would give that time.

    Starting from a vertical ray, it takes n = √((L / 2h)² + p²) and then finds p again, where L is `_last_path_m`. That
    does not settle for a shallow reflector under a wide separation. The time rises with n, so bisection serves there.

    Args:
        twt_ns: The echo's two-way time t, shaped (...).
        thickness_m: h of all the layers, shaped (..., layer).
        index_above: n of all but the last, shaped (..., layer − 1).
        separation_m: s, one value or shaped (...).
    """
    last_thickness_m = np.where(thickness_m[..., -1] > 0, thickness_m[..., -1], np.nan)
    horizontal_index = np.zeros_like(last_thickness_m)
    for _ in range(REFINEMENTS):
        path_m = _last_path_m(twt_ns, thickness_m[..., :-1], index_above, separation_m, horizontal_index)
        index = np.hypot(np.maximum(path_m, 0) / (2 * last_thickness_m), horizontal_index)
        horizontal_index = _horizontal_index(thickness_m, _append(index_above, np.maximum(index, 1)), separation_m)

    def miss_ns(trial: Floats) -> Floats:
        return echo_time(thickness_m, _append(index_above, trial), separation_m) - twt_ns

    low, high = (np.full(index.shape, limit) for limit in INDEX_LIMITS)
    has_answer = (miss_ns(low) < 0) & (miss_ns(high) > 0) & np.isfinite(last_thickness_m)
    is_settled = np.abs(miss_ns(np.maximum(index, 1))) < SETTLED_NS
    for _ in range(HALVINGS if np.any(has_answer & ~is_settled) else 0):
        middle = (low + high) / 2
        is_early = miss_ns(middle) < 0
        low, high = np.where(is_early, middle, low), np.where(is_early, high, middle)
    return np.where(has_answer, np.where(is_settled, index, high), np.nan)


def layer_thickness(twt_ns: Floats, thickness_above_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """Thickness in m of the last layer, from the echo off its base. Zero where the echo is too early for any.

    Starting from a vertical ray, it takes h = L / (2√(n² − p²)) and then finds p again, where L is `_last_path_m`.
    Convergence is not checked. The error is only rounding where each layer is thicker than s/8, and reaches about s/100
    with far thinner ones.

    Args:
        twt_ns: The echo's two-way time t, shaped (...).
        thickness_above_m: h of all but the last layer, shaped (..., layer − 1).
        index: n of all the layers, shaped (..., layer).
        separation_m: s, one value or shaped (...).
    """
    horizontal_index: Floats = np.zeros(np.shape(twt_ns))
    for _ in range(REFINEMENTS):
        path_m = _last_path_m(twt_ns, thickness_above_m, index[..., :-1], separation_m, horizontal_index)
        thickness_m = np.maximum(path_m, 0) / (
            2 * np.sqrt(np.maximum(index[..., -1] ** 2 - horizontal_index**2, 1e-12))
        )
        horizontal_index = _horizontal_index(_append(thickness_above_m, thickness_m), index, separation_m)
    return thickness_m


def wide_time_ns(
    twt_ns: Floats, index: Floats, widening_m2: Floats | float, slope_ns_m: Floats | float = 0.0
) -> Floats:
    """An echo's time at a wider separation, by the normal move-out: t₂² = t₁² + (s₂² − s₁²)·(N²/c² − p²).

    Args:
        twt_ns: t₁, at the separation s₁.
        index: N, which is c over the root mean square velocity above the interface.
        widening_m2: s₂² − s₁².
        slope_ns_m: 2p, the echo's slope along the line. All the arguments broadcast.

    >>> round(float(wide_time_ns(np.array(50.72), np.array(2.5), 3.5**2 - 1)), 1)
    57.9
    """
    return np.sqrt(twt_ns**2 + widening_m2 * np.maximum((index / LIGHT_SPEED_M_NS) ** 2 - (slope_ns_m / 2) ** 2, 0))


def echo_spreading(thickness_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """The amplitude factor, per metre, of the echo from a perfect mirror at each layer's base. Shaped (..., layer).

        A = [4n₁ / (n₁ + 1)²] / [2 Σ(h/n) √(1 + (s / 2z)²)]

    The numerator is the transmission down and up through the surface, with n₁ the top layer's index. The denominator is
    the geometric spreading. Its sum runs down to the base, whose depth is z.

    Args:
        thickness_m, index: h and n, shaped (..., layer).
        separation_m: s, one value or shaped (..., 1).

    >>> echo_spreading(np.array([2.0]), np.array([1.0]), 0.0)
    array([0.25])
    """
    top_index, depth_m = index[..., :1], np.cumsum(thickness_m, axis=-1)
    # Refraction narrows the beam, so the ground spreads it as a thinner layer of air would.
    in_air_m = 2 * np.cumsum(thickness_m / index, axis=-1) * np.hypot(1, separation_m / 2 / depth_m)
    return 4 * top_index / (top_index + 1) ** 2 / in_air_m


def _append(above: Floats, last: Floats) -> Floats:
    return np.concatenate([above, last[..., None]], axis=-1)


def _vertical_path_m(thickness_m: Floats, index: Floats, horizontal_index: Floats) -> Floats:
    """2 Σ h √(n² − p²), summed over the layers."""
    return 2 * np.sum(thickness_m * np.sqrt(np.maximum(index**2 - horizontal_index[..., None] ** 2, 0)), axis=-1)


def _last_path_m(
    twt_ns: Floats,
    thickness_above_m: Floats,
    index_above: Floats,
    separation_m: Floats | float,
    horizontal_index: Floats,
) -> Floats:
    """L = c·t − p·s − 2 Σ h √(n² − p²), summed over the layers above. This leaves the last layer's term of the sum."""
    return (
        LIGHT_SPEED_M_NS * twt_ns
        - horizontal_index * separation_m
        - _vertical_path_m(thickness_above_m, index_above, horizontal_index)
    )


def _horizontal_index(thickness_m: Floats, index: Floats, separation_m: Floats | float) -> Floats:
    """The p of the ray that comes up at the receiver, by Newton's method. Shaped (...).

    The unknown is T, the tangent of the ray's angle in the fastest layer. With m that layer's index, the offset is

        x(T) = Σ 2hmT / √(n² + (n² − m²)T²).

    It solves x(T) = s, and then p = mT / √(1 + T²). x is concave, so steps from T = 0 cannot overshoot.
    """
    thickness_m, index = np.broadcast_arrays(thickness_m, index)
    fastest_index = np.min(np.where(thickness_m > 0, index, index[..., -1:]), axis=-1, keepdims=True)
    weight_m = 2 * thickness_m * fastest_index
    excess = np.maximum(index**2 - fastest_index**2, 0)
    tangent = np.zeros(fastest_index.shape[:-1])
    for _ in range(NEWTON_STEPS):
        squared = index**2 + excess * tangent[..., None] ** 2
        offset_per_tangent_m = weight_m / np.sqrt(squared)
        slope_m = np.sum(offset_per_tangent_m * index**2 / squared, axis=-1)
        tangent = np.minimum(
            tangent + (separation_m - tangent * offset_per_tangent_m.sum(axis=-1)) / (slope_m + 1e-30), 1e6
        )
    return fastest_index[..., 0] * tangent / np.hypot(1, tangent)
