"""The Run tab: what a folder holds, its settings, and the run itself."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgisInterface, QgsCollapsibleGroupBox, QgsFileWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..plan.shapes import shapes_of
from ..workbench.bench import Workbench
from ..workbench.source import Source
from .settings_form import SettingsForm

SETTLE_MS = 300  # so that a folder is not checked at every letter typed


class RunTab(QWidget):
    """Checks a survey folder, edits its settings, and runs it in the background.

    `shown_map` gives the name of the map that the user is looking at, which a run then makes first.
    """

    first_mapped = pyqtSignal(Path)  # a copy of the new map that takes the place of the one that shows
    mapped = pyqtSignal(Path)  # the folder of a run's results, whose maps can now be opened
    finished = pyqtSignal()  # its sections and reports are there too
    failed = pyqtSignal()
    running_changed = pyqtSignal(bool)

    def __init__(self, iface: QgisInterface, bench: Workbench, shown_map: Callable[[], str | None]) -> None:
        super().__init__()
        self._iface, self._bench, self._shown_map = iface, bench, shown_map
        self._is_running = self._is_report_stale = False
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MS, timeout=self._open)
        self.folder, self.settings = QgsFileWidget(), SettingsForm()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.check_button, self.run_button = QPushButton("Check again"), QPushButton("Run")
        self.cancel_button = QPushButton("Cancel", enabled=False)
        self.progress, self.report = QProgressBar(visible=False), QPlainTextEdit(readOnly=True)
        self.radar_line, self.is_reversed = QComboBox(), QCheckBox("Walked from the drawn line's end to its start")
        self.assign_button = QPushButton("Assign to the selected line")
        self._arrange()
        self.folder.fileChanged.connect(lambda _: self._timer.start())
        self.check_button.clicked.connect(self._open)
        self.run_button.clicked.connect(self.run)
        self.cancel_button.clicked.connect(self.cancel)
        self.assign_button.clicked.connect(self._assign)
        self.settings.changed.connect(lambda key, value: bench.edit("change_settings", changes=[[key, value]]))
        self.settings.refused.connect(self._tell)
        bench.refused.connect(self._tell)
        bench.described.connect(self._show_description)
        bench.edited.connect(lambda _: self._check())
        bench.background.news.connect(self._show_news)

    def show_folder(self, folder: Path) -> None:
        """Show the `folder` as the chosen one. It is checked when the tab is next seen."""
        self.folder.setFilePath(str(folder))
        self._timer.stop()
        self._check()

    def run(self) -> None:
        """Run the chosen folder, as soon as every edit is saved."""
        if not self.folder.filePath():
            self._bench.refused.emit("Choose a survey folder in the Run tab first.")
            return
        self._show_running(True)
        self._open()
        self.report.setPlainText("Running…")
        self._bench.when_saved(self._start)

    def cancel(self) -> None:
        """Cancel the run, if there is one."""
        if self._is_running:
            self._bench.background.stop()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_report_stale:
            self._check()

    def _arrange(self) -> None:
        settings, unplaced = QgsCollapsibleGroupBox("Settings"), QgsCollapsibleGroupBox("A radar file with no GPS")
        QVBoxLayout(settings).addWidget(self.settings)
        assigning = QVBoxLayout(unplaced)
        for widget in (self.radar_line, self.is_reversed, self.assign_button):
            assigning.addWidget(widget)
        unplaced.setCollapsed(True)
        column, buttons = QVBoxLayout(self), QHBoxLayout()
        for button in (self.check_button, self.run_button, self.cancel_button):
            buttons.addWidget(button)
        for widget in (QLabel("Survey folder"), self.folder, self.report, settings, unplaced, self.progress):
            column.addWidget(widget)
        column.addLayout(buttons)

    def _tell(self, text: str) -> None:
        if not self._is_running:
            self.report.setPlainText(text)

    def _open(self) -> None:
        self._timer.stop()
        folder = Path(self.folder.filePath()) if self.folder.filePath() else None
        if folder != self._bench.source.survey:
            self._bench.open(Source(folder))
        elif not self._is_running:
            self._bench.reread()
        self._is_report_stale = False
        self._check(is_asked_for=True)

    def _check(self, is_asked_for: bool = False) -> None:
        """A check would delay the preview of an edit, so it waits until its report can be seen."""
        self._is_report_stale = not (is_asked_for or self.isVisible())
        if self._bench.source.survey and not self._is_running and not self._is_report_stale:
            self.report.setPlainText("Checking…")
            self._bench.ask(self._bench.background, "check_folder", {}, self._show_check, self._tell)

    def _show_description(self) -> None:
        survey, chosen = self._bench.description, self.radar_line.currentText()
        self.radar_line.clear()
        if survey:
            self.radar_line.addItems([name for name in survey["recordings"] if name not in survey["gathers"]])
            self.radar_line.setCurrentText(chosen)
            self.settings.show_settings(survey["settings"])

    def _show_check(self, survey: dict[str, Any]) -> None:
        facts = [
            f"Lines: {', '.join(survey['lines'])}",
            f"Holes: {survey['n_holes']}. Samples: {survey['n_samples']}.",
            f"Layers: {', '.join(survey['soils']) or 'none logged'}",
            "Nothing would stop a run.",
        ]
        problems = [f"Problem: {problem}" for problem in survey["problems"]]
        if self.report.toPlainText() == "Checking…":  # else something newer has been said
            warnings = [f"Warning: {warning}" for warning in survey["warnings"]]
            self._tell("\n".join([*(problems or facts), *warnings, "", survey.get("reading", "")]).rstrip())

    def _assign(self) -> None:
        layer = self._iface.activeLayer()
        is_lines = isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        shapes = shapes_of(layer.selectedFeatures(), layer.crs()) if is_lines else {"wkt": []}
        if len(shapes["wkt"]) != 1 or not self.radar_line.currentText():
            self._tell("Choose a radar file here, and select exactly one line of the active layer on the map.")
            return
        params = {"line": self.radar_line.currentText(), "crs": shapes["crs"]}
        params.update(wkt=shapes["wkt"][0], is_reversed=self.is_reversed.isChecked())
        self._bench.ask(self._bench.session, "assign_line", params, lambda _: self._open(), self._tell)

    def _start(self) -> None:
        # A new folder each time, because files that are open in QGIS may be locked.
        folders = (Path(self.folder.filePath()) / "results" / f"run{number}" for number in count(1))
        out = next(folder for folder in folders if not folder.exists())
        params = {"folder": self.folder.filePath(), "out": str(out), "first_path": f"{self._bench.new_path()}.tif"}
        first_map = self._shown_map() if self._bench.source.results else None
        self._bench.note_run()
        self._bench.background.request("run_survey", {**params, "first_map": first_map}, self._ended, self._failed)

    def _show_running(self, is_running: bool) -> None:
        self._is_running = is_running
        for widget in (self.run_button, self.check_button, self.folder, self.settings, self.assign_button):
            widget.setEnabled(not is_running)
        self.cancel_button.setEnabled(is_running)
        self.progress.setVisible(is_running)
        self.progress.setFormat("Starting")
        self.progress.setValue(0)
        self.running_changed.emit(is_running)

    def _show_news(self, news: dict[str, Any]) -> None:
        if "mapped" in news:
            self.mapped.emit(Path(news["mapped"]))
        elif "first_map" in news:
            self.first_mapped.emit(Path(news["first_map"]))
        elif self._is_running:
            self.progress.setFormat(news["step"])
            self.progress.setValue(round(100 * news["done"] / max(news["total"], 1)))

    def _ended(self, text: str) -> None:
        self._show_running(False)
        self._tell(text)
        self.finished.emit()

    def _failed(self, message: str) -> None:
        self._bench.background.stop()  # its workers may be what failed
        self._show_running(False)
        self._bench.refused.emit(message)
        self.failed.emit()
