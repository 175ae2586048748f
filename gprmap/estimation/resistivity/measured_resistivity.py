"""The resistivities that the user measured in the holes, as each layer's mean at each hole."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats, Integers
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.layer_samples import layer_of_samples
from gprmap.layers.layer import Layer

# Standard deviations of ln ρ.
POINT_SD = 0.05  # of one measurement; kriging finds from the data whether it is smaller or larger
HOLE_SD = 0.02  # which more measurements in one hole do not remove
DEPTH_SD = 0.2  # of one depth about the layer's mean; holes measured at the same depths share it
BOTTOM_SDS = 2.0  # with no logs, a measurement this many errors under the last reflector may still be above it


@dataclass(frozen=True)
class Measured:
    """One layer's measurements, with a row for each hole that has any. Neighbours along a line are in order."""

    hole: Integers
    log_resistivity: Estimate  # the layer's mean
    depth_sd: float  # the error that all the holes share, because few depths were measured


def layer_of_measurements(layers: list[Layer], evidence: Evidence) -> Integers:
    """The index of the layer that each measured resistivity lies in, or -1 if it lies in none.

    Args:
        layers: With no logs, their depths place the measurements. A hole off the lines takes their usual depths.
        evidence: Gives the measurements and any logs.
    """
    bottom_m = evidence.holes.sampled_bottom_m if layers[0].soil else _unlogged_bottom_m(layers, evidence)
    layer = layer_of_samples(evidence.holes.resistivities, bottom_m)
    return np.where(layer < len(layers), layer, -1)


def measured_in_layers(layers: list[Layer], evidence: Evidence) -> list[Measured]:
    """For each of the `layers`, the mean of the measurements of the `evidence` at each hole.

    Attenuation adds up conductivity, so the n values ρᵢ of a hole give ρ = n / Σ (1/ρᵢ).
    """
    rows, layer = evidence.holes.resistivities, layer_of_measurements(layers, evidence)
    by_layer = []
    for number in range(len(layers)):
        inside = rows[layer == number]
        hole, row_hole, count = np.unique(inside.hole.to_numpy(int), return_inverse=True, return_counts=True)
        conductivity_s_m = np.bincount(row_hole, 1 / inside.resistivity_ohm_m.to_numpy(float)) / count
        means = Estimate(-np.log(conductivity_s_m), np.hypot(POINT_SD / np.sqrt(count), HOLE_SD))
        order = np.argsort(evidence.hole_station[hole], kind="stable")
        depth_sd = DEPTH_SD / np.sqrt(count.mean()) if len(hole) else np.nan
        by_layer.append(Measured(hole[order], means[order], float(depth_sd)))
    return by_layer


def _unlogged_bottom_m(layers: list[Layer], evidence: Evidence) -> Floats:
    """Shaped (hole, layer). A last layer with no echo ends only where the signal does, so its ground goes on."""
    bottom_m = np.column_stack([layer.bottom_m.mean for layer in layers])
    bottom_m[:, -1] += BOTTOM_SDS * np.nan_to_num(layers[-1].bottom_m.sd) if layers[-1].has_echo else np.inf
    bottom_m = np.fmax.accumulate(np.where(np.isnan(bottom_m), 0, bottom_m), axis=1)
    return np.where(evidence.hole_station[:, None] >= 0, bottom_m[evidence.hole_station], np.median(bottom_m, axis=0))
