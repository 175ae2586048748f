"""Attenuation, relative reflectivity and the wetting front, from a layer's envelope (Shapovalov et al. 2022)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from gprmap.core.arrays import Floats
from gprmap.radar.air_launched.exponential import fit_decay

POLYNOMIAL_DEGREE = 5  # as Shapovalov et al. chose it
LEAST_SIGNAL = 3.0  # times the noise's standard deviation, whose own envelope is about 1.2


@dataclass(frozen=True)
class EnvelopeReading:
    """What one trace's envelope gives. NaN where it gives nothing."""

    attenuation_np_m: float = np.nan
    relative_reflectivity: float = np.nan  # accumulated to the bottom
    reflectivity_slope_per_m: float = np.nan
    front_depth_m: float = np.nan


def read_envelope(
    envelope: Floats, top: float, bottom: float, width: float, thickness_m: float, noise: float
) -> EnvelopeReading:
    """Read a layer from the envelope G of one trace.

    - Attenuation: A·exp(−pz) is fitted to G against depth z. The attenuation is p/2, per metre travelled.
    - Relative reflectivity: r(k) = G(k) / Σ G, with the sum from sample k to the trace's end. It is accumulated down
      the layer, and its slope is that of a straight line against depth.
    - Wetting front: the peak of a polynomial through the depth derivative of the accumulated r.

    Args:
        envelope: G, shaped (sample,).
        top, bottom: The samples of the echoes from the layer's two boundaries.
        width: The pulse's width in samples. This much is left out next to each boundary.
        thickness_m: The layer's. Depth is taken to grow evenly with time.
        noise: The standard deviation of the trace's noise.
    """
    inside = np.arange(round(top + width), round(bottom - width) + 1)
    if len(inside) < max(width, 2 * POLYNOMIAL_DEGREE):
        return EnvelopeReading()
    depth_m, in_layer = (inside - top) / (bottom - top) * thickness_m, envelope[inside]
    relative = in_layer / np.cumsum(envelope[::-1])[::-1][inside]
    accumulated = np.cumsum(relative)
    gradient = Polynomial.fit(depth_m, np.gradient(accumulated, depth_m), POLYNOMIAL_DEGREE)
    # The decay is against depth, and the echo from a depth has travelled twice as far.
    attenuation_np_m = fit_decay(depth_m, in_layer)[1] / 2 if np.median(in_layer) > LEAST_SIGNAL * noise else np.nan
    is_peak = in_layer[1:-1] > np.maximum(in_layer[:-2], in_layer[2:])
    has_echo = np.any(is_peak & (in_layer[1:-1] > 2 * LEAST_SIGNAL * noise))
    return EnvelopeReading(
        attenuation_np_m if attenuation_np_m > 0 else np.nan,
        float(accumulated[-1]),
        float(np.polyfit(depth_m, accumulated, 1)[0]),
        float(depth_m[np.argmax(gradient(depth_m))]) if has_echo else np.nan,
    )
