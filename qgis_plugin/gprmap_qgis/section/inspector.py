"""The link between the map and the section: clicks that open lines and holes, and a cursor shared by both."""

from __future__ import annotations

from bisect import bisect_left
from contextlib import suppress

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

from ..plan.shapes import crs_of, hole_geometry, line_geometry
from ..workbench.bench import Workbench
from .dock import SectionDock
from .hole_window import HoleWindow
from .painting import CURSOR_COLOUR

HOLE_REACH_PX = 6  # holes stand on the lines, so they take only a click right on them
LINE_REACH_PX = 14  # a click or the pointer this near to a line counts as on it


class Inspector(QObject):
    """Owns the map tool, the section's dock and the hole's window."""

    tie_wanted = pyqtSignal(str)  # a hole was clicked before any run, and its line is open

    def __init__(self, iface: QgisInterface, bench: Workbench) -> None:
        super().__init__()
        self._iface, self._map, self._bench = iface, iface.mapCanvas(), bench
        self._crs = QgsCoordinateReferenceSystem()
        self._features: dict[str, list[tuple[str, QgsGeometry]]] = {}
        self._track_at: list[float] = []
        self._track = QgsGeometry()
        self.dock, self.hole_window = SectionDock(bench, iface.mainWindow()), HoleWindow(bench, iface.mainWindow())
        self.tool = QgsMapToolEmitPoint(self._map)
        self.marker = QgsVertexMarker(self._map)
        self.marker.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
        self.marker.setColor(CURSOR_COLOUR)
        self.marker.setPenWidth(3)
        self.marker.hide()
        iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.hide()
        self.dock.main.shown.connect(self._take_track)
        bench.described.connect(self.take_places)
        bench.opened.connect(self.hole_window.hide)
        self.dock.canvas.hovered.connect(self._mark_on_map)
        self.dock.canvas.left.connect(self._clear_cursor)
        self.tool.canvasClicked.connect(self._open_at)
        self._map.xyCoordinates.connect(self._mark_on_section)

    def take_places(self) -> None:
        """Take the lines and holes that can be clicked from the survey, or else from its results."""
        places, results = self._bench.description.get("places"), self._bench.source.results
        self._features, self._crs = {}, crs_of(places) if places else QgsCoordinateReferenceSystem()
        if places:
            self._features = {
                "holes": [(hole["hole"], hole_geometry(hole)) for hole in places["holes"]],
                "gathers": [(gather["gather"], hole_geometry(gather)) for gather in places["gathers"]],
                "lines": [(line["line"], line_geometry(line)) for line in places["lines"]],
            }
        # A run from the command line may have been told a CRS that the folder does not name.
        for name in ("holes", "lines") if results and not self._crs.isValid() else ():
            # The features are copied, so that this keeps no lock on the file.
            layer = QgsVectorLayer(f"{results}/survey.gpkg|layername={name}", name, "ogr")
            features = (feature for feature in layer.getFeatures() if feature.hasGeometry())
            self._features[name] = [(feature[name[:-1]], QgsGeometry(feature.geometry())) for feature in features]
            self._crs = layer.crs()

    def activate_tool(self) -> None:
        """Let clicks on the map open lines and holes. If no line is on the map, one is opened at once."""
        self._map.setMapTool(self.tool)
        if not self._features.get("lines") and self.dock.main.line:
            self.open_line(self.dock.main.line)

    def open_line(self, name: str) -> None:
        """Show the section of the line `name`."""
        self.dock.open_line(name)

    def go_to_line(self, name: str, distance_m: float | None) -> None:
        """Flash the line `name` on the map and open its section, with a mark at any `distance_m`."""
        self._flash(("lines", "gathers"), name)
        if name in self._bench.recordings:
            self.dock.main.mark = (name, distance_m)
            self.open_line(name)

    def go_to_hole(self, name: str) -> None:
        """Flash the hole `name` on the map, and show its samples against the estimate."""
        self._flash(("holes",), name)
        self.hole_window.open_hole(name)

    def cleanup(self) -> None:
        """Remove the tool, the marker and the windows."""
        self._map.xyCoordinates.disconnect(self._mark_on_section)
        self._map.unsetMapTool(self.tool)
        self._map.scene().removeItem(self.marker)
        self._iface.removeDockWidget(self.dock)
        for owned in (self.dock, self.hole_window, self.tool):
            owned.deleteLater()

    def _flash(self, kinds: tuple[str, ...], name: str) -> None:
        for geometry in (shape for kind in kinds for other, shape in self._features.get(kind, []) if other == name):
            with suppress(QgsCsException):
                middle = self._to_map().transform(geometry.centroid().asPoint())
                if not self._map.extent().contains(middle):
                    self._map.setCenter(middle)
                    self._map.refresh()
                self._map.flashGeometries([geometry], self._crs)

    def _to_map(self) -> QgsCoordinateTransform:
        return QgsCoordinateTransform(self._crs, self._map.mapSettings().destinationCrs(), QgsProject.instance())

    def _from_map(self, point: QgsPointXY) -> tuple[QgsPointXY, float] | None:
        """The point in the survey's CRS, and the size of a pixel there in metres."""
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
        for kind, reach_px in (("holes", HOLE_REACH_PX), ("gathers", HOLE_REACH_PX), ("lines", LINE_REACH_PX)):
            distances_m = ((geometry.distance(clicked), name) for name, geometry in self._features.get(kind, []))
            apart_m, name = min(distances_m, default=(float("inf"), ""))
            if apart_m <= reach_px * pixel_m:
                (self._open_hole if kind == "holes" else self.open_line)(name)
                return

    def _open_hole(self, name: str) -> None:
        if self._bench.source.results:
            self.hole_window.open_hole(name)
        elif line := next(hole["line"] for hole in self._bench.description["places"]["holes"] if hole["hole"] == name):
            self.open_line(line)
            self.tie_wanted.emit(name)

    def _take_track(self) -> None:
        track = self.dock.canvas.picture.view["track"] if self.dock.canvas.picture else []
        self._track_at = [across for across, _, _ in track]
        self._track = QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for _, x, y in track])

    def _mark_on_map(self, across: float) -> None:
        self.dock.canvas.set_cursor(across)
        if not self._track_at:
            return
        after = min(max(bisect_left(self._track_at, across), 1), len(self._track_at) - 1)
        share = (across - self._track_at[after - 1]) / (self._track_at[after] - self._track_at[after - 1])
        start, end = (QgsPointXY(self._track.vertexAt(k)) for k in (after - 1, after))
        try:
            self.marker.setCenter(self._to_map().transform(start + (end - start) * share))
        except QgsCsException:
            return
        self.marker.show()

    def _mark_on_section(self, point: QgsPointXY) -> None:
        if not self._track_at or not self.dock.isVisible() or (located := self._from_map(point)) is None:
            return
        place, pixel_m = located
        squared_m2, nearest, after, _ = self._track.closestSegmentWithContext(place)
        if squared_m2**0.5 > LINE_REACH_PX * pixel_m:
            self._clear_cursor()
            return
        start, end = (QgsPointXY(self._track.vertexAt(k)) for k in (after - 1, after))
        share = start.distance(nearest) / max(start.distance(end), 1e-9)
        self._mark_on_map(self._track_at[after - 1] + share * (self._track_at[after] - self._track_at[after - 1]))

    def _clear_cursor(self) -> None:
        self.marker.hide()
        self.dock.canvas.set_cursor(None)
