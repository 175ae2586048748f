"""The strongest continuous reflectors, for a survey that has no logs."""

from dataclasses import dataclass

import numpy as np

from gprmap.horizons.echo_grid import BLIND_PERIODS, line_grid
from gprmap.horizons.multiples import with_multiple
from gprmap.horizons.tracker import Guide, centre_phase, follow_echo
from gprmap.inputs.lines.line import Line

USUAL_COUNT = 3
LEAST_QUALITY = 0.35  # on average along the line; a path through noise alone stays under half of this
LEAST_DELAY_PERIODS = 2.0  # nearer than this, the next reflector would be a side lobe or ringing of the last


@dataclass(frozen=True)
class Reflector:
    twt_ns: float
    spread_ns: float
    phase_rad: float


def least_delay_ns(line: Line, layer: int) -> float:
    """The top layer must also reach past the first arrivals, and past any clipping."""
    period_ns = line.antenna.period_ns
    if layer:
        return LEAST_DELAY_PERIODS * period_ns
    return min(max(BLIND_PERIODS * period_ns, line.clipped_until_ns) + period_ns, line.record_ns / 2)


def strongest_reflectors(line: Line, count: int | None) -> list[Reflector]:
    """From the top down. Unless a count is asked for, all but the best must be convincing."""
    grid = line_grid(line)
    period_ns, free = grid.antenna.period_ns, np.ones(grid.signal.shape, bool)
    earliest_ns = least_delay_ns(line, 0)
    surface_ns, found = np.zeros(len(grid.distance_m)), list[Reflector]()
    for _ in range(count or USUAL_COUNT):
        rivals, prominence = [], grid.prominence() * free
        for phase_rad in np.arange(4) * np.pi / 2:
            anywhere = Guide(
                np.zeros(1), np.full(1, earliest_ns), np.full(1, np.inf), phase_rad, least_delay_ns=earliest_ns
            )
            rivals.append(follow_echo(grid, prominence, anywhere, surface_ns))
        path = max(rivals, key=lambda rival: rival.quality.mean())
        if found and count is None and path.quality.mean() < LEAST_QUALITY:
            break
        found.append(Reflector(float(np.median(path.twt_ns)), float(path.twt_ns.std()), centre_phase(path.wavelet)))
        free &= np.abs(grid.time_ns - path.twt_ns[:, None]) > LEAST_DELAY_PERIODS * period_ns
        grid = with_multiple(grid, path.twt_ns, path.amplitude)
    return sorted(found, key=lambda reflector: reflector.twt_ns)
