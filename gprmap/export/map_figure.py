"""A map beside its standard deviation."""

import numpy as np
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from gprmap.arrays import Floats
from gprmap.export.colours import UNCERTAINTY_COLOURS, Scale
from gprmap.export.figure_parts import colour_bar
from gprmap.geostats.scales import round_step
from gprmap.mapping.grid import Grid
from gprmap.mapping.maps import Map

WIDTH_IN = 11.0
PADDING = 0.08  # of the map's size, as room for the scale bar and the arrow


def map_figure(mapped: Map, grid: Grid, scale: Scale, tracks_m: list[Floats], holes_m: Floats, crs_name: str) -> Figure:
    rows, columns = grid.inside.shape
    extent = (grid.west_m, grid.west_m + columns * grid.cell_m, grid.north_m - rows * grid.cell_m, grid.north_m)
    pad_m = PADDING * max(rows, columns) * grid.cell_m
    shape = (rows * grid.cell_m + 2 * pad_m) / (columns * grid.cell_m + 2 * pad_m)
    figure = Figure(figsize=(WIDTH_IN, 1.35 + 0.37 * WIDTH_IN * min(shape, 1.6)), layout="constrained")
    value_axes, sd_axes = figure.subplots(1, 2, sharex=True, sharey=True)
    value_axes.imshow(mapped.cells.mean, cmap=scale.colour_map, norm=scale.norm, extent=extent, interpolation="nearest")
    colour_bar(figure, value_axes.inset_axes((1.03, 0, 0.035, 1)), scale)
    sd, unit = mapped.cells.sd, f" ({scale.quantity.unit})" if scale.quantity.unit else ""
    if scale.quantity.is_logarithmic:
        sd, unit = 100 * sd / mapped.cells.mean, " (% of the value)"
    doubt = sd_axes.imshow(sd, cmap=cm.cmaps[UNCERTAINTY_COLOURS], vmin=0, extent=extent, interpolation="nearest")
    figure.colorbar(doubt, cax=sd_axes.inset_axes((1.03, 0, 0.035, 1)), label=f"Standard deviation{unit}")
    for axes, title in ((value_axes, mapped.subject.title), (sd_axes, "Its standard deviation")):
        for track_m in tracks_m:
            axes.plot(*track_m.T, color="black", lw=0.4)
        axes.plot(*holes_m.T, "o", ms=2.5, mfc="white", mec="black", mew=0.5)
        axes.set(xlim=(extent[0] - pad_m, extent[1] + pad_m), ylim=(extent[2] - pad_m, extent[3] + pad_m))
        axes.set(title=title, xlabel="Easting (m)")
        _add_bearings(axes, columns * grid.cell_m)
    value_axes.set_ylabel("Northing (m)")
    figure.supxlabel(f"{crs_name}. Rests on {mapped.subject.basis}.", size=8, color="#52606d")
    return figure


def _add_bearings(axes: Axes, width_m: float) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.tick_params(labelsize=8)
    bar_m = round_step(width_m / 5)
    axes.add_artist(
        AnchoredSizeBar(
            axes.transData,
            bar_m,
            f"{bar_m:g} m",
            "lower right",
            frameon=False,
            size_vertical=np.ptp(axes.get_ylim()) / 200,
        )
    )
    axes.annotate(
        "N",
        (0.05, 0.97),
        (0, -24),
        "axes fraction",
        "offset points",
        {"arrowstyle": "-|>", "color": "black"},
        ha="center",
    )
