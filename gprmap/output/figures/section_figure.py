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
from gprmap.core.notices import NOTABLE_SHARE
from gprmap.horizons.tracker import CLEAR_QUALITY
from gprmap.layers.quantities import PERMITTIVITY, RESISTIVITY, WATER_CONTENT, Quantity
from gprmap.output.colours import CLIP_PERCENTILE, Scale
from gprmap.output.contents.section import Extent, image_below_surface
from gprmap.output.figures.figure_parts import GREY, PAGE_WIDTH_IN, WATER_MARK, axes_at, colour_bar, shortened
from gprmap.radar.profile import sample_traces

PANEL_IN, GAP_IN, TOP_IN, FOOT_IN, LEFT_IN, RIGHT_IN = 0.9, 0.26, 0.52, 0.68, 0.75, 0.8
WIDTH_IN = PAGE_WIDTH_IN - LEFT_IN - RIGHT_IN
RADARGRAM_PANELS = 1.7  # the radargram's height, over that of the other panels
HATCH: dict[str, Any] = {"facecolor": "none", "edgecolor": "#909090", "hatch": "//////", "linewidth": 0}
SIGNAL_END: dict[str, Any] = {"color": "#009e73", "lw": 0.9, "ls": "--"}
STEEP_SLOPE = 0.2  # migration moves a steeper echo visibly
BELOW_SIGNAL = 1.5  # the depth shown with no logs, over the greatest that the signal reaches
LEAST_RECORD_SHARE = 0.4  # and at least this much of the record
PICK_COLOUR, LOG_COLOUR, MARKER_COLOUR = "#ffb000", "#d81b60", "#56b4e9"
NAME_BOX = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.6}
MOST_COLUMNS = 1100  # the pixels across a panel
MOST_RELIEF = 5.0  # times the depth shown; with more, a section by elevation would be too thin to read
LETTER_SHARE = 0.009  # the width of a letter in a hole's name, over that of a panel
BELOW_LAST_LAYER = 1.35  # the depth shown, over that of the last layer's bottom


@dataclass(frozen=True)
class LoggedHole:
    """A hole beside a line, as its section shows it."""

    name: str
    distance_m: float  # along the line
    bottom_m: Floats  # the logged depth of each layer's bottom
    water_level_m: float  # NaN where none is given


def section_figure(
    section: xr.Dataset,
    holes: list[LoggedHole] | None,
    scales: dict[Quantity, Scale],
    topography: bool,
    notes: dict[str, str],
) -> Figure:
    """A line's radargram with its picks and logs, above a panel for each property that is known.

    Args:
        section: As `build_section` makes it.
        holes: Those beside the line. None where the survey has no logs.
        scales: A property with no scale is not drawn.
        topography: Draw by elevation, unless the relief is too great.
        notes: What each panel rests on, by the name of its variable.
    """
    section = _shown_part(section, has_logs=holes is not None)
    if holes is None and _has_steep_pick(section):
        section, notes = _unmigrated(section), notes | {"amplitude": f"not migrated; {notes['amplitude']}"}
    surface_m = section.elevation.to_numpy()
    by_elevation = topography and bool(np.ptp(surface_m) < MOST_RELIEF * float(section.depth[-1]))
    surface_m = surface_m if by_elevation else np.zeros(len(surface_m))
    shown = [
        candidate
        for candidate in (PERMITTIVITY, WATER_CONTENT, RESISTIVITY)
        if candidate in scales and section[candidate.name].notnull().any()
    ]
    height_in = TOP_IN + FOOT_IN + RADARGRAM_PANELS * PANEL_IN + len(shown) * (PANEL_IN + GAP_IN)
    figure, top_in = Figure(figsize=(PAGE_WIDTH_IN, height_in)), TOP_IN
    figure.text(
        LEFT_IN / PAGE_WIDTH_IN, 1 - 0.2 / height_in, f"Line {shortened(section.title, 60)}", size=11, weight="bold"
    )
    panels = [None, *shown]  # None is the radargram
    for quantity in panels:
        panel_in = PANEL_IN * (RADARGRAM_PANELS if quantity is None else 1)
        axes = axes_at(figure, LEFT_IN, top_in, WIDTH_IN, panel_in)
        name = "amplitude" if quantity is None else quantity.name
        image, extent = image_below_surface(surface_m, section, name)
        if quantity is None:
            _draw_radargram(axes, image, extent)
            _draw_signal_end(axes, section, surface_m, extent)
            _draw_picks(axes, section, surface_m, holes or [])
            _draw_markers(axes, section, surface_m)
        else:
            _draw_property(axes, image, extent, scales[quantity])
            _draw_layers(axes, section, surface_m)
            _draw_colour_bar(figure, top_in, scales[quantity])
        _label_panel(axes, quantity, notes[name], extent, by_elevation, is_last=quantity == panels[-1])
        top_in += panel_in + GAP_IN
    _draw_key(figure, holes or [], has_properties=bool(shown))
    return figure


