"""A line's traces on their way through processing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from gprmap.core.arrays import Complexes, Floats

TYPICAL_VELOCITY_M_NS = 0.1  # moist ground; for sizing windows, and the stated default where nothing is measured
LEAST_DIPOLE_SEPARATION_WAVELENGTHS = 0.05  # the field of a dipole at its own place is infinite
WIDE_WAVELENGTHS = 1.6  # at a smaller separation, the two direct waves overlap in all but a swamp


@dataclass(frozen=True)
class Antenna:
    """A transmitter and a receiver: their nominal frequency, and the distance between them."""

    frequency_mhz: float
    separation_m: float

    @property
    def period_ns(self) -> float:
        """One cycle at the nominal frequency. Thresholds of time are scaled by it."""
        return 1000 / self.frequency_mhz

    @property
    def wavelength_m(self) -> float:
        """In typical moist ground, not in air. Thresholds of distance are scaled by it."""
        return TYPICAL_VELOCITY_M_NS * self.period_ns

    @property
    def is_wide(self) -> bool:
        """Whether the air wave and the ground wave can arrive apart."""
        return self.separation_m >= WIDE_WAVELENGTHS * self.wavelength_m

    @property
    def dipole_separation_m(self) -> float:
        """The separation to use in the full-wave model, which cannot take 0."""
        return max(self.separation_m, LEAST_DIPOLE_SEPARATION_WAVELENGTHS * self.wavelength_m)


@dataclass(frozen=True)
class Profile:
    """Amplitudes shaped (trace, sample). Once time zero is set, an echo's centre lies at its travel time."""

    amplitudes: Floats
    distance_m: Floats
    time_ns: Floats
    antenna: Antenna
    background: Floats | None = None  # the trace that was subtracted from all, if one was
    warnings: tuple[str, ...] = ()
    start_m: float = 0.0  # where the line starts, even if its first traces are dead

    @property
    def interval_ns(self) -> float:
        """The time between samples."""
        return float(self.time_ns[1] - self.time_ns[0])

    @property
    def spacing_m(self) -> float:
        """The distance between the first two traces. It holds for all once they are evenly spaced."""
        return float(self.distance_m[1] - self.distance_m[0])

    @property
    def samples_per_period(self) -> float:
        """How many samples one period of the antenna spans."""
        return self.antenna.period_ns / self.interval_ns


def analytic(amplitudes: Floats) -> Complexes:
    """The analytic signal a + i·H(a) of `amplitudes`, where H is the Hilbert transform along the last axis.

    Its magnitude is the envelope. The traces are padded, so that early energy does not wrap round to late times.
    """
    count = amplitudes.shape[-1]
    length = fft.next_fast_len(3 * count // 2, real=True)
    signal = np.empty(amplitudes.shape, np.result_type(amplitudes, np.complex64))
    signal.real, signal.imag = (
        amplitudes,
        fft.irfft(fft.rfft(amplitudes, length) * np.complex64(-1j), length)[..., :count],
    )
    return signal


def sample_traces(traces: NDArray[Any], time_ns: Floats, at_ns: Floats) -> NDArray[Any]:
    """The traces' values at other times, by linear interpolation. Zero outside the record.

    Args:
        traces: Real or complex, shaped (trace, sample).
        time_ns: The evenly spaced times of the samples.
        at_ns: The times wanted, shaped (trace, time), or (1, time) for the same times in every trace.

    Returns:
        The values, shaped (trace, time).
    """
    position = (at_ns - time_ns[0]) / (time_ns[1] - time_ns[0])
    inside = (position >= 0) & (position <= len(time_ns) - 1)
    position = np.where(inside, position, 0)
    before = np.minimum(position.astype(int), len(time_ns) - 2)
    share = (position - before).astype(np.float32)
    if len(before) == 1:
        first, second = traces.take(before[0], axis=1), traces.take(before[0] + 1, axis=1)
    else:
        before += np.arange(len(traces))[:, None] * traces.shape[1]
        flat = traces.ravel()
        first, second = flat.take(before), flat[1:].take(before)
    # first + share · (second − first), worked out in place to save copies of a large array.
    second -= first
    second *= share
    second += first
    second *= inside
    return second


def phasors(cycles: Floats) -> Complexes:
    """exp(2πi·`cycles`), in single precision."""
    phasor, angle = np.empty(cycles.shape, np.complex64), (2 * np.pi * cycles).astype(np.float32)
    phasor.real, phasor.imag = np.cos(angle), np.sin(angle)  # far quicker than a complex exponential
    return phasor
