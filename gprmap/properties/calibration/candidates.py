"""The water models that need no search, and their errors at holes that they were not fitted to."""

from collections.abc import Callable

import numpy as np

from gprmap.arrays import Floats
from gprmap.physics.water_models import (
    JACOBSEN_SCHJONNING_COEFFICIENTS,
    LEDIEU_COEFFICIENTS,
    TOPP_COEFFICIENTS,
    malicki_coefficients,
)
from gprmap.physics.waves import WATER_INDEX
from gprmap.properties.calibration.cubic import fit_cubic
from gprmap.properties.calibration.line import fit_line
from gprmap.properties.calibration.model import Coefficients, in_powers_of_index
from gprmap.properties.calibration.pairs import Pairs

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
