"""Putting each bed of one hole into a layer of the site."""

from collections.abc import Mapping, Sequence

import numpy as np

from gprmap.core.arrays import Integers
from gprmap.inputs.soils.beds import Bed, is_subsequence, runs_of
from gprmap.inputs.soils.sequence import Unit
from gprmap.inputs.soils.strata import SAME_DEPTH
from gprmap.inputs.text.soil_descriptions import MainSoil, unlikeness

BELOW = -1  # the layer of a bed that lies under the site's last one
# Costs for each metre of a bed. That of lying in a layer of another name is 1, so the name counts for most.
OFF_DEPTH_COST = 0.4  # of lying outside the layer's usual depths
UNLIKE_COST = 0.05  # for each step of coarseness
BELOW_COST = 0.9  # of lying under the last layer, which is a little likelier than being a lens at its base
LEAST_COUNTED_SHARE = 0.01  # of a very deep bed's thickness, so that its name still breaks a tie


def place_beds(
    beds: Sequence[Bed], soils: Sequence[MainSoil], layers: Sequence[Unit], usual: Mapping[str, MainSoil], thin_m: float
) -> Integers:
    """The index of each bed's layer, or BELOW. The layers keep their order, and the total cost is least.

    A bed of thickness h, of which o lies within a layer's usual depths, costs in that layer

        c·f + OFF_DEPTH_COST·(h − o)

    where f is 0 for the layer's own name, and else 1 + UNLIKE_COST × the unlikeness of the two soils. c is the part of
    h that is not far below the site's last layer. Under the last layer, the bed costs BELOW_COST·c.

    Args:
        beds: Of one hole, from the top, named by their groups.
        soils: The main soil of each bed.
        layers: The site's, from the top.
        usual: The main soil of each group.
        thin_m: A bed that is no thicker cannot stand for a layer by itself, unless the hole ends in it.
    """
    names, n_layers = [layer.name for layer in layers], len(layers)
    top_m, bottom_m = (np.array([getattr(layer, end) for layer in layers]) for end in ("top_m", "bottom_m"))
    is_in_log = np.isin(names, [bed.name for bed in beds])
    if not is_in_log.any():
        return np.full(len(beds), BELOW)
    cost = np.zeros((len(beds), n_layers + 1))
    for row, (bed, soil) in enumerate(zip(beds, soils, strict=True)):
        # What one deep hole shows far under the others must not outweigh what they share.
        counted_m = np.clip(
            bottom_m[-1] / SAME_DEPTH - bed.top_m, LEAST_COUNTED_SHARE * bed.thickness_m, bed.thickness_m
        )
        overlap_m = np.maximum(np.minimum(bottom_m, bed.bottom_m) - np.maximum(top_m, bed.top_m), 0)
        foreign = [0 if name == bed.name else 1 + UNLIKE_COST * unlikeness(usual[name], soil) for name in names]
        cost[row, :n_layers] = counted_m * np.array(foreign) + OFF_DEPTH_COST * (bed.thickness_m - overlap_m)
        cost[row, n_layers] = BELOW_COST * counted_m
        if bed.thickness_m <= thin_m and not bed.ends_hole:
            cost[row, :n_layers][~is_in_log] = np.inf
    if is_subsequence([run.name for run in runs_of(beds)], names):
        _fix_named_beds(cost, beds, names)
    layer = _cheapest_descent(cost)
    return np.where(layer == n_layers, BELOW, layer)


def _fix_named_beds(cost: np.ndarray, beds: Sequence[Bed], names: list[str]) -> None:
    """Change the costs of a log that keeps the site's order: each name must be the next layer of that name."""
    layer = -1
    for row, bed in enumerate(beds):
        if bed.name:
            layer = layer if layer >= 0 and names[layer] == bed.name else names.index(bed.name, layer + 1)
            cost[row] = np.where(np.arange(cost.shape[1]) == layer, 0, np.inf)


def _cheapest_descent(cost: np.ndarray) -> Integers:
    """For each row a column, never left of the row above's, at the least total cost.

    This is dynamic programming, as in the Viterbi algorithm. With `cost` C shaped (bed, layer + 1), the least total is
    T[i, k] = C[i, k] + min T[i − 1, j] over j ≤ k. The last column is reached only from itself or the one before it.
    """
    total = cost.copy()
    total[0, -1] = np.inf
    for row in range(1, len(cost)):
        total[row] += np.append(np.minimum.accumulate(total[row - 1, :-1]), total[row - 1, -2:].min())
    path, last = [int(np.argmin(total[-1]))], cost.shape[1] - 1
    for row in reversed(range(len(cost) - 1)):
        first = last - 1 if path[-1] == last else 0
        path.append(first + int(np.argmin(total[row, first : path[-1] + 1])))
    return np.array(path[::-1])
