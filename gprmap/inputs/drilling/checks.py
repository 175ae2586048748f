"""Slips in the drill tables that are possible, and so get a warning and not a refusal."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gprmap.core.notices import listed
from gprmap.geostats.estimate import robust_sd
from gprmap.inputs.drilling.records.columns import DIP, HOLE, HOLE_OR_ID
from gprmap.inputs.drilling.records.depths import DEPTH_TOLERANCE_M
from gprmap.inputs.tables import Source, Table

# A sample is stray if it is farther than both of these from its soil's median: in robust deviations, and in m³/m³.
STRAY_SDS, LEAST_STRAY = 4.5, 0.08
FEWEST_TO_JUDGE = 8  # samples of a soil; fewer do not show what is usual in it
STEEP_DEG = 15.0  # from the vertical; a length along a steeper hole is within 4% of the depth


def inclined_holes(tables: Sequence[Table]) -> list[str]:
    """A warning for each of the `tables` that has holes which are far from vertical.

    Some programs measure a hole's angle from the horizontal and some from the vertical, so both 0° and 90° pass.
    """
    warnings = []
    for table in tables:
        angle_deg = np.abs(table.lenient.numbers(DIP))
        names = np.array(table.names(HOLE_OR_ID if table.has(HOLE_OR_ID) else HOLE), object)
        if len(inclined := names[(angle_deg > STEEP_DEG) & (angle_deg < 90 - STEEP_DEG)]):
            warnings.append(
                f"{table.source}: depths are taken as vertical, but these holes are inclined: "
                f"{listed(list(dict.fromkeys(inclined)))}."
            )
    return warnings


def doubtful_samples(source: Source | None, samples: pd.DataFrame, logs: pd.DataFrame) -> list[str]:
    """Warnings of samples that lie below their hole's log, or that are far from the usual in their soil.

    Args:
        source: The samples' table, for the messages.
        samples, logs: As in `Drilling`.
    """

    def places(rows: pd.DataFrame) -> str:
        return listed([f"{row.hole} at {row.depth_m:g} m" for row in rows.itertuples()])

    warnings = []
    ends_m = samples.hole.map(logs.groupby("hole").bottom_m.max())
    if len(below := samples[samples.depth_m > ends_m + DEPTH_TOLERANCE_M]):
        warnings.append(f"{source}: samples below the end of their hole's log are not used: {places(below)}.")
    beds = logs.sort_values("top_m").astype({"hole": object})
    inside = pd.merge_asof(
        samples.sort_values("depth_m").astype({"hole": object}), beds, left_on="depth_m", right_on="top_m", by="hole"
    )
    inside = inside.query("top_m < depth_m < bottom_m").sort_values(["hole", "depth_m"])
    for soil, rows in inside.groupby("soil"):
        usual = rows.water_content.median()
        apart = (rows.water_content - usual).abs()
        # A wet or dry hole is all wet or dry, so only a sample that stands alone in its hole is suspect.
        is_stray = apart > np.maximum(STRAY_SDS * robust_sd(rows.water_content.to_numpy()), LEAST_STRAY)
        is_alone = is_stray.groupby(rows.hole).transform("sum") == 1
        # Soil is wetter at the base of a bed that holds a capillary fringe or perched water. Slips do not repeat there.
        is_deepest = rows.depth_m == rows.groupby(["hole", "top_m"]).depth_m.transform("max")
        is_wet_base = is_stray & is_deepest & (rows.water_content > usual)
        is_alone &= ~(is_wet_base & (is_wet_base.sum() > 1))
        if len(rows) >= FEWEST_TO_JUDGE and len(stray := rows[is_stray & is_alone]):
            warnings.append(
                f"{source}: check {places(stray)}, far from the {usual:.2f} m³/m³ that is usual in {soil}. It is used."
            )
    return warnings
