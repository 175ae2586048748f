"""The first arrivals as spectra on one grid of frequencies, so that recorded and modelled ones can be compared.

Time is in periods of the antenna, and frequency in cycles per period, so that 1 is the antenna's nominal frequency. A
spectrum stands for a record of eight periods with time zero in its middle. Spectra are shaped (..., frequency).
"""

import numpy as np

from gprmap.core.arrays import Complexes, Floats, Integers
from gprmap.geostats.estimate import SDS_PER_MAD
from gprmap.radar.processing import filters
from gprmap.radar.profile import Profile, analytic

RECORD_PERIODS = 8
CYCLES = np.arange(1, 4 * RECORD_PERIODS + 1) / RECORD_PERIODS  # the record's harmonics, up to four times the nominal
SAMPLES_PER_PERIOD = 8  # two for each cycle of the highest of those
TIME_PERIODS = np.arange(-32, 32) / SAMPLES_PER_PERIOD
BAND_CYCLES = (0.25, 2.5)  # the band that is kept; below it lies the wow, and above it mostly noise
# The corners of two tapers, in periods: where each starts to rise, is fully open, starts to fall, and is shut.
CUT_FROM_ONSET = (-2.0, -1.5, 2.5, 3.0)  # wide, because the centre is not yet known
KEPT_ABOUT_CENTRE = (-1.25, -0.75, 0.6, 1.1)  # about the one and a half periods that Oden et al. use
ONSET_SHARE = 0.5  # of the envelope's peak; far above any noise
ONSET_TO_CENTRE_PERIODS = 0.5  # the first guess at the centre
CENTRING_ROUNDS = 4  # see `centre_periods`
NOISE_TRACES = 200  # at most about this many are used to measure the noise; more would only be slower


def signal_at(spectra: Complexes, time_periods: Floats) -> Complexes:
    """The analytic signal of `spectra` at `time_periods`: z(t) = (2/T)·Σ S(f)·exp(2πi·f·t), for a record T long."""
    return spectra @ np.exp(2j * np.pi * np.outer(CYCLES, time_periods)) * (2 / RECORD_PERIODS)


def windowed(spectra: Complexes, corners: tuple[float, float, float, float], cycles: Floats = CYCLES) -> Complexes:
    """The spectra after a taper w in time: Σ w(t)·x(t)·exp(−2πi·f·t)·Δt, where x is the real trace.

    Args:
        spectra: At CYCLES.
        corners: Of the taper, in periods.
        cycles: The frequencies f of the result.
    """
    trace = signal_at(spectra, TIME_PERIODS).real * filters.taper(TIME_PERIODS, corners)
    return trace @ np.exp(-2j * np.pi * np.outer(TIME_PERIODS, cycles)) * (TIME_PERIODS[1] - TIME_PERIODS[0])


def advanced(spectra: Complexes, periods: Floats | float) -> Complexes:
    """The `spectra` moved earlier by τ = `periods`, which is one number or one for each: S(f)·exp(2πi·f·τ)."""
    return spectra * np.exp(2j * np.pi * CYCLES * np.asarray(periods)[..., None])


def centre_periods(spectra: Complexes) -> Floats:
    """The time of the centre of the energy in each of the `spectra`. Unlike an onset, it hardly moves with noise.

    The centre is the centroid of the squared envelope, under a taper that is itself placed about the centre. It is
    found by a fixed number of mean-shift steps from the onset. They need not converge, because recorded and modelled
    arrivals are both centred by the same steps.
    """
    power = np.abs(signal_at(spectra, TIME_PERIODS)) ** 2 + 1e-300
    centre = TIME_PERIODS[np.argmax(power >= ONSET_SHARE**2 * power.max(axis=-1, keepdims=True), axis=-1)]
    centre = centre + ONSET_TO_CENTRE_PERIODS
    for _ in range(CENTRING_ROUNDS):
        weights = power * filters.taper(TIME_PERIODS - centre[..., None], KEPT_ABOUT_CENTRE)
        centre = weights @ TIME_PERIODS / weights.sum(axis=-1)
    return centre


def centred(spectra: Complexes) -> Complexes:
    """The `spectra`, each shifted so that the centre of its energy is at time zero."""
    return advanced(spectra, centre_periods(spectra))


def in_band(raw: Profile) -> Profile:
    """The `raw` profile with its DC offset removed, and filtered to BAND_CYCLES."""
    low, high = np.multiply(BAND_CYCLES, raw.antenna.frequency_mhz)
    return filters.bandpass(filters.remove_dc(raw), (low, high))


def first_arrival_spectra(filtered: Profile) -> tuple[Complexes, Floats]:
    """The first arrivals of each trace of a profile that has been `filtered` by `in_band`.

    Returns:
        Their centred spectra, shaped (trace, frequency), and the time of each centre in the record, in ns.
    """
    envelope = np.abs(analytic(filtered.amplitudes))
    onset = np.argmax(envelope >= ONSET_SHARE * envelope.max(axis=1, keepdims=True), axis=1)
    spectra = spectra_about(filtered, onset, CUT_FROM_ONSET)
    centre = centre_periods(spectra)
    return advanced(spectra, centre), filtered.time_ns[onset] + centre * filtered.antenna.period_ns


def spectra_about(filtered: Profile, sample: Integers, corners: tuple[float, float, float, float]) -> Complexes:
    """The spectrum of a window in each trace, shaped (trace, frequency).

    Args:
        filtered: A profile from `in_band`. It counts as zero beyond its ends.
        sample: For each trace, the index of the sample that becomes time zero.
        corners: Of the window's taper, in periods from that sample.
    """
    per_period, count = filtered.samples_per_period, len(filtered.time_ns)
    steps = np.arange(int(corners[0] * per_period), int(corners[-1] * per_period) + 1)
    at = sample[:, None] + steps
    cut = np.take_along_axis(filtered.amplitudes, np.clip(at, 0, count - 1), axis=1) * ((at >= 0) & (at < count))
    # Frequencies above the record's Nyquist frequency are set to zero.
    transform = np.exp(-2j * np.pi * np.outer(steps / per_period, CYCLES)) * (per_period > 2 * CYCLES)
    return (cut * filters.taper(steps / per_period, corners)) @ transform / per_period


def noise_level(raw: Profile) -> float:
    """The amplitude spectral density of the noise in the `raw` profile, taken to be white.

    It is σ / √(samples per period), where σ is a robust standard deviation of the noise in the record's last quarter.
    """
    late = raw.amplitudes[:: len(raw.amplitudes) // NOISE_TRACES + 1, -max(len(raw.time_ns) // 4, 4) :]
    # From trace to trace the antenna's ringing cancels. Within one trace, second differences leave little of it.
    # The divisors restore the variance of one sample.
    noise = np.diff(late, axis=0) / 2**0.5 if len(late) > 1 else np.diff(late, 2) / 6**0.5
    deviation = np.median(np.abs(noise - np.median(noise, axis=1, keepdims=True)))
    return float(SDS_PER_MAD * deviation / raw.samples_per_period**0.5)
