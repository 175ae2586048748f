"""The strongest continuous reflectors, for a survey that has no logs."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Complexes
from gprmap.horizons.echo_grid import BLIND_PERIODS, EchoGrid, line_grid
from gprmap.horizons.multiples import with_multiple
from gprmap.horizons.tracker import EchoPath, Guide, centre_phase, follow_echo
from gprmap.inputs.lines.line import Line

USUAL_COUNT = 3  # the most reflectors that are followed, unless the user asks for a number
LEAST_QUALITY = 0.35  # on average along the line; a path through noise alone stays under half of this
LEAST_DELAY_PERIODS = 2.0  # nearer than this, the next reflector would be a side lobe or ringing of the last
TRIAL_PHASES_RAD = np.arange(4) * np.pi / 2  # any echo's phase is within 45° of one of these


@dataclass(frozen=True)
class Reflector:
    """A continuous echo along one line."""

    twt_ns: float  # the median along the line
    spread_ns: float  # the standard deviation of its time along the line
    phase_rad: float  # at the centre of its echo


def least_delay_ns(line: Line, layer: int) -> float:
    """The least time from the echo off the top of an unlogged `layer` (from 0) to that off its bottom, on `line`.

    The top layer's echo must come after the first arrivals, and after any clipping.
    """
    period_ns = line.antenna.period_ns
    if layer:
        return LEAST_DELAY_PERIODS * period_ns
    return min(max(BLIND_PERIODS * period_ns, line.clipped_until_ns) + period_ns, line.record_ns / 2)


def strongest_reflectors(line: Line, count: int | None) -> list[Reflector]:
    """The strongest continuous reflectors of a line, from the top down.

    Args:
        line: The line to search.
        count: How many to find. None takes the best one, and then others while they are clear, up to USUAL_COUNT.
    """
    grid = line_grid(line)
    period_ns, is_free = grid.antenna.period_ns, np.ones(grid.signal.shape, bool)
    earliest_ns = least_delay_ns(line, 0)
    reflectors: list[Reflector] = []
    for _ in range(count or USUAL_COUNT):
        path = _clearest_path(grid, grid.prominence() * is_free, earliest_ns)
        if reflectors and count is None and path.quality.mean() < LEAST_QUALITY:
            break
        phase_rad = centre_phase(path.wavelet)
        reflectors.append(Reflector(float(np.median(path.twt_ns)), float(path.twt_ns.std()), phase_rad))
        is_free &= np.abs(grid.time_ns - path.twt_ns[:, None]) > LEAST_DELAY_PERIODS * period_ns
        grid = with_multiple(grid, path.twt_ns, path.amplitude)
    return sorted(reflectors, key=lambda reflector: reflector.twt_ns)


def _clearest_path(grid: EchoGrid, prominence: Complexes, earliest_ns: float) -> EchoPath:
    """The path of highest mean quality among the trial phases, anywhere after `earliest_ns`."""
    surface_ns, paths = np.zeros(len(grid.distance_m)), []
    for phase_rad in TRIAL_PHASES_RAD:
        anywhere = Guide(
            np.zeros(1), np.full(1, earliest_ns), np.full(1, np.inf), phase_rad, least_delay_ns=earliest_ns
        )
        paths.append(follow_echo(grid, prominence, anywhere, surface_ns))
    return max(paths, key=lambda path: path.quality.mean())
