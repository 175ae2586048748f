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
from .results.tab import ResultsTab
from .run.tab import RunTab
from .section.inspector import Inspector

PLAN, RUN, RESULTS, ENGINE = range(4)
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
        self.session = EngineSession(engine_process)
        self.inspector = Inspector(self.iface, self.session)
        self.plan_tab, self.run_tab = PlanTab(self.iface, self.session), RunTab(self.iface, self.session)
        self.results_tab, self.engine_tab = ResultsTab(self.iface), EngineTab()
        self.plan_tab.survey_created.connect(self.run_tab.folder.setFilePath)
        self.run_tab.finished.connect(self._load)
        self.results_tab.opened.connect(self._open)
        self.results_tab.inspect_button.clicked.connect(lambda: self.inspector.activate_tool())
        self.inspector.picks_changed.connect(self._ask_to_run_again)
        self.engine_tab.changed.connect(self.session.stop)

        self.tabs = QTabWidget()
        pages = {"Plan": self.plan_tab, "Run": self.run_tab, "Results": self.results_tab, "Engine": self.engine_tab}
        for title, page in pages.items():
            scroller = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
            scroller.setWidget(page)
            self.tabs.addTab(scroller, title)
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
            self.run_tab.cancel()
            self.engine_tab.cancel()
            self.session.stop()
            self.plan_tab.cleanup()
            self.inspector.cleanup()
            self.iface.removePluginMenu("gprmap", self.dock.toggleViewAction())
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        QgsApplication.processingRegistry().removeProvider(self.provider)

    def _open(self, results: Path) -> None:
        """Load earlier results. Their survey holds their `results` folder, or else is the one in the Run tab."""
        survey = next((folder.parent for folder in (results, results.parent) if folder.name == "results"), None)
        self._load(results, survey or Path(self.run_tab.folder.filePath() or results))

    def _load(self, results: Path, survey: Path) -> None:
        self.results_tab.load(results)
        self.plan_tab.set_results(results)
        self.inspector.set_results(results, survey)
        self.tabs.setCurrentIndex(RESULTS)

    def _ask_to_run_again(self) -> None:
        self.results_tab.status.setText("The picks have changed. Run again to update the maps.")
