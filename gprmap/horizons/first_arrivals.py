"""What the first arrivals say about the topsoil, for any antenna and without a model of it.

Wetter ground draws more of the pulse into itself, so the first arrivals are weaker. It also slows the ground wave, so
their late part comes later. Both are measured against the site's median arrival, and the holes then say how much water
that is. Clipping cuts the crests and leaves the zero crossings, so it blunts the first sign and keeps the second.
"""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.scales import standardised
from gprmap.horizons.line_echoes import FIRST_ARRIVAL_PERIODS
from gprmap.radar.profile import analytic

# Principal components kept. The first arrivals vary with moisture, antenna height and conductivity, none linearly.
ARRIVAL_SHAPES = 8
WINDOW_PERIODS = np.array([0.0, 0.5, 1.0])  # the middles of three windows: mostly air wave, both, mostly ground wave
WINDOW_SD_PERIODS = 0.3  # about one lobe
DELAY_WEIGHT = 0.5  # beside that of the weakening; the antenna's height disturbs the delay more
LEAST_RATIO = 0.05  # an arrival that is weaker beside the median one is dead, and its logarithm would dominate


@dataclass(frozen=True)
class ArrivalHints:
    """Standardised covariates, with a row for each station."""

    wetness: Floats  # higher where the topsoil is wetter
    shapes: Floats  # the leading principal components of the waveform, shaped (station, ARRIVAL_SHAPES)


def arrival_hints(arrivals: Floats, antenna: Integers) -> ArrivalHints:
    """The wetness and the shapes. Each arrival is taken relative to the median one of its antenna.

    The wetness is projected on the shapes. So it adds no freedom to a fit, and only tells it where to look first.

    Args:
        arrivals: Shaped (station, FIRST_ARRIVAL_PERIODS), and already smoothed along the lines.
        antenna: At each station, a number that tells its frequency and separation from the others.
    """
    departures, weakening, delay_rad = np.zeros(arrivals.shape), np.zeros(len(arrivals)), np.zeros(len(arrivals))
    for number in np.unique(antenna):
        same = antenna == number
        median = np.median(arrivals[same], axis=0)
        departures[same] = (arrivals[same] - median) / (np.linalg.norm(median) + 1e-30)
        weakening[same], delay_rad[same] = weakening_and_delay(arrivals[same], median)
    departures -= departures.mean(axis=0)
    shapes = departures @ np.linalg.eigh(departures.T @ departures)[1][:, ::-1][:, :ARRIVAL_SHAPES]
    wetness = standardised(weakening) + DELAY_WEIGHT * standardised(delay_rad)
    return ArrivalHints(standardised(shapes @ np.linalg.lstsq(shapes, wetness)[0]), standardised(shapes))


def weakening_and_delay(arrivals: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """How much weaker the early part of each arrival is than usual, and how much later its late part.

    With a and m the analytic signals of an arrival and of the usual one, and w a Gaussian window, their least-squares
    ratio is z = Σ w·a·m̄ / Σ w·|m|². The weakening is the mean of −ln|z| in the first two windows. The delay is −arg z
    in the last window less that in the first, so an error of time zero cancels.

    Args:
        arrivals: Of one antenna, shaped (station, FIRST_ARRIVAL_PERIODS).
        usual: One arrival of that antenna.

    Returns:
        The weakening in nepers, and the delay in radians.
    """
    count = len(FIRST_ARRIVAL_PERIODS)
    signals = analytic(np.pad(np.vstack([arrivals, usual]), ((0, 0), (count, count))))[:, count:-count].astype(complex)
    windows = np.exp(-0.5 * ((FIRST_ARRIVAL_PERIODS[:, None] - WINDOW_PERIODS) / WINDOW_SD_PERIODS) ** 2)
    ratio = (signals[:-1] * signals[-1].conj()) @ windows / (np.abs(signals[-1]) ** 2 @ windows + 1e-30)
    weakening = -np.log(np.maximum(np.abs(ratio[:, :2]), LEAST_RATIO)).mean(axis=1)
    return weakening, -np.angle(ratio[:, 2] * ratio[:, 0].conj())
