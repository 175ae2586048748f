"""The echo that bounces twice between an interface and the surface. Where a deeper echo fades, it can pass for it."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gprmap.core.arrays import Floats
from gprmap.horizons.echo_grid import EchoGrid
from gprmap.radar.profile import TYPICAL_VELOCITY_M_NS, Antenna

STRONGEST_SHARE = 0.1  # of the first echo: two more reflections of under 0.45 each, and twice the spreading
QUIET_QUANTILE = 0.3  # the quieter parts of its path give its strength; elsewhere true echoes may lie on top of it
MARGIN = 1.8  # its strength is known to about this factor
WIDTH_PERIODS = 0.6  # the standard deviation of its envelope in time
SMOOTHING_WAVELENGTHS = 2  # the signal is averaged along the multiple's path, so that noise cancels


def multiple_time_ns(twt_ns: Floats, antenna: Antenna) -> Floats:
    """√(4t² − 3m²), by normal move-out. t is the echo's `twt_ns`, and m the `antenna`'s separation over velocity."""
    moveout_ns = antenna.separation_m / TYPICAL_VELOCITY_M_NS
    return np.sqrt(np.maximum(4 * twt_ns**2 - 3 * moveout_ns**2, twt_ns**2))


def with_multiple(grid: EchoGrid, twt_ns: Floats, amplitude: Floats) -> EchoGrid:
    """A copy of the grid whose `multiples` include the strongest that this echo's multiple could be.

    The multiple's amplitude is k·A²·t, where A is the echo's and t its time.
    The factor k is measured from the signal along the multiple's path.
    Its envelope is a Gaussian in time, and is added in quadrature to those of earlier multiples.

    Args:
        grid: It is returned as it is if the multiple comes after the record's end.
        twt_ns, amplitude: Of the echo, in each column of the grid.
    """
    multiple_ns = multiple_time_ns(twt_ns, grid.antenna)
    recorded = multiple_ns < grid.time_ns[-1]
    if not recorded.any():
        return grid
    # It has met the interface and the losses twice, and spread only twice as far.
    pattern = amplitude.astype(float) ** 2 * twt_ns + 1e-30
    on_path = grid.along(multiple_ns, np.zeros(1))[:, 0]
    seen = np.abs(gaussian_filter1d(on_path, SMOOTHING_WAVELENGTHS / grid.column_wavelengths))
    strength = np.minimum(
        MARGIN * np.quantile((seen / pattern)[recorded], QUIET_QUANTILE) * pattern, STRONGEST_SHARE * amplitude
    )
    after_ns = np.subtract(grid.time_ns, multiple_ns[:, None], dtype=np.float32)
    widths_away = after_ns / float(WIDTH_PERIODS * grid.antenna.period_ns)
    envelope = strength[:, None].astype(np.float32) * np.exp(-0.5 * np.clip(widths_away**2, 0, 100))
    return replace(grid, multiples=np.hypot(grid.multiples, envelope) if grid.multiples.any() else envelope)
