"""An area's water against time."""

import datetime

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from gprmap.output.figures.figure_parts import BLUE, GREY, PAGE_WIDTH_IN, axes_at, shortened

PANELS = (
    ("water_content", "Water content (m³/m³)"),
    ("water_content_change", "Its change (m³/m³)"),
    ("stored_water_mm", "Stored water (mm)"),
    ("dry_area_m2", "Dry area (m²)"),
)
ROW_IN, PANEL_IN, LEFT_IN, TOP_IN, FOOT_IN = 1.55, 1.1, 0.58, 0.3, 0.75


def time_figure(rows: pd.DataFrame, labels: list[str], dates: list[datetime.date] | None) -> Figure:
    """One area's water content, its change, the stored water and the dry area, in a row of panels for each layer.

    Args:
        rows: That area's part of the comparison's table, with a row for each survey and layer.
        labels: The name of each survey.
        dates: The date of each survey. With None, the surveys are evenly spaced.
    """
    layers = list(rows.groupby("layer"))
    figure = Figure(figsize=(PAGE_WIDTH_IN, TOP_IN + ROW_IN * len(layers) + FOOT_IN))
    positions = (
        np.array([(date - dates[0]).days for date in dates])
        if dates and dates[-1] > dates[0]
        else np.arange(len(labels))
    )
    cell_in, named = (PAGE_WIDTH_IN - 0.15) / len(PANELS), _spread_out(positions)
    for row, (layer, layer_rows) in enumerate(layers):
        soil, top_in = layer_rows.soil.iloc[0], TOP_IN + 0.2 + row * ROW_IN
        title = f"Layer {layer}" + (f" ({shortened(soil, 40)})" if isinstance(soil, str) else "")
        dry = f"; dry is under {layer_rows.dry_below.iloc[0]:g} m³/m³"
        figure.text(0.01, 1 - (top_in - 0.25) / figure.get_figheight(), title + dry, weight="bold", size=8.5)
        for column, (name, label) in enumerate(PANELS):
            axes = axes_at(figure, LEFT_IN + column * cell_in, top_in, cell_in - LEFT_IN, PANEL_IN)
            axes.errorbar(
                positions[layer_rows.survey - 1],
                layer_rows[name],
                layer_rows.get(f"{name}_sd"),
                color=BLUE,
                marker="o",
                ms=3.5,
                lw=1,
                capsize=2,
            )
            axes.set_title(label, size=8, pad=3)
            axes.locator_params("y", nbins=4)
            axes.set_xticks(
                positions[named],
                [shortened(labels[k], 12) for k in named],
                rotation=40,
                ha="right",
                rotation_mode="anchor",
            )
            axes.tick_params(labelsize=7, labelbottom=row == len(layers) - 1)
            axes.margins(x=0.1)
            if name == "dry_area_m2":
                axes.set_ylim(0, 1.15 * max(layer_rows[name].max(), 1))
    figure.text(0.01, 0.1 / figure.get_figheight(), "Bars are one standard deviation.", size=7, color=GREY)
    return figure


def _spread_out(positions: np.ndarray) -> list[int]:
    """The surveys whose labels have room: each is at least a sixth of the axis after the last one kept."""
    kept = [0]
    for number in range(1, len(positions)):
        if positions[number] - positions[kept[-1]] >= np.ptp(positions) / 6:
            kept.append(number)
    return kept
