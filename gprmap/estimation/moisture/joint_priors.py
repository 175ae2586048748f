"""What is expected of a layer's thickness and slowness before the data, for the joint estimate.

Slowness here is 1 − n₀/n, with n₀ the layer's usual index, because an echo's apparent thickness is linear in it.
Lengths scale with the hole spacing and the wavelength, so that the same priors serve any survey.
"""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.cokriging import DENSE, Belief, Model, Structure
from gprmap.horizons.covariates import ARRIVAL_SHAPES, Covariates, narrow_part
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M, Tie

THICKNESS, SLOWNESS, PICKING = range(3)  # the fields
ECHO, LOG, SAMPLE = range(DENSE, DENSE + 3)  # the kinds of observation
FIXED, ARRIVALS, STRENGTHS = range(3)  # groups of coefficients; the data say how telling the last two are


@dataclass(frozen=True)
class Term:
    """Covariates at every station, and the prior of each one's coefficient."""

    columns: Floats
    mean: float
    sd: float
    group: int = FIXED


def layer_model(
    evidence: Evidence, covariates: Covariates, ties: list[Tie], layer: int, above: tuple[Floats, Floats] | None
) -> tuple[Model, list[Floats]]:
    """The model, and the covariates of thickness and of slowness. `above` is those two for the layer above."""
    usual_m, count = max(float(np.nanmean(ties[layer].thickness_m)), LOG_SD_M), len(evidence.stations)
    touching = [k for k in range(max(layer - 1, 0), min(layer + 2, len(ties))) if ties[k].has_echo]
    thickness = [
        Term(np.ones(count), usual_m, usual_m),
        # An interface may lie level under the dunes (1), or follow them (0); and that may differ with their size.
        Term(covariates.relief_m[:, 0], 0, 0.6),
        Term(covariates.relief_m[:, 1], 0, 0.2),
        Term(covariates.relief_m[:, 2], 0, 0.7),
    ]
    slowness = [
        Term(np.ones(count), 0, 0.1),
        Term(covariates.wetness_hints[:, :ARRIVAL_SHAPES], 0, 0.03 / (1 + layer), ARRIVALS),
        # A narrow change at the surface is drainage down a crack, and reaches deeper than a broad one does.
        Term(narrow_part(evidence, covariates.wetness_hints[:, :ARRIVAL_SHAPES]), 0, 0.03 / (1 + layer), ARRIVALS),
        Term(covariates.wetness_hints[:, ARRIVAL_SHAPES:], 0, 0.01),
        Term(covariates.echo_strength[:, touching], 0, 0.02, STRENGTHS),
    ]
    if above is not None:
        thickness.append(Term(above[0] - above[0].mean(), 0, 0.3))
        slowness.append(Term(above[1], 0.4, 0.3))  # a wet layer tends to lie on a wet one
        slowness.append(Term(narrow_part(evidence, above[1]), 0.5, 0.5))

    terms = thickness + slowness
    widths = [term.columns.size // count for term in terms]
    columns = np.column_stack([term.columns for term in terms])
    is_thickness = np.arange(sum(widths)) < sum(widths[: len(thickness)])
    spacing_m, wavelength_m = evidence.hole_spacing_m, evidence.wavelength_m
    model = Model(
        structures=[
            Structure(THICKNESS, Belief(0.12 * usual_m, 1.0), Belief(1.5 * spacing_m, 0.8)),
            Structure(THICKNESS, Belief(0.004 * usual_m, 1.0), Belief(10 * wavelength_m, 0.7)),
            Structure(SLOWNESS, Belief(0.04, 0.8), Belief(0.9 * spacing_m, 0.8)),
            Structure(SLOWNESS, Belief(0.025, 1.0), Belief(8 * wavelength_m, 0.7)),  # such as a drained strip
            Structure(PICKING, Belief(1.0, 0.4), Belief(12 * wavelength_m, 0.4)),
        ],
        noise_factors=[Belief(1.0, 0.05), Belief(0.8, 0.5), Belief(1.0, 0.25)],
        coefficient_mean=np.repeat([term.mean for term in terms], widths),
        coefficient_sd=np.repeat([term.sd for term in terms], widths),
        coefficient_group=np.repeat([term.group for term in terms], widths),
        group_factors=[Belief(1.0, 0.01), Belief(1.0, 0.8), Belief(1.0, 0.8)],
    )
    return model, [columns * is_thickness, columns * ~is_thickness]
