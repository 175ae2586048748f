"""The section on the screen: zooming, panning, and the clicks that edit picks."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from . import painting
from .viewport import Span, Viewport

ZOOM_PER_NOTCH = 0.8
CLICK_SLOP_PX = 4  # a press that moves less is a click
GRAB_PX = 9


class SectionCanvas(QWidget):
    hovered = pyqtSignal(float, float)  # distance and level
    left = pyqtSignal()
    pick_added = pyqtSignal(float, float)
    pick_moved = pyqtSignal(int, float, float)
    pick_removed = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setMinimumSize(360, 170)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.section: dict[str, Any] | None = None
        self.picks: list[list[float]] = []
        self.is_editing = False
        self.cursor_m: float | None = None
        self._images: list[QImage] = []
        self._whole = self._seen = (Span(0, 1), Span(0, 1))
        self._press: tuple[QPointF, Viewport, int | None] | None = None
        self._dragged_to: tuple[float, float] | None = None

    def sizeHint(self) -> QSize:
        return QSize(800, 260)

    @property
    def view(self) -> Viewport:
        line_px = self.fontMetrics().height()
        right_px = 5.5 * line_px if self.section and self.section["legend"] else line_px
        return Viewport(
            *self._seen, QRectF(self.rect()).adjusted(4.2 * line_px, line_px / 2, -right_px, -2 * line_px - 6)
        )

    def show_section(self, section: dict[str, Any], image: QImage) -> None:
        """The view is kept along any axis that has not changed."""
        left, right, bottom, top = section["extent"]
        whole = (Span(left, right), Span(top, bottom))
        across, down = (seen if old == new else new for seen, old, new in zip(self._seen, self._whole, whole))
        self.section, self._images, self._whole, self._seen = section, painting.halvings(image), whole, (across, down)
        self.update()

    def show_all(self) -> None:
        self._seen = self._whole
        self.update()

    def set_cursor_distance(self, distance_m: float | None) -> None:
        if distance_m != self.cursor_m:
            self.cursor_m = distance_m
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        if self.section is None:
            return
        view, ink, painter = self.view, self.palette().windowText().color(), QPainter(self)
        painter.fillRect(view.frame, Qt.GlobalColor.white)
        painting.paint_axes(painter, view, self.section["axis"], ink)
        if self.section["legend"]:
            painting.paint_legend(painter, view.frame, self.section["legend"], ink)
        painter.setClipRect(view.frame)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painting.paint_image(painter, view, self._images, *self._whole)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painting.paint_horizons(painter, view, self.section["horizons"])
        painting.paint_holes(painter, view, self.section["holes"])
        if self.section["axis"] == "time":
            picks = list(self.picks)
            if self._press is not None and self._press[2] is not None and self._dragged_to is not None:
                picks[self._press[2]] = [0, *self._dragged_to]
            painting.paint_controls(painter, view, picks)
        if self.cursor_m is not None:
            painter.setPen(painting.CURSOR_COLOUR)
            painter.drawLine(
                view.to_screen(self.cursor_m, view.down.start), view.to_screen(self.cursor_m, view.down.end)
            )
        painter.end()

    def wheelEvent(self, event: QWheelEvent) -> None:
        scale = ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)
        axis = int(bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier))
        about, seen = self.view.shares(event.position())[axis], list(self._seen)
        seen[axis] = seen[axis].part(about * (1 - scale), about + (1 - about) * scale, self._whole[axis])
        self._seen = (seen[0], seen[1])
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = QPointF(event.pos())
        if self.section is None or not self.view.frame.contains(point):
            return
        pick = self._pick_near(point)
        if event.button() != Qt.MouseButton.RightButton:
            self._press, self._dragged_to = (point, self.view, pick), None
        elif pick is not None:
            self.pick_removed.emit(pick)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = QPointF(event.pos())
        if self._press is not None:
            start, view, pick = self._press
            if self._dragged_to is not None or (point - start).manhattanLength() > CLICK_SLOP_PX:
                self._dragged_to = self._within(point)
                if pick is None:
                    shifts = [before - now for before, now in zip(view.shares(start), view.shares(point))]
                    across, down = (
                        span.part(shift, 1 + shift, whole)
                        for span, shift, whole in zip((view.across, view.down), shifts, self._whole)
                    )
                    self._seen = (across, down)
                self.update()
        if self.section is not None and self.view.frame.contains(point):
            self.hovered.emit(*self.view.to_section(point))
        else:
            self.left.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        if press is None or not self._can_edit:
            return
        if press[2] is not None and self._dragged_to is not None:
            self.pick_moved.emit(press[2], *self._dragged_to)
        elif press[2] is None and self._dragged_to is None and event.button() == Qt.MouseButton.LeftButton:
            self.pick_added.emit(*self._within(press[0]))

    def leaveEvent(self, _: QEvent) -> None:
        self.left.emit()

    @property
    def _can_edit(self) -> bool:
        return self.is_editing and self.section is not None and self.section["axis"] == "time"

    def _within(self, point: QPointF) -> tuple[float, float]:
        view = self.view
        across, down = (min(max(share, 0.0), 1.0) for share in view.shares(point))
        return view.across.value(across), view.down.value(down)

    def _pick_near(self, point: QPointF) -> int | None:
        view = self.view
        apart = [((view.to_screen(*pick[1:]) - point).manhattanLength(), k) for k, pick in enumerate(self.picks)]
        return min(apart)[1] if self._can_edit and apart and min(apart)[0] <= GRAB_PX else None
