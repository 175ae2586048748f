"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QScrollArea, QTabWidget, QToolButton

from .engine.process import engine_process, engine_program
from .engine.session import EngineSession
from .engine.tab import EngineTab
from .help import HelpWindow, icon
from .monitor.site import Site
from .monitor.tab import MonitorTab
from .plan.tab import PlanTab
from .processing.loading import Opener
from .processing.provider import Provider
from .project_state import ProjectState, read_state, write_state
from .radar_tab.tab import RadarTab
from .results.group import ResultGroup, loaded_groups, shown_map
from .results.tab import ResultsTab
from .run.tab import RunTab
from .section.inspector import Inspector
from .workbench.bench import Workbench
from .workbench.source import Source, is_comparison, is_results, source_at
from .workbench.survey_layers import SurveyLayers

PLAN, RUN, RADAR, RESULTS, MONITOR, ENGINE = range(6)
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
        """Register the algorithms, and add the panel, its button and its menu."""
        self.initProcessing()
        self.session, self.background = EngineSession(engine_process), EngineSession(engine_process, on_every_core=True)
        self.bench = Workbench(self.session, self.background)
        self.inspector, self.survey_layers = Inspector(self.iface, self.bench), SurveyLayers(self.iface.mapCanvas())
        self.plan_tab = PlanTab(self.iface, self.session)
        self.radar_tab = RadarTab(self.bench, self.inspector.dock)
        self.results_tab, self.engine_tab = ResultsTab(self.iface, self.session), EngineTab()
        self.run_tab = RunTab(self.iface, self.bench, self.results_tab.scope.currentData)
        self.site = Site(self.bench, self.run_tab)
        self.monitor_tab = MonitorTab(self.site, self.bench, self.results_tab)
        self.help = HelpWindow(self.iface.mainWindow())
        self._add_panel()
        self._connect()
        self._restore()

    def unload(self) -> None:
        """Stop any work, and remove all that the plugin added except the user's layers."""
        if self.dock is not None:  # qgis_process has no window
            Opener.open_results = None
            for signal, slot in self._project_slots:
                signal.disconnect(slot)
            self.engine_tab.cancel()
            self.session.close()
            self.background.close()
            self.bench.cleanup()
            self.plan_tab.cleanup()
            self.inspector.cleanup()
            for action in (self.dock.toggleViewAction(), self.help_action):
                self.iface.removePluginMenu("gprmap", action)
            self.iface.removeToolBarIcon(self.dock.toggleViewAction())
            self.iface.removeDockWidget(self.dock)
            for window in (self.dock, self.help):
                window.deleteLater()
        QgsApplication.processingRegistry().removeProvider(self.provider)

    def _add_panel(self) -> None:
        self.tabs = QTabWidget(minimumWidth=PANEL_WIDTH_PX)
        pages = {"Plan": self.plan_tab, "Run": self.run_tab, "Results": self.results_tab}
        for title, page in {**pages, "Monitor": self.monitor_tab, "Engine": self.engine_tab}.items():
            scroller = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
            scroller.setWidget(page)
            self.tabs.addTab(scroller, title)
        self.tabs.insertTab(RADAR, self.radar_tab, "Radar")
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 4px 6px; }")  # so that all six fit
        self.tabs.setCurrentIndex(RUN if engine_program() else ENGINE)
        self.dock = QDockWidget("gprmap", objectName="gprmap")
        self.dock.setWidget(self.tabs)
        self.dock.toggleViewAction().setIcon(icon())
        self.help_action = QAction(QgsApplication.getThemeIcon("/mActionHelpContents.svg"), "Help", self.dock)
        self.help_action.triggered.connect(self.help.start)
        help_button = QToolButton(autoRaise=True)
        help_button.setDefaultAction(self.help_action)
        self.tabs.setCornerWidget(help_button)
        self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.iface.addToolBarIcon(self.dock.toggleViewAction())
        for action in (self.dock.toggleViewAction(), self.help_action):
            self.iface.addPluginToMenu("gprmap", action)

    def _connect(self) -> None:
        run_tab, results_tab, project = self.run_tab, self.results_tab, QgsProject.instance()
        self.tabs.currentChanged.connect(self._turn_to)
        self.plan_tab.survey_created.connect(run_tab.folder.setFilePath)
        self.bench.described.connect(self._show_places)
        self.bench.edited.connect(self._ask_to_run_again)
        self.radar_tab.run_button.clicked.connect(run_tab.run)
        self.radar_tab.ties.estimate_wanted.connect(self.inspector.hole_window.open_hole)
        self.inspector.tie_wanted.connect(self._tie)
        for slot in (self.radar_tab.run_button.setDisabled, self.monitor_tab.set_running):
            run_tab.running_changed.connect(slot)
        run_tab.first_mapped.connect(self._take_first_map)
        run_tab.failed.connect(results_tab.show_chosen)
        run_tab.mapped.connect(self._take_run)
        run_tab.finished.connect(self._finish_run)
        run_tab.sample_written.connect(lambda surveys: self.site.set_surveys(surveys, None))
        for signal in (results_tab.opened, self.monitor_tab.wanted):
            signal.connect(self._open)
        results_tab.other_dates = lambda folder: self.site.results * (folder in self.site.results)
        results_tab.inspect_button.clicked.connect(lambda: self.inspector.activate_tool())
        results_tab.warnings.line_wanted.connect(self.inspector.go_to_line)
        results_tab.warnings.hole_wanted.connect(self.inspector.go_to_hole)
        results_tab.deliverables.section_picture = self._section_picture
        results_tab.deliverables.section_button.clicked.connect(
            lambda: results_tab.status.setText(self.inspector.dock.export())
        )
        self.site.changed.connect(self._share_colours)
        self._dates: list[Path] = []
        for session in (self.session, self.background):
            self.engine_tab.changed.connect(session.stop)
        Opener.open_results = self._open
        self._project_slots = [(project.writeProject, self._save), (self.iface.projectRead, self._restore)]
        self._project_slots.append((project.cleared, self._forget))
        for signal, slot in self._project_slots:
            signal.connect(slot)

    def _turn_to(self, index: int) -> None:
        self.plan_tab.show_preview(index == PLAN)
        if index == RADAR:
            self.inspector.activate_tool()

    def _save(self, _: object = None) -> None:
        group, own_layers = self.results_tab.group, self.run_tab.own_layers
        for survey in own_layers.by_survey:
            own_layers.refresh(survey)
        shown = (self.bench.source.survey, group.folder if group else None, self.results_tab.view)
        of_site = (self.site.folders, self.site.comparison, self.monitor_tab.choices)
        write_state(QgsProject.instance(), ProjectState(*shown, *of_site, own_layers.by_survey))

    def _forget(self) -> None:
        self.run_tab.own_layers.by_survey = {}
        self.site.set_surveys([], None)
        self.monitor_tab.set_choices({})
        self.results_tab.forget()
        self.survey_layers.forget()
        self.plan_tab.set_results(None)
        self.inspector.dock.hide()
        self._open_survey(Source())

    def _restore(self) -> None:
        """A project of the first release has no state, but its groups tell which results it showed."""
        state, groups = read_state(QgsProject.instance()), loaded_groups()
        self.run_tab.own_layers.by_survey = state.own_layers
        self.site.set_surveys(state.site, state.comparison)
        self.monitor_tab.set_choices(state.monitoring)
        visible = [folder for folder, group in groups.items() if group.isVisible()]
        results = state.results if state.results in groups else next(iter(visible), None)
        if results and (is_results(results) or is_comparison(results)):
            view = state.view if results == state.results else {"map": shown_map(groups[results])}
            self._open(results, state.survey, zooms=False)
            self.results_tab.set_view(view)
        if state.survey and state.survey != self.bench.source.survey:
            self._open_survey(source_at(state.survey) if state.survey.is_dir() else Source(state.survey))

    def _open(self, results: Path, survey: Path | None = None, zooms: bool = True) -> None:
        """Show other results, and open their survey if it can be found."""
        if is_results(results) and results != self.bench.source.results:
            self._open_survey(source_at(results, survey, self.bench.source.survey, *self.site.folders))
        self._load(results, zooms)

    def _open_survey(self, source: Source) -> None:
        self.bench.open(source)
        self.run_tab.show_folder(source.survey)

    def _show_places(self) -> None:
        self.survey_layers.show(self.bench.description, not (self.bench.source.results or self.site.is_working))

    def _share_colours(self) -> None:
        if self.site.results != self._dates:
            self._dates = self.site.results
            if self.results_tab.group is not None and self.results_tab.group.folder in self._dates:
                self.results_tab.show_chosen()

    def _take_first_map(self, path: Path) -> None:
        if self.results_tab.group is not None and self.results_tab.group.folder == self.bench.source.results:
            self.results_tab.group.show_newer(path)
            self.bench.said.emit("The new map is on the canvas. The other maps follow.")

    def _take_run(self, results: Path) -> None:
        if results.parents[1] == self.bench.source.survey:  # the user may have opened another meanwhile
            self.bench.take_run(results)
        self._open(results)
        self.bench.said.emit("The new maps are on the canvas. The sections and the report follow.")

    def _finish_run(self) -> None:
        self.bench.said.emit("The run has ended. Its maps and warnings are in the Results tab.")
        self.inspector.dock.reload_pictures()

    def _load(self, results: Path, zooms: bool) -> None:
        self.survey_layers.hide()
        self.results_tab.load(results, zooms)
        self.plan_tab.set_results(results if is_results(results) else None)
        self.inspector.take_places()
        if self.tabs.currentIndex() not in (RADAR, MONITOR):
            self.tabs.setCurrentIndex(RESULTS)

    def _section_picture(self, group: ResultGroup, width_mm: float, height_mm: float) -> QImage | str:
        if not group.is_comparison and group.folder != self.bench.source.results:
            return "The section in view is of another survey. Choose these results again, and open one of their lines."
        return self.inspector.dock.picture(width_mm, height_mm)

    def _tie(self, hole: str) -> None:
        self.tabs.setCurrentIndex(RADAR)
        self.radar_tab.show_page(self.radar_tab.ties)
        self.radar_tab.ties.tie(hole)

    def _ask_to_run_again(self) -> None:
        if self.bench.source.results:
            self.results_tab.status.setText("The survey has been edited. Run again to update the maps.")
