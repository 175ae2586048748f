"""The tools that pick a horizon: seed points, drawing by hand, and erasing."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QPainter, QPen

from ..section import overlays
from ..section.canvas import Point, SectionCanvas, Tool
from ..section.pane import SEED_PX, Pane
from .bench import LineState, Workbench

GRAB_PX = 9  # a press this near to a pick takes hold of it
STROKE_PX = 1.2  # a stroke is simplified by this much
ERASED_BAR_PX = 8
VEIL = QColor(229, 57, 53, 70)


def shown_horizons(state: LineState) -> list[dict[str, Any]]:
    """The horizons in a line's `state`, as an edit tells the engine of them."""
    return [{key: entry.get(key) for key in ("key", "reflector_ns")} for entry in state.horizons]


class HorizonTool(Tool):
    """Edits the line of a `pane` of the `bench`. `horizon` gives the key of the horizon that is chosen, or None."""

    def __init__(self, bench: Workbench, pane: Pane, horizon: Callable[[], Any]) -> None:
        self._bench, self._pane, self._horizon = bench, pane, horizon
        self._path: list[Point] = []  # of the drag

    def drag(self, to: Point) -> None:
        """Follow the pointer `to` this point."""
        self._path.append(to)

    def cancel(self) -> None:
        """Forget the drag."""
        self._path = []

    def right_click(self, canvas: SectionCanvas, at: Point) -> None:
        """Remove the pick `at` this point of the `canvas`."""
        if held := self._pick_near(canvas, at):
            self._edit("remove_pick", held[0], line=self._pane.line, at_m=held[1])

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, mark the horizon's erased stretches along the top of the `canvas`."""
        view = canvas.view
        for ends_m in self._erased_m():
            left, right = (view.to_screen(end_m, view.down.start) for end_m in ends_m)
            bar = QRectF(left.x(), left.y(), right.x() - left.x(), ERASED_BAR_PX)
            painter.fillRect(bar, overlays.WHITE)
            painter.fillRect(bar, QBrush(overlays.ALARM_COLOUR, Qt.BrushStyle.BDiagPattern))

    def _edit(self, method: str, horizon: Any = None, **params: Any) -> None:
        if (horizon := horizon or self._horizon()) is None:
            self._bench.refused.emit("There is no horizon to pick yet. Add one, or wait for the tracking.")
            return
        self._bench.edit(method, horizon=horizon, shown=shown_horizons(self._pane.state), **params)

    def _erased_m(self) -> list[list[float]]:
        picks = self._pane.state.described.get("picks", [])
        return [ends_m for part in picks if part["horizon"] == self._horizon() for ends_m in part["erased_m"]]

    def _pick_near(self, canvas: SectionCanvas, at: Point) -> tuple[Any, float] | None:
        """The horizon and the distance of the pick under the pointer, whichever horizon is chosen."""
        view = canvas.view
        near = [
            ((view.to_screen(*point) - view.to_screen(*at)).manhattanLength(), part["horizon"], point[0])
            for part in self._pane.state.described.get("picks", [])
            for point in (*part["seeds"], *(corner for piece in part["drawn"] for corner in piece))
        ]
        nearest = min(near, key=lambda entry: entry[0], default=None)
        return nearest[1:] if nearest and nearest[0] <= GRAB_PX else None


