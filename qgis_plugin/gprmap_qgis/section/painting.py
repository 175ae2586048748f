"""Drawing a section and what lies over it."""

from __future__ import annotations

from bisect import bisect_left
from itertools import groupby
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QLinearGradient, QPainter, QPen, QPolygonF

from .viewport import Span, Viewport

PICK_COLOUR, LOG_COLOUR, CONTROL_COLOUR, CURSOR_COLOUR, WATER_COLOUR = (
    QColor(c) for c in ("#ffb000", "#d81b60", "#00e5ff", "#e53935", "#0072b2")
)
AXIS_TITLES = {"time": "Two-way time (ns)", "depth": "Depth (m)", "elevation": "Elevation (m)"}
CONTROL_RADIUS_PX = 5
NAME_ROOM_PX = 42
CENTRED, RIGHT = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def halvings(image: QImage) -> list[QImage]:
    """The image at half its width, again and again, so that a long line draws quickly and does not shimmer."""
    images = [image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)]
    while images[-1].width() > 1000:
        mode = (Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)
        images.append(images[-1].scaled(images[-1].width() // 2, image.height(), *mode))
    return images


def paint_image(painter: QPainter, view: Viewport, images: list[QImage], across: Span, down: Span) -> None:
    left, right = across.share(view.across.start), across.share(view.across.end)
    top, bottom = down.share(view.down.start), down.share(view.down.end)
    image = next((each for each in images[::-1] if each.width() * (right - left) >= view.frame.width()), images[0])
    width, height = image.width(), image.height()
    painter.drawImage(
        view.frame, image, QRectF(left * width, top * height, (right - left) * width, (bottom - top) * height)
    )


def paint_horizons(painter: QPainter, view: Viewport, horizons: list[list[list[Any]]]) -> None:
    """Solid on a clear echo, and dotted elsewhere."""
    for points in horizons:
        first, last = bisect_left(points, [view.across.start]), bisect_left(points, [view.across.end])
        seen = points[max(first - 1, 0) : last + 1]
        joint: list[QPointF] = []
        for is_clear, run in groupby(seen[:: 2 * len(seen) // int(view.frame.width()) + 1] + seen[-1:], lambda p: p[2]):
            line = joint + [view.to_screen(distance_m, level) for distance_m, level, _ in run]
            painter.setPen(QPen(PICK_COLOUR, 1.5, Qt.PenStyle.SolidLine if is_clear else Qt.PenStyle.DotLine))
            painter.drawPolyline(QPolygonF(line))
            joint = line[-1:]


def paint_holes(painter: QPainter, view: Viewport, holes: list[dict[str, Any]]) -> None:
    named_until = float("-inf")
    for hole in sorted(holes, key=lambda each: each["distance_m"]):
        if not 0 <= view.across.share(hole["distance_m"]) <= 1:
            continue
        marks = [view.to_screen(hole["distance_m"], level) for level in hole["levels"]]
        painter.setPen(QPen(LOG_COLOUR, 1.5))
        painter.drawLine(marks[0], marks[-1])
        for mark in marks:
            painter.drawLine(mark - QPointF(6, 0), mark + QPointF(6, 0))
        painter.setPen(QPen(QColor("black"), 0.8))
        for level, colour in hole["samples"]:
            painter.setBrush(QColor(colour))
            painter.drawEllipse(view.to_screen(hole["distance_m"], level), 3.2, 3.2)
        painter.setPen(QPen(QColor("white"), 0.8))
        painter.setBrush(WATER_COLOUR)
        for level in hole.get("water_levels", []):
            tip = view.to_screen(hole["distance_m"], level)
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(-6, -9), tip + QPointF(6, -9)]))
        painter.setPen(QPen(QColor("black"), 0.8))
        if marks[0].x() > named_until:
            size = painter.fontMetrics().size(0, hole["name"])
            box = QRectF(
                marks[0].x() + 7,
                max(marks[0].y() - size.height(), view.frame.top()) + 1,
                size.width() + 4,
                size.height(),
            )
            painter.fillRect(box, QColor(255, 255, 255, 200))
            painter.drawText(box, CENTRED, hole["name"])
            named_until = max(box.right(), marks[0].x() + NAME_ROOM_PX)


def paint_controls(painter: QPainter, view: Viewport, picks: list[list[float]]) -> None:
    painter.setPen(QPen(QColor("black"), 1))
    painter.setBrush(CONTROL_COLOUR)
    for _, distance_m, twt_ns in picks:
        centre, reach = view.to_screen(distance_m, twt_ns), CONTROL_RADIUS_PX
        painter.drawRect(QRectF(centre.x() - reach, centre.y() - reach, 2 * reach, 2 * reach))


def paint_axes(painter: QPainter, view: Viewport, axis: str, ink: QColor) -> None:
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
        QRectF(frame.left(), frame.bottom() + 4 + line_px, frame.width(), line_px),
        CENTRED,
        "Distance along the line (m)",
    )
    _upright_text(painter, line_px / 2 + 2, frame, AXIS_TITLES[axis])


def paint_legend(painter: QPainter, frame: QRectF, legend: dict[str, Any], ink: QColor) -> None:
    bar, stops, line_px = (
        QRectF(frame.right() + 8, frame.top(), 12, frame.height()),
        legend["stops"],
        painter.fontMetrics().height(),
    )
    gradient = QLinearGradient(bar.bottomLeft(), bar.topLeft())
    painter.setPen(ink)
    for k, (value, colour) in enumerate(stops):
        share = k / (len(stops) - 1)
        gradient.setColorAt(share, QColor(colour))
        if k % 2 == 0:
            box = QRectF(bar.right() + 4, bar.bottom() - share * bar.height() - line_px / 2, 3 * line_px, line_px)
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, f"{float(f'{value:.3g}'):g}")
    painter.fillRect(bar, gradient)
    _upright_text(painter, bar.right() + 3.5 * line_px, frame, legend["label"])


def _upright_text(painter: QPainter, x: float, frame: QRectF, text: str) -> None:
    painter.save()
    painter.translate(x, frame.center().y())
    painter.rotate(-90)
    painter.drawText(QRectF(-200, -20, 400, 40), CENTRED, text)
    painter.restore()
