"""What every map is drawn in: axes to scale, the lines and holes, a scale bar and a north arrow."""

from dataclasses import dataclass
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gprmap.core.arrays import Floats
from gprmap.geostats.scales import round_step
from gprmap.mapping.grid import Grid
from gprmap.output.figures.figure_parts import GREY, PAGE_WIDTH_IN, axes_at

LEFT_IN, TOP_IN, KEY_IN = 0.6, 0.3, 0.32  # the last is a strip under the map, for the scale bar and the arrow
MOST_BOLD_LINES = 16  # more lines are drawn thinner, so that they do not hide the map


@dataclass(frozen=True)
class Plan:
    """What all of a survey's maps share: the grid, and the lines and holes that are drawn over it."""

    grid: Grid
    crs_name: str
    tracks_m: dict[str, Floats]  # by the line's name, each (point, 2)
    holes_m: Floats  # (hole, 2)
    is_turned: bool = False  # its x rises to the west and its y to the south

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The grid's west, east, south and north edges, in metres."""
        grid, (rows, columns) = self.grid, self.grid.inside.shape
        return grid.west_m, grid.west_m + columns * grid.cell_m, grid.north_m - rows * grid.cell_m, grid.north_m

    def height_in(self, width_in: float, most_in: float) -> float:
        """The height that suits a map `width_in` wide, with its scale bar, up to `most_in`."""
        rows, columns = self.grid.inside.shape
        return float(np.clip(1.06 * width_in * rows / columns + KEY_IN, 1.5, most_in))


def map_axes(figure: Figure, plan: Plan, left_in: float, width_in: float, height_in: float, title: str) -> Axes:
    """Add axes that show the whole grid to scale, with the lines, the holes, a scale bar and a north arrow.

    Args:
        figure: The axes start TOP_IN below its top.
        plan: What to show.
        left_in: From the figure's left edge to that of the axes.
        width_in, height_in: Of the axes, with the strip for the scale bar.
        title: Goes above them, and may be empty.
    """
    axes, (west, east, south, north) = axes_at(figure, left_in, TOP_IN, width_in, height_in), plan.extent
    m_per_in = max((east - west) / (width_in - 0.15), (north - south) / (height_in - KEY_IN - 0.15))
    m_per_in *= -1 if plan.is_turned else 1  # so that north is up
    left_m, bottom_m = (west + east - width_in * m_per_in) / 2, (south + north - (height_in + KEY_IN) * m_per_in) / 2
    axes.set(
        xlim=(left_m, left_m + width_in * m_per_in),
        ylim=(bottom_m, bottom_m + height_in * m_per_in),
        autoscale_on=False,
    )
    axes.set(xlabel="Westing (m)" if plan.is_turned else "Easting (m)")
    axes.set(ylabel="Southing (m)" if plan.is_turned else "Northing (m)")
    axes.set_title(title, pad=5)
    _set_ticks(axes, abs(m_per_in))
    width = 0.5 if len(plan.tracks_m) <= MOST_BOLD_LINES else 0.2
    axes.add_collection(LineCollection(list(plan.tracks_m.values()), color="black", lw=width, zorder=4), autolim=False)
    size = float(np.clip(width_in * 8 / np.sqrt(len(plan.holes_m) + 1), 1.2, 3.5))
    axes.plot(*plan.holes_m.T, "o", ms=size, mfc="white", mec="black", mew=size / 7, zorder=5)
    _draw_scale_and_north(axes, left_m, bottom_m, width_in, m_per_in)
    return axes


def _set_ticks(axes: Axes, m_per_in: float) -> None:
    """Coordinates are long numbers, so the ticks are about an inch apart and clear of the corners."""
    for axis, (low_m, high_m) in ((axes.xaxis, axes.get_xbound()), (axes.yaxis, axes.get_ybound())):
        step_m = min(size for k in (1.0, 1.5, 2.0, 2.5) if (size := round_step(k * m_per_in)) > 0.7 * m_per_in)
        first, last = np.ceil((low_m + 0.25 * m_per_in) / step_m), (high_m - 0.25 * m_per_in) // step_m
        axis.set_ticks(np.arange(first, last + 1) * step_m if last >= first else [round((low_m + high_m) / 2)])
    axes.tick_params(labelsize=7.5)
    axes.tick_params("y", labelrotation=90, pad=2)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")


def _draw_scale_and_north(axes: Axes, left_m: float, bottom_m: float, width_in: float, m_per_in: float) -> None:
    bar_m, base_m = round_step(abs(m_per_in) * width_in / 6), bottom_m + 0.13 * m_per_in
    start_m = left_m + 0.15 * m_per_in
    end_m = start_m + np.sign(m_per_in) * bar_m
    axes.plot([start_m, end_m], [base_m] * 2, color="black", lw=2.5, solid_capstyle="butt")
    axes.text(end_m + 0.06 * m_per_in, base_m, f"{bar_m:g} m", va="center", size=8)
    arrow_m = left_m + (width_in - 0.16) * m_per_in
    axes.fill(
        arrow_m + m_per_in * np.array([0, -0.05, 0, 0.05]),
        base_m + m_per_in * np.array([0.14, -0.07, -0.02, -0.07]),
        "black",
    )
    axes.text(arrow_m - 0.09 * m_per_in, base_m, "Grid N", ha="right", va="center", size=8)


def footnote(figure: Figure, text: str) -> None:
    """Write `text` in up to three small grey lines at the foot of `figure`."""
    figure.text(
        LEFT_IN / PAGE_WIDTH_IN,
        0.05 / figure.get_figheight(),
        fill(text, 145, max_lines=3),
        size=7,
        color=GREY,
        va="bottom",
    )
