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
    strength: Floats
    frequency_mhz: float  # of the mean pulse


def section_of(profile: Profile) -> Section:
    signal = analytic(profile.amplitudes.astype(np.float32))
    envelope, width = np.abs(signal), profile.samples_per_period
    level = gaussian_filter1d(maximum_filter1d(envelope, max(1, round(width)), axis=1), width / 3, axis=1)
    floor = FAINTEST_SHARE * envelope.max(axis=1, keepdims=True) + 1e-20
    return Section(profile, signal, signal / (level + floor))


def pick(section: Section, traces: Integers, predicted_ns: Floats, trusted: Flags) -> Picks:
    """Compare each trace with the mean pulse of the trusted ones."""
    profile = section.profile
    lag_ns = LAG_PERIODS * profile.antenna.period_ns
    step_ns = lag_ns[1] - lag_ns[0]
    at = np.clip((predicted_ns[:, None] + lag_ns - profile.time_ns[0]) / profile.interval_ns, 0, None)
    # Only the stretch that is needed is copied, since this runs for every candidate.
    span = slice(min(int(at.min()), profile.time_ns.size - 2), int(at.max()) + 2)
    windows = sample_traces(section.signal[traces, span], profile.time_ns[span], predicted_ns[:, None] + lag_ns)
    strength = np.linalg.norm(windows, axis=1) + 1e-20
    pulse = (windows / strength[:, None])[trusted].sum(axis=0)
    pulse /= np.linalg.norm(pulse) + 1e-20
    radians_per_ns = max(np.angle(np.vdot(pulse[:-1], pulse[1:])) / step_ns, 1 / profile.antenna.period_ns)
    correlation = windows @ pulse.conj() / strength
    power = np.abs(pulse) ** 4
    centre_ns = power @ lag_ns / (power.sum() + 1e-20)
    time_ns = predicted_ns + centre_ns - np.angle(correlation) / radians_per_ns
    return Picks(time_ns, correlation.real, strength, 500 * radians_per_ns / np.pi)


def run_length(match: Floats) -> int:
    """For how many traces from the first an event holds. It may be hidden briefly where another crosses it."""
    return int(np.argmax(np.append(0, np.cumsum(match - LEAST_MATCH))))


def evidence(match: Floats, profile: Profile) -> float:
    """How unlikely so good a match is by chance. Traces within a quarter wavelength see the same clutter."""
    independent = min(1.0, 4 * profile.spacing_m / profile.antenna.wavelength_m)
    return float(-independent * np.log(1 - np.clip(match, 0, 0.99) ** 2).sum())


def scatter_ns(residual_ns: Floats, period_ns: float) -> float:
    """The error of a pick, as if independent: neighbours that err together count for fewer."""
    power = float(residual_ns @ residual_ns) + 1e-20
    alike = np.clip(residual_ns[1:] @ residual_ns[:-1] / power, 0, 0.9)
    variance = power / max(residual_ns.size - 3, 1) * (1 + alike) / (1 - alike)
    return float(np.sqrt(variance + (FINEST_TIMING_PERIODS * period_ns) ** 2))


def peaks(score: Floats, least: float, size: tuple[int, int]) -> list[tuple[int, int]]:
    """Where a score is the highest of its neighbourhood and above `least`, best first."""
    rows, columns = np.nonzero((score > least) & (score == maximum_filter(score, size)))
    return [(int(rows[k]), int(columns[k])) for k in np.argsort(-score[rows, columns])]
