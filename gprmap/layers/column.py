"""The ground at any depth under the stations, and its means over depth slices."""

from dataclasses import dataclass, fields

import numpy as np

from gprmap.calibration.model import USUAL_POROSITY
from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.inputs.holes.layer_samples import trend_shapes
from gprmap.layers.layer import MOST_WATER_SD, Layer
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT, Quantity

BEDDING_SHARE = 0.6  # of the scatter between rings is taken to be real, and the rest to be the rings' own error
LEAST_COVER = 0.75  # of a slice must lie within known layers
DEPTHS_PER_SLICE = 20


@dataclass(frozen=True)
class Columns:
    """Plain arrays shaped (station, layer), so that a line's part can be cut out and sent to a worker."""

    bottom_m: Floats
    bottom_sd_m: Floats
    index: Floats
    index_sd: Floats  # NaN where the index is assumed
    water: Floats
    water_sd: Floats
    most_water: Floats
    slope: Floats  # of water content with index
    loss_correction: Floats
    log_attenuation: Floats
    log_resistivity: Floats
    log_resistivity_sd: Floats
    tilt: Floats
    bow: Floats
    bedding_sd: Floats

    def __getitem__(self, rows: slice | Integers) -> "Columns":
        return Columns(*(getattr(self, each.name)[rows] for each in fields(self)))

    def resampled(self, station_m: Floats, distance_m: Floats) -> "Columns":
        def along(values: Floats) -> Floats:
            return np.column_stack([np.interp(distance_m, station_m, column) for column in values.T])

        return Columns(*(along(getattr(self, each.name)) for each in fields(self)))


@dataclass(frozen=True)
class Depths:
    """Shaped (station, depth). The index goes on below the last layer, for the depth axis; the rest is NaN there."""

    index: Floats
    measured_index: Estimate
    water: Estimate
    log_attenuation: Floats
    log_resistivity: Estimate


def columns_of(layers: list[Layer]) -> Columns:
    def row(layer: Layer) -> list[Floats]:
        resistivity, even = layer.log_resistivity, np.ones(len(layer.quality))
        return [
            layer.bottom_m.mean,
            layer.bottom_m.sd,
            layer.index.mean,
            layer.index.sd if layer.basis.is_measured else np.nan * even,
            layer.water_content.mean,
            layer.water_content.sd,
            max(USUAL_POROSITY, layer.calibration.model.porosity) * even,
            layer.calibration.model.slope(layer.index.mean),
            layer.loss_correction * even,
            layer.log_attenuation.mean * even,
            resistivity.mean * even,
            resistivity.sd * even,
            *np.outer([*layer.water_trend, BEDDING_SHARE * layer.ring_scatter], even),
        ]

    return Columns(*np.stack([row(layer) for layer in layers], axis=-1))


def at_depths(columns: Columns, depth_m: Floats, bottom_shift: float = 0.0) -> Depths:
    """Within a layer, water content follows the samples' trend about the layer's mean, and the index follows it.

    `bottom_shift` moves every interface by that many of its standard deviations.
    """
    bottom_m = np.maximum.accumulate(np.maximum(columns.bottom_m + bottom_shift * columns.bottom_sd_m, 0), axis=1)
    layer = np.sum(depth_m[None, :, None] > bottom_m[:, None, :-1], axis=-1)

    def own(values: Floats) -> Floats:
        return np.take_along_axis(values, layer, axis=1)

    thickness_m = own(np.diff(bottom_m, axis=1, prepend=0))
    shapes = trend_shapes(np.clip(1 - (own(bottom_m) - depth_m) / np.maximum(thickness_m, 1e-9), 0, 1))
    # In nearly dry or nearly full ground the trend is scaled down, not cut off, so that the layer keeps its mean.
    margin = np.nan_to_num(np.minimum(columns.water, columns.most_water - columns.water))
    room = np.clip(margin / (np.abs(columns.tilt) + np.abs(columns.bow) + 1e-9), 0, 1)
    departure = shapes[..., 0] * own(room * columns.tilt) + shapes[..., 1] * own(room * columns.bow)
    inside = np.where(depth_m <= bottom_m[:, -1:], 1.0, np.nan)
    index = np.maximum(own(columns.index) + departure / own(columns.slope), 1)
    index_sd = inside * own(np.hypot(columns.index_sd, columns.bedding_sd / columns.slope))
    water_sd = np.minimum(np.hypot(columns.water_sd, columns.bedding_sd), MOST_WATER_SD)
    return Depths(
        index,
        Estimate(index * own(np.sqrt(columns.loss_correction)), index_sd).where(np.isfinite(index_sd)),
        Estimate(inside * (own(columns.water) + departure), inside * own(water_sd)),
        inside * own(columns.log_attenuation),
        Estimate(inside * own(columns.log_resistivity), inside * own(columns.log_resistivity_sd)),
    )


def slice_means(columns: Columns, top_m: float, bottom_m: float) -> dict[Quantity, Estimate]:
    """Doubt about where an interface lies is doubt about which soil the slice holds, so it widens the error."""
    depth_m = top_m + (np.arange(DEPTHS_PER_SLICE) + 0.5) / DEPTHS_PER_SLICE * (bottom_m - top_m)
    means, higher, lower = (_means(at_depths(columns, depth_m, shift)) for shift in (0, -1, 1))
    return {
        quantity: Estimate(own.mean, np.hypot(own.sd, np.nan_to_num(higher[quantity].mean - lower[quantity].mean) / 2))
        for quantity, own in means.items()
    }


def water_storage_mm(layers: list[Layer]) -> Estimate:
    """Over all the layers. A layer that is thicker than estimated is also drier, so the two errors partly cancel."""
    mean_m = sum(layer.water_content.mean * layer.thickness_m.mean for layer in layers)
    variances = [
        (water.sd * thickness.mean) ** 2 + (water.mean * thickness.sd) ** 2
        + 2 * water.mean * thickness.mean * layer.water_thickness_covariance_m
        for layer in layers
        for water, thickness in [(layer.water_content, layer.thickness_m)]
    ]  # fmt: skip
    sds_m = np.sqrt(np.maximum(variances, 0))
    # Logged soils each have their own model; unlogged layers share one, and its error.
    return Estimate(1000 * np.asarray(mean_m), 1000 * np.linalg.norm(sds_m, 2 if layers[0].soil else 1, axis=0))


def _means(depths: Depths) -> dict[Quantity, Estimate]:
    def mean(values: Floats) -> Floats:
        known = np.isfinite(values)
        return np.where(
            known.mean(axis=1) >= LEAST_COVER, np.nansum(values, axis=1) / np.maximum(known.sum(axis=1), 1), np.nan
        )

    index, resistivity = mean(depths.measured_index.mean), depths.log_resistivity
    return {
        WATER_CONTENT: Estimate(mean(depths.water.mean), mean(depths.water.sd)),
        PERMITTIVITY: Estimate(index**2, 2 * index * mean(depths.measured_index.sd)),
        RESISTIVITY: Estimate(-np.log(mean(np.exp(-resistivity.mean))), mean(resistivity.sd)),
    }
