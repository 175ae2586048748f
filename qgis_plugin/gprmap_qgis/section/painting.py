"""Drawing a section and what lies over it."""

from __future__ import annotations

from bisect import bisect_left
from itertools import groupby
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QLinearGradient, QPainter, QPen, QPolygonF

from .viewport import Span, Viewport

HORIZON_COLOUR, LOG_COLOUR, PICK_COLOUR, CURSOR_COLOUR, WATER_COLOUR = (
    QColor(c) for c in ("#ffb000", "#d81b60", "#00e5ff", "#e53935", "#0072b2")
)
SIGNAL_END_COLOUR = QColor("#009e73")
AXIS_TITLES = {"time": "Two-way time (ns)", "depth": "Depth (m)", "elevation": "Elevation (m)"}
PICK_RADIUS_PX = 5
NAME_ROOM_PX = 42  # the least distance between two holes that are both named
COARSEST_IMAGE_PX = 1000  # about a canvas's width, so a narrower copy would seldom be used
CENTRED, RIGHT = Qt.AlignmentFlag.AlignCenter, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def image_pyramid(image: QImage) -> list[QImage]:
    """The `image`, and copies that each halve its width, so that a long line draws quickly and does not shimmer."""
    images = [image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)]
    while images[-1].width() > COARSEST_IMAGE_PX:
        mode = (Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation)
        images.append(images[-1].scaled(images[-1].width() // 2, image.height(), *mode))
    return images


def paint_image(painter: QPainter, view: Viewport, images: list[QImage], across: Span, down: Span) -> None:
    """Draw the part of the section that is in view, from the coarsest image that has a column for each pixel.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        images: From `image_pyramid`.
        across, down: The distances and the levels that a whole image covers.
    """
    left, right = across.share(view.across.start), across.share(view.across.end)
    top, bottom = down.share(view.down.start), down.share(view.down.end)
    image = next((level for level in images[::-1] if level.width() * (right - left) >= view.frame.width()), images[0])
    width, height = image.width(), image.height()
    painter.drawImage(
        view.frame, image, QRectF(left * width, top * height, (right - left) * width, (bottom - top) * height)
    )


def paint_horizons(painter: QPainter, view: Viewport, horizons: list[list[list[Any]]]) -> None:
    """Draw the layers' bottoms: solid on a clear echo, and dotted elsewhere.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        horizons: For each layer, points of [distance_m, level, whether the echo is clear] in order of distance.
            The level is None where the layer has no bottom.
    """
    for points in horizons:
        first, last = bisect_left(points, [view.across.start]), bisect_left(points, [view.across.end])
        seen = points[max(first - 1, 0) : last + 1]
        joint: list[QPointF] = []
        stride = 2 * len(seen) // int(view.frame.width()) + 1  # at most one point for every two pixels
        for is_clear, run in groupby(seen[::stride] + seen[-1:], lambda point: None if point[1] is None else point[2]):
            if is_clear is None:
                joint = []
                continue
            line = joint + [view.to_screen(distance_m, level) for distance_m, level, _ in run]
            painter.setPen(QPen(HORIZON_COLOUR, 1.5, Qt.PenStyle.SolidLine if is_clear else Qt.PenStyle.DotLine))
            painter.drawPolyline(QPolygonF(line))
            joint = line[-1:]


def paint_signal_end(painter: QPainter, view: Viewport, points: list[list[float]]) -> None:
    """Draw a dashed line where the signal ends.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        points: Of [distance_m, level].
    """
    painter.setPen(QPen(SIGNAL_END_COLOUR, 1.2, Qt.PenStyle.DashLine))
    painter.drawPolyline(QPolygonF([view.to_screen(distance_m, level) for distance_m, level in points]))


def paint_holes(painter: QPainter, view: Viewport, holes: list[dict[str, Any]]) -> None:
    """Draw each hole in view with its log, samples and water level, and its name where there is room.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        holes: As the engine's `section_image` gives them, already placed on the vertical axis.
    """
    named_until = float("-inf")
    for hole in sorted(holes, key=lambda hole: hole["distance_m"]):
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


def paint_picks(painter: QPainter, view: Viewport, picks: list[list[float]]) -> None:
    """Draw a square handle on each of the user's picks.

    Args:
        painter, view: What to draw with, and where the section lies on the screen. Its vertical axis must be time.
        picks: Each is [layer, distance_m, twt_ns].
    """
    painter.setPen(QPen(QColor("black"), 1))
    painter.setBrush(PICK_COLOUR)
    for _, distance_m, twt_ns in picks:
        centre, reach = view.to_screen(distance_m, twt_ns), PICK_RADIUS_PX
        painter.drawRect(QRectF(centre.x() - reach, centre.y() - reach, 2 * reach, 2 * reach))


def paint_axes(painter: QPainter, view: Viewport, axis: str, ink: QColor) -> None:
    """Draw the frame, with its ticks and the titles of its axes.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        axis: The vertical one, as a key of AXIS_TITLES.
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
        QRectF(frame.left(), frame.bottom() + 4 + line_px, frame.width(), line_px),
        CENTRED,
        "Distance along the line (m)",
    )
    _upright_text(painter, line_px / 2 + 2, frame, AXIS_TITLES[axis])


def paint_legend(painter: QPainter, frame: QRectF, legend: dict[str, Any], ink: QColor) -> None:
    """Draw a colour bar to the right of the section.

    Args:
        painter, frame: What to draw with, and the section's rectangle on the screen.
        legend: Its "label", and its evenly spaced "stops" as [value, colour] from the lowest.
        ink: The colour of the text.
    """
    bar = QRectF(frame.right() + 8, frame.top(), 12, frame.height())
    stops, line_px = legend["stops"], painter.fontMetrics().height()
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
