"""The transmitted pulse, from the first arrivals.

The air wave and the ground wave overlap, and their sum is shaped unlike an echo. So the full-wave model of antennas
over a uniform ground is fitted to them, with a pulse whose spectrum is fᵖ·exp(−p f²/2f₀²) at one phase. The centre
of that pulse is the moment from which echoes are timed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import least_squares

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import Antenna, Profile, sample_traces

WINDOW_PERIODS = np.arange(-16, 48) / 32  # from the onset: the first arrivals, before any but the shallowest echo
USUAL_DELAY_PERIODS = 0.6  # from onset to centre; the model gives 0.45 to 0.75 for common pulses and heights
USUAL_DELAY_SD_PERIODS = 0.15
FITTED_DELAY_SD_PERIODS = 0.04  # the least that is claimed, since a real antenna is not a point dipole
USUAL_SHAPE = (0.9, 1.5)
WORST_MISFIT = 0.12  # RMS, of the first arrivals' own; past this the model does not describe the antenna
# The first arrivals alone leave the ground and the height in doubt, so each is tried about what is expected of it.
TRIALS = np.linspace(-1.5, 1.5, 5)  # in standard deviations of the logarithm
USUAL_INDEX, USUAL_INDEX_SD = 2.8, 0.3
SAMPLED_INDEX_SD = 0.08  # about Topp's value for the shallowest samples
USUAL_HEIGHT_WAVELENGTHS, USUAL_HEIGHT_SD = 0.04, 0.6
AIR_GAP_SHARE = 0.75  # of the time 2h/c delays an echo, by the model: the near field crosses the rest at once
TOPSOIL_CONDUCTIVITY_S_M = 0.005  # the first arrivals' timing hardly depends on it
SPECTRUM_SAMPLES = 256


@dataclass(frozen=True)
class Pulse:
    delay_ns: float  # from the air wave's onset, less s/c, to the pulse's centre
    delay_sd_ns: float
    is_fitted: bool
    shape: tuple[float, float]  # f₀ in cycles a period, and p
    height_m: float
    topsoil_index: float


def usual_pulse(antenna: Antenna) -> Pulse:
    delay_ns, sd_ns = USUAL_DELAY_PERIODS * antenna.period_ns, USUAL_DELAY_SD_PERIODS * antenna.period_ns
    return Pulse(delay_ns, sd_ns, False, USUAL_SHAPE, USUAL_HEIGHT_WAVELENGTHS * antenna.wavelength_m, USUAL_INDEX)


def pulse_spectrum(cycles: Floats, delay_periods: float, peak_cycles: float, power: float) -> Complexes:
    """At frequencies given in cycles a period."""
    ratio = cycles / peak_cycles
    return np.exp(power * (np.log(ratio) + (1 - ratio**2) / 2) - 2j * np.pi * cycles * delay_periods)


def dominant_frequency_mhz(amplitudes: Floats, interval_ns: float) -> float:
    """The middle of the traces' strongest band, for files that do not name their antenna."""
    traces = amplitudes[:: max(1, len(amplitudes) // 200)].astype(float)
    # Differencing keeps DC and wow from passing for the antenna.
    power = np.mean(np.abs(fft.rfft(np.diff(traces, axis=1), 4 * traces.shape[1], axis=1)) ** 2, axis=0)
    frequency_mhz = 1000 * fft.rfftfreq(4 * traces.shape[1], interval_ns)
    band = np.abs(np.log(np.maximum(frequency_mhz, 1e-9) / max(frequency_mhz[np.argmax(power)], 1e-9))) < 1
    weights = power[band] / np.maximum(frequency_mhz[band], 1e-9) ** 2
    return float(np.sum(weights * frequency_mhz[band]) / max(weights.sum(), 1e-300))


def first_arrival(profile: Profile, onset_ns: Floats) -> Floats:
    """The line's median trace over WINDOW_PERIODS."""
    at_ns = onset_ns[:, None] + WINDOW_PERIODS * profile.antenna.period_ns
    return np.median(sample_traces(profile.amplitudes, profile.time_ns, at_ns), axis=0)


def fit_pulse(arrival: Floats, antenna: Antenna, topsoil_index: float | None) -> Pulse:
    """The pulse that explains a first arrival, or the usual one where none does."""
    period_ns = antenna.period_ns
    observed = arrival / max(float(np.linalg.norm(arrival)), 1e-30)
    frequency = np.arange(1, 4 * SPECTRUM_SAMPLES // 32) / (SPECTRUM_SAMPLES / 32)  # cycles a period, up to 4
    to_time = np.exp(2j * np.pi * np.outer(WINDOW_PERIODS, frequency))
    # Wow rises under the first arrivals, and is no part of the pulse.
    wow = np.column_stack([np.ones_like(observed), np.maximum(WINDOW_PERIODS, 0)])

    def misfit(shape: Floats, response: Complexes) -> Floats:
        modelled = to_time @ (pulse_spectrum(frequency, *shape) * response)
        basis = np.column_stack([modelled.real, modelled.imag, wow])
        return observed - basis @ np.linalg.lstsq(basis, observed)[0]

    index, index_sd = (USUAL_INDEX, USUAL_INDEX_SD) if topsoil_index is None else (topsoil_index, SAMPLED_INDEX_SD)
    indices = np.maximum(index * np.exp(index_sd * TRIALS), 1.1)
    heights_m = USUAL_HEIGHT_WAVELENGTHS * antenna.wavelength_m * np.exp(USUAL_HEIGHT_SD * TRIALS)
    bounds = ([0.2, 0.3, 0.3], [1.3, 2.0, 8.0])
    fits = [
        least_squares(
            misfit, [USUAL_DELAY_PERIODS, *USUAL_SHAPE], bounds=bounds, args=(response,), xtol=1e-3, ftol=1e-3
        )
        for response in _direct_responses(frequency / period_ns, antenna, indices, heights_m)
    ]
    costs, delays = np.array([(2 * fit.cost, fit.x[0]) for fit in fits]).T
    if not observed.any() or np.sqrt(costs.min()) > WORST_MISFIT:
        return usual_pulse(antenna)
    # What the best ground leaves unexplained sets how much worse a rival may fit and still count.
    weights = (costs / costs.min()) ** -1.0 * np.exp(-0.5 * np.add.outer(TRIALS**2, TRIALS**2)).ravel()
    delays += AIR_GAP_SHARE * 2 * np.repeat(heights_m, len(indices)) / LIGHT_SPEED_M_NS / period_ns
    delay = np.average(delays, weights=weights)
    sd = np.hypot(np.sqrt(np.average((delays - delay) ** 2, weights=weights)), FITTED_DELAY_SD_PERIODS)
    best = int(np.argmax(weights))
    (_, peak, power), (height, ground) = fits[best].x, divmod(best, len(indices))
    return Pulse(
        float(delay * period_ns), float(sd * period_ns), True, (peak, power), heights_m[height], indices[ground]
    )


def _direct_responses(frequency_ghz: Floats, antenna: Antenna, indices: Floats, heights_m: Floats) -> list[Complexes]:
    """The first arrivals' spectrum for each trial ground and height, timed from the air wave."""
    separation_m = antenna.dipole_separation_m
    s_per_ns = 2j * np.pi * frequency_ghz + 0.02 / antenna.period_ns
    grounds = Layers(np.empty(0), indices[:, None] ** 2, np.array([TOPSOIL_CONDUCTIVITY_S_M]))
    fields = [
        layered_field(grounds, DipolePair(separation_m, height_m), s_per_ns, tolerance=1e-4)
        * np.exp(s_per_ns * separation_m / LIGHT_SPEED_M_NS)
        for height_m in heights_m
    ]
    return [field / np.abs(field).max() for field in np.concatenate(fields)]
