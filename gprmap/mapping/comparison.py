"""Everything that a comparison of dates found."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from gprmap.mapping.areas import zones_of
from gprmap.mapping.change_maps import BY_MAPS, ChangeMap, Interval
from gprmap.mapping.grid import Grid
from gprmap.survey.baseline import StoredGround
from gprmap.survey.notices import NOTABLE_SHARE, Notices

SMALLEST_ZONE_CELLS = 4  # one test in twenty passes by chance, and such cells come singly or in pairs


@dataclass(frozen=True)
class Comparison:
    grounds: list[StoredGround]
    labels: list[str]
    dates: list[datetime.date] | None
    grid: Grid
    intervals: list[Interval]  # the first is from the first survey to the last
    table: pd.DataFrame

    @property
    def maps(self) -> list[ChangeMap]:
        return [mapped for interval in self.intervals for mapped in interval.maps]


@dataclass(frozen=True)
class Zone:
    outline: shapely.Polygon
    kind: str
    mean_change: float
    greatest_change: float


def change_zones(mapped: ChangeMap, grid: Grid) -> list[Zone]:
    return [
        Zone(outline, kind, float(values.mean()), float(sign * np.max(sign * values)))
        for kind, sign in (("drying", -1), ("wetting", 1))
        for outline, cells in zones_of(mapped.significance == sign, grid)
        if len(values := mapped.cells.mean[cells]) >= SMALLEST_ZONE_CELLS
    ]


def comparison_warnings(comparison: Comparison) -> list[str]:
    notices, labels = Notices(), comparison.labels
    for interval in comparison.intervals:
        for number in range(len(comparison.grounds[0].layers)):
            mapped, subject = interval.layer_map(number + 1), f"{labels[interval.earlier]} to {labels[interval.later]}"
            share = 1 - interval.change.is_measured[:, number].mean()
            unshared = f"layer {number + 1} has no clear echo on shared lines"
            if mapped is None:
                notices.warn(f"{unshared}, so its change is not known.", subject)
            elif mapped.subject.basis == BY_MAPS:
                notices.warn(f"{unshared}, so its two maps are subtracted, with both their errors.", subject)
            elif share > NOTABLE_SHARE:
                cause = "an echo is unclear or the lines part"
                notices.warn(f"layer {number + 1} is not measured at {share:.0%} of the stations: {cause}.", subject)
    areas_m2 = comparison.table.groupby("area", sort=False).area_m2.max()
    if (share := areas_m2.iloc[0] / (comparison.grid.inside.sum() * comparison.grid.cell_m**2)) < 1 - NOTABLE_SHARE:
        notices.warn(f"The areas and means are of the {share:.0%} of the site that every survey measured.")
    if empty := list(areas_m2.index[areas_m2 == 0]):
        notices.warn("no measured cell of the maps has its centre in this polygon, so its rows are blank.", *empty)
    if comparison.dates is None:
        notices.warn(
            "There are no dates, so the surveys are plotted in turn. Set date in survey.toml, or give --dates."
        )
    return list(notices.warnings())
