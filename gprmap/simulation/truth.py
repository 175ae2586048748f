"""The true layer means, along the lines and between them, against which results are scored."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats
from gprmap.simulation.design import SiteDesign
from gprmap.simulation.ground import ground_at
from gprmap.simulation.site_plan import PlannedLine, site_width_m, to_utm

_STATION_SPACING_M = 2.0
_FEWEST_STATION_STEPS = 50  # short lines get closer stations
_N_POINTS_BETWEEN = 600


def true_stations(lines: list[PlannedLine], design: SiteDesign) -> pd.DataFrame:
    """The true layer means at even steps along `lines`, in the ground of `design`. One row for each layer there."""
    spacing_m = min(_STATION_SPACING_M, design.line_length_m / _FEWEST_STATION_STEPS)
    tables = []
    for line in lines:
        distance_m = line.distances_m(spacing_m)
        table = _layer_means(line.points_m(distance_m), design)
        table.insert(0, "distance_m", distance_m[table.index].round(2))
        table.insert(0, "line", line.name)
        tables.append(table)
    return pd.concat(tables)


def true_between_lines(design: SiteDesign, random: np.random.Generator) -> pd.DataFrame:
    """The true layer means of `design`, at points between the outer main lines that `random` draws."""
    corner_m = (design.line_length_m, site_width_m(design))
    return _layer_means(random.uniform(0, corner_m, (_N_POINTS_BETWEEN, 2)), design)


def _layer_means(points_m: Floats, design: SiteDesign) -> pd.DataFrame:
    """A row for each layer at each point where it exists, indexed by the point.

    Beds are weighted by thickness. Permittivity comes from the mean slowness, and resistivity from mean conductivity.
    """
    ground = ground_at(points_m, design)
    layer, point = np.nonzero(ground.layer_thickness_m.T)
    x, y = to_utm(points_m[point], design)

    def mean(of_beds: Floats) -> Floats:
        return np.average(of_beds[point, layer], weights=ground.thickness_m[point, layer], axis=1)

    columns = {
        "x": x.round(2),
        "y": y.round(2),
        "layer": layer + 1,
        "soil": np.array(design.soils)[layer],
        "bottom_m": ground.bottom_m[point, layer],
        "water_content": mean(ground.water_content),
        "permittivity": mean(np.sqrt(ground.permittivity)) ** 2,
        "resistivity_ohm_m": 1 / mean(ground.conductivity_s_m),
    }
    if design.visit:
        columns["water_content_change"] = mean(
            ground.water_content - ground_at(points_m, replace(design, drying=0)).water_content
        )
    return pd.DataFrame(columns, index=point).round(4)
