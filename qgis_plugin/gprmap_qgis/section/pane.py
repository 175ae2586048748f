"""One view of one recording, with the choice of what it shows."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QPointF, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPen
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QHBoxLayout, QVBoxLayout, QWidget

from ..fields import OneLine
from ..workbench.bench import LineState, Workbench
from ..workbench.source import Source, source_at, summary_of
from . import overlays
from .canvas import SectionCanvas
from .curves import Curve
from .picture import Depths, Picture
from .viewport import Viewport

QUANTITIES = {
    "raw": "Raw",
    "radargram": "Radargram",
    "spectrum": "Velocity spectrum",
    "preview": "Water preview",
    "water_content": "Water content",
    "permittivity": "Permittivity",
    "resistivity": "Resistivity",
}
STORED = ("water_content", "permittivity", "resistivity")
AXES = {"time": "By time", "depth": "By depth", "elevation": "By elevation"}
OVERLAYS = {
    "horizons": "Horizons and picks",
    "holes": "Holes",
    "crossings": "Crossing lines",
    "fits": "Velocity fits",
    "signal_end": "End of the signal",
}
ACROSS_FORMATS = {"distance": "{:.1f} m", "offset": "{:.1f} m", "trace": "Trace {:.0f}", "velocity": "{:.3f} m/ns"}
REFINE_MS = 1500  # a quick look stays this long, so that one more change need not wait for the whole line
SEED_PX, CORNER_PX = 4.5, 2.5


@dataclass
class Look:
    """How both panes draw."""

    display: dict[str, Any] = field(default_factory=lambda: {"gain_db": 0.0, "contrast": 1.0, "palette": "gray"})
    overlays: set[str] = field(default_factory=lambda: set(OVERLAYS))


class Pane(QWidget):
    """Shows the survey of a `bench` with a shared `look`. With `offers_dates`, it can show another survey instead."""

    shown = pyqtSignal()  # a new picture, or the reason why there is none
    chosen = pyqtSignal()  # the user has chosen something else to show

    def __init__(self, bench: Workbench, look: Look, offers_dates: bool) -> None:
        super().__init__()
        self._bench, self._look, self._asked = bench, look, 0
        self.other: Source | None = None
        self.tie: dict[str, Any] | None = None  # of a hole, whose synthetic trace is drawn beside it
        self.mark: tuple[str, float | None] = ("", None)  # a line, and the distance on it that a warning is about
        self.is_live = False  # the picture is made from the survey folder as it is now
        self.canvas, self.caption = SectionCanvas(self._paint_over), OneLine()
        self.date, self.lines, self.quantity, self.axis = QComboBox(), QComboBox(), QComboBox(), QComboBox()
        self._refining = QTimer(self, singleShot=True, interval=REFINE_MS, timeout=lambda: self.load(is_quick=False))
        self.date.addItems(["This survey", "Another date…"])
        self._offers_dates = offers_dates
        self.date.setVisible(offers_dates)
        for box, choices in ((self.quantity, QUANTITIES), (self.axis, AXES)):
            for key, title in choices.items():
                box.addItem(title, key)
        self.quantity.setCurrentIndex(self.quantity.findData("radargram"))
        header, self.body, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for box in (self.date, self.lines, self.quantity, self.axis):
            box.setMinimumWidth(60)
            box.setMaximumWidth(170)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            header.addWidget(box)
        header.addSpacing(6)
        header.addWidget(self.caption, 1)
        self.body.addWidget(self.canvas)
        column.addLayout(header)
        column.addLayout(self.body)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        self.date.activated.connect(self._choose_date)
        for box in (self.lines, self.quantity, self.axis):
            box.activated.connect(lambda _: self._chosen())
        bench.line_changed.connect(self._take_news)

    @property
    def line(self) -> str:
        """The name of the recording that is chosen."""
        return self.lines.currentText()

    @property
    def source(self) -> Source:
        """Where it comes from."""
        return self.other or self._bench.source

    @property
    def state(self) -> LineState:
        """What is known of it. That is nothing for another date, whose picks are not this survey's."""
        return LineState() if self.other else self._bench.state(self.line)

    @property
    def is_gather(self) -> bool:
        """Whether the recording is a CMP or WARR gather."""
        return not self.other and self.line in self._bench.description.get("gathers", [])

    def list_lines(self, names: list[str]) -> None:
        """Offer the recordings of these `names`, and stay on the one that is chosen if it is among them."""
        chosen = self.line
        self.lines.clear()
        self.lines.addItems(names)
        self.lines.setCurrentText(chosen)

    def choose(self, line: str | None = None, quantity: str | None = None, axis: str | None = None) -> None:
        """Set the `line`, the `quantity` and the `axis` that are given, without loading."""
        if line is not None:
            self.lines.setCurrentText(line)
        for box, key in ((self.quantity, quantity), (self.axis, axis)):
            if key is not None:
                box.setCurrentIndex(box.findData(key))

    def load(self, is_quick: bool = True) -> None:
        """Ask for the picture of what is chosen. If it `is_quick`, a long line is first shown roughly."""
        self._refining.stop()
        source, bench, offered = self.source, self._bench, self._offered()
        _enable(self.quantity, offered)
        self.choose(quantity=None if self.quantity.currentData() in offered else "radargram")
        quantity, axis, path = self.quantity.currentData(), self.axis.currentData(), bench.new_path()
        self.date.setVisible(self._offers_dates and quantity != "spectrum")
        self._asked = asked = self._asked + 1
        if not self.line:
            self._fail("Choose a survey folder in the Run tab." if source == Source() else "Reading the survey…")
            return
        if quantity == "preview":
            self._load_preview(axis)
            return
        is_fresh = source.results is not None and (self.other is not None or not bench.is_edited) and not self.is_gather
        is_live = (
            source.survey is not None
            and quantity not in STORED
            and not (quantity == "radargram" and axis != "time" and is_fresh)
        )
        params = {
            "line": self.line,
            "quantity": quantity,
            "axis": axis,
            "display": dict(self._look.display),
            "path": str(path),
        }
        if is_live:
            preview = self.state.preview
            params.update(folder=str(source.survey), velocity_m_ns=preview.view["velocity_m_ns"] if preview else None)
            params["quick_m"] = self._part_in_view_m() if is_quick else None
        else:
            params["results"] = str(source.results)

        def take(view: dict[str, Any]) -> None:
            picture = Picture(view, path)
            # While a slider is dragged, a picture that is a little out of date is better than none.
            if asked == self._asked or (view["line"], view["quantity"]) == (self.line, self.quantity.currentData()):
                self._show(picture, is_live, is_latest=asked == self._asked)
            if asked == self._asked and "whole" in view:
                self._refining.start()

        self.caption.setText("Loading…")
        method = "radar_picture" if is_live else "stored_picture"
        bench.session.request(
            method, params, take, lambda text: self._fail(text) if asked == self._asked else None, self
        )

    def read_out(self, across: float, level: float) -> str:
        """The place, the time, the depth and the value at the point `across` and `level` of the picture."""
        if (picture := self.canvas.picture) is None:
            return ""
        view, depths, value = picture.view, self._depths(), picture.value(across, level)
        parts = [ACROSS_FORMATS[view["across"]].format(across)]
        if depths is None:
            parts.append(f"{level:.1f} ns")
        else:
            depth_m = depths.depth_m(across, level, view["axis"])
            twt_ns = level if view["axis"] == "time" else depths.level(across, depth_m, "time")
            parts += [f"{twt_ns:.1f} ns", f"{depth_m:.2f} m deep" + " (assumed)" * depths.is_assumed] * (depth_m >= 0)
        return ", ".join(parts + [f"{view['label']} {value:.3g}"] * (not math.isnan(value)))

    def _part_in_view_m(self) -> list[float]:
        shown, across = self.canvas.picture.view if self.canvas.picture else {}, self.canvas.view.across
        is_part = self.canvas.is_zoomed_in and (shown.get("line"), shown.get("across")) == (self.line, "distance")
        return [across.start, across.end] if is_part else [0, sys.float_info.max]

    def _offered(self) -> list[str]:
        survey, results = self.source.survey is not None, self.source.results is not None
        if self.is_gather:
            return ["raw", "radargram", "spectrum"]
        return ["radargram", *["raw"] * survey, *["preview"] * (survey and not self.other), *STORED * results]

    def _chosen(self) -> None:
        self.mark = ("", None)
        self.load()
        self.chosen.emit()

    def _choose_date(self, index: int) -> None:
        chosen = (
            QFileDialog.getExistingDirectory(self, "Another date: its survey folder or its results")
            if index == 1
            else ""
        )
        if chosen:
            self.date.removeItem(2)
            self.date.addItem(Path(chosen).name, source_at(Path(chosen)))
            self.date.setItemData(2, chosen, Qt.ItemDataRole.ToolTipRole)
        if index == 1:
            self.date.setCurrentIndex(2 if chosen or self.other else 0)
        self.other = other = self.date.currentData()

        def offer(names: list[str]) -> None:
            if self.other is other:
                self.list_lines(names)
                self._chosen()

        if other is None or other.survey is None:
            offer(list(summary_of(other.results)["lines"]) if other and other.results else self._bench.recordings)
        else:
            params = {"folder": str(other.survey)}
            self._bench.session.request(
                "describe_survey", params, lambda new: offer(new["recordings"]), self._fail, self
            )

    def _load_preview(self, axis: str) -> None:
        if axis != self._bench.preview_axis:
            self._bench.preview_axis = axis
            self._bench.renew(self.line, self)
        self._take_news(self.line)

    def _take_news(self, line: str) -> None:
        if line != self.line or self.other:
            return
        state = self.state
        if self.quantity.currentData() != "preview":
            self.canvas.update()
        elif state.preview is None:
            is_unused = state.described.get("kind") == "unused"
            self._fail("This line is not used." if is_unused else state.failure or "Working out the preview…")
        else:
            self._show(state.preview, is_live=True, is_latest=state.is_current)

    def _show(self, picture: Picture, is_live: bool, is_latest: bool) -> None:
        view, self.is_live = picture.view, is_live
        if is_latest:
            _enable(self.axis, view["axes"])
            self.choose(axis=view["axis"])
            self.axis.setVisible(len(view["axes"]) > 1)
        is_stale = not is_live and not self.other and self._bench.is_edited
        self.caption.setText("Before your edits. " * is_stale + view["caption"])
        self.canvas.show_picture(picture)
        self.shown.emit()

    def _fail(self, message: str) -> None:
        self.caption.setText("")
        self.canvas.show_message(message)
        self.shown.emit()

    def _from_preview(self) -> dict[str, Any] | None:
        """What the preview draws over a radargram by time, if that is what shows."""
        view, preview = self.canvas.picture.view if self.canvas.picture else {}, self.state.preview
        is_by_time = (view.get("quantity"), view.get("across"), view.get("axis")) == ("radargram", "distance", "time")
        return preview.view["by_time"] if self.is_live and is_by_time and preview else None

    def _depths(self) -> Depths | None:
        table = (self._from_preview() or self.canvas.picture.view)["depths"] if self.canvas.picture else None
        return Depths(table) if table else None

    def _paint_over(self, painter: QPainter, view: Viewport) -> None:
        assert self.canvas.picture is not None
        shown, wanted = self.canvas.picture.view, self._look.overlays
        drawn, is_own = self._from_preview() or shown, self.is_live and shown["line"] == self.line
        state = self.state if is_own and shown["quantity"] in ("radargram", "spectrum") else LineState()
        if "signal_end" in wanted:
            pen = QPen(overlays.SIGNAL_END_COLOUR, 1.2, Qt.PenStyle.DashLine)
            overlays.paint_path(painter, view, overlays.in_view(view, drawn["signal_end"]), pen)
        if "horizons" in wanted:
            overlays.paint_horizons(
                painter, view, self._on_axis(state.horizons, view, shown["axis"]) or shown["horizons"]
            )
        if "holes" in wanted:
            overlays.paint_holes(painter, view, drawn["holes"])
        if shown["axis"] == "time":
            _paint_marks(painter, view, state, shown["across"], wanted)
        if self.tie and (self.tie["line"], "distance", "time") == (shown["line"], shown["across"], shown["axis"]):
            overlays.paint_synthetic(painter, view, self.tie)
        if (at_m := self.mark[1]) is not None and (self.mark[0], "distance") == (shown["line"], shown["across"]):
            pen = QPen(overlays.ALARM_COLOUR, 1.5, Qt.PenStyle.DashLine)
            overlays.paint_path(painter, view, [(at_m, view.down.start), (at_m, view.down.end)], pen)
        if shown.get("is_preview"):
            text = "PREVIEW" if self.state.is_current else "PREVIEW, being worked out again…"
            corner = view.frame.bottomLeft() + QPointF(3, -painter.fontMetrics().height() - 3)
            overlays.paint_label(painter, corner, text, overlays.ALARM_COLOUR)

    def _on_axis(self, horizons: list[dict[str, Any]], view: Viewport, axis: str) -> list[dict[str, Any]]:
        """Tracked horizons, which are times, on the axis of a radargram at one velocity."""
        if axis == "time" or (depths := self._depths()) is None:
            return horizons

        def level(distance_m: float, twt_ns: float | None) -> float | None:
            return twt_ns and depths.level(distance_m, depths.depth_m(distance_m, twt_ns, "time"), axis)

        return [
            {
                "points": [
                    [at_m, level(at_m, twt_ns), is_clear]
                    for at_m, twt_ns, is_clear in overlays.in_view(view, horizon["points"])
                ]
            }
            for horizon in horizons
        ]


def _paint_marks(painter: QPainter, view: Viewport, state: LineState, across: str, wanted: set[str]) -> None:
    """The crossings, the fits and the picks, which all lie by time."""
    if "crossings" in wanted:
        overlays.paint_crossings(painter, view, state.tracked.get("crossings", []))
    for fit in state.fits if "fits" in wanted else []:
        if fit["use"]:
            colour = overlays.FIT_COLOURS["user" if fit.get("is_given") else "automatic"]
            overlays.paint_curve(painter, view, Curve.of(fit), across, state.separation_m, colour)
    if "horizons" in wanted:
        for picks in state.described.get("picks", []):
            corners = [corner for piece in picks["drawn"] for corner in piece]
            overlays.paint_handles(painter, view, corners, overlays.PICK_COLOUR, CORNER_PX)
            overlays.paint_handles(painter, view, picks["seeds"], overlays.PICK_COLOUR, SEED_PX)
        overruled = state.preview.view["overruled"] if state.preview and state.is_current else []
        overlays.paint_handles(painter, view, overruled, overlays.ALARM_COLOUR, SEED_PX)


def _enable(box: QComboBox, keys: list[str]) -> None:
    for row in range(box.count()):
        box.model().item(row).setEnabled(box.itemData(row) in keys)
