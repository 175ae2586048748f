"""A line as the tracker sees it: the analytic signal on a grid scaled by the antenna."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Complexes, Floats
from gprmap.core.recent import remembered
from gprmap.inputs.lines.line import Line
from gprmap.radar.processing.filters import bandpass, noise_envelope
from gprmap.radar.processing.spacing import space_evenly
from gprmap.radar.profile import Antenna, Profile, analytic, sample_traces

SAMPLES_PER_PERIOD = 16
COLUMN_WAVELENGTHS = 0.25  # wider columns would stack a steep echo away
HIGHEST_FREQUENCY = 1.7  # of the nominal; above it a deep echo has nothing but noise
BLIND_PERIODS = 1.6  # after time zero; an echo this early is lost in the first arrivals
LEVEL_SMOOTHING_PERIODS = 1.5
END_TAPER_PERIODS = 0.5


@dataclass(frozen=True)
class EchoGrid:
    signal: Complexes  # (column, time), in true amplitude
    level: Floats  # the envelope that is usual at each time
    noise: float
    multiples: Floats  # (column, time): the envelope that multiples of the echoes above may have
    distance_m: Floats
    time_ns: Floats
    antenna: Antenna

    @property
    def column_wavelengths(self) -> float:
        return float(self.distance_m[1] - self.distance_m[0]) / self.antenna.wavelength_m

    @property
    def blind_ns(self) -> float:
        return BLIND_PERIODS * self.antenna.period_ns

    def prominence(self) -> Complexes:
        """The signal with a size that says how far it stands out; compressed, so no one stone outweighs a layer."""
        size = np.abs(self.signal) + 1e-30
        own = np.maximum(size - self.multiples, 0)
        return self.signal * (np.log1p(own / self.level) / size * (self.time_ns > self.blind_ns))

    def along(self, twt_ns: Floats, offsets_periods: Floats) -> Complexes:
        """The signal beside a path, shaped (column, offset)."""
        return sample_traces(self.signal, self.time_ns, twt_ns[:, None] + offsets_periods * self.antenna.period_ns)


def line_grid(line: Line) -> EchoGrid:
    return remembered(
        (EchoGrid, line.reading), lambda: echo_grid(line.cleaned()), lambda grid: 3 * grid.multiples.nbytes
    )


def echo_grid(cleaned: Profile) -> EchoGrid:
    antenna = cleaned.antenna
    stacked = max(1, int(COLUMN_WAVELENGTHS * antenna.wavelength_m / cleaned.spacing_m))
    profile = space_evenly(cleaned, stacked * cleaned.spacing_m) if stacked > 1 else cleaned
    # An abrupt end would ring back into the record as a flat echo.
    taper = np.clip((profile.time_ns[-1] - profile.time_ns) / (END_TAPER_PERIODS * antenna.period_ns), 0, 1)
    profile = replace(profile, amplitudes=profile.amplitudes * taper.astype(np.float32))
    profile = bandpass(profile, (0, HIGHEST_FREQUENCY * antenna.frequency_mhz))
    time_ns = np.arange(0, max(profile.time_ns[-1], antenna.period_ns), antenna.period_ns / SAMPLES_PER_PERIOD)
    signal = sample_traces(analytic(profile.amplitudes), profile.time_ns, time_ns[None])
    usual = np.median(np.abs(signal), axis=0)
    noise = max(noise_envelope(profile), 1e-6 * float(usual.max()), 1e-20)
    level = np.exp(gaussian_filter1d(np.log(np.maximum(usual, noise)), LEVEL_SMOOTHING_PERIODS * SAMPLES_PER_PERIOD))
    return EchoGrid(signal, level, noise, np.zeros(signal.shape, np.float32), profile.distance_m, time_ns, antenna)
