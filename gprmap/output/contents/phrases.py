"""Findings in words, which the report and the terminal share."""

from typing import Any

ROUGH_RATIO = 0.3  # a smaller error is lost in the samples' own noise, so only its upper limit is told


def against_drilling(entry: dict[str, Any]) -> str:
    """A sentence on the radar against drilling alone, from the `entry` of that name in a layer's `held_out`.

    >>> against_drilling({"finding": "undecided", "ratio": 0.82, "low": 0.39, "high": 1.09, "chance_of_gain": 0.86})
    "The radar's error is about 82% of drilling's (39% to 109%); there are too few holes to be sure that it is less."
    """
    ending = {
        "better": "it is surely less",
        "no_better": "the radar adds nothing",
        "undecided": "there are too few holes to be sure that it is less",
    }[entry["finding"]]
    interval = f"{entry['low']:.0%} to {entry['high']:.0%}"
    if entry["ratio"] < ROUGH_RATIO:
        return f"The radar's error is under {entry['high']:.0%} of drilling's; {ending}."
    return f"The radar's error is about {entry['ratio']:.0%} of drilling's ({interval}); {ending}."


def water_table_text(entry: dict[str, Any]) -> str:
    """A sentence on the water table, from its `entry` in the summary."""
    return (
        f"The water table is about {entry['mean_depth_m']:.1f} m deep, good to ±{entry['expected_depth_rmse_m']:.2f} m "
        f"(1 sd) along the lines. It rests on {entry['basis']}."
    )


def water_table_changes(summary: dict[str, Any]) -> list[str]:
    """A sentence on each movement of the water table, from the `summary` of a comparison."""
    labels = [survey["label"] for survey in summary["surveys"]]
    return [
        f"{labels[change['from'] - 1]} to {labels[change['to'] - 1]}: the water table has "
        f"{'risen' if change['mean_rise_m'] > 0 else 'fallen'} by {abs(change['mean_rise_m']):.2f} ± "
        f"{change['mean_rise_m_sd']:.2f} m on average, measured from the surface."
        for change in summary["water_table_changes"]
    ]
