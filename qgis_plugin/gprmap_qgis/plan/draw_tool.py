"""Drawing the area on the map."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent


class DrawTool(QgsMapTool):
    """A click adds a corner and a right click ends. Backspace takes a corner back, and Escape all of them."""

    drawn = pyqtSignal(QgsGeometry)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._corners: list[QgsPointXY] = []
        self.band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self.band.setColor(QColor(230, 120, 0, 50))
        self.band.setStrokeColor(QColor(230, 120, 0))
        self.band.setWidth(2)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._corners:
            self._show([*self._corners, event.snapPoint()])

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._corners.append(event.snapPoint())
            self._show(self._corners)
        elif event.button() == Qt.MouseButton.RightButton and len(self._corners) >= 3:
            self.drawn.emit(QgsGeometry.fromPolygonXY([self._corners]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Escape):
            self._corners = self._corners[:-1] if event.key() == Qt.Key.Key_Backspace else []
            self._show(self._corners)
            event.ignore()  # which tells the canvas not to act on the key as well

    def deactivate(self) -> None:
        self._corners = []
        self._show([])
        super().deactivate()

    def _show(self, corners: list[QgsPointXY]) -> None:
        self.band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        for corner in corners:
            self.band.addPoint(corner)
