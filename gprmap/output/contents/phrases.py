"""Findings in words, which the report and the terminal share."""

from typing import Any

ROUGH_RATIO = 0.3  # a smaller error is lost in the samples' own noise, so only its upper limit is told


def against_drilling(entry: dict[str, Any]) -> str:
    """The radar against drilling alone in words, from the `entry` of that name in a layer's `held_out`.

    >>> print(against_drilling({"finding": "better", "ratio": 0.53, "low": 0.2, "high": 0.82}))
    The radar is clearly better. Its error is about 53% of drilling's, and very likely under 82%.
    """
    finding = {
        "better": "The radar is clearly better.",
        "no_better": "The radar adds nothing.",
        "undecided": "The holes are too few to show which is better.",
    }[entry["finding"]]
    whose = "Its" if entry["finding"] == "better" else "The radar's"
    if entry["ratio"] < ROUGH_RATIO:
        return f"{finding} {whose} error is very likely under {entry['high']:.0%} of drilling's."
    limits = f"between {entry['low']:.0%} and" if entry["finding"] != "better" else "under"
    likely = f"very likely {limits} {entry['high']:.0%}"
    return f"{finding} {whose} error is about {entry['ratio']:.0%} of drilling's, and {likely}."


def water_table_text(entry: dict[str, Any]) -> str:
    """A sentence on the water table, from its `entry` in the summary."""
    return (
        f"The water table is about {entry['mean_depth_m']:.1f} m deep, with a standard deviation of "
        f"{entry['expected_depth_rmse_m']:.2f} m along the lines. It is based on {entry['basis']}."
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
