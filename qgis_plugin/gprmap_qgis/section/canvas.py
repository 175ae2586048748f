"""The section on the screen: zooming, panning, and the clicks that edit picks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from . import painting
from .viewport import Span, Viewport

ZOOM_PER_NOTCH = 0.8  # the share of the view that is left after one notch of the wheel
WHEEL_NOTCH = 120  # in Qt's eighths of a degree
CLICK_SLOP_PX = 4  # a press that moves less is a click
GRAB_PX = 9  # a press this near to a pick takes hold of it


@dataclass(frozen=True)
class _Press:
    """How a click or a drag began."""

    point: QPointF
    view: Viewport
    pick: int | None  # the index of the pick under the pointer


class SectionCanvas(QWidget):
    """Draws a section, and reports the pointer and the edits of picks. It does not change the picks itself."""

    hovered = pyqtSignal(float, float)  # distance and level
    left = pyqtSignal()  # the pointer has left the section
    pick_added = pyqtSignal(float, float)  # distance and time
    pick_moved = pyqtSignal(int, float, float)  # its index in `picks`, and its new distance and time
    pick_removed = pyqtSignal(int)  # its index in `picks`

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
        self._press: _Press | None = None
        self._dragged_to: tuple[float, float] | None = None

    def sizeHint(self) -> QSize:
        return QSize(800, 260)

    @property
    def view(self) -> Viewport:
        """The part of the section that is in view, in a frame that leaves room for the axes and the legend."""
        line_px = self.fontMetrics().height()
        right_px = 5.5 * line_px if self.section and self.section["legend"] else line_px
        return Viewport(
            *self._seen, QRectF(self.rect()).adjusted(4.2 * line_px, line_px / 2, -right_px, -2 * line_px - 6)
        )

    def show_section(self, section: dict[str, Any], image: QImage) -> None:
        """Show the engine's `section` with its `image`. The zoom is kept along any axis that has not changed."""
        left, right, bottom, top = section["extent"]
        whole = (Span(left, right), Span(top, bottom))
        across, down = (seen if old == new else new for seen, old, new in zip(self._seen, self._whole, whole))
        self.section, self._images, self._whole, self._seen = (
            section,
            painting.image_pyramid(image),
            whole,
            (across, down),
        )
        self.update()

    def show_all(self) -> None:
        """Zoom out to the whole section."""
        self._seen = self._whole
        self.update()

    def set_cursor_distance(self, distance_m: float | None) -> None:
        """Draw the cursor at `distance_m` along the line. None hides it."""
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
        painting.paint_signal_end(painter, view, self.section["signal_end"])
        painting.paint_horizons(painter, view, self.section["horizons"])
        painting.paint_holes(painter, view, self.section["holes"])
        if self.section["axis"] == "time":
            picks = list(self.picks)
            if self._press is not None and self._press.pick is not None and self._dragged_to is not None:
                picks[self._press.pick] = [0, *self._dragged_to]
            painting.paint_picks(painter, view, picks)
        if self.cursor_m is not None:
            painter.setPen(painting.CURSOR_COLOUR)
            painter.drawLine(
                view.to_screen(self.cursor_m, view.down.start), view.to_screen(self.cursor_m, view.down.end)
            )
        painter.end()

    def wheelEvent(self, event: QWheelEvent) -> None:
        scale = ZOOM_PER_NOTCH ** (event.angleDelta().y() / WHEEL_NOTCH)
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
            self._press, self._dragged_to = _Press(point, self.view, pick), None
        elif pick is not None:
            self.pick_removed.emit(pick)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = QPointF(event.pos())
        if self._press is not None:
            start, view = self._press.point, self._press.view
            if self._dragged_to is not None or (point - start).manhattanLength() > CLICK_SLOP_PX:
                self._dragged_to = self._within(point)
                if self._press.pick is None:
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
        if press.pick is not None and self._dragged_to is not None:
            self.pick_moved.emit(press.pick, *self._dragged_to)
        elif press.pick is None and self._dragged_to is None and event.button() == Qt.MouseButton.LeftButton:
            self.pick_added.emit(*self._within(press.point))

    def leaveEvent(self, _: QEvent) -> None:
        self.left.emit()

    @property
    def _can_edit(self) -> bool:
        return self.is_editing and self.section is not None and self.section["axis"] == "time"

    def _within(self, point: QPointF) -> tuple[float, float]:
        """The distance and level at a point on the screen, which is first moved into the frame."""
        view = self.view
        across, down = (min(max(share, 0.0), 1.0) for share in view.shares(point))
        return view.across.value(across), view.down.value(down)

    def _pick_near(self, point: QPointF) -> int | None:
        view = self.view
        apart = [((view.to_screen(*pick[1:]) - point).manhattanLength(), k) for k, pick in enumerate(self.picks)]
        return min(apart)[1] if self._can_edit and apart and min(apart)[0] <= GRAB_PX else None
