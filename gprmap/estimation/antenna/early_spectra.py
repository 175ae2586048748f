"""The first arrivals as spectra on one grid of frequencies, so that recorded and modelled ones can be compared.

Time is in periods of the antenna. A spectrum stands for a record of eight periods with time zero in its middle.
"""

import numpy as np

from gprmap.core.arrays import Complexes, Floats, Integers
from gprmap.radar.processing import filters
from gprmap.radar.profile import Profile, analytic

RECORD_PERIODS = 8
CYCLES = np.arange(1, 4 * RECORD_PERIODS + 1) / RECORD_PERIODS
TIME_PERIODS = np.arange(-32, 32) / 8
BAND_CYCLES = (0.25, 2.5)
# The corners of two tapers.
CUT_FROM_ONSET = (-2.0, -1.5, 2.5, 3.0)
KEPT_ABOUT_CENTRE = (-1.25, -0.75, 0.6, 1.1)  # about Oden's one and a half periods
ONSET_SHARE = 0.5  # of the envelope's peak; far above any noise
CENTRING_ROUNDS = 4


def signal_at(spectra: Complexes, time_periods: Floats) -> Complexes:
    """The analytic signal."""
    return spectra @ np.exp(2j * np.pi * np.outer(CYCLES, time_periods)) * (2 / RECORD_PERIODS)


def windowed(spectra: Complexes, corners: tuple[float, float, float, float], cycles: Floats = CYCLES) -> Complexes:
    trace = signal_at(spectra, TIME_PERIODS).real * filters.taper(TIME_PERIODS, corners)
    return trace @ np.exp(-2j * np.pi * np.outer(TIME_PERIODS, cycles)) * (TIME_PERIODS[1] - TIME_PERIODS[0])


def advanced(spectra: Complexes, periods: Floats | float) -> Complexes:
    return spectra * np.exp(2j * np.pi * CYCLES * np.asarray(periods)[..., None])


def centre_periods(spectra: Complexes) -> Floats:
    """The centre of the first arrivals' energy. Unlike an onset, it hardly moves with noise."""
    power = np.abs(signal_at(spectra, TIME_PERIODS)) ** 2 + 1e-300
    centre = TIME_PERIODS[np.argmax(power >= ONSET_SHARE**2 * power.max(axis=-1, keepdims=True), axis=-1)] + 0.5
    for _ in range(CENTRING_ROUNDS):
        weights = power * filters.taper(TIME_PERIODS - centre[..., None], KEPT_ABOUT_CENTRE)
        centre = weights @ TIME_PERIODS / weights.sum(axis=-1)
    return centre


def centred(spectra: Complexes) -> Complexes:
    return advanced(spectra, centre_periods(spectra))


def in_band(raw: Profile) -> Profile:
    low, high = np.multiply(BAND_CYCLES, raw.antenna.frequency_mhz)
    return filters.bandpass(filters.remove_dc(raw), (low, high))


def first_arrival_spectra(filtered: Profile) -> tuple[Complexes, Floats]:
    """Each trace's first arrivals about their centre, and the time of that centre in the record."""
    envelope = np.abs(analytic(filtered.amplitudes))
    onset = np.argmax(envelope >= ONSET_SHARE * envelope.max(axis=1, keepdims=True), axis=1)
    spectra = spectra_about(filtered, onset, CUT_FROM_ONSET)
    centre = centre_periods(spectra)
    return advanced(spectra, centre), filtered.time_ns[onset] + centre * filtered.antenna.period_ns


def spectra_about(filtered: Profile, sample: Integers, corners: tuple[float, float, float, float]) -> Complexes:
    """Of a window about one sample of each trace, timed from that sample."""
    per_period, count = filtered.samples_per_period, len(filtered.time_ns)
    steps = np.arange(int(corners[0] * per_period), int(corners[-1] * per_period) + 1)
    at = sample[:, None] + steps
    cut = np.take_along_axis(filtered.amplitudes, np.clip(at, 0, count - 1), axis=1) * ((at >= 0) & (at < count))
    transform = np.exp(-2j * np.pi * np.outer(steps / per_period, CYCLES)) * (per_period > 2 * CYCLES)
    return (cut * filters.taper(steps / per_period, corners)) @ transform / per_period


def noise_level(raw: Profile) -> float:
    """The spectral density of white noise like the record's: a sample's standard deviation, at one to a period."""
    late = raw.amplitudes[:: len(raw.amplitudes) // 200 + 1, -max(len(raw.time_ns) // 4, 4) :]
    # From trace to trace the antenna's ringing cancels. Within one trace, second differences leave little of it.
    rough = np.diff(late, axis=0) / 2**0.5 if len(late) > 1 else np.diff(late, 2) / 6**0.5
    return float(
        1.4826 * np.median(np.abs(rough - np.median(rough, axis=1, keepdims=True))) / raw.samples_per_period**0.5
    )
