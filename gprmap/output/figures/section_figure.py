"""A line's radargram with its picks and logs, above its property sections."""

from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from gprmap.core.arrays import Floats
from gprmap.horizons.ties import CLEAR_QUALITY
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT, Quantity
from gprmap.output.colours import Scale
from gprmap.output.contents.section import hung_from
from gprmap.output.figures.figure_parts import GREY, PAGE_WIDTH_IN, WATER_MARK, axes_at, colour_bar, shortened

PANEL_IN, GAP_IN, TOP_IN, FOOT_IN, LEFT_IN, RIGHT_IN = 0.9, 0.26, 0.52, 0.68, 0.75, 0.8
RADARGRAM_PANELS = 1.7
HATCH: dict[str, Any] = {"facecolor": "none", "edgecolor": "#909090", "hatch": "//////", "linewidth": 0}
PICK_COLOUR, LOG_COLOUR = "#ffb000", "#d81b60"
MOST_COLUMNS = 1100  # the pixels across a panel
MOST_RELIEF = 5.0  # times the depth shown; with more, the section would be a thread
LETTER_SHARE = 0.009  # of a panel's width
BELOW_LAST_LAYER = 1.35  # of its depth is shown


@dataclass(frozen=True)
class LoggedHole:
    name: str
    distance_m: float
    bottom_m: Floats
    water_level_m: float  # NaN where none is given


def section_figure(
    section: xr.Dataset,
    holes: list[LoggedHole] | None,
    scales: dict[Quantity, Scale],
    topography: bool,
    notes: dict[str, str],
) -> Figure:
    """`notes` say, by the name of a variable, what it rests on. `holes` is None where the survey has no logs."""
    section = section.isel(distance=slice(None, None, section.sizes["distance"] // MOST_COLUMNS + 1))
    if holes is not None:
        section = section.sel(
            depth=slice(0, max(BELOW_LAST_LAYER * float(section.bottom.max()), float(section.depth[2])))
        )
    surface_m = section.elevation.to_numpy()
    by_elevation = topography and bool(np.ptp(surface_m) < MOST_RELIEF * float(section.depth[-1]))
    surface_m = surface_m if by_elevation else np.zeros(len(surface_m))
    shown = [q for q in (PERMITTIVITY, WATER_CONTENT, RESISTIVITY) if q in scales and section[q.name].notnull().any()]
    height_in = TOP_IN + FOOT_IN + RADARGRAM_PANELS * PANEL_IN + len(shown) * (PANEL_IN + GAP_IN)
    figure, width_in, top_in = Figure(figsize=(PAGE_WIDTH_IN, height_in)), PAGE_WIDTH_IN - LEFT_IN - RIGHT_IN, TOP_IN
    figure.text(
        LEFT_IN / PAGE_WIDTH_IN, 1 - 0.2 / height_in, f"Line {shortened(section.title, 60)}", size=11, weight="bold"
    )
    levels_m = np.column_stack([surface_m, surface_m[:, None] - section.bottom.to_numpy()])
    for quantity in [None, *shown]:
        panel_in = PANEL_IN * (RADARGRAM_PANELS if quantity is None else 1)
        axes = axes_at(figure, LEFT_IN, top_in, width_in, panel_in)
        name = "amplitude" if quantity is None else quantity.name
        image, extent = hung_from(surface_m, section, name)
        if quantity is None:
            limit = np.nanpercentile(np.abs(image[:, ::4]), 98) + 1e-30
            axes.imshow(
                image,
                cmap="gray",
                vmin=-limit,
                vmax=limit,
                extent=extent,
                aspect="auto",
                interpolation="bilinear",
                interpolation_stage="data",
            )
            _draw_picks(axes, section, surface_m, holes or [])
        else:
            scale = scales[quantity]
            colours = scale.colour_map(scale.norm(np.ma.masked_invalid(image)), bytes=True)
            axes.imshow(colours, extent=extent, aspect="auto", interpolation="nearest")
            axes.plot(section.distance, levels_m, color="black", lw=0.4)
            for layer, unclear in enumerate(section.quality.to_numpy().T < CLEAR_QUALITY):
                if unclear.any():
                    top_m, bottom_m = levels_m[:, layer : layer + 2].T
                    axes.fill_between(section.distance, top_m, bottom_m, where=unclear, **HATCH)
            bar_axes = axes_at(figure, LEFT_IN + width_in + 0.08, top_in, 0.1, panel_in)
            colour_bar(figure, bar_axes, scale)
            bar_axes.set_ylabel("")
            bar_axes.tick_params(labelsize=7.5)
        axes.set(xlim=extent[:2], ylim=(extent[2], extent[3] + 0.06 * (extent[3] - extent[2]) * by_elevation))
        axes.set_title("Radargram" if quantity is None else quantity.label, pad=3, size=9)
        axes.set_title(shorten(notes[name], 90, placeholder=" …"), loc="right", size=7, color=GREY, pad=3)
        axes.set_ylabel("Elevation (m)" if by_elevation else "Depth (m)", size=8)
        axes.yaxis.set_major_locator(MaxNLocator(4 if quantity is None else 3, steps=[1, 2, 5, 10]))
        axes.tick_params(labelbottom=quantity == [None, *shown][-1], labelsize=7.5)
        if not by_elevation:
            axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
        top_in += panel_in + GAP_IN
    axes.set_xlabel("Distance along the line (m)", size=8)
    key = [
        Line2D([], [], color=PICK_COLOUR, label="Bottom of a layer, on a clear echo"),
        Line2D([], [], color=PICK_COLOUR, ls=":", label="with no clear echo"),
        *[Line2D([], [], color=LOG_COLOUR, marker="_", ls="", ms=9, mew=1.5, label="as logged")] * bool(holes),
        *[Line2D([], [], label="Water level", **WATER_MARK)] * any(hole.water_level_m >= 0 for hole in holes or []),
        *[Patch(label="No clear echo below", **HATCH)] * bool(shown),
    ]
    figure.legend(
        handles=key, loc="lower center", ncols=5, frameon=False, fontsize=7.5, columnspacing=1.2, borderaxespad=0.1
    )
    return figure


def _draw_picks(axes: Axes, section: xr.Dataset, surface_m: Floats, holes: list[LoggedHole]) -> None:
    level_m, clear = surface_m[:, None] - section.bottom.to_numpy(), section.quality.to_numpy() >= CLEAR_QUALITY
    axes.plot(section.distance, np.where(clear, level_m, np.nan), color=PICK_COLOUR, lw=0.9)
    axes.plot(section.distance, np.where(clear, np.nan, level_m), color=PICK_COLOUR, lw=1.1, ls=":")
    named_m, length_m = -np.inf, float(section.distance[-1])
    for hole in sorted(holes, key=lambda hole: hole.distance_m):
        top_m = np.interp(hole.distance_m, section.distance, surface_m)
        levels_m = top_m - np.append(0, hole.bottom_m)
        axes.plot(
            np.full(len(levels_m), hole.distance_m), levels_m, color=LOG_COLOUR, lw=0.7, marker="_", ms=7, mew=1.3
        )
        axes.plot(hole.distance_m, top_m - hole.water_level_m, **WATER_MARK)
        name = shortened(hole.name, 12)
        name_m = (len(name) + 0.5) * LETTER_SHARE * length_m * (1 if name.isascii() else 1.5)
        if hole.distance_m > named_m and hole.distance_m + name_m < length_m:
            named_m, box = hole.distance_m + name_m, {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.6}
            axes.annotate(
                name, (hole.distance_m, top_m), (2, -2), textcoords="offset points", size=6, va="top", bbox=box
            )
