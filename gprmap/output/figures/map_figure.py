"""Maps as figures: one by itself, or one beside its standard deviation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gprmap.core.arrays import Flags, Floats
from gprmap.mapping.change_maps import ChangeMap
from gprmap.mapping.contours import contour_levels
from gprmap.mapping.maps import Map
from gprmap.output.colours import UNCERTAINTY_COLOURS, Scale, crameri
from gprmap.output.figures.figure_parts import PAGE_WIDTH_IN, axes_at, colour_bar
from gprmap.output.figures.map_frame import LEFT_IN, TOP_IN, Plan, footnote, map_axes

POORLY_KNOWN = 0.8  # a cell is hatched if its standard deviation is over this share of the stations' spread
MOST_PIXELS = 1200  # along a map's side; the page shows no more


def poorly_known(mapped: Map) -> Flags:
    """The cells where `mapped` says little more than the site's mean would.

    A logarithmic quantity's stations hold logarithms, so its cells are judged by their relative error.
    """
    sd = mapped.cells.sd / (mapped.cells.mean if mapped.subject.quantity.is_logarithmic else 1)
    return sd > POORLY_KNOWN * np.nanstd(mapped.subject.at_stations.mean)


def headline_figure(mapped: Map, plan: Plan, scale: Scale, marks: dict[str, tuple[float, float]]) -> Figure:
    """One map across the page, for the start of a report.

    Args:
        mapped: The map to show.
        plan: Its grid, and the lines and holes to draw over it.
        scale: Its colours.
        marks: The easting and northing of each letter that is to mark a place.
    """
    width_in = PAGE_WIDTH_IN - LEFT_IN - 1.05
    height_in = plan.height_in(width_in, 4.6)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 0.85))
    axes = map_axes(figure, plan, LEFT_IN, width_in, height_in, mapped.subject.title)
    _paint(axes, mapped, plan, scale)
    for letter, (x, y) in marks.items():
        box = {"boxstyle": "circle,pad=0.2", "fc": "white", "lw": 0.8}
        axes.text(x, y, letter, ha="center", va="center", weight="bold", size=8, bbox=box, zorder=9)
    colour_bar(figure, axes_at(figure, LEFT_IN + width_in + 0.12, TOP_IN, 0.13, height_in), scale)
    footnote(figure, _key(mapped, plan))
    return figure


def map_figure(mapped: Map, plan: Plan, scale: Scale) -> Figure:
    """A map beside its standard deviation.

    Args:
        mapped: The map to show.
        plan: Its grid, and the lines and holes to draw over it.
        scale: The colours of its values.
    """
    width_in = (PAGE_WIDTH_IN - LEFT_IN - 0.45) / 2
    height_in = plan.height_in(width_in, 3.9)
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + height_in + 1.5))
    lefts_in, bar_top_in = (LEFT_IN, LEFT_IN + width_in + 0.2), TOP_IN + height_in + 0.52
    value_axes = map_axes(figure, plan, lefts_in[0], width_in, height_in, "")
    sd_axes = map_axes(figure, plan, lefts_in[1], width_in, height_in, "")
    sd_axes.set(yticks=[], ylabel="")
    value_axes.set_title(mapped.subject.title, pad=5)
    _paint(value_axes, mapped, plan, scale)
    colour_bar(figure, axes_at(figure, lefts_in[0] + 0.2, bar_top_in, width_in - 0.4, 0.11), scale, "horizontal")
    sd, unit = mapped.cells.sd, f" ({scale.quantity.unit})" if scale.quantity.unit else ""
    if scale.quantity.is_logarithmic:
        sd, unit = 100 * sd / mapped.cells.mean, " (% of the value)"
    sd_image = sd_axes.imshow(
        _thinned(sd),
        cmap=crameri(UNCERTAINTY_COLOURS),
        vmin=0,
        extent=plan.extent,
        interpolation="nearest",
        aspect="auto",
    )
    bar_axes = axes_at(figure, lefts_in[1] + 0.2, bar_top_in, width_in - 0.4, 0.11)
    bar = figure.colorbar(
        sd_image, cax=bar_axes, label=f"Standard deviation{unit}", orientation="horizontal", ticks=MaxNLocator(4)
    )
    bar.outline.set(linewidth=0.5)
    footnote(figure, _key(mapped, plan))
    return figure


def _paint(axes: Axes, mapped: Map, plan: Plan, scale: Scale) -> None:
    """Draw the values. A change gets outlines where it is significant, and any other map contours and hatching."""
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
    if levels := contour_levels(mapped):
        axes.contour(x_m, y_m, np.ma.masked_invalid(values), levels, colors="#00000060", linewidths=0.4)
    if (poor := _thinned(poorly_known(mapped))).any():
        hatched = axes.contourf(
            x_m, y_m, np.ma.masked_where(np.isnan(values), 1.0 * poor), [0.5, 2], colors="none", hatches=["////"]
        )
        is_dark = np.mean(scale.colour_map(scale.norm(np.nanmedian(values)))[:3]) < 0.4
        hatched.set(edgecolor="#ffffff90" if is_dark else "#00000070", linewidth=0)


def _key(mapped: Map, plan: Plan) -> str:
    sentences = [plan.crs_name, f"Based on {mapped.subject.basis}"]
    if isinstance(mapped, ChangeMap):
        sentences.append("Outlined: significant at the 95% level")
    else:
        if len(levels := contour_levels(mapped)) > 1:
            sentences.append(f"Contours every {levels[1] - levels[0]:.3g} {mapped.subject.quantity.unit}".strip())
        if poorly_known(mapped).any():
            sentences.append("Hatched: the error is similar to the variation over the site, or larger")
    return ". ".join(sentences) + "."


def _step(raster: Floats | Flags) -> int:
    return max(raster.shape) // MOST_PIXELS + 1


def _thinned(raster: Any) -> Any:
    return raster[:: _step(raster), :: _step(raster)]
