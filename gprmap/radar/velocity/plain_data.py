"""Results as dictionaries, lists and numbers, ready for JSON."""

from typing import Any

from gprmap.radar.velocity.estimate import Velocity
from gprmap.radar.velocity.gathers import GatherVelocities
from gprmap.radar.velocity.hyperbolas import Hyperbola


def gather_data(gather: GatherVelocities | None) -> dict[str, Any]:
    """The velocities of `gather`, rounded, under the keys of docs/velocity.md. None gives the same keys, empty."""
    first_offset_m = gather.first_offset_m if gather else None
    return {
        **_velocity_data("air_velocity_m_ns", gather.air if gather else None),
        **_velocity_data("ground_velocity_m_ns", gather.ground if gather else None),
        "first_offset_m": None if first_offset_m is None else round(first_offset_m, 2),
        "reflections": [
            {
                "twt_ns": round(reflection.twt_ns, 2),
                "depth_m": round(reflection.depth_m, 3),
                **_velocity_data("rms_velocity_m_ns", reflection.rms),
                **_velocity_data("interval_velocity_m_ns", reflection.interval),
            }
            for reflection in (gather.reflections if gather else ())
        ],
        "notes": list(gather.notes if gather else ()),
    }


def hyperbola_data(hyperbola: Hyperbola) -> dict[str, Any]:
    """The apex and the velocity of `hyperbola`, rounded, under the keys of docs/velocity.md."""
    return {
        "distance_m": round(hyperbola.distance_m, 3),
        "twt_ns": round(hyperbola.twt_ns, 2),
        "depth_m": round(hyperbola.depth_m, 3),
        **_velocity_data("velocity_m_ns", hyperbola.velocity),
    }


def _velocity_data(key: str, velocity: Velocity | None) -> dict[str, float | None]:
    if velocity is None:
        return {key: None, f"{key}_sd": None}
    return {key: round(velocity.m_ns, 4), f"{key}_sd": round(velocity.sd_m_ns, 4)}
