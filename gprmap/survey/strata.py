"""The site's layers, from logs that need not all show the same ones."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gprmap.arrays import Floats, Integers

SAME_DEPTH = 0.75  # an interface varies by about this much over a site


@dataclass(frozen=True)
class Strata:
    soils: tuple[str, ...]  # from the top; a soil may occur twice
    bottom_m: Floats  # (hole, layer); a layer that a hole lacks ends where the one above does; NaN below the hole
    last_layer: Integers  # the index of the layer that each hole ends in; -1 where it has no log

    @property
    def top_m(self) -> Floats:
        return np.column_stack([np.zeros(len(self.bottom_m)), self.bottom_m])[:, :-1]

    @property
    def thickness_m(self) -> Floats:
        return self.bottom_m - self.top_m

    @cached_property
    def interface_m(self) -> Floats:
        """Bottoms that may be interfaces. A hole that stopped short of the last layer may have stopped anywhere.

        But where most holes end at about the depth at which the few deeper ones pass out of a layer, they stopped on
        that same interface.
        """
        interface_m = self.bottom_m.copy()
        for layer in range(len(self.soils) - 1):
            ends, passes = self.last_layer == layer, (self.last_layer > layer) & np.isfinite(self.bottom_m[:, layer])
            ends_m = self.bottom_m[ends & np.isfinite(self.bottom_m[:, layer]), layer]
            are_most = len(ends_m) > passes.sum() and np.ptp(ends_m) > 0
            if not (
                are_most
                and np.median(ends_m) > SAME_DEPTH * np.mean(self.bottom_m[passes, layer] if passes.any() else 0)
            ):
                interface_m[ends, layer] = np.nan
        return interface_m


def correlate_logs(logs: pd.DataFrame, hole_names: list[str]) -> Strata:
    """Number the layers by the shortest sequence of soils that holds every log in order."""
    beds = {hole: _beds(log) for hole, log in logs.groupby("hole")}
    orders = Counter(tuple(soil for soil, _ in log) for log in beds.values())
    soils: tuple[str, ...] = ()
    for order in sorted(orders, key=lambda order: (-len(order), -orders[order], order)):
        soils = _merge(soils, order)
    bottom_m, last_layer = np.full((len(hole_names), len(soils)), np.nan), np.full(len(hole_names), -1)
    for row, hole in enumerate(hole_names):
        layer, above_m = -1, 0.0
        for soil, depth_m in beds.get(hole, []):
            following = soils.index(soil, layer + 1)
            bottom_m[row, layer + 1 : following] = above_m
            bottom_m[row, following] = above_m = depth_m
            layer = following
        last_layer[row] = layer
    return Strata(soils, bottom_m, last_layer)


def _beds(log: pd.DataFrame) -> list[tuple[str, float]]:
    """Soil and bottom of each run of rows with one soil."""
    ends = log[log.soil != log.soil.shift(-1)]
    return list(zip(ends.soil, ends.bottom_m, strict=True))


def _merge(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    """Their shortest common supersequence."""
    row = [second[:j] for j in range(len(second) + 1)]
    for i, soil in enumerate(first):
        above, row = row, [first[: i + 1]]
        for j, other in enumerate(second):
            row.append((*above[j], soil) if soil == other else min((*row[j], other), (*above[j + 1], soil), key=len))
    return row[-1]
