"""What an air-launched antenna records over metal: its direct wave, and its echo's shape and size at each height."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.air_launched.exponential import fit_decay
from gprmap.radar.air_launched.wavelets import (
    DIRECT_SAMPLE,
    HALF_WAVELET,
    SAMPLES_PER_PERIOD,
    first_echo,
    from_direct_wave,
    shifted,
    strongest_echo,
)
from gprmap.radar.processing.filters import taper
from gprmap.radar.profile import Antenna, Profile, analytic

ROUNDS = 30  # of parting the direct wave from the echo
SAME_ANTENNA_SHARE = 0.25  # of the frequency; one that is read from the spectrum is no more accurate than this
CLEAR_SAMPLE = DIRECT_SAMPLE + 5 * SAMPLES_PER_PERIOD // 4  # an earlier echo cannot be told from the direct wave
SURFACE_SHARE = 0.3  # of the strongest echo; metal under dry sand echoes three times as strongly as the surface
SAMPLED_TRACES = 200  # at most this many stand for a whole line, which bounds the work
# A wavelet that is taken from the ground is cut to this half-length. A longer one would hold deeper echoes too.
HALF_GROUND_WAVELET = 5 * SAMPLES_PER_PERIOD // 4
WAVELET_EDGE_SHARE, GROUND_WAVELET_EDGE_SHARE = 0.15, 0.2  # of a wavelet's length is tapered, at each end


@dataclass(frozen=True)
class Plate:
    """An antenna's calibration over a metal plate. The wavelets are at SAMPLES_PER_PERIOD.

    With no heights, the wavelets were taken from a line over the ground instead, and give times only.
    """

    antenna: Antenna
    direct: Floats  # with its ringing; centred on DIRECT_SAMPLE
    echo: Floats  # centred, and with an envelope that peaks at 1
    delay_ns: float  # of an echo after the direct wave, beyond what the geometry gives
    heights_m: Floats
    amplitudes: Floats  # of the echo at each height, as multiples of `echo`

    @property
    def is_calibrated(self) -> bool:
        """Whether it was measured over metal, and so gives amplitudes."""
        return len(self.heights_m) > 0

    @property
    def interval_ns(self) -> float:
        """The time between the wavelets' samples."""
        return self.antenna.period_ns / SAMPLES_PER_PERIOD

    def serves(self, antenna_mhz: float) -> bool:
        """Whether an antenna of `antenna_mhz` can be the one that was calibrated."""
        return abs(antenna_mhz / self.antenna.frequency_mhz - 1) < SAME_ANTENNA_SHARE

    def exponential(self) -> tuple[float, float]:
        """Ē₀ and p₀ (per metre) of the law E₀(h) = Ē₀·exp(−2p₀h) of Shapovalov et al. (2022)."""
        return fit_decay(2 * self.heights_m, self.amplitudes)

    def amplitude(self, height_m: Floats) -> Floats:
        """E₀, the amplitude of the echo off metal at `height_m`. NaN if the plate is not calibrated.

        ln E₀ is a parabola in ln h, or a line where there are only three heights. Outside the measured heights it goes
        on along its tangent. This fits far better than the exponential does.
        """
        if not self.is_calibrated:
            return np.full(np.shape(height_m), np.nan)
        curve = np.polynomial.Polynomial.fit(
            np.log(self.heights_m), np.log(self.amplitudes), min(2, len(self.heights_m) - 2)
        )
        logs = np.log(np.maximum(height_m, 1e-3))
        inside = np.clip(logs, *curve.domain)
        return np.exp(curve(inside) + curve.deriv()(inside) * (logs - inside))

    def amplitude_scatter(self) -> float:
        """The relative standard deviation of the measured amplitudes around the curve of `amplitude`."""
        misses = np.log(self.amplitudes / self.amplitude(self.heights_m))
        return float(np.sqrt(np.sum(misses**2) / max(len(misses) - 3, 1)))

    def height_m(self, sample: Floats) -> Floats:
        """The antenna's height, from the `sample` of the surface's echo: h = √(L² − s²) / 2.

        s is the separation. The echo's path is L = s + c·(its time after the direct wave − `delay_ns`).
        """
        path_m = (
            (sample - DIRECT_SAMPLE) * self.interval_ns - self.delay_ns
        ) * LIGHT_SPEED_M_NS + self.antenna.separation_m
        return np.sqrt(np.maximum(path_m**2 - self.antenna.separation_m**2, 0)) / 2

    def without_direct_wave(self, raw: Profile) -> Floats:
        """The traces of `raw` on the wavelets' time axis, with the direct wave subtracted."""
        traces = from_direct_wave(raw, self.direct)
        count = min(traces.shape[1], len(self.direct))
        traces[:, :count] -= self.direct[:count]
        return traces


