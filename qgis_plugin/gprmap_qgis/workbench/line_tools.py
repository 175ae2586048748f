"""The tools that move a line's time zero and trim it."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtGui import QColor, QPainter, QPen

from ..section import overlays
from ..section.canvas import Point, SectionCanvas, Tool
from ..section.pane import Pane
from .bench import Workbench

VEIL = QColor(255, 255, 255, 170)


class _DragTool(Tool):
    """Edits the line of a `pane` of the `bench`, by a drag from anywhere."""

    def __init__(self, bench: Workbench, pane: Pane) -> None:
        self._bench, self._pane = bench, pane
        self._ends: tuple[Point, Point] | None = None

    def grabs(self, _canvas: SectionCanvas, at: Point) -> bool:
        self._ends = (at, at)
        return True

    def drag(self, to: Point) -> None:
        self._ends = self._ends and (self._ends[0], to)

    def click(self, _canvas: SectionCanvas, _at: Point) -> None:
        self.cancel()

    def cancel(self) -> None:
        self._ends = None


class TimeZeroTool(_DragTool):
    """`is_for_all` says whether the change is to hold for every line."""

    hint = "Drag the red line up or down. Time zero is when the middle of the pulse left the transmitter."

    def __init__(self, bench: Workbench, pane: Pane, is_for_all: Callable[[], bool]) -> None:
        super().__init__(bench, pane)
        self._is_for_all = is_for_all

    @property
    def quantity(self) -> str:  # type: ignore[override]
        """A line's first arrivals show only before its background is removed."""
        return "radargram" if self._pane.is_gather else "raw"

    def drop(self) -> None:
        """Save the new time zero."""
        self._bench.edit(
            "move_time_zero", line=self._pane.line, later_ns=self._later_ns(), is_for_all=self._is_for_all()
        )
        self.cancel()

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, draw time zero on the `canvas`, as far as it has been dragged."""
        points = overlays.in_view(canvas.view, canvas.picture.view.get("time_zero", [])) if canvas.picture else []
        moved = [(across, zero_ns + self._later_ns()) for across, zero_ns in points]
        overlays.paint_path(painter, canvas.view, moved, QPen(overlays.ALARM_COLOUR, 2))
        if self._ends:
            overlays.paint_label(painter, canvas.view.to_screen(*self._ends[1]), f"{self._later_ns():+.1f} ns")

    def _later_ns(self) -> float:
        return self._ends[1][1] - self._ends[0][1] if self._ends else 0.0


class TrimTool(_DragTool):
    """Keeps only a part of a line."""

    hint = "Drag along the part of the line that is to be kept."

    def drop(self) -> None:
        """Save the trim."""
        if self._ends:
            trim_m = sorted(round(max(across, 0), 2) for across, _ in self._ends)
            self._bench.edit("change_line", line=self._pane.line, values={"trim_m": trim_m}, is_for_all=False)
        self.cancel()

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, veil the parts of the `canvas` that would go."""
        if self._ends:
            view, (start_m, end_m) = canvas.view, sorted(across for across, _ in self._ends)
            painter.fillRect(view.between(view.across.start, start_m), VEIL)
            painter.fillRect(view.between(end_m, view.across.end), VEIL)
