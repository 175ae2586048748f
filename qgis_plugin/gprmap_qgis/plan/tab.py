"""The Plan tab: an area, its settings, a live preview and the export."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..engine.session import EngineSession
from .draw_tool import DrawTool
from .form import DesignForm
from .layers import add_lines_layer
from .next_holes import NextHolesBox
from .preview import Preview
from .shapes import shapes_of

SETTLE_MS = 150  # so that the engine is not asked at every digit typed
START_HINT = "Draw the area to survey, or select its polygon on the map."


class PlanTab(QWidget):
    """Plans a survey over an area. `survey_created` is emitted with the folder of each one that is exported."""

    survey_created = pyqtSignal(str)

    def __init__(self, iface: QgisInterface, session: EngineSession) -> None:
        super().__init__()
        self._iface, self._canvas, self._session = iface, iface.mapCanvas(), session
        self._area: dict[str, Any] | None = None
        self._lines_id = ""  # of the layer being edited, which then stands in for the area
        self._revision = 0  # counts the changes, so that an answer from before the last one can be ignored
        self.plan: dict[str, Any] | None = None
        self._is_shown = True
        self.preview = Preview(self._canvas)
        self._tool = DrawTool(self._canvas)
        self._timer = QTimer(self, singleShot=True, interval=SETTLE_MS, timeout=self._ask_preview)

        self.draw_button = QPushButton("Draw area", checkable=True, clicked=self._draw)
        self.selected_button = QPushButton("Use selected", clicked=self._use_selected)
        self.clear_button = QPushButton("Clear", clicked=lambda: self._set_area(None))
        self.form = DesignForm()
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.status.setStyleSheet("font-weight: bold")
        self.edit_button = QPushButton("Edit lines", checkable=True, clicked=self._toggle_editing)
        self.edit_button.setToolTip("Puts the lines in a layer for QGIS's own editing tools. The holes follow them.")
        self.export_button = QPushButton("Export survey…", clicked=self._export)
        self.export_button.setToolTip("Writes GPX and KML for staking out, and the tables to fill in.")
        self.next_holes = NextHolesBox(session, self.form)
        self._arrange()

        self._canvas.mapToolSet.connect(self._show_tool)
        self._tool.drawn.connect(self._use_drawn)
        self.form.changed.connect(self._changed)
        self._canvas.destinationCrsChanged.connect(self._redraw)
        QgsProject.instance().cleared.connect(self._forget)
        self._changed()

    def set_results(self, results_folder: Path | None) -> None:
        """Suggest the next holes for the run in `results_folder`, or for none."""
        self.next_holes.set_results(results_folder)

    def show_preview(self, is_shown: bool) -> None:
        """Whether the plan `is_shown` over the map. It is kept either way."""
        self._is_shown = is_shown
        self._redraw()

    def cleanup(self) -> None:
        """Disconnect from QGIS, and take the preview off the map. The layers stay, because they are the user's."""
        self._release_lines()
        self.form.changed.disconnect(self._changed)
        self._canvas.destinationCrsChanged.disconnect(self._redraw)
        QgsProject.instance().cleared.disconnect(self._forget)
        self._timer.stop()
        self._revision += 1
        self.next_holes.set_results(None)
        self._stop_drawing()
        self._canvas.mapToolSet.disconnect(self._show_tool)
        self._canvas.scene().removeItem(self._tool.band)
        self.preview.remove()

    def _arrange(self) -> None:
        box = QGroupBox("Lines and holes")
        column = QVBoxLayout(box)
        column.addLayout(_row(self.draw_button, self.selected_button, self.clear_button))
        column.addWidget(self.form)
        column.addWidget(self.status)
        column.addLayout(_row(self.edit_button, self.export_button))
        page = QVBoxLayout(self)
        page.addWidget(box)
        page.addWidget(self.next_holes)
        page.addStretch()

    def _draw(self, wanted: bool) -> None:
        if wanted:
            self._canvas.setMapTool(self._tool)
            self.status.setText("Click each corner on the map, then right-click to finish.")
        else:
            self._stop_drawing()
            self._changed()

    def _stop_drawing(self) -> None:
        # If the tool were only unset, QGIS would bring it back when editing ends, even after the plugin is unloaded.
        if self._canvas.mapTool() is self._tool:
            self._iface.actionPan().trigger()

    def _show_tool(self) -> None:
        self.draw_button.setChecked(self._canvas.mapTool() is self._tool)

    def _use_drawn(self, outline: QgsGeometry) -> None:
        feature = QgsFeature()
        feature.setGeometry(outline)
        self._stop_drawing()
        self._set_area(shapes_of([feature], self._canvas.mapSettings().destinationCrs()))

    def _use_selected(self) -> None:
        layer = self._iface.activeLayer()
        kind = layer.geometryType() if isinstance(layer, QgsVectorLayer) else None
        if kind != QgsWkbTypes.GeometryType.PolygonGeometry or not (
            layer.selectedFeatureCount() or layer.featureCount() == 1
        ):
            self.status.setText("Click a polygon layer in the Layers panel, and select a polygon of it on the map.")
            return
        self._set_area(shapes_of(layer.selectedFeatures() or layer.getFeatures(), layer.crs()))

    def _set_area(self, area: dict[str, Any] | None) -> None:
        self._release_lines()
        self._area, self.plan = area, None
        self._redraw()
        self._changed()

    def _forget(self) -> None:
        self._set_area(None)

    def _lines_layer(self) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self._lines_id)

    def _toggle_editing(self, wanted: bool) -> None:
        if wanted and self.plan:
            layer = add_lines_layer(self.plan)
            self._lines_id = layer.id()
            for signal in _line_changes(layer):
                signal.connect(self._changed)
            self._iface.setActiveLayer(layer)
            layer.startEditing()
            self._iface.actionVertexToolActiveLayer().trigger()
        elif (
            QMessageBox.question(self, "gprmap", "Discard the edited lines, and lay them again from the settings?")
            == QMessageBox.StandardButton.Yes
        ):
            if (edited := self._lines_layer()) is not None:
                edited.rollBack()  # or QGIS would ask again, whether to save them
            QgsProject.instance().removeMapLayer(self._lines_id)
        self._changed()

    def _release_lines(self) -> None:
        layer, self._lines_id = self._lines_layer(), ""
        for signal in _line_changes(layer) if layer is not None else ():
            signal.disconnect(self._changed)

    def _changed(self) -> None:
        self._revision += 1
        self._show_state(ready=False)
        if self._area:
            self._timer.start()
        else:
            self._timer.stop()
            self.status.setText(START_HINT)

    def _show_state(self, ready: bool) -> None:
        editing = self._lines_layer() is not None
        self.form.lock_lines(editing)
        self.edit_button.setChecked(editing)
        self.edit_button.setText("Discard edits" if editing else "Edit lines")
        self.edit_button.setEnabled(ready or editing)
        self.export_button.setEnabled(ready)
        self.clear_button.setEnabled(self._area is not None)

    def _params(self) -> dict[str, Any]:
        layer = self._lines_layer()
        shapes = self._area if layer is None else shapes_of(layer.getFeatures(), layer.crs())
        return {"shapes": shapes, **self.form.params()}

    def _ask_preview(self) -> None:
        revision = self._revision

        def show(plan: dict[str, Any] | None, text: str) -> None:
            if revision == self._revision:
                self.plan = plan
                self.status.setText(text)
                self._show_state(ready=plan is not None)
                self._redraw()

        if self.plan is None:
            self.status.setText("Laying the lines…")
        self._session.request(
            "preview_layout", self._params(), lambda plan: show(plan, _totals(plan)), lambda text: show(None, text)
        )

    def _redraw(self) -> None:
        self.preview.show(*((self._area, self.plan) if self._is_shown else (None, None)))

    def _export(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "A new or empty folder for the survey")

        def done(plan: dict[str, Any]) -> None:
            self.status.setText(
                f"{_totals(plan)}\nSaved in “{Path(folder).name}”. Name each radar file after its line."
            )
            self.survey_created.emit(folder)

        if folder:
            self._session.request("export_layout", {**self._params(), "out": folder}, done, self.status.setText)


def _line_changes(layer: QgsVectorLayer) -> tuple[Any, ...]:
    return layer.layerModified, layer.editCommandEnded, layer.afterRollBack, layer.willBeDeleted


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


def _totals(plan: dict[str, Any]) -> str:
    heading = "as edited" if plan["bearing_deg"] is None else f"bearing {plan['bearing_deg']:.0f}°"
    lines = f"Lines: {plan['n_lines']:,} ({plan['length_m']:,.0f} m, {heading})"
    return "\n".join([lines, f"Holes: {plan['n_holes']:,}    Samples: {plan['n_samples']:,}", *plan["warnings"]])
