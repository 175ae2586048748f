"""Holes in the simulated ground, with their logs and ring samples, as a field crew would hand them in."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gprmap.core.arrays import Floats
from gprmap.physics.water_models import GRAIN_DENSITY_G_CM3
from gprmap.simulation.design import SiteDesign, mean_thickness_m
from gprmap.simulation.ground import Ground, ground_at
from gprmap.simulation.site_plan import PlannedLine, to_lon_lat
from gprmap.simulation.soils import SOILS

_POSITION_SD_M = 0.4  # a rig never stands quite on its peg
_ELEVATION_SD_M = 0.02
_LOG_STEP_M = 0.05  # logged depths are rounded to this
_RING_SPACING_M = 0.5  # as in Cui et al.
_RINGS_PER_LAYER = 3  # rings are closer where the thinnest layer would otherwise get fewer
_RING_CM3 = 100
_RING_WATER_SD = 0.012  # m³/m³: a ring sees one point, and is disturbed
_RING_DENSITY_SD = 0.03  # g/cm³
_TIN_G = (20.0, 25.0)  # the range of the empty tins' masses
_SHORT_HOLE_SHARE = (0.4, 0.8)  # how much of the last layer a hole goes through, where it stops short of the rock


@dataclass(frozen=True)
class DrillTables:
    """The contents of holes.csv, layers.csv and samples.csv."""

    holes: pd.DataFrame
    layers: pd.DataFrame
    samples: pd.DataFrame


def drill(lines: list[PlannedLine], design: SiteDesign, random: np.random.Generator) -> DrillTables:
    """Drill, log and sample holes along every line.

    Args:
        lines: The holes stand close to these.
        design: Gives the ground, the hole spacing, and whether holes reach the rock.
        random: Draws the errors of position, height and weighing.
    """
    names, pegs_m = zip(*_pegs(lines, design.hole_spacing_m), strict=True)
    points_m = np.array(pegs_m) + random.normal(0, _POSITION_SD_M, (len(names), 2))
    ground = ground_at(points_m, design)
    lon_deg, lat_deg = to_lon_lat(points_m, design)
    elevation_m = ground.elevation_m + random.normal(0, _ELEVATION_SD_M, len(names))
    holes = {"hole": names, "lon": lon_deg.round(8), "lat": lat_deg.round(8), "elevation_m": elevation_m.round(2)}

    logs, samples = [], []
    for hole, name in enumerate(names):
        boundaries_m = _logged_boundaries_m(ground.layer_thickness_m[hole], design, random)
        log = {"hole": name, "top_m": boundaries_m[:-1], "bottom_m": boundaries_m[1:], "soil": design.soils}
        logs.append(pd.DataFrame(log).query("bottom_m > top_m"))
        samples.append(pd.DataFrame({"hole": name, **_rings(ground, hole, boundaries_m, design, random)}))
    return DrillTables(pd.DataFrame(holes), pd.concat(logs), pd.concat(samples).round(2))


def _pegs(lines: list[PlannedLine], spacing_m: float) -> Iterator[tuple[str, Floats]]:
    """The name and the site point of each planned hole. They are evenly spaced, and centred on each line."""
    for line in lines:
        n_holes = round(line.length_m / spacing_m)
        distance_m = line.length_m / 2 + (np.arange(n_holes) - (n_holes - 1) / 2) * spacing_m
        for number, point_m in enumerate(line.points_m(distance_m), 1):
            yield f"{line.name}-{number:02}", point_m


def _logged_boundaries_m(thickness_m: Floats, design: SiteDesign, random: np.random.Generator) -> Floats:
    """The depths in one hole's log, from 0 to the bottom of the hole."""
    drilled_m = thickness_m.copy()
    share = random.uniform(*_SHORT_HOLE_SHARE)
    if not design.holes_reach_rock:
        drilled_m[np.flatnonzero(thickness_m)[-1]] *= share
    return (np.round(np.append(0, drilled_m.cumsum()) / _LOG_STEP_M) * _LOG_STEP_M).round(2)


def _rings(
    ground: Ground, hole: int, boundaries_m: Floats, design: SiteDesign, random: np.random.Generator
) -> dict[str, Floats | int]:
    """The columns of one hole's ring samples. The masses include the tin, and water weighs 1 g/cm³."""
    fitting_m = min(mean_thickness_m(design)) / _RINGS_PER_LAYER
    spacing_m = np.clip(round(fitting_m / _LOG_STEP_M) * _LOG_STEP_M, _LOG_STEP_M, _RING_SPACING_M)
    depth_m = np.arange(spacing_m, boundaries_m[-1], spacing_m).round(2)
    # Nobody takes a ring across a boundary.
    depth_m = depth_m[~np.isin(depth_m, boundaries_m)]
    n = len(depth_m)

    bed = np.searchsorted(ground.thickness_m[hole].cumsum(), depth_m)
    layer = np.searchsorted(ground.bottom_m[hole], depth_m)
    porosity = np.array([SOILS[name].porosity for name in design.soils])[layer]
    water_content = np.clip(ground.water_content[hole].ravel()[bed] + random.normal(0, _RING_WATER_SD, n), 0, porosity)
    tin_g = random.uniform(*_TIN_G, n)
    dry_g = tin_g + _RING_CM3 * ((1 - porosity) * GRAIN_DENSITY_G_CM3 + random.normal(0, _RING_DENSITY_SD, n))
    wet_g = dry_g + _RING_CM3 * water_content
    return {"depth_m": depth_m, "wet_g": wet_g, "dry_g": dry_g, "tin_g": tin_g, "volume_cm3": _RING_CM3}
