"""Suggesting more holes from finished results."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QGridLayout, QGroupBox, QLabel, QPushButton, QSpinBox

from ..engine.session import EngineSession
from .form import DesignForm
from .layers import add_next_holes_layer


class NextHolesBox(QGroupBox):
    """Asks the engine for more holes, clear of the obstacles in the plan's form, and shows or exports them."""

    def __init__(self, session: EngineSession, form: DesignForm) -> None:
        super().__init__("Where to drill next")
        self._session, self._form = session, form
        self._results: Path | None = None
        self._asked: dict[str, Any] | None = None
        self._layer_id = ""
        self.count = QSpinBox(minimum=1, maximum=100, value=5, prefix="Holes: ")
        self.suggest_button = QPushButton("Suggest", clicked=self._suggest)
        self.export_button = QPushButton("Export…", clicked=self._export)
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        grid = QGridLayout(self)
        for column, widget in enumerate((self.count, self.suggest_button, self.export_button)):
            grid.addWidget(widget, 0, column)
        grid.addWidget(self.status, 1, 0, 1, 3)
        self.set_results(None)

    def set_results(self, results: Path | None) -> None:
        """Suggest holes for the folder `results` from now on. None disables the buttons."""
        self._results, self._asked = results, None
        self.suggest_button.setEnabled(results is not None)
        self.export_button.setEnabled(False)
        self.status.setText(
            "Finds where more holes would cut the uncertainty most." if results else "Run a survey first."
        )

    def _suggest(self) -> None:
        self._ask({"results": str(self._results), "n_holes": self.count.value(), **self._form.obstacle_params()}, None)

    def _export(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "A folder for the suggested holes")
        if folder and self._asked:
            self._ask(self._asked, folder)

    def _ask(self, params: dict[str, Any], out: str | None) -> None:
        def show(suggestion: dict[str, Any]) -> None:
            if self._asked is not params:
                return
            self.export_button.setEnabled(True)
            if out:
                self.status.setText(f"Wrote {', '.join(suggestion['files'])} in {out}")
                return
            QgsProject.instance().removeMapLayer(self._layer_id)
            self._layer_id = add_next_holes_layer(suggestion).id()
            self.status.setText(
                f"They would cut the variance of water content by about {suggestion['variance_cut']:.0%}, "
                f"and its standard deviation from {suggestion['water_content_sd_before']:.4f} "
                f"to {suggestion['water_content_sd_after']:.4f} m³/m³. {suggestion['caveat']}"
                + "".join(f"\n{warning}" for warning in suggestion["warnings"])
            )

        def fail(message: str) -> None:
            if self._asked is params:
                self.export_button.setEnabled(out is not None)
                self.status.setText(message)

        self._asked = params
        self.export_button.setEnabled(False)
        self.status.setText("Working…")
        self._session.request("next_holes", {**params, "out": out}, show, fail)
