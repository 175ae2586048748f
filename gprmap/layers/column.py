"""The ground at any depth under the stations, and its means over depth slices."""

from dataclasses import dataclass, fields

import numpy as np

from gprmap.calibration.model import USUAL_POROSITY
from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.holes.fringe import USUAL_STEEPNESS, mean_saturation, saturation
from gprmap.inputs.holes.layer_samples import local_shapes, trend_shapes
from gprmap.layers.layer import ARCHIE_EXPONENT, MOST_WATER_SD, Layer, Losses
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT, Quantity

BEDDING_SHARE = 0.6  # of the scatter between rings is taken to be real, and the rest to be the rings' own error
LEAST_COVER = 0.75  # the share of a slice that must lie within known layers, for it to have a mean
RESISTIVITY_BEDDING_SD = 0.25  # of ln ρ at one depth about its layer's mean, from clay and salts
WETNESS_LIMITS = (0.3, 3.0)  # of the water at one depth over its layer's mean; past these the trend is extrapolated
CLEAR_CONTRAST = 1.0  # of ln ρ between two layers; the radar's levels can differ by less for no reason
FRINGE_SD = 0.35  # of the logarithm of its height at one place
BEDS_PER_SLICE = 2  # thin beds average out over a slice as this many independent ones would
MOST_FRINGE_SHARE = 0.9  # of a layer; one that is all fringe has no drained part to speak of
DEPTHS_PER_SLICE = 20  # a mean is taken at this many depths, which places an interface to a twentieth of the slice


@dataclass(frozen=True)
class Columns:
    """Plain arrays shaped (station, layer), so that a line's part can be cut out and sent to a worker."""

    bottom_m: Floats
    bottom_sd_m: Floats
    index: Floats
    index_sd: Floats  # NaN where the index is assumed
    water: Floats
    water_sd: Floats  # above any capillary fringe
    most_water: Floats  # the trend with depth must not carry the water content past this
    slope: Floats  # of water content with index
    loss_correction: Floats  # see `Layer`
    log_attenuation: Floats
    log_resistivity: Floats
    log_resistivity_sd: Floats
    resistivity_bedding_sd: Floats  # of ln ρ at one depth, from thin beds
    archie_exponent: Floats  # by which resistivity follows the water's trend with depth; 0 where it is a level
    tilt: Floats  # m³/m³; the linear part of the water's trend through the layer; see `trend_shapes`
    bow: Floats  # m³/m³; its quadratic part
    at_top: Floats  # m³/m³; what this station adds near the layer's top; see `local_shapes`
    at_base: Floats  # m³/m³; and near its bottom
    fringe_scale_m: Floats  # of the capillary fringe, if its bottom is the water table; else zero
    fringe_steepness: Floats
    saturated: Floats  # m³/m³; at that water table
    bedding_sd: Floats  # m³/m³; how far thin beds depart from that trend

    def __getitem__(self, rows: slice | Integers) -> "Columns":
        return Columns(*(getattr(self, field.name)[rows] for field in fields(self)))

    def resampled(self, station_m: Floats, distance_m: Floats) -> "Columns":
        """One line's columns, interpolated linearly from its stations at `station_m` to the points at `distance_m`."""

        def along(values: Floats) -> Floats:
            return np.column_stack([np.interp(distance_m, station_m, column) for column in values.T])

        return Columns(*(along(getattr(self, field.name)) for field in fields(self)))


@dataclass(frozen=True)
class Depths:
    """The ground in arrays shaped (station, depth). Below the last layer all is NaN but `index`, for the depth axis."""

    index: Floats  # that the echoes travel at
    measured_index: Estimate  # √ε, corrected for losses; NaN where the velocity is assumed
    water: Estimate
    bedding_sd: Floats  # the part of that error which comes from thin beds, and so averages out over a slice
    log_attenuation: Floats
    log_resistivity: Estimate


@dataclass(frozen=True)
class _Profile:
    """Water contents in m³/m³, shaped (station, depth)."""

    departure: Floats  # from the layer's mean
    fringe_sd: Floats  # from the height of the capillary fringe


