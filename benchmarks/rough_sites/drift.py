"""Slow random change from trace to trace."""

from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from rough_sites.arrays import Floats


def drift(random: Generator, traces: int, *, sd: float, length_traces: float) -> Floats:
    """White noise that is smoothed by a Gaussian filter, with a mean of zero, shaped (trace,).

    Args:
        random: The source of the noise.
        traces: The number of traces on the line.
        sd: The standard deviation of the result.
        length_traces: The standard deviation of the filter.
    """
    noise = gaussian_filter1d(random.normal(size=traces), length_traces)
    return sd * ((noise - noise.mean()) / noise.std())