def _shown_part(section: xr.Dataset, has_logs: bool) -> xr.Dataset:
    """Thinned to a panel's pixels, and cut a little below the last logged layer, or else below the signal."""
    section = section.isel(distance=slice(None, None, section.sizes["distance"] // MOST_COLUMNS + 1))
    if not has_logs:
        deepest_m = max(BELOW_SIGNAL * float(section.signal_depth.max()), LEAST_RECORD_SHARE * float(section.depth[-1]))
        return section.sel(depth=slice(0, np.fmax(deepest_m, BELOW_LAST_LAYER * float(section.bottom.max()))))
    deepest_m = np.fmax(float(section.bottom.max()), float(section.get("marker_depth", section.bottom).max()))
    return section.sel(depth=slice(0, max(BELOW_LAST_LAYER * deepest_m, float(section.depth[2]))))


def _has_steep_pick(section: xr.Dataset) -> bool:
    slopes = np.abs(np.gradient(section.bottom, section.distance, axis=0))[section.quality >= CLEAR_QUALITY]
    return bool(np.sum(slopes > STEEP_SLOPE) > NOTABLE_SHARE * slopes.size)


def _unmigrated(section: xr.Dataset) -> xr.Dataset:
    """Picks are not migrated, so steep ones lie on their echoes only in the picture that they were made on."""
    amplitude = sample_traces(section.radargram.to_numpy(), section.time.to_numpy(), section.twt.to_numpy())
    return section.assign(amplitude=section.amplitude * 0 + amplitude)


def _draw_radargram(axes: Axes, image: Floats, extent: Extent) -> None:
    sizes = np.abs(image[:, ::4])  # all blank if a wide channel's record ends before its first echo
    limit = np.nanpercentile(sizes, CLIP_PERCENTILE) + 1e-30 if np.isfinite(sizes).any() else 1.0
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


def _draw_signal_end(axes: Axes, section: xr.Dataset, surface_m: Floats, extent: Extent) -> None:
    """A dashed line, and a veil over the noise below it."""
    level_m = surface_m - section.signal_depth.to_numpy()
    axes.fill_between(section.distance, level_m, extent[2], color="white", alpha=0.45, lw=0)
    axes.plot(section.distance, level_m, **SIGNAL_END)


def _draw_property(axes: Axes, image: Floats, extent: Extent, scale: Scale) -> None:
    colours = scale.colour_map(scale.norm(np.ma.masked_invalid(image)), bytes=True)
    axes.imshow(colours, extent=extent, aspect="auto", interpolation="nearest")


def _draw_layers(axes: Axes, section: xr.Dataset, surface_m: Floats) -> None:
    """Outline the layers, and hatch each where its bottom has no clear echo."""
    levels_m = np.column_stack([surface_m, surface_m[:, None] - section.bottom.to_numpy()])
    axes.plot(section.distance, levels_m, color="black", lw=0.4)
    tops_m = np.fmin.accumulate(levels_m, axis=1)  # a layer with no logs may be absent
    for layer, unclear in enumerate(section.quality.to_numpy().T < CLEAR_QUALITY):
        if unclear.any():
            axes.fill_between(section.distance, tops_m[:, layer], levels_m[:, layer + 1], where=unclear, **HATCH)


def _draw_colour_bar(figure: Figure, top_in: float, scale: Scale) -> None:
    axes = axes_at(figure, LEFT_IN + WIDTH_IN + 0.08, top_in, 0.1, PANEL_IN)
    colour_bar(figure, axes, scale)
    axes.set_ylabel("")
    axes.tick_params(labelsize=7.5)


def _label_panel(
    axes: Axes, quantity: Quantity | None, note: str, extent: Extent, by_elevation: bool, is_last: bool
) -> None:
    left_m, right_m, bottom_m, top_m = extent
    axes.set(xlim=(left_m, right_m), ylim=(bottom_m, top_m + 0.06 * (top_m - bottom_m) * by_elevation))
    axes.set_title("Radargram" if quantity is None else quantity.label, pad=3, size=9)
    axes.set_title(shorten(note, 90, placeholder=" …"), loc="right", size=7, color=GREY, pad=3)
    axes.set_ylabel("Elevation (m)" if by_elevation else "Depth (m)", size=8)
    axes.yaxis.set_major_locator(MaxNLocator(4 if quantity is None else 3, steps=[1, 2, 5, 10]))
    axes.tick_params(labelbottom=is_last, labelsize=7.5)
    if not by_elevation:
        axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    if is_last:
        axes.set_xlabel("Distance along the line (m)", size=8)


def _draw_key(figure: Figure, holes: list[LoggedHole], has_properties: bool) -> None:
    key = [
        Line2D([], [], color=PICK_COLOUR, label="Bottom of a layer, on a clear echo"),
        Line2D([], [], color=PICK_COLOUR, ls=":", label="with no clear echo"),
        *[Line2D([], [], color=LOG_COLOUR, marker="_", ls="", ms=9, mew=1.5, label="as logged")] * bool(holes),
        *[Line2D([], [], label="Water level", **WATER_MARK)] * any(hole.water_level_m >= 0 for hole in holes),
        Line2D([], [], label="End of the signal", **SIGNAL_END),
        *[Patch(label="No clear echo below", **HATCH)] * has_properties,
    ]
    figure.legend(
        handles=key,
        loc="lower center",
        ncols=6,
        frameon=False,
        fontsize=7,
        columnspacing=0.9,
        handlelength=1.6,
        borderaxespad=0.1,
    )


def _draw_markers(axes: Axes, section: xr.Dataset, surface_m: Floats) -> None:
    """Each marker horizon, with its name at its left end."""
    for number in range(section.sizes.get("marker", 0)):
        level_m, name = surface_m - section.marker_depth[:, number].to_numpy(), str(section.marker_name[number].item())
        axes.plot(section.distance, level_m, color=MARKER_COLOUR, lw=0.9)
        for first in np.flatnonzero(np.isfinite(level_m))[:1]:
            place = (float(section.distance[first]), level_m[first])
            axes.annotate(shortened(name, 30), place, (2, 3), textcoords="offset points", size=6, bbox=NAME_BOX)


def _draw_picks(axes: Axes, section: xr.Dataset, surface_m: Floats, holes: list[LoggedHole]) -> None:
    """Draw the layers' bottoms and the holes' logs. A hole's name is left out where it has no room."""
    level_m, clear = surface_m[:, None] - section.bottom.to_numpy(), section.quality.to_numpy() >= CLEAR_QUALITY
    axes.plot(section.distance, np.where(clear, level_m, np.nan), color=PICK_COLOUR, lw=0.9)
    axes.plot(section.distance, np.where(clear, np.nan, level_m), color=PICK_COLOUR, lw=1.1, ls=":")
    named_until_m, end_m, length_m = -np.inf, float(section.distance[-1]), float(np.ptp(section.distance.values))
    for hole in sorted(holes, key=lambda hole: hole.distance_m):
        top_m = np.interp(hole.distance_m, section.distance, surface_m)
        levels_m = top_m - np.append(0, hole.bottom_m)
        axes.plot(
            np.full(len(levels_m), hole.distance_m), levels_m, color=LOG_COLOUR, lw=0.7, marker="_", ms=7, mew=1.3
        )
        axes.plot(hole.distance_m, top_m - hole.water_level_m, **WATER_MARK)
        name = shortened(hole.name, 12)
        name_width_m = (len(name) + 0.5) * LETTER_SHARE * length_m * (1 if name.isascii() else 1.5)
        if hole.distance_m > named_until_m and hole.distance_m + name_width_m < end_m:
            named_until_m = hole.distance_m + name_width_m
            axes.annotate(
                name, (hole.distance_m, top_m), (2, -2), textcoords="offset points", size=6, va="top", bbox=NAME_BOX
            )
