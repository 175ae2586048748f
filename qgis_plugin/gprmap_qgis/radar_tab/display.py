"""The Display page. Nothing on it changes a result."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QGridLayout, QPushButton, QSlider

from ..fields import row_of
from ..section.dock import SectionDock
from ..section.pane import OVERLAYS
from ..section.plots import SpectrumPlot
from ..workbench.bench import Workbench
from .page import Page

PALETTES = {
    "gray": "Grey",
    "gray_r": "Grey, reversed",
    "blue_red": "Blue, white and red",
    "dark": "Blue, black and red",
}
GAIN_LIMITS_DB = (-30, 80)
CONTRAST_STEPS = 8  # of the slider, for each doubling
CONTRAST_LIMITS = (-3 * CONTRAST_STEPS, 6 * CONTRAST_STEPS)


class DisplayPage(Page):
    """Gain, contrast, palette, what is drawn over the picture, and one trace with its spectrum."""

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__(bench, dock)
        self.gain, self.contrast = QSlider(Qt.Orientation.Horizontal), QSlider(Qt.Orientation.Horizontal)
        self.gain.setRange(*GAIN_LIMITS_DB)
        self.contrast.setRange(*CONTRAST_LIMITS)
        self.colours, self.reset = QComboBox(), QPushButton("Reset")
        for key, title in PALETTES.items():
            self.colours.addItem(title, key)
        self.switches = {key: QCheckBox(title, checked=True) for key, title in OVERLAYS.items()}
        self.trace, self.spectrum = QCheckBox("Trace and spectrum"), SpectrumPlot()
        self.spectrum.hide()
        self._form, grid = QFormLayout(), QGridLayout()
        self._form.addRow("Gain, 0 dB", self.gain)
        self._form.addRow("Contrast", self.contrast)
        self._form.addRow("Palette", row_of(self.colours, self.reset))
        self._form.labelForField(self.gain).setMinimumWidth(self.fontMetrics().size(0, "Gain, −30 dB").width())
        self.gain.setToolTip("How much more the end of the record is amplified than its start")
        for number, switch in enumerate([*self.switches.values(), self.trace]):
            grid.addWidget(switch, *divmod(number, 2))
        self.column.addLayout(self._form)
        self.column.addLayout(grid)
        self.column.addWidget(self.spectrum)
        self.column.addStretch()
        for signal in (self.gain.valueChanged, self.contrast.valueChanged, self.colours.currentIndexChanged):
            signal.connect(self._change_display)
        for switch in self.switches.values():
            switch.toggled.connect(self._change_overlays)
        self.reset.clicked.connect(lambda: self.gain.setValue(0))
        self.reset.clicked.connect(lambda: self.contrast.setValue(0))
        self.trace.toggled.connect(self.spectrum.setVisible)
        self.trace.toggled.connect(dock.trace.show_under_cursor)
        dock.canvas.hovered.connect(self._ask_for_spectrum)

    def _change_display(self) -> None:
        gain_db, contrast = self.gain.value(), 2 ** (self.contrast.value() / CONTRAST_STEPS)
        self._form.labelForField(self.gain).setText(f"Gain, {gain_db} dB")
        self.dock.look.display.update(gain_db=gain_db, contrast=contrast, palette=self.colours.currentData())
        self.dock.reload_pictures()

    def _change_overlays(self) -> None:
        self.dock.look.overlays = {key for key, switch in self.switches.items() if switch.isChecked()}
        self.dock.repaint_panes()

    def _ask_for_spectrum(self, across: float) -> None:
        picture, show = self.dock.canvas.picture, self.spectrum.show_spectrum
        if self.trace.isChecked() and picture and picture.view["across"] != "velocity":
            params = {"line": picture.view["line"], "quantity": picture.view["quantity"], "across": across}
            self.bench.ask(self.bench.session, "trace_spectrum", params, show, lambda _: show([]))
