"""The plan drawn over the map, with no layer in the project."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtGui import QColor

from .shapes import crs_of, hole_geometry, line_geometry

LINE_COLOUR = "#1f5fbf"
ARROW_SHARE = 0.015  # of the longest line, so that arrows show when the whole plan is in view


class Preview:
    """The area, lines and holes as rubber bands on the map."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._area = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._area.setColor(QColor(230, 120, 0, 25))
        self._area.setStrokeColor(QColor(230, 120, 0))
        self.lines = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.lines.setColor(QColor(LINE_COLOUR))
        self.holes = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PointGeometry)
        self.holes.setFillColor(QColor("white"))
        self.holes.setStrokeColor(QColor("black"))
        self.holes.setIconSize(7)
        for band in (self._area, self.lines):
            band.setWidth(2)

    def show(self, area: dict[str, Any] | None, plan: dict[str, Any] | None) -> None:
        """Draw the `area`, as `shapes_of` gives it, and the engine's `plan`. None clears either.

        A plan of lines that the user edits has no bearing. Those lines are left out, because their own layer draws
        them.
        """
        laid = plan["lines"] if plan and plan["bearing_deg"] is not None else []
        arrow_m = ARROW_SHARE * max((line["length_m"] for line in laid), default=0)
        _fill(self._area, [QgsGeometry.fromWkt(wkt) for wkt in area["wkt"]] if area else [], area)
        _fill(self.lines, [shape for line in laid for shape in (line_geometry(line), _arrow(line, arrow_m))], plan)
        _fill(self.holes, [hole_geometry(hole) for hole in plan["holes"]] if plan else [], plan)

    def remove(self) -> None:
        """Take the preview off the map for good."""
        for band in (self._area, self.lines, self.holes):
            self._canvas.scene().removeItem(band)


def _fill(band: QgsRubberBand, geometries: list[QgsGeometry], source: dict[str, Any] | None) -> None:
    band.reset()
    if source and geometries:
        try:
            band.setToGeometry(QgsGeometry.collectGeometry(geometries), crs_of(source))
        except QgsCsException:  # the project's CRS does not reach the site
            band.reset()


def _arrow(line: dict[str, Any], size_m: float) -> QgsGeometry:
    start, end = (QgsPointXY(*point) for point in line["points"])
    back_deg = math.degrees(math.atan2(start.x() - end.x(), start.y() - end.y()))
    return QgsGeometry.fromPolylineXY([end.project(size_m, back_deg - 25), end, end.project(size_m, back_deg + 25)])
