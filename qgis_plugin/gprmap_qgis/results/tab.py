"""The Results tab: which results and which map show, and their warnings."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QPushButton, QToolButton, QVBoxLayout, QWidget

from ..engine.session import EngineSession
from ..fields import narrow_box, paragraph, row_of
from ..workbench.source import is_comparison, is_results
from .deliverables import Deliverables
from .group import QUANTITIES, ResultGroup, loaded_groups, quantity_of
from .warning_list import WarningList

START_HINT = "Run a survey to see its maps."


class ResultsTab(QWidget):
    """Chooses the map that shows. `opened` is emitted with the folder of other results that the user opens."""

    opened = pyqtSignal(Path)
    map_changed = pyqtSignal()

    def __init__(self, iface: QgisInterface, session: EngineSession) -> None:
        super().__init__()
        self._iface, self._session = iface, session
        self.group: ResultGroup | None = None
        self.other_dates: Callable[[Path], list[Path]] = lambda _: []  # the results that share a folder's colours
        self.results, self.quantity, self.scope = narrow_box(), narrow_box(), narrow_box()
        self.uncertainty, self.common = QCheckBox("Its uncertainty"), QCheckBox("One scale for all layers")
        self.common.setToolTip("The dates in the Monitor tab always share their colours.")
        self.open_button = QToolButton(text="Open…", toolTip="Open earlier results, or a comparison")
        self.inspect_button = QPushButton("Click a line or hole to open it")
        self.status, self.warnings = paragraph(), WarningList()
        self.deliverables = Deliverables(iface, session, self.status.setText)
        self._arrange()
        self.results.activated.connect(lambda _: self._choose_results())
        self.quantity.activated.connect(self._list_scopes)
        self.scope.activated.connect(self.show_chosen)
        for box in (self.uncertainty, self.common):
            box.clicked.connect(self.show_chosen)
        self.open_button.clicked.connect(self._open)
        self.warnings.layer_wanted.connect(self._show_layer)
        self.forget()

    @property
    def view(self) -> dict[str, Any]:
        """The user's choices, as plain data."""
        checked = {"uncertainty": self.uncertainty.isChecked(), "common": self.common.isChecked()}
        return {"map": self.scope.currentData(), **checked}

    def set_view(self, view: dict[str, Any]) -> None:
        """Take the choices of an earlier `view`, as far as these results allow."""
        self.uncertainty.setChecked(view.get("uncertainty", False))
        self.common.setChecked(view.get("common", False))
        self.choose_map(view.get("map") or "")

    def forget(self) -> None:
        """Show no results, as in a new project."""
        self.group = None
        for box in (self.results, self.quantity, self.scope):
            box.clear()
        self.warnings.clear()
        self.inspect_button.setEnabled(False)
        self.deliverables.take(None, None)
        self.status.setText(START_HINT)

    def load(self, folder: Path, zooms: bool = True) -> None:
        """Show the results in `folder`, with the same map as before if they have it.

        If it `zooms`, the view goes to them, unless they are in it already.
        """
        chosen = self.scope.currentData() or ""
        self.show_chosen()  # the earlier group may be showing a newer map
        self.group = group = ResultGroup(folder)
        self.quantity.clear()
        for quantity, (title, _) in QUANTITIES.items():
            if group.scopes(quantity):
                self.quantity.addItem(title, quantity)
        self.choose_map(chosen)
        self.inspect_button.setEnabled(not group.is_comparison)
        self.status.clear()
        self._list_results()
        self._ask_for_warnings(group)
        raster, canvas = group.layer("map"), self._iface.mapCanvas()
        if raster is not None and zooms:
            extent = canvas.mapSettings().layerExtentToOutputExtent(raster, raster.extent())
            if not (canvas.extent().intersects(extent) and canvas.extent().width() < 10 * extent.width()):
                canvas.zoomToFeatureExtent(extent)

    def choose_map(self, name: str) -> None:
        """Show the map of this `name`. If there is none, the first of its quantity shows, or else the very first."""
        self.quantity.setCurrentIndex(max(self.quantity.findData(quantity_of(name)), 0))
        self._list_scopes(name=name)

    def show_chosen(self) -> None:
        """Show the map that is chosen."""
        name = self.scope.currentData()
        if self.group is not None and name:
            names = self.group.scopes(quantity_of(name)) if self.common.isChecked() else [name]
            folders = [self.group.folder, *self.other_dates(self.group.folder)]
            alike = [folder / "maps" / f"{other}.tif" for folder in folders for other in names]
            self.group.show(name, self.uncertainty.isChecked(), alike)
        self.deliverables.take(self.group, name)
        self.map_changed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._list_results()

    def _arrange(self) -> None:
        column, form, choosing = QVBoxLayout(self), QFormLayout(), row_of(self.results, self.open_button)
        choosing.setStretch(0, 1)
        form.addRow("Results", choosing)
        form.addRow("Quantity", self.quantity)
        form.addRow("Layer or slice", self.scope)
        column.addLayout(form)
        column.addLayout(row_of(self.uncertainty, self.common))
        for widget in (self.inspect_button, self.deliverables, self.status):
            column.addWidget(widget)
        column.addWidget(self.warnings, 1)

    def _list_results(self) -> None:
        self.results.clear()
        for folder, group in loaded_groups().items():
            self.results.addItem(group.name(), str(folder))
        self.results.setCurrentIndex(self.results.findData(str(self.group.folder)) if self.group else -1)

    def _choose_results(self) -> None:
        self._open_folder(Path(self.results.currentData()))

    def _list_scopes(self, _: object = None, name: str = "") -> None:
        words = self.scope.currentText()
        self.scope.clear()
        if self.group is not None and self.quantity.count():
            for key, title in self.group.scopes(self.quantity.currentData()).items():
                self.scope.addItem(title, key)
            self.scope.setCurrentIndex(max(self.scope.findData(name) if name else self.scope.findText(words), 0))
        self.show_chosen()

    def _show_layer(self, number: int) -> None:
        names = [f"{quantity}_layer{number}" for quantity in ("water_content", "water_content_change", "bottom")]
        if name := next((name for name in names if self.group and name in self.group.summary["maps"]), None):
            self.choose_map(name)
        else:
            self.status.setText(f"Layer {number} has no map.")

    def _ask_for_warnings(self, group: ResultGroup) -> None:
        facts = [
            f"Layer {layer['layer']}: on the lines, the standard deviation is {layer['expected_water_rmse']:.3f} m³/m³."
            for layer in group.summary.get("layers", [])
            if layer["expected_water_rmse"] is not None
        ]

        def show(warnings: list[dict[str, Any]]) -> None:
            if group is self.group:
                self.warnings.show_warnings(facts, warnings)

        show([{"text": text} for text in group.summary["warnings"]])  # these stay if there is no engine
        if group.summary["warnings"]:
            self._session.request("stored_warnings", {"results": str(group.folder)}, show, lambda _: None)

    def _open(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A gprmap results folder"):
            self._open_folder(Path(chosen))

    def _open_folder(self, folder: Path) -> None:
        if is_results(folder) or is_comparison(folder):
            self.opened.emit(folder)
        else:
            self.status.setText(f"{folder} holds no gprmap results. Choose the folder with summary.json in it.")
