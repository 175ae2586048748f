"""A line in √ε that stays near Topp's curve until the pairs say otherwise."""

from dataclasses import dataclass

import numpy as np

from gprmap.arrays import Floats
from gprmap.physics.water_models import topp_water_content
from gprmap.properties.calibration.model import LEAST_SLOPE, USUAL_SLOPE, Coefficients
from gprmap.properties.calibration.pairs import Pairs

LEVEL_SD = 0.035  # m³/m³; how far field soils lie from Topp's curve
SLOPE_SD = 0.018  # spans the published lines
SOIL_SD = 0.003  # m³/m³; packing and minerals vary within one soil
USUAL_SCATTER = 0.02  # m³/m³; of field pairs about their curve. It counts as one residual, for two pairs leave none.


@dataclass(frozen=True)
class Line:
    coefficients: Coefficients
    level_sd: float
    slope_sd: float


def fit_line(pairs: Pairs) -> Line:
    """Bayesian regression on one pair or more, which are already `denoised`."""
    middle = pairs.index.mean()
    design = np.column_stack([np.ones(len(pairs)), pairs.index - middle])
    variance = pairs.water_sd**2 + SOIL_SD**2 + (USUAL_SLOPE * pairs.index * pairs.log_index_sd) ** 2
    if not pairs.water_sd.all():
        scatter = _residual_variance(design, pairs.water_content)
        variance = np.where(pairs.water_sd > 0, variance, np.maximum(variance, scatter))
    precision = np.array([LEVEL_SD, SLOPE_SD]) ** -2
    prior = np.array([topp_water_content(middle**2), USUAL_SLOPE])
    covariance = np.linalg.inv(design.T / variance @ design + np.diag(precision))
    level, slope = covariance @ (design.T @ (pairs.water_content / variance) + precision * prior)
    slope = max(slope, LEAST_SLOPE)
    return Line((float(level - slope * middle), float(slope)), *np.sqrt(covariance.diagonal()).tolist())


def _residual_variance(design: Floats, water_content: Floats) -> float:
    solution, _, rank, _ = np.linalg.lstsq(design, water_content, rcond=1e-9)
    squares = np.sum((design @ solution - water_content) ** 2)
    return float((squares + USUAL_SCATTER**2) / (len(water_content) - rank + 1))
