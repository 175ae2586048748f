"""The depths of the site's layers in holes that need not all show the same ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats, Integers

SAME_DEPTH = 0.75  # a ratio; two depths that are closer than this may be of one interface


@dataclass(frozen=True)
class WaterTable:
    """The water table, as the bottom of a layer."""

    layer: int  # its index
    basis: str  # what shows it, in words
    splits_a_soil: bool  # it was not logged, so this layer and the next are one logged layer
    extra_sd_m: Floats  # in each hole, beyond a log's error: where its level was inferred or interpolated


@dataclass(frozen=True)
class Strata:
    """The site's layers, and their depths in each hole."""

    soils: tuple[str, ...]  # from the top; a soil may occur twice
    bottom_m: Floats  # (hole, layer); a layer that a hole lacks ends where the one above does; NaN below the hole
    last_layer: Integers  # the index of the layer that each hole ends in; -1 where it has no log
    water_table: WaterTable | None = None

    def is_water_table(self, layer: int) -> bool:
        """Whether the bottom of the `layer`, which is an index, is the water table."""
        return self.water_table is not None and self.water_table.layer == layer

    def extra_sd_m(self, layer: int) -> Floats:
        """In each hole, the error of the bottom of the `layer` beyond that of a log."""
        return (
            self.water_table.extra_sd_m
            if self.water_table and self.is_water_table(layer)
            else np.zeros(len(self.last_layer))
        )

    @property
    def top_m(self) -> Floats:
        """Shaped (hole, layer)."""
        return np.column_stack([np.zeros(len(self.bottom_m)), self.bottom_m])[:, :-1]

    @property
    def thickness_m(self) -> Floats:
        """Shaped (hole, layer). It is 0 for a layer that a hole lacks, and NaN below the hole."""
        return self.bottom_m - self.top_m

    @cached_property
    def interface_m(self) -> Floats:
        """The bottoms that may be interfaces, shaped (hole, layer), and NaN for the others.

        The end of a hole that stopped above the last layer is no interface, because it may have stopped anywhere. But
        where most holes end at about the depth at which the few deeper ones pass out of a layer, they stopped on that
        interface.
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


def strata_of(beds: pd.DataFrame, soils: tuple[str, ...], hole_count: int) -> Strata:
    """The strata, in which a layer ends in each hole at the bottom of its deepest bed there.

    Args:
        beds: With hole (its index), layer (its index) and bottom_m.
        soils: The layers' names, from the top.
        hole_count: Of all holes, logged or not.
    """
    bottom_m, last_layer = np.zeros((hole_count, len(soils))), np.full(hole_count, -1)
    hole, layer = beds.hole.to_numpy(int), beds.layer.to_numpy(int)
    np.maximum.at(bottom_m, (hole, layer), beds.bottom_m.to_numpy(float))
    np.maximum.at(last_layer, hole, layer)
    is_reached = np.arange(len(soils)) <= last_layer[:, None]
    return Strata(soils, np.where(is_reached, np.maximum.accumulate(bottom_m, axis=1), np.nan), last_layer)
