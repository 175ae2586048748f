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

SAMPLES_PER_PERIOD = 16  # rows of the grid; the tracker times an echo between them by its phase
COLUMN_WAVELENGTHS = 0.25  # wider columns would stack a steep echo away
HIGHEST_FREQUENCY = 1.7  # times the nominal frequency; above it a deep echo has nothing but noise
BLIND_PERIODS = 1.6  # after time zero; an echo this early is lost in the first arrivals
LEVEL_SMOOTHING_PERIODS = 1.5  # longer than an echo, so that a flat interface does not set its own level
END_TAPER_PERIODS = 0.5  # an abrupt end of the record would ring back into it as a flat echo
LEAST_NOISE_SHARE = 1e-6  # of the strongest median envelope; a record with no noise still needs a floor


@dataclass(frozen=True)
class EchoGrid:
    """A line's analytic signal, with what is needed to judge how far an echo stands out."""

    signal: Complexes  # (column, time), in true amplitude
    level: Floats  # the envelope that is usual at each time
    noise: float  # the usual envelope of the noise
    multiples: Floats  # (column, time): the envelope that multiples of the echoes above may have
    distance_m: Floats  # of each column
    time_ns: Floats  # of each row, from time zero
    antenna: Antenna

    @property
    def column_wavelengths(self) -> float:
        """The width of one column."""
        return float(self.distance_m[1] - self.distance_m[0]) / self.antenna.wavelength_m

    @property
    def blind_ns(self) -> float:
        """The time before which the first arrivals hide any echo."""
        return BLIND_PERIODS * self.antenna.period_ns

    def prominence(self) -> Complexes:
        """The signal, rescaled so that its magnitude says how far it stands out. Shaped (column, time).

        P = (z / |z|)·ln(1 + max(|z| − M, 0) / L), where z is the signal, M the envelope of the multiples and L the
        level. The logarithm keeps one bright stone from outweighing a layer. P is zero before `blind_ns`.
        """
        envelope = np.abs(self.signal) + 1e-30
        above_multiples = np.maximum(envelope - self.multiples, 0)
        return self.signal * (np.log1p(above_multiples / self.level) / envelope * (self.time_ns > self.blind_ns))

    def along(self, twt_ns: Floats, offsets_periods: Floats) -> Complexes:
        """The signal beside a path, shaped (column, offset).

        Args:
            twt_ns: The path's time in each column.
            offsets_periods: The times at which to sample, relative to the path. Positive is later.
        """
        return sample_traces(self.signal, self.time_ns, twt_ns[:, None] + offsets_periods * self.antenna.period_ns)


def line_grid(line: Line) -> EchoGrid:
    """The grid of `line`. It is cached and shared, so it must not be changed."""
    # The signal is complex, so it and the multiples together take three times the bytes of the multiples.
    return remembered(
        (EchoGrid, line.reading), lambda: echo_grid(line.cleaned()), lambda grid: 3 * grid.multiples.nbytes
    )


def echo_grid(cleaned: Profile) -> EchoGrid:
    """The grid of a `cleaned` profile: one that is evenly spaced, with time zero set and true amplitudes."""
    antenna = cleaned.antenna
    traces_per_column = max(1, int(COLUMN_WAVELENGTHS * antenna.wavelength_m / cleaned.spacing_m))
    profile = space_evenly(cleaned, traces_per_column * cleaned.spacing_m) if traces_per_column > 1 else cleaned
    taper = np.clip((profile.time_ns[-1] - profile.time_ns) / (END_TAPER_PERIODS * antenna.period_ns), 0, 1)
    profile = replace(profile, amplitudes=profile.amplitudes * taper.astype(np.float32))
    profile = bandpass(profile, (0, HIGHEST_FREQUENCY * antenna.frequency_mhz))
    time_ns = np.arange(0, max(profile.time_ns[-1], antenna.period_ns), antenna.period_ns / SAMPLES_PER_PERIOD)
    signal = sample_traces(analytic(profile.amplitudes), profile.time_ns, time_ns[None])
    median_envelope = np.median(np.abs(signal), axis=0)
    noise = max(noise_envelope(profile), LEAST_NOISE_SHARE * float(median_envelope.max()), 1e-20)
    log_envelope = np.log(np.maximum(median_envelope, noise))
    level = np.exp(gaussian_filter1d(log_envelope, LEVEL_SMOOTHING_PERIODS * SAMPLES_PER_PERIOD))
    return EchoGrid(signal, level, noise, np.zeros(signal.shape, np.float32), profile.distance_m, time_ns, antenna)
