"""The section on the screen: zooming, panning, and handing the mouse to a tool."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from . import painting
from .picture import Picture
from .viewport import Span, Viewport

ZOOM_PER_NOTCH = 0.8  # the share of the view that is left after one notch of the wheel
WHEEL_NOTCH = 120  # in Qt's eighths of a degree
CLICK_SLOP_PX = 4  # a press that moves less is a click

Point = tuple[float, float]  # a value across the picture, and a level


class Tool:
    """What the left and right buttons do. This one leaves them to pan."""

    quantity = "radargram"  # which it works on, by time
    hint = "Drag to pan. The wheel zooms along the line, and with Ctrl up and down."

    def grabs(self, _canvas: SectionCanvas, _at: Point) -> bool:
        """Whether a drag that starts on a `_canvas` `_at` this point is the tool's. If not, it pans."""
        return False

    def drag(self, _to: Point) -> None:
        """The pointer has been dragged `_to` this point."""

    def drop(self) -> None:
        """The drag has ended."""

    def click(self, _canvas: SectionCanvas, _at: Point) -> None:
        """The left button was clicked on a `_canvas`, `_at` this point."""

    def right_click(self, _canvas: SectionCanvas, _at: Point) -> None:
        """The right button was clicked on a `_canvas`, `_at` this point."""

    def cancel(self) -> None:
        """Forget what was begun."""

    def paint(self, _painter: QPainter, _canvas: SectionCanvas) -> None:
        """Draw what is being done, with a `_painter` on a `_canvas`."""


@dataclass
class _Press:
    """How a click or a drag began."""

    point: QPointF
    view: Viewport
    is_tools: bool
    has_moved: bool = False


