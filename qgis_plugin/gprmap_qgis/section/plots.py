"""One trace beside the section, and its spectrum."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen
from qgis.PyQt.QtWidgets import QWidget

from .canvas import SectionCanvas
from .overlays import BLACK, LOG_COLOUR, paint_label, paint_path
from .painting import CENTRED
from .viewport import Span, Viewport

TRACE_WIDTH_PX, TIE_WIDTH_PX, SPECTRUM_HEIGHT_PX = 90, 190, 130
SYNTHETIC_COLOUR, FAINT = QColor("#0072b2"), QColor("#b0b0b0")


class TracePlot(QWidget):
    """On the vertical axis of a `canvas`: the trace under the cursor, or a hole's synthetic and recorded ones."""

    def __init__(self, canvas: SectionCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self.across: float | None = None
        self.tie: dict[str, Any] | None = None
        self._follows_cursor = False
        self.show_tie(None)

    def show_under_cursor(self, is_on: bool) -> None:
        """Whether the trace under the cursor `is_on` while no tie is shown."""
        self._follows_cursor = is_on
        self.show_tie(self.tie)

    def show_tie(self, tie: dict[str, Any] | None) -> None:
        """Show the engine's `tie` of a hole. None goes back to the trace under the cursor."""
        self.tie = tie
        self.setFixedWidth(TIE_WIDTH_PX if tie else TRACE_WIDTH_PX)
        if self.parent() is not None:
            self.setVisible(bool(tie) or self._follows_cursor)
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        picture, beside = self._canvas.picture, self._canvas.view
        if picture is None:
            return
        frame = QRectF(1, beside.frame.top(), self.width() - 3, beside.frame.height())
        painter, view = QPainter(self), Viewport(Span(-1.1, 1.1), beside.down, frame)
        foot = QRectF(0, frame.bottom() + 2, self.width(), painter.fontMetrics().height())
        painter.fillRect(frame, Qt.GlobalColor.white)
        painter.drawRect(frame)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.tie:
            self._paint_tie(painter, view, self.tie, foot)
            return
        trace = [] if self.across is None else picture.trace(self.across)
        seen = [(value, level) for level, value in trace if 0 <= view.down.share(level) <= 1 and not math.isnan(value)]
        painter.drawText(foot, CENTRED, "Trace")
        if seen and (low := min(seen)[0]) < (high := max(seen)[0]):
            margin = (high - low) / 20
            paint_path(painter, replace(view, across=Span(low - margin, high + margin)), seen, QPen(BLACK, 1))

    def _paint_tie(self, painter: QPainter, view: Viewport, tie: dict[str, Any], foot: QRectF) -> None:
        half_px, line_px = view.frame.width() / 2, painter.fontMetrics().height()
        for side, (name, colour) in enumerate((("recorded", BLACK), ("synthetic", SYNTHETIC_COLOUR))):
            half = replace(view, frame=view.frame.adjusted(side * half_px, 0, (side - 1) * half_px, 0))
            painter.drawText(QRectF(half.frame.left(), foot.top(), half_px, line_px), CENTRED, name.title())
            painter.save()
            painter.setClipRect(view.frame)
            paint_path(painter, half, [(0, view.down.start), (0, view.down.end)], QPen(FAINT, 1))
            paint_path(painter, half, [(value, twt_ns) for twt_ns, value in tie[name]], QPen(colour, 1.2))
            painter.restore()
        painter.drawText(foot.translated(0, line_px), CENTRED, f"at {tie['hole']}")
        painter.setClipRect(view.frame)
        top_px = view.frame.top()
        for twt_ns, description in tie["beds"]:
            paint_path(painter, view, [(view.across.start, twt_ns), (view.across.end, twt_ns)], QPen(LOG_COLOUR, 1))
            bottom_px = view.to_screen(0, twt_ns).y()
            if bottom_px - top_px > 1.3 * line_px:
                text = painter.fontMetrics().elidedText(description, Qt.TextElideMode.ElideRight, int(half_px))
                left_px = view.frame.center().x() - painter.fontMetrics().size(0, text).width() / 2
                paint_label(painter, QPointF(left_px, (top_px + bottom_px - line_px) / 2), text, LOG_COLOUR)
            top_px = max(top_px, bottom_px)


class SpectrumPlot(QWidget):
    """A trace's amplitude spectrum."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(SPECTRUM_HEIGHT_PX)
        self.points: list[list[float]] = []

    def show_spectrum(self, points: list[list[float]]) -> None:
        """Show `points` of frequency in MHz and a size from 0 to 1."""
        self.points = points
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, line_px = QPainter(self), self.fontMetrics().height()
        frame = QRectF(self.rect()).adjusted(8, 1, -14, -2 * line_px - 4)
        painter.fillRect(frame, Qt.GlobalColor.white)
        painter.drawRect(frame)
        title = "Frequency (MHz)"
        if len(self.points) > 1:
            view = Viewport(Span(0, self.points[-1][0]), Span(1.05, 0), frame)
            for frequency_mhz in view.across.ticks(frame.width() / 50):
                foot = view.to_screen(frequency_mhz, 0)
                painter.drawLine(foot, foot + QPointF(0, 3))
                painter.drawText(QRectF(foot.x() - 30, foot.y() + 3, 60, line_px), CENTRED, f"{frequency_mhz:g}")
            title += f", strongest at {max(self.points, key=lambda point: point[1])[0]:.0f}"
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            paint_path(painter, view, self.points, QPen(BLACK, 1))
            painter.restore()
        painter.drawText(QRectF(0, frame.bottom() + 3 + line_px, self.width(), line_px), CENTRED, title)
