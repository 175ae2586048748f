"""The logs side by side, coloured by the layer that each bed was put in."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gprmap.core.arrays import Integers
from gprmap.inputs.holes.holes import Holes
from gprmap.output.figures.figure_parts import PAGE_WIDTH_IN, WATER_MARK, axes_at, shortened

# Paul Tol's light and muted schemes, which colour-blind readers can tell apart.
LAYER_COLOURS = (
    "#eedd88", "#ee8866", "#44bb99", "#ffaabb", "#bbcc33", "#aa4499", "#99ddff", "#aaaa00", "#cc6677", "#117733",
    "#882255", "#ddcc77",
)  # fmt: skip
NO_LAYER_COLOUR = "#dddddd"
HOLES_IN_A_ROW, MOST_ROWS, MOST_SAMPLES = 40, 3, 5000
PANEL_IN, NAMES_IN, LEFT_IN, KEY_ROW_IN, KEY_COLUMNS = 1.6, 0.62, 0.6, 0.18, 4


def log_figure(holes: Holes) -> Figure:
    """The logs of `holes` side by side, with their samples. If there are too many, evenly spaced ones are shown."""
    logged = holes.beds.hole.unique()
    shown = logged[:: math.ceil(len(logged) / (HOLES_IN_A_ROW * MOST_ROWS))]
    rows = np.array_split(shown, math.ceil(len(shown) / HOLES_IN_A_ROW))
    key = _key(holes)
    key_in = KEY_ROW_IN * (1 + math.ceil(len(key) / KEY_COLUMNS))
    figure = Figure(figsize=(PAGE_WIDTH_IN, 0.15 + len(rows) * (PANEL_IN + NAMES_IN) + key_in))
    # One deep hole must not flatten the others.
    depth_m = 1.03 * min(holes.beds.bottom_m.max(), 2 * holes.beds.groupby("hole").bottom_m.max().median())
    for number, row in enumerate(rows):
        axes = axes_at(figure, LEFT_IN, 0.15 + number * (PANEL_IN + NAMES_IN), PAGE_WIDTH_IN - LEFT_IN - 0.1, PANEL_IN)
        _draw_logs(axes, holes, row)
        margin = max(12 - len(rows[0]), 0) / 2 + 0.6
        axes.set(xlim=(-margin, len(rows[0]) - 1 + margin), ylim=(depth_m, 0), ylabel="Depth (m)")
    title = f"{len(shown)} of the {len(logged)} logs are shown" if len(shown) < len(logged) else None
    figure.legend(
        handles=key,
        loc="lower center",
        ncols=KEY_COLUMNS,
        frameon=False,
        fontsize=7.5,
        title=title,
        title_fontsize=7.5,
        borderaxespad=0.1,
    )
    return figure


def _colour(layer: int) -> str:
    return LAYER_COLOURS[layer % len(LAYER_COLOURS)] if layer >= 0 else NO_LAYER_COLOUR


def _draw_logs(axes: Axes, holes: Holes, shown: Integers) -> None:
    place = {hole: k for k, hole in enumerate(shown)}
    beds, samples = (rows[rows.hole.isin(place)] for rows in (holes.beds, holes.samples[:MOST_SAMPLES]))
    for is_lens, alike in beds.groupby(beds.is_lens & (beds.layer >= 0)):
        style: dict[str, Any] = (
            {"hatch": "//////", "edgecolor": "#444444", "lw": 0} if is_lens else {"edgecolor": "white", "lw": 0.4}
        )
        colours = list(map(_colour, alike.layer))
        axes.bar(alike.hole.map(place), alike.bottom_m - alike.top_m, 0.7, alike.top_m, color=colours, **style)
    for in_lens, alike in samples.groupby("in_lens"):
        axes.plot(alike.hole.map(place), alike.depth_m, "x" if in_lens else ".", color="black", ms=3, mew=0.7 * in_lens)
    axes.plot(range(len(shown)), holes.water_level_m[shown], **WATER_MARK)
    axes.set_xticks(range(len(shown)), [shortened(holes.names[hole], 9) for hole in shown], rotation=90, size=6.5)


def _key(holes: Holes) -> list[Patch | Line2D]:
    """The legend's entries, for only those things that are drawn."""
    beds, in_lens = holes.beds, holes.samples.in_lens
    entries: list[tuple[Patch | Line2D, bool]] = [
        *(
            (Patch(fc=_colour(k), label=shortened(f"{k + 1}, {soil}", 24)), True)
            for k, soil in enumerate(holes.strata.soils)
        ),
        (
            Patch(fc="white", ec="#444444", hatch="//////", lw=0, label="Lens or thin cover"),
            (beds.is_lens & (beds.layer >= 0)).any(),
        ),
        (Patch(fc=NO_LAYER_COLOUR, label="In no layer"), (beds.layer < 0).any()),
        (Line2D([], [], marker=".", ls="", color="black", ms=3, label="Sample"), not in_lens.all()),
        (Line2D([], [], marker="x", ls="", color="black", ms=3, label="Sample that is not used"), in_lens.any()),
        (Line2D([], [], label="Water level", **WATER_MARK), bool(np.isfinite(holes.water_level_m).any())),
    ]
    return [handle for handle, is_drawn in entries if is_drawn]
