"""Random lines of bedding and noise, with and without a reflector whose strength comes and goes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from gprmap.horizons.echo_grid import echo_grid
from gprmap.horizons.line_echoes import follow_layers
from gprmap.horizons.reflectors import find_reflectors
from gprmap.horizons.tracker import Guide
from gprmap.physics.wavelets import ricker
from gprmap.radar.profile import Antenna, Profile

ANTENNA = Antenna(100.0, 1.0)
TIME_NS = np.arange(-20.0, 260.0)
N_TRACES = 500
USUAL_NS, BEDDING_END_NS = 100.0, 140.0
RIGHT_NS = 2.5  # a quarter of a period


def random_line(seed: int, has_reflector: bool) -> tuple[Profile, NDArray[np.float64]]:
    """A line, and the time of its reflector at each trace. Bedding and noise together have an RMS of 1.

    Args:
        seed: Chooses the spacing, the reflector's shape and strength, and the share and length of the beds.
        has_reflector: If not, the line is the same but for that echo.
    """
    random = np.random.default_rng(seed)
    spacing_m = random.choice([0.25, 0.5])

    def wander(range_m: float) -> NDArray[np.float64]:
        values = gaussian_filter1d(random.normal(size=3 * N_TRACES), range_m / spacing_m, mode="wrap")[:N_TRACES]
        return values / values.std()

    def clutter(length_m: float) -> NDArray[np.float64]:
        white = gaussian_filter1d(random.normal(size=(N_TRACES, len(TIME_NS))), length_m / spacing_m, axis=0)
        values = np.fft.irfft(np.fft.rfft(white) * np.abs(np.fft.rfft(ricker(TIME_NS, ANTENNA.frequency_mhz))))
        return values / values.std()

    twt_ns, strength = USUAL_NS + 15 * wander(20), np.maximum(random.uniform(1, 4) + 1.5 * wander(15), 0)
    bedding = random.uniform(0, 1)
    traces = bedding * clutter(random.uniform(0.5, 3)) * np.exp(-np.maximum(TIME_NS - BEDDING_END_NS, 0) / 10)
    traces += np.sqrt(1 - bedding**2) * clutter(0.01) + 20 * ricker(TIME_NS - 3, ANTENNA.frequency_mhz)
    traces += has_reflector * strength[:, None] * ricker(TIME_NS - twt_ns[:, None], ANTENNA.frequency_mhz)
    return Profile(traces.astype(np.float32), np.arange(N_TRACES) * spacing_m, TIME_NS, ANTENNA), twt_ns


def picks_on_random_lines(seed: int) -> pd.DataFrame:
    """The `quality` and `is_right` of each pick on the two lines of one `seed`, with a vague guide and with none."""
    tables = []
    for has_reflector in (True, False):
        line, true_ns = random_line(seed, has_reflector)
        grid = echo_grid(line)
        (guided,) = follow_layers(grid, [Guide(np.zeros(1), np.array([USUAL_NS]), np.array([20.0]), 0.0)])
        picks = [("with a guide", guided.twt_ns, guided.quality)]
        picks += [("no logs", reflector.twt_ns, reflector.quality) for reflector in find_reflectors(grid)]
        for case, twt_ns, quality in picks:
            is_right = has_reflector & (np.abs(twt_ns - true_ns) < RIGHT_NS)
            table = pd.DataFrame({"case": f"Random lines, {case}", "quality": quality, "is_right": is_right})
            tables.append(table[np.isfinite(twt_ns)])
    return pd.concat(tables)
