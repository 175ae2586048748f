"""The simulated ground: layers of thin beds on rock, whose thickness and moisture vary smoothly from place to place."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from gprmap.core.arrays import Floats
from gprmap.simulation.design import SiteDesign, mean_thickness_m
from gprmap.simulation.random_fields import random_field
from gprmap.simulation.site_plan import site_width_m
from gprmap.simulation.soils import SOILS, Soil

LOW_LOSS_OHM = 188.4  # attenuation in Np/m is this times conductivity over refractive index

_BEDS_PER_LAYER = 10
_MEAN_ELEVATION_M = 1150.0
_THINNEST_COVER = 0.25  # the share of the top layer's thickness that the deepest hollow leaves
_SHARED_WETNESS = 0.5  # correlation between the water contents of two layers
# The next four are in units of logit(saturation), where 0.1 is about 0.006 m³/m³ in sand and 0.01 in clay.
_WETTING_DOWNWARD = 0.4  # from the top of a layer to its base
_WETTING_DOWNWARD_SD = 0.2  # keeps the first arrivals from telling a layer's mean exactly
_BED_WETNESS_SD = 0.08
_STRIP_DRYING = 0.6
_STRIP_HALF_WIDTH_M = (2.0, 5.0)
_STRIP_SKEW_SD_DEG = 15  # from square to the main lines
# The drying and the subsidence trough are Gaussians across the working face, which is skewed to the main lines.
_DRYING_HALF_WIDTH_M, _TROUGH_HALF_WIDTH_M, _FACE_SKEW_RAD = 10.0, 60.0, 0.2
_DRIEST = 0.002  # m³/m³; drying leaves at least this
_BED_THICKNESS_VARIATION = 0.35  # standard deviation of the logarithm
# Single beds change over shorter distances than their layer does: its ranges divided by these.
_BED_THICKNESS_RANGE_DIVISOR, _BED_WETNESS_RANGE_DIVISOR = 2, 3
# These four are shares of the way along the main lines.
_PINCHING_START, _FADING_START = 0.25, 0.5
_TRANSITION = 0.25  # from such a start until the layer is whole, or fully saline
_EDGE_BEND = 0.04  # the most that their edges wander, so that none is straight
_INDEX_VARIATION = 0.01  # packing and minerals, which no water model knows of
_CONDUCTIVITY_VARIATION = 0.25  # salts and clay, independent of moisture
_FADING_LOSS_NP = 7.0  # two-way, a factor of 1,000
# Rock is dry under moist soil and weathered and wet under dry soil, so that it always gives an echo.
_DRY_ROCK_PERMITTIVITY, _WET_ROCK_PERMITTIVITY, _MOIST_SOIL_WATER_CONTENT = 6.0, 15.0, 0.2
ROCK_CONDUCTIVITY_S_M = 0.003

# Draws the next random field of a given range, and reads it at the points. The order of the draws defines the site.
_Draw = Callable[[float], Floats]


@dataclass(frozen=True)
class Ground:
    """The beds under some points. `elevation_m` is shaped (point,), and the other arrays (point, layer, bed)."""

    elevation_m: Floats
    thickness_m: Floats
    water_content: Floats
    permittivity: Floats
    conductivity_s_m: Floats
    rock_permittivity: float

    @property
    def layer_thickness_m(self) -> Floats:
        """Each layer's thickness, shaped (point, layer)."""
        return self.thickness_m.sum(axis=2)

    @property
    def bottom_m(self) -> Floats:
        """The depth of each layer's base, shaped (point, layer)."""
        return self.layer_thickness_m.cumsum(axis=1)


@dataclass(frozen=True)
class _SiteFields:
    """The fields that all the layers share, each shaped (point,)."""

    relief_m: Floats
    along: Floats  # the share of the way along the main lines, slightly bent
    wetness: Floats  # with mean 0 and standard deviation 1
    drained: Floats  # from 0, to 1 in the middle of a drained strip
    over_face: Floats  # from 0, to 1 over the working face


@dataclass(frozen=True)
class _Beds:
    """The beds of one layer, each array shaped (point, bed)."""

    thickness_m: Floats
    water_content: Floats
    permittivity: Floats
    conductivity_s_m: Floats


def ground_at(points_m: Floats, design: SiteDesign) -> Ground:
    """The ground of `design` under the site points `points_m`, shaped (point, 2).

    Every call draws the same fields in the same order, so all calls see the same site.
    """
    random = np.random.default_rng(int(design.seed))

    def draw(range_m: float) -> Floats:
        return random_field(range_m, random).at(points_m)

    site = _SiteFields(
        relief_m=design.relief_m * draw(design.relief_range_m),
        along=points_m[:, 0] / design.line_length_m + _EDGE_BEND * np.tanh(draw(design.line_length_m / 2)),
        wetness=draw(design.water_content_range_m),
        # The strips have their own stream, so that their number changes nothing else.
        drained=_drained_strips(points_m, design, random.spawn(1)[0]),
        over_face=_over_face(points_m, design, _DRYING_HALF_WIDTH_M),
    )
    layers = [
        _beds(number, SOILS[name], mean_m, site, design, draw)
        for number, (name, mean_m) in enumerate(zip(design.soils, mean_thickness_m(design), strict=True), 1)
    ]
    is_moist = SOILS[design.soils[-1]].usual_water_content > _MOIST_SOIL_WATER_CONTENT
    trough_m = design.subsidence_m * _over_face(points_m, design, _TROUGH_HALF_WIDTH_M)
    return Ground(
        elevation_m=_MEAN_ELEVATION_M + site.relief_m - trough_m,
        thickness_m=np.stack([beds.thickness_m for beds in layers], axis=1),
        water_content=np.stack([beds.water_content for beds in layers], axis=1),
        permittivity=np.stack([beds.permittivity for beds in layers], axis=1),
        conductivity_s_m=np.stack([beds.conductivity_s_m for beds in layers], axis=1),
        rock_permittivity=_DRY_ROCK_PERMITTIVITY if is_moist else _WET_ROCK_PERMITTIVITY,
    )


