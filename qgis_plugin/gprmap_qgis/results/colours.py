"""A map's colours, where they are not those of its own style."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from pathlib import Path

from qgis.core import QgsColorRampShader, QgsRasterLayer, QgsRasterShader, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ..section.viewport import Span

# Along Crameri's colour map acton, as in the figures.
UNCERTAINTY_COLOURS = ("#f0eafa", "#dea3c2", "#b0658e", "#5b4a78", "#260d40")
SD_BAND = 2
SAMPLED_CELLS = 100  # along each side of a map, which is enough to find the top of its legend
MOST_STEPS = 10
NEARLY_LINEAR = 10  # a logarithmic scale whose ends have a smaller ratio takes evenly spaced values

Stop = tuple[float, QColor]


def style_stops(style: Path) -> list[Stop]:
    """The values and colours of the map's `style` at this path. There are none if it cannot be read."""
    document = QDomDocument()
    document.setContent(style.read_bytes() if style.is_file() else b"")
    nodes = document.elementsByTagName("item")
    items = (nodes.at(k).toElement() for k in range(nodes.count()))
    return [(float(item.attribute("value")), QColor(item.attribute("color"))) for item in items]


def common_stops(stops: list[Stop], others: Iterable[list[Stop]], is_logarithmic: bool) -> list[Stop]:
    """A map's colours, stretched over round values that span other maps too.

    Args:
        stops: Those of the map's style.
        others: Those of the other maps' styles.
        is_logarithmic: Whether the colours are even in the logarithm of the value.
    """
    known = [value for style in (stops, *others) for value, _ in style]
    values, scaled = _round_values(min(known), max(known), is_logarithmic), math.log if is_logarithmic else float
    before, after = (Span(scaled(ends[0]), scaled(ends[-1])) for ends in ([value for value, _ in stops], values))
    ramp = [(before.share(scaled(value)), colour) for value, colour in stops]
    return [(value, _colour_at(after.share(scaled(value)), ramp)) for value in values]


def uncertainty_stops(raster: QgsRasterLayer, limit: float = 0) -> list[Stop]:
    """From zero to a round value above the greatest standard deviation of the `raster`, and above any `limit`."""
    values = _round_values(0, max(greatest_sd(raster), limit) or 1.0, is_logarithmic=False)
    ramp = [(k / (len(UNCERTAINTY_COLOURS) - 1), QColor(name)) for k, name in enumerate(UNCERTAINTY_COLOURS)]
    return [(value, _colour_at(value / values[-1], ramp)) for value in values]


def greatest_sd(raster: QgsRasterLayer) -> float:
    """That of a `raster`'s cells. Asking for band statistics would leave an .aux.xml among the results."""
    block = raster.dataProvider().block(SD_BAND, raster.extent(), SAMPLED_CELLS, SAMPLED_CELLS)
    return max((block.value(k) for k in range(SAMPLED_CELLS**2) if not block.isNoData(k)), default=0.0)


def colour(raster: QgsRasterLayer, band: int, stops: list[Stop], label: str) -> None:
    """Colour a raster.

    Args:
        raster, band: What to show.
        stops: From the lowest.
        label: Of each stop in the legend, with {} for its value.
    """
    ramp, shader = QgsColorRampShader(stops[0][0], stops[-1][0]), QgsRasterShader(stops[0][0], stops[-1][0])
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(value, ink, label.format(f"{value:.7g}").strip()) for value, ink in stops]
    )
    ramp.legendSettings().setUseContinuousLegend(False)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(raster.dataProvider(), band, shader)
    raster.setRenderer(renderer)


def _round_values(low: float, high: float, is_logarithmic: bool) -> list[float]:
    if is_logarithmic and high > NEARLY_LINEAR * low:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = [float(f"{mark}e{decade}") for decade in decades for mark in (1, 2, 5)]
        return values[bisect_left(values, low * (1 + 1e-9)) - 1 : bisect_left(values, high) + 1]
    step = Span(low, high).step(MOST_STEPS)
    values = [round(k * step, 9) for k in range(math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6) + 1)]
    return [low, *values[1:]] if is_logarithmic and values[0] <= 0 else values


def _colour_at(share: float, ramp: Sequence[Stop]) -> QColor:
    after = min(max(bisect_left([place for place, _ in ramp], share), 1), len(ramp) - 1)
    (start, first), (end, second) = ramp[after - 1], ramp[after]
    part = Span(start, end).share(share)
    return QColor(*(round(one + part * (other - one)) for one, other in zip(first.getRgb(), second.getRgb())))