def columns_of(layers: list[Layer]) -> Columns:
    """The `layers`, which are listed from the top, as plain arrays."""
    by_layer = [_layer_column(layer, _is_resistivity_drawn(layers, number)) for number, layer in enumerate(layers)]
    stacked = {
        field.name: np.stack([getattr(column, field.name) for column in by_layer], axis=-1, dtype=float)
        for field in fields(Columns)
    }
    return Columns(**stacked)


def at_depths(columns: Columns, depth_m: Floats, bottom_shift: float = 0.0) -> Depths:
    """The ground at given depths under every station.

    Within a layer, the water content is the layer's mean plus the Δθ of `_profile`. The index departs from its mean by
    Δθ / slope.

    A resistivity with a pattern follows that trend by Archie's law, Δln ρ = −m·ln(1 + Δθ/θ). That is not
    measured, so Δln ρ is also added to the error in quadrature, as is the effect of thin beds.

    Args:
        columns: The layers under the stations.
        depth_m: Shaped (depth,), the same for every station.
        bottom_shift: Moves every interface down by this many of its standard deviations.
    """
    bottom_m = np.maximum.accumulate(np.maximum(columns.bottom_m + bottom_shift * columns.bottom_sd_m, 0), axis=1)
    # For each station and depth, the place of its layer in a flattened array of the columns.
    cell = np.arange(0, bottom_m.size, bottom_m.shape[1])[:, None] + np.zeros(len(depth_m), int)
    for interface_m in bottom_m.T[:-1]:
        cell += depth_m > interface_m[:, None]

    def at_depth(values: Floats) -> Floats:
        return values.take(cell)

    profile = _profile(columns, bottom_m, cell, depth_m)
    departure = profile.departure
    inside = np.where(depth_m <= bottom_m[:, -1:], 1.0, np.nan)
    index = np.maximum(at_depth(columns.index) + departure / at_depth(columns.slope), 1)
    index_sd = inside * at_depth(np.hypot(columns.index_sd, columns.bedding_sd / columns.slope))
    water_sd = np.sqrt(at_depth(columns.water_sd**2 + columns.bedding_sd**2) + profile.fringe_sd**2)
    wetness = np.clip(1 + np.nan_to_num(departure / (at_depth(columns.water) + 1e-9)), *WETNESS_LIMITS)
    log_conduction = at_depth(columns.archie_exponent) * np.log(wetness)
    log_slowing = (at_depth(columns.archie_exponent) > 0) * np.log(index / at_depth(columns.index))
    resistivity_sd = np.hypot(columns.log_resistivity_sd, columns.resistivity_bedding_sd)
    return Depths(
        index,
        Estimate(index * at_depth(np.sqrt(columns.loss_correction)), index_sd).where(np.isfinite(index_sd)),
        Estimate(inside * (at_depth(columns.water) + departure), inside * np.minimum(water_sd, MOST_WATER_SD)),
        inside * np.minimum(at_depth(columns.bedding_sd), MOST_WATER_SD),
        inside * (at_depth(columns.log_attenuation) + log_conduction - log_slowing),
        Estimate(
            inside * (at_depth(columns.log_resistivity) - log_conduction),
            inside * np.sqrt(at_depth(resistivity_sd**2) + log_conduction**2),
        ),
    )


