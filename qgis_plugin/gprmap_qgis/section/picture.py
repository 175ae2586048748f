"""A picture from the engine: its colours, and the values behind them."""

from __future__ import annotations

import struct
from bisect import bisect_left
from pathlib import Path
from typing import Any

from qgis.PyQt.QtGui import QImage

from .viewport import Span

FLOAT_BYTES = 4


class Picture:
    """The engine's `view`, with the file at `path` that it wrote. That file is read and then removed."""

    def __init__(self, view: dict[str, Any], path: Path) -> None:
        self.view, layout = view, view["picture"]
        self.width, self.height = layout["widths"][0], layout["height"]
        with path.open("rb") as file:
            self._values = file.read(FLOAT_BYTES * self.width * self.height)
            self._colours = [file.read(-(-width // 4) * 4 * self.height) for width in layout["widths"]]
        path.unlink()
        left, right, bottom, top = view["extent"]
        self.across, self.down = Span(left, right), Span(top, bottom)
        self.whole = Span(*view.get("whole", (left, right)))  # a quick look covers only a part of its line
        self.images = [  # they do not copy the bytes, which must therefore be kept
            QImage(colours, width, self.height, len(colours) // self.height, QImage.Format.Format_Indexed8)
            for width, colours in zip(layout["widths"], self._colours)
        ]

    def trace(self, across: float) -> list[tuple[float, float]]:
        """The level and the value of each row, in the column at `across`. A value may be NaN."""
        start = FLOAT_BYTES * self.height * _cell(self.across.share(across), self.width)
        values = struct.unpack_from(f"<{self.height}f", self._values, start)
        return [(self.down.value((row + 0.5) / self.height), value) for row, value in enumerate(values)]

    def value(self, across: float, level: float) -> float:
        """The one at `across` and `level`, or NaN."""
        cell = self.height * _cell(self.across.share(across), self.width) + _cell(self.down.share(level), self.height)
        return struct.unpack_from("<f", self._values, FLOAT_BYTES * cell)[0]


class Depths:
    """Turns times into depths and elevations and back, by the engine's `table`."""

    def __init__(self, table: dict[str, Any]) -> None:
        self._table = table
        self.is_assumed = "assumed" in table["basis"]

    def depth_m(self, distance_m: float, level: float, axis: str) -> float:
        """That of a `level` on an `axis`, at `distance_m` along the line."""
        if axis == "time":
            return self._across(distance_m, lambda k: interpolated(level, self._twt_ns(k), self._table["depth_m"]))
        return self._surface_m(distance_m) - level if axis == "elevation" else level

    def level(self, distance_m: float, depth_m: float, axis: str) -> float:
        """That of `depth_m` on an `axis`, at `distance_m` along the line."""
        if axis == "time":
            return self._across(distance_m, lambda k: interpolated(depth_m, self._table["depth_m"], self._twt_ns(k)))
        return self._surface_m(distance_m) - depth_m if axis == "elevation" else depth_m

    def _twt_ns(self, column: int) -> list[float]:
        return self._table["twt_ns"][column]

    def _surface_m(self, distance_m: float) -> float:
        return interpolated(distance_m, self._table["distance_m"], self._table["surface_m"])

    def _across(self, distance_m: float, at_column: Any) -> float:
        places_m = self._table["distance_m"]
        after = min(max(bisect_left(places_m, distance_m), 1), len(places_m) - 1)
        return interpolated(distance_m, places_m[after - 1 : after + 1], [at_column(after - 1), at_column(after)])


def interpolated(at: float, known: list[float], values: list[float]) -> float:
    """The value `at` a place, from the `values` at the rising `known` places. Beyond them it is the nearest one."""
    after = bisect_left(known, at)
    if not 0 < after < len(known):
        return values[min(after, len(known) - 1)]
    share = (at - known[after - 1]) / (known[after] - known[after - 1])
    return values[after - 1] + share * (values[after] - values[after - 1])


def _cell(share: float, count: int) -> int:
    return min(max(int(share * count), 0), count - 1)
