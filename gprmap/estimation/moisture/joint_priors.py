"""What is expected of a layer's thickness and velocity before the data, for the joint estimate.

Velocity v is estimated as its deficit u = 1 − v/v₀ = 1 − n₀/n, where v₀ and n₀ are the layer's usual velocity and
refractive index. An echo's apparent thickness is linear in u. A positive deficit is slower and wetter ground: on Topp's
curve, 0.04 is about 0.01 m³/m³ in dry sand and 0.02 m³/m³ in wet clay.

Where the priors come from: none is from a paper. Each is a judgement of an ordinary site, for the reason beside it.
They were chosen with the development draws of the simulated sites of docs/accuracy.md in view. Most are wide, so
the data can overrule them. Lengths scale with the thickness, the hole spacing or the wavelength, to serve any survey.
"""

from dataclasses import dataclass, replace

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.estimation.moisture.layer_velocities import LayerVelocities
from gprmap.geostats.cokriging import CokrigingModel, LogNormal, Structure
from gprmap.geostats.cokriging_fit import DENSE
from gprmap.horizons.covariates import Covariates, ground_wave_hint, narrow_part
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.ties import LOG_SD_M, Tie

THICKNESS, DEFICIT, PICKING = range(3)
ECHO, LOG, SAMPLE, SOUNDING = range(DENSE, DENSE + 4)  # the kinds of observation; a move-out is of the first
FIXED, ARRIVALS, STRENGTHS = range(3)  # the groups of coefficients


@dataclass(frozen=True)
class Coefficient:
    """The normal prior of a covariate's coefficient."""

    mean: float
    sd: float
    group: int = FIXED


# The trend of thickness, in metres for each metre of the covariate.
# An interface may lie level under dunes, which gives 1, or follow the surface, which gives 0.
RELIEF = Coefficient(0, 0.6)
BROAD_RELIEF = Coefficient(0, 0.2)  # what is added for landforms wider than the hole spacing; most follow the relief
ROUGHNESS = Coefficient(0, 0.7)  # what is added for small bumps, which a buried interface seldom shares
# A water table lies nearly level, and has no small bumps. These replace the first three, and the finer residuals.
LEVEL_RELIEF = (Coefficient(0.95, 0.15), Coefficient(0, 0.1), Coefficient(0, 0.15))
LEVEL_ROUGHNESS = 0.04  # times that of a soil's bottom
THICKNESS_ABOVE = Coefficient(0, 0.3)  # a layer may thin where the one above thickens, or thicken with it

# The trend of the deficit. Hints are standardised, so these are deficits for each standard deviation of a hint.
LEVEL = Coefficient(0, 0.1)  # the usual index is the median at the holes, so the site's mean is near it
# For the top layer. The first arrivals see only the topsoil, so layer k from the top gets 1/k of these.
ARRIVAL_WETNESS = Coefficient(0.025, 0.02)  # a wet topsoil tends to lie on a wet layer
ARRIVAL_SHAPE = Coefficient(0, 0.017, ARRIVALS)
GROUND_WAVE = Coefficient(0.3, 0.25)  # for each unit of the topsoil's own ln n; it is of the top layer only
LOCAL_RELIEF = Coefficient(0, 0.01)  # hollows may be a little wetter
ECHO_STRENGTH = Coefficient(0, 0.012, STRENGTHS)  # it follows the contrast at an interface, and the loss above it
BEDDING_STRENGTH = Coefficient(0, 0.012, STRENGTHS)  # fine beds hold water, and wet ground also absorbs
DEFICIT_ABOVE = Coefficient(0.4, 0.3)  # for each unit of that deficit: a wet layer tends to lie on a wet one
NARROW_DEFICIT_ABOVE = Coefficient(0.5, 0.5)  # what is added for a narrow strip: a crack drains both layers

# The residuals. A log_sd of 1 allows a factor of 2.7 at one standard deviation, and 0.7 a factor of 2.
BROAD_THICKNESS_SHARE = LogNormal(0.12, 1.0)  # of the usual thickness
BROAD_THICKNESS_SPACINGS = LogNormal(1.5, 0.8)  # holes are spaced so that they about resolve the layers
FINE_THICKNESS_SHARE = LogNormal(0.04, 1.0)  # from a smooth bed to one that is stepped by cracks
FINE_THICKNESS_WAVELENGTHS = LogNormal(10, 0.5)  # four strides of the echoes; the finest that they can show
# Ruts and stones. A layer's mean water does not change so quickly, so the finest detail of an echo's time is put here.
ROUGH_THICKNESS_WAVELENGTHS = LogNormal(0.02, 1.2)
ROUGH_RANGE_WAVELENGTHS = LogNormal(2, 0.4)
BROAD_DEFICIT = LogNormal(0.05, 0.7)  # 0.01 to 0.02 m³/m³ within one soil
BROAD_DEFICIT_SPACINGS = LogNormal(0.9, 0.8)  # moisture varies over shorter distances than thickness
FINE_DEFICIT = LogNormal(0.025, 0.5)  # such as a drained strip
FINE_DEFICIT_WAVELENGTHS = LogNormal(8, 0.4)
PICKING_FACTOR = LogNormal(1.0, 0.4)  # times the tracker's own error
PICKING_WAVELENGTHS = LogNormal(12, 0.4)  # beds near an interface shift its picks alike over some distance
# A fine, wet bed above a water table can join its fringe, and the echo then comes early as if the soil were dry. So the
# picking error is this much larger there, times exp(FRINGE_BEDDING) for each standard deviation of the beds' echoes.
FRINGE_PICKING, FRINGE_BEDDING = 2.5, 0.5

