"""Matching the columns of one layer to those of a drill table."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

AUTOMATIC, UNUSED = "", "-"
READ_AS, UNIT = 2, 3


class ColumnTable(QTableWidget):
    """A row for each column of the layer. `given` holds the user's choices, as settings of that table."""

    chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(0, 4, editTriggers=QTableWidget.EditTrigger.NoEditTriggers)
        self.setHorizontalHeaderLabels(["Column", "First value", "Read as", "Unit"])
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.horizontalHeader().setSectionResizeMode(READ_AS, QHeaderView.ResizeMode.Stretch)
        for column, width_px in ((0, 150), (1, 120), (UNIT, 150)):
            self.setColumnWidth(column, width_px)
        self.start({})

    def start(self, settings: dict[str, Any]) -> None:
        """Begin from a table's earlier `settings`."""
        self.given: dict[str, Any] = {key: dict(settings.get(key) or {}) for key in ("columns", "units")}
        self.given["unused"] = list(settings.get("unused") or [])
        self._others = {key: value for key, value in settings.items() if key not in (*self.given, "file")}
        self.setRowCount(0)

    @property
    def settings(self) -> dict[str, Any]:
        """All of the table's but its file."""
        return without_defaults({**self._others, **self.given})

    def show_fields(self, table: dict[str, Any]) -> None:
        """Show how the engine reads the `table`."""
        self.setRowCount(len(table["fields"]))
        named, units = {header: name for name, header in self.given["columns"].items()}, self.given["units"]
        for row, field in enumerate(table["fields"]):
            header, name = field["header"], named.get(field["header"], field["column"])
            for column, text in enumerate((header, field["example"])):
                self.setItem(row, column, QTableWidgetItem(text))
            now = UNUSED if header in self.given["unused"] else named.get(header, AUTOMATIC)
            automatic = "Automatic" + f": {field['taken_as'] or 'not used'}" * (now == AUTOMATIC)
            choices = {AUTOMATIC: automatic, UNUSED: "Not used", **{c["name"]: c["title"] for c in table["columns"]}}
            self._put_box(row, READ_AS, choices, now, lambda key, header=header: self._match(header, key))
            offered: list[str] = next((column["units"] for column in table["columns"] if column["name"] == name), [])
            automatic = "Automatic" + f": {field['unit']}" * bool(field["unit"] and name not in units)
            choices = {AUTOMATIC: automatic, **{unit: unit for unit in offered}} if offered else {AUTOMATIC: ""}
            self._put_box(row, UNIT, choices, units.get(name, AUTOMATIC), lambda key, name=name: self._unit(name, key))

    def _put_box(self, row: int, column: int, choices: dict[str, str], now: str, choose: Any) -> None:
        box = QComboBox(enabled=len(choices) > 1)
        for key, title in choices.items():
            box.addItem(title, key)
        box.setCurrentIndex(max(box.findData(now), 0))
        box.activated.connect(lambda _: choose(box.currentData()))
        self.setCellWidget(row, column, box)

    def _match(self, header: str, key: str) -> None:
        given = self.given
        for name in [name for name, other in given["columns"].items() if other == header]:
            del given["columns"][name]
            given["units"].pop(name, None)
        given["unused"] = [other for other in given["unused"] if other != header] + [header] * (key == UNUSED)
        if key not in (AUTOMATIC, UNUSED):
            given["columns"][key] = header
        self.chosen.emit()

    def _unit(self, name: str, unit: str) -> None:
        self.given["units"].pop(name, None)
        if unit:
            self.given["units"][name] = unit
        self.chosen.emit()


def without_defaults(settings: dict[str, Any]) -> dict[str, Any]:
    """A table's `settings` without those that say nothing."""
    return {key: value for key, value in settings.items() if value or (key == "header_row" and value == 0)}
