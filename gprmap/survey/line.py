"""One radar line of a survey. It holds no samples, so that a survey of any size fits in memory."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gprmap.arrays import Floats
from gprmap.radar.formats import read_radar
from gprmap.radar.processing.recipe import Recipe, clean
from gprmap.radar.profile import Antenna, Profile
from gprmap.radar.pulse import Pulse
from gprmap.survey.track import Track


@dataclass(frozen=True)
class Line:
    name: str
    path: Path
    channel: int
    sample_interval_ns: float
    record_ns: float
    antenna: Antenna
    pulse: Pulse
    recipe: Recipe
    track: Track
    clipped_until_ns: float  # after the onset; amplitudes before this mean nothing

    def cleaned(self) -> Profile:
        """Read and process the traces. That is quick, so each pass over the lines does it afresh."""
        amplitudes = read_radar(self.path)[self.channel].amplitudes
        return clean(recorded(amplitudes, self.track.distance_m, self.sample_interval_ns, self.antenna), self.recipe)


def recorded(amplitudes: Floats, distance_m: Floats, interval_ns: float, antenna: Antenna) -> Profile:
    return Profile(amplitudes, distance_m, np.arange(amplitudes.shape[1]) * interval_ns, antenna)