# With no logs, a layer need not be one soil, and nothing is known of its level.
UNLOGGED_DEFICIT, UNLOGGED_LEVEL_SD = LogNormal(0.08, 0.4), 0.3
UNLOGGED_SPACING_WAVELENGTHS = 30.0  # stands in for the hole spacing

# Times the stated noise of each kind of observation.
ECHO_NOISE = LogNormal(1.0, 0.05)  # nearly fixed, or the many echoes would shrink it and outvote the holes
LOG_NOISE = LogNormal(0.8, 0.5)  # drillers differ in care
SAMPLE_NOISE = LogNormal(1.0, 0.25)  # it is already estimated from the scatter of the rings
SOUNDING_NOISE = LogNormal(1.0, 0.4)  # a stone is no point, and a probe sees little soil

# Times the standard deviations of a group of coefficients.
FIXED_FACTOR = LogNormal(1.0, 0.01)
HINT_FACTOR = LogNormal(1.0, 0.8)  # the data say how telling the first arrivals and the echoes' strengths are


@dataclass(frozen=True)
class LayerModel:
    """The priors of one layer, and the covariates of its two trends, each shaped (station, coefficient).

    The fields share one vector of coefficients, so the columns of one trend are zero in the other.
    """

    priors: CokrigingModel
    thickness_trend: Floats
    deficit_trend: Floats
    picking_factor: Floats  # at each station, times the error of the apparent thickness
    # See `velocity_priors`.
    velocities: LayerVelocities | None = None
    moveout_trend: Floats | float = 0.0
    sounding_trend: Floats | float = 0.0  # shaped (sounding, coefficient)

    @property
    def field_count(self) -> int:
        """The number of hidden fields."""
        return 1 + max(structure.field for structure in self.priors.structures)


@dataclass(frozen=True)
class LayerAbove:
    """The estimate for the next layer up, at each station."""

    thickness_m: Floats
    deficit: Floats


@dataclass(frozen=True)
class _Term:
    columns: Floats  # one covariate or several, at every station
    prior: Coefficient  # of each one's coefficient


