"""The settings that people change most. Each is saved to survey.toml as soon as it is changed."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QWidget

from ..fields import ValueField

# Key: label, hint, and how many numbers it takes (0 for text, None for any number of them).
TYPED = {
    "crs": ("CRS", "automatic, or as EPSG:2056", 0),
    "maps.cell_size_m": ("Cell size (m)", "automatic", 1),
    "maps.slice_edges_m": ("Depth slices (m)", "automatic, or as 0 0.5 1 2", None),
    "processing.band_mhz": ("Band-pass (MHz)", "automatic, or as 40 200", None),
    "ground.velocity_m_ns": ("Velocity (m/ns)", "used only with no holes", 1),
}
LAST_BOTTOM = {"by_echo": "Decide by the echo", "interface": "An interface", "end_of_hole": "Only the end of the hole"}


class SettingsForm(QWidget):
    """A field for each setting. `refused` is emitted with a message when what was typed cannot be read."""

    changed = pyqtSignal(list, object)  # the key's path, and its value or None
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        self.fields = {key: ValueField(label, count, hint) for key, (label, hint, count) in TYPED.items()}
        for key, field in self.fields.items():
            form.addRow(TYPED[key][0], field)
            field.entered.connect(lambda value, key=key: self.changed.emit(key.split("."), value))
            field.refused.connect(self.refused)
        self.last_bottom = QComboBox()
        for key, title in LAST_BOTTOM.items():
            self.last_bottom.addItem(title, key)
        form.addRow("A log ends on", self.last_bottom)
        self.last_bottom.activated.connect(
            lambda _: self.changed.emit(["ground", "last_bottom"], self.last_bottom.currentData())
        )

    def show_settings(self, settings: dict[str, Any]) -> None:
        """Fill the fields from the engine's `settings`, except any that the user is typing in."""
        for key, field in self.fields.items():
            section, _, name = key.rpartition(".")
            field.show_value((settings[section] if section else settings)[name])
        self.last_bottom.setCurrentIndex(self.last_bottom.findData(settings["ground"]["last_bottom"]))
