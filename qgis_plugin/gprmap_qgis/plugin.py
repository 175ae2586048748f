"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QScrollArea, QTabWidget

from .engine.process import engine_process, engine_program
from .engine.session import EngineSession
from .engine.tab import EngineTab
from .plan.tab import PlanTab
from .processing.provider import Provider
from .radar_tab.tab import RadarTab
from .results.tab import ResultsTab
from .run.tab import RunTab
from .section.inspector import Inspector
from .workbench.bench import Workbench
from .workbench.source import source_at
from .workbench.survey_layers import SurveyLayers

PLAN, RUN, RADAR, RESULTS, ENGINE = range(5)
PANEL_WIDTH_PX = 370


class Plugin:
    """Joins the panel's tabs, the section viewer and the Processing provider. QGIS calls the public methods."""

    def __init__(self, iface: QgisInterface) -> None:
        self.iface = iface
        self.dock: QDockWidget | None = None

    def initProcessing(self) -> None:
        """Register the algorithms. Without a window, as in qgis_process, QGIS calls only this."""
        self.provider = Provider()
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        """Register the algorithms, and add the panel and its menu entry."""
        self.initProcessing()
        self.session, self.background = EngineSession(engine_process), EngineSession(engine_process, on_every_core=True)
        self.bench = Workbench(self.session, self.background)
        self.inspector, self.survey_layers = Inspector(self.iface, self.bench), SurveyLayers(self.iface.mapCanvas())
        self.plan_tab = PlanTab(self.iface, self.session)
        self.radar_tab = RadarTab(self.bench, self.inspector.dock)
        self.results_tab, self.engine_tab = ResultsTab(self.iface), EngineTab()
        self.run_tab = RunTab(self.iface, self.bench, self.results_tab.scope.currentData)
        self._connect()

        self.tabs = QTabWidget()
        pages = {"Plan": self.plan_tab, "Run": self.run_tab, "Results": self.results_tab, "Engine": self.engine_tab}
        for title, page in pages.items():
            scroller = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
            scroller.setWidget(page)
            self.tabs.addTab(scroller, title)
        self.tabs.insertTab(RADAR, self.radar_tab, "Radar")
        self.tabs.currentChanged.connect(lambda index: self.inspector.activate_tool() if index == RADAR else None)
        self.tabs.setMinimumWidth(PANEL_WIDTH_PX)
        self.tabs.setCurrentIndex(RUN if engine_program() else ENGINE)
        self.dock = QDockWidget("gprmap")
        self.dock.setObjectName("gprmap")
        self.dock.setWidget(self.tabs)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.iface.addPluginToMenu("gprmap", self.dock.toggleViewAction())

    def unload(self) -> None:
        """Stop any work, and remove all that the plugin added except the user's layers."""
        if self.dock is not None:  # qgis_process has no window
            self.engine_tab.cancel()
            self.session.close()
            self.background.close()
            self.bench.cleanup()
            self.plan_tab.cleanup()
            self.inspector.cleanup()
            self.iface.removePluginMenu("gprmap", self.dock.toggleViewAction())
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        QgsApplication.processingRegistry().removeProvider(self.provider)

    def _connect(self) -> None:
        self.plan_tab.survey_created.connect(self.run_tab.folder.setFilePath)
        self.bench.described.connect(
            lambda: self.survey_layers.show(self.bench.description, not self.bench.source.results)
        )
        self.bench.edited.connect(self._ask_to_run_again)
        self.radar_tab.run_button.clicked.connect(self.run_tab.run)
        self.radar_tab.ties.estimate_wanted.connect(self.inspector.hole_window.open_hole)
        self.inspector.tie_wanted.connect(self._tie)
        self.run_tab.running_changed.connect(self.radar_tab.run_button.setDisabled)
        self.run_tab.first_mapped.connect(self._take_first_map)
        self.run_tab.failed.connect(self.results_tab.show_chosen)
        self.run_tab.mapped.connect(self._take_run)
        self.run_tab.finished.connect(self._finish_run)
        self.results_tab.opened.connect(self._open)
        self.results_tab.inspect_button.clicked.connect(lambda: self.inspector.activate_tool())
        for session in (self.session, self.background):
            self.engine_tab.changed.connect(session.stop)

    def _open(self, results: Path) -> None:
        """Load earlier results, and open their survey if it can be found."""
        self.bench.open(source := source_at(results, self.bench.source.survey))
        if source.survey:
            self.run_tab.show_folder(source.survey)
        self._load(results)

    def _take_first_map(self, path: Path) -> None:
        if self.results_tab.group is not None:
            self.results_tab.group.show_newer(path)
            self.bench.said.emit("The new map is on the canvas. The other maps follow.")

    def _take_run(self, results: Path) -> None:
        self.bench.take_run(results)
        self._load(results)
        self.bench.said.emit("The new maps are on the canvas. The sections and the report follow.")

    def _finish_run(self) -> None:
        self.bench.said.emit("The run has ended. Its maps and warnings are in the Results tab.")
        self.inspector.dock.reload_pictures()

    def _load(self, results: Path) -> None:
        self.survey_layers.hide()
        self.results_tab.load(results)
        self.plan_tab.set_results(results)
        self.inspector.take_places()
        if self.tabs.currentIndex() != RADAR:
            self.tabs.setCurrentIndex(RESULTS)

    def _tie(self, hole: str) -> None:
        self.tabs.setCurrentIndex(RADAR)
        self.radar_tab.show_page(self.radar_tab.ties)
        self.radar_tab.ties.tie(hole)

    def _ask_to_run_again(self) -> None:
        if self.bench.source.results:
            self.results_tab.status.setText("The survey has been edited. Run again to update the maps.")
