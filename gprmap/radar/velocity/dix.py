"""Interval velocities and depths from RMS velocities, by Dix's formula: v² = (V₂²t₂ − V₁²t₁) / (t₂ − t₁)."""

import math
from dataclasses import dataclass

from gprmap.radar.velocity.estimate import FASTEST_GROUND_M_NS, SLOWEST_GROUND_M_NS, Velocity
from gprmap.radar.velocity.reflections import Echo

WORST_SD_SHARE = 0.25  # that is 50% in permittivity, which tells no soil from another


@dataclass(frozen=True)
class Reflection:
    twt_ns: float  # at zero offset
    rms: Velocity
    interval: Velocity | None  # from the last reflection above that has one, or from the surface
    depth_m: float
    span_m: tuple[float, float]  # the offsets on which it was fitted


def reflections_of(echoes: list[Echo], step_sd_share: float) -> tuple[Reflection, ...]:
    reflections = []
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
    upper, lower = (echo.rms.m_ns**2 * echo.twt_ns for echo in (top, base))
    square = (lower - upper) / (base.twt_ns - top.twt_ns)
    if not SLOWEST_GROUND_M_NS**2 < square < FASTEST_GROUND_M_NS**2:
        return None
    # The difference magnifies each echo's own error, while errors that both share partly cancel.
    errors = (
        lower * base.rms.sd_share,
        upper * top.rms.sd_share,
        lower * base.by_offset - upper * top.by_offset,
        lower * base.by_time_zero - upper * top.by_time_zero,
    )
    interval = Velocity(math.sqrt(square), 0.0).widened(math.hypot(*errors) / (lower - upper), step_sd_share)
    return interval if interval.sd_share <= WORST_SD_SHARE else None
