"""The settings of a plan."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from .shapes import shapes_of


class DesignForm(QWidget):
    """The fields of a plan's design. `changed` is emitted whenever one of them changes."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.obstacles = QgsMapLayerComboBox()
        self.obstacles.setFilters(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.obstacles.setAllowEmptyLayer(True, "None")
        self.obstacles.setLayer(None)
        self.clearance = _metres(0)
        self.spacing = QLineEdit("50")
        self.bearing = QDoubleSpinBox(minimum=-1, maximum=360, decimals=1, suffix="°", specialValueText="Long axis")
        self.bearing.setValue(-1)
        self.cross_spacing = _metres(0, "None")
        self.zigzag = QCheckBox("Walk every other line back")
        self.hole_spacing = _metres(50, "No holes")
        self.hole_depth = _metres(5, step=0.5)
        self.sample_spacing = _metres(0.5, step=0.1)

        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for label, widget, tip in (
            ("Obstacles", self.obstacles, "A polygon layer that lines and holes keep out of."),
            ("Clearance", self.clearance, "How far to keep from the obstacles."),
            ("Line spacing (m)", self.spacing, "One number, or each gap in turn: 100, 100, 200."),
            ("Bearing", self.bearing, "Clockwise from grid north. Go below 0 for the area's long axis."),
            ("Cross lines every", self.cross_spacing, "Lines at right angles, which tie the others together."),
            ("Zigzag", self.zigzag, "The arrows show which way each line is walked."),
            ("A hole every", self.hole_spacing, "Along each line."),
            ("Hole depth", self.hole_depth, "How deep to drill."),
            ("A sample every", self.sample_spacing, "Down each hole."),
        ):
            widget.setToolTip(tip)
            form.addRow(label, widget)
        for box in self.findChildren(QDoubleSpinBox):
            box.valueChanged.connect(self.changed)
        for signal in (self.obstacles.layerChanged, self.spacing.textChanged, self.zigzag.toggled):
            signal.connect(self.changed)

    def lock_lines(self, locked: bool) -> None:
        """Disable the fields that place the lines if `locked`, as while the user edits the lines by hand."""
        for widget in (self.spacing, self.bearing, self.cross_spacing, self.zigzag):
            widget.setEnabled(not locked)

    def obstacle_params(self) -> dict[str, Any]:
        """The obstacles and their clearance, as parameters of a request to the engine."""
        layer = self.obstacles.currentLayer()
        return {
            "obstacles": shapes_of(layer.getFeatures(), layer.crs()) if layer is not None else None,
            "clearance_m": self.clearance.value(),
        }

    def params(self) -> dict[str, Any]:
        """Every field, as parameters of the engine's `preview_layout` and `export_layout`."""
        return {
            **self.obstacle_params(),
            "spacing": self.spacing.text(),
            "bearing_deg": self.bearing.value() if self.bearing.value() >= 0 else None,
            "cross_spacing_m": self.cross_spacing.value(),
            "zigzag": self.zigzag.isChecked(),
            "hole_spacing_m": self.hole_spacing.value(),
            "hole_depth_m": self.hole_depth.value(),
            "sample_spacing_m": self.sample_spacing.value(),
        }


def _metres(value: float, at_zero: str = "", step: float = 5) -> QDoubleSpinBox:
    box = QDoubleSpinBox(maximum=10_000, decimals=2 if step < 1 else 1, singleStep=step, suffix=" m")
    box.setSpecialValueText(at_zero)
    box.setValue(value)
    return box
