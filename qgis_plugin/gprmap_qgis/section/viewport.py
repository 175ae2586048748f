"""Which part of a section is in view, and where that is on the screen."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.PyQt.QtCore import QPointF, QRectF

DEEPEST_ZOOM = 1e-4  # of the whole


@dataclass(frozen=True)
class Span:
    """Along one axis, from the value at the left or top to that at the right or bottom."""

    start: float
    end: float

    def share(self, value: float) -> float:
        return (value - self.start) / (self.end - self.start)

    def value(self, share: float) -> float:
        return self.start + share * (self.end - self.start)

    def part(self, start: float, end: float, whole: Span) -> Span:
        """Between two shares of this span, moved and cut to stay within the whole."""
        first, last = whole.share(self.value(start)), whole.share(self.value(end))
        width = min(max(last - first, DEEPEST_ZOOM), 1.0)
        first = min(max(first, 0.0), 1.0 - width)
        return Span(whole.value(first), whole.value(first + width))

    def ticks(self, most: float) -> list[float]:
        low, high = sorted((self.start, self.end))
        least = (high - low) / max(most, 1)
        step = next(s for s in (k * 10 ** math.floor(math.log10(least)) for k in (1, 2, 5, 10)) if s >= least)
        return [round(k * step, 9) for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


@dataclass(frozen=True)
class Viewport:
    across: Span
    down: Span
    frame: QRectF

    def to_screen(self, distance_m: float, level: float) -> QPointF:
        return QPointF(
            self.frame.left() + self.across.share(distance_m) * self.frame.width(),
            self.frame.top() + self.down.share(level) * self.frame.height(),
        )

    def shares(self, point: QPointF) -> tuple[float, float]:
        return (point.x() - self.frame.left()) / self.frame.width(), (
            point.y() - self.frame.top()
        ) / self.frame.height()

    def to_section(self, point: QPointF) -> tuple[float, float]:
        across, down = self.shares(point)
        return self.across.value(across), self.down.value(down)