class SeedTool(HorizonTool):
    """Adds, moves and removes picks."""

    hint = "Click an echo to track it from there. Drag a pick to move it. Right-click removes it."
    _held: tuple[Any, float] | None = None

    def grabs(self, canvas: SectionCanvas, at: Point) -> bool:
        """Whether there is a pick `at` this point of the `canvas`."""
        self._held = self._pick_near(canvas, at)
        return self._held is not None

    def drop(self) -> None:
        """Move that pick."""
        if self._held and self._path:
            self._edit("move_pick", self._held[0], line=self._pane.line, at_m=self._held[1], to=self._path[-1])
        self.cancel()

    def click(self, _canvas: SectionCanvas, at: Point) -> None:
        """Add a seed `at` this point of the `_canvas`, unless a pick is there."""
        if self._held is None:
            self._edit("add_seeds", seeds=[[self._pane.line, *at]])

    def carry_to_crossings(self) -> None:
        """Put a seed on every line that crosses this one where it has the horizon."""
        state = self._pane.state
        number = next((k for k, entry in enumerate(state.horizons) if entry["key"] == self._horizon()), None)
        seeds = [
            [crossing["line"], crossing["there_m"], crossing["here_ns"][number]]
            for crossing in state.tracked.get("crossings", [])
            if number is not None and crossing["here_ns"][number] is not None
        ]
        if not seeds:
            self._bench.refused.emit("No other line crosses this one where it has that horizon.")
            return
        self._edit("add_seeds", seeds=seeds)

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, draw the pick that is being dragged on the `canvas`."""
        super().paint(painter, canvas)
        overlays.paint_handles(painter, canvas.view, self._path[-1:], overlays.WHITE, SEED_PX)


class DrawTool(HorizonTool):
    """Draws a horizon exactly where the pointer goes."""

    hint = "Drag along the echo, or click from point to point and end with a right-click."
    _last: Point | None = None  # where the next click goes on from

    def grabs(self, _canvas: SectionCanvas, at: Point) -> bool:
        """A stroke starts `at` this point of the `_canvas`."""
        self._path = [at]
        return True

    def drop(self) -> None:
        """Save the stroke, without the corners that are too fine to see."""
        view = self._pane.canvas.view
        on_screen = QgsGeometry.fromPolylineXY([QgsPointXY(view.to_screen(*point)) for point in self._path])
        corners = [view.to_section(corner.toQPointF()) for corner in on_screen.simplify(STROKE_PX).asPolyline()]
        self._edit("draw_stretch", line=self._pane.line, points=corners or self._path)
        self.cancel()

    def click(self, _canvas: SectionCanvas, at: Point) -> None:
        """Draw straight from the last click to the one `at` this point of the `_canvas`."""
        if self._last is not None:
            self._edit("draw_stretch", line=self._pane.line, points=[self._last, at])
        self._path, self._last = [], at

    def right_click(self, canvas: SectionCanvas, at: Point) -> None:
        """End the line. If none is being drawn, remove the pick `at` this point of the `canvas`."""
        if self._last is None:
            super().right_click(canvas, at)
        self.cancel()

    def cancel(self) -> None:
        """End the line."""
        self._path, self._last = [], None

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, draw the stroke so far on the `canvas`."""
        super().paint(painter, canvas)
        overlays.paint_path(painter, canvas.view, self._path, QPen(overlays.PICK_COLOUR, 2))
        overlays.paint_handles(painter, canvas.view, [self._last] if self._last else [], overlays.WHITE, SEED_PX)


class EraseTool(HorizonTool):
    """Erases a stretch of a horizon."""

    hint = "Drag along the stretch to erase. Right-click under a hatched stretch to bring it back."

    def grabs(self, _canvas: SectionCanvas, at: Point) -> bool:
        """A stretch starts `at` this point of the `_canvas`."""
        self._path = [at]
        return True

    def drop(self) -> None:
        """Erase it."""
        self._edit("erase_stretch", line=self._pane.line, ends_m=[self._path[0][0], self._path[-1][0]])
        self.cancel()

    def right_click(self, _canvas: SectionCanvas, at: Point) -> None:
        """Bring back the stretch that was erased `at` this point of the `_canvas`."""
        if any(start_m <= at[0] <= end_m for start_m, end_m in self._erased_m()):
            self._edit("remove_pick", line=self._pane.line, at_m=at[0])

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, veil the stretch on the `canvas`."""
        super().paint(painter, canvas)
        if self._path:
            painter.fillRect(canvas.view.between(self._path[0][0], self._path[-1][0]), VEIL)
