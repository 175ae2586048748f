"""The tool that lays a curve on a hyperbola, on a wave of a gather, or on its velocity spectrum."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

from qgis.PyQt.QtGui import QPainter

from ..section import overlays
from ..section.canvas import Point, SectionCanvas, Tool
from ..section.curves import Curve
from ..section.pane import SEED_PX, Pane
from .pick_tools import GRAB_PX

USUAL_M_NS = {"air": 0.3}
TYPICAL_M_NS = 0.1


class CurveTool(Tool):
    """Works on the recording of a `pane`. `wave` gives the kind to lay, and `changed` is called with each new curve."""

    hint = "Press on the top of a wave, and drag out along it. The square moves it; the curve bends it."

    def __init__(self, pane: Pane, wave: Callable[[], str], changed: Callable[[Curve | None, bool], None]) -> None:
        self._pane, self._wave, self._changed = pane, wave, changed
        self.curve: Curve | None = None
        self._drag: Callable[[Point], Curve] | None = None

    def grabs(self, canvas: SectionCanvas, at: Point) -> bool:
        """Take hold of the curve if it is `at` this point of the `canvas`, or else lay a new one there."""
        curve, wave, separation_m, view = self.curve, self._wave(), self._pane.state.separation_m, canvas.view

        def is_near(point: Point) -> bool:
            return bool((view.to_screen(*point) - view.to_screen(*at)).manhattanLength() <= GRAB_PX)

        if canvas.picture and canvas.picture.view["across"] == "velocity":
            self._drag = lambda to: Curve("reflection", 0.0, to[1], to[0])
            self._set(self._drag(at), is_new=True)
        elif curve and is_near(self._handle(curve)):
            self._drag = lambda to: curve.moved_to(*to)
        elif curve and is_near((at[0], curve.time_ns(at[0], separation_m))):
            self._drag = lambda to: curve.bent(self._handle(curve), to, separation_m)
        else:
            velocity_m_ns = curve.velocity_m_ns if curve and curve.wave == wave else USUAL_M_NS.get(wave, TYPICAL_M_NS)
            laid = Curve(wave, 0.0, 0.0, velocity_m_ns).moved_to(*at)
            self._drag = lambda to: laid.bent(at, to, separation_m)
            self._set(laid, is_new=True)
        return True

    def drag(self, to: Point) -> None:
        """Move or bend the curve `to` this point."""
        if self._drag:
            self._set(self._drag(to), is_new=False)

    def adjust(self, **values: float) -> None:
        """Give the curve other `values`, as from the fields that show them."""
        if self.curve:
            self._set(replace(self.curve, **values), is_new=False)  # type: ignore[arg-type]

    def cancel(self) -> None:
        """Take the curve away."""
        self._set(None, is_new=True)

    def paint(self, painter: QPainter, canvas: SectionCanvas) -> None:
        """With a `painter`, draw the curve and its handle on the `canvas`."""
        if self.curve and canvas.picture:
            across, colour = canvas.picture.view["across"], overlays.FIT_COLOURS["laid"]
            overlays.paint_curve(painter, canvas.view, self.curve, across, self._pane.state.separation_m, colour)
            if across != "velocity":
                overlays.paint_handles(painter, canvas.view, [self._handle(self.curve)], colour, SEED_PX)

    def _handle(self, curve: Curve) -> Point:
        """A hyperbola's apex, or any other curve's point on the gather's first trace."""
        separation_m = self._pane.state.separation_m
        distance_m = curve.distance_m if curve.wave == "hyperbola" else separation_m
        return distance_m, curve.time_ns(distance_m, separation_m)

    def _set(self, curve: Curve | None, is_new: bool) -> None:
        self.curve = curve
        self._changed(curve, is_new)
