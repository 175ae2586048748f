"""Timing one event from trace to trace, near a curve that predicts it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter, maximum_filter1d

from gprmap.core.arrays import Complexes, Flags, Floats, Integers
from gprmap.radar.profile import Profile, analytic, sample_traces

LAG_PERIODS = np.arange(-6, 7) / 12  # the body of a pulse; a longer window takes in its neighbours
FAINTEST_SHARE = 1e-3  # of a trace's peak; below it lie the filters' own ripples
LEAST_MATCH = 0.6  # correlation with the event's mean pulse; noise passes it one time in five
PHASE_DRIFT_PERIODS = 0.1  # a pulse changes shape as it travels, by about this much from end to end
LOWEST_FREQUENCY_SHARE = 0.35  # of the antenna's; below it lies the swell that filtering puts ahead of a wave
FINEST_TIMING_PERIODS = 0.02  # antennas rock and time zero jitters, however clean the record
INDEPENDENT_PER_WAVELENGTH = 4  # traces within a quarter wavelength see the same clutter
HIGHEST_MATCH = 0.99  # keeps one perfect trace from giving infinite evidence
HIGHEST_AUTOCORRELATION = 0.9  # of residuals; keeps the error finite where they are all alike
FITTED_PARAMETERS = 3  # the most that any of the curves has


@dataclass(frozen=True)
class Section:
    """A profile's analytic signal, as it is and with each event scaled to about 1."""

    profile: Profile
    signal: Complexes
    balanced: Complexes


@dataclass(frozen=True)
class Picks:
    """One row for each trace asked for."""

    time_ns: Floats  # of the envelope's centre, carried from trace to trace by the phase
    match: Floats  # correlation with the mean pulse at the predicted time, from -1 to 1
    strength: Floats  # the norm of the signal around the predicted time
    frequency_mhz: float  # of the mean pulse


def section_of(profile: Profile) -> Section:
    """The analytic signal of `profile`, and that signal divided by its smoothed envelope."""
    signal = analytic(profile.amplitudes.astype(np.float32))
    envelope, width = np.abs(signal), profile.samples_per_period
    level = gaussian_filter1d(maximum_filter1d(envelope, max(1, round(width)), axis=1), width / 3, axis=1)
    floor = FAINTEST_SHARE * envelope.max(axis=1, keepdims=True) + 1e-20
    return Section(profile, signal, signal / (level + floor))


def pick(section: Section, traces: Integers, predicted_ns: Floats, trusted: Flags) -> Picks:
    """Time an event in each trace, by its phase against the event's mean pulse.

    With w a trace's analytic signal around its predicted time, and p the mean pulse scaled to norm 1,

        z = Σ w·conj(p) / ‖w‖,   match = Re z,   time = predicted + centre − arg(z) / ω,

    where `centre` is the lag of the pulse's envelope, and ω is its angular frequency.

    Args:
        section: The line or gather.
        traces: The numbers of the traces to pick.
        predicted_ns: The event's expected time in each of those traces.
        trusted: Which of those traces make the mean pulse.
    """
    profile = section.profile
    lag_ns = LAG_PERIODS * profile.antenna.period_ns
    step_ns = lag_ns[1] - lag_ns[0]
    position = np.clip((predicted_ns[:, None] + lag_ns - profile.time_ns[0]) / profile.interval_ns, 0, None)
    # Only the stretch that is needed is copied, since this runs for every candidate.
    span = slice(min(int(position.min()), profile.time_ns.size - 2), int(position.max()) + 2)
    windows = sample_traces(section.signal[traces, span], profile.time_ns[span], predicted_ns[:, None] + lag_ns)
    strength = np.linalg.norm(windows, axis=1) + 1e-20
    pulse = (windows / strength[:, None])[trusted].sum(axis=0)
    pulse /= np.linalg.norm(pulse) + 1e-20
    radians_per_ns = max(np.angle(np.vdot(pulse[:-1], pulse[1:])) / step_ns, 1 / profile.antenna.period_ns)
    correlation = windows @ pulse.conj() / strength
    # The fourth power keeps the centre near the envelope's peak.
    weights = np.abs(pulse) ** 4
    centre_ns = weights @ lag_ns / (weights.sum() + 1e-20)
    time_ns = predicted_ns + centre_ns - np.angle(correlation) / radians_per_ns
    return Picks(time_ns, correlation.real, strength, 500 * radians_per_ns / np.pi)


def run_length(match: Floats) -> int:
    """For how many traces from the first an event holds: the count that maximises Σ (`match` − LEAST_MATCH).

    So the event may be hidden briefly, where another one crosses it.
    """
    return int(np.argmax(np.append(0, np.cumsum(match - LEAST_MATCH))))


def evidence(match: Floats, profile: Profile) -> float:
    """How unlikely so good a match is by chance: −q Σ ln(1 − m²), where a negative m counts as 0.

    m is each trace's `match`. q is the share of the traces that are independent, from the spacing of `profile`.
    """
    independent = min(1.0, INDEPENDENT_PER_WAVELENGTH * profile.spacing_m / profile.antenna.wavelength_m)
    return float(-independent * np.log(1 - np.clip(match, 0, HIGHEST_MATCH) ** 2).sum())


def scatter_ns(residual_ns: Floats, period_ns: float) -> float:
    """The standard deviation of a pick, raised so that the picks can be treated as independent.

    The variance is Σr² / (N − 3) · (1 + a) / (1 − a), as for first-order autoregressive errors. r is the N values of
    `residual_ns` in order of distance, and a is their lag-one autocorrelation. FINEST_TIMING_PERIODS of the antenna's
    `period_ns` is added in quadrature.
    """
    sum_of_squares = float(residual_ns @ residual_ns) + 1e-20
    autocorrelation = np.clip(residual_ns[1:] @ residual_ns[:-1] / sum_of_squares, 0, HIGHEST_AUTOCORRELATION)
    variance = (
        sum_of_squares / max(residual_ns.size - FITTED_PARAMETERS, 1) * (1 + autocorrelation) / (1 - autocorrelation)
    )
    return float(np.sqrt(variance + (FINEST_TIMING_PERIODS * period_ns) ** 2))


def peaks(score: Floats, least: float, size: tuple[int, int]) -> list[tuple[int, int]]:
    """The row and column of each local maximum, the highest first.

    Args:
        score: A two-dimensional grid.
        least: A peak must be above this.
        size: The rows and columns of the neighbourhood in which a peak must be the highest.
    """
    rows, columns = np.nonzero((score > least) & (score == maximum_filter(score, size)))
    return [(int(rows[k]), int(columns[k])) for k in np.argsort(-score[rows, columns])]