def layer_model(
    evidence: Evidence, covariates: Covariates, ties: list[Tie], layer: int, above: LayerAbove | None
) -> LayerModel:
    """The priors above, scaled to this survey and layer.

    Args:
        evidence: Gives the stations, the hole spacing and the wavelength.
        covariates: The relief and the hints of wetness at each station.
        ties: Of all the layers.
        layer: Its number, from 0 at the top.
        above: None for the top layer, or where the layer above had no joint estimate.
    """
    usual_m, count = max(float(np.nanmean(ties[layer].thickness_m)), LOG_SD_M), len(evidence.stations)
    is_level = evidence.holes.strata.is_water_table(layer)
    of_thickness = _thickness_terms(covariates, usual_m, above, is_level)
    terms = of_thickness + _deficit_terms(evidence, covariates, ties, layer, above)
    widths = [term.columns.size // count for term in terms]
    columns = np.column_stack([term.columns for term in terms])
    is_thickness = np.arange(sum(widths)) < sum(widths[: len(of_thickness)])
    priors = CokrigingModel(
        structures=_structures(usual_m, evidence.hole_spacing_m, evidence.wavelength_m, is_level),
        noise_factors=[ECHO_NOISE, LOG_NOISE, SAMPLE_NOISE, SOUNDING_NOISE],
        coefficient_mean=np.repeat([term.prior.mean for term in terms], widths),
        coefficient_sd=np.repeat([term.prior.sd for term in terms], widths),
        coefficient_group=np.repeat([term.prior.group for term in terms], widths),
        group_factors=[FIXED_FACTOR, HINT_FACTOR, HINT_FACTOR],
    )
    in_fringe = FRINGE_PICKING * np.exp(FRINGE_BEDDING * covariates.bedding_strength[:, layer])
    return LayerModel(priors, columns * is_thickness, columns * ~is_thickness, np.where(is_level, in_fringe, 1))


def unlogged_model(evidence: Evidence) -> LayerModel:
    """The priors of a layer that has no logs, in the survey of `evidence`. Its trend is only a level."""
    structures = _structures(
        evidence.wavelength_m, UNLOGGED_SPACING_WAVELENGTHS * evidence.wavelength_m, evidence.wavelength_m, False
    )
    structures = [replace(part, sd=UNLOGGED_DEFICIT) if part.sd is BROAD_DEFICIT else part for part in structures]
    priors = CokrigingModel(
        structures=structures,
        noise_factors=[ECHO_NOISE, LOG_NOISE, SAMPLE_NOISE, SOUNDING_NOISE],
        coefficient_mean=np.zeros(1),
        coefficient_sd=np.array([UNLOGGED_LEVEL_SD]),
        coefficient_group=np.array([FIXED]),
        group_factors=[FIXED_FACTOR],
    )
    ones = np.ones(len(evidence.stations))
    return LayerModel(priors, 0 * ones[:, None], ones[:, None], ones)


def _thickness_terms(covariates: Covariates, usual_m: float, above: LayerAbove | None, is_level: bool) -> list[_Term]:
    priors = LEVEL_RELIEF if is_level else (RELIEF, BROAD_RELIEF, ROUGHNESS)
    terms = [
        _Term(np.ones(len(covariates.relief_m)), Coefficient(usual_m, usual_m)),  # so the logs alone set the level
        *map(_Term, covariates.relief_m.T, priors),
    ]
    if above is not None:
        prior = replace(THICKNESS_ABOVE, mean=-LEVEL_RELIEF[0].mean) if is_level else THICKNESS_ABOVE
        terms.append(_Term(above.thickness_m - above.thickness_m.mean(), prior))
    return terms


def _deficit_terms(
    evidence: Evidence, covariates: Covariates, ties: list[Tie], layer: int, above: LayerAbove | None
) -> list[_Term]:
    arrival_shapes = covariates.arrivals.shapes
    wetness_prior = Coefficient(ARRIVAL_WETNESS.mean / (1 + layer) ** 2, ARRIVAL_WETNESS.sd / (1 + layer))
    arrival_prior = replace(ARRIVAL_SHAPE, sd=ARRIVAL_SHAPE.sd / (1 + layer))
    near_echoes = [k for k in range(max(layer - 1, 0), min(layer + 2, len(ties))) if ties[k].has_echo]
    terms = [
        _Term(np.ones(len(evidence.stations)), LEVEL),
        _Term(covariates.arrivals.wetness, wetness_prior),
        _Term(arrival_shapes, arrival_prior),
        # A narrow change at the surface is drainage down a crack, and reaches deeper than a broad one does.
        _Term(narrow_part(evidence, arrival_shapes), arrival_prior),
        _Term(covariates.local_relief, LOCAL_RELIEF),
        _Term(covariates.echo_strength[:, near_echoes], ECHO_STRENGTH),
        _Term(covariates.bedding_strength[:, layer] * ties[layer].has_echo, BEDDING_STRENGTH),
    ]
    if layer == 0 and (hint := ground_wave_hint(evidence)) is not None:
        terms.append(_Term(hint, GROUND_WAVE))
    if above is not None:
        terms.append(_Term(above.deficit, DEFICIT_ABOVE))
        terms.append(_Term(narrow_part(evidence, above.deficit), NARROW_DEFICIT_ABOVE))
    return terms


def _structures(usual_m: float, spacing_m: float, wavelength_m: float, is_level: bool) -> list[Structure]:
    share = LEVEL_ROUGHNESS if is_level else 1

    def scaled(prior: LogNormal, unit_m: float) -> LogNormal:
        return replace(prior, median=prior.median * unit_m)

    return [
        Structure(THICKNESS, scaled(BROAD_THICKNESS_SHARE, usual_m), scaled(BROAD_THICKNESS_SPACINGS, spacing_m)),
        Structure(
            THICKNESS, scaled(FINE_THICKNESS_SHARE, share * usual_m), scaled(FINE_THICKNESS_WAVELENGTHS, wavelength_m)
        ),
        Structure(
            THICKNESS,
            scaled(ROUGH_THICKNESS_WAVELENGTHS, share * wavelength_m),
            scaled(ROUGH_RANGE_WAVELENGTHS, wavelength_m),
        ),
        Structure(DEFICIT, BROAD_DEFICIT, scaled(BROAD_DEFICIT_SPACINGS, spacing_m)),
        Structure(DEFICIT, FINE_DEFICIT, scaled(FINE_DEFICIT_WAVELENGTHS, wavelength_m)),
        Structure(PICKING, PICKING_FACTOR, scaled(PICKING_WAVELENGTHS, wavelength_m)),
    ]
