"""Maps as figures: one by itself, one beside its standard deviation, and the survey's plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from gprmap.arrays import Flags, Floats
from gprmap.export.colours import UNCERTAINTY_COLOURS, Scale, crameri
from gprmap.export.figure_parts import GREY, ORANGE, PAGE_WIDTH_IN, axes_at, colour_bar, shortened
from gprmap.geostats.scales import round_step
from gprmap.mapping.change_maps import ChangeMap
from gprmap.mapping.contours import contour_levels
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

LEFT_IN, TOP_IN, KEY_IN = 0.6, 0.3, 0.32  # the last is a strip under the map, for the scale bar and the arrow
POORLY_KNOWN = 0.8  # the standard deviation, over the spread of the values along the lines
MOST_BOLD_LINES, MOST_HOLE_NAMES = 16, 80
MOST_PIXELS = 1200  # along a map's side; the page shows no more
HALO = [withStroke(linewidth=2, foreground="white")]


@dataclass(frozen=True)
class Plan:
    """What every map is drawn over."""

    grid: Grid
    crs_name: str
    tracks_m: dict[str, Floats]
    holes_m: Floats

    @property
    def extent(self) -> tuple[float, float, float, float]:
        grid, (rows, columns) = self.grid, self.grid.inside.shape
        return grid.west_m, grid.west_m + columns * grid.cell_m, grid.north_m - rows * grid.cell_m, grid.north_m

    def height_in(self, width_in: float, most_in: float) -> float:
        rows, columns = self.grid.inside.shape
        return float(np.clip(1.06 * width_in * rows / columns + KEY_IN, 1.5, most_in))


def poorly_known(mapped: Map) -> Flags:
    """Where the map says little more than the site's mean would."""
    sd = mapped.cells.sd / (mapped.cells.mean if mapped.subject.quantity.is_logarithmic else 1)
    return sd > POORLY_KNOWN * np.nanstd(mapped.subject.at_stations.mean)


def headline_figure(mapped: Map, plan: Plan, scale: Scale, marks: Sequence[tuple[str, float, float]]) -> Figure:
    """`marks` are letters, and their places."""
    width_in = PAGE_WIDTH_IN - LEFT_IN - 1.05
    height_in = plan.height_in(width_in, 4.6)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 0.68))
    axes = _map_axes(figure, plan, LEFT_IN, width_in, height_in, mapped.subject.title)
    _paint(axes, mapped, plan, scale)
    for letter, x, y in marks:
        box = {"boxstyle": "circle,pad=0.2", "fc": "white", "lw": 0.8}
        axes.text(x, y, letter, ha="center", va="center", weight="bold", size=8, bbox=box, zorder=9)
    colour_bar(figure, axes_at(figure, LEFT_IN + width_in + 0.12, TOP_IN, 0.13, height_in), scale)
    _footnote(figure, f"{plan.crs_name}. {_key(mapped)}")
    return figure


def map_figure(mapped: Map, plan: Plan, scale: Scale) -> Figure:
    width_in = (PAGE_WIDTH_IN - LEFT_IN - 0.45) / 2
    height_in = plan.height_in(width_in, 3.9)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 1.5))
    lefts_in, bar_top_in = (LEFT_IN, LEFT_IN + width_in + 0.2), TOP_IN + height_in + 0.52
    value_axes = _map_axes(figure, plan, lefts_in[0], width_in, height_in, "")
    sd_axes = _map_axes(figure, plan, lefts_in[1], width_in, height_in, "")
    sd_axes.set(yticks=[], ylabel="")
    value_axes.set_title(mapped.subject.title, pad=5)
    _paint(value_axes, mapped, plan, scale)
    colour_bar(figure, axes_at(figure, lefts_in[0] + 0.2, bar_top_in, width_in - 0.4, 0.11), scale, "horizontal")
    sd, unit = mapped.cells.sd, f" ({scale.quantity.unit})" if scale.quantity.unit else ""
    if scale.quantity.is_logarithmic:
        sd, unit = 100 * sd / mapped.cells.mean, " (% of the value)"
    doubt = sd_axes.imshow(
        _thinned(sd),
        cmap=crameri(UNCERTAINTY_COLOURS),
        vmin=0,
        extent=plan.extent,
        interpolation="nearest",
        aspect="auto",
    )
    bar_axes = axes_at(figure, lefts_in[1] + 0.2, bar_top_in, width_in - 0.4, 0.11)
    bar = figure.colorbar(
        doubt, cax=bar_axes, label=f"Standard deviation{unit}", orientation="horizontal", ticks=MaxNLocator(4)
    )
    bar.outline.set(linewidth=0.5)
    _footnote(figure, f"{plan.crs_name}. Rests on {mapped.subject.basis}. {_key(mapped)}")
    return figure


