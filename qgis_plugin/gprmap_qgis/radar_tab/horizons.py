"""The Horizons page: adding, naming, deleting and picking horizons."""

from __future__ import annotations

from itertools import count
from typing import Any

from qgis.PyQt.QtGui import QIcon, QPixmap
from qgis.PyQt.QtWidgets import QCheckBox, QInputDialog, QListWidget, QListWidgetItem, QPushButton

from ..fields import paragraph, row_of
from ..section.dock import SectionDock
from ..section.overlays import horizon_colour
from ..workbench.bench import Workbench
from ..workbench.pick_tools import DrawTool, EraseTool, HorizonTool, SeedTool, shown_horizons
from .page import Page

KINDS = {"automatic": " (automatic)", "marker": " (marker)"}


class HorizonPage(Page):
    """The horizons are the survey's, and the picks are those of the line that shows."""

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__(bench, dock)
        self.horizons, self.note = QListWidget(minimumHeight=70, maximumHeight=130), paragraph()
        self.add, self.rename, self.delete = QPushButton("Add…"), QPushButton("Rename…"), QPushButton("Delete")
        seeds, draw, erase = (kind(bench, self.pane, self.chosen_key) for kind in (SeedTool, DrawTool, EraseTool))
        self.seed_button, self.draw_button = self.tool_button("Seed points", seeds), self.tool_button("Draw", draw)
        self.erase_button, self.carry = self.tool_button("Erase", erase), QPushButton("Carry it to the crossing lines")
        self.preview = QCheckBox("Preview the water section while picking", checked=True)
        self._listed: list[dict[str, Any]] = []
        self._wanted: str | None = None  # a name that is to be chosen as soon as it is listed
        self.column.addWidget(self.horizons)
        self.column.addLayout(row_of(self.add, self.rename, self.delete))
        self.column.addLayout(row_of(self.seed_button, self.draw_button, self.erase_button))
        for widget in (self.carry, self.preview, self.note):
            self.column.addWidget(widget)
        self.column.addStretch()
        self.add.clicked.connect(self._add)
        self.rename.clicked.connect(self._rename)
        self.delete.clicked.connect(lambda: self._edit("delete_horizon", horizon=self.chosen_key()))
        self.carry.clicked.connect(lambda: SeedTool(bench, self.pane, self.chosen_key).carry_to_crossings())
        self.horizons.currentRowChanged.connect(self._choose)
        self.preview.toggled.connect(self._show_preview)
        dock.tool_changed.connect(self._show_preview)
        self.refresh()

    def chosen_key(self) -> Any:
        """The key of the horizon that is being picked, or None."""
        row = self.horizons.currentRow()
        return self._wanted or (self._listed[row]["key"] if 0 <= row < len(self._listed) else None)

    def refresh(self) -> None:
        """List the horizons, and what the preview says of the picks."""
        state = self.pane.state
        self.setEnabled(state.described.get("kind") == "line")
        listed = [
            {key: entry[key] for key in ("key", "title", "kind")} for entry in state.horizons if entry["kind"] != "none"
        ]
        # While another line is being tracked, the last line's list stays, and so does the choice.
        if (state.tracked or not self.bench.description) and listed != self._listed:
            self._list(listed, [entry["key"] for entry in state.horizons])
        notes = state.preview.view["notes"] if state.preview and state.is_current else []
        is_waiting = self.isEnabled() and not state.tracked
        self.note.setText(state.failure or ("Tracking the horizons…" if is_waiting else "\n\n".join(notes)))
        self._enable()

    def _list(self, listed: list[dict[str, Any]], coloured_keys: list[Any]) -> None:
        chosen, keys, self._listed = self.chosen_key(), [entry["key"] for entry in listed], listed
        self.horizons.blockSignals(True)
        self.horizons.clear()
        for entry in listed:
            swatch = QPixmap(12, 12)
            swatch.fill(horizon_colour(coloured_keys.index(entry["key"])))
            self.horizons.addItem(QListWidgetItem(QIcon(swatch), entry["title"] + KINDS.get(entry["kind"], "")))
        # An automatic horizon takes its title as its key when it is first edited.
        self.horizons.setCurrentRow(next((keys.index(key) for key in (chosen, f"Horizon {chosen}") if key in keys), 0))
        self.horizons.blockSignals(False)
        if self._wanted in keys:
            self._wanted = None

    def _choose(self) -> None:
        self._wanted = None
        self.dock.tool.cancel()
        self.dock.repaint_panes()
        self._enable()

    def _add(self) -> None:
        titles = [entry["title"] for entry in self._listed]
        usual = next(name for number in count(1) if (name := f"Horizon {number}") not in titles)
        if name := self._ask_for_name("Add a horizon", usual):
            self._edit("add_horizon", name=name)
            self._choose_when_saved(name)

    def _rename(self) -> None:
        if name := self._ask_for_name("Rename the horizon", self._listed[self.horizons.currentRow()]["title"]):
            self._edit("rename_horizon", horizon=self.chosen_key(), name=name)
            self._choose_when_saved(name)

    def _ask_for_name(self, title: str, offered: str) -> str:
        name, is_given = QInputDialog.getText(self, title, "Its name:", text=offered)
        return " ".join(name.split()) if is_given else ""

    def _choose_when_saved(self, name: str) -> None:
        def forget() -> None:
            self._wanted = None

        self._wanted = name
        self.bench.refused.connect(forget)
        self.bench.when_saved(lambda: self.bench.refused.disconnect(forget))

    def _edit(self, method: str, **params: Any) -> None:
        self.bench.edit(method, shown=shown_horizons(self.pane.state), **params)

    def _show_preview(self) -> None:
        dock = self.dock
        if not self.preview.isChecked() and dock.second.quantity.currentData() == "preview":
            dock.compare.setChecked(False)
        elif self.preview.isChecked() and isinstance(dock.tool, HorizonTool) and not dock.compare.isChecked():
            dock.show_beside("preview", self.bench.preview_axis, is_stacked=True)

    def _enable(self) -> None:
        row, is_tracked = self.horizons.currentRow(), bool(self.pane.state.tracked)
        is_logged = 0 <= row < len(self._listed) and self._listed[row]["kind"] == "logged"
        self.add.setEnabled(is_tracked)
        for button in (self.rename, self.delete):
            button.setEnabled(is_tracked and row >= 0 and not is_logged)
            button.setToolTip("A logged interface is renamed or removed in the grouping, under Ties." * is_logged)
        self.carry.setEnabled(row >= 0 and bool(self.pane.state.tracked.get("crossings")))
