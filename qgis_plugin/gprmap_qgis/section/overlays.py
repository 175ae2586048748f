"""Drawing what lies over a section."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF

from .curves import Curve
from .painting import CENTRED
from .viewport import Viewport

# These are told apart on grey, and by the colour-blind.
HORIZON_COLOURS = [QColor(name) for name in ("#ffb000", "#56b4e9", "#f0e442", "#cc79a7", "#d55e00", "#99e2b4")]
LOG_COLOUR, PICK_COLOUR, WATER_COLOUR, SIGNAL_END_COLOUR, ALARM_COLOUR = (
    QColor(name) for name in ("#d81b60", "#00e5ff", "#0072b2", "#009e73", "#e53935")
)
FIT_COLOURS = {"user": QColor("#00e5ff"), "automatic": QColor("#f0e442"), "laid": QColor("#ff6a2b")}
BLACK, WHITE = QColor("black"), QColor("white")
NAME_ROOM_PX = 42  # the least distance between two holes that are both named
SOIL_ROOM_PX = 110  # and between two whose soils are named too
CURVE_STEP_PX, LEAST_CURVE_PX = 4, 2
STRIP_PX = 28


def horizon_colour(number: int) -> QColor:
    """That of the horizon of this `number`, from 0."""
    return HORIZON_COLOURS[number % len(HORIZON_COLOURS)]


def paint_path(painter: QPainter, view: Viewport, points: Iterable[Sequence[float]], pen: QPen) -> None:
    """Draw a line through some points.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        points: Each is a value across the picture, and a level.
        pen: The line's.
    """
    painter.setPen(pen)
    painter.drawPolyline(QPolygonF([view.to_screen(*point) for point in points]))


def in_view(view: Viewport, points: list[list[Any]]) -> list[list[Any]]:
    """Of `points` in order across the picture, those that the `view` needs: at most one for every two pixels."""
    first, last = bisect_left(points, [view.across.start]), bisect_left(points, [view.across.end])
    seen = points[max(first - 1, 0) : last + 1]
    return seen[:: 2 * len(seen) // max(int(view.frame.width()), 1) + 1] + seen[-1:]


def paint_horizons(painter: QPainter, view: Viewport, horizons: list[dict[str, Any]]) -> None:
    """Draw the horizons: solid on a clear echo, and dotted elsewhere.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        horizons: Each has "points" of [distance_m, level, whether the echo is clear] in order of distance.
            The level is None where it is absent.
    """
    for number, horizon in enumerate(horizons):
        joint: list[list[Any]] = []
        for is_clear, run in groupby(in_view(view, horizon["points"]), lambda p: None if p[1] is None else p[2]):
            if is_clear is None:
                joint = []
                continue
            line = joint + [point[:2] for point in run]
            style = Qt.PenStyle.SolidLine if is_clear else Qt.PenStyle.DotLine
            paint_path(painter, view, line, QPen(horizon_colour(number), 1.6, style))
            joint = line[-1:]


def paint_holes(painter: QPainter, view: Viewport, holes: list[dict[str, Any]]) -> None:
    """Draw each hole in view with its log, samples and water level. Names are written where there is room.

    Args:
        painter, view: What to draw with, and where the section lies on the screen.
        holes: As the engine gives them, already placed on the vertical axis.
    """
    named_until = float("-inf")
    holes = sorted(
        (hole for hole in holes if 0 <= view.across.share(hole["distance_m"]) <= 1), key=lambda hole: hole["distance_m"]
    )
    for hole in holes:
        marks = [view.to_screen(hole["distance_m"], level) for level in hole["levels"]]
        painter.setPen(QPen(LOG_COLOUR, 1.5))
        painter.drawLine(marks[0], marks[-1])
        for mark in marks:
            painter.drawLine(mark - QPointF(6, 0), mark + QPointF(6, 0))
        painter.setPen(QPen(BLACK, 0.8))
        for level, colour in hole["samples"]:
            painter.setBrush(QColor(colour))
            painter.drawEllipse(view.to_screen(hole["distance_m"], level), 3.2, 3.2)
        painter.setPen(QPen(WHITE, 0.8))
        painter.setBrush(WATER_COLOUR)
        for level in hole["water_levels"]:
            tip = view.to_screen(hole["distance_m"], level)
            painter.drawPolygon(QPolygonF([tip, tip + QPointF(-6, -9), tip + QPointF(6, -9)]))
        line_px = painter.fontMetrics().height()
        if marks[0].x() > named_until:
            corner = QPointF(marks[0].x() + 7, max(marks[0].y() - line_px, view.frame.top()) + 1)
            named_until = max(paint_label(painter, corner, hole["name"]).right(), marks[0].x() + NAME_ROOM_PX)
        for top, bottom, soil in zip(marks, marks[1:], hole["soils"]):
            if view.frame.width() > SOIL_ROOM_PX * len(holes) and bottom.y() - top.y() > 3.2 * line_px:
                short = painter.fontMetrics().elidedText(soil, Qt.TextElideMode.ElideRight, SOIL_ROOM_PX - 20)
                paint_label(painter, (top + bottom) / 2 + QPointF(7, -line_px / 2), short, LOG_COLOUR)


def paint_crossings(painter: QPainter, view: Viewport, crossings: list[dict[str, Any]]) -> None:
    """Draw where each other line crosses, with a diamond at each of its horizons.

    Args:
        painter, view: What to draw with, and where the section lies on the screen. Its vertical axis must be time.
        crossings: As the engine's `line_horizons` gives them.
    """
    named_until = float("-inf")
    for crossing in sorted(crossings, key=lambda crossing: crossing["distance_m"]):
        at_m = crossing["distance_m"]
        if not 0 <= view.across.share(at_m) <= 1:
            continue
        paint_path(
            painter, view, [(at_m, view.down.start), (at_m, view.down.end)], QPen(WHITE, 1, Qt.PenStyle.DashLine)
        )
        foot = view.to_screen(at_m, view.down.end) + QPointF(2, -painter.fontMetrics().height() - 1)
        foot.setX(min(foot.x(), view.frame.right() - painter.fontMetrics().size(0, crossing["line"]).width() - 4))
        if foot.x() > named_until:
            named_until = paint_label(painter, foot, crossing["line"]).right()
        painter.setPen(QPen(BLACK, 1))
        for number, twt_ns in enumerate(crossing["there_ns"]):
            if twt_ns is not None:
                painter.setBrush(horizon_colour(number))
                corners = (QPointF(-6, 0), QPointF(0, -5), QPointF(6, 0), QPointF(0, 5))
                painter.drawPolygon(QPolygonF([view.to_screen(at_m, twt_ns) + corner for corner in corners]))


def paint_handles(
    painter: QPainter, view: Viewport, points: Iterable[Sequence[float]], colour: QColor, reach_px: float
) -> None:
    """Draw a square on each of some points.

    Args:
        painter, view, points: As for `paint_path`.
        colour: The squares'.
        reach_px: Half of their side.
    """
    painter.setPen(QPen(BLACK, 1))
    painter.setBrush(colour)
    for point in points:
        centre = view.to_screen(*point)
        painter.drawRect(QRectF(centre.x() - reach_px, centre.y() - reach_px, 2 * reach_px, 2 * reach_px))


def paint_curve(
    painter: QPainter, view: Viewport, curve: Curve, across: str, separation_m: float, colour: QColor
) -> None:
    """Draw a fitted curve. On a velocity spectrum, a reflection is a ring, and any other wave an upright line.

    Args:
        painter, view: What to draw with, and where the picture lies on the screen.
        curve, colour: What to draw.
        across: What the picture has along its width.
        separation_m: The antennas'.
    """
    painter.setBrush(Qt.BrushStyle.NoBrush)
    start_m, end_m = curve.span_m(separation_m)
    start_m, end_m = max(start_m, view.across.start), min(end_m, view.across.end)
    width_px = view.frame.width() * (view.across.share(end_m) - view.across.share(start_m))
    if width_px < LEAST_CURVE_PX and across != "velocity":
        return
    steps = max(2 * round(width_px / CURVE_STEP_PX / 2), 4)
    places_m = [start_m + (end_m - start_m) * k / steps for k in range(steps + 1)]
    for pen in (QPen(BLACK, 3), QPen(colour, 1.6)):
        painter.setPen(pen)
        if across != "velocity":
            paint_path(painter, view, [(at_m, curve.time_ns(at_m, separation_m)) for at_m in places_m], pen)
        elif curve.wave == "reflection":
            painter.drawEllipse(view.to_screen(curve.velocity_m_ns, curve.twt_ns), 7, 7)
        else:
            paint_path(painter, view, [(curve.velocity_m_ns, view.down.value(share)) for share in (0, 0.1)], pen)


def paint_synthetic(painter: QPainter, view: Viewport, tie: dict[str, Any]) -> None:
    """Draw a hole's synthetic trace on a white strip, just to the left of the hole.

    Args:
        painter, view: What to draw with, and where the section lies on the screen. Its vertical axis must be time.
        tie: As the engine's `hole_tie` gives it.
    """
    points = tie["synthetic"]
    top, bottom = (view.to_screen(tie["distance_m"], point[0]) for point in (points[0], points[-1]))
    left_px = top.x() - STRIP_PX - 8 if top.x() - STRIP_PX - 8 > view.frame.left() else top.x() + 8
    strip = QRectF(left_px, top.y(), STRIP_PX, bottom.y() - top.y())
    painter.fillRect(strip, QColor(255, 255, 255, 225))
    painter.setPen(QPen(WATER_COLOUR, 1.4))
    wiggle = [
        QPointF(strip.center().x() + value * STRIP_PX / 2.2, view.to_screen(0, twt_ns).y()) for twt_ns, value in points
    ]
    painter.drawPolyline(QPolygonF(wiggle))


def paint_label(painter: QPainter, corner: QPointF, text: str, ink: QColor = BLACK) -> QRectF:
    """Write a text on a pale box, and return that box.

    Args:
        painter: What to draw with.
        corner: The box's top left.
        text, ink: What to write, and in which colour.
    """
    size = painter.fontMetrics().size(0, text)
    box = QRectF(corner.x(), corner.y(), size.width() + 4, size.height())
    painter.fillRect(box, QColor(255, 255, 255, 200))
    painter.setPen(ink)
    painter.drawText(box, CENTRED, text)
    return box
