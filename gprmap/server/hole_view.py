"""A hole's samples against the radar's estimate beside it."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gprmap.inputs.project.stored_results import read_summary, stored_section, stored_table
from gprmap.layers.quantities import WATER_CONTENT
from gprmap.output.figures.figure_parts import BLUE, WATER_MARK, save_figure, shortened
from gprmap.output.figures.section_figure import LOG_COLOUR

Z90 = 1.645  # 90% of a normal distribution lies within this many standard deviations of its mean
LEAST_DEPTH_SHOWN_M = 0.5  # so that a hole with no log or samples still has a depth axis


def hole_view(results: str, hole: str, image_path: str) -> dict[str, Any]:
    """Draw a hole's samples, log and water level against the radar's estimate. Returns its name and a caption.

    Args:
        results: The folder that a run wrote.
        hole: The hole's name.
        image_path: Where to write the figure, as a PNG.
    """
    # Results of the first release have no table of beds, only the layers of each log.
    log_table = "beds" if "grouping" in read_summary(Path(results)) else "logs"
    holes, beds, samples = (
        table[table.hole == hole]
        for table in (stored_table(Path(results), layer) for layer in ("holes", log_table, "samples"))
    )
    place = holes.iloc[0]
    trace, caption = None, "No line passes near this hole, so there is no radar estimate beside it."
    if isinstance(place.line, str):
        trace = stored_section(Path(results), place.line).sel(distance=place.distance_m, method="nearest")
        caption = (
            f"The estimate is {place.offset_m:.1f} m away, at {place.distance_m:.0f} m on line {place.line}. "
            "The range is the ground's, without the samples' own error. "
            "These samples helped to make it; the run's held-out error is the fair test."
        )
    save_figure(Path(image_path), _hole_figure, hole, beds, samples, place.get("water_level_m", np.nan), trace)
    return {"hole": hole, "caption": caption}


def _hole_figure(
    name: str, beds: pd.DataFrame, samples: pd.DataFrame, water_level_m: float, trace: xr.Dataset | None
) -> Figure:
    """Water content against depth. `trace` is the section at its nearest point, or None if no line passes near."""
    figure = Figure(figsize=(3.6, 4.2), layout="constrained")
    axes = figure.subplots()
    deepest_m = np.max([LEAST_DEPTH_SHOWN_M, *beds.bottom_m, *samples.depth_m])
    if trace is not None:
        mean, margin = trace.water_content, Z90 * trace.water_content_sd
        axes.fill_betweenx(trace.depth, mean - margin, mean + margin, color=BLUE, alpha=0.2, lw=0, label="90% range")
        axes.plot(mean, trace.depth, color=BLUE, label="Estimate")
    for is_used, rings in samples.groupby(samples.layer.notna() | beds.empty):
        style: dict[str, Any] = {"label": "Samples"} if is_used else {"mfc": "none", "label": "Not used"}
        axes.plot(rings.water_content, rings.depth_m, "o", ms=4, color="black", zorder=3, **style)
    _draw_beds(axes, beds)
    if np.isfinite(water_level_m):
        axes.axhline(water_level_m, color=BLUE, lw=0.7, ls="--")
        axes.plot(0.04, water_level_m, transform=axes.get_yaxis_transform(), label="Water level", **WATER_MARK)
    axes.set(title=f"Hole {name}", xlabel=WATER_CONTENT.label, ylabel="Depth (m)", ylim=(1.06 * deepest_m, 0))
    axes.set_xlim(left=0)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=7, columnspacing=0.8, handlelength=1.2)
    return figure


def _draw_beds(axes: Axes, beds: pd.DataFrame) -> None:
    for bed in beds.itertuples():
        axes.axhline(bed.bottom_m, color=LOG_COLOUR, lw=0.8)
        axes.text(
            0.5,
            (bed.top_m + bed.bottom_m) / 2,
            shortened(getattr(bed, "description", None) or bed.soil, 45),
            transform=axes.get_yaxis_transform(),
            color=LOG_COLOUR,
            size=7,
            ha="center",
            va="center",
            bbox={"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.3},
            zorder=2.5,
        )
