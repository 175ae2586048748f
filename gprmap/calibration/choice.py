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

# With fewer, the standard error of a gain is itself a guess.
FEWEST_PAIRS = 12
FEWEST_HOLES = 6
# Of the line's held-out RMSE. Near twins of the line differ from it so evenly that a trifle passes for significant.
LEAST_GAIN = 0.05
STANDARD_ERRORS = 2.0  # several rivals are tried, so one standard error is often passed by chance
TRANSFER_SD = 0.012  # m³/m³; soils of one name are packed differently from site to site
LEAST_POROSITY = 0.05  # grains heavier than quartz would otherwise leave no pores


@dataclass(frozen=True)
class Calibration:
    model: WaterModel
    level_sd: float  # m³/m³: the model's own error in the middle of its range, which all stations share
    slope_sd: float

    @property
    def is_fitted(self) -> bool:
        """False for Topp's curve taken on trust."""
        return self.level_sd != LEVEL_SD


def choose_model(pairs: Pairs) -> Calibration:
    """The line, unless held-out holes clearly favour another. With no pairs, Topp's curve and its wide error."""
    if not len(pairs):
        return Calibration(WaterModel("topp", TOPP, (1.0, WATER_INDEX**2), _porosity(pairs)), LEVEL_SD, 0.0)
    span, drawn = pairs.permittivity_range, denoised(pairs)
    line = fit_line(drawn)
    name, coefficients = _clearly_better(drawn, span) or ("line", line.coefficients)
    # The pairs fix no model better than they fix the line. Twice its coefficients double the variance.
    widening = 2**0.5 if name == "cubic" else 1.0
    bias = 0.0 if name == "line" else drawn.errors(coefficients).mean()
    model = WaterModel(name, coefficients, span, _porosity(pairs))
    return Calibration(model, float(np.hypot(widening * line.level_sd, bias)), widening * line.slope_sd)


def roth_calibration(dry_index: float, water_index: float) -> Calibration:
    """Roth's formula, in which the dry soil's index stands for that of the grains and the porosity together."""
    slope = 1 / (water_index - 1)
    return Calibration(WaterModel("roth", (-dry_index * slope, slope), (1.0, WATER_INDEX**2)), TRANSFER_SD, 0.0)


def transferred(saved: Calibration, pairs: Pairs) -> Calibration:
    """Another survey's calibration, its error widened by how far it misses here, or may miss if nothing tests it."""
    miss = TRANSFER_SD
    if len(pairs):
        errors = saved.model.water_content(pairs.index) - pairs.water_content
        miss = float(np.hypot(errors.mean(), TRANSFER_SD / np.sqrt(len(pairs))))
    return replace(saved, level_sd=float(np.hypot(saved.level_sd, miss)))


def _clearly_better(pairs: Pairs, span: tuple[float, float]) -> tuple[str, Coefficients] | None:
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
        is_clear = gain.mean() > max(STANDARD_ERRORS * standard_error, (1 - (1 - LEAST_GAIN) ** 2) * by_line.mean())
        if is_clear and (coefficients := fits[name](pairs)) and least_slope(coefficients, span) >= LEAST_SLOPE:
            return name, coefficients
    return None


def _porosity(pairs: Pairs) -> float:
    density = pairs.bulk_density_g_cm3
    porosity = 1 - density / GRAIN_DENSITY_G_CM3 if density is not None and density > 0 else USUAL_POROSITY
    return float(np.clip(pairs.water_content.max(initial=porosity), LEAST_POROSITY, 1))
