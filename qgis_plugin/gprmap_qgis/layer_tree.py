"""Where the plugin's groups go among the user's layers."""

from __future__ import annotations

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeNode, QgsProject, QgsRenderContext, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import Qt


def add_group(title: str, mark: str) -> QgsLayerTreeGroup:
    """Add a group with this `title`, and the custom property `mark` by which it is found again.

    It goes above all that could hide it, and so under the user's points, lines and outlines.
    """
    root = QgsProject.instance().layerTreeRoot()
    nodes = root.children()
    group = root.insertGroup(next((k for k, node in enumerate(nodes) if not _is_clear(node)), len(nodes)), title)
    group.setCustomProperty(mark, True)
    return group


def is_ours(node: QgsLayerTreeNode) -> bool:
    """Whether the `node` is one of the plugin's groups."""
    return any(key.startswith("gprmap/") for key in node.customProperties())


def _is_clear(node: QgsLayerTreeNode) -> bool:
    if isinstance(node, QgsLayerTreeGroup):
        return not is_ours(node) and all(map(_is_clear, node.children()))
    if not isinstance(layer := node.layer(), QgsVectorLayer):
        return False
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry or layer.renderer() is None:
        return True
    parts = [part for symbol in layer.renderer().symbols(QgsRenderContext()) for part in symbol.symbolLayers()]
    return all(
        part.layerType() == "SimpleLine"
        or (part.layerType() == "SimpleFill" and part.brushStyle() == Qt.BrushStyle.NoBrush)
        for part in parts
    )
