"""Holes along the lines, and the depths of their samples."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from gprmap.core.errors import InputError
from gprmap.inputs.holes.holes import LEAST_REACH_M
from gprmap.planning.design import Design
from gprmap.planning.lines import Lines

Stakes = dict[str, shapely.Point]  # by the hole's name

MOST_HOLES = 10_000  # years of drilling; more is a mistake in the spacing
MOST_SAMPLES_IN_A_HOLE = 200  # rings are 5 cm long, so this is 10 m of unbroken core


def lay_holes(lines: Lines, keep_out: shapely.Geometry, spacing_m: float) -> Stakes:
    """Evenly spaced holes, centred on each line and named after it.

    Where two holes would nearly meet, as at a crossing, the first serves both lines.

    Args:
        lines: In a CRS whose unit is the metre.
        keep_out: Ground on which no hole is placed.
        spacing_m: Between holes along a line. 0 for no holes.
    """
    counts = [round(line.length / spacing_m) if spacing_m else 0 for line in lines.values()]
    if sum(counts) > MOST_HOLES:
        raise InputError(f"That spacing gives {sum(counts):,} holes, and the most is {MOST_HOLES:,}. Lengthen it.")
    holes: Stakes = {}
    placed_m = np.empty((0, 2))
    for (name, line), n_holes in zip(lines.items(), counts, strict=True):
        along_m = line.length / 2 + (np.arange(n_holes) - (n_holes - 1) / 2) * spacing_m
        points = shapely.line_interpolate_point(line, along_m)
        apart_m = KDTree(placed_m).query(shapely.get_coordinates(points))[0]
        kept = points[(apart_m >= min(LEAST_REACH_M, spacing_m / 2)) & ~shapely.intersects(keep_out, points)]
        holes |= {f"{name}-{number:02}": point for number, point in enumerate(kept, start=1)}
        placed_m = np.vstack([placed_m, shapely.get_coordinates(kept)])
    return holes


def sample_depths_m(design: Design) -> list[float]:
    """The depths of a hole's samples in `design`, from one spacing below the surface down to the hole's end."""
    n_samples = int(round(design.hole_depth_m / design.sample_spacing_m, 6))
    if n_samples > MOST_SAMPLES_IN_A_HOLE:
        raise InputError(
            f"That gives {n_samples:,} samples in a hole, and the most is {MOST_SAMPLES_IN_A_HOLE}. "
            "Give the depth and the sample spacing in metres."
        )
    return [round(design.sample_spacing_m * number, 3) for number in range(1, n_samples + 1)]
