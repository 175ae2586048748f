"""Which part of a section is in view, and where that is on the screen."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.PyQt.QtCore import QPointF, QRectF

DEEPEST_ZOOM = 5e-4  # the least share of the whole section that can fill the view


@dataclass(frozen=True)
class Span:
    """Along one axis, from the value at the left or top to that at the right or bottom."""

    start: float
    end: float

    @property
    def length(self) -> float:
        """From end to end."""
        return abs(self.end - self.start)

    def share(self, value: float) -> float:
        """How far `value` lies along the span: 0 at its start and 1 at its end."""
        return (value - self.start) / (self.end - self.start)

    def value(self, share: float) -> float:
        """The value at this `share` of the way along the span."""
        return self.start + share * (self.end - self.start)

    def part(self, start: float, end: float, whole: Span) -> Span:
        """The span after a zoom or a pan.

        Args:
            start, end: The new ends, as shares of this span. They may lie outside 0 to 1.
            whole: The result is moved and cut to stay within this.
        """
        first, last = whole.share(self.value(start)), whole.share(self.value(end))
        width = min(max(last - first, DEEPEST_ZOOM), 1.0)
        first = min(max(first, 0.0), 1.0 - width)
        return Span(whole.value(first), whole.value(first + width))

    def within(self, whole: Span) -> Span:
        """The same span, moved and cut to stay within the `whole`."""
        return whole if self == whole else self.part(0, 1, whole)

    def step(self, most: float) -> float:
        """The least of 1, 2 or 5 times a power of ten that parts the span into no more than `most` steps."""
        least = self.length / max(most, 1) * (1 - 1e-9)
        return next(size for size in (k * 10 ** math.floor(math.log10(least)) for k in (1, 2, 5, 10)) if size >= least)

    def ticks(self, most: float) -> list[float]:
        """Round values within the span, in no more than `most` steps."""
        (low, high), step = sorted((self.start, self.end)), self.step(most)
        return [round(k * step, 9) for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


@dataclass(frozen=True)
class Viewport:
    """The distances (`across`) and levels (`down`) in view, and the `frame` in pixels that they fill.

    A level is a time, a depth or an elevation, as the section's vertical axis has it.
    """

    across: Span
    down: Span
    frame: QRectF

    def to_screen(self, distance_m: float, level: float) -> QPointF:
        """The pixel at `distance_m` along the line and at this `level`."""
        return QPointF(
            self.frame.left() + self.across.share(distance_m) * self.frame.width(),
            self.frame.top() + self.down.share(level) * self.frame.height(),
        )

    def between(self, first: float, second: float) -> QRectF:
        """The whole height of the frame between two values across it, the `first` and the `second`."""
        return QRectF(self.to_screen(first, self.down.start), self.to_screen(second, self.down.end)).normalized()

    def shares(self, point: QPointF) -> tuple[float, float]:
        """How far the pixel at `point` lies across and down the frame, each from 0 to 1 inside it."""
        across = (point.x() - self.frame.left()) / self.frame.width()
        down = (point.y() - self.frame.top()) / self.frame.height()
        return across, down

    def to_section(self, point: QPointF) -> tuple[float, float]:
        """The distance in metres and the level of the pixel at `point`."""
        across, down = self.shares(point)
        return self.across.value(across), self.down.value(down)
