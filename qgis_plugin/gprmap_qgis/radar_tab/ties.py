"""The Ties page: a hole's synthetic trace, and the grouping of the logs' descriptions."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QLabel, QPushButton, QTreeWidget, QTreeWidgetItem

from ..fields import paragraph, row_of
from ..section.dock import SectionDock
from ..workbench.bench import Workbench
from .page import Page

LENS = "(a lens)"


class TiePage(Page):
    """`estimate_wanted` is emitted with the name of a hole whose samples are to be shown against the run's estimate."""

    estimate_wanted = pyqtSignal(str)

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__(bench, dock)
        self.hole, self.note, self.estimate = QComboBox(), paragraph(), QPushButton("Samples…")
        self.estimate.setToolTip("Show its samples against the last run's estimate")
        self.grouping = QTreeWidget(rootIsDecorated=False, minimumHeight=110)
        self.grouping.setHeaderLabels(["Description in the logs", "Beds", "Layer"])
        self.grouping.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.grouping.header().setStretchLastSection(False)
        for column, mode in enumerate(("Stretch", "ResizeToContents", "ResizeToContents")):
            self.grouping.header().setSectionResizeMode(column, getattr(QHeaderView.ResizeMode, mode))
        self.layer, self.regroup = QComboBox(editable=True), QPushButton("Put in this layer")
        self.layer.setToolTip("Choose a layer, or type the name of a new one")
        self._wanted, self._listed = "", list[dict[str, Any]]()
        holes = row_of(QLabel("Synthetic trace"), self.hole, self.estimate)
        holes.setStretch(1, 1)
        self.column.addLayout(holes)
        self.column.addWidget(self.note)
        self.column.addWidget(self.grouping, 1)
        self.column.addLayout(row_of(self.layer, self.regroup))
        self.hole.activated.connect(lambda index: self.tie(self.hole.currentText() if index else ""))
        self.estimate.clicked.connect(lambda: self.estimate_wanted.emit(self.hole.currentText()))
        self.grouping.itemSelectionChanged.connect(self._enable)
        self.regroup.clicked.connect(self._regroup)
        bench.edited.connect(lambda _: self.tie(self._wanted) if self._wanted else None)
        dock.main.chosen.connect(self.leave)
        self.refresh()

    def tie(self, hole: str) -> None:
        """Show the synthetic trace of this `hole` of the line. With "", none is shown."""
        self._wanted = hole
        self.note.setText("Modelling…" * bool(hole))
        if hole:
            self.dock.show_by_time("radargram")
            params = {"line": self.pane.line, "hole": hole}
            self.bench.ask(self.bench.background, "hole_tie", params, self._show, self.note.setText)
        else:
            self.dock.show_tie(None)
        self.refresh()

    def leave(self) -> None:
        """Take the synthetic trace away."""
        self.tie("")

    def refresh(self) -> None:
        """List the holes of the line, and the descriptions of the survey."""
        picture = self.dock.canvas.picture
        holes = sorted(picture.view["holes"] if picture else [], key=lambda hole: hole["distance_m"])
        names = ["None", *(hole["name"] for hole in holes)]
        if names != [self.hole.itemText(row) for row in range(self.hole.count())]:
            self.hole.clear()
            self.hole.addItems(names)
        self.hole.setCurrentIndex(names.index(self._wanted, 1) if self._wanted in names[1:] else 0)
        if (listed := self.bench.description.get("descriptions", [])) != self._listed:
            self._listed = listed
            self.grouping.clear()
            for entry in listed:
                item = QTreeWidgetItem(
                    self.grouping, [entry["description"], str(entry["n_beds"]), entry["layer"] or LENS]
                )
                item.setToolTip(0, entry["description"])
            self.layer.clear()
            self.layer.addItems([*dict.fromkeys(entry["layer"] for entry in listed if entry["layer"]), LENS])
        if not self._wanted:
            self.note.setText("" if listed else "This survey has no drill logs.")
        self._enable()

    def _show(self, tie: dict[str, Any]) -> None:
        if (tie["hole"], tie["line"]) == (self._wanted, self.pane.line):
            self.dock.show_tie(tie)
            when = (
                f"{abs(tie['late_ns']):.1f} ns {'later' if tie['late_ns'] > 0 else 'earlier'}"
                if tie["late_ns"]
                else "on time"
            )
            self.note.setText(
                " ".join(
                    [f"They correlate by {tie['correlation']:.2f}, with the recorded echoes {when}.", *tie["notes"]]
                )
            )

    def _regroup(self) -> None:
        name = "" if self.layer.currentText() == LENS else self.layer.currentText()
        self.bench.edit("regroup", grouping={item.text(0): name for item in self.grouping.selectedItems()})

    def _enable(self) -> None:
        self.hole.setEnabled(self.hole.count() > 1 and self.bench.source.survey is not None)
        self.estimate.setEnabled(self.hole.currentIndex() > 0 and self.bench.source.results is not None)
        for widget in (self.layer, self.regroup):
            widget.setEnabled(bool(self.grouping.selectedItems()))