def _profile(columns: Columns, bottom_m: Floats, cell: Integers, depth_m: Floats) -> _Profile:
    """Δθ, the water content at each depth less its layer's mean θ̄, with its errors.

    Δθ = tilt·P₁ + bow·P₂ + at_top·E₁ + at_base·E₂ + (θs − θd)·(S − S̄), with the `trend_shapes` P, the `local_shapes` E
    and the fringe's saturation S. Each term has a mean of zero over the layer. θd = (θ̄ − S̄·θs) / (1 − S̄) is the drained
    water content.
    """

    def at_depth(values: Floats) -> Floats:
        return values.take(cell)

    thickness_m, has_fringe = np.maximum(np.diff(bottom_m, axis=1, prepend=0), 1e-9), columns.fringe_scale_m > 0
    height_m, scale_m = (
        np.maximum(at_depth(bottom_m) - depth_m, 0),
        np.where(has_fringe, columns.fringe_scale_m, np.inf),
    )
    mean_share = np.minimum(
        has_fringe * mean_saturation(thickness_m / scale_m, columns.fringe_steepness), MOST_FRINGE_SHARE
    )
    drained = np.maximum((columns.water - mean_share * columns.saturated) / (1 - mean_share), 0)
    rise = np.nan_to_num((columns.water - drained) / np.maximum(mean_share, 1e-9))
    share, if_higher, if_lower = (
        at_depth(1.0 * has_fringe)
        * saturation(height_m / at_depth(scale_m) * np.exp(k * FRINGE_SD), at_depth(columns.fringe_steepness))
        if has_fringe.any()
        else np.zeros(cell.shape)
        for k in (0, -1, 1)
    )

    sizes = np.stack([columns.tilt, columns.bow, columns.at_top, columns.at_base], axis=-1)
    extremes = sizes @ np.array(_shapes(np.linspace(0, 1, DEPTHS_PER_SLICE)))
    # In nearly dry or nearly full ground the profile is scaled down, not cut off, so that the layer keeps its mean.
    room = np.fmin(
        drained / (1e-9 - extremes.min(axis=-1)), (columns.most_water - drained) / (1e-9 + extremes.max(axis=-1))
    )
    sizes = sizes * np.clip(np.nan_to_num(room), 0, 1)[..., None]
    shapes = _shapes(np.clip(1 - height_m / at_depth(thickness_m), 0, 1))
    profile = sum(shape * at_depth(sizes[..., k]) for k, shape in enumerate(shapes))
    return _Profile(
        profile + at_depth(rise) * (share - at_depth(mean_share)),
        at_depth(rise) * (if_higher - if_lower) / 2,
    )


def _shapes(relative_depth: Floats) -> list[Floats]:
    return [shape for pair in (trend_shapes, local_shapes) for shape in np.moveaxis(pair(relative_depth), -1, 0)]


def slice_means(columns: Columns, top_m: float, bottom_m: float) -> dict[Quantity, Estimate]:
    """The mean water content, permittivity and log resistivity of a depth slice, at each station.

    An interface's error changes which soil the slice holds. So the means are also taken with the interfaces one
    standard deviation higher and lower, and half of the difference is added to the error in quadrature.

    Args:
        columns: The layers under the stations.
        top_m, bottom_m: The slice's depths below the surface.
    """
    depth_m = top_m + (np.arange(DEPTHS_PER_SLICE) + 0.5) / DEPTHS_PER_SLICE * (bottom_m - top_m)
    means, higher, lower = (_means(at_depths(columns, depth_m, shift)) for shift in (0, -1, 1))
    widened = {}
    for quantity, estimate in means.items():
        interface_sd = np.nan_to_num(higher[quantity].mean - lower[quantity].mean) / 2
        widened[quantity] = Estimate(estimate.mean, np.hypot(estimate.sd, interface_sd))
    return widened


def water_storage_mm(layers: list[Layer]) -> Estimate:
    """The water that the `layers` hold at each station: Σ θ·h, for water contents θ and thicknesses h.

    To first order a layer's variance is (h·σθ)² + (θ·σh)² + 2·θ·h·cov(θ, h). For a given echo time, a layer that is
    thicker than estimated is also drier. So the covariance is negative, and the two errors partly cancel.
    """
    # A layer that is absent adds nothing, whether or not its water content is known.
    mean_m = sum(np.where(layer.has_bottom, layer.water_content.mean * layer.thickness_m.mean, 0) for layer in layers)
    variances = [
        (water.sd * thickness.mean) ** 2 + (water.mean * thickness.sd) ** 2
        + 2 * water.mean * thickness.mean * layer.water_thickness_covariance_m
        for layer in layers
        for water, thickness in [(layer.water_content, layer.thickness_m)]
    ]  # fmt: skip
    sds_m = [
        np.where(layer.has_bottom, np.sqrt(np.maximum(v, 0)), 0) for layer, v in zip(layers, variances, strict=True)
    ]
    # Logged soils have a water model each, so their errors add in quadrature. Unlogged layers share one model, so
    # their errors add in full.
    storage = Estimate(1000 * np.asarray(mean_m), 1000 * np.linalg.norm(sds_m, 2 if layers[0].soil else 1, axis=0))
    return storage.where(np.isfinite([layer.known_bottom_m.mean for layer in layers]).sum(axis=0) > 0)


