"""The link between the map and the section: clicks that open lines and holes, and a cursor shared by both."""

from __future__ import annotations

import json
import tempfile
from bisect import bisect_left
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgisInterface, QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..engine.session import EngineSession
from .dock import SectionDock
from .hole_window import HoleWindow
from .painting import CURSOR_COLOUR

HOLE_REACH_PX = 6  # holes stand on the lines, so they take only a click right on them
LINE_REACH_PX = 14  # a click or the pointer this near to a line counts as on it


class Inspector(QObject):
    """Owns the map tool, the section's dock and the hole's window."""

    picks_changed = pyqtSignal()

    def __init__(self, iface: QgisInterface, session: EngineSession) -> None:
        super().__init__()
        self._iface, self._map = iface, iface.mapCanvas()
        self._scratch = tempfile.TemporaryDirectory(prefix="gprmap")
        self._results = Path()
        self._crs = QgsCoordinateReferenceSystem()
        self._features: dict[str, list[tuple[str, QgsGeometry]]] = {"holes": [], "lines": []}
        self._track_m: list[float] = []
        self._track = QgsGeometry()
        self.dock = SectionDock(session, Path(self._scratch.name), iface.mainWindow())
        self.hole_window = HoleWindow(session, Path(self._scratch.name), iface.mainWindow())
        self.tool = QgsMapToolEmitPoint(self._map)
        self.marker = QgsVertexMarker(self._map)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(CURSOR_COLOUR)
        self.marker.setPenWidth(3)
        self.marker.hide()
        iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.hide()
        self.dock.picks_changed.connect(self.picks_changed)
        self.dock.section_shown.connect(self._take_track)
        self.dock.canvas.hovered.connect(self._mark_on_map)
        self.dock.canvas.left.connect(self._clear_cursor)
        self.tool.canvasClicked.connect(self._open_at)
        self._map.xyCoordinates.connect(self._mark_on_section)

    def set_results(self, results_folder: Path, survey_folder: Path) -> None:
        """Inspect the run in `results_folder` from now on. Picks are saved in `survey_folder`."""
        self._results = results_folder
        for name in self._features:
            # The features are copied, so that this keeps no lock on the file.
            layer = QgsVectorLayer(f"{results_folder / 'survey.gpkg'}|layername={name}", name, "ogr")
            self._features[name] = [
                (feature[name[:-1]], QgsGeometry(feature.geometry()))
                for feature in layer.getFeatures()
                if feature.hasGeometry()
            ]
            self._crs = layer.crs()
        self._track_m = []
        self.hole_window.hide()
        self.dock.set_results(
            results_folder, survey_folder, list(json.loads((results_folder / "summary.json").read_bytes())["lines"])
        )

    def activate_tool(self) -> None:
        """Let clicks on the map open lines and holes. If no line is on the map, one is opened at once."""
        self._map.setMapTool(self.tool)
        if not self._features["lines"] and self.dock.lines.count():
            self.open_line(self.dock.lines.currentText())

    def open_line(self, name: str) -> None:
        """Show the section of the line `name`."""
        self.dock.open_line(name)

    def cleanup(self) -> None:
        """Remove the tool, the marker, the windows and their temporary files."""
        self._map.xyCoordinates.disconnect(self._mark_on_section)
        self._map.unsetMapTool(self.tool)
        self._map.scene().removeItem(self.marker)
        self._iface.removeDockWidget(self.dock)
        for owned in (self.dock, self.hole_window, self.tool):
            owned.deleteLater()
        self._scratch.cleanup()

    def _to_map(self) -> QgsCoordinateTransform:
        return QgsCoordinateTransform(self._crs, self._map.mapSettings().destinationCrs(), QgsProject.instance())

    def _from_map(self, point: QgsPointXY) -> tuple[QgsPointXY, float] | None:
        """The point in the results' CRS, and the size of a pixel there in metres."""
        back = QgsCoordinateTransform(self._map.mapSettings().destinationCrs(), self._crs, QgsProject.instance())
        beside = QgsPointXY(point.x(), point.y() + self._map.mapUnitsPerPixel())
        try:
            here, there = back.transform(point), back.transform(beside)
        except QgsCsException:
            return None
        return here, here.distance(there)

    def _open_at(self, point: QgsPointXY) -> None:
        if (located := self._from_map(point)) is None:
            return
        place, pixel_m = located
        clicked = QgsGeometry.fromPointXY(place)
        for kind, reach_px in (("holes", HOLE_REACH_PX), ("lines", LINE_REACH_PX)):
            distances_m = ((geometry.distance(clicked), name) for name, geometry in self._features[kind])
            apart_m, name = min(distances_m, default=(float("inf"), ""))
            if apart_m <= reach_px * pixel_m:
                if kind == "lines":
                    self.open_line(name)
                else:
                    self.hole_window.open_hole(self._results, name)
                return

    def _take_track(self) -> None:
        track = (self.dock.canvas.section or {})["track"]
        self._track_m = [distance_m for distance_m, _, _ in track]
        self._track = QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for _, x, y in track])

    def _mark_on_map(self, distance_m: float) -> None:
        self.dock.canvas.set_cursor_distance(distance_m)
        if not self._track_m:
            return
        after = min(max(bisect_left(self._track_m, distance_m), 1), len(self._track_m) - 1)
        share = (distance_m - self._track_m[after - 1]) / (self._track_m[after] - self._track_m[after - 1])
        start, end = (QgsPointXY(self._track.vertexAt(k)) for k in (after - 1, after))
        try:
            self.marker.setCenter(self._to_map().transform(start + (end - start) * share))
        except QgsCsException:
            return
        self.marker.show()

    def _mark_on_section(self, point: QgsPointXY) -> None:
        if not self._track_m or not self.dock.isVisible() or (located := self._from_map(point)) is None:
            return
        place, pixel_m = located
        squared_m2, nearest, after, _ = self._track.closestSegmentWithContext(place)
        if squared_m2**0.5 > LINE_REACH_PX * pixel_m:
            self._clear_cursor()
            return
        start, end = (QgsPointXY(self._track.vertexAt(k)) for k in (after - 1, after))
        share = start.distance(nearest) / max(start.distance(end), 1e-9)
        self._mark_on_map(self._track_m[after - 1] + share * (self._track_m[after] - self._track_m[after - 1]))

    def _clear_cursor(self) -> None:
        self.marker.hide()
        self.dock.canvas.set_cursor_distance(None)