def fit_plate(records: Sequence[Profile], heights_m: Floats) -> tuple[Plate, Floats]:
    """Calibrate an antenna from its records over metal.

    The direct wave stays in place from one height to the next, and the echo moves. So each is estimated in turn from
    what the other leaves, for a fixed number of ROUNDS. Convergence is not tested here. A failure shows as implied
    heights that disagree with the given ones, which the caller must check.

    Args:
        records: One trace at each height.
        heights_m: Their heights, in rising order.

    Returns:
        The plate, and the height that each echo's time implies.
    """
    first = from_direct_wave(records[-1])[0]
    aligned = [from_direct_wave(record, first)[0] for record in records]
    traces = np.array([trace[: min(map(len, aligned))] for trace in aligned])
    direct, late = np.median(traces, axis=0), np.arange(traces.shape[1]) >= CLEAR_SAMPLE
    wavelet = _wavelet(traces[-1:] - direct, np.argmax(np.abs(analytic(traces[-1:] - direct)) * late, axis=1))
    for _ in range(ROUNDS):
        echoes = strongest_echo(traces - direct, wavelet, late, polarity=1)
        direct = np.mean(traces - echoes.traces, axis=0)
        wavelet = _wavelet((traces - direct) / echoes.amplitude[:, None], echoes.sample)
    echoes, antenna = strongest_echo(traces - direct, wavelet, late, polarity=1), records[0].antenna
    by_geometry_ns = (np.hypot(2 * heights_m, antenna.separation_m) - antenna.separation_m) / LIGHT_SPEED_M_NS
    delay_ns = np.median((echoes.sample - DIRECT_SAMPLE) * antenna.period_ns / SAMPLES_PER_PERIOD - by_geometry_ns)
    plate = Plate(antenna, direct, wavelet, float(delay_ns), heights_m, echoes.amplitude)
    return plate, plate.height_m(echoes.sample)


def plate_from_ground(raw: Profile) -> Plate:
    """A stand-in for a plate, from the line `raw`. The surface's echo is its wavelet, so it gives no amplitudes."""
    traces = from_direct_wave(replace(raw, amplitudes=raw.amplitudes[:: len(raw.amplitudes) // SAMPLED_TRACES + 1]))
    samples = np.arange(traces.shape[1])
    envelope = np.abs(analytic(traces)) * (samples >= CLEAR_SAMPLE + SAMPLES_PER_PERIOD // 2)
    surface = np.argmax(envelope >= 2 * SURFACE_SHARE * envelope.max(axis=1, keepdims=True), axis=1)
    surface = np.argmax(envelope * (np.abs(samples - surface[:, None]) < SAMPLES_PER_PERIOD), axis=1)
    # The direct wave is the median trace, faded out between 1.5 and 1 periods before the earliest surface echo.
    direct = np.median(traces, axis=0) * np.clip((surface.min() - samples) / SAMPLES_PER_PERIOD * 2 - 2, 0, 1)
    window = np.pad(_taper(2 * HALF_GROUND_WAVELET + 1, GROUND_WAVELET_EDGE_SHARE), HALF_WAVELET - HALF_GROUND_WAVELET)
    wavelet = window * _wavelet(traces - direct, surface)
    wavelet = window * _wavelet(
        traces - direct, first_echo(traces - direct, wavelet, CLEAR_SAMPLE, SURFACE_SHARE).sample
    )
    return Plate(raw.antenna, direct, wavelet, 0.0, np.empty(0), np.empty(0))


def _wavelet(traces: Floats, sample: Floats | Integers) -> Floats:
    """The mean of the traces, each centred on its `sample`. It is tapered, and its envelope peaks at 1."""
    wavelet = shifted(traces, HALF_WAVELET - 1.0 * sample, 2 * HALF_WAVELET + 1).mean(axis=0)
    wavelet *= _taper(len(wavelet), WAVELET_EDGE_SHARE)
    return wavelet / np.abs(analytic(wavelet)).max()


def _taper(count: int, edge_share: float) -> Floats:
    return taper(np.linspace(0, 1, count), (0, edge_share, 1 - edge_share, 1))
