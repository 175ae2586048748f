"""The dialog in which the user's own layers are chosen as a survey's input."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsFieldComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QPlainTextEdit,
    QPushButton,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..fields import layer_box, paragraph
from ..folders import unused_path
from ..layer_tree import is_ours
from ..wording import in_panel_words
from ..workbench.bench import Workbench
from .column_table import ColumnTable, without_defaults
from .copies import CopyFailed
from .links import SETTINGS, TABLES, TITLES, Link, OwnLayers, copy_name, setting_of, write_copy

ABOUT = (
    "Choose layers or sheets of this project. Their edits count in the next run. "
    "What is left empty comes from the survey folder."
)
TOML_ADVICE, CHOOSE = r"\n  Add to survey\.toml:\n +\[tables\.\w+\.(columns|units)\][\s\S]*", " Choose that above."
KINDS = {
    **dict.fromkeys(TABLES, "VectorLayer"),
    "lines": "LineLayer",
    "boundary": "PolygonLayer",
    "terrain": "RasterLayer",
}


class LayersDialog(QDialog):
    """For the survey of the `bench`, whose links are among the `own_layers`. It opens over a `parent` window."""

    def __init__(self, bench: Workbench, own_layers: OwnLayers, parent: QWidget) -> None:
        super().__init__(parent, windowTitle="My layers")
        assert bench.source.survey is not None
        self._bench, self._own_layers, self._survey = bench, own_layers, bench.source.survey
        self._links, self._settings = own_layers.of(self._survey), bench.description["settings"]
        self._scratch, self._answer = bench.new_path(), dict[str, Any]()
        self.boxes, self.name_field = {role: layer_box(kind) for role, kind in KINDS.items()}, QgsFieldComboBox()
        self.tables, self.pages = {role: ColumnTable() for role in TABLES}, QTabWidget()
        self.reading = QPlainTextEdit(readOnly=True, maximumHeight=120)
        self.holes_button = QPushButton("Make a layer of the holes")
        self.holes_button.setToolTip("Puts the survey's holes into a new layer, in which you can move and add them")
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._hide_results()
        for role, link in self._links.items():
            self.boxes[role].setLayer(QgsProject.instance().mapLayer(link["layer"]))
            if role in TABLES:
                self.tables[role].start(setting_of(self._settings, role) or {})
        self._list_fields()
        self._arrange()
        self._connect()
        self._preview()

    def _arrange(self) -> None:
        column, grid = QVBoxLayout(self), QGridLayout()
        for place, (role, box) in enumerate(self.boxes.items()):
            side, row = divmod(place, len(TABLES))
            row += side and role != "lines"
            grid.addWidget(QLabel(TITLES[role]), row, 2 * side)
            grid.addWidget(box, row, 2 * side + 1)
            grid.setColumnStretch(2 * side + 1, 1)
        grid.addWidget(QLabel("Their files' names"), 1, 2)
        grid.addWidget(self.name_field, 1, 3)
        grid.addWidget(self.holes_button, 3, 1)
        for role, table in self.tables.items():
            self.pages.addTab(table, TITLES[role])
        column.addWidget(paragraph(ABOUT))
        column.addLayout(grid)
        column.addWidget(self.pages, 1)
        column.addWidget(self.reading)
        column.addWidget(self.buttons)
        self.resize(760, 620)

    def _hide_results(self) -> None:
        """The plugin's own layers are made from a survey, so they cannot be its input."""
        layers, nodes = QgsProject.instance().mapLayers().values(), QgsProject.instance().layerTreeRoot().findLayers()
        users = [node.layerId() for node in nodes if not is_ours(node.parent())]
        for box in self.boxes.values():
            box.setExceptedLayerList([layer for layer in layers if layer.id() not in users])
            box.setLayer(None)

    def _connect(self) -> None:
        for role, table in self.tables.items():
            self.boxes[role].layerChanged.connect(lambda _, role=role: self._take_table(role))
            table.chosen.connect(self._preview)
        self.boxes["lines"].layerChanged.connect(self._list_fields)
        self.pages.currentChanged.connect(self._show_reading)
        self.holes_button.clicked.connect(self._make_holes)
        self.buttons.accepted.connect(self._save)
        self.buttons.rejected.connect(self.reject)

    def _list_fields(self) -> None:
        layer = self.boxes["lines"].currentLayer()
        self.name_field.setLayer(layer)
        self.name_field.setEnabled(layer is not None)
        if layer is not None:
            names = (self._links.get("lines", {}).get("field", ""), "line", layer.displayField())
            indices = (layer.fields().lookupField(name) for name in names if name)
            self.name_field.setCurrentIndex(next((index for index in indices if index >= 0), 0))

    def _take_table(self, role: str) -> None:
        self.tables[role].start({})
        self._preview()
        self.pages.setCurrentWidget(self.tables[role])

    def _copied(self, roles: tuple[str, ...], folder: Path) -> dict[str, Link]:
        """The links of those of the roles that have a layer, with their copies written into the folder."""
        links = {}
        for role in roles:
            if (layer := self.boxes[role].currentLayer()) is None:
                continue
            earlier = self._links[role]["earlier"] if role in self._links else setting_of(self._settings, role)
            link = {"layer": layer.id(), "file": copy_name(role, layer)}
            link["earlier"] = without_defaults(earlier) or None if isinstance(earlier, dict) else earlier
            if role == "lines":
                link["field"] = self.name_field.currentField()
            write_copy(role, link, layer, folder)
            links[role] = link
        return links

    def _preview(self) -> None:
        def take(answer: dict[str, Any]) -> None:
            if not sip.isdeleted(self):
                self._answer = answer
                for role, table in answer["tables"].items():
                    self.tables[role].show_fields(table)
                self._show_reading()

        self._answer = {}
        for number, role in enumerate(TABLES):
            self.pages.setTabEnabled(number, self.boxes[role].currentLayer() is not None)
        try:
            links = self._copied(TABLES, self._scratch)
        except CopyFailed as error:
            self._say(str(error))
            return
        tables = {
            role: {"file": str(self._scratch / links[role]["file"]), **self.tables[role].settings} for role in links
        }
        self._say("Reading…" if tables else "Choose a layer of holes, logs or samples to see how it will be read.")
        if tables:
            self._bench.ask(self._bench.session, "preview_tables", {"tables": tables}, take, self._say)

    def _show_reading(self) -> None:
        if table := self._answer.get("tables", {}).get(TABLES[self.pages.currentIndex()]):
            account = table["account"]
            lines = [account["example"], f"Rows used: {account['n_rows']}.", *account["remarks"]] if account else []
            lines += [f"Problem: {re.sub(TOML_ADVICE, CHOOSE, text)}" for text in self._answer["problems"]]
            self._say("\n".join(filter(None, lines + [f"Warning: {text}" for text in self._answer["warnings"]])))

    def _say(self, text: str) -> None:
        if not sip.isdeleted(self):
            self.reading.setPlainText(in_panel_words(text))
            self.buttons.setEnabled(True)

    def _make_holes(self) -> None:
        path = unused_path(self._survey, "edited_holes", ".gpkg")

        def add(_: object) -> None:
            layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "Holes to edit", "ogr"), False)
            QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
            if not sip.isdeleted(self):
                self.boxes["holes"].setLayer(layer)

        self._bench.ask(self._bench.session, "write_holes", {"path": str(path)}, add, self._say)

    def _save(self) -> None:
        try:
            links = self._copied(tuple(self.boxes), self._survey)
        except (CopyFailed, OSError) as error:
            self._say(str(error))
            return
        changes = [[SETTINGS[role], link["earlier"]] for role, link in self._links.items() if role not in links]
        for role, link in links.items():
            value = {"file": link["file"], **self.tables[role].settings} if role in TABLES else link["file"]
            changes.append([SETTINGS[role], value])

        def saved(_: object) -> None:
            self._own_layers.take(self._survey, links)
            self._bench.note_change()
            if not sip.isdeleted(self):
                self.accept()

        self.buttons.setEnabled(False)
        self._bench.ask(self._bench.session, "change_settings", {"changes": changes}, saved, self._say)
