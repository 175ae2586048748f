"""The maps of echo strength as one panel, slice by slice."""

import numpy as np
from matplotlib.figure import Figure

from gprmap.mapping.echo_maps import EchoMaps
from gprmap.output.colours import Scale
from gprmap.output.figures.figure_parts import ORANGE, PAGE_WIDTH_IN, axes_at, colour_bar
from gprmap.output.figures.map_frame import LEFT_IN, Plan, footnote

MOST_PANELS = 16  # more would be too small to read, so an even choice of the slices is shown
WIDTH_IN, MOST_HEIGHT_IN = PAGE_WIDTH_IN - LEFT_IN - 0.2, 8.5  # of all the panels together
TITLE_IN, GAP_IN, HEAD_IN, FOOT_IN = 0.24, 0.15, 0.3, 1.45  # above each panel, beside it, and above and below all
NARROWEST_COLUMN_IN = 1.1  # holds a panel's title


def echo_figure(echoes: EchoMaps, crs_name: str, scale: Scale, is_turned: bool = False) -> Figure:
    """The slices from the top down, to scale and with north up.

    Args:
        echoes: The maps to show.
        crs_name: That of their grid, in words.
        scale: The colours of all of them.
        is_turned: As in a `Plan`.
    """
    chosen = np.linspace(0, len(echoes.maps) - 1, min(len(echoes.maps), MOST_PANELS)).round().astype(int)
    west, east, south, north = Plan(echoes.grid, crs_name, {}, np.empty((0, 2))).extent
    width_m, height_m = east - west, north - south

    def inches_per_m(n_columns: int) -> float:
        n_rows = -(-len(chosen) // n_columns)
        return min((WIDTH_IN / n_columns - GAP_IN) / width_m, (MOST_HEIGHT_IN / n_rows - TITLE_IN) / height_m)

    n_columns = max(range(1, min(len(chosen), int(WIDTH_IN / NARROWEST_COLUMN_IN)) + 1), key=inches_per_m)
    width_in, height_in = width_m * inches_per_m(n_columns), height_m * inches_per_m(n_columns)
    bottom_in = HEAD_IN + -(-len(chosen) // n_columns) * (TITLE_IN + height_in)
    figure = Figure(figsize=(PAGE_WIDTH_IN, bottom_in + FOOT_IN))
    title = "Echo strength by depth" + ": doubtful, see below" * bool(echoes.caution)
    colour = ORANGE if echoes.caution else "black"
    figure.text(LEFT_IN / PAGE_WIDTH_IN, 1 - 0.2 / figure.get_figheight(), title, size=10, color=colour)
    for place, number in enumerate(chosen):
        row, column = divmod(place, n_columns)
        left_in, top_in = (
            LEFT_IN + (column + 0.5) * WIDTH_IN / n_columns - width_in / 2,
            HEAD_IN + TITLE_IN + row * (TITLE_IN + height_in),
        )
        axes, mapped = axes_at(figure, left_in, top_in, width_in, height_in), echoes.maps[number]
        values = mapped.cells.mean[::-1, ::-1] if is_turned else mapped.cells.mean
        axes.imshow(values, scale.colour_map, scale.norm, extent=(0, width_m, 0, height_m), aspect="auto")
        axes.set_title(mapped.subject.scope, size=8, pad=2)
        axes.tick_params(labelsize=7, length=2, labelleft=column == 0, labelbottom=place + n_columns >= len(chosen))
    colour_bar(
        figure, axes_at(figure, LEFT_IN + WIDTH_IN / 4, bottom_in + 0.4, WIDTH_IN / 2, 0.11), scale, "horizontal"
    )
    corner = (east, north) if is_turned else (west, south)
    sentences = [
        echoes.caution,
        f"Metres east and north of {corner[0]:.2f}, {corner[1]:.2f} in {crs_name}.",
        f"0 dB is each slice's median. {echoes.notes}",
        f"{len(chosen)} of {len(echoes.maps)} slices are shown." * (len(chosen) < len(echoes.maps)),
    ]
    footnote(figure, " ".join(filter(None, sentences)))
    return figure
