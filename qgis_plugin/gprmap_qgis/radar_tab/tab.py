"""The Radar tab, which holds the pages and says what the last edit did."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtGui import QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import QPushButton, QScrollArea, QTabWidget, QToolButton, QVBoxLayout, QWidget

from ..fields import paragraph, row_of
from ..section.dock import SectionDock
from ..workbench.bench import Workbench
from .display import DisplayPage
from .horizons import HorizonPage
from .page import Page
from .processing import ProcessingPage
from .ties import TiePage
from .velocity import VelocityPage


class RadarTab(QWidget):
    """The tools for the recording in a `dock` of the `bench`. Showing the tab opens that dock."""

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__()
        self._bench, self._dock = bench, dock
        self.display, self.processing = DisplayPage(bench, dock), ProcessingPage(bench, dock)
        self.velocity, self.horizons, self.ties = (
            VelocityPage(bench, dock),
            HorizonPage(bench, dock),
            TiePage(bench, dock),
        )
        self._pages: dict[str, Page] = {
            "Display": self.display,
            "Process": self.processing,
            "Velocity": self.velocity,
            "Horizons": self.horizons,
            "Ties": self.ties,
        }
        self.pages, self.message, self.run_button = QTabWidget(documentMode=True), paragraph(), QPushButton("Run")
        for title, page in self._pages.items():
            scroller = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
            scroller.setWidget(page)
            self.pages.addTab(scroller, title)
        undo, redo, column = QToolButton(), QToolButton(), QVBoxLayout(self)
        undo.setDefaultAction(dock.undo)
        redo.setDefaultAction(dock.redo)
        self.addActions([dock.undo, dock.redo])
        column.setContentsMargins(2, 2, 2, 2)
        column.setSpacing(3)
        column.addWidget(self.pages, 1)
        column.addWidget(self.message)
        column.addLayout(row_of(undo, redo, self.run_button))
        self.pages.currentChanged.connect(self._leave_page)
        for signal in (bench.said, bench.refused):
            signal.connect(self.message.setText)
        bench.opened.connect(self.message.clear)
        bench.background.news.connect(self._show_progress)

    def show_page(self, page: Page) -> None:
        """Turn to this `page`."""
        self.pages.setCurrentIndex(list(self._pages.values()).index(page))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._dock.show()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if not event.spontaneous():
            self._leave_page()

    def _leave_page(self) -> None:
        self._dock.set_tool(None)
        for page in self._pages.values():
            page.leave()

    def _show_progress(self, news: dict[str, Any]) -> None:
        if "step" in news and news["total"] > 1:
            is_done = news["done"] == news["total"]
            self._dock.status.setText(
                self._dock.tool.hint if is_done else f"{news['step']}: {news['done']} of {news['total']}"
            )
