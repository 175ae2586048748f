"""Where each line runs, and the soil under it."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rough_sites.arrays import Floats, Integers
from rough_sites.designs import CELLS_PER_TRACE, HALF_WIDTH_CELLS, Design
from rough_sites.grounds.ground import Ground
from rough_sites.soil import Soil


@dataclass(frozen=True)
class Line:
    """The columns of the grid under a line. They go on for half the width of a shot beyond both its ends.

    Attributes:
        number: The line's number, from 1.
        distance_m: How far each column is from the start of the line, shaped (column,).
        points_m: The position of each column, shaped (column, 2).
        soil: The soil in those columns.
    """

    number: int
    distance_m: Floats
    points_m: Floats
    soil: Soil

    @property
    def name(self) -> str:
        """The line's name in the survey and in the truth."""
        return f"L{self.number}"

    @property
    def trace_columns(self) -> Integers:
        """The column midway between the transmitter and the near receiver, shaped (trace,)."""
        return np.arange(HALF_WIDTH_CELLS, len(self.distance_m) - HALF_WIDTH_CELLS + 1, CELLS_PER_TRACE)


def lay_line(design: Design, ground: Ground, number: int, random: Generator) -> Line:
    """A line on the ground. Lines with odd numbers run east, and the others run back.

    Args:
        design: The survey.
        ground: The ground under it.
        number: The line's number, from 1 in the south.
        random: Draws the soil's texture.
    """
    columns = round(design.line_length_m / design.cell_m) + 2 * HALF_WIDTH_CELLS
    distance_m = (np.arange(columns) - HALF_WIDTH_CELLS) * design.cell_m
    east_m = distance_m if number % 2 else design.line_length_m - distance_m
    points_m = np.column_stack([east_m, np.full(columns, (number - 1) * design.line_spacing_m)])
    return Line(number, distance_m, points_m, ground.soil(points_m, design.depths_m, random))
