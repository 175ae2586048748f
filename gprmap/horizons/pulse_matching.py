"""Matching the pulses of two surveys, so that their echo times can be compared.

A pick's time depends on the pulse's shape, through both time zero and the centre of the echo. The first arrivals and
the echoes carry the same pulse. So a filter that makes two surveys' echoes alike does so for their first arrivals too.
The shift that is then left between those arrivals is the difference between the two clocks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq
from scipy.interpolate import CubicSpline

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate, unknown
from gprmap.horizons.line_echoes import FIRST_ARRIVAL_PERIODS
from gprmap.horizons.tracker import WAVELET_PERIODS

TIME_PERIODS = np.arange(-64, 64) / 16  # long enough that filtering does not wrap around
ECHO_TAPER_PERIODS, ARRIVAL_TAPER_PERIODS = 0.6, 0.25
DAMPING = 0.03  # of the echoes' peak power; frequencies that are weaker than this are faded out
TRIAL_PERIODS = np.linspace(-0.35, 0.35, 281)  # a larger shift would be on another lobe
MAIN_LOBE_BEFORE_PERIODS = 0.6  # the air wave's strongest lobe comes before this, after time zero
# The arrivals are compared up to that lobe, since the ground wave after it changes with the topsoil. Comparing them
# up to the next lobe as well shows how much that matters.
ENDS_PERIODS, END_TAPER_PERIODS = (0.0, 0.5), 0.25
LEAST_LIKENESS = 0.9  # the correlation of two arrivals that have been matched


@dataclass(frozen=True)
class PulseShapes:
    """The waveforms of one antenna in one survey, each with a peak of 1."""

    antenna_mhz: float
    separation_m: float
    first_arrival: Floats  # the median, at FIRST_ARRIVAL_PERIODS
    echoes: Floats  # (layer, WAVELET_PERIODS): stacked about the picks; zeros where a layer has no clear echo


def lateness_ns(
    earlier: Sequence[PulseShapes],
    later: Sequence[PulseShapes],
    period_ns: Floats,
    separation_m: Floats,
    layer_count: int,
) -> Estimate:
    """How late the later picks are by their pulse alone, shaped (station, layer). NaN where that cannot be found.

    Args:
        earlier, later: The waveforms of each survey's antennas.
        period_ns, separation_m: Of the antenna at each later station.
        layer_count: A layer whose echo does not serve takes the value of the nearest one whose echo does.
    """
    late_ns = unknown((len(period_ns), layer_count))
    for before, after in product(earlier, later):
        if not np.allclose([before.antenna_mhz, before.separation_m], [after.antenna_mhz, after.separation_m]):
            continue
        rows = np.isclose(period_ns, 1000 / after.antenna_mhz) & np.isclose(separation_m, after.separation_m)
        by_layer = {layer: late for layer in range(layer_count) if (late := lateness_periods(before, after, layer))}
        for layer in range(layer_count) if by_layer else []:
            nearest = by_layer[min(by_layer, key=lambda other: abs(other - layer))]
            late_ns.mean[rows, layer], late_ns.sd[rows, layer] = np.multiply(nearest, 1000 / after.antenna_mhz)
    return late_ns


def lateness_periods(earlier: PulseShapes, later: PulseShapes, layer: int) -> tuple[float, float] | None:
    """How much later the second survey would pick an echo that had not moved, and the error of that.

    With E₁ and E₂ the spectra of the two echoes and D = √(|E₁|² + |E₂|² + damping), the first survey's arrival is
    filtered by |E₂|/D, and the second's by |E₁|/D·exp(i·arg(E₁/E₂)). Both then hold one pulse, and nothing is divided
    by a small number.

    Args:
        earlier, later: Of one kind of antenna.
        layer: The index of the layer whose bottom echo is used.

    Returns:
        Both in periods. None if a survey has no such echo, or if the arrivals cannot be made alike.
    """
    echoes = [shapes.echoes[layer] for shapes in (earlier, later)]
    if not all(echo.any() for echo in echoes):
        return None
    first, second = (
        rfft(_tapered(WAVELET_PERIODS, echo / np.linalg.norm(echo), ECHO_TAPER_PERIODS)) for echo in echoes
    )
    power = np.abs(first) ** 2 + np.abs(second) ** 2
    damped, turn = np.sqrt(power + DAMPING * power.max()), np.exp(1j * np.angle(first * second.conj()))
    arrivals = [
        _tapered(FIRST_ARRIVAL_PERIODS, shapes.first_arrival, ARRIVAL_TAPER_PERIODS) for shapes in (earlier, later)
    ]
    wanted = irfft(rfft(arrivals[0]) * np.abs(second) / damped)
    advances = np.exp(
        2j * np.pi * TRIAL_PERIODS[:, None] * rfftfreq(len(TIME_PERIODS), TIME_PERIODS[1] - TIME_PERIODS[0])
    )
    trials = irfft(rfft(arrivals[1]) * np.abs(first) / damped * turn * advances, axis=1)

    lobe_periods, shifts = TIME_PERIODS[np.argmax(np.abs(arrivals[0]) * (TIME_PERIODS < MAIN_LOBE_BEFORE_PERIODS))], []
    for end_periods in ENDS_PERIODS:
        window = np.clip((lobe_periods + end_periods - TIME_PERIODS) / END_TAPER_PERIODS + 0.5, 0, 1)
        likeness = trials @ (window * wanted) / np.sqrt((trials**2 @ window) * (wanted**2 @ window) + 1e-30)
        best = int(np.argmax(likeness))
        if likeness[best] < LEAST_LIKENESS or best in (0, len(TRIAL_PERIODS) - 1):
            return None
        shifts.append(float(TRIAL_PERIODS[best]))
    return shifts[0], abs(shifts[1] - shifts[0])


def _tapered(at_periods: Floats, waveform: Floats, taper_periods: float) -> Floats:
    """The waveform at TIME_PERIODS, faded to zero at its two ends."""
    inside_periods = np.minimum(TIME_PERIODS - at_periods[0], at_periods[-1] - TIME_PERIODS)
    taper = np.sin(np.pi / 2 * np.clip(inside_periods / taper_periods, 0, 1)) ** 2
    return taper * CubicSpline(at_periods, waveform)(np.clip(TIME_PERIODS, at_periods[0], at_periods[-1]))
