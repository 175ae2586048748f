"""The plan of a survey, with the names of its lines and holes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from gprmap.core.arrays import Floats
from gprmap.output.figures.figure_parts import FIRST_CJK_LETTER, ORANGE, PAGE_WIDTH_IN, shortened
from gprmap.output.figures.map_frame import LEFT_IN, MOST_BOLD_LINES, TOP_IN, Plan, footnote, map_axes

MOST_HOLE_NAMES = 80  # with more holes the names would cover the plan, so none is given
HALO = [withStroke(linewidth=2, foreground="white")]
POINTS_PER_INCH = 72


@dataclass(frozen=True)
class _Label:
    """The middle and the half-width of a name on the page, in points."""

    x: float
    y: float
    half_width: float


def plan_figure(plan: Plan, hole_names: list[str]) -> Figure:
    """The lines and holes of `plan`, with their names. `hole_names` are in the order of its holes."""
    width_in = PAGE_WIDTH_IN - LEFT_IN - 0.25
    height_in = plan.height_in(width_in, 4.6)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 0.68))
    axes = map_axes(figure, plan, LEFT_IN, width_in, height_in, "Lines and holes")
    starts_m = np.array([track_m[0] for track_m in plan.tracks_m.values()])
    axes.plot(*starts_m.T, "s", ms=3, color=ORANGE)
    taken: list[_Label] = []
    for names, points_m, options in (
        (
            list(plan.tracks_m),
            starts_m,
            {"size": 8 if len(starts_m) <= MOST_BOLD_LINES else 6, "color": ORANGE, "weight": "bold"},
        ),
        (hole_names if len(hole_names) <= MOST_HOLE_NAMES else [], plan.holes_m, {"size": 6.5}),
    ):
        for name, point_m in zip(names, points_m, strict=False):
            _label_if_free(axes, shortened(name, 14), point_m, taken, options)
    footnote(
        figure,
        f"{plan.crs_name}. Squares: where the lines start. Circles: holes. Names are left out where they "
        "would collide.",
    )
    return figure


def _label_if_free(axes: Axes, name: str, point_m: Floats, taken: list[_Label], options: dict[str, Any]) -> None:
    """Write a name above its point, or else below it, and add it to `taken`. If neither has room, write nothing."""
    x, y = axes.transData.transform(point_m) * POINTS_PER_INCH / axes.figure.dpi
    left, right = axes.bbox.intervalx * POINTS_PER_INCH / axes.figure.dpi
    half_width = sum(1.0 if ord(letter) > FIRST_CJK_LETTER else 0.7 for letter in name) * options["size"] / 2 + 1
    shift = float(np.clip(x, left + half_width, right - half_width) - x)
    for rise in (7, -8):
        if all(
            abs(x + shift - other.x) > half_width + other.half_width or abs(y + rise - other.y) > 9 for other in taken
        ):
            taken.append(_Label(x + shift, y + rise, half_width))
            axes.annotate(
                name,
                tuple(point_m),
                (shift, rise),
                textcoords="offset points",
                ha="center",
                va="center",
                path_effects=HALO,
                **options,
            )
            return
