"""The buttons that lead from results to what a client is given."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QGridLayout, QGroupBox, QMenu, QPushButton

from ..engine.session import EngineSession
from ..folders import unused_path
from .group import ResultGroup
from .print_layout import make_print_layout

EXPORTS = {
    "DXF, with this map's contours…": ("dxf", False),
    "DXF, with the contours of all maps…": ("dxf", True),
    "Shapefiles, with this map's contours…": ("shp", False),
    "Shapefiles, with the contours of all maps…": ("shp", True),
}


class Deliverables(QGroupBox):
    """Opens the report, makes a print layout, and exports for surveyors. What it has to say goes to `tell`."""

    def __init__(self, iface: QgisInterface, session: EngineSession, tell: Callable[[str], None]) -> None:
        super().__init__("Deliver")
        self._iface, self._session, self._tell = iface, session, tell
        self._group: ResultGroup | None = None
        self._map: str | None = None
        # The section in view, to fill a width and a height in millimetres; or else the reason why there is none.
        self.section_picture: Callable[[ResultGroup, float, float], QImage | str] = lambda *_: ""
        self.report_button, self.pdf_button = QPushButton("Open the report"), QPushButton("Open it as PDF")
        self.print_button, self.with_section = QPushButton("Make a print layout"), QCheckBox("With the section")
        self.section_button, self.export_button = QPushButton("Export the section…"), QPushButton("For surveyors")
        self.export_button.setToolTip("Contours and stations as DXF or Shapefiles")
        self.export_button.setMenu(QMenu(self))
        for title, (kind, takes_all) in EXPORTS.items():
            self.export_button.menu().addAction(title, lambda kind=kind, of_all=takes_all: self._export(kind, of_all))
        grid = QGridLayout(self)
        widgets = [self.report_button, self.pdf_button, self.print_button, self.with_section]
        for place, widget in enumerate([*widgets, self.section_button, self.export_button]):
            grid.addWidget(widget, *divmod(place, 2))
        self.report_button.clicked.connect(lambda: self._open("report.html"))
        self.pdf_button.clicked.connect(lambda: self._open("report.pdf"))
        self.print_button.clicked.connect(self._print)

    def take(self, group: ResultGroup | None, shown_map: str | None) -> None:
        """Work on this `group`, whose `shown_map` has that name."""
        self._group, self._map = group, shown_map
        for widget in (self.report_button, self.pdf_button):
            widget.setEnabled(group is not None)
        for widget in (self.print_button, self.with_section):
            widget.setEnabled(shown_map is not None)
        self.export_button.setEnabled(group is not None and not group.is_comparison)

    def _open(self, name: str) -> None:
        assert self._group is not None
        if not (path := self._group.folder / name).is_file():
            self._tell("The report is not there yet. It is written at the end of a run.")
        elif not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
            self._tell(f"No program on this computer opened {path}.")

    def _print(self) -> None:
        group = self._group
        if group is None or group.layer("map") is None:
            self._tell("The map has been removed from the project. Open the results again.")
            return
        draw = (lambda *size_mm: self.section_picture(group, *size_mm)) if self.with_section.isChecked() else None
        layout = make_print_layout(group, draw)
        self._tell(layout if isinstance(layout, str) else "")
        if not isinstance(layout, str):
            self._iface.openLayoutDesigner(layout)

    def _export(self, kind: str, takes_all: bool) -> None:
        assert self._group is not None
        results = self._group.folder
        if not (chosen := QFileDialog.getExistingDirectory(self, "A folder for the export", str(results))):
            return
        # A new folder, so that no file of the user's is replaced.
        out = unused_path(Path(chosen), f"{results.name}_{kind}")
        maps = [] if takes_all or self._map is None else [self._map]
        self._tell("Exporting…")
        self._session.request(
            "export_for_surveyors",
            {"results": str(results), "out": str(out), "kind": kind, "maps": maps},
            lambda names: self._tell(f"Wrote {', '.join(names)} in {out}."),
            self._tell,
            object(),
        )
