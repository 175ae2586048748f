"""Whether the data support a pattern of resistivity, the level to give where they do not, and moisture's part in it."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate, rms
from gprmap.layers.layer import Layer

LEAST_CORRELATION = 0.5  # with the truth; under it, a pattern explains less than a quarter of the real variation
LEAST_WATER = 0.01  # m³/m³; keeps its logarithm finite


@dataclass(frozen=True)
class MoisturePart:
    """What a layer's water content alone would say of its resistivity."""

    log_resistivity: Floats  # at each station; NaN where there is no pattern or no water content
    share: float  # of the variance of ln ρ; NaN likewise


def is_supported(values: Floats, error_sd: float) -> bool:
    """Whether a pattern is expected to correlate with the truth at LEAST_CORRELATION or more.

    A posterior mean is independent of its own error. So if its variance over the stations is s² and its mean squared
    error is e², its correlation with the truth is s / √(s² + e²).

    Args:
        values: The posterior mean at each station. NaN is left out.
        error_sd: e, without any error that all the stations share.

    >>> is_supported(np.array([-0.3, 0.3]), 0.4), is_supported(np.array([-0.2, 0.2]), 0.4)
    (True, False)
    """
    known = np.isfinite(values)
    if not known.any():
        return False
    spread = np.std(values[known])
    return bool(spread > LEAST_CORRELATION * np.hypot(spread, error_sd))


def levelled(pattern: Estimate) -> Estimate:
    """One value m in place of the `pattern` y: its mean. The error is √(mean(σ²) + mean((y − m)²)). NaN stays NaN."""
    known = np.isfinite(pattern.mean)
    if not known.any():
        return pattern
    level, sd = np.mean(pattern.mean[known]), np.hypot(rms(pattern.sd[known]), np.std(pattern.mean[known]))
    return Estimate(np.full(len(known), level), np.full(len(known), sd)).where(known)


def moisture_part(layer: Layer) -> MoisturePart:
    """Archie's law, ln ρ = a − m·ln θ, fitted by least squares to the stations of the `layer`.

    ρ is resistivity and θ water content. The exponent m is kept at 0 or more, since wetter ground conducts better. The
    share is the variance of the fitted values over that of ln ρ.
    """
    log_water, log_resistivity = np.log(np.maximum(layer.water_content.mean, LEAST_WATER)), layer.log_resistivity.mean
    known = np.isfinite(log_water + log_resistivity) & layer.is_present
    if not layer.has_resistivity_pattern or not known.any() or np.ptp(log_resistivity[known]) == 0:
        return MoisturePart(np.full(len(known), np.nan), np.nan)
    wetness, values = log_water[known] - log_water[known].mean(), log_resistivity[known]
    exponent = max(-wetness @ (values - values.mean()) / (wetness @ wetness + 1e-12), 0)
    fitted = np.full(len(known), np.nan)
    fitted[known] = values.mean() - exponent * wetness
    return MoisturePart(fitted, float(np.var(exponent * wetness) / np.var(values)))
