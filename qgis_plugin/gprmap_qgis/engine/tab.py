"""The Engine tab: set one up, or point to one."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsSettings
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QProgressBar, QPushButton, QVBoxLayout, QWidget

from .process import ENGINE_SETTING, engine_program
from .setup_task import SetupTask, carried_wheel

ABOUT = (
    "gprmap computes in an engine that runs outside QGIS. Setting it up downloads about 220 MB, takes about "
    "900 MB of disk, and needs a few minutes. Do it again after upgrading the plugin."
)
POINTED = (
    "gprmap computes in an engine that runs outside QGIS. This plugin came from one that is already installed, so "
    "nothing needs to be downloaded. After upgrading that engine, give the command gprmap qgis-plugin again."
)


class EngineTab(QWidget):
    """Sets up an engine, or takes the path of one. `changed` is emitted when another engine is chosen."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._task: SetupTask | None = None
        self.python, self.program = QgsFileWidget(), QgsFileWidget()
        self.setup_button, self.progress = QPushButton("Set up the engine"), QProgressBar(visible=False)
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self._show_state()
        self.program.setFilePath(QgsSettings().value(ENGINE_SETTING, ""))
        column, setting_up = QVBoxLayout(self), [QLabel("Python to use (leave empty to find one)"), self.python]
        self.about = QLabel(ABOUT if carried_wheel() else POINTED, wordWrap=True)
        for widget in (self.about, *setting_up, self.setup_button, self.progress, self.status):
            column.addWidget(widget)
        for widget in () if carried_wheel() else (*setting_up, self.setup_button):
            widget.hide()
        column.addSpacing(16)
        column.addWidget(QLabel("The gprmap program. You can choose another that is installed.", wordWrap=True))
        column.addWidget(self.program)
        column.addStretch()
        self.setup_button.clicked.connect(self._set_up_or_cancel)
        self.program.fileChanged.connect(self._use)

    def cancel(self) -> None:
        """Cancel the setup, if one is running."""
        if self._task is not None:
            self._task.cancel()

    def _set_up_or_cancel(self) -> None:
        if self._task is not None:
            self.cancel()
            return
        self._task = SetupTask(self.python.filePath())
        self._task.said.connect(self.status.setText)
        self._task.progressChanged.connect(self._show_progress)
        self._task.taskCompleted.connect(self._ended)
        self._task.taskTerminated.connect(self._ended)
        self.setup_button.setText("Cancel")
        self.status.setText("Looking for Python…")
        self.progress.show()
        QgsApplication.taskManager().addTask(self._task)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _ended(self) -> None:
        task, self._task = self._task, None
        self.setup_button.setText("Set up the engine")
        self.progress.hide()
        if task is not None and task.program is not None:
            self.program.setFilePath(str(task.program))
        elif task is not None:
            self.status.setText(task.reason)

    def _use(self, path: str) -> None:
        QgsSettings().setValue(ENGINE_SETTING, path)
        self._show_state()
        self.changed.emit()

    def _show_state(self) -> None:
        self.status.setText("The engine is ready." if engine_program() else "There is no engine yet.")
