"""Choosing the water model that a soil is mapped with."""

from dataclasses import dataclass

import numpy as np

from gprmap.arrays import Floats, Integers
from gprmap.physics.water_models import topp_water_content
from gprmap.properties.calibration.model import USUAL_SLOPE, WaterModel

LEVEL_SD = 0.035  # m³/m³; how far field soils lie from Topp's curve
SLOPE_SD = 0.018
SOIL_SD = 0.003  # m³/m³; packing and minerals vary within one soil


@dataclass(frozen=True)
class Pairs:
    """One soil's measured pairs. A standard deviation of zero means that it is not known."""

    permittivity: Floats
    water_content: Floats
    hole: Integers  # pairs that share one are held out together
    log_index_sd: Floats
    water_sd: Floats
    bulk_density_g_cm3: float | None = None


@dataclass(frozen=True)
class Calibration:
    model: WaterModel
    level_sd: float  # m³/m³: the model's own error in the middle of its range, which all stations share
    slope_sd: float


def choose_model(pairs: Pairs) -> Calibration:
    """Topp's curve, with its wide error, where there are no pairs."""
    if not len(pairs.permittivity):
        topp = (-0.053, 0, 0.0292, 0, -0.00055, 0, 0.0000043)
        return Calibration(WaterModel("topp", topp, (1.0, 81.0)), LEVEL_SD, 0.0)
    index = np.sqrt(pairs.permittivity)
    middle, sd = index.mean(), index * pairs.log_index_sd
    # Noise in the index would flatten the line, so each is first drawn toward the mean by its share of noise.
    spread = max(np.var(index) - np.mean(sd**2), np.var(index) / 2, 1e-6)
    keep = spread / (spread + sd**2)
    variance = pairs.water_sd**2 + SOIL_SD**2 + USUAL_SLOPE**2 * keep * sd**2
    design = np.column_stack([np.ones(len(index)), keep * (index - middle)])
    precision = np.array([LEVEL_SD, SLOPE_SD]) ** -2
    prior = np.array([topp_water_content(middle**2), USUAL_SLOPE])
    covariance = np.linalg.inv(design.T / variance @ design + np.diag(precision))
    level, slope = covariance @ (design.T @ (pairs.water_content / variance) + precision * prior)
    span = (float(pairs.permittivity.min()), float(pairs.permittivity.max()))
    return Calibration(WaterModel("line", (level - slope * middle, slope), span), *np.sqrt(covariance.diagonal()))
