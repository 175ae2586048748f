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

TOPP = in_powers_of_index(TOPP_COEFFICIENTS)

# The line's priors and errors.
LEVEL_SD = 0.035  # m³/m³; how far field soils lie from Topp's curve
SLOPE_SD = 0.018  # m³/m³ for each unit of index; it spans the slopes of the published lines
SOIL_SD = 0.003  # m³/m³; packing and minerals vary within one soil
USUAL_SCATTER = 0.02  # m³/m³; of field pairs about their curve. It counts as one residual, since two pairs leave none.

CUBIC_TERMS = 4
WORST_CONDITION = 1e10  # beyond this condition number, the cubic's coefficients keep fewer than six digits
FOLDS = 5  # few enough to repeat every search in each, so that all models meet the same test

# From pairs, a model's coefficients; None where the pairs do not suffice.
Fit = Callable[[Pairs], Coefficients | None]
# From a basis and the water contents, the weights of the basis's columns.
Solver = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class LineFit:
    """A straight line in the index, with its posterior errors."""

    coefficients: Coefficients
    level_sd: float  # m³/m³, at the pairs' mean index
    slope_sd: float  # m³/m³ for each unit of index


def candidates(bulk_density_g_cm3: float | None) -> dict[str, Fit]:
    """Each model's fit, by name. Malicki's needs the soil's dry `bulk_density_g_cm3`, and is left out without it."""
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
    """Each pair's error in m³/m³, by cross-validation over FOLDS folds of whole holes.

    Args:
        fit: It is called once for each fold, with the pairs of the other folds.
        pairs: All the soil's pairs.

    Returns:
        The model less the sample, for each pair. None if one of the fits cannot be made.
    """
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


def fit_line(pairs: Pairs) -> LineFit:
    """Fit θ = a + b·(n − n̄) by Bayesian linear regression, where n is the index and n̄ its mean.

    The prior of a is Topp's curve at n̄ ± LEVEL_SD, and that of b is USUAL_SLOPE ± SLOPE_SD. With X the design matrix,
    V the pairs' variances, and m and P the priors' means and precisions, the posterior has the covariance
    C = (XᵀV⁻¹X + P)⁻¹ and the mean C·(XᵀV⁻¹θ + P·m). A pair's variance sums those of its sample, of the soil and of
    its index. Where the sample's is unknown, the pair's is at least that of the residuals.

    Args:
        pairs: One or more, already `denoised`.
    """
    mean_index = pairs.index.mean()
    design = np.column_stack([np.ones(len(pairs)), pairs.index - mean_index])
    variance = pairs.water_sd**2 + SOIL_SD**2 + (USUAL_SLOPE * pairs.index * pairs.log_index_sd) ** 2
    if not pairs.water_sd.all():
        residual_variance = _residual_variance(design, pairs.water_content)
        variance = np.where(pairs.water_sd > 0, variance, np.maximum(variance, residual_variance))
    prior_precision = np.array([LEVEL_SD, SLOPE_SD]) ** -2
    prior_mean = np.array([topp_water_content(mean_index**2), USUAL_SLOPE])
    covariance = np.linalg.inv(design.T / variance @ design + np.diag(prior_precision))
    level, slope = covariance @ (design.T @ (pairs.water_content / variance) + prior_precision * prior_mean)
    slope = max(slope, LEAST_SLOPE)
    level_sd, slope_sd = np.sqrt(covariance.diagonal()).tolist()
    return LineFit((float(level - slope * mean_index), float(slope)), level_sd, slope_sd)


def least_squares(basis: Floats, water_content: Floats) -> Floats:
    """The exact least-squares weights, Bᵀθ / N, for N pairs.

    Args:
        basis: B, shaped (pair, term). Its columns are orthogonal, and each has a mean square of 1.
        water_content: θ of each pair.
    """
    return water_content @ basis / len(basis)


def fit_cubic(pairs: Pairs, solve: Solver = least_squares) -> Coefficients | None:
    """Fit θ = c₀ + c₁ε + c₂ε² + c₃ε³: Topp's form, refitted for one soil as by Cui et al.

    The powers of ε are nearly parallel, which would leave a search in a long narrow valley. So their matrix is
    factored as QR, and the solver fits the weights w of the orthogonal basis √N·Q, for N pairs. Then c = R⁻¹·√N·w.

    Args:
        pairs: The pairs to fit.
        solve: Least squares, or one of the searches.

    Returns:
        The coefficients in rising powers of √ε. None where the permittivities are too few or too alike.
    """
    if len(pairs) < CUBIC_TERMS:
        return None
    scale, root_count = pairs.permittivity.mean(), np.sqrt(len(pairs))
    basis, triangle = np.linalg.qr(np.vander(pairs.permittivity / scale, CUBIC_TERMS, increasing=True))
    singular_values = np.linalg.svd(triangle, compute_uv=False)
    if singular_values[0] > WORST_CONDITION * singular_values[-1]:
        return None
    weights = solve(basis * root_count, pairs.water_content)
    of_permittivity = np.linalg.solve(triangle, weights * root_count) / scale ** np.arange(CUBIC_TERMS)
    return in_powers_of_index(of_permittivity.tolist())


def _fit_roth(pairs: Pairs) -> Coefficients | None:
    """Fit Roth's mixing model (CRIM), θ = (n − n_dry) / (n_water − 1), by least squares.

    Water fixes the slope. The porosity and the grains act only through the dry soil's index n_dry, which is fitted.
    """
    if not len(pairs):
        return None
    slope = 1 / (WATER_INDEX - 1)
    return float(np.mean(pairs.water_content - slope * pairs.index)), slope


def _residual_variance(design: Floats, water_content: Floats) -> float:
    """The variance about a plain least-squares fit, with USUAL_SCATTER counted as one more residual."""
    solution, _, rank, _ = np.linalg.lstsq(design, water_content, rcond=1e-9)
    squares = np.sum((design @ solution - water_content) ** 2)
    return float((squares + USUAL_SCATTER**2) / (len(water_content) - rank + 1))
