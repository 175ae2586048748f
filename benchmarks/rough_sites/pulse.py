"""The transmitter's pulse."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rough_sites.arrays import Floats

# Each site draws its own pulse from these ranges, so that no method can be tuned to one pulse.
DECAY_PERIODS = (0.15, 0.2)
PITCH = (0.8, 1.0)  # an antenna on the ground rings below its nominal frequency
ONSET_PERIODS = 1.2  # the record starts before the pulse does
ONSET_POWER = 4  # a smooth start has no frequencies that are too high for the grid
PHASE_RAD = 0.5


@dataclass(frozen=True)
class Pulse:
    """A causal, damped oscillation.

    Attributes:
        decay_periods: The time d in which its tail falls by a factor of e.
        pitch: Its frequency f, over the antenna's nominal frequency.
    """

    decay_periods: float
    pitch: float

    def current(self, time_periods: Floats) -> Floats:
        """The current uᵖ exp(p − pu) sin(2πft + φ), where u = t / (pd). Its envelope peaks at 1.

        Here t is the time since the onset, p is `ONSET_POWER` and φ is `PHASE_RAD`.

        Args:
            time_periods: Times since the start of the record, of any shape. The result has the same shape.
        """
        rise = np.maximum(time_periods - ONSET_PERIODS, 0) / (ONSET_POWER * self.decay_periods)
        phase_rad = 2 * np.pi * self.pitch * ONSET_POWER * self.decay_periods * rise + PHASE_RAD
        return rise**ONSET_POWER * np.exp(ONSET_POWER - ONSET_POWER * rise) * np.sin(phase_rad)


def draw_pulse(random: Generator) -> Pulse:
    """The pulse of one site.

    Args:
        random: Draws its decay and its pitch.
    """
    return Pulse(decay_periods=random.uniform(*DECAY_PERIODS), pitch=random.uniform(*PITCH))
