"""The Run tab: what a folder holds, its settings, and the run itself."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgisInterface, QgsCollapsibleGroupBox, QgsFileWidget
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..fields import row_of
from ..folders import unused_path
from ..own_layers.dialog import LayersDialog
from ..own_layers.links import OwnLayers
from ..plan.shapes import shapes_of
from ..wording import in_panel_words
from ..workbench.bench import Workbench
from ..workbench.source import Source
from ..workbench.survey_layers import LOADED_MS
from .settings_form import SettingsForm

SAMPLE_CRS = "EPSG:32649"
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
    sample_written = pyqtSignal(list)  # the folders of its surveys

    def __init__(self, iface: QgisInterface, bench: Workbench, shown_map: Callable[[], str | None]) -> None:
        super().__init__()
        self._iface, self._bench, self._shown_map = iface, bench, shown_map
        self._is_running = self._is_report_stale = False
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MS, timeout=self._open)
        self.folder, self.settings = QgsFileWidget(), SettingsForm()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.check_button, self.run_button = QPushButton("Check again"), QPushButton("Run")
        self.sample_button, self.layers_button = QPushButton("Open a sample site…"), QPushButton("My layers…")
        self.layers_button.setToolTip(
            "Take holes, logs, samples, lines, a boundary or a terrain model from this project"
        )
        self.layers_button.setEnabled(False)
        self.own_layers = OwnLayers()
        self.cancel_button = QPushButton("Cancel", enabled=False)
        self.progress, self.report = QProgressBar(visible=False), QPlainTextEdit(readOnly=True, minimumHeight=120)
        self.radar_line, self.is_reversed = QComboBox(), QCheckBox("Walked from the drawn line's end to its start")
        self.assign_button = QPushButton("Assign to the selected line")
        self._arrange()
        self.folder.fileChanged.connect(lambda _: self._timer.start())
        self.check_button.clicked.connect(self._open)
        self.run_button.clicked.connect(self.run)
        self.cancel_button.clicked.connect(self.cancel)
        self.sample_button.clicked.connect(self._open_sample)
        self.layers_button.clicked.connect(self._choose_layers)
        self.assign_button.clicked.connect(self._assign)
        self.settings.changed.connect(lambda key, value: bench.edit("change_settings", changes=[[key, value]]))
        self.settings.refused.connect(self._tell)
        bench.refused.connect(self._tell)
        bench.described.connect(self._show_description)
        bench.edited.connect(lambda _: self._check())
        bench.background.news.connect(self._show_news)

    def show_folder(self, folder: Path | None) -> None:
        """Show the `folder` as the chosen one, or none. It is checked when the tab is next seen."""
        self.folder.setFilePath(str(folder or ""))
        self._timer.stop()
        self._tell("")
        self._check()

    def run(self) -> None:
        """Run the chosen folder, as soon as every edit is saved."""
        if not self.folder.filePath():
            self._bench.refused.emit("Choose a survey folder in the Run tab first.")
            return
        self._show_running(True)
        folder = Path(self.folder.filePath())
        if problems := self._open():
            self._failed("\n".join(problems))
            return
        self.report.setPlainText("Running…")
        self._bench.when_saved(lambda: self._start(folder))

    def cancel(self) -> None:
        """Cancel the run, if there is one."""
        if self._is_running:
            self._bench.background.stop()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_report_stale:
            self._check()

    def _arrange(self) -> None:
        unplaced = QgsCollapsibleGroupBox("A radar file with no GPS")
        assigning = QVBoxLayout(unplaced)
        for widget in (self.radar_line, self.is_reversed, self.assign_button):
            assigning.addWidget(widget)
        unplaced.setCollapsed(True)
        column = QVBoxLayout(self)
        column.setSpacing(4)
        column.addLayout(row_of(QLabel("Survey folder"), self.folder))
        column.addLayout(row_of(self.sample_button, self.layers_button))
        column.addLayout(row_of(self.check_button, self.run_button, self.cancel_button))
        for widget in (self.progress, self.report, self.settings, unplaced):
            column.addWidget(widget, int(widget is self.report))

    def _tell(self, text: str) -> None:
        if not self._is_running:
            self.report.setPlainText(in_panel_words(text))

    def _open(self) -> list[str]:
        """Returns the problems with the user's own layers."""
        self._timer.stop()
        folder = Path(self.folder.filePath()) if self.folder.filePath() else None
        problems = self.own_layers.refresh(folder)
        if folder != self._bench.source.survey:
            self._bench.open(Source(folder))
        elif not self._is_running:
            self._bench.reread()
        self._is_report_stale = False
        if problems:
            self._tell("\n".join(f"Problem: {problem}" for problem in problems))
        else:
            self._check(is_asked_for=True)
        return problems

    def _open_sample(self) -> None:
        def written(folders: list[str]) -> None:
            outline = QgsVectorLayer(str(Path(folders[0]).with_name("panel.geojson")), "Mining panel", "ogr")
            outline.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no", "outline_color": "#d55e00"}))
            if not QgsProject.instance().count():  # QGIS would take the outline's degrees, which distort the site
                QTimer.singleShot(
                    LOADED_MS, lambda: QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(SAMPLE_CRS))
                )
            QgsProject.instance().addMapLayer(outline)
            self.sample_written.emit(list(map(Path, folders)))
            self.folder.setFilePath(folders[0])
            self._open()

        if chosen := QFileDialog.getExistingDirectory(self, "Where to put the sample site", str(Path.home())):
            self._tell("Writing the sample site…")
            params = {"folder": str(unused_path(Path(chosen), "gprmap_sample"))}
            self._bench.session.request("sample_site", params, written, self._tell)

    def _choose_layers(self) -> None:
        dialog = LayersDialog(self._bench, self.own_layers, self._iface.mainWindow())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _check(self, is_asked_for: bool = False) -> None:
        """A check would delay the preview of an edit, so it waits until its report can be seen."""
        self._is_report_stale = not (is_asked_for or self.isVisible())
        if self._bench.source.survey and not self._is_running and not self._is_report_stale:
            self.report.setPlainText("Checking…")
            self._bench.ask(self._bench.background, "check_folder", {}, self._show_check, self._tell)

    def _show_description(self) -> None:
        survey, chosen = self._bench.description, self.radar_line.currentText()
        self.radar_line.clear()
        self.settings.show_settings(survey.get("settings", {}))
        self.layers_button.setEnabled(bool(survey) and not self._is_running)
        if survey and self._bench.source.survey:
            self.radar_line.addItems([name for name in survey["recordings"] if name not in survey["gathers"]])
            self.radar_line.setCurrentText(chosen)
            self.own_layers.follow(self._bench.source.survey, survey["settings"])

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
        self._bench.ask(self._bench.session, "assign_line", params, lambda _: self.check_button.click(), self._tell)

    def _start(self, folder: Path) -> None:
        out = unused_path(folder / "results", "run")
        params = {"folder": str(folder), "out": str(out), "first_path": f"{self._bench.new_path()}.tif"}
        first_map = self._shown_map() if self._bench.source.results else None
        self._bench.note_run()
        self._bench.background.request("run_survey", {**params, "first_map": first_map}, self._ended, self._failed)

    def _show_running(self, is_running: bool) -> None:
        self._is_running = is_running
        for widget in (
            self.run_button,
            self.check_button,
            self.folder,
            self.settings,
            self.assign_button,
            self.sample_button,
        ):
            widget.setEnabled(not is_running)
        self.layers_button.setEnabled(bool(self._bench.description) and not is_running)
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
