"""Figures of what the holes say: each soil's water model, and the test on held-out holes."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gprmap.calibration.choice import Calibration, Pairs
from gprmap.estimation.moisture.validation import HeldOut
from gprmap.geostats.estimate import Estimate
from gprmap.layers.layer import water_from_index
from gprmap.layers.quantities import PERMITTIVITY, WATER_CONTENT
from gprmap.output.figures.figure_parts import BLUE, GREY, ORANGE, PAGE_WIDTH_IN, axes_at, shortened
from gprmap.physics.water_models import topp_water_content

PANEL_IN, LEFT_IN, TOP_IN, FOOT_IN, KEY_IN = 2.2, 0.72, 0.3, 0.52, 0.3


def calibration_figure(soils: dict[str, tuple[Pairs, Calibration]]) -> Figure:
    """A panel for each of the `soils`, by name: its pairs, the model that was used, and Topp's curve."""
    figure, panels = _panels(len(soils))
    for axes, (soil, (pairs, calibration)) in zip(panels, soils.items(), strict=True):
        low, high = pairs.permittivity.min(), pairs.permittivity.max()
        permittivity = np.linspace(max(1, 0.9 * low), 1.1 * high)
        water = water_from_index(Estimate(np.sqrt(permittivity), 0 * permittivity), calibration)
        axes.plot(
            pairs.permittivity,
            pairs.water_content,
            "o",
            ms=3,
            mfc="none",
            color=GREY,
            mew=0.7,
            label="A hole: radar against its samples",
        )
        axes.fill_between(permittivity, water.mean - water.sd, water.mean + water.sd, color=BLUE, alpha=0.2, lw=0)
        axes.plot(permittivity, water.mean, color=BLUE, label="The model used, ± 1 standard deviation")
        axes.plot(permittivity, topp_water_content(permittivity), "--", color=ORANGE, label="Topp's curve")
        axes.set(title=shortened(soil, 24), xlabel=PERMITTIVITY.label, ylabel=WATER_CONTENT.label)
    return _with_key(figure)


def held_out_figure(layers: dict[str, HeldOut]) -> Figure:
    """Predicted against measured water content at held-out holes, with a panel for each title in `layers`."""
    figure, panels = _panels(len(layers))
    for axes, (title, held_out) in zip(panels, layers.items(), strict=True):
        measured = held_out.measured_water.mean
        values = np.concatenate([measured, held_out.water.mean, held_out.drilling_water.mean])
        ends = np.array([np.nanmin(values) - 0.005, np.nanmax(values) + 0.005])
        axes.plot(ends, ends, color=GREY, lw=0.7, label="A perfect prediction")
        axes.plot(
            measured,
            held_out.drilling_water.mean,
            "x",
            ms=3.5,
            mew=0.7,
            color=ORANGE,
            label="From the other holes alone",
        )
        axes.plot(measured, held_out.water.mean, "o", ms=3, color=BLUE, label="With the radar")
        axes.set(
            title=shortened(title, 28), xlim=ends, ylim=ends, xlabel="Measured (m³/m³)", ylabel="Predicted (m³/m³)"
        )
    return _with_key(figure)


def _panels(count: int) -> tuple[Figure, Iterator[Axes]]:
    """A figure as wide as the page, and its panels row by row. A single panel is centred."""
    columns = 2 if count in (1, 2, 4) else 3
    cell_width_in, cell_height_in = (PAGE_WIDTH_IN - 0.15) / columns, TOP_IN + PANEL_IN + FOOT_IN
    figure = Figure(figsize=(PAGE_WIDTH_IN, -(-count // columns) * cell_height_in + KEY_IN))
    start_in = LEFT_IN + (cell_width_in / 2 if count == 1 else 0)
    return figure, (
        axes_at(
            figure,
            start_in + k % columns * cell_width_in,
            TOP_IN + k // columns * cell_height_in,
            cell_width_in - LEFT_IN,
            PANEL_IN,
        )
        for k in range(count)
    )


def _with_key(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.locator_params(nbins=4)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="lower center", ncols=3, frameon=False, fontsize=8)
    return figure