def plan_figure(plan: Plan, hole_names: list[str]) -> Figure:
    width_in = PAGE_WIDTH_IN - LEFT_IN - 0.25
    height_in = plan.height_in(width_in, 4.6)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 0.68))
    axes = _map_axes(figure, plan, LEFT_IN, width_in, height_in, "Lines and holes")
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
    _footnote(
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


def _map_axes(figure: Figure, plan: Plan, left_in: float, width_in: float, height_in: float, title: str) -> Axes:
    """To scale, with the lines, the holes, a scale bar and a north arrow."""
    axes, (west, east, south, north) = axes_at(figure, left_in, TOP_IN, width_in, height_in), plan.extent
    m_per_in = max((east - west) / (width_in - 0.15), (north - south) / (height_in - KEY_IN - 0.15))
    left_m, bottom_m = (west + east - width_in * m_per_in) / 2, (south + north - (height_in + KEY_IN) * m_per_in) / 2
    axes.set(
        xlim=(left_m, left_m + width_in * m_per_in),
        ylim=(bottom_m, bottom_m + height_in * m_per_in),
        autoscale_on=False,
    )
    axes.set(xlabel="Easting (m)", ylabel="Northing (m)")
    axes.set_title(title, pad=5)
    for axis, (low_m, high_m) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        # Coordinates are long, so they stand an inch apart and clear of the corners.
        step_m = min(size for k in (1.0, 1.5, 2.0, 2.5) if (size := round_step(k * m_per_in)) > 0.7 * m_per_in)
        first, last = np.ceil((low_m + 0.25 * m_per_in) / step_m), (high_m - 0.25 * m_per_in) // step_m
        axis.set_ticks(np.arange(first, last + 1) * step_m if last >= first else [round((low_m + high_m) / 2)])
    axes.tick_params(labelsize=7.5)
    axes.tick_params("y", labelrotation=90, pad=2)
    for label in axes.get_yticklabels():
        label.set_verticalalignment("center")
    width = 0.5 if len(plan.tracks_m) <= MOST_BOLD_LINES else 0.2
    axes.add_collection(LineCollection(list(plan.tracks_m.values()), color="black", lw=width, zorder=4), autolim=False)
    size = float(np.clip(width_in * 8 / np.sqrt(len(plan.holes_m) + 1), 1.2, 3.5))
    axes.plot(*plan.holes_m.T, "o", ms=size, mfc="white", mec="black", mew=size / 7, zorder=5)
    bar_m, base_m = round_step(m_per_in * width_in / 6), bottom_m + 0.13 * m_per_in
    start_m = left_m + 0.15 * m_per_in
    axes.plot([start_m, start_m + bar_m], [base_m] * 2, color="black", lw=2.5, solid_capstyle="butt")
    axes.text(start_m + bar_m + 0.06 * m_per_in, base_m, f"{bar_m:g} m", va="center", size=8)
    arrow_m = left_m + (width_in - 0.16) * m_per_in
    axes.fill(
        arrow_m + m_per_in * np.array([0, -0.05, 0, 0.05]),
        base_m + m_per_in * np.array([0.14, -0.07, -0.02, -0.07]),
        "black",
    )
    axes.text(arrow_m - 0.09 * m_per_in, base_m, "Grid N", ha="right", va="center", size=8)
    return axes


def _paint(axes: Axes, mapped: Map, plan: Plan, scale: Scale) -> None:
    values, step = _thinned(mapped.cells.mean), _step(mapped.cells.mean)
    axes.imshow(
        values, cmap=scale.colour_map, norm=scale.norm, extent=plan.extent, interpolation="nearest", aspect="auto"
    )
    if min(values.shape) < 2:
        return
    x_m, y_m = plan.grid.x_m[::step], plan.grid.y_m[::step]
    if isinstance(mapped, ChangeMap):
        if (significant := np.nan_to_num(np.abs(_thinned(mapped.significance)))).any() and not significant.all():
            axes.contour(x_m, y_m, significant, [0.5], colors="black", linewidths=0.8)
        return
    # Layers share a colour scale, so contours show what varies within one.
    if levels := contour_levels(mapped):
        axes.contour(x_m, y_m, np.ma.masked_invalid(values), levels, colors="#00000060", linewidths=0.4)
    if (poor := _thinned(poorly_known(mapped))).any():
        hatched = axes.contourf(
            x_m, y_m, np.ma.masked_where(np.isnan(values), 1.0 * poor), [0.5, 2], colors="none", hatches=["////"]
        )
        is_dark = np.mean(scale.colour_map(scale.norm(np.nanmedian(values)))[:3]) < 0.4
        hatched.set(edgecolor="#ffffff90" if is_dark else "#00000070", linewidth=0)


def _key(mapped: Map) -> str:
    if isinstance(mapped, ChangeMap):
        return "Outlined: significant at the 95% level."
    levels = contour_levels(mapped)
    contours = (
        f"Contours every {levels[1] - levels[0]:.3g} {mapped.subject.quantity.unit}".strip() + ". "
        if len(levels) > 1
        else ""
    )
    return contours + (
        "Hatched: the error is nearly as large as the variation over the site." if poorly_known(mapped).any() else ""
    )


def _footnote(figure: Figure, text: str) -> None:
    figure.text(
        LEFT_IN / PAGE_WIDTH_IN,
        0.05 / figure.get_figheight(),
        fill(text, 145, max_lines=3),
        size=7,
        color=GREY,
        va="bottom",
    )


def _step(raster: Floats | Flags) -> int:
    return max(raster.shape) // MOST_PIXELS + 1


def _thinned(raster: Any) -> Any:
    return raster[:: _step(raster), :: _step(raster)]
