"""A run's layers as a styled group, with one map showing at a time."""

from __future__ import annotations

import json
import re
from pathlib import Path

from qgis.core import (
    QgsColorRampShader,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

GROUP_PROPERTY = "gprmap/results"
QUANTITIES = {
    "water_content": ("Water content", "m³/m³"),
    "water_storage": ("Stored water", "mm"),
    "permittivity": ("Relative permittivity", ""),
    "resistivity": ("Resistivity", "Ω·m"),
    "conductivity": ("Conductivity", "S/m"),
    "bottom": ("Depth to bottom", "m"),
    "water_table_depth": ("Depth to the water table", "m"),
    "water_table_elevation": ("Elevation of the water table", "m"),
    "echo_strength": ("Echo strength", "dB"),
}
# Along Crameri's colour map acton, as in the figures.
UNCERTAINTY_COLOURS = ("#f0eafa", "#dea3c2", "#b0658e", "#5b4a78", "#260d40")
SD_BAND = 2
SAMPLED_CELLS = 100  # along each side of a map, which is enough to find the top of its legend


class ResultGroup:
    """Adds the results in `folder` at the top of the project, and hides the groups of earlier results."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.summary = folder, json.loads((folder / "summary.json").read_bytes())
        project = QgsProject.instance()
        for earlier in project.layerTreeRoot().findGroups():
            if earlier.customProperty(GROUP_PROPERTY):
                earlier.setItemVisibilityChecked(False)
                earlier.setExpanded(False)
        group = project.layerTreeRoot().insertGroup(0, f"gprmap {folder.name}")
        group.setCustomProperty(GROUP_PROPERTY, True)
        self._ids: dict[str, str] = {}
        for name in ("holes", "lines", "stations", "contours"):
            self._add(name, QgsVectorLayer(f"{folder / 'survey.gpkg'}|layername={name}", name.title(), "ogr"), group)
        if self.summary["maps"]:
            self._add("map", QgsRasterLayer(str(folder / "maps" / f"{self.summary['maps'][0]}.tif"), "Map"), group)

    def layer(self, name: str) -> QgsMapLayer | None:
        """The layer `name`: "map", "holes", "lines", "stations" or "contours". None if it is missing or removed."""
        return QgsProject.instance().mapLayer(self._ids.get(name, ""))

    def scopes(self, quantity: str) -> dict[str, str]:
        """The names of the maps of `quantity`, each with its layer or slice in words."""
        return {name: self._scope(name[len(quantity) :]) for name in self.summary["maps"] if name.startswith(quantity)}

    def show(self, quantity: str, name: str, as_uncertainty: bool) -> None:
        """Switch the map layer and the contours to another map.

        Args:
            quantity: A key of QUANTITIES.
            name: One of that quantity's maps, as `scopes` lists them.
            as_uncertainty: Show the map's standard deviation, with no contours.
        """
        raster, (title, unit) = self.layer("map"), QUANTITIES[quantity]
        if raster is None:
            return
        path = self.folder / "maps" / f"{name}.tif"
        title = f"{title}, {self.scopes(quantity)[name]}" + (", standard deviation" if as_uncertainty else "")
        raster.setDataSource(str(path), title, "gdal")
        raster.loadNamedStyle(str(path.with_suffix(".qml")))
        if as_uncertainty:
            raster.setRenderer(_uncertainty_renderer(raster, unit))
        raster.triggerRepaint()
        if node := QgsProject.instance().layerTreeRoot().findLayer(raster):
            for tree_node in (node.parent(), node):
                tree_node.setExpanded(False)  # the view unfolds a new legend only on a change
                tree_node.setExpanded(True)
        self._show_contours(None if as_uncertainty else name)

    def show_newer(self, path: Path) -> None:
        """Put the map at `path` in the place of the one that shows, in its colours, until `show` is next called."""
        if (raster := self.layer("map")) is not None:
            renderer = raster.renderer().clone()
            raster.setDataSource(str(path), f"{raster.name()}, from the run under way", "gdal")
            raster.setRenderer(renderer)
            raster.triggerRepaint()
            self._show_contours(None)

    def _show_contours(self, name: str | None) -> None:
        contours = self.layer("contours")
        if contours is not None and isinstance(contours.renderer(), QgsRuleBasedRenderer):
            for rule in contours.renderer().rootRule().children():
                rule.setActive(f"'{name}'" in rule.filterExpression())
            contours.triggerRepaint()

    def _add(self, name: str, layer: QgsMapLayer, group: QgsLayerTreeGroup) -> None:
        if layer.isValid():
            node = group.addLayer(QgsProject.instance().addMapLayer(layer, False))
            node.setItemVisibilityChecked(name != "stations")
            node.setExpanded(False)
            self._ids[name] = layer.id()

    def _scope(self, suffix: str) -> str:
        if layer_match := re.fullmatch(r"_layer(\d+)", suffix):
            layer = self.summary["layers"][int(layer_match[1]) - 1]
            soil = layer["soil"] or (layer.get("horizon") and f"above {layer['horizon']}")
            return f"layer {layer_match[1]}" + (f" ({soil})" if soil else "")
        if suffix == "_topsoil":
            return "topsoil"
        return f"{suffix[1:-1].replace('-', ' to ')} m deep" if suffix else "whole column"


def _uncertainty_renderer(raster: QgsRasterLayer, unit: str) -> QgsSingleBandPseudoColorRenderer:
    # From the cells themselves: asking for band statistics would leave an .aux.xml among the results.
    block = raster.dataProvider().block(SD_BAND, raster.extent(), SAMPLED_CELLS, SAMPLED_CELLS)
    highest = max((block.value(k) for k in range(SAMPLED_CELLS**2) if not block.isNoData(k)), default=1.0)
    ramp, shader = QgsColorRampShader(0, highest), QgsRasterShader(0, highest)
    values = [highest * k / (len(UNCERTAINTY_COLOURS) - 1) for k in range(len(UNCERTAINTY_COLOURS))]
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(value, QColor(colour), f"± {float(f'{value:.2g}'):g} {unit}".strip())
            for value, colour in zip(values, UNCERTAINTY_COLOURS)
        ]
    )
    ramp.legendSettings().setUseContinuousLegend(False)
    shader.setRasterShaderFunction(ramp)
    return QgsSingleBandPseudoColorRenderer(raster.dataProvider(), SD_BAND, shader)
