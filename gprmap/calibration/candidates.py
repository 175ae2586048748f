"""The water models that need no search, and their errors at holes that they were not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gprmap.calibration.model import LEAST_SLOPE, USUAL_SLOPE, Coefficients, in_powers_of_index
from gprmap.calibration.pairs import Pairs
from gprmap.core.arrays import Floats
from gprmap.physics.water_models import (
    JACOBSEN_SCHJONNING_COEFFICIENTS,
    LEDIEU_COEFFICIENTS,
    TOPP_COEFFICIENTS,
    malicki_coefficients,
    topp_water_content,
)
from gprmap.physics.waves import WATER_INDEX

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


TERMS = 4
WORST_CONDITION = 1e10  # beyond it the coefficients keep fewer than six digits

# From a basis and the water contents, the weights of the basis's columns.
Solver = Callable[[Floats, Floats], Floats]


def least_squares(basis: Floats, water_content: Floats) -> Floats:
    return water_content @ basis / len(basis)


def fit_cubic(pairs: Pairs, solve: Solver = least_squares) -> Coefficients | None:
    """None where the permittivities are too few or too alike to fix a cubic.

    Powers of ε are nearly parallel, which leaves a search in a long narrow valley. So the solver is given four
    cubics that are orthogonal over the pairs, each with a mean square of 1.
    """
    if len(pairs) < TERMS:
        return None
    scale, root_count = pairs.permittivity.mean(), np.sqrt(len(pairs))
    basis, triangle = np.linalg.qr(np.vander(pairs.permittivity / scale, TERMS, increasing=True))
    singular = np.linalg.svd(triangle, compute_uv=False)
    if singular[0] > WORST_CONDITION * singular[-1]:
        return None
    weights = solve(basis * root_count, pairs.water_content)
    return in_powers_of_index((np.linalg.solve(triangle, weights * root_count) / scale ** np.arange(TERMS)).tolist())


TOPP = in_powers_of_index(TOPP_COEFFICIENTS)
FOLDS = 5  # few enough to repeat every search in each, so that all models meet the same test

# None where the pairs do not suffice.
Fit = Callable[[Pairs], Coefficients | None]


def candidates(bulk_density_g_cm3: float | None) -> dict[str, Fit]:
    fits: dict[str, Fit] = {
        "topp": lambda _: TOPP,
        "ledieu": lambda _: LEDIEU_COEFFICIENTS,
        "jacobsen_schjonning": lambda _: in_powers_of_index(JACOBSEN_SCHJONNING_COEFFICIENTS),
    }
    if bulk_density_g_cm3 is not None and bulk_density_g_cm3 > 0:
        fits["malicki"] = lambda _: malicki_coefficients(float(bulk_density_g_cm3))
    return fits | {
        "roth": _fit_roth,
        "line": lambda pairs: fit_line(pairs).coefficients if len(pairs) else None,
        "cubic": fit_cubic,
    }


def held_out_errors(fit: Fit, pairs: Pairs) -> Floats | None:
    """Each pair's error by a fit to the other folds. None where one of those fits cannot be made."""
    _, hole, counts = np.unique(pairs.hole, return_inverse=True, return_counts=True)
    # Holes are dealt out from dry to wet, so that each fold spans the range whatever the order of the rows.
    order = np.lexsort([np.bincount(hole, column) / counts for column in (pairs.water_content, pairs.permittivity)])
    fold, errors = np.argsort(order)[hole] % FOLDS, np.empty(len(pairs))
    for number in np.unique(fold):
        held_out = fold == number
        if (coefficients := fit(pairs[~held_out])) is None:
            return None
        errors[held_out] = pairs[held_out].errors(coefficients)
    return errors


def _fit_roth(pairs: Pairs) -> Coefficients | None:
    """Water fixes the mixing formula's slope. Porosity and grains act only through the dry index, which is fitted."""
    if not len(pairs):
        return None
    slope = 1 / (WATER_INDEX - 1)
    return float(np.mean(pairs.water_content - slope * pairs.index)), slope
