"""The section's dock: what to show, and the correction of picks with undo."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QImage, QKeySequence
from qgis.PyQt.QtWidgets import QAction, QComboBox, QDockWidget, QLabel, QSizePolicy, QToolBar, QVBoxLayout, QWidget

from ..engine.session import EngineSession
from .canvas import SectionCanvas

QUANTITIES = {
    "radargram": "Radargram",
    "permittivity": "Permittivity",
    "water_content": "Water content",
    "resistivity": "Resistivity",
}
AXES = {"time": "By time", "depth": "By depth", "elevation": "By elevation"}
VIEW_HELP = "Drag to pan. The wheel zooms along the line, and with Ctrl up and down. Dotted picks have no clear echo."
EDIT_HELP = "Click the middle of the echo to add a pick, drag one to move it, right-click it to remove it."
EARLIEST_PICK_NS = 0.01  # the least positive time, since picks are rounded to two decimals

Picks = list[list[float]]  # layer, distance and time


class SectionDock(QDockWidget):
    """Shows one line at a time. The engine hands over each image as a file in the `scratch` folder."""

    picks_changed = pyqtSignal()
    section_shown = pyqtSignal()

    def __init__(self, session: EngineSession, scratch: Path, parent: QWidget) -> None:
        super().__init__("gprmap section", parent)
        self.setObjectName("gprmap_section")
        self._session, self._scratch, self._images_asked = session, scratch, 0
        self._folders: dict[str, str] = {}
        self._history: list[Picks] = []  # each state of this line's picks since editing began
        self._state = 0  # the one that is shown, as an index into that history
        self.canvas = SectionCanvas()
        self.lines, self.quantity, self.axis, self.layer = QComboBox(), QComboBox(), QComboBox(), QComboBox()
        self.status, self.position = QLabel(), QLabel()
        self.fit = self._action("mActionZoomFullExtent", "Whole line")
        self.correct = self._action("mActionToggleEditing", "Correct picks")
        self.undo, self.redo = self._action("mActionUndo", "Undo"), self._action("mActionRedo", "Redo")
        self._lay_out()
        for box in (self.lines, self.quantity, self.axis):
            box.activated.connect(lambda _: self._load())
        self.fit.triggered.connect(self.canvas.show_all)
        self.correct.toggled.connect(self._set_editing)
        self.undo.triggered.connect(lambda: self._go_to(self._state - 1))
        self.redo.triggered.connect(lambda: self._go_to(self._state + 1))
        self.canvas.pick_added.connect(
            lambda distance_m, twt_ns: self._edit(None, [self.layer.currentIndex() + 1, distance_m, twt_ns])
        )
        self.canvas.pick_moved.connect(
            lambda index, distance_m, twt_ns: self._edit(index, [self.canvas.picks[index][0], distance_m, twt_ns])
        )
        self.canvas.pick_removed.connect(lambda index: self._edit(index, None))
        self.canvas.hovered.connect(self._show_position)
        self.canvas.left.connect(self.position.clear)
        self._enable()

    def set_results(self, results: Path, survey: Path, line_names: list[str]) -> None:
        """Switch to another run, and stay on the same line if it has one of that name.

        Args:
            results: The folder that the run wrote.
            survey: The folder that it read, where picks are saved.
            line_names: The lines to offer.
        """
        shown, self._folders = self.lines.currentText(), {"results": str(results), "survey": str(survey)}
        self.lines.clear()
        self.lines.addItems(line_names)
        self.lines.setCurrentText(shown)
        self.canvas.section = None
        if self.isVisible():
            self._load()

    def open_line(self, name: str) -> None:
        """Bring the dock to the front, and show the line `name`."""
        self.lines.setCurrentText(name)
        self.show()
        self.raise_()
        self._load()

    def _action(self, icon: str, text: str) -> QAction:
        return QAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text, self)

    def _lay_out(self) -> None:
        for box, choices in ((self.quantity, QUANTITIES), (self.axis, AXES)):
            for key, title in choices.items():
                box.addItem(title, key)
        for box in (self.lines, self.layer):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.correct.setCheckable(True)
        for action, keys in ((self.undo, QKeySequence.StandardKey.Undo), (self.redo, QKeySequence.StandardKey.Redo)):
            action.setShortcut(keys)
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self.addAction(action)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        bar = QToolBar()
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setIconSize(bar.iconSize() * 0.7)
        for widget in (QLabel(" Line "), self.lines, self.quantity, self.axis):
            bar.addWidget(widget)
        bar.addAction(self.fit)
        bar.addSeparator()
        bar.addAction(self.correct)
        bar.addWidget(self.layer)
        bar.addActions([self.undo, self.redo])
        bar.addSeparator()
        bar.addWidget(self.position)
        for action in (self.fit, self.undo, self.redo):
            bar.widgetForAction(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(4, 0, 4, 2)
        column.setSpacing(2)
        for widget in (bar, self.canvas, self.status):
            column.addWidget(widget)

    def _load(self) -> None:
        section = self.canvas.section
        if section is None or section["line"] != self.lines.currentText() or self.axis.currentData() != "time":
            self.correct.setChecked(False)
        self._images_asked += 1
        path = self._scratch / f"section{self._images_asked}.png"
        choice = {"quantity": self.quantity.currentData(), "axis": self.axis.currentData(), "image_path": str(path)}
        self.status.setText("Loading…")
        self._session.request(
            "section_image", self._line_params() | choice, lambda answer: self._show(answer, path), self.status.setText
        )

    def _line_params(self) -> dict[str, Any]:
        return {**self._folders, "line": self.lines.currentText()}

    def _show(self, section: dict[str, Any], path: Path) -> None:
        image = QImage(str(path))
        path.unlink(missing_ok=True)
        if path.stem != f"section{self._images_asked}":
            return
        for box, key, offered in ((self.quantity, "quantity", "quantities"), (self.axis, "axis", "axes")):
            box.setCurrentIndex(box.findData(section[key]))
            for row in range(box.count()):
                box.model().item(row).setEnabled(box.itemData(row) in section[offered])
        if self.layer.count() != len(section["horizons"]):
            self.layer.clear()
            self.layer.addItems([f"Layer {k + 1}" for k in range(len(section["horizons"]))])
        self.canvas.picks = section["picks"] or []
        self.canvas.show_section(section, image)
        self.status.setText(f"Rests on {section['basis']}. {VIEW_HELP}")
        if self.correct.isChecked():
            self._retrack(None)
        self._enable()
        self.section_shown.emit()

    def _set_editing(self, is_on: bool) -> None:
        """Picks are times, so they are edited on the time axis."""
        self._history, self._state = [], 0
        if is_on:
            self.axis.setCurrentIndex(self.axis.findData("time"))
            self._load()
        elif self.canvas.section is not None:
            self.status.setText(f"Rests on {self.canvas.section['basis']}. {VIEW_HELP}")
        self._enable()

    def _edit(self, removed: int | None, added: list[float] | None) -> None:
        """Remove the pick at one index, add a pick, or both. A new pick replaces one at the same layer and distance."""
        picks = [pick for k, pick in enumerate(self.canvas.picks) if k != removed]
        if added is not None:
            layer, distance_m, twt_ns = added
            added = [layer, round(distance_m, 2), max(round(twt_ns, 2), EARLIEST_PICK_NS)]
            picks = [*(pick for pick in picks if pick[:2] != added[:2]), added]
        self._history[self._state + 1 :] = [picks]
        self._go_to(self._state + 1)

    def _go_to(self, state: int) -> None:
        self._state, self.canvas.picks = state, self._history[state]
        self.canvas.update()
        self._enable()
        self._retrack(self.canvas.picks)

    def _retrack(self, picks: Picks | None) -> None:
        """Save the picks and track the line again. With None, the file's picks are read and nothing is written."""
        self.status.setText("Tracking…")
        # A waiting request is replaced by the next, so the next must also send any picks that are unsaved.
        wanted = self._history[self._state] if picks is None and len(self._history) > 1 else picks
        self._session.request(
            "retrack",
            self._line_params() | {"picks": wanted},
            lambda answer: self._tracked(answer, picks),
            self._failed,
        )

    def _tracked(self, answer: dict[str, Any], sent: Picks | None) -> None:
        if sent is not None:
            self.picks_changed.emit()
        section = self.canvas.section
        if section is None or (section["line"], section["axis"]) != (answer["line"], "time"):
            return
        if self.correct.isChecked() and not self._history:
            self._history, self.canvas.picks = [answer["picks"]], answer["picks"]
        section["horizons"] = answer["horizons"]
        self.status.setText(
            EDIT_HELP if sent is None else "Saved to picks.csv. Run again to carry it into the results."
        )
        self.canvas.update()
        self._enable()

    def _failed(self, message: str) -> None:
        self.correct.setChecked(False)
        self.status.setText(f"The picks were not changed. {message}")

    def _enable(self) -> None:
        self.canvas.is_editing = bool(self._history)
        self.canvas.setCursor(Qt.CursorShape.CrossCursor if self._history else Qt.CursorShape.OpenHandCursor)
        self.correct.setEnabled(self.canvas.section is not None)
        self.layer.setEnabled(bool(self._history))
        self.undo.setEnabled(self._state > 0)
        self.redo.setEnabled(self._state + 1 < len(self._history))

    def _show_position(self, distance_m: float, level: float) -> None:
        is_time = self.canvas.section is not None and self.canvas.section["axis"] == "time"
        self.position.setText(f" {distance_m:.1f} m, " + (f"{level:.1f} ns" if is_time else f"{level:.2f} m"))
