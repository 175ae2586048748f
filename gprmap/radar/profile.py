"""A line's traces on their way through processing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len
from scipy.signal import hilbert

from gprmap.arrays import Complexes, Floats

TYPICAL_VELOCITY_M_NS = 0.1  # moist ground; for sizing windows, and the stated default where nothing is measured


@dataclass(frozen=True)
class Antenna:
    frequency_mhz: float
    separation_m: float

    @property
    def period_ns(self) -> float:
        return 1000 / self.frequency_mhz

    @property
    def wavelength_m(self) -> float:
        return TYPICAL_VELOCITY_M_NS * self.period_ns

    @property
    def dipole_separation_m(self) -> float:
        """For the wave model, in which the field of a dipole at its own place is infinite."""
        return max(self.separation_m, 0.05 * self.wavelength_m)


@dataclass(frozen=True)
class Profile:
    """Amplitudes shaped (trace, sample). Once time zero is set, an echo's centre lies at its travel time."""

    amplitudes: Floats
    distance_m: Floats
    time_ns: Floats
    antenna: Antenna
    background: Floats | None = None  # the trace that was subtracted from all, if one was
    warnings: tuple[str, ...] = ()

    @property
    def interval_ns(self) -> float:
        return float(self.time_ns[1] - self.time_ns[0])

    @property
    def spacing_m(self) -> float:
        return float(self.distance_m[1] - self.distance_m[0])

    @property
    def samples_per_period(self) -> float:
        return self.antenna.period_ns / self.interval_ns


def analytic(amplitudes: Floats) -> Complexes:
    """The analytic signal along the last axis, padded so that early energy does not wrap onto late times."""
    count = amplitudes.shape[-1]
    return hilbert(amplitudes, N=next_fast_len(2 * count), axis=-1)[..., :count]


def sample_traces(traces: NDArray[Any], time_ns: Floats, at_ns: Floats) -> NDArray[Any]:
    """Each trace at its own row of times, by linear interpolation; zero outside the record."""
    position = (at_ns - time_ns[0]) / (time_ns[1] - time_ns[0])
    inside = (position >= 0) & (position <= len(time_ns) - 1)
    position = np.where(inside, position, 0)
    before = np.minimum(position.astype(int), len(time_ns) - 2)
    share = (position - before).astype(np.float32)
    first, second = (np.take_along_axis(traces, before + step, axis=1) for step in (0, 1))
    return inside * (first + share * (second - first))
