"""A line as the tracker sees it: the analytic signal on a grid scaled by the antenna."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from gprmap.core.arrays import Complexes, Flags, Floats
from gprmap.core.recent import remembered
from gprmap.horizons.signal_end import signal_end_rows
from gprmap.inputs.lines.line import Line
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.processing.filters import bandpass, drop_dead_traces, noise_envelope
from gprmap.radar.processing.spacing import space_evenly
from gprmap.radar.profile import Antenna, Profile, analytic, sample_traces

SAMPLES_PER_PERIOD = 16  # rows of the grid; the tracker times an echo between them by its phase
ENVELOPE_STRIDE = 4  # rows; the envelope is smooth, so every fourth is enough for it
COLUMN_WAVELENGTHS = 0.25  # wider columns would stack a steep echo away
HIGHEST_FREQUENCY = 1.7  # times the nominal frequency; above it a deep echo has nothing but noise
BLIND_PERIODS = 1.6  # after time zero; an echo this early is lost in the first arrivals
LEVEL_SMOOTHING_PERIODS = 1.5  # longer than an echo, so that a flat interface does not set its own level
END_TAPER_PERIODS = 0.5  # an abrupt end of the record would ring back into it as a flat echo
# Interpolating across a gap draws every wiggle out into a flat event. A gap is this wide, and this many usual spacings.
GAP_WAVELENGTHS, GAP_SPACINGS = 2.5, 4.0
SPARSE_TRACES = 7  # a run of this many, each a wavelength from the next, is a gap too
CLEAR_PROMINENCE = 1.0  # an envelope of 1.7 times the level
LEAST_NOISE_SHARE = 1e-6  # of the strongest median envelope; a record with no noise still needs a floor


@dataclass(frozen=True)
class Flaws:
    """What was wrong with a record, and can no longer be seen once it is cleaned. Arrays are by cleaned trace."""

    is_gained: bool = False  # in the field
    clipped_until_ns: float = 0.0
    padding_ns: Floats | float = 0.0  # how much of the trace's end was filled in, and not recorded
    is_bridged: Flags | bool = False  # the trace was interpolated across a gap


NO_FLAWS = Flaws()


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
    recorded_ns: Floats  # for each column, where its padding starts or its record ends; zero in a gap
    signal_end_ns: Floats  # for each column; below it the echoes are no stronger than the noise
    background: Complexes  # the analytic signal of the trace that was subtracted from all; zeros if none was
    clipped_until_ns: float
    stacked: Complexes | None = None  # the signal with any wide channels added; it finds echoes, and does not time them

    @property
    def of_stack(self) -> "EchoGrid":
        """The same grid with the stack as its signal."""
        return self if self.stacked is None else replace(self, signal=self.stacked, stacked=None)

    @property
    def column_m(self) -> float:
        """The width of one column."""
        return float(self.distance_m[1] - self.distance_m[0])

    @property
    def column_wavelengths(self) -> float:
        """The same, in wavelengths."""
        return self.column_m / self.antenna.wavelength_m

    @property
    def blind_ns(self) -> float:
        """The time before which the first arrivals hide any echo."""
        return (
            BLIND_PERIODS * self.antenna.period_ns + self.antenna.is_wide * self.antenna.separation_m / LIGHT_SPEED_M_NS
        )

    @property
    def settled_ns(self) -> float:
        """The time before which a change in the first arrivals can pass for an echo, unless a log confirms it."""
        return self.blind_ns + self.antenna.period_ns

    def prominence(self) -> Complexes:
        """The signal, rescaled so that its magnitude says how far it stands out. Shaped (column, time).

        P = (z / |z|)·ln(1 + max(|z| − M, 0) / L), where z is the signal, M the envelope of the multiples and L the
        level. The logarithm keeps one bright stone from outweighing a layer. P is zero before `blind_ns`.

        A stack only lifts faint echoes. Lifting clear ones would favour the deeper of two, since a wide channel cannot
        show a shallow one.
        """
        envelope = np.abs(self.signal) + 1e-30
        above_multiples = np.maximum(envelope - self.multiples, 0) / self.level.astype(np.float32)
        alone = self.signal * (np.log1p(above_multiples) / envelope * (self.time_ns > self.blind_ns))
        if self.stacked is None:
            return alone
        stacked = self.of_stack.prominence()
        stacked *= np.minimum(CLEAR_PROMINENCE / (np.abs(stacked) + 1e-9), 1)
        return np.where(np.abs(alone) > CLEAR_PROMINENCE, alone, stacked)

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
        (EchoGrid, line.key),
        lambda: echo_grid(line.cleaned(), _flaws(line)),
        lambda grid: 3 * grid.multiples.nbytes,
    )


def echo_grid(cleaned: Profile, flaws: Flaws = NO_FLAWS) -> EchoGrid:
    """The grid of a `cleaned` profile, which is evenly spaced and has time zero set, and whose record had `flaws`."""
    antenna = cleaned.antenna
    traces_per_column = max(1, int(COLUMN_WAVELENGTHS * antenna.wavelength_m / cleaned.spacing_m))
    profile = space_evenly(cleaned, traces_per_column * cleaned.spacing_m) if traces_per_column > 1 else cleaned
    padding_ns = np.interp(profile.distance_m, cleaned.distance_m, flaws.padding_ns + 0 * cleaned.distance_m)
    recorded_ns = np.maximum(profile.time_ns[-1] - padding_ns, antenna.period_ns)
    taper = np.clip((recorded_ns[:, None] - profile.time_ns) / (END_TAPER_PERIODS * antenna.period_ns), 0, 1)
    profile = replace(profile, amplitudes=profile.amplitudes * taper.astype(np.float32))
    profile = bandpass(profile, (0, HIGHEST_FREQUENCY * antenna.frequency_mhz))
    time_ns = np.arange(0, max(profile.time_ns[-1], antenna.period_ns), antenna.period_ns / SAMPLES_PER_PERIOD)
    signal = sample_traces(analytic(profile.amplitudes), profile.time_ns, time_ns[None])
    median_envelope = np.median(np.abs(signal), axis=0)
    recorded = profile.time_ns <= np.median(recorded_ns)
    unpadded = replace(profile, amplitudes=profile.amplitudes[:, recorded], time_ns=profile.time_ns[recorded])
    noise = max(noise_envelope(unpadded), LEAST_NOISE_SHARE * float(median_envelope.max()), 1e-20)
    log_envelope = np.log(np.maximum(median_envelope, noise))
    level = np.exp(gaussian_filter1d(log_envelope, LEVEL_SMOOTHING_PERIODS * SAMPLES_PER_PERIOD))
    row_ns, rows_per_period = time_ns[ENVELOPE_STRIDE], SAMPLES_PER_PERIOD // ENVELOPE_STRIDE
    end_ns = row_ns * signal_end_rows(
        signal[:, ::ENVELOPE_STRIDE],
        np.minimum(recorded_ns, time_ns[-1]) / row_ns,
        rows_per_period,
        profile.spacing_m / antenna.wavelength_m,
        flaws.is_gained,
    )
    is_bridged = np.interp(profile.distance_m, cleaned.distance_m, flaws.is_bridged + 0 * cleaned.distance_m) > 0.5
    recorded_ns[is_bridged] = end_ns[is_bridged] = 0
    multiples = np.zeros(signal.shape, np.float32)
    removed = np.zeros(len(cleaned.time_ns)) if cleaned.background is None else cleaned.background
    background = sample_traces(analytic(removed[None]), cleaned.time_ns, time_ns[None])[0]
    return EchoGrid(
        signal=signal,
        level=level,
        noise=noise,
        multiples=multiples,
        distance_m=profile.distance_m,
        time_ns=time_ns,
        antenna=antenna,
        recorded_ns=recorded_ns,
        signal_end_ns=end_ns,
        background=background,
        clipped_until_ns=flaws.clipped_until_ns,
    )


def _flaws(line: Line) -> Flaws:
    """Padding is a run of one value at the end of a raw trace, as in files that were merged or converted."""
    raw, distance_m = drop_dead_traces(line.raw()), line.cleaned().distance_m
    constant_ns = np.argmax(raw.amplitudes[:, ::-1] != raw.amplitudes[:, -1:], axis=1) * raw.interval_ns
    order = np.argsort(raw.distance_m, kind="stable")
    recorded_m, padding_ns = raw.distance_m[order], np.where(constant_ns > raw.antenna.period_ns, constant_ns, 0)[order]
    gaps_m = np.diff(recorded_m)
    usual_m, wavelength_m = float(gaps_m.mean()), line.antenna.wavelength_m
    is_gap = gaps_m > max(GAP_WAVELENGTHS * wavelength_m, GAP_SPACINGS * usual_m)
    is_gap |= median_filter(gaps_m, SPARSE_TRACES) > max(wavelength_m, GAP_SPACINGS * usual_m)
    is_bridged = is_gap[np.clip(np.searchsorted(recorded_m, distance_m) - 1, 0, len(gaps_m) - 1)]
    return Flaws(line.is_gained, line.clipped_until_ns, np.interp(distance_m, recorded_m, padding_ns), is_bridged)
