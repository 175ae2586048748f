"""The depth of a horizon that bounds no layer, from the velocities of the layers."""

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate
from gprmap.layers.layer import ASSUMED_INDEX_SD, Layer
from gprmap.physics.waves import LIGHT_SPEED_M_NS

ROUNDS = 4  # of correcting the time for the separation, which changes less each time


def marker_depth_m(layers: list[Layer], twt_ns: Floats, separation_m: Floats) -> Estimate:
    """The depth z at each station, along a straight ray: c·t = 2 Σ hₖ nₖ · √(1 + (s/2z)²).

    hₖ is the part of layer k that lies above z. The last layer's index is assumed to hold below its bottom too. The
    error is Σ hₖ·σ(nₖ)/nₖ, with ASSUMED_INDEX_SD for that assumed part.

    Args:
        layers: From the top.
        twt_ns: t; NaN where the horizon is not picked.
        separation_m: s.
    """
    index = np.column_stack([layer.index.mean for layer in (*layers, layers[-1])])
    whole_m = np.column_stack([*(layer.thickness_m.mean for layer in layers), np.full(len(twt_ns), np.inf)])
    above_m = np.cumsum(np.column_stack([0 * separation_m, (whole_m * index)[:, :-1]]), axis=1)
    mean_index = index[:, 0]
    for _ in range(ROUNDS):
        path_m = np.sqrt(np.maximum((LIGHT_SPEED_M_NS * twt_ns) ** 2 - (mean_index * separation_m) ** 2, 1e-6)) / 2
        parts_m = np.clip((path_m[:, None] - above_m) / index, 0, whole_m)
        mean_index = path_m / parts_m.sum(axis=1)
    shares = np.column_stack([*(layer.index.sd / layer.index.mean for layer in layers), np.nan * twt_ns])
    return Estimate(parts_m.sum(axis=1), np.sum(parts_m * np.nan_to_num(shares, nan=ASSUMED_INDEX_SD), axis=1))