def _beds(number: int, soil: Soil, mean_m: float, site: _SiteFields, design: SiteDesign, draw: _Draw) -> _Beds:
    """Draw the layer with this `number`, counted from 1. Its thickness is log-normal around `mean_m`."""
    thickness_m = mean_m * np.exp(design.thickness_variation * draw(design.thickness_range_m))
    if number == 1:
        thickness_m = _above_floor(thickness_m + (1 - design.drape) * site.relief_m, _THINNEST_COVER * mean_m)
    if number == design.pinching_layer:
        thickness_m = thickness_m * np.clip((site.along - _PINCHING_START) / _TRANSITION, 0, 1)
    bed_range_m = design.thickness_range_m / _BED_THICKNESS_RANGE_DIVISOR
    shares = np.exp(_BED_THICKNESS_VARIATION * _draw_beds(draw, bed_range_m))
    shares /= shares.sum(axis=1, keepdims=True)

    water_content = _water_content(soil, shares, site.wetness, site.drained, design, draw)
    water_content = np.clip(water_content - design.drying * site.over_face[:, None], _DRIEST, soil.porosity)
    index = soil.index(water_content) * (1 + _INDEX_VARIATION * draw(design.water_content_range_m))[:, None]
    salinity = np.exp(_CONDUCTIVITY_VARIATION * draw(design.water_content_range_m))
    conductivity_s_m = soil.conductivity_s_m(water_content) * salinity[:, None]
    if number == design.fading_layer:
        loss_np = _FADING_LOSS_NP * np.clip((site.along - _FADING_START) / _TRANSITION, 0, 1) ** 2
        conductivity_s_m += loss_np[:, None] * index / (2 * mean_m * LOW_LOSS_OHM)
    return _Beds(thickness_m[:, None] * shares, water_content, index**2, conductivity_s_m)


def _water_content(
    soil: Soil, shares: Floats, shared_wetness: Floats, drained: Floats, design: SiteDesign, draw: _Draw
) -> Floats:
    """The water content θ of one layer's beds, shaped (point, bed). `shares` is each bed's share of the thickness.

    What varies is logit(S), where S is the saturation, so θ stays between 0 and the porosity. It is the sum of a value
    at the layer's middle, a trend with depth, and a field for each bed. Since dθ/d logit(S) = θ(1 − S), dividing by
    that turns the design's standard deviation into one of logit(S).
    """
    saturation = soil.usual_water_content / soil.porosity
    logit_sd = design.water_content_sd / (soil.usual_water_content * (1 - saturation))
    layer_wetness = draw(design.water_content_range_m)
    wetness = np.sqrt(_SHARED_WETNESS) * shared_wetness + np.sqrt(1 - _SHARED_WETNESS) * layer_wetness
    middle = logit(saturation) + logit_sd * wetness - _STRIP_DRYING * drained
    trend = _WETTING_DOWNWARD + _WETTING_DOWNWARD_SD * draw(design.water_content_range_m)
    below_middle = shares.cumsum(axis=1) - shares / 2 - 0.5
    bedding = _BED_WETNESS_SD * _draw_beds(draw, design.water_content_range_m / _BED_WETNESS_RANGE_DIVISOR)
    return soil.porosity * expit(middle[:, None] + trend[:, None] * below_middle + bedding)


def _over_face(points_m: Floats, design: SiteDesign, half_width_m: float) -> Floats:
    """1 along a working face that crosses the site near its middle, falling to 1/e at `half_width_m` on both sides."""
    across = [np.cos(_FACE_SKEW_RAD), np.sin(_FACE_SKEW_RAD)]
    off_m = (points_m - [design.line_length_m / 2 - 2 * _DRYING_HALF_WIDTH_M, site_width_m(design) / 2]) @ across
    return np.exp(-((off_m / half_width_m) ** 2))


def _drained_strips(points_m: Floats, design: SiteDesign, random: np.random.Generator) -> Floats:
    """From 0 to 1 at the middle of a strip. Strips cross the main lines, as cracks behind a working face do."""
    drained = np.zeros(len(points_m))
    for _ in range(int(design.drained_strips)):
        centre_m = np.array([random.uniform(0, design.line_length_m), site_width_m(design) / 2])
        angle = random.normal(0, np.radians(_STRIP_SKEW_SD_DEG))
        off_m = (points_m - centre_m) @ [np.cos(angle), np.sin(angle)]
        drained = np.maximum(drained, np.exp(-((off_m / random.uniform(*_STRIP_HALF_WIDTH_M)) ** 2)))
    return drained


def _draw_beds(draw: _Draw, range_m: float) -> Floats:
    return np.column_stack([draw(range_m) for _ in range(_BEDS_PER_LAYER)])


def _above_floor(values: Floats, floor: float) -> Floats:
    """A smooth maximum of `values` and `floor` (softplus), which leaves no kink in the ground."""
    softness = floor / 2
    return floor + softness * np.logaddexp(0, (values - floor) / softness)
