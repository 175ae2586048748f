"""The Results tab: which map shows, and the ways on to sections and printing."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFileDialog, QFormLayout, QLabel, QPushButton, QWidget

from ..workbench.source import is_results
from .group import QUANTITIES, ResultGroup
from .print_layout import make_print_layout

MOST_WARNINGS = 3  # the panel is narrow, and summary.json has them all


class ResultsTab(QWidget):
    """Chooses the map that shows. `opened` is emitted with the folder of earlier results that the user opens."""

    opened = pyqtSignal(Path)

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__()
        self._iface = iface
        self.group: ResultGroup | None = None
        self.quantity, self.scope, self.uncertainty = QComboBox(), QComboBox(), QCheckBox("Show its uncertainty")
        self.inspect_button = QPushButton("Click a line or hole to open it", enabled=False)
        self.print_button = QPushButton("Make a print layout", enabled=False)
        self.open_button = QPushButton("Open earlier results…")
        self.status = QLabel("Run a survey to see its maps.", wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        form = QFormLayout(self)
        form.addRow("Quantity", self.quantity)
        form.addRow("Layer or slice", self.scope)
        for widget in (self.uncertainty, self.inspect_button, self.print_button, self.open_button, self.status):
            form.addRow(widget)
        self.quantity.activated.connect(self._list_scopes)
        self.scope.activated.connect(self.show_chosen)
        self.uncertainty.toggled.connect(self.show_chosen)
        self.print_button.clicked.connect(self._print)
        self.open_button.clicked.connect(self._open)

    def load(self, folder: Path) -> None:
        """Add the results in `folder` to the project, and show the same quantity as before if they have it.

        The view zooms to them, unless they share a parent folder with the last ones, as runs of one survey do.
        """
        self.show_chosen()  # the earlier group may be showing a newer map
        before, self.group = self.group, ResultGroup(folder)
        chosen = self.quantity.currentText()
        self.quantity.clear()
        for quantity, (title, _) in QUANTITIES.items():
            if self.group.scopes(quantity):
                self.quantity.addItem(title, quantity)
        self.quantity.setCurrentText(chosen)
        self._list_scopes()
        self.inspect_button.setEnabled(True)
        self.print_button.setEnabled(bool(self.quantity.count()))
        summary = self.group.summary
        errors = [
            f"Layer {layer['layer']}: water content is good to ±{layer['expected_water_rmse']:.3f} m³/m³ on the lines."
            for layer in summary["layers"]
            if layer["expected_water_rmse"] is not None
        ]
        warnings = [f"Warning: {text}" for text in summary["warnings"][:MOST_WARNINGS]]
        if n_more := len(summary["warnings"][MOST_WARNINGS:]):
            warnings.append(f"{n_more} more in summary.json.")
        self.status.setText("\n\n".join([*errors, *warnings]))
        raster, canvas = self.group.layer("map"), self._iface.mapCanvas()
        if raster is not None and (before is None or before.folder.parent != folder.parent):
            canvas.zoomToFeatureExtent(canvas.mapSettings().layerExtentToOutputExtent(raster, raster.extent()))

    def _list_scopes(self) -> None:
        chosen = self.scope.currentText()
        self.scope.clear()
        if self.group is not None and self.quantity.count():
            for name, words in self.group.scopes(self.quantity.currentData()).items():
                self.scope.addItem(words, name)
            self.scope.setCurrentText(chosen)
            self.show_chosen()

    def show_chosen(self) -> None:
        """Show the map that is chosen."""
        if self.group is not None and self.scope.count():
            self.group.show(self.quantity.currentData(), self.scope.currentData(), self.uncertainty.isChecked())

    def _print(self) -> None:
        if self.group is None or (raster := self.group.layer("map")) is None:
            self.status.setText("The map has been removed from the project. Open the results again.")
            return
        # The layout gets its own copies, so that switching the map later does not change it under its title.
        layers = [self.group.layer(name) for name in ("holes", "lines", "contours")]
        *overlays, raster = (
            QgsProject.instance().addMapLayer(layer.clone(), False) for layer in [*layers, raster] if layer
        )
        basis = "; ".join(dict.fromkeys(layer["basis"] for layer in self.group.summary["layers"]))
        self._iface.openLayoutDesigner(make_print_layout(raster, overlays, basis))

    def _open(self) -> None:
        if chosen := QFileDialog.getExistingDirectory(self, "A gprmap results folder"):
            if is_results(Path(chosen)):
                self.opened.emit(Path(chosen))
            else:
                self.status.setText(f"{chosen} holds no gprmap results. Choose the folder with summary.json in it.")
