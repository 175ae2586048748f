"""What the pages of the Radar tab share."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QPushButton, QVBoxLayout, QWidget

from ..section.canvas import Tool
from ..section.dock import SectionDock
from ..workbench.bench import Workbench


class Page(QWidget):
    """Works on the recording in the main pane of a `dock` of the `bench`."""

    def __init__(self, bench: Workbench, dock: SectionDock) -> None:
        super().__init__()
        self.bench, self.dock, self.pane = bench, dock, dock.main
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(4, 4, 4, 4)
        self.column.setSpacing(4)
        bench.line_changed.connect(lambda line: self.refresh() if line == self.pane.line else None)
        for signal in (bench.described, bench.refused, self.pane.shown):
            signal.connect(lambda *_: self.refresh())

    def refresh(self) -> None:
        """Show what is now known of that recording."""

    def leave(self) -> None:
        """The user has turned to another page."""

    def tool_button(self, title: str, tool: Tool) -> QPushButton:
        """A button with this `title`, which is down while the `tool` has the mouse."""
        button = QPushButton(title, checkable=True, toolTip=tool.hint)
        button.clicked.connect(lambda is_down: self.dock.set_tool(tool if is_down else None))
        self.dock.tool_changed.connect(lambda: button.setChecked(self.dock.tool is tool))
        return button
