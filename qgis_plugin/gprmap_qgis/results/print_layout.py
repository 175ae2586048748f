"""An A4 print layout of the map that is showing, with the user's own layers."""

from __future__ import annotations

import math
import re
from itertools import count
from typing import Callable

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QRectF
from qgis.PyQt.QtGui import QColor, QFont, QImage

from ..section.paper import round_scale
from ..section.viewport import Span
from .group import ResultGroup

NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"
SCALE_TEXT = "Grid north. 1:[% format_number(map_get(item_variables('map'), 'map_scale'), 0) %] on A4"
MAP_MM = QRectF(17, 29, 200, 157)
SECTION_HEIGHT_MM, SECTION_GAP_MM = 56.0, 6.0
SIDE_MM = 223.0  # where the column of the legend starts
MARGIN = 1.06  # the view's size over that of the map
GRID_STEPS = 7


def make_print_layout(
    group: ResultGroup, draw_section: Callable[[float, float], QImage | str] | None
) -> QgsPrintLayout | str:
    """Add a layout to the project. If a section is wanted and cannot be had, the reason is returned instead.

    The map is in the results' own CRS, so that its grid and its scale are true whatever the project's CRS is.

    Args:
        group: The results.
        draw_section: Gives a picture of a width and a height in millimetres. None leaves the section out.
    """
    section = draw_section(MAP_MM.width(), SECTION_HEIGHT_MM) if draw_section else None
    if isinstance(section, str):
        return section
    project, (raster, layers, listed) = QgsProject.instance(), _layers(group)
    layout, title = QgsPrintLayout(project), f"{group.summary.get('title') or group.site}: {raster.name()}"
    layout.initializeDefaults()
    names = (title + (f" ({number})" if number > 1 else "") for number in count(1))
    layout.setName(next(name for name in names if project.layoutManager().layoutByName(name) is None))

    frame, box_mm = QgsLayoutItemMap(layout), QRectF(MAP_MM)
    if section is not None:
        top_mm = MAP_MM.bottom() + SECTION_GAP_MM - SECTION_HEIGHT_MM
        _place(layout, _picture(layout, section), QRectF(MAP_MM.left(), top_mm, MAP_MM.width(), SECTION_HEIGHT_MM))
        box_mm.setBottom(top_mm - SECTION_GAP_MM)
    _place(layout, frame, box_mm)
    _show(frame, raster, layers)
    _add_texts(layout, group, raster)
    _place(layout, _legend(layout, frame, raster, listed), QRectF(SIDE_MM, MAP_MM.top() - 2, 64, 110))
    arrow = QgsLayoutItemPicture(layout)
    arrow.setPicturePath(NORTH_ARROW)
    if "+axis=wsu" in raster.crs().toProj():  # on South Africa's grids, y rises to the south
        frame.setMapRotation(180)
    else:
        arrow.setLinkedMap(frame)
    _place(layout, arrow, QRectF(SIDE_MM + 3, 160, 9, 12))
    _place(layout, _label(layout, "", 8), QRectF(SIDE_MM + 15, 165, 50, 6)).setText(SCALE_TEXT)
    _place(layout, _scale_bar(layout, frame), QRectF(SIDE_MM, 174, 60, 14))
    project.layoutManager().addLayout(layout)
    return layout


def _layers(group: ResultGroup) -> tuple[QgsMapLayer, list[QgsMapLayer], list[QgsMapLayer]]:
    """The map, all that is visible from the top, and the layers for the legend.

    The layout gets its own copies of the results, so that switching the map later does not change it under its title.
    """
    root, shown = QgsProject.instance().layerTreeRoot(), group.layer("map")
    visible = [layer for layer in root.layerOrder() if layer is shown or root.findLayer(layer).isVisible()]
    switched = [group.layer(role) for role in ("map", "contours", "zones")]
    layers = [QgsProject.instance().addMapLayer(item.clone(), False) if item in switched else item for item in visible]
    listed = [layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isSpatial()]
    return layers[visible.index(shown)], layers, listed


def _show(frame: QgsLayoutItemMap, raster: QgsMapLayer, layers: list[QgsMapLayer]) -> None:
    """The whole map at a round scale, with a grid of coordinates."""
    frame.setId("map")
    frame.setCrs(raster.crs())
    frame.setLayers(layers)
    frame.setKeepLayerSet(True)
    frame.setFrameEnabled(True)
    extent, size_mm = raster.extent(), frame.rect().size()
    scale = round_scale(1000 * MARGIN * max(extent.width() / size_mm.width(), extent.height() / size_mm.height()))
    frame.zoomToExtent(extent)
    extent = frame.extent()
    extent.scale(scale * size_mm.width() / 1000 / extent.width())
    frame.zoomToExtent(extent)

    grid, text, step_m = frame.grid(), QgsTextFormat(), Span(0, extent.width()).step(GRID_STEPS)
    sides = QgsLayoutItemMapGrid.BorderSide
    text.setSize(7)
    grid.setEnabled(True)
    grid.setIntervalX(step_m)
    grid.setIntervalY(step_m)
    grid.setGridLineWidth(0.1)
    grid.setGridLineColor(QColor(0, 0, 0, 70))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(text)
    grid.setAnnotationPrecision(max(-math.floor(math.log10(step_m)), 0))
    grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, sides.Left)
    for side in (sides.Top, sides.Right):
        grid.setAnnotationDisplay(QgsLayoutItemMapGrid.DisplayMode.HideAll, side)
    frame.updateBoundingRect()


