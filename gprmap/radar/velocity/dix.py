"""Interval velocities and depths from RMS velocities, by Dix's formula: v² = (V₂²t₂ − V₁²t₁) / (t₂ − t₁).

V is a reflection's RMS velocity and t its two-way time at zero offset. 1 is the interval's top, and 2 its base.
"""

import math
from dataclasses import dataclass

from gprmap.radar.velocity.estimate import FASTEST_GROUND_M_NS, SLOWEST_GROUND_M_NS, Velocity
from gprmap.radar.velocity.reflections import Echo

WORST_SD_SHARE = 0.25  # that is 50% in permittivity, too much to tell one soil from another


@dataclass(frozen=True)
class Reflection:
    """A reflection in a gather, with its depth and the full uncertainty of its velocities."""

    twt_ns: float  # at zero offset
    rms: Velocity
    interval: Velocity | None  # from the last reflection above that has one, or from the surface
    depth_m: float
    span_m: tuple[float, float]  # the offsets on which it was fitted


def reflections_of(echoes: list[Echo], step_sd_share: float) -> tuple[Reflection, ...]:
    """Each echo with its interval velocity and depth. Without an interval velocity, the depth is V·t / 2.

    `echoes` are in order from the top. `step_sd_share` is the relative error of the step between the gather's traces.
    """
    reflections = []
    # The surface acts as an echo at time 0, whose velocity has no effect.
    top, top_m = Echo(0.0, Velocity(1.0, 0.0), (0.0, 0.0), 0.0, 0.0), 0.0
    for echo in echoes:
        rms = echo.rms.widened(echo.by_offset, echo.by_time_zero, step_sd_share)
        interval = _interval(top, echo, step_sd_share)
        if interval is None:
            depth_m = rms.m_ns * echo.twt_ns / 2
        else:
            depth_m = top_m + interval.m_ns * (echo.twt_ns - top.twt_ns) / 2
            top, top_m = echo, depth_m
        reflections.append(Reflection(echo.twt_ns, rms, interval, depth_m, echo.span_m))
    return tuple(reflections)


def _interval(top: Echo, base: Echo, step_sd_share: float) -> Velocity | None:
    """The velocity between two echoes, or None if it is impossible or too uncertain.

    With M = V²t, relative errors e₁ and e₂ in V give the relative error (M₂e₂ − M₁e₁) / (M₂ − M₁) in v.
    """
    top_moment, base_moment = (echo.rms.m_ns**2 * echo.twt_ns for echo in (top, base))
    velocity_squared = (base_moment - top_moment) / (base.twt_ns - top.twt_ns)
    if not SLOWEST_GROUND_M_NS**2 < velocity_squared < FASTEST_GROUND_M_NS**2:
        return None
    # The difference magnifies each echo's own error, while errors that both share partly cancel.
    errors = (
        base_moment * base.rms.sd_share,
        top_moment * top.rms.sd_share,
        base_moment * base.by_offset - top_moment * top.by_offset,
        base_moment * base.by_time_zero - top_moment * top.by_time_zero,
    )
    interval = Velocity(math.sqrt(velocity_squared), 0.0).widened(
        math.hypot(*errors) / (base_moment - top_moment), step_sd_share
    )
    return interval if interval.sd_share <= WORST_SD_SHARE else None
