"""The Run tab: what a folder holds, its settings, and the run itself."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgisInterface, QgsCollapsibleGroupBox, QgsFileWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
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

from ..engine.session import EngineSession
from ..plan.shapes import shapes_of
from .settings_form import SettingsForm

SETTLE_MS = 300  # so that a folder is not checked at every letter typed


class _Feedback(QgsProcessingFeedback):
    """Passes each step's name on as a signal, which can cross from the run's thread to the window."""

    stepped = pyqtSignal(str)

    def setProgressText(self, text: str) -> None:
        self.stepped.emit(text)


class RunTab(QWidget):
    """Checks a survey folder, edits its settings, and runs it in the background."""

    finished = pyqtSignal(Path, Path)  # the results folder and the survey folder

    def __init__(self, iface: QgisInterface, session: EngineSession) -> None:
        super().__init__()
        self._iface, self._session = iface, session
        self._task: QgsProcessingAlgRunnerTask | None = None
        self._unsaved: list[tuple[list[str], Any]] = []
        self._run_when_saved = False
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MS, timeout=self.check)
        self.folder, self.settings = QgsFileWidget(), SettingsForm()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.check_button, self.run_button = QPushButton("Check again"), QPushButton("Run")
        self.cancel_button = QPushButton("Cancel", enabled=False)
        self.progress, self.report = QProgressBar(visible=False), QPlainTextEdit(readOnly=True)
        self.radar_line, self.is_reversed = QComboBox(), QCheckBox("Walked from the drawn line's end to its start")
        self.assign_button = QPushButton("Assign to the selected line")
        self._arrange()
        self.folder.fileChanged.connect(lambda _: self._timer.start())
        self.check_button.clicked.connect(self.check)
        self.run_button.clicked.connect(self._run)
        self.cancel_button.clicked.connect(self.cancel)
        self.assign_button.clicked.connect(self._assign)
        self.settings.changed.connect(self._save)
        self.settings.refused.connect(self.report.setPlainText)

    def check(self) -> None:
        """Ask the engine what the chosen folder holds, unless a run is going on."""
        if self.folder.filePath() and self._task is None:
            self.report.setPlainText("Checking…")
            self._session.request("describe_survey", {"folder": self.folder.filePath()}, self._describe, self._tell)

    def cancel(self) -> None:
        """Cancel the run, if there is one."""
        if self._task is not None:
            self._task.cancel()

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
        if self._task is None:
            self.report.setPlainText(text)

    def _describe(self, survey: dict[str, Any]) -> None:
        chosen = self.radar_line.currentText()
        self.radar_line.clear()
        self.radar_line.addItems(survey["radar"])
        self.radar_line.setCurrentText(chosen)
        self.settings.show_settings(survey["settings"])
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

    def _save(self, key: list[str], value: Any) -> None:
        """Save one setting. A waiting request is replaced by the next, so each request has every unsaved change."""
        if not self.folder.filePath():
            self._tell("Choose a survey folder first.")
            return
        self._unsaved.append((key, value))
        sent = list(self._unsaved)

        def ended(error: str | None) -> None:
            self._unsaved = [
                change for change in self._unsaved if not any(change is sent_change for sent_change in sent)
            ]
            wants_run = self._run_when_saved and not self._unsaved
            self._run_when_saved &= bool(self._unsaved) and not error
            if error:
                self._tell(f"The setting was not saved. {error}")
            elif wants_run:
                self._run()
            else:
                self.check()

        self._session.request("change_settings", {"folder": self.folder.filePath(), "changes": sent}, ended, ended)

    def _assign(self) -> None:
        layer = self._iface.activeLayer()
        is_lines = isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        shapes = shapes_of(layer.selectedFeatures(), layer.crs()) if is_lines else {"wkt": []}
        if len(shapes["wkt"]) != 1 or not self.radar_line.currentText():
            self._tell("Choose a radar file here, and select exactly one line of the active layer on the map.")
            return
        params = {"folder": self.folder.filePath(), "line": self.radar_line.currentText(), "crs": shapes["crs"]}
        params.update(wkt=shapes["wkt"][0], is_reversed=self.is_reversed.isChecked())
        self._session.request("assign_line", params, lambda _: self.check(), self._tell)

    def _run(self) -> None:
        if not self.folder.filePath():
            self._tell("Choose a survey folder first.")
            return
        if self._unsaved:
            self._run_when_saved = True
            return
        self._timer.stop()
        self._survey = Path(self.folder.filePath())
        # A new folder each time, because files that are open in QGIS may be locked.
        folders = (self._survey / "results" / f"run{number}" for number in count(1))
        self._out = next(folder for folder in folders if not folder.exists())
        self._context, self._feedback = QgsProcessingContext(), _Feedback()
        self._feedback.progressChanged.connect(self._show_progress)
        self._feedback.stepped.connect(self.progress.setFormat)
        algorithm = QgsApplication.processingRegistry().algorithmById("gprmap:run")
        parameters = {"SURVEY": str(self._survey), "OUTPUT": str(self._out)}
        self._tell("Running…")
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self._feedback)
        self._task.executed.connect(self._ended)
        self._show_running(True)
        QgsApplication.taskManager().addTask(self._task)

    def _show_running(self, is_running: bool) -> None:
        for widget in (self.run_button, self.check_button, self.folder, self.settings, self.assign_button):
            widget.setEnabled(not is_running)
        self.cancel_button.setEnabled(is_running)
        self.progress.setVisible(is_running)
        self.progress.setFormat("Starting")
        self.progress.setValue(0)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _ended(self, succeeded: bool, _outputs: object) -> None:
        self._task = None
        self._show_running(False)
        self._tell("Cancelled." if self._feedback.isCanceled() else self._feedback.textLog())
        if succeeded:
            self.finished.emit(self._out, self._survey)
