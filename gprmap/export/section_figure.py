"""A line's radargram with its picks and logs, above its property sections."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gprmap.arrays import Floats
from gprmap.export.colours import Scale
from gprmap.export.figure_parts import colour_bar
from gprmap.export.section import hung_from
from gprmap.horizons.ties import CLEAR_QUALITY
from gprmap.properties.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT, Quantity

WIDTH_IN, PANEL_IN, GAP_IN, TOP_IN, FOOT_IN = 11.0, 1.9, 0.36, 0.75, 0.85
LEFT, RIGHT = 0.075, 0.9
PICK_COLOUR, LOG_COLOUR = "#ffb000", "#d81b60"
MOST_COLUMNS = 2400  # twice the pixels across a panel
MOST_RELIEF = 5.0  # times the depth shown; with more, the section would be a thread
MOST_HOLE_NAMES = 24
BELOW_LAST_LAYER = 1.35  # of its depth is shown


@dataclass(frozen=True)
class LoggedHole:
    name: str
    distance_m: float
    bottom_m: Floats


def section_figure(
    section: xr.Dataset, holes: list[LoggedHole], scales: dict[Quantity, Scale], topography: bool, notes: dict[str, str]
) -> Figure:
    """`notes` say, by the name of a variable, what it rests on."""
    section = section.isel(distance=slice(None, None, section.sizes["distance"] // MOST_COLUMNS + 1))
    if holes:
        section = section.sel(
            depth=slice(0, max(BELOW_LAST_LAYER * float(section.bottom.max()), float(section.depth[2])))
        )
    surface_m = section.elevation.to_numpy()
    by_elevation = topography and bool(np.ptp(surface_m) < MOST_RELIEF * float(section.depth[-1]))
    surface_m = surface_m if by_elevation else np.zeros(len(surface_m))
    shown = [q for q in (PERMITTIVITY, WATER_CONTENT, RESISTIVITY) if q in scales and section[q.name].notnull().any()]
    height_in = TOP_IN + FOOT_IN + (1 + len(shown)) * (PANEL_IN + GAP_IN) - GAP_IN + PANEL_IN / 2
    figure = Figure(figsize=(WIDTH_IN, height_in))
    figure.text(LEFT, 1 - 0.3 / height_in, f"Line {section.attrs['title']}", size=13, weight="bold")

    foot_in = height_in - TOP_IN + GAP_IN
    for quantity in [None, *shown]:
        panel_in = PANEL_IN * (1.5 if quantity is None else 1)
        foot_in -= panel_in + GAP_IN
        axes = figure.add_axes((LEFT, foot_in / height_in, RIGHT - LEFT, panel_in / height_in))
        name = "amplitude" if quantity is None else quantity.name
        image, extent = hung_from(surface_m, section, name)
        if quantity is None:
            limit = np.nanpercentile(np.abs(image), 98) + 1e-30
            axes.imshow(image, cmap="gray", vmin=-limit, vmax=limit, extent=extent, aspect="auto")
            _draw_picks(axes, section, surface_m, holes)
        else:
            scale = scales[quantity]
            axes.imshow(
                image, cmap=scale.colour_map, norm=scale.norm, extent=extent, aspect="auto", interpolation="nearest"
            )
            axes.plot(section.distance, surface_m[:, None] - section.bottom.to_numpy(), color="black", lw=0.4)
            axes.plot(section.distance, surface_m, color="black", lw=0.6)
            colour_bar(
                figure, figure.add_axes((RIGHT + 0.012, foot_in / height_in, 0.013, panel_in / height_in)), scale
            )
        axes.set(xlim=extent[:2], ylim=(extent[2], extent[3] + 0.06 * (extent[3] - extent[2]) * by_elevation))
        axes.set_title("Radargram" if quantity is None else quantity.title, pad=4)
        axes.set_title(notes[name], loc="right", size=8, color="#52606d", pad=4)
        axes.set_ylabel("Elevation (m)" if by_elevation else "Depth (m)")
        axes.tick_params(labelbottom=quantity == [None, *shown][-1])
        if not by_elevation:
            axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    axes.set_xlabel("Distance along the line (m)")
    key = [
        Line2D([], [], color=PICK_COLOUR, label="Bottom of a layer, on a clear echo"),
        Line2D([], [], color=PICK_COLOUR, ls=":", label="with no clear echo"),
        Line2D([], [], color=LOG_COLOUR, marker="_", ls="", ms=9, mew=1.5, label="as logged"),
    ]
    figure.legend(handles=key if holes else key[:2], loc="lower center", ncols=3, frameon=False)
    return figure


def _draw_picks(axes: Axes, section: xr.Dataset, surface_m: Floats, holes: list[LoggedHole]) -> None:
    level_m, clear = surface_m[:, None] - section.bottom.to_numpy(), section.quality.to_numpy() >= CLEAR_QUALITY
    axes.plot(section.distance, np.where(clear, level_m, np.nan), color=PICK_COLOUR, lw=0.9)
    axes.plot(section.distance, np.where(clear, np.nan, level_m), color=PICK_COLOUR, lw=1.1, ls=":")
    for hole in holes:
        top_m = np.interp(hole.distance_m, section.distance, surface_m)
        levels_m = top_m - np.append(0, hole.bottom_m)
        axes.plot(
            np.full(len(levels_m), hole.distance_m), levels_m, color=LOG_COLOUR, lw=0.7, marker="_", ms=7, mew=1.3
        )
        if len(holes) <= MOST_HOLE_NAMES:
            axes.annotate(hole.name, (hole.distance_m, top_m), (2, -2), textcoords="offset points", size=6.5, va="top",
                          bbox={"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.6})  # fmt: skip
