"""The section in view on paper, at a stated scale."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path

from qgis.PyQt.QtCore import QMarginsF, QRectF, QSize, QSizeF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPageSize, QPainter, QPainterPath, QPdfWriter
from qgis.PyQt.QtSvg import QSvgGenerator

from .canvas import SectionCanvas
from .viewport import Viewport

UNITS_PER_MM = 4.0  # the section is drawn in units of about a screen's pixel, so that its pens and marks suit
MARGINS_MM = QMarginsF(13, 7, 17, 15)  # for the title, the axes, the legend and the scale
FONT_UNITS = 11
DOTS_PER_MM = 12  # about 300 to the inch
LEAST_FRAME_MM, MOST_SIDE_MM, MOST_DOTS = 10.0, 5000.0, 150e6
ROUND_SCALES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10)


def round_scale(least: float) -> float:
    """The smallest usual number for a scale that is at `least` this."""
    decade = 10 ** math.floor(math.log10(least))
    return next(mark * decade for mark in ROUND_SCALES if mark * decade >= least)


@dataclass(frozen=True)
class Sheet:
    """What a `canvas` shows, under a `title`. Each scale is the picture's units for a metre of paper."""

    canvas: SectionCanvas
    title: str
    across_scale: float = 1.0
    down_scale: float = 1.0

    @property
    def frame_mm(self) -> QSizeF:
        """The size of the picture itself."""
        view = self.canvas.view
        return QSizeF(1000 * view.across.length / self.across_scale, 1000 * view.down.length / self.down_scale)

    @property
    def size_mm(self) -> QSizeF:
        """That of the whole sheet, which is wide enough for its title."""
        size_mm = self.frame_mm.grownBy(MARGINS_MM)
        return QSizeF(math.ceil(max(size_mm.width(), 150)), math.ceil(size_mm.height()))

    @property
    def is_by_time(self) -> bool:
        """Whether the vertical axis is in nanoseconds, and not in metres."""
        return self.canvas.picture is not None and self.canvas.picture.view["axis"] == "time"

    @property
    def scale_text(self) -> str:
        """Both scales in words."""
        down = f"{self.down_scale / 100:g} ns to 1 cm" if self.is_by_time else f"1:{self.down_scale:,g}"
        ratio = self.across_scale / self.down_scale
        stretch = f" (exaggerated {ratio:.3g} times)" * (not self.is_by_time and ratio != 1)
        return f"Horizontal scale 1:{self.across_scale:,g}, vertical {down}{stretch}, when printed at 100%."

    def fitted(self, width_mm: float, height_mm: float) -> Sheet:
        """At the largest round scales at which it fits into `width_mm` and `height_mm`."""
        room_mm, view = QSizeF(width_mm, height_mm).shrunkBy(MARGINS_MM), self.canvas.view
        across, down = 1000 * view.across.length / room_mm.width(), 1000 * view.down.length / room_mm.height()
        return replace(self, across_scale=round_scale(across), down_scale=round_scale(down))

    def fault(self, suffix: str) -> str:
        """Why it cannot be saved in a file with this `suffix`. It is empty if it can."""
        size_mm, frame_mm = self.size_mm, self.frame_mm
        if min(frame_mm.width(), frame_mm.height()) < LEAST_FRAME_MM:
            return "At these scales the section would be under 1 cm. Give smaller numbers."
        is_too_fine = suffix == ".png" and size_mm.width() * size_mm.height() * DOTS_PER_MM**2 > MOST_DOTS
        if is_too_fine or max(size_mm.width(), size_mm.height()) > MOST_SIDE_MM:
            return "At these scales the sheet would be too large. Give larger numbers, or zoom in."
        return ""

    def image(self, size_mm: QSizeF) -> QImage:
        """As a picture of `size_mm`, which knows that size."""
        image = QImage((size_mm * DOTS_PER_MM).toSize(), QImage.Format.Format_RGB32)
        image.setDotsPerMeterX(1000 * DOTS_PER_MM)
        image.setDotsPerMeterY(1000 * DOTS_PER_MM)
        self._paint(QPainter(image), DOTS_PER_MM, size_mm)
        return image

    def save(self, path: Path) -> bool:
        """Write a PNG, a PDF or an SVG, by the ending of `path`. Returns whether that succeeded."""
        size_mm, painter = self.size_mm, QPainter()
        if path.suffix.lower() == ".png":
            return self.image(size_mm).save(str(path))
        if path.suffix.lower() == ".pdf":
            device = QPdfWriter(str(path))
            device.setPageSize(QPageSize(size_mm, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch))
            device.setPageMargins(QMarginsF())
        else:
            device = QSvgGenerator()
            device.setFileName(str(path))
            device.setSize(QSize((size_mm * 10).toSize()))
            device.setViewBox(QRectF(0, 0, 10 * size_mm.width(), 10 * size_mm.height()))
        device.setTitle(self.title)
        device.setResolution(254)  # ten dots to a millimetre
        return painter.begin(device) and self._paint(painter, 10, size_mm)

    def _paint(self, painter: QPainter, dots_per_mm: float, size_mm: QSizeF) -> bool:
        page = QRectF(0, 0, UNITS_PER_MM * size_mm.width(), UNITS_PER_MM * size_mm.height())
        frame = QRectF(page.marginsRemoved(MARGINS_MM * UNITS_PER_MM).topLeft(), self.frame_mm * UNITS_PER_MM)
        view, font, white = (
            Viewport(self.canvas.view.across, self.canvas.view.down, frame),
            painter.font(),
            QColor("white"),
        )
        painter.scale(dots_per_mm / UNITS_PER_MM, dots_per_mm / UNITS_PER_MM)
        font.setPixelSize(FONT_UNITS)
        painter.setFont(font)
        painter.fillRect(page, white)
        self.canvas.paint_content(painter, view, DOTS_PER_MM / UNITS_PER_MM)
        around = QPainterPath()  # Qt 5 writes no clipping into an SVG
        around.addRect(page)
        around.addRect(frame)
        painter.fillPath(around, white)
        self.canvas.paint_frame(painter, view, QColor("black"), has_title_below=True)
        line = QRectF(frame.left(), frame.top() - 1.8 * FONT_UNITS, page.right() - frame.left(), 1.5 * FONT_UNITS)
        for text, top in ((self.title, line.top()), (self.scale_text, frame.bottom() + 3.4 * FONT_UNITS)):
            line.moveTop(top)
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(line.width()))
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, text)
        return painter.end()
