"""The field at both receivers along a line, before the instrument adds its faults."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rough_sites.arrays import Floats
from rough_sites.designs import HALF_WIDTH_CELLS, NEAR_CELLS, WIDE_CELLS, WINDOW_PERIODS, Design
from rough_sites.drift import drift
from rough_sites.lines import Line
from rough_sites.pulse import Pulse
from rough_sites.solver import shot_traces, time_step_ns

SPARE_STEPS = 60  # time zero drifts, so the instrument can read a little past the end of its window
MEAN_GAP_CELLS = 0.5  # the antennas bounce, between touching the ground and a cell above it
# Travel time is counted from about the middle of the pulse. The floor leaves the first arrivals undistorted.
PULSE_MIDDLE_PERIODS, LEAST_TRAVEL_PERIODS = 1.6, 0.7
WIDE_GAIN = 3  # the wide receiver's signal is weaker, so its operator turns it up


@dataclass(frozen=True)
class Shots:
    """The shots of one line. The usual peak of a near trace is 1.

    Attributes:
        pulse: What the transmitter sent.
        time_ns: The time of each step, shaped (step,).
        gap_cells: The air under the antennas, shaped (trace,).
        near: The field at the near receiver, shaped (trace, step).
        wide: The field at the wide receiver, of the same shape.
    """

    pulse: Pulse
    time_ns: Floats
    gap_cells: Floats
    near: Floats
    wide: Floats


def shoot_line(design: Design, line: Line, pulse: Pulse, random: Generator, is_solved: bool = True) -> Shots:
    """Run the solver for each trace of a line.

    The field of a line source falls as 1/√r with distance r, and that of a point source as 1/r. The traces are
    therefore divided by the root of the travel time. This is rough, so amplitudes match no dipole model exactly.

    Args:
        design: The survey.
        line: The line and its soil.
        pulse: What the transmitter sends.
        random: Draws the air gap under the antennas.
        is_solved: If not, the fields are placeholders. The same random numbers are drawn, in no time.
    """
    step_ns = time_step_ns(design.cell_m)
    time_ns = np.arange(int(WINDOW_PERIODS * design.period_ns / step_ns) + SPARE_STEPS) * step_ns
    time_periods = time_ns / design.period_ns
    gap_cells = np.clip(MEAN_GAP_CELLS + drift(random, len(line.trace_columns), sd=0.25, length_traces=2), 0, 1)
    medium, source = line.soil.medium(), pulse.current(time_periods)
    field = np.ones((len(gap_cells), 2, len(time_ns)))
    for trace, column in enumerate(line.trace_columns if is_solved else []):
        nearby = medium.columns(column - HALF_WIDTH_CELLS, column + HALF_WIDTH_CELLS)
        field[trace] = shot_traces(nearby, design.cell_m, gap_cells[trace], (NEAR_CELLS, WIDE_CELLS), source)
    field /= np.sqrt(np.maximum(time_periods - PULSE_MIDDLE_PERIODS, LEAST_TRAVEL_PERIODS))
    field /= np.median(np.abs(field[:, 0]).max(axis=1))
    return Shots(pulse, time_ns, gap_cells, near=field[:, 0], wide=WIDE_GAIN * field[:, 1])
