"""The echo that bounces twice between an interface and the surface. Where a deeper echo fades, it can pass for it."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Floats
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS

STRONGEST_SHARE = 0.1  # of the first echo: two more reflections of under 0.45 each, and twice the spreading
QUIET_QUANTILE = 0.3  # elsewhere along its path, true echoes may lie on top of it
MARGIN = 1.8  # its strength is known to about this factor
WIDTH_PERIODS = 0.6


def with_multiple(grid: EchoGrid, twt_ns: Floats, amplitude: Floats) -> EchoGrid:
    """The grid, knowing the most that the multiple of this echo could be."""
    moveout_ns = grid.antenna.separation_m / TYPICAL_VELOCITY_M_NS
    multiple_ns = np.sqrt(np.maximum(4 * twt_ns**2 - 3 * moveout_ns**2, twt_ns**2))
    recorded = multiple_ns < grid.time_ns[-1]
    if not recorded.any():
        return grid
    # It has met the interface and the losses twice, and spread only twice as far.
    pattern = amplitude.astype(float) ** 2 * twt_ns + 1e-30
    seen = np.abs(gaussian_filter1d(grid.along(multiple_ns, np.zeros(1))[:, 0], 2 / grid.column_wavelengths))
    strength = np.minimum(
        MARGIN * np.quantile((seen / pattern)[recorded], QUIET_QUANTILE) * pattern, STRONGEST_SHARE * amplitude
    )
    away = (grid.time_ns - multiple_ns[:, None]) / (WIDTH_PERIODS * grid.antenna.period_ns)
    envelope = strength[:, None] * np.exp(-0.5 * np.minimum(away**2, 100))
    return replace(grid, multiples=np.hypot(grid.multiples, envelope.astype(np.float32)))
