"""The curve that a wave draws, as the user lays it on a line or a gather."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

SLOWEST_M_NS, FASTEST_M_NS = 0.03, 0.65  # an air wave looks that fast if its step is doubled
HALVINGS = 30
USUAL_LIMB_DEPTHS = 1.2  # how far a hyperbola is drawn to each side, if nobody has dragged it out
WAVE_TITLES = {"hyperbola": "Hyperbola", "reflection": "Reflection", "ground": "Ground wave", "air": "Air wave"}


@dataclass(frozen=True)
class Curve:
    """In a gather, distance is offset, `distance_m` is 0, and `twt_ns` is the time at zero offset."""

    wave: str  # a key of WAVE_TITLES
    distance_m: float
    twt_ns: float
    velocity_m_ns: float
    reach_m: float | None = None  # how far from `distance_m` it runs

    @classmethod
    def of(cls, fit: dict[str, Any]) -> Curve:
        """That of one `fit` of the engine's."""
        place = (fit["distance_m"] or 0.0, fit["twt_ns"] or 0.0)
        return cls(fit["wave"], *place, fit["velocity_m_ns"] or SLOWEST_M_NS, fit.get("reach_m"))

    def time_ns(self, distance_m: float, separation_m: float) -> float:
        """At `distance_m`. Only a hyperbola depends on the antennas' `separation_m`."""
        if self.wave == "hyperbola":
            depth_m, along_m = self.depth_m(separation_m), distance_m - self.distance_m
            return sum(math.hypot(along_m + way * separation_m / 2, depth_m) for way in (-1, 1)) / self.velocity_m_ns
        along_ns = distance_m / self.velocity_m_ns
        return math.hypot(self.twt_ns, along_ns) if self.wave == "reflection" else self.twt_ns + along_ns

    def depth_m(self, separation_m: float) -> float:
        """Of a hyperbola's body, under antennas `separation_m` apart."""
        return math.sqrt(max((self.velocity_m_ns * self.twt_ns) ** 2 - separation_m**2, 1e-4)) / 2

    def span_m(self, separation_m: float) -> tuple[float, float]:
        """The distances between which it is drawn, under antennas `separation_m` apart."""
        if self.wave != "hyperbola":
            return 0.0, self.reach_m or math.inf
        reach_m = self.reach_m or USUAL_LIMB_DEPTHS * max(self.depth_m(separation_m), separation_m)
        return self.distance_m - reach_m, self.distance_m + reach_m

    def moved_to(self, distance_m: float, twt_ns: float) -> Curve:
        """With the same velocity, through the point at `distance_m` and `twt_ns`. That is a hyperbola's apex."""
        if self.wave == "hyperbola":
            return replace(self, distance_m=distance_m, twt_ns=twt_ns)
        along_ns = distance_m / self.velocity_m_ns
        is_straight = self.wave != "reflection"
        return replace(self, twt_ns=twt_ns - along_ns if is_straight else math.sqrt(max(twt_ns**2 - along_ns**2, 1e-4)))

    def bent(self, held: tuple[float, float], to: tuple[float, float], separation_m: float) -> Curve:
        """With the velocity that takes it through two points, each a distance and a time.

        Args:
            held: The point that stays, which is a hyperbola's apex.
            to: The other. The curve then ends at the farther of the two.
            separation_m: The antennas'.
        """
        slow, fast, curve = SLOWEST_M_NS, FASTEST_M_NS, self
        is_outward = self.wave == "hyperbola" or to[0] > held[0]
        for _ in range(HALVINGS):
            curve = replace(self, velocity_m_ns=(slow + fast) / 2).moved_to(*held)
            is_slow = (curve.time_ns(to[0], separation_m) > to[1]) == is_outward
            slow, fast = (curve.velocity_m_ns, fast) if is_slow else (slow, curve.velocity_m_ns)
        return replace(curve, reach_m=max(abs(distance_m - curve.distance_m) for distance_m in (held[0], to[0])))
