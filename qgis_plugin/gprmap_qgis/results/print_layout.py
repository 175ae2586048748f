"""An A4 print layout of the map that is showing."""

from __future__ import annotations

import math
from itertools import count

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QFont

NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"


def make_print_layout(raster: QgsMapLayer, overlays: list[QgsMapLayer], basis: str) -> QgsPrintLayout:
    """Add a layout to the project, with a map, its legend, a north arrow and a scale bar.

    The map is in the results' own CRS, so that the scale bar is true whatever the project's CRS is.

    Args:
        raster: The map. Its name is the title.
        overlays: The layers to draw over it, from the top.
        basis: What the results rest on, for the footnote.
    """
    project = QgsProject.instance()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (raster.name() + (f" ({number})" if number > 1 else "") for number in count(1))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))

    frame = QgsLayoutItemMap(layout)
    _place(layout, frame, QRectF(12, 24, 208, 164))
    frame.setCrs(raster.crs())
    frame.setLayers([*overlays, raster])
    frame.setFrameEnabled(True)
    frame.zoomToExtent(raster.extent().buffered(raster.extent().width() / 25))
    _place(layout, _label(layout, raster.name(), 18), QRectF(12, 10, 273, 12))
    crs = " ".join(filter(None, [raster.crs().description(), raster.crs().authid()])) or "Local grid"
    _place(layout, _label(layout, f"{crs}. Rests on {basis}.", 9), QRectF(12, 191, 273, 10))
    _place(layout, _legend(layout, frame, raster, overlays), QRectF(224, 24, 61, 110))
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath(NORTH_ARROW)
    arrow.setLinkedMap(frame)
    _place(layout, arrow, QRectF(228, 150, 12, 16))
    _place(layout, _scale_bar(layout, frame), QRectF(224, 172, 60, 14))
    project.layoutManager().addLayout(layout)
    return layout


def _place(layout: QgsPrintLayout, layout_item: QgsLayoutItem, box_mm: QRectF) -> None:
    layout.addLayoutItem(layout_item)
    layout_item.attemptSetSceneRect(box_mm)


def _label(layout: QgsPrintLayout, text: str, size_pt: int) -> QgsLayoutItemLabel:
    label, font = QgsLayoutItemLabel(layout), QFont()
    font.setPointSize(size_pt)
    label.setText(text.replace("[%", "[ %"))  # so that QGIS never runs a soil's name as an expression
    label.setFont(font)
    return label


def _legend(
    layout: QgsPrintLayout, frame: QgsLayoutItemMap, raster: QgsMapLayer, overlays: list[QgsMapLayer]
) -> QgsLayoutItemLegend:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.clear()
    node = root.addLayer(raster)
    node.setCustomProperty("legend/title-label", raster.name().replace(", ", "|"))
    # Only the colours are kept. The entry before them is the band's name, which repeats the title.
    n_entries = len(legend.model().layerOriginalLegendNodes(node))
    n_colours = len(raster.renderer().legendSymbologyItems())
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(n_entries))[-n_colours:])
    legend.model().refreshLayerLegend(node)
    for layer in overlays:
        if layer.name() != "Contours":  # they are labelled on the map
            root.addLayer(layer)
    legend.setWrapString("|")
    return legend


def _scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> QgsLayoutItemScaleBar:
    """Two segments of a round length, each at most a ninth of the map's width."""
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(frame)
    bar.applyDefaultSettings()
    most_m = frame.extent().width() / 9
    steps_m = [k * 10 ** math.floor(math.log10(most_m)) for k in (1, 2, 5)]
    bar.setUnitsPerSegment(max(step_m for step_m in steps_m if step_m <= most_m))
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitLabel("m")
    return bar
