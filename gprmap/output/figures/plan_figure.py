"""The plan of a survey, with the names of its lines and holes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from gprmap.core.arrays import Floats
from gprmap.output.figures.figure_parts import ORANGE, PAGE_WIDTH_IN, shortened
from gprmap.output.figures.map_frame import LEFT_IN, MOST_BOLD_LINES, TOP_IN, Plan, footnote, map_axes

MOST_HOLE_NAMES = 80
HALO = [withStroke(linewidth=2, foreground="white")]


def plan_figure(plan: Plan, hole_names: list[str]) -> Figure:
    width_in = PAGE_WIDTH_IN - LEFT_IN - 0.25
    height_in = plan.height_in(width_in, 4.6)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 0.68))
    axes = map_axes(figure, plan, LEFT_IN, width_in, height_in, "Lines and holes")
    starts_m = np.array([track_m[0] for track_m in plan.tracks_m.values()])
    axes.plot(*starts_m.T, "s", ms=3, color=ORANGE)
    taken: list[tuple[float, float, float]] = []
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


def _label_if_free(
    axes: Axes, name: str, point_m: Floats, taken: list[tuple[float, float, float]], options: dict[str, Any]
) -> None:
    """Above the point or else below it. `taken` holds the middle and the half-width of each label, in points."""
    x, y = axes.transData.transform(point_m) * 72 / axes.figure.dpi
    left, right = axes.bbox.intervalx * 72 / axes.figure.dpi
    half = sum(1.0 if ord(letter) > 0x2E80 else 0.7 for letter in name) * options["size"] / 2 + 1
    shift = float(np.clip(x, left + half, right - half) - x)
    for rise in (7, -8):
        if all(
            abs(x + shift - other_x) > half + other_half or abs(y + rise - other_y) > 9
            for other_x, other_y, other_half in taken
        ):
            taken.append((x + shift, y + rise, half))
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
