"""The transmitted pulse, from the first arrivals.

The air wave and the ground wave overlap, and their sum is shaped unlike an echo. So the full-wave model of antennas
over a uniform ground is fitted to them, with a pulse whose spectrum is fᵖ·exp(−p f²/2f₀²) at one phase. The centre
of that pulse is the moment from which echoes are timed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import OptimizeResult, least_squares

from gprmap.core.arrays import Complexes, Floats
from gprmap.physics.layered_earth import DipolePair, Layers, layered_field
from gprmap.physics.waves import LIGHT_SPEED_M_NS
from gprmap.radar.profile import Antenna, Profile, sample_traces

WINDOW_PERIODS = np.arange(-16, 48) / 32  # from the onset: the first arrivals, before any but the shallowest echo
USUAL_DELAY_PERIODS = 0.6  # from onset to centre; the model gives 0.45 to 0.75 for common pulses and heights
USUAL_DELAY_SD_PERIODS = 0.15
FITTED_DELAY_SD_PERIODS = 0.04  # the least that is claimed, since a real antenna is not a point dipole
USUAL_SHAPE = (0.9, 1.5)  # f₀ in cycles a period, and p
FIT_BOUNDS = ([0.2, 0.3, 0.3], [1.3, 2.0, 8.0])  # the lowest and the highest delay in periods, f₀ and p
FIT_TOLERANCE = 1e-3  # relative; far finer than FITTED_DELAY_SD_PERIODS
WORST_MISFIT = 0.12  # of the first arrivals' RMS; past this the model does not describe the antenna
# The first arrivals alone do not fix the ground's index or the antennas' height. So each has a log-normal prior, and
# the pulse is fitted at a few trial values of both.
TRIALS = np.linspace(-1.5, 1.5, 5)  # in standard deviations of the logarithm
USUAL_INDEX, USUAL_INDEX_SD = 2.8, 0.3
SAMPLED_INDEX_SD = 0.08  # around the index that Topp's curve gives for the shallowest samples
LOWEST_TRIAL_INDEX = 1.1  # keeps every trial ground slower than air
USUAL_HEIGHT_WAVELENGTHS, USUAL_HEIGHT_SD = 0.04, 0.6
# In the model, an air gap of height h delays an echo by this share of 2h/c. The near field crosses the rest at once.
AIR_GAP_SHARE = 0.75
TOPSOIL_CONDUCTIVITY_S_M = 0.005  # the first arrivals' timing hardly depends on it
# In cycles a period, up to 4. A step of 1/8 repeats the pulse only after 8 periods, well outside WINDOW_PERIODS.
FITTED_CYCLES = np.arange(1, 32) / 8
DAMPING_PER_PERIOD = 0.02  # a slightly complex frequency keeps the model's wavenumber sum stable
MODEL_TOLERANCE = 1e-4  # far below WORST_MISFIT, and coarse enough for single precision
SPECTRUM_TRACES = 200  # about this many traces are enough for a line's mean spectrum


@dataclass(frozen=True)
class Pulse:
    """The transmitted pulse, and the antenna height and topsoil that go with it."""

    delay_ns: float  # from the air wave's onset, less s/c, to the pulse's centre
    delay_sd_ns: float
    is_fitted: bool  # if not, the other fields hold usual values
    shape: tuple[float, float]  # f₀ in cycles a period, and p
    height_m: float
    topsoil_index: float


def usual_pulse(antenna: Antenna) -> Pulse:
    """The pulse that is assumed for `antenna` where none can be fitted."""
    delay_ns, sd_ns = USUAL_DELAY_PERIODS * antenna.period_ns, USUAL_DELAY_SD_PERIODS * antenna.period_ns
    return Pulse(delay_ns, sd_ns, False, USUAL_SHAPE, USUAL_HEIGHT_WAVELENGTHS * antenna.wavelength_m, USUAL_INDEX)


def pulse_spectrum(cycles: Floats, delay_periods: float, peak_cycles: float, power: float) -> Complexes:
    """The pulse's spectrum, (f/f₀)ᵖ · exp(p (1 − f²/f₀²) / 2) · exp(−2πifτ). Its magnitude peaks at 1.

    Args:
        cycles: The frequencies f, in cycles a period of the antenna. All must be above 0.
        delay_periods: τ, the time of the pulse's centre.
        peak_cycles: f₀, where the spectrum peaks.
        power: p. A higher one gives a narrower band.
    """
    ratio = cycles / peak_cycles
    return np.exp(power * (np.log(ratio) + (1 - ratio**2) / 2) - 2j * np.pi * cycles * delay_periods)


def dominant_frequency_mhz(amplitudes: Floats, interval_ns: float) -> float:
    """The middle of the traces' strongest band, for files that do not name their antenna.

    It is the power-weighted mean frequency, within a factor e of the peak of the differenced traces' spectrum.
    `amplitudes` is shaped (trace, sample), with samples `interval_ns` apart.
    """
    traces = amplitudes[:: max(1, len(amplitudes) // SPECTRUM_TRACES)].astype(float)
    # Differencing keeps DC and wow from passing for the antenna.
    power = np.mean(np.abs(fft.rfft(np.diff(traces, axis=1), 4 * traces.shape[1], axis=1)) ** 2, axis=0)
    frequency_mhz = 1000 * fft.rfftfreq(4 * traces.shape[1], interval_ns)
    band = np.abs(np.log(np.maximum(frequency_mhz, 1e-9) / max(frequency_mhz[np.argmax(power)], 1e-9))) < 1
    # Dividing by f² undoes the differencing.
    weights = power[band] / np.maximum(frequency_mhz[band], 1e-9) ** 2
    return float(np.sum(weights * frequency_mhz[band]) / max(weights.sum(), 1e-300))


def first_arrival(profile: Profile, onset_ns: Floats) -> Floats:
    """The median trace of `profile` at WINDOW_PERIODS after `onset_ns`, which has one time for each trace."""
    at_ns = onset_ns[:, None] + WINDOW_PERIODS * profile.antenna.period_ns
    return np.median(sample_traces(profile.amplitudes, profile.time_ns, at_ns), axis=0)


def fit_pulse(arrival: Floats, antenna: Antenna, topsoil_index: float | None) -> Pulse:
    """The pulse that explains a first arrival, or the usual pulse where none does.

    A pulse is fitted for each trial height and index. The delay is the weighted mean of the trials' delays, with

        weight = (C_best / C) · exp(−(a² + b²) / 2),

    where C is a trial's squared misfit, and a and b are its height and index in standard deviations from the priors.
    The shape, height and index are those of the trial with the highest weight.

    Args:
        arrival: The first arrivals at WINDOW_PERIODS, in any unit and of either polarity.
        antenna: The antenna that recorded them.
        topsoil_index: The refractive index that the shallowest samples suggest, or None where there are none.
    """
    period_ns = antenna.period_ns
    observed = arrival / max(float(np.linalg.norm(arrival)), 1e-30)
    index, index_sd = (USUAL_INDEX, USUAL_INDEX_SD) if topsoil_index is None else (topsoil_index, SAMPLED_INDEX_SD)
    indices = np.maximum(index * np.exp(index_sd * TRIALS), LOWEST_TRIAL_INDEX)
    heights_m = USUAL_HEIGHT_WAVELENGTHS * antenna.wavelength_m * np.exp(USUAL_HEIGHT_SD * TRIALS)
    fits = _fit_trials(observed, _direct_responses(FITTED_CYCLES / period_ns, antenna, indices, heights_m))
    costs, delays = np.array([(2 * fit.cost, fit.x[0]) for fit in fits]).T
    if not observed.any() or np.sqrt(costs.min()) > WORST_MISFIT:
        return usual_pulse(antenna)
    # The misfit of the best trial is the scale against which the others are judged.
    weights = (costs / costs.min()) ** -1.0 * np.exp(-0.5 * np.add.outer(TRIALS**2, TRIALS**2)).ravel()
    delays += AIR_GAP_SHARE * 2 * np.repeat(heights_m, len(indices)) / LIGHT_SPEED_M_NS / period_ns
    delay = np.average(delays, weights=weights)
    sd = np.hypot(np.sqrt(np.average((delays - delay) ** 2, weights=weights)), FITTED_DELAY_SD_PERIODS)
    best = int(np.argmax(weights))
    _, peak_cycles, power = fits[best].x
    height_trial, index_trial = divmod(best, len(indices))
    return Pulse(
        delay_ns=float(delay * period_ns),
        delay_sd_ns=float(sd * period_ns),
        is_fitted=True,
        shape=(peak_cycles, power),
        height_m=heights_m[height_trial],
        topsoil_index=indices[index_trial],
    )


def _fit_trials(observed: Floats, responses: list[Complexes]) -> list[OptimizeResult]:
    """For each response, the least-squares fit of (delay in periods, f₀, p) to the first arrivals.

    The pulse's size and phase and the wow are linear, so they are solved for inside each step (variable projection).
    The solver's status needs no check. A fit that stops early is still a possible pulse with its true misfit, and
    `fit_pulse` weights or rejects it by that misfit.
    """
    to_time = np.exp(2j * np.pi * np.outer(WINDOW_PERIODS, FITTED_CYCLES))
    # Wow rises under the first arrivals, and is no part of the pulse.
    wow = np.column_stack([np.ones_like(observed), np.maximum(WINDOW_PERIODS, 0)])

    def misfit(parameters: Floats, response: Complexes) -> Floats:
        modelled = to_time @ (pulse_spectrum(FITTED_CYCLES, *parameters) * response)
        basis = np.column_stack([modelled.real, modelled.imag, wow])
        return observed - basis @ np.linalg.lstsq(basis, observed)[0]

    start = [USUAL_DELAY_PERIODS, *USUAL_SHAPE]
    return [
        least_squares(misfit, start, bounds=FIT_BOUNDS, args=(response,), xtol=FIT_TOLERANCE, ftol=FIT_TOLERANCE)
        for response in responses
    ]


def _direct_responses(frequency_ghz: Floats, antenna: Antenna, indices: Floats, heights_m: Floats) -> list[Complexes]:
    """The spectrum of each trial's response to an impulse, timed from the air wave. The index varies fastest."""
    separation_m = antenna.dipole_separation_m
    s_per_ns = 2j * np.pi * frequency_ghz + DAMPING_PER_PERIOD / antenna.period_ns
    grounds = Layers(np.empty(0), indices[:, None] ** 2, np.array([TOPSOIL_CONDUCTIVITY_S_M]))
    fields = [
        layered_field(grounds, DipolePair(separation_m, height_m), s_per_ns, tolerance=MODEL_TOLERANCE)
        * np.exp(s_per_ns * separation_m / LIGHT_SPEED_M_NS)
        for height_m in heights_m
    ]
    return [field / np.abs(field).max() for field in np.concatenate(fields)]
