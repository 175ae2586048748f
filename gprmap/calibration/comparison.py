"""The errors of every water model on a soil's pairs, and of a saved one at another site, as plain JSON data."""

from functools import partial
from typing import Any

import numpy as np

from gprmap.calibration import searches
from gprmap.calibration.candidates import TOPP, Fit, candidates, fit_cubic, held_out_errors
from gprmap.calibration.choice import Calibration, choose_model
from gprmap.calibration.model import least_slope
from gprmap.calibration.pairs import Pairs, denoised
from gprmap.core.arrays import Floats

DRIEST_FOR_RATE = 1e-4  # m³/m³; less is oven-dry, and has no error rate


def compare_models(pairs: Pairs, hold_out_searches: bool = True) -> dict[str, Any]:
    """Every model's errors and coefficients, and the name of the chosen one. docs/water-models.md lists the keys.

    Each model is scored as its bare formula, on the same `denoised` pairs and folds that decide the choice.

    Args:
        pairs: One soil's pairs.
        hold_out_searches: False saves the time of cross-validating the three searches, and leaves that figure empty.
    """
    rows = {name: _row(fit, pairs, hold_out=True) for name, fit in candidates(pairs.bulk_density_g_cm3).items()}
    rows |= {name: _row(fit, pairs, hold_out_searches) for name, fit in _searches().items()}
    return {"chosen": choose_model(pairs).model.name, "models": rows}


def validate(calibration: Calibration, pairs: Pairs) -> dict[str, Any]:
    """The errors of a `calibration` as it is mapped, bounds included, on `pairs` that it was not fitted to."""
    model = calibration.model
    return {
        "model": model.name,
        "pairs": len(pairs),
        "outside_range": int(model.is_extrapolated(pairs.index).sum()),
        **_error_figures(model.water_content(pairs.index) - pairs.water_content, pairs),
        "topp": _error_figures(pairs.errors(TOPP), pairs),
    }


def _searches() -> dict[str, Fit]:
    by_name = {
        "cubic_ga": searches.genetic_algorithm,
        "cubic_pso": searches.particle_swarm,
        "cubic_sa": searches.simulated_annealing,
    }
    return {
        name: partial(fit_cubic, solve=partial(searches.search_weights, search)) for name, search in by_name.items()
    }


def _row(fit: Fit, pairs: Pairs, hold_out: bool) -> dict[str, Any]:
    """One model's figures. Those that the pairs cannot give are None."""
    shrunk = denoised(pairs)
    coefficients = fit(shrunk)
    if coefficients is None or not len(pairs):
        unknown = dict.fromkeys([*_error_figures(np.zeros(len(pairs)), pairs), "held_out_rmse", "rises"])
        return unknown | {"coefficients": coefficients and list(coefficients)}
    return _error_figures(shrunk.errors(coefficients), pairs) | {
        "held_out_rmse": _rmse(held_out_errors(fit, shrunk)) if hold_out else None,
        "rises": least_slope(coefficients, pairs.permittivity_range) > 0,
        "coefficients": list(coefficients),
    }


def _error_figures(errors: Floats, pairs: Pairs) -> dict[str, Any]:
    """The figures that Cui et al. report. The extremes are magnitudes, and the means keep their sign."""
    is_moist = pairs.water_content >= DRIEST_FOR_RATE
    rates = 100 * errors[is_moist] / pairs.water_content[is_moist]
    return {
        "rmse": _rmse(errors),
        "max_error": float(np.abs(errors).max()) if len(errors) else None,
        "min_error": float(np.abs(errors).min()) if len(errors) else None,
        "mean_error": float(errors.mean()) if len(errors) else None,
        "max_error_rate_percent": float(np.abs(rates).max()) if len(rates) else None,
        "mean_error_rate_percent": float(rates.mean()) if len(rates) else None,
    }


def _rmse(errors: Floats | None) -> float | None:
    return float(np.sqrt(np.mean(errors**2))) if errors is not None and len(errors) else None
