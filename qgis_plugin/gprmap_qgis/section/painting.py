"""Drawing a picture, with its axes and its legend."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QLinearGradient, QPainter

from .picture import Picture
from .viewport import Viewport

CURSOR_COLOUR = QColor("#e53935")
ACROSS_TITLES = {
    "distance": "Distance along the line (m)",
    "trace": "Trace",
    "offset": "Offset (m)",
    "velocity": "Velocity (m/ns)",
}
AXIS_TITLES = {"time": "Time (ns)", "depth": "Depth (m)", "elevation": "Elevation (m)"}
CENTRED, RIGHT = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def paint_image(painter: QPainter, view: Viewport, picture: Picture, detail: float) -> None:
    """Draw the part of a picture that is in view, from the coarsest image that has a column for each pixel.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        picture: A gather's few traces are kept apart, and any other's are blended.
        detail: The dots of the device to each of the painter's units.
    """
    left, right = picture.across.share(view.across.start), picture.across.share(view.across.end)
    images = picture.images
    needed = detail * view.frame.width() / (right - left)
    image = next((level for level in images[::-1] if level.width() >= needed), images[0])
    width, height = image.width(), image.height()
    first, last = max(math.floor(left * width) - 1, 0), min(math.ceil(right * width) + 1, width)
    if last > first:
        part = image.copy(first, 0, last - first, height)
        part.setColorTable(picture.view["picture"]["colours"])
        corners = (
            view.to_screen(picture.across.value(column / width), level)
            for column, level in ((first, picture.down.start), (last, picture.down.end))
        )
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, picture.view["across"] != "offset")
        painter.drawImage(QRectF(*corners), part.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied))


def paint_axes(painter: QPainter, view: Viewport, across: str | None, axis: str, ink: QColor) -> None:
    """Draw the frame, with its ticks and the titles of its axes.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        across, axis: The keys of its two axes in ACROSS_TITLES and AXIS_TITLES. With None, there is no title below.
        ink: The colour of the lines and the text.
    """
    frame, line_px = view.frame, painter.fontMetrics().height()
    painter.setPen(ink)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(frame)
    for distance_m in view.across.ticks(frame.width() / 70):
        x = view.to_screen(distance_m, view.down.start).x()
        painter.drawLine(QPointF(x, frame.bottom()), QPointF(x, frame.bottom() + 4))
        painter.drawText(QRectF(x - 40, frame.bottom() + 4, 80, line_px), CENTRED, f"{distance_m:.10g}")
    for level in view.down.ticks(frame.height() / 24):
        y = view.to_screen(view.across.start, level).y()
        painter.drawLine(QPointF(frame.left() - 4, y), QPointF(frame.left(), y))
        painter.drawText(QRectF(0, y - line_px / 2, frame.left() - 6, line_px), RIGHT, f"{level:.10g}")
    painter.drawText(
        QRectF(frame.left(), frame.bottom() + 3 + line_px, frame.width(), line_px),
        CENTRED,
        ACROSS_TITLES[across] if across else "",
    )
    _upright_text(painter, line_px / 2 + 2, frame, AXIS_TITLES[axis])


def paint_legend(painter: QPainter, frame: QRectF, legend: dict[str, Any], ink: QColor) -> None:
    """Draw a colour bar to the right of the section.

    Args:
        painter, frame: What to draw with, and the section's rectangle on the screen.
        legend: Its "label", and its "stops" from the lowest, as [share of the bar, value, colour].
        ink: The colour of the text.
    """
    bar = QRectF(frame.right() + 8, frame.top(), 12, frame.height())
    stops, line_px = legend["stops"], painter.fontMetrics().height()
    gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
    painter.setPen(ink)
    every = math.ceil(1.2 * line_px * (len(stops) - 1) / max(bar.height(), 1))
    for k, (share, value, colour) in enumerate(stops):
        gradient.setColorAt(min(max(share, 0), 1), QColor(colour))
        if k % every == 0:
            box = QRectF(bar.right() + 4, bar.bottom() - share * bar.height() - line_px / 2, 3 * line_px, line_px)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, f"{float(f'{value:.3g}'):g}")
    painter.fillRect(bar, gradient)
    _upright_text(painter, bar.right() + 3.1 * line_px, frame, _fitting(painter, legend["label"], frame))


def _fitting(painter: QPainter, label: str, frame: QRectF) -> str:
    """The label, or only its unit if the frame is too low for all of it."""
    fits = painter.fontMetrics().size(0, label).width() < frame.height() + 2 * painter.fontMetrics().height()
    return label if fits else label.partition("(")[2].rstrip(")")


def _upright_text(painter: QPainter, x: float, frame: QRectF, text: str) -> None:
    painter.save()
    painter.translate(x, frame.center().y())
    painter.rotate(-90)
    painter.drawText(QRectF(-200, -20, 400, 40), CENTRED, text)
    painter.restore()
