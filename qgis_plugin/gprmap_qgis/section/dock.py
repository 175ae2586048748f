"""The section's dock: one or two panes, the trace beside them, and the read-out."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, QSizeF, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QImage, QKeySequence, QShowEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QDockWidget,
    QHBoxLayout,
    QMainWindow,
    QSplitter,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from ..fields import OneLine
from ..workbench.bench import Workbench
from ..workbench.source import summary_of
from .canvas import Tool
from .export_dialog import ExportDialog, sheet_of
from .pane import Look, Pane
from .paper import Sheet
from .plots import TracePlot

TALL_SHARE, USUAL_SHARE, LEAST_SHARE = 0.7, 0.45, 0.35  # of the main window's height
ICON_PX = 18


class SectionDock(QDockWidget):
    """Shows the recordings of a `bench`, under the map of a main `window`. Only the main pane can be edited."""

    tool_changed = pyqtSignal()

    def __init__(self, bench: Workbench, window: QMainWindow) -> None:
        super().__init__("gprmap section", window)
        self.setObjectName("gprmap_section")
        self._bench, self._window, self.look, self.tool = bench, window, Look(), Tool()
        self.main, self.second = Pane(bench, self.look, offers_dates=False), Pane(bench, self.look, offers_dates=True)
        self.canvas, self.trace = self.main.canvas, TracePlot(self.main.canvas)
        self.status, self.position, self._splitter = OneLine(), OneLine(), QSplitter(childrenCollapsible=False)
        self.fit = self._action("mActionZoomFullExtent", "Whole line")
        self.tall = self._action("mActionResizeTallest", "Make the section tall", is_switch=True)
        self.compare = self._action("mActionNewMap", "Show a second view", is_switch=True)
        self.stacked = self._action("mActionDistributeTop", "Put the two views one above the other", is_switch=True)
        self.save = self._action("mActionSaveMapAsImage", "Export the section in view…")
        self.undo, self.redo = self._action("mActionUndo", "Undo"), self._action("mActionRedo", "Redo")
        self._lay_out()
        self._connect()
        self.set_tool(None)
        self._enable()

    def open_line(self, name: str) -> None:
        """Bring the dock to the front, and show the recording `name`."""
        self.main.choose(line=name)
        if self.isVisible():
            self.main.load()
            self._follow_main()
        self.show()
        self.raise_()

    def set_tool(self, tool: Tool | None) -> None:
        """Hand the mouse to a `tool`, and switch to the picture that it works on. None leaves it to pan."""
        self.tool.cancel()
        self.tool = tool or Tool()
        self.canvas.set_tool(self.tool)
        self.second.canvas.set_tool(self.tool if self.second.quantity.currentData() == "spectrum" else Tool())
        if tool is not None:
            self.show_by_time(tool.quantity)
        self.status.setText(self.tool.hint)
        self.tool_changed.emit()

    def show_by_time(self, quantity: str) -> None:
        """Open the dock, and switch the main pane to this `quantity` by time."""
        is_shown = (self.main.quantity.currentData(), self.main.axis.currentData()) == (quantity, "time")
        self.main.choose(quantity=quantity, axis="time")
        if self.isVisible() and not is_shown:
            self.main.load()
        self.show()

    def show_beside(self, quantity: str, axis: str, is_stacked: bool) -> None:
        """Show the main pane's recording in the second one too.

        Args:
            quantity, axis: What the second pane is to show.
            is_stacked: Whether it goes below the main pane, and not beside it.
        """
        self.second.date.setCurrentIndex(0)
        self.second.other = None
        self.second.list_lines(self._bench.recordings)
        self.second.choose(self.main.line, quantity, axis)
        self.stacked.setChecked(is_stacked)
        if self.compare.isChecked():
            self.second.load()
        self.compare.setChecked(True)

    def show_tie(self, tie: dict[str, Any] | None) -> None:
        """Show the engine's `tie` of a hole beside the radargram, and its synthetic trace on it. None takes it away."""
        self.main.tie = tie
        self.trace.show_tie(tie)
        self.repaint_panes()

    def export(self) -> str:
        """Open the dialog that exports the main pane. Returns the reason if that cannot be done, and else ""."""
        if isinstance(sheet := self._sheet(), str):
            return sheet
        dialog = ExportDialog(sheet, self._bench.source.results or self._bench.source.survey, self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()
        return ""

    def picture(self, width_mm: float, height_mm: float) -> QImage | str:
        """The main pane at round scales, on paper of `width_mm` and `height_mm`. Or else why there is none."""
        sheet = self._sheet()
        return sheet if isinstance(sheet, str) else sheet.fitted(width_mm, height_mm).image(QSizeF(width_mm, height_mm))

    def reload_pictures(self) -> None:
        """Ask for the pictures again, as after a change of the display."""
        for pane in self._panes():
            pane.load()

    def repaint_panes(self) -> None:
        """Draw again what lies over the pictures."""
        for widget in (self.canvas, self.second.canvas, self.trace):
            widget.update()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            QTimer.singleShot(0, self._make_room)
            self.main.load()
            self._follow_main()

    def _sheet(self) -> Sheet | str:
        survey, results = self._bench.description, self._bench.source.results
        facts = {"name": survey["name"], **survey["settings"]} if survey else summary_of(results) if results else {}
        return sheet_of(self.main, ", ".join(filter(None, [facts.get("name"), facts.get("date")])))

    def _action(self, icon: str, text: str, is_switch: bool = False) -> QAction:
        return QAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text, self, checkable=is_switch)

    def _lay_out(self) -> None:
        for action, keys in ((self.undo, QKeySequence.StandardKey.Undo), (self.redo, QKeySequence.StandardKey.Redo)):
            action.setShortcut(keys)
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            self.addAction(action)
        bar = QToolBar(orientation=Qt.Orientation.Vertical, iconSize=QSize(ICON_PX, ICON_PX))
        bar.addActions([self.undo, self.redo, self.fit, self.tall, self.compare, self.stacked, self.save])
        self.main.body.addWidget(self.trace)
        for hidden in (self.trace, self.second):
            hidden.hide()
        self._splitter.addWidget(self.main)
        self._splitter.addWidget(self.second)
        self.setWidget(QWidget())
        row, column = QHBoxLayout(self.widget()), QVBoxLayout()
        row.setContentsMargins(0, 0, 4, 2)
        row.setSpacing(2)
        row.addWidget(bar)
        row.addLayout(column)
        for widget in (self._splitter, self.position, self.status):
            column.addWidget(widget)

    def _connect(self) -> None:
        bench = self._bench
        self.fit.triggered.connect(self._show_all)
        self.save.triggered.connect(lambda: self.status.setText(self.export()))
        self.tall.toggled.connect(self._set_tall)
        self.compare.toggled.connect(self._set_second)
        self.stacked.toggled.connect(self._share_room)
        self.undo.triggered.connect(bench.undo)
        self.redo.triggered.connect(bench.redo)
        self.main.chosen.connect(self._main_chosen)
        self.second.chosen.connect(self._renew)
        for pane, other in ((self.main, self.second), (self.second, self.main)):
            pane.canvas.hovered.connect(lambda *point, pane=pane, other=other: self._hover(pane, other, *point))
            pane.canvas.left.connect(self._leave)
            pane.canvas.zoomed.connect(lambda pane=pane, other=other: self._link(pane, other))
            pane.shown.connect(self._arrange)
        self.main.chosen.connect(self._leave)
        self.second.shown.connect(lambda: self._link(self.main, self.second))
        bench.opened.connect(self._opened)
        bench.described.connect(self._list_lines)
        bench.edited.connect(self._edited)
        for signal in (bench.said, bench.refused):
            signal.connect(self.status.setText)
        bench.refused.connect(self._enable)

    def _panes(self) -> list[Pane]:
        return [self.main, *[self.second] * self.compare.isChecked()] if self.isVisible() else []

    def _show_all(self) -> None:
        for pane in self._panes():
            pane.canvas.show_all()
        self.trace.update()

    def _opened(self) -> None:
        self.main.mark = ("", None)
        if not self._bench.description:
            self.set_tool(None)
        self._list_lines(is_new=True)
        self._enable()

    def _list_lines(self, is_new: bool = False) -> None:
        shown = self.main.line
        for pane in (self.main, self.second):
            if pane.other is None:
                pane.list_lines(self._bench.recordings)
        if self.isVisible() and (is_new or self.main.line != shown):
            self.main.load()
            self._follow_main()

    def _main_chosen(self) -> None:
        is_tools = (self.main.quantity.currentData(), self.main.axis.currentData()) == (self.tool.quantity, "time")
        self.tool.cancel()
        if not is_tools:
            self.set_tool(None)
        self._follow_main()

    def _follow_main(self) -> None:
        """A preview, a spectrum or another date is of the main pane's recording. A gather brings its spectrum."""
        quantity = self.second.quantity.currentData() if self.compare.isChecked() else None
        if self.main.is_gather:
            self.show_beside("spectrum", "time", is_stacked=False)
        elif quantity == "spectrum":
            self.compare.setChecked(False)
        elif quantity is not None:
            self.second.choose(line=self.main.line if quantity == "preview" or self.second.other else None)
            self.second.load()
        self._renew()

    def _renew(self) -> None:
        for line, pane in {pane.line: pane for pane in self._panes()[::-1] if pane.line and not pane.other}.items():
            self._bench.renew(line, pane)

    def _edited(self, are_pictures_changed: bool) -> None:
        for pane in self._panes():
            if not pane.other and (are_pictures_changed or not pane.is_live):
                pane.load()
        self._renew()
        self.repaint_panes()
        self._enable()

    def _set_second(self, is_on: bool) -> None:
        self.second.setVisible(is_on)
        if is_on:
            self.tall.setChecked(True)
            self.second.load()
            self._share_room()
            if self.second.line != self.main.line:
                self._renew()
        self._arrange()
        self._enable()

    def _make_room(self) -> None:
        """Newer versions of QGIS open a dock at its least height, where a section cannot be read."""
        if not self.isFloating() and self.height() < LEAST_SHARE * self._window.height():
            self._set_tall(self.tall.isChecked())

    def _set_tall(self, is_tall: bool) -> None:
        height_px = round((TALL_SHARE if is_tall else USUAL_SHARE) * self._window.height())
        self._window.resizeDocks([self], [height_px], Qt.Orientation.Vertical)

    def _share_room(self) -> None:
        """A preview needs less height than the radargram that is being picked."""
        self._arrange()
        is_preview = self.stacked.isChecked() and self.second.quantity.currentData() == "preview"
        self._splitter.setSizes([3300, 1700] if is_preview else [2000, 2000])

    def _arrange(self) -> None:
        is_stacked = self.stacked.isChecked()
        self._splitter.setOrientation(Qt.Orientation.Vertical if is_stacked else Qt.Orientation.Horizontal)
        has_legend = any(pane.canvas.picture and pane.canvas.picture.view["legend"] for pane in self._panes())
        for pane in (self.main, self.second):
            pane.canvas.has_legend_room = is_stacked and has_legend
            pane.canvas.has_title_below = not (
                is_stacked and self.compare.isChecked() and self._shared(self.main, self.second)[0]
            )
        self.second.canvas.set_tool(self.tool if self.second.quantity.currentData() == "spectrum" else Tool())
        self.repaint_panes()

    def _link(self, moved: Pane, other: Pane) -> None:
        """The two zoom together along each axis that they share."""
        if moved.canvas.picture and other.canvas.picture:
            view, is_same = moved.canvas.view, self._shared(moved, other)
            other.canvas.show_part(view.across if is_same[0] else None, view.down if is_same[1] else None)
        self.trace.update()

    def _shared(self, first: Pane, second: Pane) -> tuple[bool, bool]:
        one, other = (pane.canvas.picture.view if pane.canvas.picture else {} for pane in (first, second))
        across, down = (all(one.get(key) == other.get(key) for key in keys) for keys in (("line", "across"), ("axis",)))
        return across, down

    def _hover(self, pane: Pane, other: Pane, across: float, level: float) -> None:
        self.position.setText(pane.read_out(across, level))
        pane.canvas.set_cursor(across)
        other.canvas.set_cursor(across if self._shared(pane, other)[0] else None)
        if pane is self.main:
            self.trace.across = across
            self.trace.update()

    def _leave(self) -> None:
        self.position.setText("")
        for pane in (self.main, self.second):
            pane.canvas.set_cursor(None)

    def _enable(self) -> None:
        self.undo.setEnabled(self._bench.can_undo)
        self.redo.setEnabled(self._bench.can_redo)
        self.stacked.setEnabled(self.compare.isChecked())