def _is_resistivity_drawn(layers: list[Layer], number: int) -> bool:
    """Whether sections and slices show one layer's resistivity.

    There, the step from one level to the next is a pattern too. So a level from the radar alone is shown only if the
    layer's water content is known, and the level differs clearly from those of the layers next to it.
    """
    layer = layers[number]
    if layer.has_resistivity_pattern or layer.losses.is_measured:
        return True
    neighbours = [*layers[:number][-1:], *layers[number + 1 :][:1]]
    levels = np.array([np.nanmedian(other.log_resistivity.mean) for other in neighbours if other.has_resistivity])
    if not (len(levels) and layer.has_resistivity and layer.basis.is_measured):
        return False
    return bool(np.all(np.abs(np.nanmedian(layer.log_resistivity.mean) - levels) >= CLEAR_CONTRAST))


def _layer_column(layer: Layer, is_resistivity_drawn: bool) -> Columns:
    """One layer's values, in arrays shaped (station,)."""
    resistivity, ones = layer.log_resistivity, np.ones(len(layer.quality))
    drawn = ones if is_resistivity_drawn else np.nan * ones
    # The method of Arévalo-Lomas et al. has values of its own at each depth, and an error that covers all else.
    by_depth = 1.0 * (layer.losses is not Losses.ZONES) * ones
    bedding_sd = BEDDING_SHARE * layer.ring_scatter
    wetness_sd = np.nan_to_num(bedding_sd / (layer.water_content.mean + bedding_sd))
    tilt, bow = layer.water_trend
    return Columns(
        bottom_m=layer.bottom_m.mean,
        bottom_sd_m=layer.bottom_m.sd,
        index=layer.index.mean,
        index_sd=layer.index.sd if layer.basis.is_measured else np.nan * ones,
        water=layer.water_content.mean,
        water_sd=(layer.drained_water or layer.water_content).sd,
        most_water=max(USUAL_POROSITY, layer.calibration.model.porosity) * ones,
        slope=layer.calibration.model.slope(layer.index.mean),
        loss_correction=layer.loss_correction * ones,
        log_attenuation=layer.log_attenuation.mean * drawn,
        log_resistivity=resistivity.mean * drawn,
        log_resistivity_sd=resistivity.sd * drawn,
        resistivity_bedding_sd=np.hypot(RESISTIVITY_BEDDING_SD, ARCHIE_EXPONENT * wetness_sd) * by_depth,
        archie_exponent=ARCHIE_EXPONENT * layer.has_resistivity_pattern * by_depth,
        tilt=tilt * ones,
        bow=bow * ones,
        at_top=layer.local_profile[:, 0] * ones,
        at_base=layer.local_profile[:, 1] * ones,
        fringe_scale_m=layer.fringe_scale_m * ones,
        fringe_steepness=(layer.fringe.steepness if layer.fringe else USUAL_STEEPNESS) * ones,
        saturated=(layer.fringe.saturated if layer.fringe else 0) * ones,
        bedding_sd=bedding_sd * ones,
    )


def _means(depths: Depths) -> dict[Quantity, Estimate]:
    """Means over depth. Permittivity is that of the mean index, and resistivity that of the mean conductivity."""

    def mean(values: Floats) -> Floats:
        known = np.isfinite(values)
        return np.where(
            known.mean(axis=1) >= LEAST_COVER, np.nansum(values, axis=1) / np.maximum(known.sum(axis=1), 1), np.nan
        )

    water_sd = np.sqrt(np.maximum(depths.water.sd**2 - depths.bedding_sd**2 * (1 - 1 / BEDS_PER_SLICE), 0))
    index, resistivity = mean(depths.measured_index.mean), depths.log_resistivity
    return {
        WATER_CONTENT: Estimate(mean(depths.water.mean), mean(water_sd)),
        PERMITTIVITY: Estimate(index**2, 2 * index * mean(depths.measured_index.sd)),
        RESISTIVITY: Estimate(-np.log(mean(np.exp(-resistivity.mean))), mean(resistivity.sd)),
    }
