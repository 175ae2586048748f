"""The traces of one shot over a 2-D section. fdtd.c gives the equations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rough_sites.arrays import Floats
from rough_sites.compiler import compiled_shot

LIGHT_SPEED_M_NS = 0.299792458
VACUUM_PERMITTIVITY_S_NS_M = 8.8541878128e-3
RELAXATION_NS = 1.5  # of the water that is bound to clay
COURANT = 0.6  # just under 6 / (7 √2), above which this scheme is unstable in air
ABSORBING_CELLS = 14  # at each edge of the grid: PML_CELLS and RIM_CELLS in fdtd.c
AIR_ROWS = 26  # the absorbing edge, and twelve rows of free air over the antennas
FASTEST_PERCENTILE = 2  # of permittivity; a few drier cells do not carry a wave far


@dataclass(frozen=True)
class Medium:
    """Ground with the complex permittivity ε(ω) = ε∞ + Δε / (1 + iωτ) − iσ / (ωε₀), where τ is `RELAXATION_NS`.

    Attributes:
        permittivity: ε∞, shaped (depth, point).
        debye_strength: Δε, of the same shape.
        conductivity_s_m: σ, of the same shape.
    """

    permittivity: Floats
    debye_strength: Floats
    conductivity_s_m: Floats

    def columns(self, start: int, stop: int) -> "Medium":
        """A part of the section.

        Args:
            start: The first column.
            stop: The column after the last.
        """
        part = np.s_[:, start:stop]
        return Medium(self.permittivity[part], self.debye_strength[part], self.conductivity_s_m[part])

    def refractive_index(self, frequency_mhz: float) -> Floats:
        """The root of the real part of the permittivity, √(ε∞ + Δε / (1 + ω²τ²)), shaped (depth, point).

        Args:
            frequency_mhz: The frequency ω / 2π.
        """
        radians_per_ns = 2e-3 * np.pi * frequency_mhz
        return np.sqrt(self.permittivity + self.debye_strength / (1 + (radians_per_ns * RELAXATION_NS) ** 2))


def time_step_ns(cell_m: float) -> float:
    """The solver's time step, which is `COURANT` times the time that light takes to cross a cell.

    Args:
        cell_m: The side of a cell.
    """
    return COURANT * cell_m / LIGHT_SPEED_M_NS


def shot_traces(
    medium: Medium, cell_m: float, gap_cells: float, offsets_cells: Sequence[int], source: Floats
) -> Floats:
    """The electric field at each receiver, from a line source in the lowest row of air.

    Args:
        medium: The ground. Its middle column is midway between the transmitter and the first receiver.
        cell_m: The side of a cell.
        gap_cells: The share of the top cell of ground that is air, from 0 to 1. It lifts the antennas.
        offsets_cells: The distance from the transmitter to each receiver.
        source: The transmitter's current at each time step, shaped (step,).

    Returns:
        The traces in arbitrary units, shaped (receiver, step).
    """
    rows, columns = medium.permittivity.shape
    transmitter = columns // 2 - offsets_cells[0] // 2
    receivers = transmitter + np.array(offsets_cells)
    # The C code trusts these sizes.
    if not medium.debye_strength.shape == medium.conductivity_s_m.shape == (rows, columns):
        raise ValueError("The arrays of the medium differ in shape. Give each a value for every cell.")
    if not all(ABSORBING_CELLS <= column < columns - ABSORBING_CELLS for column in (transmitter, *receivers)):
        raise ValueError(f"An antenna is outside the free part of the {columns} columns. Make the medium wider.")

    def under_air(values: Floats, in_air: float) -> Floats:
        grid = np.concatenate([np.full((AIR_ROWS, columns), in_air), values]).astype(np.float32, order="C")
        grid[AIR_ROWS] += gap_cells * (in_air - grid[AIR_ROWS])
        return grid

    step_ns, record = time_step_ns(cell_m), np.zeros((len(source), columns), np.float32)
    failed = compiled_shot()(
        AIR_ROWS + rows,
        columns,
        under_air(medium.permittivity, 1.0),
        under_air(medium.conductivity_s_m * step_ns / VACUUM_PERMITTIVITY_S_NS_M, 0.0),
        under_air(medium.debye_strength, 0.0),
        step_ns / RELAXATION_NS,
        COURANT,
        COURANT / np.sqrt(np.percentile(medium.permittivity, FASTEST_PERCENTILE)),
        AIR_ROWS - 1,
        transmitter,
        len(source),
        np.ascontiguousarray(source, np.float32),
        record,
    )
    if failed:
        raise MemoryError(f"There is no memory for a grid of {rows} by {columns} cells.")
    return record[:, receivers].T
