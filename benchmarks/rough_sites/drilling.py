"""The holes on a line, with the errors that a crew and a laboratory make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from rough_sites.designs import HALF_WIDTH_CELLS, Design
from rough_sites.grounds.ground import Ground
from rough_sites.lines import Line
from rough_sites.soil import Soil

SHIFT_SPACINGS = 0.2  # a hole is up to this far from its planned place, so that the holes form no regular grid
# Errors of position and depth scale with the cell, because a shallower survey is measured more finely.
POSITION_SD_CELLS, LOG_SD_CELLS = 6, 0.7
ELEVATION_SD_M = 0.02
SAMPLE_RELATIVE_SD, SAMPLE_SD = 0.04, 0.003  # one error grows with the water content, and one is fixed in m³/m³


@dataclass(frozen=True)
class Hole:
    """What is recorded about one hole, rounded as in the tables.

    Attributes:
        name: Its name, such as `L1-01`.
        lon_deg: Its longitude.
        lat_deg: Its latitude.
        elevation_m: The height of its collar.
        bottoms_m: The logged depth of the bottom of each layer.
        samples: The water content in m³/m³, by depth in metres.
    """

    name: str
    lon_deg: float
    lat_deg: float
    elevation_m: float
    bottoms_m: tuple[float, ...]
    samples: dict[float, float]


def drill_line(design: Design, ground: Ground, line: Line, random: Generator) -> Iterator[Hole]:
    """The holes along one line.

    Args:
        design: The survey.
        ground: The ground, for its elevation and its layers.
        line: The line and its soil.
        random: Draws the places of the holes and all errors.
    """
    cell_m, spacing_m = design.cell_m, design.hole_spacing_m
    for number, planned_m in enumerate(np.arange(0.5, design.line_length_m / spacing_m) * spacing_m, 1):
        distance_m = planned_m + random.uniform(-SHIFT_SPACINGS, SHIFT_SPACINGS) * spacing_m
        column = HALF_WIDTH_CELLS + round(distance_m / cell_m)
        point_m = line.points_m[[column]]
        lon_deg, lat_deg = design.lon_lat_deg(point_m + random.normal(0, POSITION_SD_CELLS * cell_m, 2))[0].round(8)
        elevation_m = round(ground.elevation_m(point_m)[0] + random.normal(0, ELEVATION_SD_M), 2)
        bottoms_cells = np.round(ground.bottoms_m(point_m)[:, 0] / cell_m + random.normal(0, LOG_SD_CELLS))
        bottoms_m = tuple((bottoms_cells * cell_m).round(2))
        samples = _ring_samples(design, line.soil, column, bottoms_m[-1], random)
        yield Hole(f"{line.name}-{number:02}", lon_deg, lat_deg, elevation_m, bottoms_m, samples)


def write_drill_tables(survey: Path, holes: Sequence[Hole], soils: Sequence[str]) -> None:
    """Write holes.csv, layers.csv and samples.csv.

    Args:
        survey: The folder to write them in.
        holes: The holes of all lines.
        soils: The name of each logged layer, from the top.
    """
    collars = [(hole.name, hole.lon_deg, hole.lat_deg, hole.elevation_m) for hole in holes]
    logs = [
        (hole.name, *layer)
        for hole in holes
        for layer in zip((0.0, *hole.bottoms_m[:-1]), hole.bottoms_m, soils, strict=True)
    ]
    samples = [(hole.name, *sample) for hole in holes for sample in hole.samples.items()]
    pd.DataFrame(collars, columns=["hole", "lon", "lat", "elevation_m"]).to_csv(survey / "holes.csv", index=False)
    pd.DataFrame(logs, columns=["hole", "top_m", "bottom_m", "soil"]).to_csv(survey / "layers.csv", index=False)
    pd.DataFrame(samples, columns=["hole", "depth_m", "water_content"]).to_csv(survey / "samples.csv", index=False)


def _ring_samples(design: Design, soil: Soil, column: int, end_m: float, random: Generator) -> dict[float, float]:
    """A ring takes one cell of soil. It cannot be driven into a stone."""
    is_stone, samples = np.broadcast_to(soil.is_stone, soil.water_content.shape), {}
    for depth_m in np.arange(design.sample_spacing_m / 2, end_m - design.cell_m, design.sample_spacing_m):
        cell = int(depth_m / design.cell_m), column
        if not is_stone[cell]:
            water_content = soil.water_content[cell] * (1 + random.normal(0, SAMPLE_RELATIVE_SD))
            samples[round(depth_m, 2)] = round(water_content + random.normal(0, SAMPLE_SD), 4)
    return samples
