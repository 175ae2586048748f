"""Choosing the water model that a soil is mapped with."""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.calibration.candidates import LEVEL_SD, SOIL_SD, TOPP, candidates, fit_line, held_out_errors
from gprmap.calibration.model import LEAST_SLOPE, USUAL_POROSITY, Coefficients, WaterModel, least_slope
from gprmap.calibration.pairs import Pairs, denoised
from gprmap.core.arrays import Floats
from gprmap.physics.water_models import GRAIN_DENSITY_G_CM3
from gprmap.physics.waves import WATER_INDEX

__all__ = ["SOIL_SD", "Calibration", "Pairs", "choose_model", "roth_calibration", "transferred"]

# What another model needs to replace the line. With fewer pairs or holes, the standard error of its gain is a guess.
FEWEST_PAIRS = 12
FEWEST_HOLES = 6
# As a share of the line's held-out RMSE. A model that is almost the line gains about the same at every hole, so a
# negligible gain could otherwise pass as significant.
LEAST_GAIN = 0.05
STANDARD_ERRORS = 2.0  # several rivals are tried, so one standard error is often passed by chance

TRANSFER_SD = 0.012  # m³/m³; soils of one name are packed differently from site to site
LEAST_POROSITY = 0.05  # grains heavier than quartz would otherwise leave no pores


@dataclass(frozen=True)
class Calibration:
    """A soil's water model, with its errors."""

    model: WaterModel
    level_sd: float  # m³/m³: the model's own error in the middle of its range, which all stations share
    slope_sd: float  # the growth of that error for each unit of index away from the middle

    @property
    def is_fitted(self) -> bool:
        """False for Topp's curve when no pairs have tested it."""
        return self.level_sd != LEVEL_SD


def choose_model(pairs: Pairs) -> Calibration:
    """The model to map a soil with: the line fitted to its `pairs`, unless cross-validation clearly favours another.

    With no pairs it is Topp's curve, with a wide error. Another model takes the line's errors, and its own mean error
    on the pairs is added to that of the level.
    """
    if not len(pairs):
        return Calibration(WaterModel("topp", TOPP, (1.0, WATER_INDEX**2), _porosity(pairs)), LEVEL_SD, 0.0)
    permittivity_range, shrunk = pairs.permittivity_range, denoised(pairs)
    line = fit_line(shrunk)
    name, coefficients = _clearly_better(shrunk, permittivity_range) or ("line", line.coefficients)
    # No model is known better than the line is. The cubic has twice as many coefficients, so twice the variance.
    widening = 2**0.5 if name == "cubic" else 1.0
    bias = 0.0 if name == "line" else shrunk.errors(coefficients).mean()
    model = WaterModel(name, coefficients, permittivity_range, _porosity(pairs))
    return Calibration(model, float(np.hypot(widening * line.level_sd, bias)), widening * line.slope_sd)


def roth_calibration(dry_index: float, water_index: float) -> Calibration:
    """Roth's mixing model (CRIM), θ = (n − n_dry) / (n_water − 1), with the error of a model that nothing has tested.

    Args:
        dry_index: n_dry = (1 − φ)·nₛ + φ, for a soil with the porosity φ and grains of index nₛ.
        water_index: n_water, the refractive index of the soil's water.
    """
    slope = 1 / (water_index - 1)
    return Calibration(WaterModel("roth", (-dry_index * slope, slope), (1.0, WATER_INDEX**2)), TRANSFER_SD, 0.0)


def transferred(saved: Calibration, pairs: Pairs) -> Calibration:
    """Another survey's calibration, with the error of its level widened for use here.

    The error added, in quadrature, is √(ē² + TRANSFER_SD² / N), where ē is the model's mean error on the N pairs.

    Args:
        saved: The other survey's calibration. Its model is not changed.
        pairs: This survey's. With none, the error added is TRANSFER_SD.
    """
    miss = TRANSFER_SD
    if len(pairs):
        errors = saved.model.water_content(pairs.index) - pairs.water_content
        miss = float(np.hypot(errors.mean(), TRANSFER_SD / np.sqrt(len(pairs))))
    return replace(saved, level_sd=float(np.hypot(saved.level_sd, miss)))


def _clearly_better(pairs: Pairs, permittivity_range: tuple[float, float]) -> tuple[str, Coefficients] | None:
    """The name and coefficients of the best rising model that clearly beats the line in cross-validation, or None.

    The test is a paired one. A model's gain at a hole is the line's sum of squared held-out errors there, less its own.
    """
    holes, hole = np.unique(pairs.hole, return_inverse=True)
    if len(pairs) < FEWEST_PAIRS or len(holes) < FEWEST_HOLES:
        return None
    fits = candidates(pairs.bulk_density_g_cm3)
    squares: dict[str, Floats] = {
        name: np.bincount(hole, errors**2).astype(float)
        for name, fit in fits.items()
        if (errors := held_out_errors(fit, pairs)) is not None
    }
    by_line = squares.pop("line")
    for name in sorted(squares, key=lambda name: squares[name].sum()):
        gain = by_line - squares[name]
        standard_error = gain.std(ddof=1) / np.sqrt(len(holes))
        least_gain = (1 - (1 - LEAST_GAIN) ** 2) * by_line.mean()  # from a share of the RMSE to one of its square
        if not gain.mean() > max(STANDARD_ERRORS * standard_error, least_gain):
            continue
        if (coefficients := fits[name](pairs)) and least_slope(coefficients, permittivity_range) >= LEAST_SLOPE:
            return name, coefficients
    return None


def _porosity(pairs: Pairs) -> float:
    """1 − bulk density / grain density, but never less than the wettest pair's water content."""
    density = pairs.bulk_density_g_cm3
    porosity = 1 - density / GRAIN_DENSITY_G_CM3 if density is not None and density > 0 else USUAL_POROSITY
    return float(np.clip(pairs.water_content.max(initial=porosity), LEAST_POROSITY, 1))
