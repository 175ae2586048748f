"""A velocity with its uncertainty."""

import math
from dataclasses import dataclass

from gprmap.physics.waves import LIGHT_SPEED_M_NS, WATER_INDEX

SLOWEST_GROUND_M_NS = LIGHT_SPEED_M_NS / WATER_INDEX
FASTEST_GROUND_M_NS = 0.19  # ice and the driest sand give 0.17; a faster event came partly through the air
DISTANCE_SD_SHARE = 0.02  # a wheel, or a tape on rough ground


@dataclass(frozen=True)
class Velocity:
    """A velocity and its standard deviation."""

    m_ns: float
    sd_m_ns: float

    @property
    def sd_share(self) -> float:
        """The standard deviation as a share of the velocity."""
        return self.sd_m_ns / self.m_ns

    def widened(self, *sd_shares: float) -> "Velocity":
        """With further independent errors added in quadrature. Each of `sd_shares` is a share of the velocity."""
        return Velocity(self.m_ns, self.m_ns * math.hypot(self.sd_share, *sd_shares))

    def __str__(self) -> str:
        return f"{self.m_ns:.3f} ± {max(self.sd_m_ns, 0.001):.3f} m/ns"
