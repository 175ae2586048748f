"""The settings that people change most. Each is saved to survey.toml as soon as it is changed."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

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
        self.fields = {key: QLineEdit(placeholderText=hint) for key, (_, hint, _) in TYPED.items()}
        for key, field in self.fields.items():
            form.addRow(TYPED[key][0], field)
            field.editingFinished.connect(lambda key=key: self._typed(key))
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
            value = (settings[section] if section else settings)[name]
            values = value if isinstance(value, list) else [] if value is None else [value]
            if not field.isModified():
                field.setText(" ".join(part if isinstance(part, str) else f"{part:g}" for part in values))
        self.last_bottom.setCurrentIndex(self.last_bottom.findData(settings["ground"]["last_bottom"]))

    def _typed(self, key: str) -> None:
        field, (label, _, count) = self.fields[key], TYPED[key]
        if not field.isModified():
            return
        field.setModified(False)
        text = field.text().strip()
        try:
            # Only spaces separate the numbers, so a comma inside one can be a decimal comma.
            numbers = [float(word.rstrip(",;").replace(",", ".")) for word in text.split()] if count != 0 else []
        except ValueError:
            self.refused.emit(f'{label}: "{text}" was not saved. Give numbers, with spaces between them.')
            return
        value = text if count == 0 else numbers[0] if count == len(numbers) else numbers
        self.changed.emit(key.split("."), value if text else None)
