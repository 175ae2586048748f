"""Topp's cubic in ε, refitted to a soil."""

from collections.abc import Callable

import numpy as np

from gprmap.arrays import Floats
from gprmap.properties.calibration.model import Coefficients, in_powers_of_index
from gprmap.properties.calibration.pairs import Pairs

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
