"""Saving the section in view as a file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QDoubleSpinBox, QFileDialog, QFormLayout, QWidget

from ..fields import paragraph
from .pane import Pane
from .paper import Sheet

KINDS = {".pdf": "PDF", ".png": "PNG", ".svg": "SVG"}
USUAL_MM = (277.0, 110.0)  # fits across a sheet of A4


def sheet_of(pane: Pane, site: str) -> Sheet | str:
    """What a `pane` shows of the survey called `site`, or else the reason why that cannot be put on paper."""
    if (picture := pane.canvas.picture) is None or not pane.isVisible():
        return "Open a line's section first: click the line on the map."
    if picture.view["across"] not in ("distance", "offset"):
        return "This picture has no distances, so it has no scale. Show the radargram or a section."
    if "whole" in picture.view:
        return "The line is still being drawn in full. Try again in a moment."
    title = f"{site}: line {picture.view['line']}, {pane.quantity.currentText().lower()}. {pane.caption.text()}"
    return Sheet(pane.canvas, title)


class ExportDialog(QDialog):
    """Asks for the scales and the kind of file of a `sheet`, over a `parent` window. It starts in this `folder`."""

    def __init__(self, sheet: Sheet, folder: Path | None, parent: QWidget) -> None:
        super().__init__(parent, windowTitle="Export the section in view", minimumWidth=380)
        self._sheet, self._folder = sheet.fitted(*USUAL_MM), folder or Path.home()
        self._down_unit = 100 if sheet.is_by_time else 1  # nanoseconds are given for a centimetre
        self.across, self.down = (QDoubleSpinBox(minimum=0.01, maximum=1e6, prefix="1 : ") for _ in range(2))
        if sheet.is_by_time:
            self.down.setPrefix("")
            self.down.setSuffix(" ns to 1 cm")
        for box, value in (
            (self.across, self._sheet.across_scale),
            (self.down, self._sheet.down_scale / self._down_unit),
        ):
            box.setDecimals(0 if value >= 20 and value == round(value) else 2)
            box.setMinimum(10 ** -box.decimals())
            box.setValue(value)
            box.valueChanged.connect(self._describe)
        self.kind, self.note = QComboBox(), paragraph()
        for suffix, title in KINDS.items():
            self.kind.addItem(title, suffix)
        choices = QDialogButtonBox.StandardButton
        buttons, form = QDialogButtonBox(choices.Save | choices.Cancel), QFormLayout(self)
        self.save_button = buttons.button(choices.Save)
        for label, widget in (("Horizontal scale", self.across), ("Vertical scale", self.down), ("File", self.kind)):
            form.addRow(label, widget)
        form.addRow(self.note)
        form.addRow(buttons)
        self.kind.currentIndexChanged.connect(self._describe)
        buttons.accepted.connect(self._save)
        buttons.rejected.connect(self.reject)
        self._describe()

    @property
    def sheet(self) -> Sheet:
        """At the scales that are typed."""
        return replace(self._sheet, across_scale=self.across.value(), down_scale=self.down.value() * self._down_unit)

    def _describe(self) -> None:
        size_mm, fault = self.sheet.size_mm, self.sheet.fault(self.kind.currentData())
        self.note.setText(fault or f"The sheet is {size_mm.width():.0f} × {size_mm.height():.0f} mm.")
        self.save_button.setEnabled(not fault)

    def _save(self) -> None:
        suffix = self.kind.currentData()
        start, kinds = str(self._folder / f"section{suffix}"), f"{KINDS[suffix]} (*{suffix})"
        if not (chosen := QFileDialog.getSaveFileName(self, "Export the section", start, kinds)[0]):
            return
        path = Path(chosen if chosen.lower().endswith(suffix) else chosen + suffix)
        if self.sheet.canvas.picture is not None and self.sheet.save(path):
            self.accept()
        else:
            self.note.setText(f"{path} could not be written. Close it, or choose another place.")
