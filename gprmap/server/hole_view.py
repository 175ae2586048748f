"""A hole's samples against the radar's estimate beside it."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gprmap.inputs.project.stored_results import read_summary, stored_section, stored_table
from gprmap.layers.quantities import WATER_CONTENT
from gprmap.output.figures.figure_parts import BLUE, WATER_MARK, save_figure, shortened
from gprmap.output.figures.section_figure import LOG_COLOUR

Z90 = 1.645


def hole_view(results: str, hole: str, image_path: str) -> dict[str, Any]:
    """Write the figure as a PNG. Returns the caption that goes with it."""
    # The first release kept only the layers of each log.
    written = "beds" if "grouping" in read_summary(Path(results)) else "logs"
    holes, logs, samples = (
        table[table.hole == hole]
        for table in (stored_table(Path(results), layer) for layer in ("holes", written, "samples"))
    )
    place, caption = holes.iloc[0], "No line passes near this hole, so there is no radar estimate beside it."

    def hole_figure() -> Figure:
        nonlocal caption
        figure = Figure(figsize=(3.6, 4.2), layout="constrained")
        axes = figure.subplots()
        deepest_m = np.max([0.5, *logs.bottom_m, *samples.depth_m])
        if isinstance(place.line, str):
            trace = stored_section(Path(results), place.line).sel(distance=place.distance_m, method="nearest")
            mean, reach = trace.water_content, Z90 * trace.water_content_sd
            axes.fill_betweenx(trace.depth, mean - reach, mean + reach, color=BLUE, alpha=0.2, lw=0, label="90% range")
            axes.plot(mean, trace.depth, color=BLUE, label="Estimate")
            caption = (
                f"The estimate is {place.offset_m:.1f} m away, at {place.distance_m:.0f} m on line {place.line}. "
                "The range is the ground's, without the samples' own error. "
                "These samples helped to make it; the run's held-out error is the fair test."
            )
        for is_used, rings in samples.groupby(samples.layer.notna() | logs.empty):
            style: dict[str, Any] = {"label": "Samples"} if is_used else {"mfc": "none", "label": "Not used"}
            axes.plot(rings.water_content, rings.depth_m, "o", ms=4, color="black", zorder=3, **style)
        for bed in logs.itertuples():
            axes.axhline(bed.bottom_m, color=LOG_COLOUR, lw=0.8)
            words, middle_m = (
                shortened(getattr(bed, "description", None) or bed.soil, 45),
                (bed.top_m + bed.bottom_m) / 2,
            )
            box = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.3}
            axes.text(
                0.5,
                middle_m,
                words,
                transform=axes.get_yaxis_transform(),
                color=LOG_COLOUR,
                size=7,
                ha="center",
                va="center",
                bbox=box,
                zorder=2.5,
            )
        if np.isfinite(level_m := place.get("water_level_m", np.nan)):
            axes.axhline(level_m, color=BLUE, lw=0.7, ls="--")
            axes.plot(0.04, level_m, transform=axes.get_yaxis_transform(), label="Water level", **WATER_MARK)
        axes.set(title=f"Hole {hole}", xlabel=WATER_CONTENT.label, ylabel="Depth (m)", ylim=(1.06 * deepest_m, 0))
        axes.set_xlim(left=0)
        figure.legend(
            loc="outside lower center", ncols=3, frameon=False, fontsize=7, columnspacing=0.8, handlelength=1.2
        )
        return figure

    save_figure(Path(image_path), hole_figure)
    return {"hole": hole, "caption": caption}
