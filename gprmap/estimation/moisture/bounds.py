"""Keeping a layer within what the holes have reached, and within what soil can hold."""

from dataclasses import replace

import numpy as np

from gprmap.calibration.model import USUAL_POROSITY
from gprmap.geostats.estimate import Estimate
from gprmap.horizons.evidence import Evidence
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.layers.layer import MOST_WATER_SD, Layer

# Times the deepest hole. Where the holes end a fixed way into a layer, its end follows its top a little deeper.
DEEPEST = 1.05


def within_bounds(layers: list[Layer], evidence: Evidence) -> list[Layer]:
    """The `layers`, cut to the deepest hole of the `evidence`, with water content between dry and saturated.

    Kriged thicknesses can add up to more than any hole's depth. Only a clear echo may put a bottom there.
    """
    deepest_m, top_m, bounded = DEEPEST * np.nanmax(evidence.holes.strata.bottom_m), np.zeros(1), []
    for layer, samples in zip(layers, evidence.samples, strict=True):
        is_seen = layer.has_echo & (layer.quality >= CLEAR_QUALITY)
        limit_m = np.maximum(np.nanmax(layer.bottom_m.mean[is_seen], initial=deepest_m), top_m)
        bottom_m, water = np.minimum(layer.bottom_m.mean, limit_m), layer.water_content
        is_cut = (bottom_m < layer.bottom_m.mean) | (top_m < layer.bottom_m.mean - layer.thickness_m.mean - 1e-9)
        wettest = np.nanmax([USUAL_POROSITY, layer.calibration.model.porosity, *samples.water.mean])
        bounded.append(
            replace(
                layer,
                bottom_m=replace(layer.bottom_m, mean=bottom_m),
                thickness_m=replace(layer.thickness_m, mean=np.where(is_cut, bottom_m - top_m, layer.thickness_m.mean)),
                water_content=Estimate(np.clip(water.mean, 0, min(wettest, 1)), np.minimum(water.sd, MOST_WATER_SD)),
            )
        )
        top_m = bottom_m
    return bounded
