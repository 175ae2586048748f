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
    """In the results' own CRS, so that the scale bar is true whatever the project's is. Sizes are in mm."""
    project = QgsProject.instance()
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (raster.name() + (f" ({number})" if number > 1 else "") for number in count(1))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))

    def place(item: QgsLayoutItem, *box_mm: float) -> None:
        layout.addLayoutItem(item)
        item.attemptSetSceneRect(QRectF(*box_mm))

    def write(text: str, points: int, *box_mm: float) -> None:
        label, font = QgsLayoutItemLabel(layout), QFont()
        font.setPointSize(points)
        label.setText(text.replace("[%", "[ %"))  # a soil's name is never an expression
        label.setFont(font)
        place(label, *box_mm)

    frame = QgsLayoutItemMap(layout)
    place(frame, 12, 24, 208, 164)
    frame.setCrs(raster.crs())
    frame.setLayers([*overlays, raster])
    frame.setFrameEnabled(True)
    frame.zoomToExtent(raster.extent().buffered(raster.extent().width() / 25))
    write(raster.name(), 18, 12, 10, 273, 12)
    crs = " ".join(filter(None, [raster.crs().description(), raster.crs().authid()])) or "Local grid"
    write(f"{crs}. Rests on {basis}.", 9, 12, 191, 273, 10)

    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.clear()
    node = root.addLayer(raster)
    node.setCustomProperty("legend/title-label", raster.name().replace(", ", "|"))
    # Before the colours comes the band's name, which the title has said.
    entries, colours = len(legend.model().layerOriginalLegendNodes(node)), len(raster.renderer().legendSymbologyItems())
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(entries))[-colours:])
    legend.model().refreshLayerLegend(node)
    for layer in overlays:
        if layer.name() != "Contours":  # they carry their own values
            root.addLayer(layer)
    legend.setWrapString("|")
    place(legend, 224, 24, 61, 110)

    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath(NORTH_ARROW)
    arrow.setLinkedMap(frame)
    place(arrow, 228, 150, 12, 16)
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(frame)
    bar.applyDefaultSettings()
    most_m = frame.extent().width() / 9
    steps_m = [k * 10 ** math.floor(math.log10(most_m)) for k in (1, 2, 5)]
    bar.setUnitsPerSegment(max(step_m for step_m in steps_m if step_m <= most_m))
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitLabel("m")
    place(bar, 224, 172, 60, 14)
    project.layoutManager().addLayout(layout)
    return layout
