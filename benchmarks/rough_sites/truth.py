"""The true means by layer and by depth slice, which the scorers compare a run with."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from rough_sites.arrays import Floats, Integers
from rough_sites.designs import Design
from rough_sites.grounds.ground import Ground
from rough_sites.lines import Line
from rough_sites.soil import Soil

TRACES_PER_STATION = 4
STATION_WIDTH_CELLS = 20  # the antennas' separation; the radar cannot be asked to see finer detail along the line
MAP_POINTS, MAP_SPAN = 600, (0.02, 0.98)  # the span keeps them inside the outer lines, where every map has values
DECIMALS = 4  # far finer than any error that is scored


@dataclass(frozen=True)
class _Stations:
    """Places where the truth is given. Each is the mean of `width_cells` columns around one of `columns`."""

    design: Design
    points_m: Floats
    soil: Soil
    columns: Integers
    width_cells: int
    labels: dict[str, str | Floats]

    def table(self, **values: object) -> pd.DataFrame:
        x_m, y_m = (self.points_m[self.columns] + self.design.origin_m).round(2).T
        return pd.DataFrame({**self.labels, "x": x_m, "y": y_m, **values}).round(DECIMALS)

    def mean_along(self, values: Floats) -> Floats:
        return uniform_filter1d(values, self.width_cells)[self.columns]

    def mean_between(self, values: Floats, top_m: Floats | float, bottom_m: Floats | float) -> Floats:
        """The mean of values shaped (depth, column). A cell that a boundary cuts counts by the part that is inside."""
        depth_m, cell_m = self.design.depths_m, self.design.cell_m
        weights = np.clip((depth_m - top_m) / cell_m + 0.5, 0, 1) * np.clip((bottom_m - depth_m) / cell_m + 0.5, 0, 1)
        return self.mean_along((weights * values).sum(axis=0) / weights.sum(axis=0))


def write_truth(folder: Path, design: Design, ground: Ground, lines: Sequence[Line], random: Generator) -> None:
    """Write stations.csv and slices.csv for the lines, and between_lines.csv for random points.

    Args:
        folder: The folder to write them in.
        design: The survey.
        ground: The ground under it.
        lines: All lines, with their soil.
        random: Draws the points between the lines.
    """
    along_lines = [_on_line(design, line) for line in lines]
    pd.concat(_by_layer(stations, ground) for stations in along_lines).to_csv(folder / "stations.csv", index=False)
    pd.concat(_by_slice(stations) for stations in along_lines).to_csv(folder / "slices.csv", index=False)
    points_m = random.uniform(*MAP_SPAN, (MAP_POINTS, 2)) * design.size_m
    soil = ground.soil(points_m, design.depths_m, None)
    scattered = _Stations(design, points_m, soil, np.arange(MAP_POINTS), width_cells=1, labels={})
    _by_layer(scattered, ground).to_csv(folder / "between_lines.csv", index=False)


def _on_line(design: Design, line: Line) -> _Stations:
    columns = line.trace_columns[::TRACES_PER_STATION]
    labels: dict[str, str | Floats] = {"line": line.name, "distance_m": line.distance_m[columns]}
    return _Stations(design, line.points_m, line.soil, columns, STATION_WIDTH_CELLS, labels)


def _by_layer(stations: _Stations, ground: Ground) -> pd.DataFrame:
    """Travel time adds up the refractive index, and absorption adds up conductivity, so those two are averaged."""
    medium, bottoms_m = stations.soil.medium(), ground.bottoms_m(stations.points_m)
    index = medium.refractive_index(stations.design.antenna_mhz)
    return pd.concat(
        stations.table(
            layer=layer + 1,
            soil=stations.design.ground.soils[layer],
            bottom_m=stations.mean_along(bottom_m),
            water_content=stations.mean_between(stations.soil.water_content, top_m, bottom_m),
            permittivity=stations.mean_between(index, top_m, bottom_m) ** 2,
            resistivity_ohm_m=1 / stations.mean_between(medium.conductivity_s_m, top_m, bottom_m),
        )
        for layer, (top_m, bottom_m) in enumerate(pairwise([np.zeros_like(bottoms_m[0]), *bottoms_m]))
    )


def _by_slice(stations: _Stations) -> pd.DataFrame:
    water, conductivity_s_m = stations.soil.water_content, stations.soil.medium().conductivity_s_m
    return pd.concat(
        stations.table(
            top_m=top_m,
            bottom_m=bottom_m,
            water_content=stations.mean_between(water, top_m, bottom_m),
            resistivity_ohm_m=1 / stations.mean_between(conductivity_s_m, top_m, bottom_m),
        )
        for top_m, bottom_m in pairwise(stations.design.slice_edges_m)
    )
