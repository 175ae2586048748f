"""The layers that planning adds to the project."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from .preview import LINE_COLOUR
from .shapes import crs_of, hole_geometry, line_geometry


def add_lines_layer(plan: dict[str, Any]) -> QgsVectorLayer:
    """Add the lines of the engine's `plan` to the project as a temporary layer."""
    return _added(lines_layer(plan, "Planned lines"))


def lines_layer(plan: dict[str, Any], title: str) -> QgsVectorLayer:
    """A temporary layer with this `title`, of the lines of the engine's `plan`, with arrows for direction."""
    rows = [(line_geometry(line), [line["line"]]) for line in plan["lines"]]
    symbol = QgsLineSymbol.createSimple({"color": LINE_COLOUR, "width": "0.5"})
    arrow = QgsMarkerLineSymbolLayer.create({"placement": "lastvertex"})
    arrow.setSubSymbol(
        QgsMarkerSymbol.createSimple(
            {"name": "filled_arrowhead", "color": LINE_COLOUR, "outline_style": "no", "size": "4"}
        )
    )
    symbol.appendSymbolLayer(arrow)
    layer = QgsVectorLayer("LineString?field=line:string", title, "memory")
    layer.renderer().setSymbol(symbol)
    return filled(layer, plan, rows, QgsPalLayerSettings.Placement.Line)


def add_next_holes_layer(suggestion: dict[str, Any]) -> QgsVectorLayer:
    """Add the holes of the engine's `suggestion` to the project as a temporary layer."""
    rows = [(hole_geometry(hole), [hole["hole"], hole["variance_cut"]]) for hole in suggestion["holes"]]
    layer = QgsVectorLayer("Point?field=hole:string&field=variance_cut:double", "Suggested holes", "memory")
    layer.renderer().setSymbol(QgsMarkerSymbol.createSimple({"name": "star", "color": "#ffd21f", "size": "5"}))
    return _added(filled(layer, suggestion, rows, QgsPalLayerSettings.Placement.AroundPoint))


def filled(
    layer: QgsVectorLayer,
    answer: dict[str, Any],
    rows: list[tuple[QgsGeometry, list[Any]]],
    placement: QgsPalLayerSettings.Placement,
) -> QgsVectorLayer:
    """A temporary layer with its features, labelled with its first field.

    Args:
        layer: An empty one.
        answer: The engine's, which names the CRS.
        rows: Each feature's geometry and attributes.
        placement: Of the labels.
    """
    layer.setCrs(crs_of(answer))
    for geometry, attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(geometry)
        feature.setAttributes(attributes)
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    text, labels = QgsTextFormat(), QgsPalLayerSettings()
    text.buffer().setEnabled(True)
    labels.setFormat(text)
    labels.fieldName, labels.placement, labels.dist = layer.fields()[0].name(), placement, 1.5
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
    return layer


def _added(layer: QgsVectorLayer) -> QgsVectorLayer:
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    return layer
