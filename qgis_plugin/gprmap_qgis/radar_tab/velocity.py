"""The Velocity page: fitting curves, and accepting or deleting the automatic fits."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from qgis.PyQt.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QPushButton, QTreeWidget, QTreeWidgetItem

from ..fields import paragraph, row_of
from ..section.curves import FASTEST_M_NS, SLOWEST_M_NS, WAVE_TITLES, Curve
from ..section.dock import SectionDock
from ..workbench.bench import Workbench
from ..workbench.curve_tool import CurveTool
from .page import Page

Fit = dict[str, Any]


class VelocityPage(Page):
    """One curve is laid at a time, and is saved only when it is kept."""

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__(bench, dock)
        self.wave, self.note = QComboBox(), paragraph()
        self.tool = CurveTool(self.pane, self.wave.currentData, self._show_curve)
        self.lay_button = self.tool_button("Lay a curve", self.tool)
        self.velocity = QDoubleSpinBox(
            decimals=3, singleStep=0.002, minimum=SLOWEST_M_NS, maximum=FASTEST_M_NS, suffix=" m/ns"
        )
        self.time = QDoubleSpinBox(decimals=1, singleStep=0.5, minimum=-1e5, maximum=1e5, suffix=" ns")
        self.refine, self.keep = QPushButton("Refine"), QPushButton("Keep")
        self.accept, self.delete = QPushButton("Accept"), QPushButton("Delete")
        self.fits = QTreeWidget(rootIsDecorated=False, minimumHeight=90)
        self.fits.setHeaderLabels(["Where", "m/ns", "Whose"])
        self._listed: list[Fit] = []
        self._sd_m_ns: float | None = None  # of the curve, while it is as it was fitted
        self._replaced: Fit | None = None  # the fit that the curve was made from
        form = QFormLayout()
        form.addRow("Curve", row_of(self.velocity, self.time))
        for row in (row_of(self.lay_button, self.wave), form, row_of(self.refine, self.keep)):
            self.column.addLayout(row)
        self.column.addWidget(self.note)
        self.column.addWidget(self.fits, 1)
        self.column.addLayout(row_of(self.accept, self.delete))
        self.velocity.valueChanged.connect(lambda value: self.tool.adjust(velocity_m_ns=value))
        self.time.valueChanged.connect(lambda value: self.tool.adjust(twt_ns=value))
        self.wave.activated.connect(lambda _: dock.set_tool(self.tool))
        self.refine.clicked.connect(self._refine)
        self.keep.clicked.connect(self._keep)
        self.fits.itemSelectionChanged.connect(self._take_chosen)
        self.accept.clicked.connect(lambda: self._edit("keep_fit", fit=self._chosen()))
        self.delete.clicked.connect(lambda: self._edit("delete_fit", fit=self._chosen()))
        self.refresh()
        self._show_curve(None, is_new=True)

    def refresh(self) -> None:
        """List the fits of the recording."""
        state = self.pane.state
        self.setEnabled(bool(state.described.get("used")))
        waves = ["reflection", "ground", "air"] if self.pane.is_gather else ["hyperbola"]
        if self.wave.itemData(0) != waves[0]:
            self.wave.clear()
            for wave in waves:
                self.wave.addItem(WAVE_TITLES[wave], wave)
        if self.tool.curve is None:
            self.note.setText(" ".join(state.automatic.get("notes", [])))
        if self._listed != state.fits:
            self._listed = state.fits
            self.fits.blockSignals(True)
            self.fits.clear()
            self.fits.addTopLevelItems([QTreeWidgetItem(_row(fit)) for fit in self._listed])
            self.fits.blockSignals(False)
            for column in range(2):
                self.fits.resizeColumnToContents(column)
        self._enable()

    def _chosen(self) -> Fit | None:
        return next((self._listed[self.fits.indexOfTopLevelItem(item)] for item in self.fits.selectedItems()), None)

    def _take_chosen(self) -> None:
        """A fit that is chosen becomes the curve, so that it can be seen, moved and refined."""
        if (fit := self._chosen()) is not None:
            if self.dock.tool is not self.tool:
                self.dock.set_tool(self.tool)
            self._take(fit)
            self._replaced = fit if fit["use"] else None
            self.note.setText("")
        self._enable()

    def _take(self, fit: Fit) -> None:
        self.tool.curve = Curve.of(fit)
        self._show_curve(self.tool.curve, is_new=False)
        self._sd_m_ns = fit["velocity_sd_m_ns"]

    def _show_curve(self, curve: Curve | None, is_new: bool) -> None:
        self._sd_m_ns, self._replaced = None, None if is_new else self._replaced
        for box, value in ((self.velocity, curve and curve.velocity_m_ns), (self.time, curve and curve.twt_ns)):
            box.blockSignals(True)
            if value is None:
                box.clear()
            elif abs(box.value() - value) > 1e-9 or not box.cleanText():
                box.setValue(value)
            box.blockSignals(False)
        for widget in (self.velocity, self.time, self.refine, self.keep):
            widget.setEnabled(curve is not None)
        if curve is not None:
            self.wave.setCurrentIndex(self.wave.findData(curve.wave))
        self.note.setText("Fitted by eye. Refine moves it onto the nearest wave." if curve else "")
        self.dock.repaint_panes()

    def _refine(self) -> None:
        def take(fit: Fit) -> None:
            if self.tool.curve is asked:
                self._take(fit)
                self.note.setText(fit["note"])

        if (asked := self.tool.curve) is not None:
            params = {"line": self.pane.line, "fit": asdict(asked)}
            self.bench.ask(self.bench.session, "refine_curve", params, take, self.note.setText)

    def _keep(self) -> None:
        if self.tool.curve is not None:
            fit = asdict(self.tool.curve) | {"velocity_sd_m_ns": self._sd_m_ns}
            self._edit("keep_fit", fit=fit, replaces=self._replaced)

    def _edit(self, method: str, **params: Any) -> None:
        self.bench.edit(method, line=self.pane.line, **params)
        self.tool.cancel()

    def _enable(self) -> None:
        fit = self._chosen()
        self.accept.setEnabled(fit is not None and not fit.get("is_given"))
        self.delete.setEnabled(fit is not None)
        self.delete.setText("Bring back" if fit and not fit["use"] else "Delete")


def _row(fit: Fit) -> list[str]:
    curve = Curve.of(fit)
    places = {"hyperbola": f"{curve.distance_m:.1f} m, {curve.twt_ns:.0f} ns", "reflection": f"{curve.twt_ns:.0f} ns"}
    velocity = f"{curve.velocity_m_ns:.3f} ± {max(fit['velocity_sd_m_ns'] or 0, 0.001):.3f}"
    whose = "deleted" if not fit["use"] else "yours" if fit.get("is_given") else "automatic"
    return [places.get(curve.wave, WAVE_TITLES[curve.wave]), velocity, whose]
