"""What a real recording adds to the field: echoes through the air, ringing, wow, drift, noise and clipping.

Amplitudes are shares of the usual peak of a near trace, unless their names say counts.
"""

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from rough_sites.arrays import Floats, Integers
from rough_sites.designs import CELLS_PER_TRACE, SAMPLES, WINDOW_PERIODS, Design
from rough_sites.drift import drift
from rough_sites.shots import Shots
from rough_sites.solver import LIGHT_SPEED_M_NS

# Posts or trees stand beside each line, so near that their echoes cross those from the ground.
POSTS, POST_OFFSET_M, POST_ECHO_M2 = 3, (4, 9), 0.5
PULSE_SLOPE_PER_PERIOD = 6  # about 2π, so dividing by it gives the pulse's derivative a peak near 1

TAIL_START_PERIODS = 2.2  # ringing and wow follow the first arrivals
RINGING, RINGING_PITCH, RINGING_DECAY_PERIODS, RINGING_RISE_PER_PERIOD = 0.03, 0.8, 1.8, 3
WOW_PER_PERIOD, WOW_DECAY_PERIODS = 0.04, 1.5

ZERO_DELAY_PERIODS, ZERO_JITTER_PERIODS = (0, 0.2), 0.006  # one delay for the line, and a jitter for each trace
SMOOTH_NOISE_GAIN, SMOOTH_NOISE_SAMPLES = 2, 2  # part of the noise lies in the radar's band, where no filter removes it
BIAS_COUNTS, BIAS_SD_COUNTS = 150, 20
STORED_TYPE = np.dtype("<i2")


def record(design: Design, shots: Shots, field: Floats, random: Generator) -> Integers:
    """What one receiver stores along a line.

    Args:
        design: The survey.
        shots: The line's shots, for their pulse, times and air gaps.
        field: The field at this receiver, shaped (trace, step).
        random: Draws this receiver's faults.

    Returns:
        16-bit counts, shaped (trace, sample).
    """
    for _ in range(0 if design.shielded else POSTS):
        field = field + _post_echo(design, shots, random)
    tail_periods = np.maximum(shots.time_ns / design.period_ns - TAIL_START_PERIODS, 0)
    wow = WOW_PER_PERIOD * tail_periods * np.exp(-tail_periods / WOW_DECAY_PERIODS)
    field = field + _ringing(tail_periods, shots.gap_cells, random) + wow
    return _counts(design, _sampled(design, shots.time_ns, field, random), random)


def _post_echo(design: Design, shots: Shots, random: Generator) -> Floats:
    """A hyperbola at the speed of light: the derivative of the pulse, over the square of the range."""
    distance_m = np.arange(len(shots.gap_cells)) * CELLS_PER_TRACE * design.cell_m
    range_m = np.hypot(distance_m - random.uniform(0, distance_m[-1]), random.uniform(*POST_OFFSET_M))[:, None]
    delayed = shots.pulse.current((shots.time_ns - 2 * range_m / LIGHT_SPEED_M_NS) / design.period_ns)
    slope = np.gradient(delayed, shots.time_ns / design.period_ns, axis=1)
    return POST_ECHO_M2 / range_m**2 * slope / PULSE_SLOPE_PER_PERIOD


def _ringing(tail_periods: Floats, gap_cells: Floats, random: Generator) -> Floats:
    """A damped sine. It is stronger where the antenna lifts, because the ground then damps it less."""
    amplitude = RINGING * (1 + drift(random, len(gap_cells), sd=0.3, length_traces=15)) * (1 + gap_cells)
    return (
        amplitude[:, None]
        * np.sin(2 * np.pi * RINGING_PITCH * tail_periods)
        * np.exp(-tail_periods / RINGING_DECAY_PERIODS)
        * (1 - np.exp(-RINGING_RISE_PER_PERIOD * tail_periods))
    )


def _sampled(design: Design, time_ns: Floats, field: Floats, random: Generator) -> Floats:
    """The field at the instrument's sample times, whose zero drifts along the line."""
    zeros_ns = design.period_ns * (
        random.uniform(*ZERO_DELAY_PERIODS)
        + drift(random, len(field), sd=0.04, length_traces=150)
        + random.normal(0, ZERO_JITTER_PERIODS, len(field))
    )
    sample_ns = np.arange(SAMPLES) * WINDOW_PERIODS * design.period_ns / SAMPLES
    return np.array(
        [
            CubicSpline(time_ns, trace)(np.maximum(sample_ns - zero_ns, 0))
            for trace, zero_ns in zip(field, zeros_ns, strict=True)
        ]
    )


def _counts(design: Design, samples: Floats, random: Generator) -> Integers:
    white_noise = random.normal(size=samples.shape)
    smooth_noise = SMOOTH_NOISE_GAIN * gaussian_filter1d(random.normal(size=samples.shape), SMOOTH_NOISE_SAMPLES)
    gain = 1 + drift(random, len(samples), sd=0.04, length_traces=100)
    counts = design.peak_counts * samples * gain[:, None] + design.noise_counts * (white_noise + smooth_noise)
    counts += random.normal(BIAS_COUNTS, BIAS_SD_COUNTS, (len(samples), 1))
    limits = np.iinfo(STORED_TYPE)
    return np.clip(np.rint(counts), limits.min, limits.max).astype(STORED_TYPE)
