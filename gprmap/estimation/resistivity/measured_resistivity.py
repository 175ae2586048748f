"""Resistivities that the user measured in the holes, and correcting the radar's estimate by them."""

from dataclasses import replace

import numpy as np

from gprmap.geostats.estimate import Estimate
from gprmap.geostats.field import Prior, fit_field
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.layer_samples import layer_of_samples
from gprmap.layers.layer import Layer, Losses
from gprmap.physics.waves import low_loss_resistivity

POINT_SD = 0.2  # of the logarithm: one measurement about its layer's mean
SHARED_SD = 0.05  # which more of them in one hole do not remove
VARYING_SHARE = 0.7  # of the radar's standard deviation is expected to vary from hole to hole


def measured_log_attenuation(layers: list[Layer], evidence: Evidence) -> Estimate:
    """ln α from each layer's mean measured conductivity σ, by α = Z₀σ / 2n. It is shaped (hole, layer).

    The measurements are those of the `evidence`, and the `layers` give the index n. Holes off the lines get NaN.
    """
    rows = evidence.holes.resistivities
    bottom_m = evidence.holes.sampled_bottom_m
    if layers[0].soil is None:
        bottom_m = evidence.at_holes(np.column_stack([layer.bottom_m.mean for layer in layers]))
    index = evidence.at_holes(np.column_stack([layer.index.mean for layer in layers]))
    layer, (count, total) = layer_of_samples(rows, bottom_m), np.zeros((2, *index.shape))
    inside = (layer >= 0) & (layer < len(layers))
    np.add.at(count, (rows.hole[inside], layer[inside]), 1)
    np.add.at(total, (rows.hole[inside], layer[inside]), 1 / rows.resistivity_ohm_m[inside])
    count[count == 0] = np.nan
    # The low-loss relation is its own inverse.
    return Estimate(
        np.log(low_loss_resistivity(count / total, index**2)), np.hypot(POINT_SD / np.sqrt(count), SHARED_SD)
    )


def drawn_to_measurements(layers: list[Layer], evidence: Evidence) -> list[Layer]:
    """The `layers` after residual kriging: their misses at the holes of the `evidence` are kriged, and added."""
    measured, drawn = measured_log_attenuation(layers, evidence), list(layers)
    for number, layer in enumerate(layers):
        by_radar = layer.log_attenuation
        miss = measured.mean[:, number] - evidence.at_holes(by_radar.mean)
        if not layer.basis.is_measured or not (known := np.isfinite(miss)).any():
            continue
        usual_sd = float(np.median(evidence.at_holes(by_radar.sd)[known]))
        prior, data = (
            Prior(VARYING_SHARE * usual_sd, np.zeros(1), np.array([usual_sd])),
            Estimate(miss, measured.sd[:, number]),
        )
        field = fit_field(
            evidence.points_m[evidence.hole_station[known]], data[known], np.ones((known.sum(), 1)), prior
        )
        correction = field.predict(evidence.points_m, np.ones((len(by_radar.mean), 1)))
        sd = np.hypot(correction.sd, SHARED_SD) * np.maximum(by_radar.sd / usual_sd, 1)
        drawn[number] = replace(
            layer, log_attenuation=Estimate(by_radar.mean + correction.mean, sd), losses=Losses.MEASURED
        )
    return drawn
