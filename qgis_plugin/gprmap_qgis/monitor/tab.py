"""The Monitor tab: a site's dates, stepping through them, and an area's water against time."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QFormLayout,
    QHeaderView,
    QInputDialog,
    QPushButton,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..fields import ValueField, layer_box, narrow_box, paragraph, row_of
from ..own_layers.copies import CopyFailed, write_shapes
from ..results.tab import ResultsTab
from ..workbench.bench import Workbench
from ..workbench.source import is_comparison, source_at, summary_of
from .plot import TimePlot, read_histories
from .site import Site

HINT = "Add the folder of each survey of a site. The earliest is the baseline, so the others need no holes."
STATES = {"changed": "changed since its run", "older baseline": "its baseline has changed"}


class MonitorTab(QWidget):
    """`wanted` is emitted with the folder of results that are to be shown in the `results_tab`."""

    wanted = pyqtSignal(Path)

    def __init__(self, site: Site, bench: Workbench, results_tab: ResultsTab) -> None:
        super().__init__()
        self.site, self._bench, self._results_tab = site, bench, results_tab
        self._is_running = False
        self._histories: dict[str, dict[str, list[Any]]] = {}
        self._plotted: Path | None = None
        self.surveys = QTreeWidget(rootIsDecorated=False, minimumHeight=95, maximumHeight=125)
        self.surveys.setHeaderLabels(["Date", "Survey", "State"])
        self.surveys.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.add_button, self.remove_button = QPushButton("Add a survey…"), QPushButton("Remove")
        self.run_button, self.compare_button = QPushButton("Run"), QPushButton("Compare")
        self.run_button.setToolTip("Run each survey that has no results, or has changed")
        self.compare_button.setToolTip("Run what needs it, and map the change")
        self.earlier, self.later = (
            QToolButton(arrowType=arrow) for arrow in (Qt.ArrowType.LeftArrow, Qt.ArrowType.RightArrow)
        )
        self.shown, self.area, self.layer = narrow_box(), narrow_box(), narrow_box()
        self.shown.addItems(["The map at each date", "The change since the first date"])
        self.polygons, self.dry_below = layer_box("PolygonLayer"), ValueField("Dry below", None, "the driest tenth")
        self.polygons.setToolTip("Its selected polygons, or else all of them, each get their own figures")
        self._dry_below: list[float] = []
        self.status, self.plot = paragraph(HINT), TimePlot()
        self._arrange()
        self._connect()
        self._list_surveys()

    @property
    def choices(self) -> dict[str, Any]:
        """The user's, as plain data."""
        layer = self.polygons.currentLayer()
        return {"polygons": layer.id() if layer is not None else None, "dry_below": self._dry_below}

    def set_choices(self, choices: dict[str, Any]) -> None:
        """Take earlier `choices`."""
        self.polygons.setLayer(QgsProject.instance().mapLayer(choices.get("polygons") or ""))
        self._dry_below = choices.get("dry_below", [])
        self.dry_below.show_value(self._dry_below)
        self.status.setText(HINT * (not self.site.folders))

    def set_running(self, is_running: bool) -> None:
        """Whether a survey `is_running`."""
        self._is_running = is_running
        self._enable()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.site.describe()

    def _arrange(self) -> None:
        column, form = QVBoxLayout(self), QFormLayout()
        form.addRow("Polygons", self.polygons)
        form.addRow("Dry below (m³/m³)", self.dry_below)
        column.setSpacing(4)
        column.addWidget(self.surveys)
        column.addLayout(row_of(self.add_button, self.remove_button))
        column.addLayout(form)
        column.addLayout(row_of(self.run_button, self.compare_button))
        column.addWidget(self.status)
        column.addLayout(row_of(self.earlier, self.later, self.shown))
        column.addLayout(row_of(self.area, self.layer))
        column.addWidget(self.plot, 1)

    def _connect(self) -> None:
        self.add_button.clicked.connect(self._add)
        self.remove_button.clicked.connect(self._remove)
        self.run_button.clicked.connect(lambda: self.site.run())
        self.compare_button.clicked.connect(self._compare)
        self.earlier.clicked.connect(lambda: self._step(self._row - 1))
        self.later.clicked.connect(lambda: self._step(self._row + 1))
        self.shown.activated.connect(lambda _: self._step(self._row))
        self.surveys.itemClicked.connect(lambda _: self._step(self._row))
        self.surveys.itemDoubleClicked.connect(lambda _: self._ask_date(self.site.folders[self._row]))
        self.dry_below.entered.connect(lambda values: setattr(self, "_dry_below", values or []))
        self.area.activated.connect(self._plot)
        self.layer.activated.connect(self._plot)
        for signal in (self.site.said, self.dry_below.refused):
            signal.connect(self.status.setText)
        self.site.changed.connect(self._list_surveys)
        self.site.compared.connect(self._show_comparison)
        self._results_tab.map_changed.connect(self._follow_map)

    @property
    def _row(self) -> int:
        return self.surveys.indexOfTopLevelItem(self.surveys.currentItem())

    def _list_surveys(self) -> None:
        rows = [
            [entry["date"] or "no date", _name(Path(entry["folder"])), STATES.get(entry["state"], entry["state"])]
            for entry in self.site.entries
        ]
        while self.surveys.topLevelItemCount() > len(rows):
            self.surveys.takeTopLevelItem(len(rows))
        for row, (texts, entry) in enumerate(zip(rows, self.site.entries)):
            item = self.surveys.topLevelItem(row) or QTreeWidgetItem(self.surveys)
            for column, text in enumerate(texts):
                item.setText(column, text)
                item.setToolTip(column, entry["problem"] or entry["folder"])
        self._follow_map()

    def _follow_map(self) -> None:
        """Mark the date that is on the map."""
        group, entries = self._results_tab.group, self.site.entries
        row = next((k for k, entry in enumerate(entries) if group and entry["results"] == str(group.folder)), None)
        if is_change := group is not None and group.folder == self.site.comparison:
            later = re.search(r"to(\d+)$", self._results_tab.scope.currentData() or "")
            date = group.summary["surveys"][int(later[1]) - 1 if later else -1]["date"]
            row = next((k for k, entry in enumerate(entries) if entry["date"] == date), None)
        if row is not None:
            self.surveys.setCurrentItem(self.surveys.topLevelItem(row))
            self.shown.setCurrentIndex(int(is_change))
        self._plot()
        self._enable()

    def _enable(self) -> None:
        count, is_free = len(self.site.entries), not (self.site.is_working or self._is_running)
        for widget, is_on in (
            *((self.add_button, True), (self.remove_button, self._row >= 0), (self.surveys, True)),
            *((self.run_button, count > 0), (self.compare_button, count > 1), (self.shown, count > 0)),
            *((self.earlier, self._row > self.shown.currentIndex()), (self.later, self._row < count - 1)),
        ):
            widget.setEnabled(is_free and is_on)

    def _add(self) -> None:
        start = self.site.folders[-1].parent if self.site.folders else self._bench.source.survey or Path.home()
        if not (chosen := QFileDialog.getExistingDirectory(self, "A survey's folder", str(start))):
            return
        if is_comparison(Path(chosen)) or (folder := source_at(Path(chosen)).survey) is None:
            self.status.setText(f"{chosen} holds results. Choose the folder that holds the radar files.")
            return
        self.status.clear()
        self._set_surveys([*self.site.folders, folder])

        def date_it() -> None:
            if any(
                entry["folder"] == str(folder) and not (entry["date"] or entry["problem"])
                for entry in self.site.entries
            ):
                self._ask_date(folder)

        self.site.describe(date_it)

    def _remove(self) -> None:
        self._set_surveys([folder for row, folder in enumerate(self.site.folders) if row != self._row])

    def _set_surveys(self, folders: list[Path]) -> None:
        self.site.set_surveys(folders, None)
        QgsProject.instance().setDirty(True)

    def _ask_date(self, folder: Path) -> None:
        now = next((entry["date"] for entry in self.site.entries if entry["folder"] == str(folder)), None)
        question = f"When was {_name(folder)} surveyed? Write it like 2026-06-15."
        text, is_given = QInputDialog.getText(self, "gprmap", question, text=now or "")
        if is_given and text.strip() != now:
            self.site.date(folder, text.strip())

    def _compare(self) -> None:
        layer, areas = self.polygons.currentLayer(), None
        if layer is not None:
            areas = self._bench.new_path() / "polygons.gpkg"
            try:
                write_shapes(layer, areas, "name", None, layer.selectedFeatures() or None)
            except CopyFailed as error:
                self.status.setText(str(error))
                return
        self.site.compare(areas, self._dry_below)

    def _show_comparison(self, folder: Path) -> None:
        self.wanted.emit(folder)
        self._results_tab.choose_map(summary_of(folder)["maps"][0])
        self.area.setCurrentIndex(min(1, self.area.count() - 1))
        self._plot()

    def _step(self, row: int) -> None:
        """Show a date's map or its change, for the same layer as the map that shows now."""
        if not self.site.entries:
            return
        is_change = bool(self.shown.currentIndex())
        row = min(max(row, int(is_change)), len(self.site.entries) - 1)
        entry, name = self.site.entries[row], self._results_tab.scope.currentData() or "water_content_layer1"
        self.surveys.setCurrentItem(self.surveys.topLevelItem(row))
        folder = self._comparison if is_change else Path(entry["results"]) if entry["results"] else None
        dates = [survey["date"] for survey in summary_of(folder)["surveys"]] if is_change and folder else []
        if folder is None or (is_change and entry["date"] not in dates):
            self.status.setText("Press Compare first." if is_change else "This survey has not been run yet.")
            self._enable()
            return
        name = re.sub(r"_\d+to\d+$", "", name).replace("water_table_change", "water_table_depth").replace("_change", "")
        if is_change:
            name = re.sub(r"^(water_content|water_storage|water_table)(_depth|_elevation)?", r"\1_change", name)
            suffix = f"_1to{dates.index(entry['date']) + 1}" * (entry["date"] != dates[-1])
            maps = summary_of(folder)["maps"]
            name = (name if name + suffix in maps else maps[0]) + suffix
        self.wanted.emit(folder)
        self._results_tab.choose_map(name)
        is_there = self._results_tab.scope.currentData() == name
        self.status.setText("" if is_there else "This date has no such map, so another one shows.")

    @property
    def _comparison(self) -> Path | None:
        return self.site.comparison if self.site.comparison and is_comparison(self.site.comparison) else None

    def _plot(self) -> None:
        if self._comparison != self._plotted:
            self._plotted = self._comparison
            self._histories = read_histories(self._plotted) if self._plotted else {}
            layers = next(iter(self._histories.values()), {})
            for box, names in ((self.area, self._histories), (self.layer, layers)):
                box.clear()
                box.addItems(list(names))
        for box in (self.area, self.layer):
            box.setEnabled(box.count() > 0)
        readings = self._histories.get(self.area.currentText(), {}).get(self.layer.currentText(), [])
        date = self.site.entries[self._row]["date"] if 0 <= self._row < len(self.site.entries) else ""
        why = (
            "No part of this area was measured at every date."
            if self._plotted
            else "Compare to plot water against time."
        )
        self.plot.show_readings(readings, date, why)


def _name(folder: Path) -> str:
    return folder.parent.name if folder.name.casefold() in ("survey", "data", "raw") else folder.name
