"""Source pulses."""

import numpy as np

from gprmap.core.arrays import Floats


def ricker(time_ns: Floats, peak_mhz: float) -> Floats:
    """The Ricker wavelet, (1 − 2a) exp(−a) with a = (πft)². It is under 1e-8 beyond one and a half periods.

    `time_ns` is t, counted from the wavelet's peak of 1. `peak_mhz` is f, where its spectrum is highest.

    >>> ricker(np.array([0.0, 5.0]), peak_mhz=100.0).round(3)
    array([ 1.   , -0.334])
    """
    square = (np.pi * peak_mhz * 1e-3 * time_ns) ** 2
    return (1 - 2 * square) * np.exp(-square)