def _add_texts(layout: QgsPrintLayout, group: ResultGroup, raster: QgsMapLayer) -> None:
    summary, width_mm = group.summary, MAP_MM.width() + 20
    site = f"{summary.get('title')}. " * bool(summary.get("title")) + f"Site: {group.site}"
    _place(layout, _label(layout, raster.name(), 15), QRectF(MAP_MM.left(), 11, width_mm, 9))
    words = f"{site}. " + (f"Surveyed {group.dates}." if group.dates else "The survey's date is not given.")
    _place(layout, _label(layout, words, 10), QRectF(MAP_MM.left(), 20, width_mm, 7))
    basis = re.search(r"<li>basis=(.*?)</li>", raster.dataProvider().htmlMetadata())  # the GeoTIFF's own tag
    people = [f"{word} {summary[key]}" for word, key in (("for", "client"), ("by", "author")) if summary.get(key)]
    sentences = [
        " ".join(filter(None, [raster.crs().description().replace("_", " "), raster.crs().authid()])) or "Local grid",
        *([f"Based on {basis[1]}"] if basis else []),
        *[f"Prepared {' '.join(people)}"] * bool(people),
    ]
    _place(layout, _label(layout, ". ".join(sentences) + ".", 8), QRectF(MAP_MM.left(), 194, 268, 10))
    if not (logo := QImage(str(group.folder / "logo.png"))).isNull():
        picture = _place(layout, _picture(layout, logo), QRectF(243, 9, 42, 16))
        picture.setPictureAnchor(QgsLayoutItem.ReferencePoint.UpperRight)


def _place(layout: QgsPrintLayout, layout_item: QgsLayoutItem, box_mm: QRectF) -> QgsLayoutItem:
    layout.addLayoutItem(layout_item)
    layout_item.attemptSetSceneRect(box_mm)
    return layout_item


def _font(size_pt: int) -> QFont:
    font = QFont()
    font.setPointSize(size_pt)
    return font


def _label(layout: QgsPrintLayout, text: str, size_pt: int) -> QgsLayoutItemLabel:
    label = QgsLayoutItemLabel(layout)
    label.setText(text.replace("[%", "[ %"))  # so that QGIS never runs a soil's name as an expression
    label.setFont(_font(size_pt))
    return label


def _picture(layout: QgsPrintLayout, image: QImage) -> QgsLayoutItemPicture:
    """It is kept inside the project, which then needs no other file."""
    buffer, picture = QBuffer(), QgsLayoutItemPicture(layout)
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "png")
    picture.setPicturePath(
        f"base64:{bytes(buffer.data().toBase64()).decode()}", QgsLayoutItemPicture.Format.FormatRaster
    )
    return picture


def _legend(
    layout: QgsPrintLayout, frame: QgsLayoutItemMap, raster: QgsMapLayer, others: list[QgsMapLayer]
) -> QgsLayoutItemLegend:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    legend.setLegendFilterByMapEnabled(True)
    for style in (QgsLegendStyle.Style.Subgroup, QgsLegendStyle.Style.SymbolLabel):
        legend.setStyleFont(style, _font(8))
    legend.setSymbolHeight(3.2)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 1.0)
    root = legend.model().rootGroup()
    root.clear()
    node = root.addLayer(raster)
    node.setCustomProperty("legend/title-label", raster.name().replace(", ", "|"))
    # Only the colours are kept. The entry before them is the band's name, which repeats the title.
    n_entries = len(legend.model().layerOriginalLegendNodes(node))
    n_colours = len(raster.renderer().legendSymbologyItems())
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(n_entries))[-n_colours:])
    legend.model().refreshLayerLegend(node)
    for layer in others:
        root.addLayer(layer)
    legend.setWrapString("|")
    return legend


def _scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap) -> QgsLayoutItemScaleBar:
    """Two segments of a round length, each at most a ninth of the map's width."""
    bar, text = QgsLayoutItemScaleBar(layout), QgsTextFormat()
    bar.setLinkedMap(frame)
    bar.applyDefaultSettings()
    most_m = frame.extent().width() / 9
    steps_m = [k * 10 ** math.floor(math.log10(most_m)) for k in (1, 2, 5)]
    bar.setUnitsPerSegment(max(step_m for step_m in steps_m if step_m <= most_m))
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setUnitLabel("m")
    text.setSize(8)
    bar.setTextFormat(text)
    bar.setHeight(2)
    return bar
