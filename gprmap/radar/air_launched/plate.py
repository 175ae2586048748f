"""What an air-launched antenna records over metal: its direct wave, and its echo's shape and size at each height."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.air_launched.exponential import fit_decay
from gprmap.radar.air_launched.wavelets import (
    HALF_WAVELET,
    LEAD,
    SAMPLES_PER_PERIOD,
    first_echo,
    from_direct_wave,
    shifted,
    strongest_echo,
)
from gprmap.radar.processing.filters import taper
from gprmap.radar.profile import Antenna, Profile, analytic

ROUNDS = 30
SAME_ANTENNA = 0.25  # a frequency read from the spectrum is no better than this
CLEAR_SAMPLE = LEAD + 5 * SAMPLES_PER_PERIOD // 4  # an earlier echo cannot be told from the direct wave
SURFACE_SHARE = 0.3  # of the strongest echo; metal under dry sand outshines the surface by three


@dataclass(frozen=True)
class Plate:
    """The wavelets are at SAMPLES_PER_PERIOD. With no heights, they were taken from a line over the ground."""

    antenna: Antenna
    direct: Floats  # with its ringing; centred on LEAD
    echo: Floats  # centred, and with an envelope that peaks at 1
    delay_ns: float  # of an echo after the direct wave, beyond what the geometry gives
    heights_m: Floats
    amplitudes: Floats

    @property
    def is_calibrated(self) -> bool:
        return len(self.heights_m) > 0

    @property
    def interval_ns(self) -> float:
        return self.antenna.period_ns / SAMPLES_PER_PERIOD

    def serves(self, antenna_mhz: float) -> bool:
        return abs(antenna_mhz / self.antenna.frequency_mhz - 1) < SAME_ANTENNA

    def exponential(self) -> tuple[float, float]:
        """Ē₀ and p₀ of the paper's law, E₀(h) = Ē₀·exp(−2p₀h)."""
        return fit_decay(2 * self.heights_m, self.amplitudes)

    def amplitude(self, height_m: Floats) -> Floats:
        """Of the echo off metal. A smooth curve through the measured ones errs far less than the exponential."""
        if not self.is_calibrated:
            return np.full(np.shape(height_m), np.nan)
        curve = np.polynomial.Polynomial.fit(
            np.log(self.heights_m), np.log(self.amplitudes), min(2, len(self.heights_m) - 2)
        )
        logs = np.log(np.maximum(height_m, 1e-3))
        inside = np.clip(logs, *curve.domain)
        return np.exp(curve(inside) + curve.deriv()(inside) * (logs - inside))

    def amplitude_scatter(self) -> float:
        """Relative, about that curve."""
        misses = np.log(self.amplitudes / self.amplitude(self.heights_m))
        return float(np.sqrt(np.sum(misses**2) / max(len(misses) - 3, 1)))

    def height_m(self, sample: Floats) -> Floats:
        path_m = ((sample - LEAD) * self.interval_ns - self.delay_ns) * LIGHT_SPEED_M_NS + self.antenna.separation_m
        return np.sqrt(np.maximum(path_m**2 - self.antenna.separation_m**2, 0)) / 2

    def without_direct_wave(self, raw: Profile) -> Floats:
        traces = from_direct_wave(raw, self.direct)
        count = min(traces.shape[1], len(self.direct))
        traces[:, :count] -= self.direct[:count]
        return traces


def fit_plate(records: Sequence[Profile], heights_m: Floats) -> tuple[Plate, Floats]:
    """From one trace at each height, in rising order. Also gives the height that each echo's time implies.

    The direct wave is what stays put from one height to the next, and the echo what moves, so each is found in turn.
    """
    first = from_direct_wave(records[-1])[0]
    aligned = [from_direct_wave(record, first)[0] for record in records]
    traces = np.array([trace[: min(map(len, aligned))] for trace in aligned])
    direct, late = np.median(traces, axis=0), np.arange(traces.shape[1]) >= CLEAR_SAMPLE
    echo = _wavelet(traces[-1:] - direct, np.argmax(np.abs(analytic(traces[-1:] - direct)) * late, axis=1))
    for _ in range(ROUNDS):
        found = strongest_echo(traces - direct, echo, late, polarity=1)
        direct = np.mean(traces - found.traces, axis=0)
        echo = _wavelet((traces - direct) / found.amplitude[:, None], found.sample)
    found, antenna = strongest_echo(traces - direct, echo, late, polarity=1), records[0].antenna
    by_geometry_ns = (np.hypot(2 * heights_m, antenna.separation_m) - antenna.separation_m) / LIGHT_SPEED_M_NS
    delay_ns = np.median((found.sample - LEAD) * antenna.period_ns / SAMPLES_PER_PERIOD - by_geometry_ns)
    plate = Plate(antenna, direct, echo, float(delay_ns), heights_m, found.amplitude)
    return plate, plate.height_m(found.sample)


def plate_from_ground(raw: Profile) -> Plate:
    """A stand-in that gives times and no amplitudes: the surface's own echo serves as the wavelet."""
    traces = from_direct_wave(replace(raw, amplitudes=raw.amplitudes[:: len(raw.amplitudes) // 200 + 1]))
    samples = np.arange(traces.shape[1])
    envelope = np.abs(analytic(traces)) * (samples >= CLEAR_SAMPLE + SAMPLES_PER_PERIOD // 2)
    surface = np.argmax(envelope >= 2 * SURFACE_SHARE * envelope.max(axis=1, keepdims=True), axis=1)
    surface = np.argmax(envelope * (np.abs(samples - surface[:, None]) < SAMPLES_PER_PERIOD), axis=1)
    direct = np.median(traces, axis=0) * np.clip((surface.min() - samples) / SAMPLES_PER_PERIOD * 2 - 2, 0, 1)
    # Past one period it would hold the ground's echoes too.
    short = np.pad(_taper(5 * SAMPLES_PER_PERIOD // 2 + 1, 0.2), HALF_WAVELET - 5 * SAMPLES_PER_PERIOD // 4)
    echo = short * _wavelet(traces - direct, surface)
    echo = short * _wavelet(traces - direct, first_echo(traces - direct, echo, CLEAR_SAMPLE, SURFACE_SHARE).sample)
    return Plate(raw.antenna, direct, echo, 0.0, np.empty(0), np.empty(0))


def _wavelet(traces: Floats, sample: Floats | Integers) -> Floats:
    wavelet = shifted(traces, HALF_WAVELET - 1.0 * sample, 2 * HALF_WAVELET + 1).mean(axis=0)
    wavelet *= _taper(len(wavelet), 0.15)
    return wavelet / np.abs(analytic(wavelet)).max()


def _taper(count: int, edge_share: float) -> Floats:
    return taper(np.linspace(0, 1, count), (0, edge_share, 1 - edge_share, 1))
