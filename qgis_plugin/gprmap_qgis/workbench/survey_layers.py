"""A survey's lines, gathers and holes on the map, before any run."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsMarkerSymbol, QgsPalLayerSettings, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer

from ..layer_tree import add_group
from ..plan.layers import filled, lines_layer
from ..plan.shapes import hole_geometry

GROUP_PROPERTY = "gprmap/survey"
MARKERS = {
    "holes": {"color": "white", "size": "2.4"},
    "gathers": {"name": "diamond", "color": "#ffb000", "size": "3.5"},
}
MARGIN = 1.15  # the view's size over that of the survey
LOADED_MS = 200  # QGIS takes a new project's CRS and extent from its first layer a moment after that is added


class SurveyLayers:
    """One group of temporary layers, which is made again whenever the places change."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas, self._shown = canvas, dict[str, Any]()

    @property
    def group(self) -> QgsLayerTreeGroup | None:
        """It is None if the user has removed it."""
        groups = QgsProject.instance().layerTreeRoot().findGroups()
        return next((group for group in groups if group.customProperty(GROUP_PROPERTY)), None)

    def show(self, description: dict[str, Any], is_visible: bool) -> None:
        """Put the places of the engine's `description` on the map. If the group `is_visible`, zoom to a new survey."""
        shown, self._shown = self._shown, {key: description.get(key) for key in ("name", "places")}
        if (group := self.group) is not None and shown == self._shown:
            return
        places = description.get("places", {})
        if group is not None:
            QgsProject.instance().removeMapLayers(group.findLayerIds())
            group.parent().removeChildNode(group)
        layers = _layers(places) if places else []
        if not layers:
            return
        group = add_group(f"{description['name']}: lines and holes", GROUP_PROPERTY)
        group.setItemVisibilityChecked(is_visible)
        group.setExpanded(is_visible)
        for layer in layers:
            layer.setCustomProperty("skipMemoryLayersCheck", 1)  # they are made again from the folder
            layer.setReadOnly(True)
            group.addLayer(QgsProject.instance().addMapLayer(layer, False))
        if is_visible and (shown.get("name"), (shown.get("places") or {}).get("crs")) != (
            description["name"],
            places["crs"],
        ):
            QTimer.singleShot(LOADED_MS, self._zoom)

    def forget(self) -> None:
        """Make the group again when it is next shown. A saved project does not keep the features of such layers."""
        self._shown = {}

    def hide(self) -> None:
        """Switch the group off, as when results bring their own lines and holes."""
        if (group := self.group) is not None:
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)

    def _zoom(self) -> None:
        extent = QgsRectangle()
        extent.setMinimal()
        nodes = self.group.findLayers() if self.group else []
        for node in nodes:
            if QgsProject.instance().count() == len(nodes):  # no layer of the user's has given the project its CRS
                QgsProject.instance().setCrs(node.layer().crs())
            extent.combineExtentWith(
                self._canvas.mapSettings().layerExtentToOutputExtent(node.layer(), node.layer().extent())
            )
        if self.group:
            extent.scale(MARGIN)
            self._canvas.zoomToFeatureExtent(extent)


def _layers(places: dict[str, Any]) -> list[QgsVectorLayer]:
    layers = []
    for kind, marker in MARKERS.items():
        if places[kind]:
            layer = QgsVectorLayer(f"Point?field={kind[:-1]}:string", kind.title(), "memory")
            layer.renderer().setSymbol(QgsMarkerSymbol.createSimple(marker))
            rows = [(hole_geometry(point), [point[kind[:-1]]]) for point in places[kind]]
            layers.append(filled(layer, places, rows, QgsPalLayerSettings.Placement.AroundPoint))
    return layers + ([lines_layer(places, "Lines")] if places["lines"] else [])
