"""The settings that people change most. Each is saved to survey.toml as soon as it is changed."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QFormLayout, QLineEdit, QVBoxLayout, QWidget

from ..fields import ValueField

# In each box, by key: label, hint, and how many numbers it takes (0 for text, None for any number of them).
TYPED: dict[str, dict[str, tuple[str, str, int | None]]] = {
    "Settings": {
        "date": ("Date", "as 2026-06-15", 0),
        "baseline": ("Baseline", "earlier results", 0),
        "crs": ("CRS", "automatic, or as EPSG:2056", 0),
        "maps.cell_size_m": ("Cell size (m)", "automatic", 1),
        "maps.slice_edges_m": ("Depth slices (m)", "automatic, or as 0 0.5 1 2", None),
        "processing.band_mhz": ("Band-pass (MHz)", "automatic, or as 40 200", None),
        "ground.velocity_m_ns": ("Velocity (m/ns)", "used only with no holes", 1),
    },
    "Report": {
        "report.title": ("Title", "automatic", 0),
        "report.client": ("Client", "", 0),
        "report.author": ("Author", "", 0),
        "report.logo": ("Logo", "a PNG or a JPEG", 0),
    },
}
# By key: the box, the label, and the title of each value.
CHOSEN = {
    "ground.last_bottom": (
        "Settings",
        "A log ends on",
        {"by_echo": "Decide by the echo", "interface": "An interface", "end_of_hole": "Only the end of the hole"},
    ),
    "maps.colour_scale": ("Report", "Colours", {"own": "Each map's own range", "common": "One scale for all layers"}),
}


class SettingsForm(QWidget):
    """A field for each setting. `refused` is emitted with a message when what was typed cannot be read."""

    changed = pyqtSignal(list, object)  # the key's path, and its value or None
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        column, forms = QVBoxLayout(self), {}
        column.setContentsMargins(0, 0, 0, 0)
        self.fields, self.choices = dict[str, ValueField](), dict[str, QComboBox]()
        self.boxes = {title: QgsCollapsibleGroupBox(title) for title in TYPED}
        for title, box in self.boxes.items():
            forms[title] = QFormLayout(box)
            column.addWidget(box)
            for key, (label, hint, count) in TYPED[title].items():
                self.fields[key] = field = ValueField(label, count, hint)
                forms[title].addRow(label, field)
                field.entered.connect(lambda value, key=key: self.changed.emit(key.split("."), value))
                field.refused.connect(self.refused)
        for key, (title, label, titles) in CHOSEN.items():
            self.choices[key] = choice = QComboBox()
            for value, words in titles.items():
                choice.addItem(words, value)
            forms[title].addRow(label, choice)
            choice.activated.connect(
                lambda _, key=key: self.changed.emit(key.split("."), self.choices[key].currentData())
            )
        self.boxes["Report"].setCollapsed(True)
        for key in ("baseline", "report.logo"):
            icon, place = QgsApplication.getThemeIcon("/mActionFileOpen.svg"), QLineEdit.ActionPosition.TrailingPosition
            self.fields[key].addAction(icon, place).triggered.connect(lambda _, key=key: self._browse(key))

    def show_settings(self, settings: dict[str, Any]) -> None:
        """Fill the fields from the engine's `settings`, except any that the user is typing in."""

        def value_of(key: str) -> Any:
            section, _, name = key.rpartition(".")
            return ((settings.get(section) or {}) if section else settings).get(name)

        for key, field in self.fields.items():
            field.show_value(value_of(key))
        for key, choice in self.choices.items():
            choice.setCurrentIndex(max(choice.findData(value_of(key)), 0))

    def _browse(self, key: str) -> None:
        if key == "baseline":
            chosen = QFileDialog.getExistingDirectory(self, "The results of the baseline survey")
        else:
            chosen = QFileDialog.getOpenFileName(self, "A logo", "", "Pictures (*.png *.jpg *.jpeg)")[0]
        if chosen:
            self.changed.emit(key.split("."), chosen)
