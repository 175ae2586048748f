"""An area's water against time."""

from __future__ import annotations

import csv
import datetime
from dataclasses import dataclass
from pathlib import Path

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen
from qgis.PyQt.QtWidgets import QWidget

from ..section.overlays import WATER_COLOUR, paint_path
from ..section.painting import CENTRED, RIGHT
from ..section.viewport import Span, Viewport
from ..workbench.source import summary_of

FAINT = QColor("#e0e4e8")


@dataclass(frozen=True)
class Reading:
    """An area's mean water content at one survey, in m³/m³."""

    label: str
    day: int  # or the survey's number, where there are no dates
    water_content: float
    sd: float


def read_histories(comparison: Path) -> dict[str, dict[str, list[Reading]]]:
    """From the folder of a `comparison`: the readings by area, and then by layer."""
    surveys, histories = summary_of(comparison)["surveys"], dict[str, dict[str, list[Reading]]]()
    with (comparison / "areas.csv").open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            survey = surveys[int(row["survey"]) - 1]
            day = datetime.date.fromisoformat(survey["date"]).toordinal() if survey["date"] else survey["survey"]
            layer = f"Layer {row['layer']}" + f" ({row['soil']})" * bool(row["soil"])
            readings = histories.setdefault(row["area"], {}).setdefault(layer, [])
            if row["water_content"]:
                readings.append(
                    Reading(survey["label"], day, float(row["water_content"]), float(row["water_content_sd"]))
                )
    return histories


class TimePlot(QWidget):
    """Each reading has a bar of one standard deviation."""

    def __init__(self) -> None:
        super().__init__(minimumHeight=130)
        self.readings: list[Reading] = []
        self._marked, self._message = "", ""

    def show_readings(self, readings: list[Reading], marked: str, message: str) -> None:
        """Draw a history.

        Args:
            readings: From the earliest.
            marked: The label of the one whose date is on the map.
            message: Shown if there are none.
        """
        self.readings, self._marked, self._message = readings, marked, message
        self.setToolTip("\n".join(f"{one.label}: {one.water_content:.3f} ± {one.sd:.3f}" for one in readings))
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        painter, readings, ink = QPainter(self), self.readings, self.palette().windowText().color()
        if not readings:
            painter.drawText(self.rect(), int(CENTRED) | int(Qt.TextFlag.TextWordWrap), self._message)
            return
        line_px, ends = (
            painter.fontMetrics().height(),
            [one.water_content + k * one.sd for one in readings for k in (-1, 1)],
        )
        frame = QRectF(self.rect()).adjusted(3 * line_px, line_px + 4, -4, -line_px - 4)
        view = Viewport(_widened(readings[0].day, readings[-1].day), _widened(max(ends), min(ends)), frame)
        painter.drawText(QRectF(0, 0, self.width(), line_px), CENTRED, "Mean water content ± 1 sd (m³/m³)")
        painter.fillRect(frame, Qt.GlobalColor.white)
        for level in view.down.ticks(frame.height() / 20):
            paint_path(painter, view, [(view.across.start, level), (view.across.end, level)], QPen(FAINT))
            painter.setPen(ink)
            y = view.to_screen(0, level).y()
            painter.drawText(QRectF(0, y - line_px / 2, frame.left() - 4, line_px), RIGHT, f"{level:g}")
        painter.drawRect(frame)
        self._paint_dates(painter, view)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen = QPen(WATER_COLOUR, 1.4)
        paint_path(painter, view, [(one.day, one.water_content) for one in readings], pen)
        for one in readings:
            paint_path(painter, view, [(one.day, one.water_content + k * one.sd) for k in (-1, 1)], pen)
            painter.setBrush(WATER_COLOUR if one.label == self._marked else QColor("white"))
            painter.drawEllipse(view.to_screen(one.day, one.water_content), 4, 4)

    def _paint_dates(self, painter: QPainter, view: Viewport) -> None:
        """As many as have room: first the marked one, and then the two ends."""
        taken, readings = list[QRectF](), self.readings
        for one in [*(one for one in readings if one.label == self._marked), readings[0], readings[-1], *readings]:
            x, size = view.to_screen(one.day, 0).x(), painter.fontMetrics().size(0, one.label)
            left = min(max(x - size.width() / 2 - 3, 0), self.width() - size.width() - 6)
            box = QRectF(left, view.frame.bottom() + 3, size.width() + 6, size.height())
            painter.drawLine(QPointF(x, view.frame.bottom()), QPointF(x, view.frame.bottom() + 3))
            if not any(map(box.intersects, taken)):
                painter.drawText(box, CENTRED, one.label)
                taken.append(box)


def _widened(start: float, end: float) -> Span:
    margin = 0.1 * (end - start) or 0.5
    return Span(start - margin, end + margin)
