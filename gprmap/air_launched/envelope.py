"""What the paper takes from the envelope inside a layer: attenuation, relative reflectivity and the wetting front."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from gprmap.core.arrays import Floats
from gprmap.radar.air_launched.exponential import fit_decay

DEGREE = 5
LEAST_SIGNAL = 3.0  # times the noise's standard deviation, whose own envelope is about 1.2


@dataclass(frozen=True)
class EnvelopeReading:
    attenuation_np_m: float = np.nan
    relative_reflectivity: float = np.nan  # accumulated to the bottom
    reflectivity_slope_per_m: float = np.nan
    front_depth_m: float = np.nan


def read_envelope(
    envelope: Floats, top: float, bottom: float, width: float, thickness_m: float, noise: float
) -> EnvelopeReading:
    """`top`, `bottom` and the pulse's `width` are in samples. That width is kept clear of both boundaries."""
    inside = np.arange(round(top + width), round(bottom - width) + 1)
    if len(inside) < max(width, 2 * DEGREE):
        return EnvelopeReading()
    depth_m, own = (inside - top) / (bottom - top) * thickness_m, envelope[inside]
    relative = own / np.cumsum(envelope[::-1])[::-1][inside]
    accumulated = np.cumsum(relative)
    gradient = Polynomial.fit(depth_m, np.gradient(accumulated, depth_m), DEGREE)
    # The decay is against depth, and the echo from a depth has travelled twice as far.
    attenuation_np_m = fit_decay(depth_m, own)[1] / 2 if np.median(own) > LEAST_SIGNAL * noise else np.nan
    has_echo = np.any((own[1:-1] > np.maximum(own[:-2], own[2:])) & (own[1:-1] > 2 * LEAST_SIGNAL * noise))
    return EnvelopeReading(
        attenuation_np_m if attenuation_np_m > 0 else np.nan,
        float(accumulated[-1]),
        float(np.polyfit(depth_m, accumulated, 1)[0]),
        float(depth_m[np.argmax(gradient(depth_m))]) if has_echo else np.nan,
    )
