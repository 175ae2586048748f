"""The water table's depth and elevation along the lines."""

from dataclasses import dataclass

import numpy as np

from gprmap.core.arrays import Floats
from gprmap.geostats.estimate import Estimate, robust_sd
from gprmap.horizons.evidence import Evidence
from gprmap.inputs.holes.fringe import USUAL_SCALE_M
from gprmap.inputs.holes.water_table import FEWEST_HOLES, LEVEL_SD_M, Collars, kriged_levels_m
from gprmap.layers.layer import Basis, Layer
from gprmap.survey.survey import Survey

UNTESTED_SURFACE_SD_M = 1.0  # of heights that neither a terrain model nor the collars vouch for; GPS can be worse
LEAST_SURFACE_SD_M = 0.02
ROUGH_SURFACE_SD_M = 0.3  # heights that are worse than this say less about a water table's depth than its holes do


@dataclass(frozen=True)
class WaterLevels:
    """The water table at each station."""

    layer: int | None  # the index of the layer whose bottom it is; None where it is only kriged from the holes
    basis: str  # what shows it, and what its depth rests on, in words
    depth_m: Estimate
    elevation_m: Estimate  # NaN where the surface's is unknown


def water_levels(survey: Survey, evidence: Evidence, layers: list[Layer]) -> WaterLevels | None:
    """From the layer that ends at the water table, or else from the levels in the holes. None if there is neither.

    Args:
        survey: Gives the setting, and whether there is a terrain model.
        evidence: The stations and the holes.
        layers: As they were estimated.
    """
    holes, setting = evidence.holes, survey.settings.ground.water_table
    surface_m, number = _surface_m(survey, evidence), None
    if (water_table := holes.strata.water_table) is not None:
        number, layer = water_table.layer, layers[water_table.layer]
        has_new_levels = survey.new_holes is not None and np.isfinite(survey.new_holes.water_level_m).any()
        if survey.baseline and not layer.has_echo and not has_new_levels:
            return None  # nothing measures it at this date
        depth_m = layer.bottom_m
        by_echo = Basis.BASELINE if survey.baseline else Basis.HOLES
        sources = ["the new water levels"] * bool(has_new_levels) if survey.baseline else [water_table.basis]
        basis = ", and ".join(sources + [by_echo.value] * layer.has_echo)
    elif isinstance(setting, int) and not holes.strata.soils and setting <= len(layers):
        number, echo_m = setting - 1, layers[setting - 1].known_bottom_m
        depth_m = Estimate(echo_m.mean + USUAL_SCALE_M, np.hypot(echo_m.sd, USUAL_SCALE_M))
        basis = f"the settings, a usual capillary fringe, and {layers[number].basis.value}"
    elif setting == "inferred" and np.isfinite(holes.water_level_m).sum() >= FEWEST_HOLES:
        depth_m, basis = _between_holes_m(evidence, surface_m), "the water levels alone"
    else:
        return None
    return WaterLevels(
        number, basis, depth_m, Estimate(surface_m.mean - depth_m.mean, np.hypot(surface_m.sd, depth_m.sd))
    )


def _above_lines_m(evidence: Evidence) -> Floats:
    """How far the collars lie above the lines beside them, where both are known."""
    above_m = evidence.holes.elevation_m - evidence.at_holes(evidence.stations.elevation_m)
    return above_m[np.isfinite(above_m)]


def _surface_m(survey: Survey, evidence: Evidence) -> Estimate:
    """The stations' elevations. With no terrain model, they are shifted to the collars' datum and tested by them."""
    elevation_m, above_m, sd_m = evidence.stations.elevation_m, _above_lines_m(evidence), UNTESTED_SURFACE_SD_M
    if survey.terrain:
        sd_m = LEAST_SURFACE_SD_M
    elif len(above_m) >= FEWEST_HOLES:
        elevation_m, sd_m = elevation_m + np.median(above_m), max(robust_sd(above_m), LEAST_SURFACE_SD_M)
    return Estimate(elevation_m, 0 * elevation_m + sd_m)


def _between_holes_m(evidence: Evidence, surface_m: Estimate) -> Estimate:
    """The levels, kriged as elevations if the collars and the lines agree on the relief, and else as depths."""
    holes, above_m = evidence.holes, _above_lines_m(evidence)
    is_usable = len(above_m) >= FEWEST_HOLES and robust_sd(above_m) < ROUGH_SURFACE_SD_M
    lines_m = evidence.stations.elevation_m + (np.median(above_m) if is_usable else np.nan)
    collars = Collars(holes.points_m, holes.elevation_m, holes.water_level_m)
    measured_m = Estimate(holes.water_level_m, np.full(len(holes.names), LEVEL_SD_M))
    kriged_m = kriged_levels_m(collars, measured_m, evidence.points_m, lines_m)
    return Estimate(kriged_m.mean, np.hypot(kriged_m.sd, np.nan_to_num(surface_m.sd) * is_usable))
