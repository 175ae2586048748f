"""A run's result in a few lines of text."""

from typing import Any

from gprmap.core.notices import condensed
from gprmap.inputs.project.stored_results import line_lengths_m
from gprmap.output.contents.phrases import against_drilling, water_table_text

MOST_WARNINGS = 8  # more would push the result off the screen; the report has them all


def run_text(summary: dict[str, Any], rest_in: str = "the report") -> str:
    """The size of the survey, each layer, and the first warnings of a run's `summary`. The others are in `rest_in`."""
    texts = []
    lengths_m = line_lengths_m(summary)
    wide = f", with {count} at a wider separation" if (count := len(summary["lines"]) - len(lengths_m)) else ""
    skipped = f", and {len(summary['skipped'])} skipped" if summary["skipped"] else ""
    texts.append(
        f"Lines: {len(lengths_m)} ({sum(lengths_m):,.0f} m){wide}{skipped}. "
        f"Holes: {summary['n_holes']}. Samples: {summary['n_samples']}."
    )
    for layer in summary["layers"]:
        texts.append(_layer_text(layer))
    if (water_table := summary["water_table"]) and water_table["mean_depth_m"] is not None:
        texts.append(water_table_text(water_table))
    warnings = condensed(summary["warnings"])
    for warning in warnings[:MOST_WARNINGS]:
        texts.append(f"Warning: {warning}")
    if (more := len(warnings) - MOST_WARNINGS) > 0:
        texts.append(f"Warning: {more} more {'is' if more == 1 else 'are'} in {rest_in}.")
    return "\n".join(texts)


def _layer_text(layer: dict[str, Any]) -> str:
    """A layer's depth, water content and held-out error in words, from its entry in the summary."""
    if layer["bottom"] == "none" and layer["mean_water_content"] is None:
        return f"Layer {layer['layer']}: no reflector was found for it, and there is no water content."
    text = f"Layer {layer['layer']}" + (f", {layer['soil']}" if layer["soil"] else "")
    text += f", above {layer['horizon']}" if layer["horizon"] else ""
    if layer["mean_bottom_m"] is not None:
        text += (
            f", to {'where the holes end at ' * (layer['bottom'] == 'end_of_hole')}about {layer['mean_bottom_m']:.1f} m"
        )
    if layer["mean_water_content"] is None:
        return f"{text}: no water content; its depth is based on {layer['basis']}."
    text += f": water content {layer['mean_water_content']:.3f} m³/m³"
    text += f", standard deviation {layer['expected_water_rmse']:.3f} along the lines."
    tested = layer["held_out"]
    if tested and tested["water_rmse"] is not None and tested["drilling_water_rmse"] is not None:
        text += f"\n  Error at {tested['n_holes']} held-out holes: {tested['water_rmse']:.4f}"
        text += f"; by drilling alone {tested['drilling_water_rmse']:.4f}"
        text += f"; by Topp's curve {tested['topp_water_rmse']:.4f}." if tested["topp_water_rmse"] else "."
        text += f"\n  {against_drilling(tested['against_drilling'])}" if tested["against_drilling"] else ""
    return text