class SectionCanvas(QWidget):
    """Draws a picture. `paint_over` draws what lies on it."""

    hovered = pyqtSignal(float, float)  # across and level
    left = pyqtSignal()  # the pointer has left the section
    zoomed = pyqtSignal()  # or panned, by the user

    def __init__(self, paint_over: Callable[[QPainter, Viewport], None]) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setMinimumSize(200, 110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.picture: Picture | None = None
        self.message = ""  # shown where there is no picture
        self.has_legend_room = False  # so that it lines up with a section above or below it that has a legend
        self.has_title_below = True
        self.cursor_at: float | None = None
        self.tool, self._paint_over = Tool(), paint_over
        self._whole = self._seen = (Span(0, 1), Span(0, 1))
        self._press: _Press | None = None

    def sizeHint(self) -> QSize:
        return QSize(800, 230)

    @property
    def view(self) -> Viewport:
        """The part of the section that is in view, in a frame that leaves room for the axes and the legend."""
        line_px = self.fontMetrics().height()
        has_legend = self.has_legend_room or (self.picture and self.picture.view["legend"])
        margins = (
            3.6 * line_px,
            line_px / 2,
            -(5 if has_legend else 0.8) * line_px,
            -(1 + self.has_title_below) * line_px - 4,
        )
        return Viewport(*self._seen, QRectF(self.rect()).adjusted(*margins))

    def show_picture(self, picture: Picture) -> None:
        """Show a `picture`. The zoom is kept along an axis that still means the same."""
        old, whole = self.picture.view if self.picture else {}, (picture.whole, picture.down)
        is_same = [all(old.get(key) == picture.view[key] for key in keys) for keys in (("line", "across"), ("axis",))]
        across, down = (
            seen.within(new) if is_kept and seen != before else new
            for is_kept, seen, before, new in zip(is_same, self._seen, self._whole, whole)
        )
        self.picture, self._whole, self._seen = picture, whole, (across, down)
        self.update()

    def show_message(self, message: str) -> None:
        """Show a `message` in place of the picture."""
        self.picture, self.message = None, message
        self.update()

    def show_part(self, across: Span | None, down: Span | None) -> None:
        """Zoom to the spans `across` and `down`, as far as the picture has them. None leaves that axis as it is."""
        self._seen = ((across or self._seen[0]).within(self._whole[0]), (down or self._seen[1]).within(self._whole[1]))
        self.update()

    @property
    def is_zoomed_in(self) -> bool:
        """Whether only a part of the line is in view."""
        return self._seen[0] != self._whole[0]

    def show_all(self) -> None:
        """Zoom out to the whole section."""
        self.show_part(*self._whole)

    def set_cursor(self, across: float | None) -> None:
        """Draw the cursor at this value `across` the picture. None hides it."""
        if across != self.cursor_at:
            self.cursor_at = across
            self.update()

    def set_tool(self, tool: Tool) -> None:
        """Hand the mouse to this `tool`."""
        self.tool, self._press = tool, None
        self.setCursor(Qt.CursorShape.OpenHandCursor if type(tool) is Tool else Qt.CursorShape.CrossCursor)
        self.update()

    def paint_frame(self, painter: QPainter, view: Viewport, ink: QColor, has_title_below: bool) -> None:
        """Draw the picture's axes and legend.

        Args:
            painter, view, ink: What to draw with, where the section lies, and the colour of the text.
            has_title_below: Whether the horizontal axis gets its title.
        """
        assert self.picture is not None
        shown = self.picture.view
        painting.paint_axes(painter, view, shown["across"] if has_title_below else None, shown["axis"], ink)
        if shown["legend"]:
            painting.paint_legend(painter, view.frame, shown["legend"], ink)

    def paint_content(self, painter: QPainter, view: Viewport, detail: float) -> None:
        """Draw the picture and what lies over it.

        Args:
            painter, view, detail: As for `paint_image`.
        """
        assert self.picture is not None
        painter.save()
        painter.setClipRect(view.frame)
        painter.fillRect(view.frame, Qt.GlobalColor.white)
        painting.paint_image(painter, view, self.picture, detail)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_over(painter, view)
        painter.restore()

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, view, ink = QPainter(self), self.view, self.palette().windowText().color()
        if self.picture is None:
            flags = int(Qt.AlignmentFlag.AlignCenter) | int(Qt.TextFlag.TextWordWrap)
            painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self.message)
            return
        self.paint_frame(painter, view, ink, self.has_title_below)
        self.paint_content(painter, view, self.devicePixelRatioF())
        painter.setClipRect(view.frame)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self.tool.paint(painter, self)
        if self.cursor_at is not None:
            painter.setPen(painting.CURSOR_COLOUR)
            painter.drawLine(*(view.to_screen(self.cursor_at, level) for level in (view.down.start, view.down.end)))

    def wheelEvent(self, event: QWheelEvent) -> None:
        scale = ZOOM_PER_NOTCH ** (event.angleDelta().y() / WHEEL_NOTCH)
        axis = int(bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier))
        about, seen = self.view.shares(event.position())[axis], list(self._seen)
        seen[axis] = seen[axis].part(about * (1 - scale), about + (1 - about) * scale, self._whole[axis])
        self.show_part(*seen)
        self.zoomed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Escape:
            super().keyPressEvent(event)
            return
        self._press = None
        self.tool.cancel()
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = QPointF(event.pos())
        if self.picture is None or not self.view.frame.contains(point):
            return
        if event.button() == Qt.MouseButton.RightButton:
            self.tool.right_click(self, self._within(point))
        else:
            is_tools = event.button() == Qt.MouseButton.LeftButton and self.tool.grabs(self, self._within(point))
            self._press = _Press(point, self.view, is_tools)
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, press = QPointF(event.pos()), self._press
        if press is not None and (press.has_moved or (point - press.point).manhattanLength() > CLICK_SLOP_PX):
            press.has_moved, view = True, press.view
            if press.is_tools:
                self.tool.drag(self._within(point))
                self.update()
            else:
                shifts = [before - now for before, now in zip(view.shares(press.point), view.shares(point))]
                spans = zip((view.across, view.down), shifts, self._whole)
                self.show_part(*(span.part(shift, 1 + shift, whole) for span, shift, whole in spans))
                self.zoomed.emit()
        if self.picture is not None and self.view.frame.contains(point):
            self.hovered.emit(*self.view.to_section(point))
        else:
            self.left.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        if press is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if not press.has_moved:
            self.tool.click(self, self._within(press.point))
        elif press.is_tools:
            self.tool.drop()
        self.update()

    def leaveEvent(self, _: QEvent) -> None:
        self.left.emit()

    def _within(self, point: QPointF) -> Point:
        """The place in the picture of a point on the screen, which is first moved into the frame."""
        view = self.view
        across, down = (min(max(share, 0.0), 1.0) for share in view.shares(point))
        return view.across.value(across), view.down.value(down)
